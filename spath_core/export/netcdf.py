"""Draws as a netCDF file in the layout of ArviZ."""

import io

import numpy as np
from numpy.typing import ArrayLike

from spath_core.export.files import File, check_posterior, writing
from spath_core.posterior.curves import as_times
from spath_core.posterior.result import Posterior


def save_draws(posterior: Posterior, file: File, *, times: ArrayLike | None = None) -> None:
    """Write the draws as a netCDF file, which `arviz.from_netcdf` opens.

    Its group "posterior" holds `hazard` and `survival` by chain, draw and time, for a unit whose covariates
    are at their means. With covariates it also holds `coefficient`, by chain, draw and term.

    Args:
        posterior: the result of `fit` or `load`.
        file: a path, or a file object that is open for binary writing. An existing file is replaced only once
            the new one is complete.
        times: a time or a list of times, in the data's unit. By default the midpoints of 20 equal intervals
            from the earliest entry to the last observed time.

    Raises:
        DataError: if the file cannot be written.
        ModelError: if `posterior` is not a `Posterior`, or a time is negative or not finite.

    Example:
        >>> post = sp.fit(sp.LifetimeData([1, 2, 4, 7, 12, 20]), shape="decreasing", prior=sp.Gamma())
        >>> sp.save_draws(post, "draws.nc", times=[2, 10])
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
    # HDF5 crashes the process after a failed write, so it writes only to memory.
    content = io.BytesIO()
    with h5netcdf.File(content, "w") as dataset:
        group = dataset.create_group("posterior")
        group.attrs["inference_library"] = "spath"
        group.dimensions = {name: len(labels) for name, labels in axes.items()}
        for name, labels in axes.items():
            group.create_variable(name, (name,), dtype=labels.dtype, data=labels)
        for name, (axis, values) in variables.items():
            group.create_variable(name, ("chain", "draw", axis), data=values)
    with writing(file) as target:
        target.write(content.getbuffer())
