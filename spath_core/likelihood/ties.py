"""Infers from the ties among event times whether they were rounded, or found at inspections."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from spath_core.arrays import Bools, Floats

MANY_TIES = 3  # this many tied events are seldom chance
# A gap is a whole number of steps if it is this close to one. Calendar months pass, and no simple
# fraction lies on the boundary, where a change of units could tip it.
_SLACK = 0.0937
_SHARE_ON_STEPS = 0.849
_MAX_STEPS = 10.49  # a longer gap says nothing about the step
_SKIPPED = 1.49  # a gap of more steps than this has skipped one


class Recording(NamedTuple):
    """How each distinct event time was recorded.

    A time that is neither `rounded` to `step` nor `inspected` was rounded to the smaller step `fine`.
    """

    step: float
    rounded: Bools  # up to a whole step
    inspected: Bools  # found at an inspection
    fine: float = 0.0


def find_recording(times: Floats, tie_counts: Floats) -> Recording:
    """Infer the recording from the sorted distinct event times and the number of events at each."""
    rounded = np.ones(len(times), dtype=bool)
    if len(times) < 3 and (len(times) < 2 or tie_counts.min() < MANY_TIES):
        return Recording(0.0, ~rounded, ~rounded)
    fine, regular = _find_step(times)
    step, regular, rounded = _coarser_steps(times, tie_counts, fine) or (fine, regular, rounded)

    # Rounding fills neighbouring steps alike. Ties after an empty step suggest inspections.
    sizes, steps = tie_counts[rounded][1:], np.diff(times[rounded]) / step
    isolated = steps > _SKIPPED
    if sizes[(sizes >= MANY_TIES) & (isolated | (not regular))].sum() > sizes.sum() / 2:
        return Recording(step, np.zeros_like(rounded), rounded, fine)
    inspected = np.zeros_like(rounded)
    # k events fall together in one of m steps with probability m^(1 - k).
    if ((sizes - 1) * np.log(steps) > np.log(9973))[isolated].any():
        inspected[rounded] = np.append(False, isolated & (sizes > 1))
    return Recording(step, rounded & ~inspected, inspected, fine)


def _find_step(times: Floats) -> tuple[float, bool]:
    """The largest step that most gaps are multiples of, and True; or else the least gap, and False."""
    gaps = np.diff(times)
    for candidate in np.unique(np.quantile(gaps, np.linspace(0, 0.75, 31), method="lower"))[::-1]:
        typical = float(np.mean(gaps[np.abs(gaps / candidate - 1) < _SLACK]))
        steps = gaps / typical
        whole = (np.abs(steps - np.maximum(steps.round(), 1)) < _SLACK) | (steps > _MAX_STEPS)
        if whole.mean() > _SHARE_ON_STEPS:
            return typical, True
    return float(gaps.min()), False


def _coarser_steps(times: Floats, tie_counts: Floats, fine: float) -> tuple[float, bool, Bools] | None:
    """Detect heaping: many ties on a coarse grid, with more precise times in between.

    Returns the grid's step, whether it is regular, and which times lie on it. Returns None without heaping.
    """
    falling = np.sort(tie_counts)[::-1]
    cuts = falling[np.searchsorted(np.cumsum(falling), np.array([0.801, 0.501, 0.301]) * tie_counts.sum())]
    for min_count in np.unique(np.maximum(np.append(cuts, MANY_TIES), MANY_TIES)):
        if len(large := times[tie_counts >= min_count]) < 3:
            break
        step, regular = _find_step(large)
        steps = (times - large[np.searchsorted((large[1:] + large[:-1]) / 2, times)]) / step
        on_steps = np.abs(steps - steps.round()) < min(_SLACK, 0.4871 * fine / step)
        tied = tie_counts > 1
        coarse = (on_steps & (tied | (times > large[-1])) if regular else tied) | (tie_counts >= min_count)
        if step < (_SKIPPED if regular else _MAX_STEPS) * fine or (~coarse).sum() < (1 if regular else 4):
            continue
        # Ties at the first time are not counted, since a falling hazard explains them.
        on, n = int(tie_counts[1:][coarse[1:]].sum()), int(tie_counts[1:].sum())
        heaped = on >= n * (0.251 if regular else 0.801) and bdtrc(on - 1, n, fine / step) < 1e-6
        if heaped and tie_counts[coarse].mean() > MANY_TIES * tie_counts[~coarse].mean():
            return step, regular, coarse
    return None
