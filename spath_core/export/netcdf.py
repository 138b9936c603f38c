"""Draws as a netCDF file in the layout of ArviZ."""

import numpy as np
from numpy.typing import ArrayLike

from spath_core.export.files import File, check_posterior, writing
from spath_core.posterior.curves import as_times
from spath_core.posterior.result import Posterior


def save_draws(posterior: Posterior, file: File, *, times: ArrayLike | None = None) -> None:
    """Write the hazard, survival and any coefficients by chain and draw, for `arviz.from_netcdf`.

    By default the times are the middles of 20 equal stretches of the observed ones.
    """
    import h5netcdf
    import h5py

    check_posterior(posterior)
    middles = np.linspace(posterior.start, posterior.end, 41)[1::2]
    at = middles if times is None else as_times(times)
    axes = {"chain": np.arange(posterior.n_chains), "draw": np.arange(posterior.n_draws), "time": at}
    variables = {
        "hazard": ("time", posterior.hazard_draws(at)),
        "survival": ("time", posterior.survival_draws(at)),
    }
    if terms := posterior.coefficients()["term"].tolist():
        axes["term"] = np.array([term.replace("\0", " ") for term in terms], dtype=h5py.string_dtype())
        variables["coefficient"] = ("term", posterior.coefficient_draws())
    with writing(file) as target, h5netcdf.File(target, "w") as dataset:
        group = dataset.create_group("posterior")
        group.attrs["inference_library"] = "spath"
        group.dimensions = {name: len(labels) for name, labels in axes.items()}
        for name, labels in axes.items():
            group.create_variable(name, (name,), dtype=labels.dtype, data=labels)
        for name, (axis, values) in variables.items():
            group.create_variable(name, ("chain", "draw", axis), data=values)
