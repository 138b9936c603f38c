"""The saved form of the S-path model and its draws.

The keys are fixed by the format. In them a hypothesis is an "option", a prior component is a "variant", an
arm's time segments are its "legs", and cell probabilities are "chances".
"""

import numpy as np

from spath_core.models.saved import (
    Node,
    curves_node,
    read_curves,
    read_timeline,
    require,
    require_indices,
    require_nonnegative,
    require_numbers,
    require_rising,
    timeline_node,
    to_node,
    values_of,
)
from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.arms import Arm, TimeSegment
from spath_core.models.spaths.cells import CellProbabilities, Cells
from spath_core.models.spaths.draws import Draws
from spath_core.models.spaths.model import ShapeHypothesis, SPathModel

# Keys of the format, in the order of their class's fields.
_ARM = ("alpha", "edges", "mass", "rate")
_HYPOTHESIS = ("shape", "turning_point", "arms", "log_prior")
_CELLS = ("arm", "draw", "variant", "count", "size", "location", "exposure", "event", "mesh_exposure")
_PROBABILITIES = ("arm", "variant", "weight", "event", "size", "probability")


def spaths_node(model: SPathModel, draws: Draws) -> Node:
    return {
        "timeline": timeline_node(model.timeline),
        "arms": [{"legs": np.array(arm.segments), **to_node(arm, _ARM)} for arm in model.arms],
        "options": [to_node(hypothesis, _HYPOTHESIS) for hypothesis in model.hypotheses],
        "draws": {
            **to_node(draws, ("chains", "coefficients", "meshes")),
            "option": draws.hypothesis,
            "option_probability": draws.hypothesis_probability,
            "cells": [_by_key(cells, _CELLS) for cells in draws.cells],
            "curves": curves_node(draws.curves),
            "chances": [_by_key(part, _PROBABILITIES) for part in draws.cell_probabilities or ()] or None,
        },
    }


def _by_key(part: Cells | CellProbabilities, keys: tuple[str, ...]) -> Node:
    return dict(zip(keys, to_node(part, tuple(vars(part))).values(), strict=True))


def read_model(node: Node) -> SPathModel:
    arms = tuple(_read_arm(arm) for arm in node["arms"])
    hypotheses = tuple(ShapeHypothesis(*values_of(hypothesis, _HYPOTHESIS)) for hypothesis in node["options"])
    for hypothesis in hypotheses:
        require(SHAPES[hypothesis.shape].turns == isinstance(hypothesis.turning_point, float))
        require_indices(np.array(hypothesis.arms), len(arms), len(hypothesis.arms))
    return SPathModel(read_timeline(node["timeline"]), arms, hypotheses)


def _read_arm(node: Node) -> Arm:
    arm = Arm(tuple(TimeSegment(*segment) for segment in node["legs"].tolist()), *values_of(node, _ARM))
    require_rising(arm.edges)
    require(
        isinstance(arm.alpha, float)
        and arm.alpha < 1
        and arm.n_components > 0
        and len(arm.segments) in (1, 2)
    )
    require(
        all(
            abs(segment.sign) == 1 and segment.start < segment.end and np.isfinite(segment.origin)
            for segment in arm.segments
        )
    )
    for table in (arm.mass, arm.rate):
        require_numbers(table, (arm.n_components, len(arm.edges) - 1))
        require(table.min() >= 0)
    return arm


def read_draws(node: Node, model: SPathModel) -> Draws:
    n = len(node["option"])
    draws = Draws(
        node["chains"],
        node["option"],
        node["coefficients"],
        tuple(Cells(*values_of(cells, _CELLS)) for cells in node["cells"]),
        tuple(node["meshes"]),
        read_curves(node["curves"], n),
        node["chances"] and tuple(CellProbabilities(*values_of(x, _PROBABILITIES)) for x in node["chances"]),
        node["option_probability"],
    )
    require_indices(draws.hypothesis, len(model.hypotheses), len(draws.coefficients))
    require(len({cells.event is None for cells in draws.cells}) == 1)
    for cells, mesh in zip(draws.cells, draws.meshes, strict=True):
        _check_cells(model, cells, mesh, n)
    for part in draws.cell_probabilities or ():
        _check_sizes(model, part)
        require_nonnegative(part.probability, part.size.shape)
        require(
            (np.diff(part.event) >= 0).all() and isinstance(part.weight, float) and 0 <= part.weight < np.inf
        )
    if draws.hypothesis_probability is not None:
        require_nonnegative(draws.hypothesis_probability, (len(model.hypotheses),))
    return draws


def _check_cells(model: SPathModel, cells: Cells, mesh: np.ndarray, n: int) -> None:
    rows = len(cells.draw)
    require_rising(mesh)
    require_indices(cells.draw, n, rows)
    require_indices(cells.count, len(cells.size) + 1, rows)
    _check_sizes(model, cells)
    for values in (cells.location, cells.exposure):
        require_numbers(values, cells.size.shape)
    require(cells.count.sum() == len(cells.size) and cells.component.shape == (rows,))
    if cells.mesh_exposure is not None:
        require_numbers(cells.mesh_exposure, (rows, len(mesh)))


def _check_sizes(model: SPathModel, part: Cells | CellProbabilities) -> None:
    require_indices(np.array([part.arm]), len(model.arms), 1)
    arm, components = model.arms[part.arm], np.atleast_1d(part.component)
    n_events = arm.n_events(model.timeline)
    require_indices(components, arm.n_components, len(components))
    if part.event is not None:
        require_indices(part.event, n_events, len(part.size))
    require_indices(part.size - 1, n_events if part.event is None else part.event + 1, len(part.size))
