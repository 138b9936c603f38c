"""Compiling the kernels ahead of the first fit. They are cached on disk, so this is slow only once."""

import sys
from contextlib import suppress

import numba
import numpy as np
import pandas as pd

from spath_core.analysis.fit import Run
from spath_core.analysis.prior_curves import draw_prior
from spath_core.data.lifetimes import LifetimeData
from spath_core.kernel_cache import DIGEST, cache_folder
from spath_core.models.settings import Settings
from spath_core.models.spaths.methods import METHODS
from spath_core.models.spaths.priors import Gamma

_STAMP = cache_folder() / f"warm.{sys.implementation.cache_tag}"


def _state() -> str:
    return f"{numba.__version__} {DIGEST} {any(cache_folder().glob('*.nbi'))}"


def is_warm() -> bool:
    """Whether `warm_up` has filled the cache since the kernels last changed."""
    with suppress(OSError):
        return _STAMP.read_text("ascii") == _state()
    return False


def warm_up() -> None:
    """Run every kernel on a dozen units, in the order in which a new user is likely to need them."""
    times = np.arange(1.0, 13.0) ** 1.5
    data = LifetimeData(times)
    draw_prior(data, shape="decreasing", prior=Gamma(), draws=2)
    with_covariate = LifetimeData(times, covariates=pd.DataFrame({"z": np.sin(times)}))
    for rows, method in [
        (data, "auto"),
        (with_covariate, "auto"),
        *((data, name) for name in METHODS),
        (with_covariate, "jump"),
        (with_covariate, "ap"),
    ]:
        run = Run(rows, Settings(shape="decreasing", method=method, draws=8, chains=1, burn_in=1))
        run.sample()
        posterior = run.posterior()
        assert posterior is not None
        posterior.hazard([5.0])
        posterior.diagnostics()
        posterior.life_quantiles()
        posterior.restricted_mean()
    with suppress(OSError):
        _STAMP.write_text(_state(), "ascii")
