"""A posterior as plain values and arrays: version 1 of the saved format, which docs/results.md describes.

The names here are part of the format. They stay when a class's fields are renamed.
"""

import math
from typing import Any

import numpy as np
import pandas as pd

from spath_core.data.covariates import is_categorical
from spath_core.data.lifetimes import LifetimeData
from spath_core.likelihood.timeline import Timeline
from spath_core.models.settings import Settings
from spath_core.models.spaths.arms import Arm, TimeSegment
from spath_core.models.spaths.cells import CellProbabilities, Cells
from spath_core.models.spaths.draws import Curves, Draws
from spath_core.models.spaths.model import ShapeHypothesis, SPathModel
from spath_core.models.spaths.priors import FAMILIES, GeneralizedGamma
from spath_core.models.spaths.steps import Steps, Uniform
from spath_core.posterior.result import Posterior
from spath_core.posterior.shapes import ShapeComparison

Node = dict[str, Any]

_ROWS = ("time", "event", "entry", "count")
_SETTINGS = (
    *("shape", "method", "draws", "chains", "burn_in", "seed"),
    *("resolution", "turning_point", "coefficient_sd"),
)
_SHAPES = ("shapes", "log_evidence", "probability", "notes")
_TIMELINE = ("knots", "at_risk", "exposure", "events")
_ARM = ("alpha", "edges", "mass", "rate")
_OPTION = ("shape", "turning_point", "arms", "log_prior")
_CELLS = ("arm", "draw", "component", "count", "size", "location", "exposure", "event", "mesh_exposure")
_CHANCES = ("arm", "component", "weight", "event", "size", "probability")
_CURVES = ("first", "end", "level")


def _node(source: object, names: tuple[str, ...]) -> Node:
    values = {name: getattr(source, name) for name in names}
    return {name: value.item() if isinstance(value, np.generic) else value for name, value in values.items()}


def _values(node: Node, names: tuple[str, ...]) -> list[Any]:
    return [tuple(node[name]) if isinstance(node[name], list) else node[name] for name in names]


def to_document(posterior: Posterior) -> Node:
    model, draws, shapes = posterior._model, posterior._draws, posterior.shapes
    return {
        **_node(posterior, ("method", "log_evidence", "notes", "warnings")),
        "data": _data_node(posterior.data),
        "settings": settings_node(posterior.settings),
        "shapes": shapes and _node(shapes, _SHAPES),
        "timeline": _node(model.timeline, _TIMELINE),
        "arms": [{"legs": np.array(arm.legs), **_node(arm, _ARM)} for arm in model.arms],
        "options": [_node(option, _OPTION) for option in model.options],
        "draws": {
            **_node(draws, ("chains", "option", "coefficients", "meshes", "option_probability")),
            "cells": [_node(cells, _CELLS) for cells in draws.cells],
            "curves": _node(draws.curves, _CURVES),
            "chances": draws.chances and [_node(chances, _CHANCES) for chances in draws.chances],
        },
    }


def from_document(node: Node) -> Posterior:
    drawn, settings = node["draws"], node["settings"]
    model = SPathModel(
        Timeline(*_values(node["timeline"], _TIMELINE)),
        tuple(
            Arm(tuple(TimeSegment(*leg) for leg in a["legs"].tolist()), *_values(a, _ARM))
            for a in node["arms"]
        ),
        tuple(ShapeHypothesis(*_values(option, _OPTION)) for option in node["options"]),
    )
    draws = Draws(
        drawn["chains"],
        drawn["option"],
        drawn["coefficients"],
        tuple(Cells(*_values(cells, _CELLS)) for cells in drawn["cells"]),
        tuple(drawn["meshes"]),
        Curves(*_values(drawn["curves"], _CURVES)),
        drawn["chances"] and tuple(CellProbabilities(*_values(part, _CHANCES)) for part in drawn["chances"]),
        drawn["option_probability"],
    )
    return Posterior(
        _data(node["data"]),
        Settings(prior=_prior(settings["prior"]), **{name: settings[name] for name in _SETTINGS}),
        node["method"],
        node["log_evidence"],
        node["shapes"] and ShapeComparison(*_values(node["shapes"], _SHAPES)),
        tuple(map(str, node["notes"])),
        tuple(map(str, node["warnings"])),
        model,
        draws,
    )


def _data_node(data: LifetimeData) -> Node:
    covariates = [
        {"name": name, "levels": list(x.cat.categories), "values": x.cat.codes.to_numpy(np.int64)}
        if is_categorical(x)
        else {"name": name, "levels": None, "values": x.to_numpy()}
        for name, x in (() if data.covariates is None else data.covariates.items())
    ]
    return _node(data, (*_ROWS, "time_unit", "notes")) | {"covariates": covariates}


def _data(node: Node) -> LifetimeData:
    columns = {
        x["name"]: x["values"] if x["levels"] is None else pd.Categorical.from_codes(x["values"], x["levels"])
        for x in node["covariates"]
    }
    given = {name: node[name] for name in (*_ROWS, "time_unit", "notes")}
    return LifetimeData(**given, covariates=pd.DataFrame(columns))


def settings_node(settings: Settings) -> Node:
    """The settings as JSON. A prior has only the parameters that were given, and "inf" for no scale."""
    prior = settings.prior
    given = {} if prior is None else {name: _parameter_node(x) for name, x in prior.given().items()}
    return _node(settings, _SETTINGS) | {"prior": prior and {"family": prior.family, **given}}


def _parameter_node(value: float | Steps) -> Any:
    if isinstance(value, Steps):
        return {"edges": value.edges, "values": value.values}
    return "inf" if value == math.inf else value


def _prior(node: Node | None) -> GeneralizedGamma | None:
    if node is None:
        return None
    given: Node = {name: _parameter(value) for name, value in node.items() if name != "family"}
    return FAMILIES[node["family"]](**given)


def _parameter(node: Any) -> float | Steps:
    if not isinstance(node, dict):
        return float(node)
    return Uniform(*node["edges"]) if node["values"] == [1] else Steps(node["edges"], node["values"])
