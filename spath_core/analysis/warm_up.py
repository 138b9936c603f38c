"""Compiling the kernels ahead of the first fit. They are cached on disk, so this is slow only once."""

import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numba
import numpy as np
import pandas as pd

from spath_core.analysis.fit import Run
from spath_core.analysis.prior_curves import draw_prior
from spath_core.data.examples import example
from spath_core.data.lifetimes import LifetimeData
from spath_core.kernel_cache import DIGEST, cache_folder
from spath_core.models.settings import Settings
from spath_core.models.smooth.prior import Smooth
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


def _dozen_units(*, covariate: bool = False) -> LifetimeData:
    times = np.arange(1.0, 13.0) ** 1.5
    return LifetimeData(times, covariates=pd.DataFrame({"z": np.sin(times)}) if covariate else None)


def _fit(data: LifetimeData, **settings: Any) -> None:
    run = Run(data, replace(Settings(draws=8, chains=1, burn_in=1), **settings))
    run.sample()
    posterior = run.posterior()
    assert posterior is not None
    posterior.hazard([5.0])
    posterior.diagnostics()
    posterior.life_quantiles()
    posterior.restricted_mean()


def _fit_dozen(*methods: str, covariate: bool = False) -> None:
    for method in methods:
        _fit(_dozen_units(covariate=covariate), shape="decreasing", method=method)


STEPS: dict[str, Callable[[], object]] = {
    "the smooth model": lambda: _fit(_dozen_units(), prior=Smooth()),
    "the S-path model": partial(_fit_dozen, "auto"),
    "the comparison of shapes": lambda: _fit(example(), draws=200),  # enough to draw from every model
    "the prior's curves": lambda: draw_prior(_dozen_units(), shape="decreasing", prior=Gamma(), draws=2),
    "regression": partial(_fit_dozen, "auto", covariate=True),
    **{f'the method "{name}"': partial(_fit_dozen, name) for name in METHODS if name != "auto"},
    "the samplers for covariates": partial(_fit_dozen, "jump", "ap", covariate=True),
}
"""What each step compiles, in the order in which a new user is likely to need it."""

DEFAULT_FIT_STEPS = 3
"""How many of the first steps a fit with the default settings needs."""


def warm_up(finished: Callable[[str], object] = lambda step: None) -> None:
    """Run every kernel on a few units. `finished` is called with the name of each step as it ends."""
    for name, step in STEPS.items():
        step()
        finished(name)
    with suppress(OSError):
        _STAMP.write_text(_state(), "ascii")
