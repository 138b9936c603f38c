"""The Data page for each study design."""

import pytest

import spath_core as sp
from pages.sources.designs import DESIGNS
from spath_core.data.reading.handbook import TABLES
from tests.data.reading.test_designs import FILES

pytestmark = pytest.mark.slow
ROW = "What is a row?"


def upload(app, name):
    return app.upload((FILES / f"{name}.csv").read_bytes(), f"{name}.csv")


def assert_reproduced(app, name):
    dataset = app.space.dataset
    assert (
        sp.read_data(FILES / f"{name}.csv", **dataset.origin.keywords).fingerprint == dataset.data.fingerprint
    )


@pytest.mark.parametrize(
    ("name", "design", "totals", "chart"),
    [
        ("start_end", "intervals", "50 units, 50 events", "turnbull"),
        ("interval_status_codes", "intervals", "35 units, 21 events", "turnbull"),
        ("left_censored_code", "units", "8 units, 6 events (3 in intervals)", "turnbull"),
        ("competing", "causes", "300 units", "aalen-johansen"),
        ("blank_cause_floats", "causes", "60 units", "aalen-johansen"),
        ("row_per_month", "periods", "120 units in 1,034 rows", "kaplan-meier"),
        ("life_table", "life", "1,000 units, 136 events", "turnbull"),
        ("survfit_at_chosen_times", "survfit", "50 units, 24 events", "turnbull"),
        ("turbine_as_published", "current-status", "432 units, 106 events", "turnbull"),
        ("failures_and_censored", "two-columns", "7 units, 4 events", "kaplan-meier"),
        ("two_time_columns", "time-per-outcome", "4 units, 2 events", "kaplan-meier"),
        ("nevada_chart", "warranty", "770 units, 21 events", "turnbull"),
        ("warranty_by_age", "warranty", "1,980 units, 123 events", "turnbull"),
    ],
)
def test_each_design_is_proposed_read_and_drawn(app, name, design, totals, chart):
    upload(app, name)
    assert app.widget(ROW).value == design
    assert "Proposed reading" in app.says()
    assert app.says("subheader").startswith(totals)
    assert chart in app.charts
    assert_reproduced(app, name)


def test_only_the_designs_own_columns_are_asked_for(app):
    labels = {box.label for box in upload(app, "start_end").test.selectbox}
    assert {"Lower bound", "Upper bound"} <= labels
    assert labels.isdisjoint(["Time", "Id", "Cause", "At risk"])


def test_any_answer_can_be_tried_on_any_table(app):
    assert set(TABLES) <= set(DESIGNS)
    upload(app, "constant_within_strata")
    for design in DESIGNS:
        app.set(ROW, design)
        assert app.space.dataset is not None or app.says("error", "warning") or "Choose" in app.says()
    assert "strata" in app.set(ROW, "units").set("Strata", "site").charts


def test_the_proposal_can_be_overruled(app):
    upload(app, "row_per_month").set(ROW, "units")
    assert app.says("subheader").startswith("1,034 units")
    assert_reproduced(app, "row_per_month")


def test_an_inspection_table_asks_for_its_units(app):
    assert "How many units" in upload(app, "cracks_as_published").says("warning")
    assert app.set("Units at the start", 167).says("subheader").startswith("167 units, 94 events")
    assert_reproduced(app, "cracks_as_published")


def test_a_life_table_offers_the_actuarial_rule(app):
    upload(app, "life_table").set("Withdrawn units leave", "actuarial")
    assert app.numbers("turnbull").query("series == 'Turnbull'")["Survival"].min() == pytest.approx(
        0.814, abs=1e-3
    )


def test_a_final_status_on_every_row_is_asked_about(app):
    assert upload(app, "event_on_every_row").space.dataset is None
    question = "A unit shows an event in several rows. Which is meant?"
    app.set(question, "Its final status: the event ends its last row")
    assert app.says("subheader").startswith("80 units in 256 rows, 50 events")


def test_numeric_causes_wait_for_the_code_of_no_event(app):
    assert upload(app, "melanoma").space.dataset is None
    assert app.set("Which values mean no event?", ["2"]).space.dataset.data.causes == ("1", "3")
