"""The table of models, by the names that saved files hold."""

from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.models.average.fitting import AVERAGE
from spath_core.models.protocol import FittedModel, Fitting, Model, Prior
from spath_core.models.saved import Node
from spath_core.models.settings import Settings
from spath_core.models.spaths.fitting import S_PATHS
from spath_core.models.strata import FittedStrata, SeparateStrata, restore_strata
from spath_core.work import Monitor

MODELS: dict[str, Model] = {"s-paths": S_PATHS, "average": AVERAGE}


def prior_families() -> dict[str, type[Prior]]:
    """Every type of prior, by the name of its family."""
    return {prior.family: prior for model in MODELS.values() for prior in model.priors}


def is_automatic(settings: Settings) -> bool:
    """Whether the settings ask for the average. A prior, a method or a shape of the paper's does not."""
    only_the_papers = settings.method != "auto" or settings.shape in ("constant", "symmetric-bathtub")
    return settings.prior is None and not only_the_papers


def model_for(settings: Settings) -> Model:
    """The model that the settings select."""
    if settings.prior is None:
        return AVERAGE if is_automatic(settings) else S_PATHS
    for model in MODELS.values():
        if isinstance(settings.prior, model.priors):
            return model
    raise ModelError(f"No model takes the prior {settings.prior!r}. Choose one such as Gamma() or Smooth().")


def start_fit(data: LifetimeData, settings: Settings, monitor: Monitor) -> Fitting:
    """Prepare a fit. Strata with no covariates to share are fitted one by one, by any model."""
    start = model_for(settings).start
    if data.strata is not None and data.covariates is None:
        return SeparateStrata(start, data, settings, monitor)
    return start(data, settings, monitor)


def restore_fit(node: Node) -> FittedModel:
    """Rebuild a fit from its saved form. Raises a ValueError if that is damaged."""
    return (
        restore_strata(MODELS, node)
        if node["name"] == FittedStrata.name
        else MODELS[node["name"]].restore(node)
    )
