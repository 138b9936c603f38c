"""The lessons' mathematics, against the paper's tables and plain enumeration."""

from collections import Counter

import numpy as np
import pytest

import spath_core as sp
from spath_core.teaching import averaging, construction, counting, recursion, updating
from spath_core.teaching.atoms import Intensity, draw_atoms
from spath_core.teaching.moves import SAMPLERS, SlowChain
from spath_core.teaching.sample import PRIOR, first_events
from spath_core.teaching.weights import mean_hazard, partition_weight, path_probabilities, path_weight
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
SAMPLE = first_events(6)


def test_counting_gives_table_2():
    table = counting.growth_table(20).set_index("n").round(3)
    assert {n: tuple(table.loc[n]) for n in TABLE_2} == TABLE_2
    for n in (1, 3, 5, 7, 10):
        assert (len(set(counting.all_paths(n))), len(set(counting.all_partitions(n)))) == TABLE_2[n][:2]
        assert recursion.paths_reaching(n)[n, n] == TABLE_2[n][0]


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
        own = [partition_weight(SAMPLE, cells) for cells in counting.partitions_of(path)]
        np.testing.assert_allclose(own, weight / len(own), rtol=1e-7)


def test_the_lattice_gives_the_chance_of_passing_each_point():
    expected = np.zeros((7, 7))
    for path, chance in path_probabilities(SAMPLE).items():
        expected[path, range(7)] += chance
    np.testing.assert_allclose(np.nan_to_num(recursion.passing_probabilities(SAMPLE)), expected, atol=1e-12)


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_move_weighs_its_candidates_by_equation_8(method):
    chain = SlowChain(SAMPLE, method, seed=0)
    for _ in range(60):
        move = chain.next_move()
        weights = np.array([path_weight(SAMPLE, path) for path in move.candidates])
        np.testing.assert_allclose(move.probabilities, weights / weights.sum())
        chain.move()


@pytest.mark.parametrize("method", SAMPLERS)
def test_single_moves_retrace_the_real_sampler(method):
    slow = SlowChain(SAMPLE, method, seed=2)
    for _ in range(5 * 30):
        slow.move()
    settings = {"shape": "decreasing", "prior": PRIOR, "draws": 30, "chains": 1, "burn_in": 0, "seed": 2}
    (cells,) = sp.fit(SAMPLE.data, method=method, **settings)._fitted.draws.cells
    np.testing.assert_array_equal(slow.visited[cells.row, cells.event], cells.size)
    np.testing.assert_array_equal(
        SlowChain(SAMPLE, method, seed=2).advance(3).advance(147).visited, slow.visited
    )


def test_averages_over_paths_have_the_same_mean_and_vary_less():
    larger, hazard = averaging.larger_cell_averages(SAMPLE, 0), averaging.hazard_averages(SAMPLE, 0.5, 0)
    assert larger["paths"].mean == pytest.approx(larger["partitions"].mean)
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


@pytest.mark.parametrize(("alpha", "scale"), [(0, 2), (0.5, 0.5), (0.7, np.inf)])
def test_listed_atoms_have_the_priors_laplace_transform(alpha, scale):
    totals = np.array([draw_atoms(Intensity(alpha, scale, 1.5), seed).total for seed in range(600)])
    psi = ((1 / scale + 0.4) ** alpha - scale**-alpha) / alpha if alpha else np.log1p(0.4 * scale)
    assert errors_off(np.exp(-0.4 * totals), np.exp(-1.5 * psi)) < MAX_ERRORS


def test_data_close_the_band_and_a_censored_unit_lowers_the_mean():
    bands = [updating.hazard_band(updating.simulate_units(sp.PAPER_HAZARD, n, 0)) for n in (0, 10, 100)]
    assert (np.diff([updating.band_width(band) for band in bands]) < 0).all()
    censored = updating.hazard_band((*updating.simulate_units(sp.PAPER_HAZARD, 10, 0), (2.0, False)))
    assert (censored["mean"] < bands[1]["mean"]).all()
