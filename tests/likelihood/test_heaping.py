"""Events that bunch at certain times."""

import numpy as np
import pytest

import spath_core as sp
from spath_core.likelihood.heaping import find_heaps
from spath_core.likelihood.prepare import prepare


def heaps_of(data):
    return find_heaps(prepare(data, "auto").timeline)


def test_a_tenth_of_the_days_moved_to_whole_months_is_found():
    rng = np.random.default_rng(0)
    days = np.ceil(rng.exponential(150, 2000))
    heaps = heaps_of(sp.LifetimeData(np.where(rng.random(2000) < 0.1, np.ceil(days / 30) * 30, days)))
    assert 0.04 < heaps.share < 0.12
    assert abs(heaps.times - np.round(heaps.times / 30) * 30).max() < 1.5


@pytest.mark.parametrize("step", [None, 0.1])
@pytest.mark.parametrize(
    "hazard", [sp.Weibull(0.4), sp.Weibull(6), sp.StepHazard([0.5, 1, 2], [0.2, 2, 0.2, 2])], ids=repr
)
def test_steep_hazards_jumps_and_even_rounding_are_not_heaps(hazard, step):
    for seed, n in enumerate([40, 400, 20_000]):
        assert heaps_of(sp.simulate(hazard, n, end=3, round_to=step, seed=seed)) is None
