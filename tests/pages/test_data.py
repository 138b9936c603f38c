import datetime
import io

import pandas as pd
import pytest

import spath_core as sp
from spath_core.data.examples import EXAMPLES
from spath_core.data.reading import read_columns
from spath_core.errors import Question

LUNG = "time,status,sex\n5,2,male\n8,2,female\n9,1,male\n12,2,female\n20,2,male\n"


def test_the_app_opens_on_an_example_with_its_totals_and_both_plots(app):
    assert app.says("subheader") == "184 units, 113 events, 71 censored"
    assert "Escobar and Meeker" in app.says()
    assert set(app.charts) == {"kaplan-meier", "time-on-test"}


@pytest.mark.slow
def test_every_example_loads_with_all_of_its_covariates(app):
    for name, example in EXAMPLES.items():
        app.set("Example", name)
        if example.covariates:
            app.set("Covariates", list(example.covariates))
        assert app.space.dataset.data.fingerprint == sp.example(name, covariates=True).fingerprint


def test_an_upload_is_proposed_in_words_and_one_control_flips_it(app):
    app.upload(LUNG)
    assert "Proposed reading" in app.says()
    assert app.says().count('"2" is an event (4 rows)') == 1
    assert app.says("subheader") == "5 units, 4 events, 1 censored"
    app.click("Flip")
    assert '"1" is an event (1 row)' in app.says()
    assert app.says("subheader") == "5 units, 1 event, 4 censored"


def test_a_column_of_zeros_and_ones_can_be_flipped_and_flipped_back(app):
    app.upload("days,died\n5,1\n8,1\n9,0\n").click("Flip")
    assert app.space.dataset.data.event.tolist() == [False, False, True]
    assert app.click("Flip").space.dataset.data.event.tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("name", "codes", "events"), [("status", "122", 2), ("censored", "100", 2), ("failed", "111", 3)]
)
@pytest.mark.slow
def test_a_flip_swaps_the_proposed_reading_and_a_second_restores_it(app, name, codes, events):
    app.upload(f"time,{name}\n" + "".join(f"{i},{code}\n" for i, code in enumerate(codes, 3)))
    totals = [
        app.space.dataset.data.n_events,
        *(app.click("Flip").space.dataset.data.n_events for _ in range(2)),
    ]
    assert totals == [events, 3 - events, events]


@pytest.mark.slow
def test_an_upload_and_its_reading_outlast_a_page_switch(app):
    app.upload(LUNG).click("Flip").set("Covariates", ["sex"]).set("Reference for sex", "male")
    before = app.space.dataset
    app.open("sampler").open("data")
    assert app.space.dataset is before
    assert list(before.data.covariates["sex"].cat.categories) == ["male", "female"]
    assert sp.read_data(io.StringIO(LUNG), **before.origin.keywords).fingerprint == before.data.fingerprint


@pytest.mark.slow
def test_a_new_file_does_not_inherit_the_last_ones_reading(app):
    app.upload(LUNG).click("Flip").upload(LUNG + "30,2,male\n")
    assert app.says("subheader") == "6 units, 5 events, 1 censored"


@pytest.mark.slow
def test_the_correction_of_a_refused_file_keeps_the_choices(app):
    app.upload(LUNG + "-30,2,male\n").click("Flip").set("Covariates", ["sex"])
    assert app.space.dataset is None
    assert app.upload(LUNG + "30,2,male\n").says("subheader") == "6 units, 1 event, 5 censored"
    assert list(app.space.dataset.data.covariates) == ["sex"]


def test_bad_rows_are_named_and_leave_no_data_to_fit(app):
    app.upload("time,event\n5,1\n-8,1\n9,0\n")
    assert "row 3" in app.says("error")
    assert app.space.dataset is None
    assert "no data yet" in app.open("sampler").says("info")


def test_an_identifier_is_refused_as_a_covariate_by_name(app):
    rows = "".join(f"{i + 1},1,P{i}\n" for i in range(20))
    app.upload("time,event,patient\n" + rows).set("Covariates", ["patient"])
    assert '"patient" looks like an identifier' in app.says("error")


@pytest.mark.slow
def test_a_workbook_offers_its_sheets(app):
    file = io.BytesIO()
    with pd.ExcelWriter(file) as book:
        pd.DataFrame({"hours": [1, 2, 3]}).to_excel(book, sheet_name="pumps", index=False)
        pd.DataFrame({"hours": [4, 5]}).to_excel(book, sheet_name="valves", index=False)
    assert app.upload(file.getvalue(), "parts.xlsx").space.dataset.data.time.tolist() == [1, 2, 3]
    assert app.set("Sheet", "valves").space.dataset.data.time.tolist() == [4, 5]


