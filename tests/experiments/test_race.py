"""A race, its standings and its replay, and the playback of a fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import spath_core as sp
from spath_core.experiments import paper
from spath_core.experiments.playback import Recording, burn_in_of, repeat_burn_in
from spath_core.experiments.plots import ReplayAxes
from spath_core.experiments.race import Race, SamplerTrace
from spath_core.experiments.replay import FRAMES, replay
from spath_core.experiments.standings import autocorrelation, standings, verdict
from spath_core.experiments.target import SAMPLERS, target_posterior
from spath_core.work import Monitor

DATA = paper.table_1_sample()


@pytest.fixture(scope="module")
def race():
    target = target_posterior(DATA, paper.SETTINGS, Monitor())
    return Race(target, SAMPLERS, Monitor(), cycles=1500).advance(1500)


@pytest.fixture(scope="module")
def frames(race):
    return replay(race)


def test_gp_sticks_and_the_others_reach_the_exact_answer(race):
    table = standings(race).set_index("method")
    assert table["mixed"].to_dict() == {"ap": True, "gibbs": False, "gwcr": True, "jump": True}
    assert table["ess"]["ap"] > table["ess"]["gwcr"]


def test_the_frames_are_the_chains_own_states_however_the_race_is_cut(race, frames):
    stepped = Race(race.target, ["ap", "jump"], Monitor(), cycles=1500, times=frames.times)
    for count in (1, 499, 5000):
        stepped.advance(count)
    for trace, own in zip(stepped.snapshot.traces, frames.samplers[::3], strict=True):
        np.testing.assert_allclose(own.hazards, trace.terms[own.cycles - 1])
        np.testing.assert_array_equal(own.cycles[:FRAMES], np.arange(1, FRAMES + 1))


def test_every_staircase_is_an_s_path(frames):
    for corners in (corners for own in frames.samplers for corners in own.staircases):
        assert (np.diff(corners, axis=0) > 0).all() and (corners[:, 1] <= corners[:, 0]).all()
        assert corners[-1].tolist() == [DATA.n_events] * 2


def test_the_trail_of_ap_is_far_broader_than_that_of_gp(frames):
    ap, gibbs = (np.abs(np.diff(own.hazards[:FRAMES], axis=0)).mean() for own in frames.samplers[:2])
    assert ap > 5 * gibbs


def test_the_equal_time_clock_gives_each_sampler_the_cycles_that_it_can_afford(race):
    costs = (2e-5, 1e-6, 1e-2, 4e-6)
    traces = [replace(trace, cycle_seconds=cost) for trace, cost in zip(race.traces, costs, strict=True)]
    timed = replay(replace(race, traces=tuple(traces)))
    assert timed.seconds[-1] == pytest.approx(1.5e-3)
    assert [own.cycles_in_time[-1] for own in timed.samplers] == [75, 1500, 0, 375]
    assert all(set(own.cycles_in_time) - {0} <= set(own.cycles) for own in timed.samplers)


def test_the_band_is_that_of_an_exact_fit(frames):
    exact = sp.fit(DATA, **vars(paper.SETTINGS) | {"method": "exact", "seed": 1})
    np.testing.assert_allclose(frames.exact[0], exact.hazard(frames.times)["mean"])
    draws = exact.hazard_draws(frames.times).reshape(4000, -1)
    inside = ((frames.exact[1] <= draws) & (draws <= frames.exact[2])).mean(axis=0)
    np.testing.assert_allclose(inside, 0.95, atol=4 * np.sqrt(0.95 * 0.05 * (1 / 2000 + 1 / 4000)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "shape", "prior"),
    [
        ("aarset_devices", "bathtub", sp.Gamma()),
        ("aarset_devices", "symmetric-bathtub", sp.InverseGaussian()),
        ("glass_capacitors", "increasing", sp.Stable()),
        ("german_breast_cancer", "hump", sp.Gamma()),
        ("stanford_heart_transplant", "decreasing", sp.Stable()),
    ],
)
def test_every_shape_is_replayed_within_labelled_axes(example, shape, prior):
    data = sp.example(example)
    target = target_posterior(data, sp.Settings(shape=shape, prior=prior), Monitor())
    frames = replay(Race(target, SAMPLERS, Monitor(), cycles=100, burn_in=50).advance(100))
    axes = ReplayAxes(frames)
    heights = axes.heights(frames.exact[0])
    assert ((heights >= 0) & (heights <= axes.TOP)).all() and len(axes.hazard_ticks) >= 2
    for height, label in axes.hazard_ticks:
        assert axes.heights(np.array(float(label))) == height
    assert {corners[-1, 1] for own in frames.samplers for corners in own.staircases} == {data.n_events}


@pytest.mark.slow
@pytest.mark.parametrize("correlation", [0.4, 0.9])
def test_the_interval_covers_the_known_speed_of_an_autoregression(race, correlation):
    noise = np.random.default_rng(0).standard_normal((200, 4000))
    chains = lfilter([1], [1, -correlation], noise)
    traces = tuple(SamplerTrace("ap", 10 + chain[:, None], race.grid, (), 1e-3) for chain in chains)
    table = standings(replace(race, traces=traces, done=4000, exact=None))
    speed = 1000 * (1 - correlation) / (1 + correlation)
    covered = ((table["lower"] < speed) & (speed < table["upper"])).mean()
    assert covered > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 200)
    assert table["log_error"].mean() < 1.5 * np.log(table["ess"]).std()


def scores(error, mixed=(True, True, False)):
    speeds = np.array([100.0, 300, 900])
    columns = {"ess_per_cycle": [0.4, 0.1, 0.9], "ess_per_second": speeds, "mixed": mixed}
    interval = {"log_error": error, "lower": 0.8 * speeds, "upper": 1.25 * speeds}
    return pd.DataFrame({"method": ["ap", "gwcr", "gibbs"], **columns, **interval})


def test_the_verdict_names_the_winner_with_its_uncertainty():
    assert verdict(scores(0.1)) == (
        "gWCR wins, with 300 effective draws a second (95% interval 240 to 380).",
        "gWCR makes 3.0 times as many as AP (2.3 to 4.0). Per cycle, AP leads. gP did not mix.",
    )


def test_a_lead_within_the_uncertainty_is_no_win():
    assert "AP is too close to call" in verdict(scores(0.5))[0]
    assert verdict(scores(0.1, [False] * 3))[0].startswith("Nobody wins")


def test_autocorrelation_is_that_of_a_known_process():
    noise = np.random.default_rng(0).standard_normal(40_001)
    np.testing.assert_allclose(autocorrelation(noise[1:] + noise[:-1], 2), [1, 0.5, 0], atol=0.025)


def sampled(run):
    run.sample()
    return run


@pytest.mark.parametrize("method", ["ap", "gibbs", "gwcr"])
def test_the_repeated_burn_in_and_the_draws_are_one_unbroken_chain(method):
    settings = replace(paper.SETTINGS, method=method, chains=2, burn_in=15, draws=10)
    run, unbroken = (
        sampled(sp.Run(DATA, each)) for each in (settings, replace(settings, burn_in=0, draws=25))
    )
    parts = [sampled(repeat_burn_in(run)).posterior().traces(), run.posterior().traces()]
    assert burn_in_of(run) == 15
    for name, trace in unbroken.posterior().traces().items():
        np.testing.assert_allclose(np.hstack([part[name] for part in parts]), trace)


def test_a_recording_gives_the_band_that_a_shorter_run_has():
    settings, times = replace(paper.SETTINGS, method="ap", chains=2, burn_in=5), np.array([0.5, 2.0])
    short, long = (sampled(sp.Run(DATA, replace(settings, draws=n))).posterior() for n in (20, 50))
    ends = ["lower", "upper"]
    np.testing.assert_allclose(
        Recording.of(long, times).hazard_until(20, 0.95)[ends], short.hazard(times)[ends]
    )
