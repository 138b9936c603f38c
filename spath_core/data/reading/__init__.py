"""One reader for the library, the command line and the app.

It has three stages. `read_table` turns a file into a `Table` of cells. A `Columns` says what the columns
mean, and `propose_columns` suggests one. `read_columns` makes the lifetimes, or asks by raising `Question`.
"""

from spath_core.data.reading.assembly import read_columns, read_data
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.durations import TIME_UNITS
from spath_core.data.reading.events import event_values
from spath_core.data.reading.explanation import explain_columns, rows_as_read
from spath_core.data.reading.proposal import propose_columns
from spath_core.data.reading.sources import FILE_TYPES, read_table
from spath_core.data.reading.table import Table

__all__ = [
    "FILE_TYPES",
    "TIME_UNITS",
    "Columns",
    "Table",
    "event_values",
    "explain_columns",
    "propose_columns",
    "read_columns",
    "read_data",
    "read_table",
    "rows_as_read",
]
