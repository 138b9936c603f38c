"""Which values of a status column mean an event. A column is never cast to a boolean."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spath_core.arrays import Bools
from spath_core.data import names
from spath_core.data.covariates import level_label
from spath_core.data.reading.cells import is_number, match_key
from spath_core.data.reading.columns import Columns, as_tuple
from spath_core.data.reading.table import Table
from spath_core.data.wording import NoteList, counted, listed, number_label, quoted
from spath_core.errors import DataError, Question

MAX_CODES = 30
INTERVALS_UNSUPPORTED = (
    "Interval-censored and left-censored data are not supported. If all units were inspected at the same "
    'times, give the inspection that found each failure as its time, and fit with resolution="inspections".'
)

_YES = frozenset(["1", "true", "t", "yes", "y", "ja", "wahr", "oui", "vrai", "si", "sí", "sim"])
_NO = frozenset(["0", "false", "f", "no", "n", "nein", "falsch", "non", "faux", "não"])
_EVENT = names.EVENT_WORDS | names.word_set("f d e exact progressed progression ausfall")
_CENSORED_CODES = {"right", "right censored", "ok", "in service", "operating", "runout", "run out"}
_CENSORED = names.CENSORED_WORDS | _CENSORED_CODES | {"c", "s", "a"}
_INTERVAL = re.compile(r"(interval|left)( censored| censoring)|interval")


@dataclass(frozen=True, eq=False)
class EventValues:
    """The values of a status column.

    Attributes:
        labels: the distinct values. Spellings of the same value share one label.
        guess: the labels that probably mean an event.
        certain: whether the guess is safe to use without asking.
        keys: the normalised form of each label, by which codes are compared.
        codes: each row's position in `labels`, or -1 where it is missing.
    """

    labels: tuple[str, ...]
    guess: tuple[str, ...]
    certain: bool
    keys: list[str]
    codes: NDArray[np.int8]


def event_values(table: Table, column: str) -> EventValues:
    """What a status column holds, and which of it probably means an event."""
    name = table.find(column)
    return table.cached(("events", name), lambda: _event_values(table, name))


def _event_values(table: Table, name: str) -> EventValues:
    if table.sample(name).nunique() > 4 * MAX_CODES or len(table.levels(name).cat.categories) > 4 * MAX_CODES:
        raise _too_many_codes(name)
    levels = table.levels(name).cat
    keys = [_code_key(level) for level in levels.categories]
    spellings = dict(reversed(list(zip(keys, levels.categories, strict=True))))
    distinct = sorted(spellings)
    if len(distinct) > MAX_CODES:
        raise _too_many_codes(name)
    codes = np.array([*map(distinct.index, keys), -1], dtype=np.int8)[levels.codes]
    labels = tuple(key if is_number(key) else spellings[key] for key in distinct)
    events, certain = _guess(distinct, name)
    guess = tuple(label for label, key in zip(labels, distinct, strict=True) if key in events)
    return EventValues(labels, guess, certain, distinct, codes)


def _too_many_codes(name: str) -> DataError:
    return DataError(
        f"{quoted(name)} has more than {MAX_CODES} different values, so it is not an event column. "
        "Choose the column that tells an event from a censored unit."
    )


def _code_key(value: object) -> str:
    """Normalise a code, so that "1", "1.0" and 1 are equal, as are "Run-out" and "run out"."""
    text = match_key(level_label(value))
    if re.fullmatch(r"[+-]?\d{1,20}([.,]\d+)?(e[+-]?\d{1,2})?", text):
        return number_label(float(text.replace(",", ".")))
    return re.sub(r"(?<=\w)[-_](?=\w)", " ", text).rstrip(".") or text


def _meaning(key: str) -> bool | None:
    """True for a word that means an event, False for one that means none, and None for any other."""
    first, _, rest = key.partition(" ")
    if first in names.NEGATIONS and len(rest) > 1 and (inner := _meaning(rest[:40])) is not None:
        return not inner
    key = key.removeprefix("still ")
    return True if key in _EVENT else False if key in _CENSORED else None


def _is_flag(keys: list[str]) -> bool:
    """Whether all the codes are forms of yes and no."""
    # Without a T beside it, F is more often "failed" than "false".
    return bool(keys) and set(keys) <= _YES | _NO and ("f" not in keys or "t" in keys)


def _guess(keys: list[str], name: str) -> tuple[set[str], bool]:
    """The codes that probably mean an event, and whether that is certain enough to use without asking."""
    one_is_event, unambiguous = names.meaning_of_one(name)
    if _is_flag(keys):
        return set(keys) & (_YES if one_is_event else _NO), unambiguous and len(keys) <= 2
    if keys == ["1", "2"]:
        return {"2"}, False
    if all(map(is_number, keys)):
        return {"1"} & set(keys), False
    meanings = {key: _meaning(key) for key in keys}
    events = {key for key, meaning in meanings.items() if meaning}
    if not events and False in meanings.values():
        events = {key for key, meaning in meanings.items() if meaning is None}
    # Single letters are safe only in their usual pairs: A and D, or A and C, may be anything.
    letters = "".join(key for key in keys if len(key) == 1)
    usual = letters in ("", "cf", "fs", "ce", "cd") or (letters == "ad" and names.is_status_name(name))
    known = None not in meanings.values() and (usual or (letters == "f" and unambiguous))
    return events, known and (len(keys) == 1 or (len(keys) == 2 and len(events) == 1))


def chosen_labels(table: Table, columns: Columns) -> tuple[str, ...]:
    """The labels of the event column that `event_value` names, or else the guess."""
    name = table.find(columns.event)
    values = event_values(table, name)
    if columns.event_value is None:
        return values.guess
    keys, chosen = values.keys, set()
    for value in as_tuple(columns.event_value):
        key = _code_key(value)
        if key not in keys and key in table.value_labels.get(name, {}):
            chosen.add(_code_key(table.value_labels[name][key]))
        elif key in keys:
            chosen.add(key)
        elif _is_flag(keys) and _is_flag([key]):
            chosen |= _YES if key in _YES else _NO
        elif not (len(keys) == 1 and _is_other_code(keys[0], key)):
            raise DataError(
                f"No row of {quoted(name)} holds {quoted(value)}. Its values are {listed(values.labels)}: "
                "set event_value to the one that means an event."
            )
    return tuple(label for label, key in zip(values.labels, keys, strict=True) if key in chosen)


def _is_other_code(present: str, wanted: str) -> bool:
    """Whether `wanted` is a plausible event code, and not a typo, for a column that holds only `present`."""
    both_numbers = is_number(present) and is_number(wanted)
    return both_numbers or (_meaning(present) is False and _meaning(wanted) is True)


def describe_event_coding(table: Table, columns: Columns) -> str:
    """Say in words which values are events: 'In "status", "2" is an event (165 rows) and ...'."""
    name = table.find(columns.event)
    values, chosen = event_values(table, name), chosen_labels(table, columns)
    parts = []
    for is_event, meaning in ((True, "an event"), (False, "censored")):
        side = [i for i, label in enumerate(values.labels) if (label in chosen) == is_event]
        subject, n = listed((values.labels[i] for i in side), last="or"), np.isin(values.codes, side).sum()
        parts.append(f"{subject} is {meaning} ({counted(int(n), 'row')})" if n else f"no row is {meaning}")
    return f"In {quoted(name)}, {parts[0]} and {parts[1]}."


def read_events(table: Table, columns: Columns, notes: NoteList) -> Bools:
    """Which rows are events. Raises `Question` if the codes are ambiguous and `event_value` is not given."""
    name = table.find(columns.event)
    values = event_values(table, name)
    keys = values.keys
    paired = table.lookup("time2") is not None  # as in R's Surv(time, time2, event), where 3 is an interval
    # Alone, "left" means that an employee or a customer left. Beside "right", it means left-censored.
    for label, key in zip(values.labels, keys, strict=True):
        if _INTERVAL.fullmatch(key) or (key == "left" and "right" in keys) or (key == "3" and paired):
            raise DataError(f"{quoted(name)} has rows marked {quoted(label)}. {INTERVALS_UNSUPPORTED}")
    if (missing := values.codes < 0).any():
        raise DataError(
            f"The event in {quoted(name)} is missing in {table.rows.name(missing)}. "
            "Mark each row as an event or as censored, or remove those rows."
        )
    if columns.event_value is None and not values.certain:
        raise _question(name, values)
    chosen = chosen_labels(table, columns)
    obvious = tuple(label for label, key in zip(values.labels, keys, strict=True) if key in ("1", "true"))
    if chosen != obvious or not set(keys) <= {"0", "1", "false", "true"}:
        notes.add("event-coding", describe_event_coding(table, columns))
    return np.array([label in chosen for label in values.labels])[values.codes]


def _question(name: str, values: EventValues) -> Question:
    """The question of which codes mean an event."""
    keys = values.keys
    choices: dict[str, object] = {label: label for label in values.labels}
    advice = "Set event_value to the value that means an event."
    if len(keys) == 1:
        choices["none of them"] = ()
        advice += ' If no row is one, leave it empty: [] in Python, "" on the command line.'
    if len(keys) > 2:
        advice = "Set event_value to the value or list of values that means an event. The rest are censored."
    if {"0", "3"} <= set(keys) <= {"0", "1", "2", "3"}:
        advice += " If 2 and 3 mean left and interval censoring, as in R, such data are not supported."
    reason = "its name suggests that it marks the units with no event"
    if not _is_flag(keys) or names.meaning_of_one(name)[1]:
        reason = "such codes are used in more than one way"
    message = f"{quoted(name)} holds {listed(values.labels)}, and {reason}. {advice}"
    return Question(message, "event_value", "Which values mean an event?", choices)


def status_score(table: Table, name: str) -> int:
    """Score a column as a status: 0 if it is none, 1 for any yes/no, more if its name or values say so."""
    if table.kind(name) == "date" or not 0 < table.sample(name).nunique() <= 12:
        return 0
    try:
        values = event_values(table, name)
    except DataError:
        return 0
    keys = values.keys
    words = sum(len(key) > 2 and _meaning(key) is not None for key in keys)
    coded = _is_flag(keys) or keys == ["1", "2"]
    measured = table.kind(name) == "number" and not set(keys) <= {"-1", "0", "1", "2", "3", "4", "9"}
    named = names.is_status_name(name) and len(keys) <= 6 and not measured
    if named and (coded or words or not names.has_word(name, frozenset(["state"]))):
        return 3 + (coded or values.certain) + (len(names.words_of(name)) == 1)
    if words >= len(keys) / 2 or (values.certain and len(keys) == 2 and not coded):
        return 2
    return int(_is_flag(keys) and len(keys) == 2 and not names.has_word(name, names.TRAITS))
