"""Which shape the hazard has, and where it turns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spath_core.data.wording import joined
from spath_core.models.spaths.draws import Draws
from spath_core.models.spaths.model import SPathModel

_CONFIDENT = 0.9
_LEANING = 0.7
_WORTH_NAMING = 0.05
_RULED_OUT = 0.01
_WORDS = {"bathtub": "a bathtub", "hump": "a hump"}


@dataclass(frozen=True)
class ShapeComparison:
    """The shapes that could be computed, with their log evidences and probabilities."""

    shapes: tuple[str, ...]
    log_evidence: tuple[float, ...]
    probability: tuple[float, ...]
    notes: tuple[str, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"shape": self.shapes, "log_evidence": self.log_evidence, "probability": self.probability}
        )

    @property
    def best(self) -> str:
        return self.shapes[int(np.argmax(self.probability))]

    @property
    def verdict(self) -> str:
        """The comparison in a sentence."""
        ranked = sorted(zip(self.probability, self.shapes, strict=True), reverse=True)
        named = [f"{_WORDS.get(shape, shape)} ({_percent(p)})" for p, shape in ranked if p >= _WORTH_NAMING]
        top, shape = ranked[0]
        if top >= _CONFIDENT:
            return f"The hazard is {_WORDS.get(shape, shape)}, with probability {_percent(top)}."
        if top >= _LEANING:
            others = f" It could also be {' or '.join(named[1:])}." if named[1:] else ""
            return f"The hazard is probably {named[0]}, but the data do not settle it.{others}"
        unlikely = [_WORDS.get(shape, shape) for p, shape in ranked if p < _RULED_OUT]
        hardly = f", but hardly {joined(unlikely, last='or')}" if unlikely else ""
        return f"The data cannot tell the hazard's shape. It may be {joined(named, last='or')}{hardly}."


def _percent(probability: float) -> str:
    return "above 99%" if probability > 0.99 else f"{probability:.0%}"


def turning_points(model: SPathModel, draws: Draws) -> pd.DataFrame:
    """The grid of each likely shape that turns: shape, time, start, end, and probability given the shape."""
    probability = draws.option_probability
    if probability is None:
        probability = np.bincount(draws.option, minlength=len(model.options)) / len(draws.option)
    first, last = model.timeline.knots[[0, -1]]
    rows = []
    for shape in model.shapes:
        options = model.options_of(shape)
        total = probability[options].sum()
        if len(options) > 1 and total >= _WORTH_NAMING:
            times = np.array([model.options[option].turning_point for option in options])
            edges = np.r_[first, (times[:-1] + times[1:]) / 2, last]
            rows += [
                (shape, *row)
                for row in zip(times, edges, edges[1:], probability[options] / total, strict=False)
            ]
    return pd.DataFrame(rows, columns=["shape", "time", "start", "end", "probability"])


def summarise_turning_points(grid: pd.DataFrame, level: float) -> pd.DataFrame:
    """Each shape's median, and an interval that takes in the whole stretch of the points at its ends."""
    rows = []
    for shape, own in grid.groupby("shape", sort=False):
        reached = own["probability"].cumsum().to_numpy()
        low, middle, high = np.searchsorted(reached / reached[-1], [(1 - level) / 2, 0.5, (1 + level) / 2])
        rows.append((shape, own["time"].iloc[middle], own["start"].iloc[low], own["end"].iloc[high]))
    return pd.DataFrame(rows, columns=["shape", "median", "lower", "upper"])
