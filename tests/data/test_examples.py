"""Real files against the figures of R's survival package."""

import numpy as np
import pytest

import spath_core as sp
from spath_core.data.examples import EXAMPLES
from spath_core.data.reading import propose_columns, read_columns, read_table
from spath_core.likelihood.design import design_of
from tests.support import FILES, SHIPPED, read


def assert_totals(data, r):
    assert (data.n_units, data.n_events) == (r["n_used"], r["n_events"])
    assert data.time_at_risk == pytest.approx(r["total_time_at_risk"], rel=1e-12)


@pytest.mark.parametrize(("path", "r"), FILES)
def test_a_file_gives_rs_totals_by_its_named_columns_and_by_the_proposed_ones(path, r):
    assert_totals(read(path, r), r)
    table = read_table(path)
    assert_totals(read_columns(table, propose_columns(table)), r)


@pytest.mark.parametrize(("path", "r"), FILES)
def test_kaplan_meier_and_its_error_equal_rs(path, r):
    points = r["kaplan_meier"]
    ours = sp.kaplan_meier(read(path, r), [point["time"] for point in points])
    np.testing.assert_allclose(ours.survival, [point["survival"] for point in points], rtol=1e-9)
    np.testing.assert_allclose(ours.se, [point["std_err"] for point in points], rtol=1e-9)


@pytest.mark.parametrize(("path", "r"), [case for case in FILES if case.values[1]["covariate_columns"]])
def test_the_design_has_rs_terms_and_references(path, r):
    design, terms = design_of(read(path, r, covariates=r["covariate_columns"])), r["cox"]["terms"]
    assert list(design.terms) == [x["column"] + (f"[{x['level']}]" if x["level"] else "") for x in terms]
    assert design.references == {x["column"]: x["reference"] for x in terms if x["level"]}


@pytest.mark.parametrize(("path", "r"), SHIPPED)
def test_an_example_loads_by_name_with_nothing_to_note(path, r):
    data = sp.example(path.stem)
    assert_totals(data, r)
    assert (data.notes, data.covariates) == ((), None)
    assert list(EXAMPLES[path.stem].covariates) == r["covariate_columns"]


@pytest.mark.parametrize(
    ("name", "described", "at_risk"),
    [
        ("breast_cosmesis", "95 units, 58 events (56 in intervals), 37 censored", None),
        ("mgus_progression", "1,384 units, 975 events of 2 causes, 409 censored", 129465),
        ("heart_waiting_list", "103 units in 172 rows, 75 events, 28 censored", 31954),
        ("veterans_by_cell_type", "137 units, 128 events, 9 censored, 4 strata", 16663),
        ("turbine_part_cracks", "167 units, 94 events (94 in intervals), 73 censored", None),
    ],
)
def test_each_design_has_an_example_with_rs_totals(name, described, at_risk):
    data = sp.example(name)
    assert data.describe() == described
    assert at_risk in (None, data.time_at_risk)
    assert all(note.severity == "info" for note in data.notes)


def test_an_example_gives_all_or_some_of_its_covariates():
    assert sp.example("veterans_lung_cancer", covariates=True).covariates.shape == (137, 6)
    assert list(sp.example("veterans_lung_cancer", covariates=["treatment"]).covariates) == ["treatment"]


def test_an_unknown_example_lists_the_known_ones():
    with pytest.raises(sp.DataError, match="channing_house"):
        sp.example("lung")
