"""The local Metropolis-Hastings moves: shift a cell, transfer events to a neighbour, split, and merge.

Each acts on cell k of the first `count` in `cells`, towards the `side` −1 or 1. It writes its proposal into
the two cells of `new`, and copies them back if it is accepted. Steps in location and in size are drawn on a
log scale, so that one rule serves ten events and a million.
"""

import math

import numpy as np

from spath_core.compiled import inner_kernel
from spath_core.models.spaths.samplers.jump.target import Records, Target, log_factor, put_at_quantile


@inner_kernel
def accept(log_ratio: float, rng: np.random.Generator) -> bool:
    return log_ratio > -40 and (log_ratio >= 0 or rng.standard_exponential() > -log_ratio)


@inner_kernel
def _quantile(cells: Records, count: int, k: int) -> float:
    """The quantile of cell `k`. The two ends of the arm stand in for missing neighbours."""
    return 0.0 if k < 0 else 1.0 if k >= count else cells[k]["quantile"]


@inner_kernel
def _shift(
    target: Target, cells: Records, count: int, k: int, side: int, new: Records, rng: np.random.Generator
) -> None:
    """Move cell `k` towards a neighbour, without passing it."""
    low, high = _quantile(cells, count, k - 1), _quantile(cells, count, k + 1)
    events_between = (high - low) * (cells[count - 1]["taken"] + cells[count - 1]["size"])
    quantile = cells[k]["quantile"] + side * (high - low) * (events_between + 8) ** -(rng.random() ** 2)
    if low < quantile < high:
        new[0] = cells[k]
        put_at_quantile(target, new[0], quantile)
        if accept(log_factor(target, new[0]) - cells[k]["log_factor"], rng):
            cells[k] = new[0]


@inner_kernel
def _transfer(
    target: Target, cells: Records, k: int, side: int, new: Records, rng: np.random.Generator
) -> None:
    """Move some events between cell `k` and the next."""
    passed = side * math.floor((cells[k]["size"] + cells[k + 1]["size"]) ** rng.random())
    new[0], new[1] = cells[k], cells[k + 1]
    new[0]["size"] += passed
    new[1]["size"] -= passed
    new[1]["taken"] += passed
    proposed = log_factor(target, new[0]) + log_factor(target, new[1])
    if accept(proposed - cells[k]["log_factor"] - cells[k + 1]["log_factor"], rng):
        cells[k], cells[k + 1] = new[0], new[1]


@inner_kernel
def _log_split_odds(count: int, gap: float, part: float, whole: float) -> float:
    """The log proposal ratio of a split from `count` cells: the reverse merge over the split.

    The split takes `part` of `whole` events, and places the new cell uniformly within `gap` in quantile.
    """
    return math.log(count / (count + 1) * gap * math.log(whole) / math.log1p(1 / part))


@inner_kernel
def _split(
    target: Target, cells: Records, count: int, k: int, side: int, new: Records, rng: np.random.Generator
) -> int:
    """Cell `k` gives part of its events to a new neighbour on its `side`. Returns the number of cells."""
    whole, here = cells[k]["size"], cells[k]["quantile"]
    part, there = math.floor(whole ** rng.random()), _quantile(cells, count, k + side)
    quantile = here + rng.random() * (there - here)
    if part == whole or quantile in (here, there) or count == len(cells):
        return count
    born = 1 if side > 0 else 0
    new[0] = new[1] = cells[k]
    put_at_quantile(target, new[born], quantile)
    new[born]["size"], new[1 - born]["size"] = part, whole - part
    new[1]["taken"] += new[0]["size"]
    gain = log_factor(target, new[0]) + log_factor(target, new[1]) - cells[k]["log_factor"]
    if not accept(gain + _log_split_odds(count, abs(there - here), part, whole), rng):
        return count
    for i in range(count - 1, k, -1):
        cells[i + 1] = cells[i]
    cells[k], cells[k + 1] = new[0], new[1]
    return count + 1


@inner_kernel
def _merge(
    target: Target, cells: Records, count: int, k: int, side: int, new: Records, rng: np.random.Generator
) -> int:
    """Cell `k` absorbs the neighbour on its `side`. Returns the number of cells."""
    other = k + side
    if not 0 <= other < count:
        return count
    first, gap = min(k, other), abs(_quantile(cells, count, other + side) - cells[k]["quantile"])
    new[0] = cells[k]
    new[0]["size"], new[0]["taken"] = cells[k]["size"] + cells[other]["size"], cells[first]["taken"]
    gain = log_factor(target, new[0]) - cells[k]["log_factor"] - cells[other]["log_factor"]
    if not accept(gain - _log_split_odds(count - 1, gap, cells[other]["size"], new[0]["size"]), rng):
        return count
    cells[first] = new[0]
    for i in range(first + 1, count - 1):
        cells[i] = cells[i + 1]
    return count - 1


@inner_kernel
def move_cells(
    target: Target, cells: Records, count: int, moves: int, new: Records, rng: np.random.Generator
) -> int:
    """Make `moves` moves on the first `count` rows of `cells`, and return the number of cells then."""
    for _ in range(moves if count else 0):
        choice = int(rng.random() * 8 * count)
        k, side, kind = choice >> 3, 1 if choice & 4 else -1, choice & 3
        if kind == 0:
            _shift(target, cells, count, k, side, new, rng)
        elif kind == 1:
            if k + 1 < count:
                _transfer(target, cells, k, side, new, rng)
        elif kind == 2:
            count = _split(target, cells, count, k, side, new, rng)
        else:
            count = _merge(target, cells, count, k, side, new, rng)
    return count
