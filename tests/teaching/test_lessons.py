"""The lessons' mathematics, against the paper's tables and plain enumeration."""

from collections import Counter

import numpy as np
import pytest

import spath_core as sp
from spath_core.teaching import averaging, construction, counting, recursion
from spath_core.teaching.moves import SAMPLERS, SlowChain, chain_after, shortest_route
from spath_core.teaching.sample import PRIOR, small_sample
from spath_core.teaching.weights import (
    mean_hazard,
    partition_weight,
    path_probabilities,
    path_probability,
    path_weight,
)
from tests.support import MAX_ERRORS, enumerate_paths, errors_off

TABLE_2 = {
    1: (1, 1, 100.0),
    3: (5, 5, 100.0),
    5: (42, 52, 80.769),
    7: (429, 877, 48.917),
    10: (16_796, 115_975, 14.482),
    15: (9_694_845, 1_382_958_545, 0.701),
    20: (6_564_120_420, 51_724_158_235_372, 0.013),
}
SAMPLE = small_sample(6)


def test_counting_gives_table_2():
    table = counting.growth_table(20).set_index("n").round(3)
    assert {n: tuple(table.loc[n]) for n in TABLE_2} == TABLE_2
    for n in (1, 3, 5, 7, 10):
        assert (len(set(counting.all_paths(n))), len(set(counting.all_partitions(n)))) == TABLE_2[n][:2]
        assert recursion.counting_sweep(small_sample(n)).values[n, n] == TABLE_2[n][0]


def test_equation_25_counts_the_partitions_of_each_path():
    collapsed = Counter(map(counting.path_of, counting.all_partitions(8)))
    assert collapsed == {path: counting.count_partitions(path) for path in counting.all_paths(8)}
    for path in counting.all_paths(6):
        assert set(counting.partitions_of(path)) == {
            p for p in counting.all_partitions(6) if counting.path_of(p) == path
        }


def test_a_paths_weight_is_equation_8_and_its_partitions_share_it_equally():
    weights, _ = enumerate_paths(SAMPLE.data, PRIOR)
    for sizes, weight in weights.items():
        path = counting.path_from_sizes(sizes)
        assert path_weight(SAMPLE, path) == pytest.approx(weight, rel=1e-7)
        assert path_probability(SAMPLE, path) == pytest.approx(weight / sum(weights.values()), rel=1e-7)
        own = [partition_weight(SAMPLE, cells) for cells in counting.partitions_of(path)]
        np.testing.assert_allclose(own, weight / len(own), rtol=1e-7)


def test_the_lattice_gives_the_chance_of_passing_each_point():
    expected = np.zeros((7, 7))
    for path, chance in path_probabilities(SAMPLE).items():
        expected[path, range(7)] += chance
    np.testing.assert_allclose(recursion.probability_sweep(SAMPLE).values, expected, atol=1e-12)


def test_the_forward_sweeps_count_the_staircases_and_sum_their_weights():
    counts = recursion.counting_sweep(SAMPLE).values
    for j in range(6):
        beginnings = {path[: j + 1] for path in counting.all_paths(6)}
        assert counts[:, j].tolist() == np.bincount([own[-1] for own in beginnings], minlength=7).tolist()
    weights, _ = enumerate_paths(SAMPLE.data, PRIOR)
    assert recursion.weighing_sweep(SAMPLE).values[6, 6] == pytest.approx(sum(weights.values()), rel=1e-7)
    largest = small_sample(60)
    total = recursion.weighing_sweep(largest).values[60, 60]
    assert np.log(total) == pytest.approx(largest.lattice.log_total)


@pytest.mark.parametrize(
    "make", [recursion.counting_sweep, recursion.weighing_sweep, recursion.probability_sweep]
)
def test_each_point_of_a_sweep_is_the_sum_that_is_shown_for_it(make):
    sweep, terms = make(SAMPLE), 0
    for height, j in np.argwhere(sweep.values):
        if j != (0 if sweep.forward else 6):
            values, factors = sweep.inputs(j, height)
            assert values @ factors == pytest.approx(sweep.values[height, j])
            terms += np.count_nonzero(values * factors)
    assert terms == recursion.count_terms(6)


def test_shuffling_visits_every_partition_of_the_path_and_no_event_outlives_its_atom():
    causes, seen = [6, 4, 4, 6, 5, 6], set()
    path = counting.path_of(counting.partition_by(causes))
    for _ in range(counting.count_partitions(path)):
        causes = counting.shuffled(causes)
        assert all(atom >= event for event, atom in enumerate(causes, 1))
        seen.add(counting.partition_by(causes))
    assert seen == {own for own in counting.all_partitions(6) if counting.path_of(own) == path}
    assert len(seen) > 1


