"""Replications. benchmarks/table1.py has the paper's Table 1 in full."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import spath_core as sp
from spath_core.experiments import paper
from spath_core.work import Monitor

DATA = paper.table_1_sample()
SHORT = {"shape": "decreasing", "prior": paper.PRIOR, "times": [0.5, 2], "draws": 50, "burn_in": 50}


@pytest.mark.slow
def test_a_short_table_1_has_the_papers_order_around_the_exact_value():
    table = paper.table_1(DATA, 24, 0, Monitor())
    errors = table.pivot_table(index="time", columns="method", values="standard_error")
    assert (errors["ap"] < errors["gibbs"]).all() and (errors["gwcr"] < errors["gibbs"]).all()
    assert errors["ap"].mean() < errors["gwcr"].mean()
    assert (abs(table["average"] - table["exact"]) < 5 * table["standard_error"] / np.sqrt(24)).all()


@pytest.mark.slow
def test_figure_1_nears_the_truth_and_then_falls_to_zero():
    curves = paper.figure_1(0, Monitor()).pivot_table(index="time", columns="units", values="estimate")
    seen = curves[curves.index < 3]
    errors = seen.sub(sp.PAPER_HAZARD.hazard(seen.index), axis=0).abs().mean()
    assert errors[1000] < errors[100]
    np.testing.assert_allclose(curves.loc[4.5], curves.loc[3] / 2)


def test_the_executor_and_the_other_methods_do_not_change_an_estimate():
    local = sp.compare_samplers(DATA, methods=["ap", "jump"], replications=6, **SHORT)
    with ThreadPoolExecutor(3) as pool:
        alone = sp.compare_samplers(DATA, methods=["jump"], replications=6, executor=pool, **SHORT)
    assert list(local) == ["method", "time", "average", "standard_error", "seconds"]
    np.testing.assert_array_equal(alone.iloc[:, :4], local.iloc[2:, :4])


def test_stopping_keeps_the_replications_so_far():
    stop = threading.Event()
    table = sp.compare_samplers(
        DATA, replications=200, stop=stop, progress=lambda now: now.done >= 10 and stop.set(), **SHORT
    )
    done = table.attrs["replications"]
    assert 5 <= done < 200 and f"Stopped after {done}" in table.attrs["notes"][-1]
    np.testing.assert_array_equal(
        table["average"], sp.compare_samplers(DATA, replications=done, **SHORT)["average"]
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"methods": ["nuts"]}, "no method 'nuts'"),
        ({"replications": 1}, "from 2 to"),
        ({"executor": "dask"}, "must be a concurrent.futures.Executor"),
        ({"burn_in": 10**9}, "hours"),
        ({"shape": "constant"}, "closed form"),
    ],
)
def test_an_impossible_comparison_names_its_cause(changes, message):
    with pytest.raises(sp.ModelError, match=message):
        sp.compare_samplers(DATA, **SHORT | changes)
