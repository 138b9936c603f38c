"""A status column that says more than event or censored: left censoring, intervals and other outcomes."""

import re
from dataclasses import dataclass, replace

import numpy as np

from spath_core.arrays import Bools
from spath_core.data import names
from spath_core.data.bad_rows import BadRows
from spath_core.data.reading.columns import Columns, as_tuple
from spath_core.data.reading.events import (
    EventValues,
    chosen_labels,
    code_key,
    codes_censoring,
    event_question,
    event_values,
    guess_events,
    has_signed_codes,
    meaning_of,
)
from spath_core.data.reading.table import Table
from spath_core.data.wording import NoteList, counted, joined, listed, quoted
from spath_core.errors import DataError
from spath_core.notes import warning

_LEFT = re.compile(r"left (censored|censoring)")
_INTERVAL = re.compile(r"interval( censored| censoring)?")
_NO_OUTCOME = names.word_set("lost ltfu withdrawn withdrew dropout none administrative unfailed")


@dataclass(frozen=True, eq=False)
class Coding:
    """What the labels of a status column mean. Those that are not listed are right censored.

    Attributes:
        events: the labels of an event at the row's time, or between its bounds.
        left: the labels of an event before the row's time.
        interval: the labels that say in so many words that the event lies between two bounds.
        certain: whether this is safe to use without asking.
    """

    name: str
    values: EventValues
    events: tuple[str, ...]
    left: tuple[str, ...] = ()
    interval: tuple[str, ...] = ()
    certain: bool = True

    @property
    def censored(self) -> tuple[str, ...]:
        """The labels of right-censored rows."""
        return tuple(x for x in self.values.labels if x not in (*self.events, *self.left, *self.interval))

    def rows(self, labels: tuple[str, ...]) -> Bools:
        """Which rows hold one of `labels`."""
        return np.array([*(label in labels for label in self.values.labels), False])[self.values.codes]

    def describe(self) -> str:
        """The coding in words: 'In "status", "2" is an event (165 rows) and ...'."""
        meanings = {"an event": self.events, "left censored": self.left, "in an interval": self.interval}
        meanings = {meaning: x for meaning, x in meanings.items() if x or meaning == "an event"}
        meanings["right censored" if self.left or self.interval else "censored"] = self.censored
        parts = [
            f"{listed(labels, last='or')} is {meaning} ({counted(int(self.rows(labels).sum()), 'row')})"
            if labels
            else f"no row is {meaning}"
            for meaning, labels in meanings.items()
        ]
        return f"In {quoted(self.name)}, {joined(parts)}."


def coding_of(table: Table, columns: Columns) -> Coding:
    """What the event column's labels mean, by `event_value` and `left_value` or else by a guess."""
    name = table.find(columns.event)
    values = event_values(table, name)
    keys = dict(zip(values.labels, values.keys, strict=True))
    interval = tuple(label for label, key in keys.items() if _INTERVAL.fullmatch(key))
    chosen = None if columns.event_value is None else chosen_labels(table, columns)
    if columns.left_value is not None:
        left = labels_named(values, name, columns.left_value, "left_value")
    elif has_signed_codes(name, values.keys) and chosen in (None, ("0",)):
        left, chosen = ("-1",), ("0",)
    elif set(values.keys) == {"-1", "0", "1"} and chosen == ("0",):
        left = ("-1",)
    else:
        # Alone, "left" means that an employee or a customer left. Beside "right", it means left censored.
        technical = bool(interval) or not {"right", "right censored", "exact"}.isdisjoint(values.keys)
        left = tuple(x for x, key in keys.items() if _LEFT.fullmatch(key) or (key == "left" and technical))
    rest = {label: key for label, key in keys.items() if label not in (*left, *interval)}
    if chosen is not None:
        return Coding(name, values, tuple(x for x in chosen if x in rest), left, interval)
    guess, certain = guess_events(list(rest.values()), name) if rest else (set(), True)
    events = tuple(label for label, key in rest.items() if key in guess)
    return Coding(name, values, events, left, interval, certain and "-1" not in left)


