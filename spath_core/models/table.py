"""The table of models, by the names that saved files hold."""

from spath_core.errors import ModelError
from spath_core.models.protocol import Model, Prior
from spath_core.models.spaths.fitting import S_PATHS
from spath_core.models.spaths.priors import Gamma

MODELS: dict[str, Model] = {"s-paths": S_PATHS}


def prior_families() -> dict[str, type[Prior]]:
    """Every type of prior, by the name of its family."""
    return {prior.family: prior for model in MODELS.values() for prior in model.priors}


def model_for(prior: Prior | None) -> Model:
    """The model that `prior` selects."""
    for model in MODELS.values():
        if isinstance(prior or Gamma(), model.priors):
            return model
    raise ModelError(f"No model takes the prior {prior!r}. Choose one such as Gamma() or Stable().")
