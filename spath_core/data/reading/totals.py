"""Detect rows of totals, which would otherwise be read as very long lifetimes."""

import numpy as np

from spath_core.arrays import Bools, Floats
from spath_core.data.reading.cells import is_text
from spath_core.data.reading.table import Table
from spath_core.data.wording import NoteList, quoted
from spath_core.errors import DataError

_LABEL = r"(?i)(?:.* )?(?:sub ?-?)?totals?:?"
_MAX_ROWS = 1_048_576  # of a spreadsheet, where such rows come from


def check_no_totals(table: Table, name: str, times: Floats, notes: NoteList) -> None:
    """Refuse rows that are labelled as totals and whose times are sums of other rows.

    The label alone is not enough, since "total" may be a level, such as a kind of surgery.
    """
    labelled = table.cached(("totals", name), lambda: _labelled_rows(table, name))
    with np.errstate(all="ignore"):
        blocks = np.bincount(np.cumsum(labelled), np.where(labelled, 0.0, times))
        sums = [blocks[:-1], blocks[1:], np.full(len(blocks) - 1, blocks.sum())]
        if labelled.any() and np.isclose(sums, times[labelled], rtol=1e-6, atol=0).any(axis=0).mean() > 0.75:
            raise DataError(
                f"In {table.rows.name(labelled)}, {quoted(name)} is a total of other rows. "
                "Remove the totals, so that each row is a unit."
            )
        if len(times) > 5 and abs(times[:-1].sum() / times[-1] - 1) < 1e-9:
            notes.add(
                "possible-total",
                "The last time is the sum of all the others. If that row holds a total, remove it.",
            )


def _labelled_rows(table: Table, time: str) -> Bools:
    labelled = np.zeros(table.n_rows, dtype=bool)
    for column in table.names[:3] if table.n_rows <= _MAX_ROWS else ():
        if is_text(table.frame[column]) and table.kind(column) != "date" and column != time:
            labelled |= table.frame[column].str.fullmatch(_LABEL).to_numpy(dtype=bool)
    return labelled
