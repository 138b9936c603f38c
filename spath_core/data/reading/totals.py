"""Rows of totals, means and footnotes, which would otherwise be read as units.

A label alone does not make a summary, since "total" and "average" may be levels. The row's numbers decide.
"""

import re

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats
from spath_core.data.reading.cells import NO_NUMBER, is_text, is_value
from spath_core.data.reading.numerals import numbers_in
from spath_core.data.reading.table import Table
from spath_core.data.wording import NoteList, number_label, quoted
from spath_core.errors import DataError

_WORDS = {
    "sum": r"(?:grand |sub ?-?)?totals?|sum|summe|gesamt|totale|somme|suma",
    "mean": r"mean|average|avg|mtbf|mttf|mittelwert|durchschnitt|moyenne|media|promedio",
    "median": "median",
    "std": r"sd|std|st(?:d|andard)?\.? ?dev(?:iation)?",
    "min": "min|minimum",
    "max": "max|maximum",
    "count": "count|n",
}
"""The labels of each statistic, under its name in pandas."""
_MAIN = ("sum", "mean", "median")
_LABELS = {
    name: rf"(?i:(?:.* )?(?:{words})(?:[ :.].*)?)" if name in _MAIN else rf"(?i:(?:{words})[ :.]*)"
    for name, words in _WORDS.items()
}
_FOOTNOTE = re.compile(r"[#*†]|(notes?|sources?)\b", re.IGNORECASE)
_ROW_COUNT = re.compile(r"\(\d+ rows?\b", re.IGNORECASE)
_MAX_ROWS = 1_048_576  # of a spreadsheet, where such rows come from


def find_footer(columns: list[pd.Series], blank: Bools) -> Bools:
    """Which of the last rows are totals, other summaries or footnotes."""
    footer, body = np.zeros(len(blank), dtype=bool), ~blank
    candidates: dict[int, tuple[int, str] | None] = {}
    for i in np.flatnonzero(~blank)[:0:-1][:20].tolist():
        cells = [column.iloc[i] for column in columns]
        if _is_footnote(cells, after_gap=bool(blank[max(i - 5, 0) : i].any())):
            candidates[i] = None
        elif label := _label(cells, columns):
            candidates[i] = label
        else:
            break
        body[i] = False
    spreads: list[int] = []  # a row such as "SD" goes with a summary below it, whichever formula it used
    for i, label in reversed(candidates.items()):
        with np.errstate(all="ignore"):
            found = label is None or _is_summary(columns, body, i, *label, alone=len(candidates) == 1)
        if found:
            first = min([i, *spreads]) if label else i
            footer[first:] = ~blank[first:]
            break
        if label and label[1] not in _MAIN:
            spreads.append(i)
        else:
            body[[i, *spreads]], spreads = True, []
    return footer


def _is_footnote(cells: list[str], *, after_gap: bool) -> bool:
    if not (filled := [cell for cell in cells if cell]):  # its only cells lie beyond the last column
        return False
    apart = after_gap and len(cells) > 1 and len(filled) == 1 and " " in filled[0]
    marked = _FOOTNOTE.match(filled[0]) and filled[0].lower() not in NO_NUMBER
    return bool(_ROW_COUNT.match(filled[0]) or ((apart or marked) and not any(map(is_value, filled))))


def _label(cells: list[str], columns: list[pd.Series]) -> tuple[int, str] | None:
    """The position and the statistic of a label that no other row has. Only a total's need not come first."""
    for j, cell in enumerate(cells):
        for statistic in ["sum"] if any(cells[:j]) else _LABELS:
            if re.fullmatch(_LABELS[statistic], cell[:80]) and (columns[j] == cell).sum() == 1:
                return j, statistic
    return None


def _is_summary(
    columns: list[pd.Series], body: Bools, i: int, j: int, statistic: str, *, alone: bool
) -> bool:
    """Whether row `i`, with a label in column `j`, summarises the rows of `body` and is not a unit."""
    if alone and statistic == "max":  # it may be a name
        return False
    others = [column for k, column in enumerate(columns) if k != j]
    pairs = [pair for column in others if (pair := _numbers(column, body, i))]
    fits = [any(_rounds_to(above.agg(statistic), x) for above, x in readings) for readings in pairs]
    if fits and np.mean(fits) >= 0.5:
        return True
    bare = re.fullmatch(rf"(?i)(?:{_WORDS[statistic]})(?: \(.*\))?[ :.]*", columns[j].iloc[i])
    if not bare or (alone and statistic not in _MAIN):
        return False
    # A summary may be out of date. It still differs from a unit in its form.
    labels = columns[j][body]
    return bool(
        any(not column.iloc[i] and (column[body] != "").all() for column in others)
        or all(is_value(label) or not label for label in labels.head(100))
        or (statistic in _MAIN and len(labels) >= 5 and labels.is_unique)
    )


