"""The shapes of a hazard, each as one or two decreasing arms."""

from collections.abc import Callable
from dataclasses import dataclass

from spath_core.models.spaths.arms import TimeSegment

Legs = tuple[TimeSegment, ...]


@dataclass(frozen=True)
class Shape:
    """`arms` takes the turning point and gives the legs of each arm. All the legs are in order of time."""

    name: str
    label: str
    summary: str
    arms: Callable[[float], tuple[Legs, ...]]
    turns: bool = False
    flat: bool = False  # one rate, with an exponential prior whatever the family
    compared: bool = True  # one of the candidates for "which shape is my hazard?"


SHAPES: dict[str, Shape] = {
    shape.name: shape
    for shape in (
        Shape(
            "constant",
            "Constant",
            "The risk is the same at every age.",
            lambda _: ((TimeSegment(1.0),),),
            flat=True,
        ),
        Shape(
            "decreasing",
            "Decreasing",
            "The risk falls with age, as when weak units fail first.",
            lambda _: ((TimeSegment(1.0),),),
        ),
        Shape(
            "increasing",
            "Increasing",
            "The risk rises with age, as with wear.",
            lambda _: ((TimeSegment(-1.0),),),
        ),
        Shape(
            "bathtub",
            "Bathtub",
            "The risk falls and then rises: early failures, and later wear.",
            lambda a: ((TimeSegment(1.0, end=a),), (TimeSegment(-1.0, start=a),)),
            turns=True,
        ),
        Shape(
            "symmetric-bathtub",
            "Symmetric bathtub",
            "A bathtub whose two sides mirror each other, as in the paper's Remark 2.3.",
            lambda a: ((TimeSegment(1.0, end=a, origin=a), TimeSegment(-1.0, start=a, origin=a)),),
            turns=True,
            compared=False,
        ),
        Shape(
            "hump",
            "Hump",
            "The risk rises to a peak and then falls, as with relapse after a treatment.",
            lambda a: ((TimeSegment(-1.0, end=a),), (TimeSegment(1.0, start=a),)),
            turns=True,
        ),
    )
}
