"""Helpers for a model's saved form: plain values and arrays, which are checked when they are read.

Compiled kernels do not check their indices, so whatever comes from a file must be checked first. The keys
are part of the format, and stay when a class's fields are renamed.
"""

from typing import Any

import numpy as np

from spath_core.likelihood.regression import Scaling
from spath_core.likelihood.timeline import Timeline
from spath_core.models.comparison import ShapeComparison
from spath_core.models.curves import StepCurves
from spath_core.models.shapes import SHAPES
from spath_core.notes import Note

Node = dict[str, Any]

_TIMELINE = ("knots", "at_risk", "exposure", "events")
_CURVES = ("first", "end", "level")
_SHAPES = ("shapes", "log_evidence", "probability")


def to_node(source: object, names: tuple[str, ...]) -> Node:
    """The named attributes of `source`, with NumPy's scalars as Python's."""
    values = {name: getattr(source, name) for name in names}
    return {name: value.item() if isinstance(value, np.generic) else value for name, value in values.items()}


def values_of(node: Node, names: tuple[str, ...]) -> list[Any]:
    """The named values of a node in order, with lists as tuples."""
    return [tuple(node[name]) if isinstance(node[name], list) else node[name] for name in names]


def require(condition: object) -> None:
    """Raise a ValueError, which `load` reports as a damaged file, unless `condition` holds."""
    if not condition:
        raise ValueError("The parts of the analysis do not fit together.")


def require_numbers(array: np.ndarray, shape: tuple[int, ...]) -> None:
    """Require finite floats, in an array of this shape."""
    require(array.dtype == np.float64 and array.shape == shape and np.isfinite(array).all())


def require_nonnegative(array: np.ndarray, shape: tuple[int, ...]) -> None:
    """Require finite floats in an array of this shape, none below 0 by more than rounding."""
    require_numbers(array, shape)
    require(array.min(initial=0) >= -1e-9 * array.max(initial=0))


def require_rising(array: np.ndarray) -> None:
    """Require at least two finite floats, in strictly increasing order."""
    require_numbers(array, (len(array),))
    require(len(array) > 1 and (np.diff(array) > 0).all())


def require_indices(array: np.ndarray, below: int | np.ndarray, length: int) -> None:
    """Require `length` integers, each at least 0 and less than `below`."""
    require(array.dtype == np.int64 and array.shape == (length,) and ((array >= 0) & (array < below)).all())


def notes_node(notes: tuple[Note, ...]) -> list[list[str]]:
    return [[str(note), note.code, note.severity] for note in notes]


def read_notes(node: list[list[Any]]) -> tuple[Note, ...]:
    return tuple(Note(str(text), str(code), severity) for text, code, severity in node)


def read_scaling(node: Node) -> Scaling:
    require_numbers(np.stack([node["centre"], node["scales"]]), (2, len(node["scales"])))
    require((node["scales"] > 0).all())
    return Scaling(node["centre"], node["scales"])


def timeline_node(timeline: Timeline) -> Node:
    return to_node(timeline, _TIMELINE)


def read_timeline(node: Node) -> Timeline:
    timeline = Timeline(*values_of(node, _TIMELINE))
    require_rising(timeline.knots)
    require_nonnegative(np.stack([timeline.at_risk, timeline.exposure]), (2, len(timeline.knots)))
    require_indices(timeline.events, timeline.n_events + 1, len(timeline.knots))
    require((np.diff(timeline.events) >= 0).all())
    return timeline


def curves_node(curves: StepCurves) -> Node:
    return to_node(curves, _CURVES)


def read_curves(node: Node, draws: int) -> StepCurves:
    curves = StepCurves(*values_of(node, _CURVES))
    require_indices(curves.first, len(curves.end) + 1, draws + 1)
    require_nonnegative(curves.level, curves.end.shape)
    require((np.diff(curves.first) > 0).all() and curves.end.ndim == 1 and (curves.end > 0).all())
    require((curves.end[curves.first[1:] - 1] == np.inf).all())
    return curves


def shapes_node(shapes: ShapeComparison | None) -> Node | None:
    return None if shapes is None else to_node(shapes, _SHAPES) | {"notes": notes_node(shapes.notes)}


def read_shapes(node: Node | None) -> ShapeComparison | None:
    if node is None:
        return None
    names, log_evidence, probability = values_of(node, _SHAPES)
    shapes = ShapeComparison(names, log_evidence, probability, read_notes(node["notes"]))
    require(set(names) <= set(SHAPES) and 0 < shapes.table["probability"].max() <= 1)
    return shapes