def _numbers(column: pd.Series, body: Bools, i: int) -> list[tuple[pd.Series, float]]:
    """The numbers of `body` and of row `i`, under each decimal mark that fits. A column of flags has none."""
    if not is_value(column.iloc[i]):
        return []
    table = Table(pd.DataFrame({"cells": column}))
    readings = (numbers_in(table, "cells", mark) for mark in ".,")
    pairs = [(pd.Series(x.values[body]), x.values[i]) for x in readings if not x.invalid[body].any()]
    return [(above, x) for above, x in pairs if np.isfinite(x) and not above.dropna().isin([0, 1]).all()]


def _rounds_to(exact: float, shown: float) -> bool:
    """Whether `shown` is `exact`, rounded to as many decimals as it has."""
    decimals = len(number_label(shown).partition(".")[2])
    return bool(abs(float(exact) - float(shown)) <= 0.5 * 10.0**-decimals + 1e-6 * abs(shown))


def check_no_totals(table: Table, name: str, times: Floats, notes: NoteList) -> None:
    """Refuse rows that are labelled as totals or means, and whose times are those of the rows beside them."""
    labels = table.cached(("totals", name), lambda: _labelled_rows(table, name))
    labelled = np.any([np.zeros(len(times), dtype=bool), *labels.values()], axis=0)
    with np.errstate(all="ignore"):
        for statistic, rows in labels.items():
            if (
                statistic in _MAIN
                and not labelled.all()
                and _summarise_blocks(times, labelled, rows, statistic)
            ):
                raise DataError(
                    f"In {table.rows.name(rows)}, {quoted(name)} is a {statistic.replace('sum', 'total')} of "
                    "other rows. Remove the summaries, so that each row is a unit. If such a row is a unit, "
                    "change its label."
                )
        alone_at_end = labelled[-1] and labelled.sum() == 1 and len(times) > 1
        if alone_at_end and "sum" in labels and times[-1] > times[:-1].max():
            raise DataError(
                f"In {table.rows.name(labelled)}, which is labelled as a total, {quoted(name)} is above all "
                "the others but is not their sum. Remove the row if it is a total, or change its label."
            )
        if len(times) > 5 and abs(times[:-1].sum() / times[-1] - 1) < 1e-9:
            reason = "The last time is the sum of all the others"
        elif alone_at_end:
            reason = "The last row is labelled like a summary, but its numbers are those of a unit"
        else:
            return
    notes.add("possible-total", f"{reason}. If that row is not a unit, remove it.")


def _summarise_blocks(times: Floats, labelled: Bools, rows: Bools, statistic: str) -> bool:
    """Whether most of `rows` hold the statistic of the units just above, those just below, or all."""
    block = np.cumsum(~labelled & np.append(True, labelled[:-1]))
    units = pd.Series(times[~labelled])
    groups = units.groupby(block[~labelled])
    if statistic != "sum" and groups.nunique().max() < 2:  # a tie is no sign of a mean
        return False
    exact, overall = groups.agg(statistic).to_dict(), units.agg(statistic)
    fits = [
        any(_rounds_to(x, time) for x in (exact.get(k, np.nan), exact.get(k + 1, np.nan), overall))
        for k, time in zip(block[rows][:1000].tolist(), times[rows].tolist(), strict=False)
    ]
    return bool(np.mean(fits) > 0.75)


def _labelled_rows(table: Table, time: str) -> dict[str, Bools]:
    """The rows that a label in the first columns marks with each statistic.

    "N" and "SD" are common levels, so they count only in a column that also has a total or a mean.
    """
    rows: dict[str, Bools] = {}
    for column in table.names[:3] if table.n_rows <= _MAX_ROWS else ():
        cells = table.frame[column]
        if not is_text(cells) or table.kind(column) == "date" or column == time:
            continue
        few = table.sample(column).nunique() < 100
        words = pd.Series(cells.unique()) if few else cells[~cells.str.isdecimal()]
        if words.str.fullmatch("|".join(_LABELS[statistic] for statistic in _MAIN)).any():
            for statistic, label in _LABELS.items():
                if (found := cells.str.fullmatch(label).to_numpy(dtype=bool)).any():
                    rows[statistic] = found | rows.get(statistic, False)
    return rows
