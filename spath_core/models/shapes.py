"""The shapes that a hazard can be given."""

from dataclasses import dataclass

from spath_core.errors import ModelError

FALLS, RISES = -1, 1


@dataclass(frozen=True)
class Shape:
    """A constraint on the hazard.

    Attributes:
        name: its name in `fit`, on the command line and in saved files.
        label: its name in the app.
        summary: what it means, in one line.
        directions: whether the hazard falls or rises in each of its segments, in order of time.
        mirrored: whether its two segments are mirror images about the turning point.
    """

    name: str
    label: str
    summary: str
    directions: tuple[int, ...]
    mirrored: bool = False

    @property
    def flat(self) -> bool:
        """Whether the hazard is constant."""
        return not self.directions

    @property
    def turns(self) -> bool:
        """Whether the shape has one turning point."""
        return len(self.directions) == 2


SHAPES: dict[str, Shape] = {
    shape.name: shape
    for shape in (
        Shape("constant", "Constant", "The risk is the same at every age.", ()),
        Shape(
            "decreasing", "Decreasing", "The risk falls with age, as when weak units fail first.", (FALLS,)
        ),
        Shape("increasing", "Increasing", "The risk rises with age, as with wear.", (RISES,)),
        Shape(
            "bathtub",
            "Bathtub",
            "The risk falls and then rises: early failures, and later wear.",
            (FALLS, RISES),
        ),
        Shape(
            "symmetric-bathtub",
            "Symmetric bathtub",
            "A bathtub whose two sides mirror each other, as in the paper's Remark 2.3.",
            (FALLS, RISES),
            mirrored=True,
        ),
        Shape(
            "hump",
            "Hump",
            "The risk rises to a peak and then falls, as with relapse after a treatment.",
            (RISES, FALLS),
        ),
        Shape(
            "wavy",
            "Wavy",
            "The risk turns more than once, as with seasons or renewals.",
            (FALLS, RISES, FALLS),  # or any other sequence of three or more
        ),
    )
}
ALL_CANDIDATES = [shape.name for shape in SHAPES.values() if not shape.mirrored]
"""The shapes that are compared when none is given."""
CANDIDATES = [name for name in ALL_CANDIDATES if name != "wavy"]
"""Those of them that the S-path model has."""


def check_turning_point(given: float, first: float, last: float) -> None:
    """Refuse a turning point outside the observed times, which run from `first` to `last`."""
    if not first < given < last:
        raise ModelError(
            f"turning_point must lie within the observed times, between {first:.6g} and {last:.6g}, "
            f"but it is {given:.6g}. Choose one in between, or leave it out to have it estimated."
        )
