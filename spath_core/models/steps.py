"""Step functions of time: a prior's base measure, or its scale."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.errors import ModelError


@dataclass(frozen=True, init=False, eq=False)
class Steps:
    """A step function of time, for a prior's `base` or `scale`.

    As a `base` it is a density: zero outside its edges, and scaled to a total of 1. As a `scale` it keeps its
    first and last values outside its edges.

    Args:
        edges: the times at which the steps begin and end, in increasing order.
        values: the function's value between each edge and the next. There is one fewer than of edges.

    Raises:
        ModelError: if the lengths do not match, a number is not finite, the edges do not increase, a value is
            negative, or all values are 0.

    Example:
        >>> sp.Gamma(base=sp.Steps([0, 1, 6], [2, 1]))
        Gamma(base=Steps([0.0, 1.0, 6.0], [2.0, 1.0]))
    """

    edges: tuple[float, ...]
    values: tuple[float, ...]

    def __init__(self, edges: Iterable[float], values: Iterable[float]) -> None:
        try:
            edges, values = tuple(map(float, edges)), tuple(map(float, values))
        except (TypeError, ValueError):
            raise ModelError("Steps takes two lists of numbers: the edges, then the values.") from None
        if not values or len(edges) != len(values) + 1:
            raise ModelError(
                f"Steps needs one more edge than values, but got {len(edges)} edges and {len(values)} values."
            )
        if not (np.isfinite(edges).all() and (np.diff(edges) > 0).all()):
            raise ModelError("The edges of Steps must be finite and increasing. Sort them and drop repeats.")
        if not (np.isfinite(values).all() and min(values) >= 0 and max(values) > 0):
            raise ModelError("The values of Steps must be finite and not negative, and one must be above 0.")
        object.__setattr__(self, "edges", edges)
        object.__setattr__(self, "values", values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Steps) and (self.edges, self.values) == (other.edges, other.values)

    def __hash__(self) -> int:
        return hash((self.edges, self.values))

    def __repr__(self) -> str:
        return f"Steps({list(self.edges)}, {list(self.values)})"

    def at(self, times: ArrayLike) -> Floats:
        """Evaluate the function. Outside its edges it keeps its first or last value.

        Args:
            times: a time or an array of times.

        Returns:
            The value at each time. At an edge it is the value of the step that begins there.

        Example:
            >>> sp.Steps([0, 1, 6], [2, 1]).at([0.5, 1, 10]).tolist()
            [2.0, 1.0, 1.0]
        """
        return np.asarray(self.values)[np.searchsorted(self.edges[1:-1], times, side="right")]

    def shares(self) -> Floats:
        """Divide the area under the function among its steps.

        Returns:
            Each step's fraction of the area. The fractions add up to 1.

        Example:
            >>> sp.Steps([0, 1, 7], [2, 1]).shares().tolist()
            [0.25, 0.75]
        """
        areas = np.diff(self.edges) * self.values
        return areas / areas.sum()


class Uniform(Steps):
    """A uniform density on an interval of time, for a prior's `base`.

    Args:
        start: the beginning of the interval.
        end: the end of the interval.

    Raises:
        ModelError: unless both are finite numbers, and `start` is below `end`.

    Example:
        >>> sp.Gamma(base=sp.Uniform(0, 6))
        Gamma(base=Uniform(0.0, 6.0))
    """

    def __init__(self, start: float, end: float) -> None:
        try:
            super().__init__((start, end), (1.0,))
        except ModelError:
            raise ModelError(
                f"Uniform needs two finite numbers with start below end, but got {start!r} and {end!r}."
            ) from None

    def __repr__(self) -> str:
        return f"Uniform({self.edges[0]!r}, {self.edges[1]!r})"
