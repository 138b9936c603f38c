"""However a constant hazard's times were recorded, spreading must give a constant hazard back."""

import numpy as np
import pytest
from scipy.stats import kstest

import spath_core as sp
from spath_core.likelihood.timeline import build_timeline

RNG = np.random.default_rng(0)
LIVES, BIRTHS = RNG.exponential(5, 600), RNG.uniform(1990, 2020, 600)
WHOLE = np.ceil(LIVES)


def inspected(*visits):
    return np.append(visits, visits[-1])[np.searchsorted(visits, LIVES)], visits[-1] >= LIVES


def with_withdrawal(time, event):
    return np.append(time, 15), np.append(event, False)


def with_precise(n, time, event=None, step=1e-9):
    return np.append(np.minimum(np.ceil(LIVES[:n] / step) * step, time[:n]), time[n:]), event


def off_schedule(days, *quarters):
    due = 91 * np.array(quarters) + np.random.default_rng(1).integers(-days, days + 1, (600, len(quarters)))
    missed = (due < 80 * LIVES[:, None]).sum(axis=1)
    return due[np.arange(600), np.minimum(missed, len(quarters) - 1)], missed < len(quarters)


def calendar_months():
    first = np.datetime64("2020-01") + np.arange(600) % 24
    ends = (first + np.ceil(2 * LIVES).astype(int)).astype("datetime64[D]")
    return (ends - first.astype("datetime64[D]")).astype(float), None


RECORDS = {
    "calendar months in days": calendar_months(),
    "visits a week off schedule": off_schedule(7, *range(1, 9)),
    "uneven visits off schedule": off_schedule(5, 1, 2, 4, 6, 8),
    "differences of decimal years": ((BIRTHS + WHOLE / 10) - BIRTHS, None),
    "the same with six decimals": ((BIRTHS + WHOLE / 12).round(6) - BIRTHS.round(6), None),
    "a withdrawal between inspections": with_withdrawal(*inspected(1, 2, 4, 8, 16)),
    "monthly and then half-yearly": inspected(1, 2, 3, 4, 5, 6, 12, 18, 24),
    "a short first step": inspected(0.5, *range(1, 11)),
    "no common step": inspected(0.3, 1, 2.5, 7, 20),
    "two inspections": inspected(3, 6),
    "a few precise times": with_precise(30, WHOLE),
    "half of the times in tenths": with_precise(300, WHOLE, step=0.1),
    "precise times among inspections": with_precise(30, *inspected(1, 2, 4, 8, 16)),
}


def evenness(data, resolution):
    """Under a constant hazard the events are uniform in exposure."""
    timeline = build_timeline(data, resolution)[0]
    exposures = timeline.exposure_at(timeline.event_times(np.arange(timeline.n_events) + 1))
    return kstest(exposures / timeline.exposure[-1], "uniform").pvalue


@pytest.mark.parametrize("name", RECORDS)
def test_spreading_undoes_the_recording(name):
    data = sp.LifetimeData(*RECORDS[name])
    assert evenness(data, "auto") > 0.05 and evenness(data, 0) < 0.01


@pytest.mark.parametrize("name", RECORDS)
def test_neither_the_unit_nor_the_order_of_rows_matters(name):
    data, order = sp.LifetimeData(*RECORDS[name]), slice(None, None, -1)
    own, other = (
        build_timeline(x)[0] for x in (data, sp.LifetimeData(data.time[order] * 1e6, data.event[order]))
    )
    ranks = np.arange(data.n_events) + 1
    np.testing.assert_allclose(other.event_times(ranks), own.event_times(ranks) * 1e6, rtol=1e-6)


def test_the_unit_does_not_matter_where_units_enter_as_their_last_step_begins():
    entry, ranks = np.floor(WHOLE * np.linspace(0, 0.99, 600)), np.arange(600) + 1
    days, years = (build_timeline(sp.LifetimeData(WHOLE / x, entry=entry / x))[0] for x in (1, 365.25))
    np.testing.assert_allclose(years.event_times(ranks) * 365.25, days.event_times(ranks), rtol=1e-9)


def test_a_given_step_and_given_inspections_cope_with_the_same_records():
    assert evenness(sp.LifetimeData(*RECORDS["the same with six decimals"]), 1 / 12) > 0.05
    assert evenness(sp.LifetimeData(*RECORDS["a withdrawal between inspections"]), "inspections") > 0.05


def test_an_inspection_that_found_no_failure_counts_if_many_units_left_at_it():
    data = sp.LifetimeData([1, 5, 6, 6], [1, 0, 1, 0], count=[10, 20, 10, 60])
    assert build_timeline(data, "inspections")[0].event_times(11) > 5


@pytest.mark.parametrize("power", [0.4, 1, 3])
def test_plain_rounding_is_taken_for_nothing_else(power):
    for seed in range(20):
        data = sp.simulate(sp.Weibull(power), 200, round_to=0.03, seed=seed)
        assert "in steps of 0.03, and spread over their step." in build_timeline(data)[2][0]


def test_heaped_times_are_flagged():
    days = np.ceil(24 * LIVES)
    heaped = np.where((np.arange(600) % 5 == 0) & (days > 15), 30 * (days / 30).round(), days)
    with pytest.warns(sp.FitWarning, match="Events bunch at certain times"):
        sp.fit(sp.LifetimeData(heaped), shape="constant", draws=1)


def test_times_without_ties_stay_exact():
    assert build_timeline(sp.simulate(sp.Weibull(0.3), 200_000))[2] == ()


def test_times_that_were_rounded_down_are_flagged_and_the_remedy_works():
    with pytest.warns(sp.FitWarning, match="not rounded up.*rounded_down"):
        sp.fit(sp.LifetimeData(np.floor(LIVES)), shape="decreasing", draws=1)
    assert evenness(sp.LifetimeData(np.floor(LIVES) + 1), "auto") > 0.05
    assert evenness(sp.LifetimeData(LIVES.round() + 0.5), "auto") > 0.05
