"""A posterior as plain values and arrays: the current saved format, which docs/results.md describes.

The names here are part of the format. They stay when a class's fields are renamed.
"""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from spath_core.data.checks import validate
from spath_core.data.covariates import is_categorical
from spath_core.data.lifetimes import LifetimeData, from_fields
from spath_core.data.wording import Rows
from spath_core.models.protocol import Prior
from spath_core.models.saved import Node, notes_node, read_notes, require, require_numbers, to_node
from spath_core.models.settings import Settings
from spath_core.models.steps import Steps, Uniform
from spath_core.models.table import MODELS, prior_families
from spath_core.notes import with_severity
from spath_core.posterior.result import Posterior

_ROWS = ("time", "event", "entry", "count")
_SETTINGS = (
    *("shape", "method", "draws", "chains", "burn_in", "seed"),
    *("resolution", "turning_point", "coefficient_sd"),
)


def to_document(posterior: Posterior) -> Node:
    return {
        "data": _data_node(posterior.data),
        "settings": settings_node(posterior.settings),
        "notes": notes_node(posterior.notes + posterior.warnings),
        "model": {"name": posterior._fitted.name, **posterior._fitted.saved()},
    }


def from_document(node: Node) -> Posterior:
    """Rebuild a posterior. Raises a ValueError where the parts do not fit together."""
    data, asked, notes = read_data_node(node["data"]), node["settings"], read_notes(node["notes"])
    settings = Settings(prior=_prior(asked["prior"]), **{name: asked[name] for name in _SETTINGS})
    fitted = MODELS[node["model"]["name"]].restore(node["model"])
    posterior = Posterior(
        data, settings, with_severity(notes, "info"), with_severity(notes, "warning"), fitted, True
    )
    require(isinstance(fitted.chains, int) and fitted.chains >= 1 and posterior.n_draws >= 1)
    require_numbers(fitted.coefficients, (fitted.chains * posterior.n_draws, len(posterior._design.terms)))
    require(len(fitted.scaling.scales) == len(posterior._design.terms))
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
