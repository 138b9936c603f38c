import io

import pandas as pd
import pytest

import spath_core as sp
from spath_core.data.reading import Columns, propose_columns, read_columns, read_table
from spath_core.likelihood.design import design_of

FILE = b"""time,status,Dose,arm,age,count
5,1,10,None,61,1
6,0,2,drug,NA,2
7,1,2,Drug,70,1
8,1,10,,55,1
9,0,2,drug,58,3
"""


def test_covariates_are_numbers_or_levels_under_the_names_asked_for():
    options = {"covariates": ["dose", "arm", "age"], "categorical": ["DOSE"], "reference": {"Dose": 10}}
    data = sp.read_data(FILE, "time", "status", count="count", **options)
    assert data.covariates.to_dict("list") == {
        "dose": ["10", "2", "2"],
        "arm": ["None", "drug", "drug"],
        "age": [61, 70, 58],
    }
    assert list(data.covariates.dose.cat.categories) == ["10", "2"]
    assert data.notes == (
        'In "arm", spellings were merged: "Drug" and "drug".',
        'Dropped 2 rows of 3 units with a missing covariate (rows 3 and 5): 1 in "arm" and 1 in "age".',
    )


def test_a_choice_reproduces_itself_through_its_keywords():
    columns = Columns(
        time="time", event="status", event_value=[0], covariates=["arm"], reference={"arm": "drug"}
    )
    assert hash(columns) == hash(Columns(**columns.keywords()))
    assert (
        sp.read_data(FILE, **columns.keywords()).fingerprint
        == read_columns(read_table(FILE), columns).fingerprint
    )


def test_genotypes_keep_their_case_and_a_categorical_its_order():
    frame = pd.DataFrame(
        {"t": [1, 2, 3], "gene": ["AA", "Aa", "aa"], "size": pd.Categorical(list("LSM"), list("SML"))}
    )
    covariates = sp.read_data(frame, "t", covariates=["gene", "size"]).covariates
    assert [list(x.cat.categories) for _, x in covariates.items()] == [["AA", "Aa", "aa"], ["S", "M", "L"]]


def test_a_word_among_numbers_does_not_turn_them_into_levels():
    file = b"t,grade\n1,1\n2,2\n3,2\n4,3a\n"
    with pytest.raises(sp.DataError, match=r'"grade" is not a number in row 5.*categorical'):
        sp.read_data(file, "t", covariates=["grade"])
    data = sp.read_data(file, "t", covariates=["grade"], categorical=["grade"])
    assert design_of(data).terms == ("grade[2]", "grade[3a]")


def test_unused_counts_and_entries_are_pointed_out():
    notes = sp.read_data(b"entry,exit,freq\n1,5,2\n2,6,30\n", "exit").notes
    assert [note.split(",")[0] for note in notes] == [
        '"entry" looks like entry times',
        '"freq" looks like numbers of units',
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, 'Choose the column of times.*It may be "time"'),
        ({"time": "tme"}, 'no column "tme". The columns are "time", "status"'),
        ({"time": "time", "event": "status", "covariates": ["status"]}, "chosen twice"),
        ({"time": "time", "event_value": 1}, "Give event too"),
        ({"time": "time", "start": "age"}, "either"),
        ({"time": "time", "event": "status", "categorical": ["Dose"]}, "not as a covariate"),
        ({"time": "time", "event": "status", "count": "arm"}, '"arm" is not a number'),
        ({"time": "time", "event": "status", "sheet": "Data"}, "not a workbook"),
    ],
)
def test_a_contradictory_choice_is_refused(options, message):
    with pytest.raises(sp.DataError, match=message):
        sp.read_data(FILE, **options)


def test_follow_up_beside_an_entry_age_is_recognised():
    file = b"entry_age,followup,died\n60,5,1\n70,3,0\n65,8,1\n"
    with pytest.raises(sp.DataError, match="length of follow-up"):
        sp.read_data(file, "followup", "died", entry="entry_age")
    assert propose_columns(read_table(file)) == Columns(time="followup", event="died")


@pytest.mark.parametrize("time", ["left", "right"])
def test_columns_that_bound_intervals_are_not_taken_as_times(time):
    with pytest.raises(sp.DataError, match='table="intervals"'):
        sp.read_data(b"left,right,time_in_study\n1,3,9\n2,,9\n4,8,9\n", time)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "inst,time,status,age,sex\n3,306,2,74,1\n3,455,1,68,2",
            {"time": "time", "event": "status", "event_value": "2"},
        ),
        ("id,age,futime,fustat\n1,72,59,1\n2,74,115,0", {"time": "futime", "event": "fustat"}),
        (
            "id,tstart,tstop,event\n1,0,5,0\n1,5,9,1",
            {"time": "tstop", "event": "event", "entry": "tstart", "id": "id"},
        ),
        (",x,d\n0,5.5,1\n1,7,0\n2,8,0", {"time": "x", "event": "d"}),
        (
            "Number in State,State F or S,State End Time\n2,F,50\n9,S,80",
            {"time": "State End Time", "event": "State F or S", "count": "Number in State"},
        ),
        (
            "week,arrest,platelet count\n20,1,150\n52,0,200",
            {"time": "week", "event": "arrest", "time_unit": "weeks"},
        ),
        ("name,town\nAnn,Rome\nBo,Oslo", {}),
    ],
)
def test_familiar_layouts_are_proposed_rightly(text, expected):
    assert propose_columns(read_table(io.StringIO(text))).keywords() == expected


@pytest.mark.parametrize("name", ["![x](y)", "<script>", "$a$", "=1+1", "{0}%s", "a'b\\", "(.*["])
def test_markup_in_names_and_levels_stays_as_it_was_typed(name, tmp_path):
    frame = pd.DataFrame({f"{name}t": [1, 2, 3], f"{name}e": [name, "x", name], name: [name, "~", "~"]})
    frame.to_csv(path := tmp_path / "$a$ =1+1.csv", index=False)
    data = sp.read_data(
        path, f"{name}t", f"{name}e", event_value=name, covariates=[name], reference={name: "~"}
    )
    assert (design_of(data).terms, data.n_events) == ((f"{name}[{name}]",), 2)
    assert read_table(path).names == (f"{name}t", f"{name}e", name)
