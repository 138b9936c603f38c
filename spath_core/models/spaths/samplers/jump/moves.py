"""The four local moves: shift a cell, pass events to a neighbour, split a cell, and merge two.

Each writes its proposal into the two rows of `new`, and copies them into `cells` if it is accepted.
Steps in place and in size are log-uniform, so one rule serves ten events and a million.
"""

import math

import numpy as np

from spath_core.arrays import Floats
from spath_core.compiled import inner_kernel
from spath_core.models.spaths.samplers.jump.target import (
    FACTOR,
    QUANTILE,
    SIZE,
    TAKEN,
    Target,
    copy_cell,
    log_factor,
    put_at_quantile,
)


@inner_kernel
def accept(log_ratio: float, rng: np.random.Generator) -> bool:
    return log_ratio > -40 and (log_ratio >= 0 or rng.standard_exponential() > -log_ratio)


@inner_kernel
def _quantile(cells: Floats, count: int, k: int) -> float:
    """The place of cell `k`, where the two ends of the arm stand in for missing neighbours."""
    return 0.0 if k < 0 else 1.0 if k >= count else cells[k, QUANTILE]


@inner_kernel
def _shift(
    target: Target, cells: Floats, count: int, k: int, side: int, new: Floats, rng: np.random.Generator
) -> None:
    low, high = _quantile(cells, count, k - 1), _quantile(cells, count, k + 1)
    events_between = (high - low) * (cells[count - 1, TAKEN] + cells[count - 1, SIZE])
    quantile = cells[k, QUANTILE] + side * (high - low) * (events_between + 8) ** -(rng.random() ** 2)
    if low < quantile < high:
        copy_cell(cells, k, new, 0)
        put_at_quantile(target, new, 0, quantile)
        if accept(log_factor(target, new, 0) - cells[k, FACTOR], rng):
            copy_cell(new, 0, cells, k)


@inner_kernel
def _transfer(
    target: Target, cells: Floats, k: int, side: int, new: Floats, rng: np.random.Generator
) -> None:
    passed = side * math.floor((cells[k, SIZE] + cells[k + 1, SIZE]) ** rng.random())
    copy_cell(cells, k, new, 0)
    copy_cell(cells, k + 1, new, 1)
    new[0, SIZE] += passed
    new[1, SIZE] -= passed
    new[1, TAKEN] += passed
    gain = log_factor(target, new, 0) + log_factor(target, new, 1) - cells[k, FACTOR] - cells[k + 1, FACTOR]
    if accept(gain, rng):
        copy_cell(new, 0, cells, k)
        copy_cell(new, 1, cells, k + 1)


@inner_kernel
def _log_split_odds(count: int, gap: float, part: float, whole: float) -> float:
    """The log chance of a merge over that of the split, from `count` cells, that it undoes."""
    return math.log(count / (count + 1) * gap * math.log(whole) / math.log1p(1 / part))


@inner_kernel
def _split(
    target: Target, cells: Floats, count: int, k: int, side: int, new: Floats, rng: np.random.Generator
) -> int:
    """Cell `k` gives part of its events to a new neighbour on its `side`. Returns the number of cells."""
    whole, here = cells[k, SIZE], cells[k, QUANTILE]
    part, there = math.floor(whole ** rng.random()), _quantile(cells, count, k + side)
    quantile = here + rng.random() * (there - here)
    if part == whole or quantile in (here, there) or count == len(cells):
        return count
    born = 1 if side > 0 else 0
    copy_cell(cells, k, new, 0)
    copy_cell(cells, k, new, 1)
    put_at_quantile(target, new, born, quantile)
    new[born, SIZE], new[1 - born, SIZE] = part, whole - part
    new[1, TAKEN] += new[0, SIZE]
    gain = log_factor(target, new, 0) + log_factor(target, new, 1) - cells[k, FACTOR]
    if not accept(gain + _log_split_odds(count, abs(there - here), part, whole), rng):
        return count
    for i in range(count - 1, k, -1):
        copy_cell(cells, i, cells, i + 1)
    copy_cell(new, 0, cells, k)
    copy_cell(new, 1, cells, k + 1)
    return count + 1


@inner_kernel
def _merge(
    target: Target, cells: Floats, count: int, k: int, side: int, new: Floats, rng: np.random.Generator
) -> int:
    """Cell `k` takes in the neighbour on its `side`. Returns the number of cells."""
    other = k + side
    if not 0 <= other < count:
        return count
    first, gap = min(k, other), abs(_quantile(cells, count, other + side) - cells[k, QUANTILE])
    copy_cell(cells, k, new, 0)
    new[0, SIZE], new[0, TAKEN] = cells[k, SIZE] + cells[other, SIZE], cells[first, TAKEN]
    gain = log_factor(target, new, 0) - cells[k, FACTOR] - cells[other, FACTOR]
    if not accept(gain - _log_split_odds(count - 1, gap, cells[other, SIZE], new[0, SIZE]), rng):
        return count
    copy_cell(new, 0, cells, first)
    for i in range(first + 1, count - 1):
        copy_cell(cells, i + 1, cells, i)
    return count - 1


@inner_kernel
def move_cells(
    target: Target, cells: Floats, count: int, moves: int, new: Floats, rng: np.random.Generator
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
