"""A program can act on the reader's notes and questions without reading their text."""

import pickle
import re
from pathlib import Path

import pytest

import spath_core as sp
from spath_core.errors import Question

TIME = {"time": "t"}
DATES = {"start": "a", "end": "b"}
WARNINGS = ("rounded-down", "unused-count", "unused-entry", "no-event-read")
NOTED = [
    (b"t,x\n1,K\xf6ln\n", TIME, "encoding-guessed"),
    ("t,x\n1,Köln Zürich\n".encode() + b"2,\xe9\n", TIME, "stray-bytes"),
    (b"3, 5+, 8", {}, "list-of-numbers plus-censored"),
    (b"3\n5\n8\n", {}, "no-header"),
    (b"t,x\nu,5,a\nv,7,b\n", TIME, "row-names"),
    (b"t,x\n1,a\n2\n3,c\n", TIME, "short-rows"),
    (
        b"Bench test\nunit,t\n,(h)\na,1\n\nb,2\nc,4\nTotal,7\n",
        TIME,
        "skipped-titles skipped-units skipped-empty-rows skipped-footer",
    ),
    (b"t\n1\n2\n3\n4\n5\n15\n", {}, "possible-total"),
    (b"t;x\n1,5;a\n2;b\n", TIME, "decimal-comma"),
    (b't,x\n"1,234",a\n987,b\n', TIME, "decimal-mark-guessed"),
    (b"t,x\n36:30:00,a\n0:45:00,b\n", TIME, "durations-converted"),
    (b"a,b\n2020-01-01,13/02/20\n2020-01-20,14/02/20\n", DATES, "two-digit-years date-order"),
    (b"a,b\n2020-01,44000\n2020-02,44001\n", DATES, "months-as-dates spreadsheet-dates"),
    (
        b"a,b\n2020-01-01,9999-12-31\n2020-01-01,2020-03-01\n",
        DATES | {"study_end": "2020-02-01"},
        "placeholder-dates censored-no-end-date censored-at-study-end no-event-read",
    ),
    (b"t,e\n1,dead\n2,alive\n", TIME | {"event": "e"}, "event-coding"),
    (b"t,x\n1,Drug\n2,drug\n3,\n", TIME | {"covariates": "x"}, "spellings-merged dropped-missing-covariate"),
    (b"t,x\n1,2.1\n2,2.10\n", TIME | {"covariates": "x", "categorical": "x"}, "codes-merged"),
    (b"entry,t,freq\n1,5,2\n2,6,30\n", TIME, "unused-entry unused-count"),
    (
        b"t,e,n\n1,1,0\n0,0,2\n4,1,3\n",
        TIME | {"event": "e", "count": "n"},
        "dropped-zero-count dropped-no-time-at-risk",
    ),
    (b"t,n\n0,3\n1,4\n2,2\n", TIME | {"count": "n"}, "events-at-entry rounded-down"),
]


@pytest.mark.parametrize(("file", "options", "codes"), NOTED, ids=[codes for *_, codes in NOTED])
def test_notes_have_a_code_and_a_severity_that_survive_pickling(file, options, codes):
    data = sp.read_data(file, **options)
    copy = pickle.loads(pickle.dumps(data))
    expected = [(code, "warning" if code in WARNINGS else "info") for code in codes.split()]
    assert copy.notes == data.notes
    for notes in (data.notes, copy.notes):
        assert [(note.code, note.severity) for note in notes] == expected


def test_a_plain_string_becomes_a_note_and_a_note_keeps_its_code():
    simulated = sp.simulate(sp.PAPER_HAZARD, 3).notes
    data = sp.LifetimeData([1], notes=[*simulated, "From the lab."])
    assert [note.code for note in data.notes] == ["simulated", "other"]


def test_the_manual_lists_every_code():
    package = Path(sp.__file__).parent
    source = "".join(path.read_text(encoding="utf-8") for path in (package / "data").rglob("*.py"))
    added = set(re.findall(r'notes\.add\(\s*"([^"]+)"', source))
    section = (package.parent / "docs/data.md").read_text(encoding="utf-8").split("\n## Notes")[1]
    listed = set(re.findall(r"(?:\| |, |and )`([a-z-]+)`", section))
    warned = set(re.findall(r"""\bwarning\((?:\s*f?["'].*["'])+?,\s*"([a-z-]+)["]""", source))
    assert listed == added | warned | {"simulated", "other"}


@pytest.mark.parametrize(
    ("file", "options", "keyword", "values"),
    [
        (b"t,x\n1,5\n2,7\n", {}, "time", ["t", "x"]),
        (b"t,e\n1,1\n2,2\n", TIME | {"event": "e"}, "event_value", ["1", "2"]),
        (b"t,e\n1,2\n2,2\n", TIME | {"event": "e"}, "event_value", ["2", ()]),
        (b"t,status\n1,1\n2,0\n", TIME, "all_events", [True]),
        (b"t\n1.234\n987\n", {}, "decimal", [".", ","]),
        (b"a,b\n01/02/2020,03/02/2020\n", DATES, "day_first", [True, False]),
        (b"a,b\n2020-01-01,\n", DATES, "study_end", []),
    ],
)
def test_a_question_survives_pickling_and_each_of_its_choices_answers_it(file, options, keyword, values):
    with pytest.raises(Question) as raised:
        sp.read_data(file, **options)
    question = pickle.loads(pickle.dumps(raised.value))
    assert (question.keyword, list(question.choices.values())) == (keyword, values)
    assert (str(question), question.prompt) == (str(raised.value), raised.value.prompt)
    assert question.prompt.endswith("?") and keyword in str(question)
    readings = {sp.read_data(file, **options, **{keyword: value}).fingerprint for value in values}
    assert len(readings) == len(values)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-99"])
def test_an_encoding_that_fails_is_a_question_with_the_usual_encodings(encoding):
    file = "t,x\n1,Plzeň\n".encode("cp1250")
    with pytest.raises(Question) as raised:
        sp.read_data(file, "t", encoding=encoding)
    answer = {raised.value.keyword: raised.value.choices["Central European: Plzeň"]}
    assert sp.read_data(file, "t", covariates=["x"], **answer).covariates["x"][0] == "Plzeň"
