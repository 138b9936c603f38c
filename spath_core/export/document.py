"""An analysis as plain values and arrays: the current saved format, which docs/results.md describes.

The names here are part of the format. They stay when a class's fields are renamed.
"""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from spath_core.data.checks import validate
from spath_core.data.covariates import is_categorical
from spath_core.data.lifetimes import LifetimeData, from_fields
from spath_core.data.wording import Rows
from spath_core.errors import ModelError
from spath_core.models.protocol import Prior
from spath_core.models.saved import Node, notes_node, read_notes, require, require_numbers, to_node
from spath_core.models.settings import Settings
from spath_core.models.steps import Steps, Uniform
from spath_core.models.table import prior_families, restore_fit
from spath_core.notes import Note, with_severity
from spath_core.posterior.cause_specific import CauseSpecific, with_events_spread
from spath_core.posterior.causes import Causes
from spath_core.posterior.groups import Groups, split_groups
from spath_core.posterior.result import Posterior

Analysis = Posterior | Groups | Causes

_ROWS = ("time", "event", "entry", "count")
_SETTINGS = (
    *("shape", "method", "draws", "chains", "burn_in", "seed"),
    *("resolution", "turning_point", "coefficient_sd"),
)


def check_analysis(analysis: object) -> None:
    if not isinstance(analysis, Analysis):
        raise ModelError(
            f"Expected the result of fit, fit_groups or fit_causes, but got {type(analysis).__name__}. "
            "Give the result first and the file second."
        )


def to_document(analysis: Analysis) -> Node:
    node = {"data": _data_node(analysis.data), "settings": settings_node(analysis.settings)}
    if isinstance(analysis, Posterior):
        return node | _fit_node(analysis)
    fits = [{"label": label, "seed": own.settings.seed, **_fit_node(own)} for label, own in analysis.items()]
    parts = {"by": analysis.by, "groups": fits} if isinstance(analysis, Groups) else {"causes": fits}
    return node | {"notes": notes_node(analysis.notes + analysis.warnings), **parts}


def from_document(node: Node) -> Analysis:
    """Rebuild an analysis. Raises a ValueError where the parts do not fit together."""
    data, asked = read_data_node(node["data"]), node["settings"]
    settings = Settings(prior=_prior(asked["prior"]), **{name: asked[name] for name in _SETTINGS})
    if "model" in node:
        return _read_fit(node, data, settings)
    if "groups" in node:
        posteriors = _read_fits(node["groups"], split_groups(data, node["by"]), settings)
        return Groups(data, settings, *_notes_and_warnings(node), posteriors, node["by"])
    posteriors = _read_fits(node["causes"], {x: data.for_cause(x) for x in data.causes or ()}, settings)
    spread, _ = with_events_spread(data, settings)
    causes = {
        label: CauseSpecific(
            own.data,
            own.settings,
            own.notes,
            own._warnings,
            own._fitted,
            True,
            _as_fitted=spread.for_cause(label),
        )
        for label, own in posteriors.items()
    }
    return Causes(data, settings, *_notes_and_warnings(node), causes)


def _fit_node(posterior: Posterior) -> Node:
    return {
        "notes": notes_node(posterior.notes + posterior.warnings),
        "model": {"name": posterior._fitted.name, **posterior._fitted.saved()},
    }


def _notes_and_warnings(node: Node) -> tuple[tuple[Note, ...], tuple[Note, ...]]:
    notes = read_notes(node["notes"])
    return with_severity(notes, "info"), with_severity(notes, "warning")


def _read_fits(nodes: list[Node], parts: dict[str, LifetimeData], settings: Settings) -> dict[str, Posterior]:
    """The posterior of each group or cause. Their draws are paired, so they must be equally many."""
    require(sorted(node["label"] for node in nodes) == sorted(parts))
    posteriors = {
        node["label"]: _read_fit(node, parts[node["label"]], replace(settings, seed=node["seed"]))
        for node in nodes
    }
    require(len({(own.n_chains, own.n_draws) for own in posteriors.values()}) == 1)
    return posteriors


