"""Bayesian nonparametric hazard rates by S-paths."""

from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import DataError, ModelError
from spath_core.model.priors import Gamma, GeneralizedGamma, InverseGaussian, Stable
from spath_core.model.steps import Steps, Uniform

__all__ = [
    "DataError",
    "Gamma",
    "GeneralizedGamma",
    "InverseGaussian",
    "LifetimeData",
    "ModelError",
    "Stable",
    "Steps",
    "Uniform",
]
