"""What a lesson's picture is made of. The scripts assets/picture*.js draw each class by its name.

Positions are in the units of the axes, and sizes in pixels. Where a mark has many parts, a position, colour
or opacity is either one for all or one for each. A mark with a `label` gets an entry in its panel's legend.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from numpy.typing import ArrayLike

# The lessons' words use the same colours, by the same names.
PRIOR, POSTERIOR, DATA, INK, MUTED = "violet", "blue", "orange", "ink", "gray"
CELLS = (POSTERIOR, "green", "#a88a00", "#1f9bc7", "#8c6bd9", "#d6455d", "#00918f", "#94765f")


@dataclass(frozen=True)
class Value:
    """A position that is read from the scene in the browser, so that it needs no frames."""

    name: str


Positions = ArrayLike | Value | Sequence[float | Value]


@dataclass(frozen=True, eq=False)
class Mark:
    _: KW_ONLY
    colour: str | Sequence[str] = INK
    opacity: ArrayLike = 1.0
    label: str = ""


@dataclass(frozen=True, eq=False)
class Line(Mark):
    """One curve, or one for each of the first `count` rows of `y`. With `steps`, y holds until the next x."""

    x: ArrayLike
    y: ArrayLike
    width: float = 2.5
    dashed: bool = False
    steps: bool = False
    count: int | None = None


@dataclass(frozen=True, eq=False)
class Band(Mark):
    """The area between two step functions."""

    x: ArrayLike
    lower: ArrayLike
    upper: ArrayLike


@dataclass(frozen=True, eq=False)
class Segments(Mark):
    """Straight lines from (x, y) to (to_x, to_y)."""

    x: Positions
    y: Positions
    to_x: Positions
    to_y: Positions
    width: ArrayLike = 2.0
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Dots(Mark):
    x: Positions
    y: Positions
    radius: float = 4.0
    hollow: bool = False
    text: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Tiles(Mark):
    """Squares of one unit. Their `text` is shown if it fits."""

    x: ArrayLike
    y: ArrayLike
    text: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Text(Mark):
    """Words at points, moved by `right` and `up` pixels. `anchor` is start, middle or end."""

    x: ArrayLike
    y: ArrayLike
    text: str | Sequence[str]
    anchor: str = "middle"
    right: float = 0.0
    up: ArrayLike = 0.0


@dataclass(frozen=True, eq=False)
class Stack(Mark):
    """Atoms as layers that reach from time 0 to their locations, so that their top is the hazard.

    At the time `probe`, the heights of the layers are written out as a sum.
    """

    locations: Positions
    heights: Positions
    outline: str = ""
    probe: Value | None = None


@dataclass(frozen=True, eq=False)
class Drag:
    """A scene value that a handle moves through `values`. They lie at `positions`, by default themselves.

    If it is `framed`, a picture is made in advance for each of them. Otherwise marks read it as a `Value`.
    """

    name: str
    values: Sequence[float]
    positions: ArrayLike | None = None
    framed: bool = True


@dataclass(frozen=True, eq=False)
class Handle:
    """A dot to drag, or to move with the arrow keys. `label` is its name for a screen reader."""

    label: str
    x: float | Drag
    y: float | Drag
    colour: str = INK
    text: str = ""


@dataclass(frozen=True, eq=False)
class Axis:
    """A linear axis. `ticks` gives the text at each position, and by default they are round numbers."""

    low: float
    high: float
    title: str = ""
    ticks: Sequence[tuple[float, str]] | None = None


@dataclass(frozen=True, eq=False)
class Panel:
    y: Axis
    height: int
    marks: Sequence[Mark | Handle]


@dataclass(frozen=True, eq=False)
class Plot:
    """Panels above one another on one x axis. On a wide screen it takes its `share` of a row."""

    x: Axis
    panels: Sequence[Panel]
    share: float = 1.0
    title: str = ""


@dataclass(frozen=True, eq=False)
class Control:
    """Something to press or slide above the picture. Its `label` is unique there."""

    label: str


@dataclass(frozen=True, eq=False)
class Slider(Control):
    """A picture is made in advance for each of its `values`. `text` tells the current one."""

    name: str
    values: Sequence[float]
    text: str


@dataclass(frozen=True, eq=False)
class Choice(Control):
    """Options as (value, title). Choosing one restores the defaults of the names in `resets`."""

    name: str
    options: Sequence[tuple[Any, str]]
    resets: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Button(Control):
    """It `sets` some scene values, where None is the default, and `adds` to others."""

    sets: Mapping[str, Any] = field(default_factory=dict)
    adds: Mapping[str, int] = field(default_factory=dict)
    primary: bool = False
    disabled: bool = False


@dataclass(frozen=True, eq=False)
class Play(Control):
    """A button that runs through `values`, for at most `steps` of them. At the last, it starts again."""

    name: str
    values: Sequence[float]
    milliseconds: int
    steps: int | None = None
    primary: bool = False


@dataclass(frozen=True, eq=False)
class Picture:
    """`headline` says what the picture shows at these values, and `note` adds the details beneath it."""

    controls: Sequence[Control]
    headline: str
    plots: Sequence[Plot]
    note: str = ""


Draw = Callable[..., Picture]
"""A lesson's picture as a function of its scene's values, which it takes by name."""
