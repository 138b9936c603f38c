"""Bayesian nonparametric hazard rates by S-paths."""

from spath_core.analysis.causes import fit_causes
from spath_core.analysis.fit import Run, fit
from spath_core.analysis.groups import fit_groups
from spath_core.analysis.prior_curves import draw_prior
from spath_core.analysis.shapes import compare_shapes
from spath_core.data.classical import (
    aalen_johansen,
    grenander,
    kaplan_meier,
    nelson_aalen,
    total_time_on_test,
)
from spath_core.data.examples import example
from spath_core.data.hazards import PAPER_HAZARD, Gompertz, LogNormal, StepHazard, Weibull
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.reading import read_data
from spath_core.data.simulation import simulate
from spath_core.data.turnbull import turnbull
from spath_core.errors import DataError, FitWarning, ModelError
from spath_core.experiments.replications import compare_samplers
from spath_core.export.archive import load, save
from spath_core.export.netcdf import save_draws
from spath_core.export.report import save_report
from spath_core.models.settings import Settings
from spath_core.models.smooth.prior import Smooth
from spath_core.models.spaths.priors import Gamma, GeneralizedGamma, InverseGaussian, Stable
from spath_core.models.steps import Steps, Uniform
from spath_core.posterior.causes import Causes
from spath_core.posterior.groups import Groups
from spath_core.posterior.result import Posterior
from spath_core.work import Progress

__all__ = [
    "PAPER_HAZARD",
    "Causes",
    "DataError",
    "FitWarning",
    "Gamma",
    "GeneralizedGamma",
    "Gompertz",
    "Groups",
    "InverseGaussian",
    "LifetimeData",
    "LogNormal",
    "ModelError",
    "Posterior",
    "Progress",
    "Run",
    "Settings",
    "Smooth",
    "Stable",
    "StepHazard",
    "Steps",
    "Uniform",
    "Weibull",
    "aalen_johansen",
    "compare_samplers",
    "compare_shapes",
    "draw_prior",
    "example",
    "fit",
    "fit_causes",
    "fit_groups",
    "grenander",
    "kaplan_meier",
    "load",
    "nelson_aalen",
    "read_data",
    "save",
    "save_draws",
    "save_report",
    "simulate",
    "total_time_on_test",
    "turnbull",
]
