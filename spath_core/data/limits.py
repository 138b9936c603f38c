"""Limits on the size of data. They are checked before the memory or the time is spent."""

from spath_core.errors import DataError

MAX_FILE_BYTES = 1_000_000_000
"""A file's size, and what a workbook or a Parquet file unpacks to."""
MAX_UNPACKING_RATIO = 200
RATIO_EXEMPT_BYTES = 100_000_000
"""Up to this size, a compressed file may unpack to any multiple of itself."""
MAX_CONVERSION_BYTES = 4_000_000_000
"""The most memory that reading a workbook or a statistics file may take."""
MAX_ROWS = 10_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 100_000_000
MAX_SHEET_CELLS = 20_000_000
"""A sheet's cells up to its last used row and column: empty ones take memory too."""
MAX_UNITS = 100_000_000
MAX_EVENTS = 10_000_000
MAX_LEVELS = 50
"""The levels of a text covariate, and the groups of a split."""
MAX_TERMS = 200
MAX_MAGNITUDE = 1e100
"""Times and covariates stay below this, so that their sums and squares are finite."""


def check_shape(rows: int, columns: int = 1) -> None:
    """Refuse a table with too many rows, columns or cells."""
    if rows > MAX_ROWS:
        raise DataError(
            f"The data have more than {MAX_ROWS:,} rows, which is the limit. "
            "Merge equal rows and give their number in a count column, or take a sample."
        )
    if columns > MAX_COLUMNS:
        raise DataError(
            f"The data have {columns:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Keep one row for each unit, and only the columns that you need."
        )
    if rows * columns > MAX_CELLS:
        raise DataError(
            f"The data have more than {MAX_CELLS:,} cells, which is the limit. "
            "Keep only the columns that you need."
        )


def check_size(size: int, what: str = "The file is") -> None:
    """Refuse a file of too many bytes. `what` starts the sentence."""
    if size > MAX_FILE_BYTES:
        raise DataError(
            f"{what} more than {MAX_FILE_BYTES // 10**6:,} MB, which is the limit. "
            "Keep only the columns that you need, or merge equal rows and give a count column."
        )