def labels_named(values: EventValues, name: str, wanted: object, keyword: str) -> tuple[str, ...]:
    """The labels that the value or values of `keyword` name. Each must occur."""
    keys = [code_key(value) for value in as_tuple(wanted)]
    if absent := [value for value, key in zip(as_tuple(wanted), keys, strict=True) if key not in values.keys]:
        raise DataError(
            f"No row of {quoted(name)} holds {quoted(absent[0])}. Its values are {listed(values.labels)}: "
            f"set {keyword} to one of them."
        )
    return tuple(label for label, key in zip(values.labels, values.keys, strict=True) if key in keys)


def read_status(table: Table, columns: Columns, notes: NoteList, coding: Coding | None = None) -> Coding:
    """Check the event column and note its coding. Raises `Question` if the codes are ambiguous."""
    coding = coding or coding_of(table, columns)
    name, values = coding.name, coding.values
    if columns.lower is None:
        check_no_intervals(table, name)
    if (missing := values.codes < 0).any():
        raise BadRows(
            f"The event in {quoted(name)} is missing in {table.rows.name(missing)}. "
            "Mark each row as an event or as censored.",
            table.rows,
            missing,
        )
    if not coding.certain:
        raise event_question(name, values)
    obvious = tuple(x for x, key in zip(values.labels, values.keys, strict=True) if key in ("1", "true"))
    if coding.events != obvious or coding.left or not set(values.keys) <= {"0", "1", "false", "true"}:
        notes.add("event-coding", coding.describe())
    others = [label for label in coding.censored if not means_censored(code_key(label))]
    if coding.events == ("0",) and codes_censoring(name, values.keys):
        others = []
    if others and (len(coding.censored) > 1 or (meaning_of(code_key(others[0])) and _names_event(coding))):
        notes.append(
            warning(
                f"In {quoted(name)}, {listed(others)} counted as censored. If such an outcome rules out the "
                "event, 1 − survival is the risk in a world without it, and overstates the chance of the "
                "event. For that chance, read the column as competing causes (cause).",
                "competing-outcomes",
            )
        )
    return coding


def _names_event(coding: Coding) -> bool:
    return any(meaning_of(code_key(label)) for label in coding.events)


def means_censored(key: str) -> bool:
    """Whether a label is one that people give to units with no event: "alive", "lost to follow-up", 0."""
    if (meaning := meaning_of(key)) is not None:
        return not meaning
    by_word = names.has_word(key, names.CENSORED_WORDS | names.STILL_WORKING | _NO_OUTCOME)
    return key in ("0", "no", "end of study", "study end") or (
        by_word and not names.has_word(key, names.EVENT_WORDS)
    )


def check_no_intervals(table: Table, name: str) -> None:
    """Refuse a status that marks intervals, when no bounds were chosen."""
    values = event_values(table, name)
    paired = table.lookup("time2") is not None  # as in R's Surv(time, time2, event), where 3 is an interval
    for label, key in zip(values.labels, values.keys, strict=True):
        if _INTERVAL.fullmatch(key) or (key == "3" and paired):
            raise DataError(
                f"{quoted(name)} has rows marked {quoted(label)}, whose events lie in intervals. Give the "
                "columns of both bounds (lower and upper) in place of time, and this one as the event."
            )


def r_coding(table: Table, columns: Columns) -> Coding | None:
    """R's codes for Surv(type = "interval"), if the event column could hold them and none was named."""
    name = table.find(columns.event)
    values = event_values(table, name)
    keys = set(values.keys)
    if columns.event_value is not None or "3" not in keys or not keys <= {"0", "1", "2", "3"}:
        return None
    coding = Coding(name, values, ("1",) * ("1" in keys), interval=("3",))
    return replace(coding, left=("2",)) if "2" in keys else coding
