"""Bayesian nonparametric hazard rates by S-paths."""

from spath_core.data.classical import grenander, kaplan_meier, nelson_aalen, total_time_on_test
from spath_core.data.examples import example
from spath_core.data.hazards import PAPER_HAZARD, Gompertz, LogNormal, StepHazard, Weibull
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.reading import read_data
from spath_core.data.simulation import simulate
from spath_core.errors import DataError, ModelError
from spath_core.model.priors import Gamma, GeneralizedGamma, InverseGaussian, Stable
from spath_core.model.steps import Steps, Uniform

__all__ = [
    "PAPER_HAZARD",
    "DataError",
    "Gamma",
    "GeneralizedGamma",
    "Gompertz",
    "InverseGaussian",
    "LifetimeData",
    "LogNormal",
    "ModelError",
    "Stable",
    "StepHazard",
    "Steps",
    "Uniform",
    "Weibull",
    "example",
    "grenander",
    "kaplan_meier",
    "nelson_aalen",
    "read_data",
    "simulate",
    "total_time_on_test",
]
