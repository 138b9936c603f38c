"""Tables of where the hazard turns."""

import numpy as np
import pandas as pd

from spath_core.models.protocol import FittedModel


def turning_point_grid(fitted: FittedModel) -> pd.DataFrame:
    """Tabulate each possible turning point, with its probability and the interval that is nearest to it."""
    first, last = fitted.timeline.knots[[0, -1]]
    rows: list[tuple] = []
    for shape, (times, probability) in fitted.turning_points().items():
        edges = np.r_[first, (times[:-1] + times[1:]) / 2, last]
        rows += [(shape, *row) for row in zip(times, edges, edges[1:], probability, strict=False)]
    return pd.DataFrame(rows, columns=["shape", "time", "start", "end", "probability"])


def summarise_turning_points(grid: pd.DataFrame, level: float) -> pd.DataFrame:
    """Each shape's median turning point, with a credible interval made of whole intervals of the grid."""
    rows = []
    for shape, own in grid.groupby("shape", sort=False):
        reached = own["probability"].cumsum().to_numpy()
        low, middle, high = np.searchsorted(reached / reached[-1], [(1 - level) / 2, 0.5, (1 + level) / 2])
        rows.append((shape, own["time"].iloc[middle], own["start"].iloc[low], own["end"].iloc[high]))
    return pd.DataFrame(rows, columns=["shape", "median", "lower", "upper"])
