import datetime
import gzip
import importlib.util
import io
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

import spath_core as sp
from spath_core.data import limits
from spath_core.data.reading import read_table

FRAME = pd.DataFrame({"days": [5.5, 1.234, 9.0], "status": [2.0, 1.0, 2.0], "age": [50, np.nan, 70]})


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for address, value in cells.items():
            sheet[address] = value
    book.save(file := io.BytesIO())
    return file.getvalue()


def column(*values):
    return {f"A{i}": value for i, value in enumerate(["t", *values], 1)}


def test_paths_and_open_files_read_alike(tmp_path):
    (path := tmp_path / "data.xlsx").write_text("t\n1\n2\n")
    with path.open() as text, path.open("rb") as binary:
        assert {sp.read_data(x).time_at_risk for x in (path, str(path), text, binary)} == {3}


@pytest.mark.parametrize(
    ("source", "message"), [("absent.csv", "Cannot read"), (".", "Cannot read"), ([1], "LifetimeData")]
)
def test_a_source_that_is_no_file_is_refused(source, message):
    with pytest.raises(sp.DataError, match=message):
        sp.read_data(source)


def test_a_sheet_is_chosen_by_name_or_position_and_the_default_is_noted():
    raw = workbook(Empty={}, First=column(1.234, 987, 3), Second=column(7, -1))
    data = sp.read_data(raw)
    assert data.time.tolist() == [1.234, 987, 3]
    assert data.notes == ('Read the sheet "First". The workbook also has "Empty" and "Second".',)
    assert data.notes[0].code == "sheet-chosen"
    for sheet in ("second", 2):
        with pytest.raises(sp.DataError, match="negative in row 3"):
            sp.read_data(raw, sheet=sheet)
    with pytest.raises(sp.DataError, match='The sheets are "Empty", "First" and "Second"') as raised:
        sp.read_data(raw, sheet="Third")
    assert (raised.value.keyword, list(raised.value.choices.values())) == (
        "sheet",
        ["Empty", "First", "Second"],
    )


def test_a_sheets_durations_become_hours():
    assert sp.read_data(
        workbook(S=column(datetime.timedelta(hours=36.5), datetime.time(0, 45)))
    ).time.tolist() == [36.5, 0.75]


@pytest.mark.slow
@pytest.mark.parametrize("writer", ["write_sav", "write_dta"])
def test_a_labelled_code_is_known_by_its_label_or_its_number(writer, tmp_path):
    write = getattr(pytest.importorskip("pyreadstat"), writer)
    write(FRAME, path := tmp_path / "data", variable_value_labels={"status": {1: "alive", 2: "dead"}})
    data = sp.read_data(path, "days", "status")
    assert data.event.tolist() == [True, False, True]
    assert [note.code for note in data.notes] == ["value-labels", "event-coding"]
    assert (
        sp.read_data(path, "days", "status", event_value=2, covariates=["age"]).describe()
        == "2 units, 2 events, 0 censored"
    )


def test_a_sas_transport_file_is_read(tmp_path):
    pytest.importorskip("pyreadstat").write_xport(FRAME, path := tmp_path / "data.xpt")
    np.testing.assert_allclose(sp.read_data(path, "days", "status", event_value=2).time, FRAME.days)


def test_without_the_extra_a_statistics_file_says_what_to_install(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(sp.DataError, match="pip install pyreadstat"):
        read_table(b"$FL2@(#) IBM SPSS")


def test_nested_parquet_columns_are_left_out_and_noted():
    table = read_table(FRAME.assign(tags=[["a"], [], ["b"]]).to_parquet())
    assert table.names == ("days", "status", "age")
    assert '"tags"' in table.notes[0]
    assert table.notes[0].code == "nested-columns"


@pytest.mark.parametrize(
    "raw",
    [workbook(S=column(1, 2)), FRAME.to_parquet(), gzip.compress(b"t\n1\n" * 99)],
    ids=["xlsx", "parquet", "gzip"],
)
def test_a_file_cut_short_is_called_damaged(raw):
    with pytest.raises(sp.DataError, match="damaged"):
        read_table(raw[:-20])


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(sp.DataError, match="1,000 MB"):
        read_table(path)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"t\n" + b"1\n" * (limits.MAX_ROWS + 1000), "10,000,000 rows"),
        (lambda: b"1 " * (limits.MAX_ROWS + 1000), "10,000,000 rows"),
        (lambda: b"t," * 1500 + b"\n" + b"1," * 1500, "1,501 columns"),
        (lambda: b"t," * 999 + b"\n" + b"1,\n" * 200_000, "100,000,000 cells"),
        (lambda: b"t," * 2_000_000, "million characters"),
        (lambda: b"t,count\n1,1e12\n", "100,000,000 units"),
        (lambda: workbook(S=column(1, 2) | {"ZZ40000": 1}), "20,000,000 cells"),
    ],
    ids=["rows", "a list", "columns", "cells", "a line", "a count", "a sparse sheet"],
)
def test_data_past_a_limit_are_refused_with_the_limit(make, message):
    with pytest.raises(sp.DataError, match=message):
        sp.read_data(make(), "t", count="count")


@pytest.mark.skipif(sys.platform != "linux", reason="the converter's memory is capped only on Linux")
def test_a_stray_cell_in_the_far_corner_does_not_exhaust_memory():
    with pytest.raises(sp.DataError, match="stray cell"):
        read_table(workbook(S=column(1, 2) | {"XFD1048576": 1}))


def test_files_that_unpack_to_something_huge_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "RATIO_EXEMPT_BYTES", 1_000_000)
    with zipfile.ZipFile(book := io.BytesIO(workbook(S=column(1, 2))), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 9_000_000)
    for raw in (book.getvalue(), gzip.compress(b"1\n" * 3_000_000)):
        with pytest.raises(sp.DataError, match="unpacks to more than 200 times"):
            read_table(raw)


def test_a_parquet_file_that_repeats_a_long_text_is_measured_before_it_is_decoded():
    repeated = pa.DictionaryArray.from_arrays(np.zeros(100_000, dtype=np.int32), ["x" * 100_000])
    parquet.write_table(pa.table({"t": repeated}), file := io.BytesIO(), store_schema=False)
    with pytest.raises(sp.DataError, match="unpacks to more than 1,000 MB"):
        read_table(file)
