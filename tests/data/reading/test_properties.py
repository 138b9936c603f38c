"""Whatever the reader is given, it returns sound lifetimes or raises DataError."""

import contextlib
import csv
import io
import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import spath_core as sp
from spath_core.data.reading import Columns, explain_columns, propose_columns, read_columns, read_table
from spath_core.data.wording import quoted
from spath_core.errors import Question
from spath_core.likelihood.design import design_of

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::RuntimeWarning")]
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("SPATH_EXAMPLES", 60)),
    suppress_health_check=list(HealthCheck),
)

NAMES = st.sampled_from(
    ["time", "status", "censored", "entry", "count", "start", "end", "left", "right", "", "1"]
)
NUMBERS = st.sampled_from(
    ["0", "1", "2", "7", "1.5", "1,5", "1.234", "1,234", "1 000", "-3", "1e999", "1e-320", "12+"]
)
DATES = st.sampled_from(
    ["2020-01-31", "01/02/2020", "13/2/20", "0000-01-01", "9999-12-31", "3 May 2021", "44000", ""]
)
ODD = st.sampled_from(
    ["", "NA", "inf", "Yes", "F", "dead", "Total", '"', "(3,5]", "1:30:00", "3 days", "$", "٣", "---"]
)
CELLS = NUMBERS | DATES | ODD | NAMES | st.text(max_size=4)
OBJECTS = (
    CELLS
    | st.floats()
    | st.integers()
    | st.booleans()
    | st.none()
    | st.datetimes()
    | st.lists(st.none(), max_size=1)
)
TYPED = [st.floats(), st.integers(0, 3), st.booleans(), st.dates(), st.datetimes(), st.timedeltas(), OBJECTS]


@st.composite
def tables(draw, kinds):
    rows = draw(st.integers(1, 6))
    return [
        [draw(NAMES), *draw(st.lists(draw(st.sampled_from(kinds)), min_size=rows, max_size=rows))]
        for _ in range(draw(st.integers(1, 4)))
    ]


def check(source, random):
    try:
        table = read_table(source)
    except sp.DataError:
        return
    proposed, names = propose_columns(table), random.sample(table.names, len(table.names))
    choices = [
        proposed,
        Columns(
            time=names[0], all_events=True, covariates=names[1:], decimal=random.choice([None, ".", ","])
        ),
        Columns(time=names[0], covariates=names[1:], categorical=names[1:]),
        Columns(**dict(zip(["time", "event", "entry", "count"], names, strict=False))),
        replace(Columns(**dict(zip(["start", "end", "entry"], names, strict=False))), study_end="2022-01-01"),
    ]
    for columns in choices:
        sentences = " ".join(explain_columns(table, columns))
        assert all(quoted(name) in sentences for name in (columns.time, columns.start, columns.entry) if name)
        with contextlib.suppress(sp.DataError):
            data = read_columns(table, columns)
            assert ((data.entry >= 0) & (data.entry < data.time) & (data.count > 0)).all()
            assert 0 < data.time_at_risk < np.inf
            dropped = any(note.code.startswith("dropped-") for note in data.notes)
            assert dropped == (len(data.time) < table.n_rows)
            assert np.isfinite(design_of(data).matrix).all()


@seeded
@given(
    st.sampled_from([b"", b"\xff\xfe", b"PK\3\4", b"PAR1\x15", b"\x1f\x8b", b"t,e\n1,1\n"]),
    st.binary(),
    st.randoms(),
)
def test_arbitrary_bytes(start, rest, random):
    check(start + rest, random)


@seeded
@given(st.lists(CELLS | st.sampled_from(',,;\t|  \n\n\n\r"'), max_size=30), st.randoms())
def test_arbitrary_text(pieces, random):
    check(io.StringIO("".join(pieces)), random)


@seeded
@given(tables([NUMBERS, NUMBERS, DATES, ODD, CELLS]), st.sampled_from(",;\t| "), st.randoms())
def test_arbitrary_delimited_tables(columns, separator, random):
    csv.writer(file := io.StringIO(), delimiter=separator).writerows(zip(*columns, strict=True))
    check(file, random)


@seeded
@given(tables(TYPED), st.randoms())
def test_arbitrary_dataframes(columns, random):
    series = []
    for name, *cells in columns:
        try:
            series.append(pd.Series(cells, name=name))
        except (OverflowError, ValueError):
            series.append(pd.Series(cells, name=name, dtype=object))
    check(pd.concat(series, axis=1), random)


@seeded
@given(
    st.lists(
        st.tuples(st.floats(1e-9, 1e9), st.booleans(), st.text('ab ,;|\t"é', max_size=6)),
        min_size=1,
        max_size=12,
    ),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", ".")]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_a_written_table_reads_back_exactly_or_is_asked_about(rows, marks, encoding):
    frame = pd.DataFrame(rows, columns=["time", "event", "remark"])
    raw = frame.to_csv(index=False, sep=marks[0], decimal=marks[1]).encode(encoding)
    try:
        data = sp.read_data(raw, "time", "event")
    except Question as question:
        assert question.keyword == "decimal"
        data = sp.read_data(raw, "time", "event", decimal=marks[1])
    assert (data.time.tolist(), data.event.tolist()) == (frame.time.tolist(), frame.event.tolist())