def _read_fit(node: Node, data: LifetimeData, settings: Settings) -> Posterior:
    fitted = restore_fit(node["model"])
    posterior = Posterior(data, settings, *_notes_and_warnings(node), fitted, True)
    require(isinstance(fitted.chains, int) and fitted.chains >= 1 and posterior.n_draws >= 1)
    require_numbers(fitted.coefficients, (fitted.chains * posterior.n_draws, len(posterior._design.terms)))
    require(len(fitted.scaling.scales) == len(posterior._design.terms))
    require(list(fitted.strata) == ([] if data.strata is None else list(data.strata.cat.categories)))
    require(fitted.timeline.n_events <= data.n_events)
    return posterior


def _data_node(data: LifetimeData) -> Node:
    covariates = [
        {"name": name, "levels": list(x.cat.categories), "values": x.cat.codes.to_numpy(np.int64)}
        if is_categorical(x)
        else {"name": name, "levels": None, "values": x.to_numpy()}
        for name, x in (() if data.covariates is None else data.covariates.items())
    ]
    node = to_node(data, (*_ROWS, "time_unit")) | {"notes": notes_node(data.notes), "covariates": covariates}
    if data.lower is not None:
        node["lower"] = data.lower
    if data.cause is not None:
        node["cause"] = _labels_node(data.cause)
    if data.strata is not None:
        node["strata"] = {"name": data.strata.name} | _labels_node(pd.Categorical(data.strata))
    if data.id is not None:
        # Millions of ids would outgrow the document, so their JSON is stored as an array of its bytes.
        ids = _labels_node(data.id)
        node["id"] = ids | {"levels": np.frombuffer(json.dumps(ids["levels"]).encode(), np.int8)}
    return node


def _labels_node(labels: pd.Categorical) -> Node:
    return {"levels": labels.categories.tolist(), "values": labels.codes.astype(np.int64)}


def _read_labels(node: Node | None) -> pd.Series | None:
    if node is None:
        return None
    levels = node["levels"]
    if isinstance(levels, np.ndarray):
        levels = json.loads(levels.astype(np.int8).tobytes())
    return pd.Series(pd.Categorical.from_codes(node["values"], levels), name=node.get("name"))


def read_data_node(node: Node) -> LifetimeData:
    columns = {
        x["name"]: x["values"] if x["levels"] is None else pd.Categorical.from_codes(x["values"], x["levels"])
        for x in node["covariates"]
    }
    given = {name: node[name] for name in (*_ROWS, "time_unit")}
    given |= {name: _read_labels(node.get(name)) for name in ("cause", "id", "strata")}
    given |= {
        "lower": node.get("lower"),
        "covariates": pd.DataFrame(columns),
        "notes": read_notes(node["notes"]),
    }
    return from_fields(validate(Rows(), **given, estimable_strata=False))


def settings_node(settings: Settings) -> Node:
    """The settings as JSON. A prior has only the parameters that were given, with "inf" for infinity."""
    prior = settings.prior
    given = {} if prior is None else {name: _parameter_node(x) for name, x in prior.given().items()}
    return to_node(settings, _SETTINGS) | {"prior": prior and {"family": prior.family, **given}}


def _parameter_node(value: Any) -> Any:
    if isinstance(value, Steps):
        return {"edges": value.edges, "values": value.values}
    return "inf" if value == math.inf else value


def _prior(node: Node | None) -> Prior | None:
    if node is None:
        return None
    given: Node = {name: _parameter(value) for name, value in node.items() if name != "family"}
    return prior_families()[node["family"]](**given)


def _parameter(node: Any) -> Any:
    if not isinstance(node, dict):
        return math.inf if node == "inf" else node
    return Uniform(*node["edges"]) if node["values"] == [1] else Steps(node["edges"], node["values"])
