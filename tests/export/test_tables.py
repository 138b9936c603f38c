import csv
import io

import pandas as pd
import pytest

from spath_core.export.tables import escape_formula, to_csv, unescape_formula


def cells(table):
    return list(csv.reader(io.StringIO(to_csv(table), newline="")))


@pytest.mark.parametrize("formula", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1+1", "\tx", "\r=1"])
@pytest.mark.parametrize("dtype", ["str", "category", object])
def test_a_formula_in_a_header_or_a_cell_becomes_text(formula, dtype):
    table = pd.DataFrame({formula: pd.Series([formula, "a,\n=b"], dtype=dtype)})
    assert cells(table) == [[f"'{formula}"], [f"'{formula}"], ["a,\n=b"]]
    assert table.iloc[0, 0] == formula


def test_numbers_keep_their_sign_and_every_digit():
    table = pd.DataFrame({"x": [-1 / 3, None], "mixed": pd.Series([-2, "<script>"], dtype=object)})
    assert cells(table) == [["x", "mixed"], [repr(-1 / 3), "-2"], ["", "<script>"]]


@pytest.mark.parametrize("text", ["=a", "'=a", "''-b", "'a", "a", "", "'", "-5", "'-5", "-1,5e-3"])
def test_escaping_can_be_undone(text):
    assert unescape_formula(escape_formula(text)) == text


def test_a_negative_number_in_text_is_no_formula():
    assert cells(pd.DataFrame({"x": ["-5", "-1.5e-3", "-5-A1"]}))[1:] == [["-5"], ["-1.5e-3"], ["'-5-A1"]]