@pytest.mark.parametrize("method", ["ap", "gibbs"])
def test_a_move_weighs_its_candidates_by_equation_8(method):
    for moves in range(60):
        move = chain_after(SAMPLE, method, moves).move
        weights = np.array([path_weight(SAMPLE, own.path) for own in move.candidates])
        np.testing.assert_allclose(move.probabilities, weights / weights.sum())


def test_gwcr_offers_every_partition_that_differs_in_one_event_only():
    def without(partition, event):
        return {frozenset(cell) - {event} for cell in partition} - {frozenset()}

    for moves in range(14):
        move = chain_after(SAMPLE, "gwcr", moves).move
        others = without(move.state.cells, move.r)
        expected = [own for own in counting.all_partitions(6) if without(own, move.r) == others]
        assert sorted(sorted(own.cells) for own in move.candidates) == sorted(map(sorted, expected))


@pytest.mark.parametrize("method", SAMPLERS)
def test_single_moves_retrace_the_real_sampler(method):
    slow, paths = SlowChain(SAMPLE, method, seed=2), []
    for _ in range(30):
        for _ in range(SAMPLERS[method].cycle_length(6)):
            slow.move()
        paths.append(slow.state.path)
    settings = {"shape": "decreasing", "prior": PRIOR, "draws": 30, "chains": 1, "burn_in": 0, "seed": 2}
    (cells,) = sp.fit(SAMPLE.data, method=method, **settings)._fitted.draws.cells
    np.testing.assert_array_equal(np.diff(paths)[cells.row, cells.event], cells.size)
    fast = SlowChain(SAMPLE, method, seed=2, cycles=30)
    assert (fast.state, fast.visits) == (slow.state, Counter(paths)) and slow.visits == fast.visits


@pytest.mark.parametrize("n", [4, 5, 6, 7])
def test_ap_splits_a_cell_in_one_move_where_gp_needs_one_for_each_event_passed(n):
    start, goal = (tuple(range(1, n + 1)),), (0, 0, *[2] * (n - 2), n)
    routes = {method: shortest_route(small_sample(n), method, start, goal) for method in SAMPLERS}
    assert {method: len(route) - 1 for method, route in routes.items()} == {
        "ap": 1,
        "gibbs": n - 2,
        "gwcr": 2,
    }
    changed = np.diff([own.path for own in routes["gibbs"]], axis=0).nonzero()[1]
    assert changed.tolist() == list(range(n - 1, 1, -1))


def test_averages_over_paths_have_the_same_mean_and_vary_less():
    larger, hazard = averaging.larger_cell_averages(SAMPLE, 0), averaging.hazard_averages(SAMPLE, 0.5, 0)
    assert larger["paths"].mean == pytest.approx(larger["partitions"].mean)
    assert hazard["paths"].sd == pytest.approx(hazard["partitions"].sd)
    assert larger["paths"].sd < 0.9 * larger["partitions"].sd and hazard["paths"].sd < hazard["curves"].sd / 2
    for own in (*larger.values(), *hazard.values()):
        assert errors_off(own.values, own.mean) < MAX_ERRORS
        assert errors_off((own.values - own.mean) ** 2, own.sd**2) < MAX_ERRORS


def test_the_three_steps_average_to_equation_11():
    times = np.array([0.2, 2.0])
    curves = [construction.construct(SAMPLE, seed).hazard(times) for seed in range(800)]
    exact = sp.fit(SAMPLE.data, shape="decreasing", prior=PRIOR, draws=1).hazard(times)["mean"]
    np.testing.assert_allclose(mean_hazard(SAMPLE, times), exact)
    assert errors_off(curves, exact.to_numpy()).max() < MAX_ERRORS


def test_an_atoms_mean_height_is_its_size_less_alpha_over_the_time_at_risk_plus_1_over_beta():
    sample = small_sample(6, sp.InverseGaussian(scale=0.5, mass=2, base=PRIOR.base))
    ratios = []
    for seed in range(200):
        one = construction.construct(sample, seed)
        lasts, sizes = np.array(counting.cells_of(one.path)).T
        at_risk = np.minimum.outer(one.locations, sample.data.time).sum(axis=1)
        assert (one.locations > sample.times[lasts - 1]).all()
        np.testing.assert_allclose(one.mean_heights, (sizes - 0.5) / (at_risk + 2))
        ratios.extend(one.heights / one.mean_heights)
    assert errors_off(ratios, 1.0) < MAX_ERRORS
    locations, heights = one.rest_atoms
    assert heights[locations > 1.23].sum() == pytest.approx(one.from_rest(np.array([1.23]))[0])
