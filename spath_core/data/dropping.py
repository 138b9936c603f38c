"""Which rows are dropped, and the notes that say so."""

import pandas as pd

from spath_core.arrays import Bools, Ints
from spath_core.data import limits
from spath_core.data.wording import NoteList, Rows, counted, joined, quoted
from spath_core.notes import Note, warning


def rows_to_keep(
    rows: Rows, never_at_risk: Bools, event: Bools, count: Ints, covariates: pd.DataFrame | None
) -> tuple[Bools, NoteList]:
    """The rows that carry information, and a note for each reason why others are dropped."""

    def amount(mask: Bools, noun: str) -> str:
        n, units = int(mask.sum()), int(count[mask].sum())
        return counted(n, noun) + ("" if units in (0, n) else f" of {counted(units, 'unit')}")

    keep, notes = count > 0, NoteList()
    if not keep.all():
        notes.add(
            "dropped-zero-count", f"Dropped {amount(~keep, 'row')} with a count of 0 ({rows.name(~keep)})."
        )
    if (unobserved := keep & never_at_risk).any():
        notes.add(
            "dropped-no-time-at-risk",
            f"Dropped {amount(unobserved, 'censored row')} with no time at risk ({rows.name(unobserved)}).",
        )
        keep &= ~unobserved
    if covariates is not None:
        missing = covariates.isna().to_numpy() & keep[:, None]
        if (incomplete := missing.any(axis=1)).any():
            totals = zip(covariates.columns, missing.sum(axis=0), strict=True)
            by_column = joined((f"{n:,} in {quoted(x)}" for x, n in totals if n), limit=limits.MAX_TERMS)
            notes.add(
                "dropped-missing-covariate",
                f"Dropped {amount(incomplete, 'row')} with a missing covariate ({rows.name(incomplete)}): "
                f"{by_column}.",
            )
            notes += _uneven_loss(count * keep, event, incomplete)
            keep &= ~incomplete
    return keep, notes


def _uneven_loss(count: Ints, event: Bools, dropped: Bools) -> list[Note]:
    """A warning if dropping changes the ratio of events to censored units by a tenth, and not by chance."""
    events, censored = int(count[event].sum()), int(count[~event].sum())
    lost_events, lost_censored = int(count[event & dropped].sum()), int(count[~event & dropped].sum())
    if not (events and censored):
        return []
    low, high = sorted([1 - lost_events / events, 1 - lost_censored / censored])
    share = (lost_events + lost_censored) / (events + censored)
    standard_error = (share * (1 - share) * (1 / events + 1 / censored)) ** 0.5
    if low >= 0.9 * high or high - low < 2 * standard_error:
        return []
    direction = "low" if lost_events / events > lost_censored / censored else "high"
    return [
        warning(
            f"Dropping the rows with a missing covariate took {lost_events:,} of {counted(events, 'event')}, "
            f"and {lost_censored:,} of the {censored:,} censored. The hazard may therefore be too "
            f"{direction}. Fill in the missing values, or leave that covariate out.",
            "uneven-dropping",
        )
    ]
