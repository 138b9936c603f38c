"""Report every kind of bad row in one error, so that a file needs correcting only once."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from spath_core.arrays import Bools
from spath_core.data.wording import Rows
from spath_core.errors import DataError

T = TypeVar("T")
_MAX_KINDS = 12


class BadRows(DataError):
    """Some rows are wrong, whatever the others hold. `numbers` are theirs, as messages give them."""

    def __init__(self, message: str, rows: Rows | None = None, mask: Bools | None = None) -> None:
        super().__init__(message)
        self.numbers = np.array([]) if rows is None or mask is None else rows.numbers_of(mask)


def reporting_all(build: Callable[[Bools | None], T], rows: Rows, length: Callable[[], int]) -> T:
    """Give `build(None)`. If it refuses some rows, look for faults in the others, and raise them all.

    `build(mask)` must do the same work on the rows that `mask` marks, under their own numbers.
    `length` gives the number of rows, and is called only after a refusal.
    """
    try:
        return build(None)
    except BadRows as error:
        faults = [error]
    rest = np.ones(length(), dtype=bool)
    numbers = rows.numbers_of(rest)
    while len(faults) < _MAX_KINDS:
        bad = rest & np.isin(numbers, faults[-1].numbers)
        rest &= ~bad
        if not (bad.any() and rest.any()):
            break
        try:
            build(rest)
        except BadRows as error:
            faults.append(error)
        except DataError:  # it may only come of leaving rows out
            break
        else:
            break
    raise DataError("\n".join(map(str, faults)))