def test_a_wrongly_guessed_encoding_can_be_corrected_even_after_a_choice_that_fails(app):
    question = "Which encoding does the file use?"
    app.upload("time,město\n1,Plzeň\n2,Třebíč\n3,Plzeň\n".encode("cp1250"))
    assert "not valid utf-8" in app.set(question, "Unicode (UTF-8): m\ufffdsto").says("error")
    dataset = app.set(question, "Central European: město").set("Covariates", ["město"]).space.dataset
    assert set(dataset.data.covariates["město"]) == {"Plzeň", "Třebíč"}
    assert dataset.origin.keywords["encoding"] == "cp1250"


def test_an_answer_about_the_decimal_mark_can_be_changed(app):
    app.upload("hours\n1.234\n987\n")
    assert app.space.dataset is None
    for answer, time in [("1.234 is 1234 (decimal comma)", 1234), ("1.234 is 1.234 (decimal point)", 1.234)]:
        assert app.set("Which is the decimal mark?", answer).space.dataset.data.time.tolist() == [time, 987]


def test_a_question_with_choices_needs_no_code_of_its_own_in_the_app(app, monkeypatch):
    def read_columns_or_ask(table, columns):
        if columns.day_first is None:
            raise Question("Unclear.", "day_first", "A new question?", {"This": True, "That": False})
        return read_columns(table, columns)

    monkeypatch.setattr("pages.sources.columns.read_columns", read_columns_or_ask)
    assert app.upload(LUNG).set("A new question?", "That").space.dataset.origin.keywords["day_first"] is False


def test_a_pasted_list_of_numbers_is_all_events(app):
    app.set("Source", "Paste").set("Paste here", "12, 35, 7, 140, 62")
    assert app.says("subheader") == "5 units, 5 events, 0 censored"
    assert "every row is an event" in app.says()


@pytest.mark.parametrize(("order", "days"), [("day first", [2, 334]), ("month first", [59, 364])])
@pytest.mark.slow
def test_dates_ask_which_comes_first_and_censor_at_the_study_end(app, order, days):
    app.upload("installed,failed\n01/02/2021,03/02/2021\n01/02/2021,\n")
    assert app.space.dataset is None
    question = app.widget("Which comes first in a date?")
    question.set_value(next(o for o in question.options if order in o).replace("\\", ""))
    assert "Give the study end" in app.run().says("error")
    data = app.set("Study end", datetime.date(2022, 1, 1)).space.dataset.data
    assert (data.time.tolist(), data.event.tolist()) == (days, [True, False])


def test_an_unused_column_that_looks_like_a_status_must_be_ruled_out(app):
    app.upload("time,a,b\n5,1,0\n8,0,0\n9,1,1\n")
    assert "looks like a status" in app.says("error")
    assert app.click("No column marks censored units").space.dataset.data.n_events == 3


def test_simulated_data_are_the_librarys_and_come_with_their_truth(app):
    app.set("Source", "Simulate").set("True hazard", "Your own steps").set("Units", 50).set("Seed", 3)
    expected = sp.simulate(sp.StepHazard([0.3, 2], [1.2, 0.2, 1.5]), 50, end=3, seed=3)
    assert app.space.dataset.data.fingerprint == expected.fingerprint
    assert "Truth" in set(app.numbers("kaplan-meier")["series"])
    assert "one more rate than breaks" in app.set("Rates", "1").says("error")


@pytest.mark.slow
def test_each_family_of_hazards_is_simulated_with_its_own_parameters(app):
    app.set("Source", "Simulate")
    families = {
        "Weibull": sp.Weibull(2, 1),
        "Gompertz": sp.Gompertz(0.1, 1),
        "Log-normal": sp.LogNormal(-1, 0.8),
    }
    for name, hazard in families.items():
        assert app.set("True hazard", name).space.dataset.truth == hazard
    assert app.set("σ", 0.5).space.dataset.truth == sp.LogNormal(-1, 0.5)


def test_a_rerun_reads_and_computes_nothing_again(app, monkeypatch):
    app.upload(LUNG)
    for name in ("pages.sources.files.read_table", "pages.sources.columns.read_columns"):
        monkeypatch.setattr(name, None)
    monkeypatch.setattr("spath_core.plots.lifetimes.kaplan_meier", None)
    assert "kaplan-meier" in app.run().charts
