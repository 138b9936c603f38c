"""The preview that stands in for a fit while the kernels are compiled."""

import numba
import numpy as np
import pytest

import spath_core as sp
from spath_core.analysis.preview import preview_hazard
from spath_core.data.examples import EXAMPLES
from spath_core.work import Monitor

STRATIFIED = "veterans_by_cell_type"


def test_the_preview_is_close_to_the_true_hazard():
    truth = sp.Weibull(2.0, 5.0)
    table = preview_hazard(sp.simulate(truth, n=3000, end=7, seed=1), sp.Settings(), Monitor())
    table = table[table["time"] > 1]
    assert (np.abs(table["mean"] - truth.hazard(table["time"].to_numpy())) < 3.5 * table["sd"]).all()
    assert (table["sd"] < 0.1 * table["mean"]).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in EXAMPLES if name != STRATIFIED])
def test_the_preview_calls_no_kernel(name, monkeypatch):
    def refuse(kernel, *_):
        raise AssertionError(f"{kernel} was called")

    data = sp.example(name)
    monkeypatch.setattr(numba.core.registry.CPUDispatcher, "__call__", refuse, raising=False)
    table = preview_hazard(data, sp.Settings(), Monitor())
    assert np.isfinite(table.to_numpy()).all() and (table["lower"] < table["upper"]).all()
    with pytest.raises(AssertionError, match="was called"):
        sp.fit(data, prior=sp.Smooth())


def test_data_with_covariates_or_strata_get_no_pooled_preview():
    assert preview_hazard(sp.example(STRATIFIED), sp.Settings(), Monitor()) is None
    assert preview_hazard(sp.example(covariates=True), sp.Settings(), Monitor()) is None
