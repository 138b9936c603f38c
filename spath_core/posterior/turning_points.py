"""Tables of where the hazard turns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from spath_core.arrays import Floats
from spath_core.data.wording import time_in_words
from spath_core.likelihood.timeline import Timeline
from spath_core.models.comparison import ShapeComparison
from spath_core.models.protocol import FittedModel, TurningPoints


def turning_point_grid(fitted: FittedModel) -> pd.DataFrame:
    """Tabulate each possible turning point, with its probability and the interval that is nearest to it."""
    rows: list[tuple] = []
    for shape, (times, probability) in fitted.turning_points().items():
        first, last = _outer_edges(fitted.timeline, times)
        edges = np.r_[first, (times[:-1] + times[1:]) / 2, last]
        rows += [(shape, *row) for row in zip(times, edges, edges[1:], probability, strict=False)]
    return pd.DataFrame(rows, columns=["shape", "time", "start", "end", "probability"])


def _outer_edges(timeline: Timeline, times: Floats) -> tuple[float, float]:
    """The ends of the data or, where the grid stops well short of them, half a step beyond the grid."""
    ranks = timeline.events_at(times)
    step = 2 * max(np.diff(ranks).max(), 1)
    first = timeline.event_times(ranks[0] - step // 4) if ranks[0] > step else timeline.knots[0]
    last = (
        timeline.event_times(ranks[-1] + step // 4 + 1)
        if ranks[-1] + step < timeline.n_events
        else timeline.knots[-1]
    )
    return float(first), float(last)


def summarise_turning_points(grid: pd.DataFrame, level: float) -> pd.DataFrame:
    """Each shape's median turning point, with a credible interval made of whole intervals of the grid."""
    rows = []
    for shape, own in grid.groupby("shape", sort=False):
        reached = own["probability"].cumsum().to_numpy()
        low, middle, high = np.searchsorted(reached / reached[-1], [(1 - level) / 2, 0.5, (1 + level) / 2])
        rows.append((shape, own["time"].iloc[middle], own["start"].iloc[low], own["end"].iloc[high]))
    return pd.DataFrame(rows, columns=["shape", "median", "lower", "upper"])


def with_context(
    shapes: ShapeComparison, turns: dict[str, TurningPoints], unit: str | None, *, fits: bool
) -> ShapeComparison:
    """The comparison, with a verdict that says where the hazard turns and whether the model `fits`."""
    turn = ""
    if shapes.best in turns:
        times, probability = turns[shapes.best]
        time = time_in_words(times[np.searchsorted(np.cumsum(probability), probability.sum() / 2)], unit)
        turn = (
            f"peaks near {time}, then falls"
            if shapes.best == "hump"
            else f"is lowest near {time}, then rises"
        )
    return replace(shapes, _turn=turn, _fits=fits)
