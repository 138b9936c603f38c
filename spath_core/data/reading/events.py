"""Which values of a status column mean an event. A column is never cast to a boolean."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spath_core.data import names
from spath_core.data.covariates import level_label
from spath_core.data.reading.cells import is_number, match_key
from spath_core.data.reading.columns import Columns, as_tuple
from spath_core.data.reading.table import Table
from spath_core.data.wording import listed, number_label, quoted
from spath_core.errors import DataError, Question

MAX_CODES = 30

_YES = frozenset(["1", "true", "t", "yes", "y", "ja", "wahr", "oui", "vrai", "si", "sí", "sim"])
_NO = frozenset(["0", "false", "f", "no", "n", "nein", "falsch", "non", "faux", "não"])
_EVENT = names.EVENT_WORDS | names.word_set("f d e exact progressed progression ausfall")
_CENSORED_CODES = {
    "right",
    "right censored",
    "ok",
    "in service",
    "in force",
    "inforce",
    "operating",
    "runout",
    "run out",
}
_CENSORED = names.CENSORED_WORDS | _CENSORED_CODES | {"c", "s", "a"}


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
    keys = [code_key(level) for level in levels.categories]
    spellings = dict(reversed(list(zip(keys, levels.categories, strict=True))))
    distinct = sorted(spellings)
    if len(distinct) > MAX_CODES:
        raise _too_many_codes(name)
    codes = np.array([*map(distinct.index, keys), -1], dtype=np.int8)[levels.codes]
    labels = tuple(key if is_number(key) else spellings[key] for key in distinct)
    events, certain = guess_events(distinct, name)
    guess = tuple(label for label, key in zip(labels, distinct, strict=True) if key in events)
    return EventValues(labels, guess, certain, distinct, codes)


def _too_many_codes(name: str) -> DataError:
    return DataError(
        f"{quoted(name)} has more than {MAX_CODES} different values, so it is not an event column. "
        "Choose the column that tells an event from a censored unit."
    )


def code_key(value: object) -> str:
    """Normalise a code, so that "1", "1.0" and 1 are equal, as are "Run-out" and "run out"."""
    text = match_key(level_label(value))
    if re.fullmatch(r"[+-]?\d{1,20}([.,]\d+)?(e[+-]?\d{1,2})?", text):
        return number_label(float(text.replace(",", ".")))
    return re.sub(r"(?<=\w)[-_](?=\w)", " ", text).rstrip(".") or text


def meaning_of(key: str) -> bool | None:
    """True for a word that means an event, False for one that means none, and None for any other."""
    first, _, rest = key.partition(" ")
    if first in names.NEGATIONS and len(rest) > 1 and (inner := meaning_of(rest[:40])) is not None:
        return not inner
    key = key.removeprefix("still ")
    return True if key in _EVENT else False if key in _CENSORED else None


def _is_flag(keys: list[str]) -> bool:
    """Whether all the codes are forms of yes and no."""
    # Without a T beside it, F is more often "failed" than "false".
    return bool(keys) and set(keys) <= _YES | _NO and ("f" not in keys or "t" in keys)


def guess_events(keys: list[str], name: str) -> tuple[set[str], bool]:
    """The codes that probably mean an event, and whether that is certain enough to use without asking."""
    one_is_event, unambiguous = names.meaning_of_one(name)
    if _is_flag(keys):
        return set(keys) & (_YES if one_is_event else _NO), unambiguous and len(keys) <= 2
    if keys == ["1", "2"]:
        return {"2"}, False
    if all(map(is_number, keys)):
        return {"0"} if codes_censoring(name, keys) else {"1"} & set(keys), False
    meanings = {key: meaning_of(key) for key in keys}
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
        key = code_key(value)
        if key not in keys and key in table.value_labels.get(name, {}):
            chosen.add(code_key(table.value_labels[name][key]))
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
    return both_numbers or (meaning_of(present) is False and meaning_of(wanted) is True)


def event_question(name: str, values: EventValues) -> Question:
    """The question of which codes mean an event."""
    keys = values.keys
    choices: dict[str, object] = {label: label for label in values.labels}
    advice = "Set event_value to the value that means an event."
    if len(keys) == 1:
        choices["none of them"] = ()
        advice += ' If no row is one, leave it empty: [] in Python, "" on the command line.'
    if len(keys) > 2:
        advice = "Set event_value to the value or list of values that means an event. The rest are censored."
        advice += " If they are outcomes that compete, give the column as cause in place of event."
    if {"0", "3"} <= set(keys) <= {"0", "1", "2", "3"}:
        advice += " If 2 and 3 mean left and interval censoring, as in R, give both bounds (lower and upper)."
    if "-1" in keys and len(keys) > 2:
        advice += " If -1 means left censored, give left_value=-1 too."
    reason = "its name suggests that it marks the units with no event"
    if not _is_flag(keys) or names.meaning_of_one(name)[1]:
        reason = "such codes are used in more than one way"
    message = f"{quoted(name)} holds {listed(values.labels)}, and {reason}. {advice}"
    return Question(message, "event_value", "Which values mean an event?", choices)


def codes_censoring(name: str, keys: list[str]) -> bool:
    """Whether 0 is probably the event and other numbers are reasons for censoring, as in CDISC's CNSR."""
    return "0" in keys and all(key.isdecimal() for key in keys) and not names.meaning_of_one(name)[0]


def has_signed_codes(name: str, keys: list[str]) -> bool:
    """Whether a column codes censoring as MATLAB and SurPyval do: -1 left, 0 none and 1 right."""
    named = names.words_of(name) in (["c"], ["cens"], ["censor"], ["censored"], ["censoring"])
    return named and set(keys) == {"-1", "0", "1"}


def status_score(table: Table, name: str) -> int:
    """Score a column as a status: 0 if it is none, 1 for any yes/no, more if its name or values say so."""
    if table.kind(name) == "date" or not 0 < table.sample(name).nunique() <= 12:
        return 0
    try:
        values = event_values(table, name)
    except DataError:
        return 0
    keys = values.keys
    if has_signed_codes(name, keys):
        return 5
    words = sum(len(key) > 2 and meaning_of(key) is not None for key in keys)
    coded = _is_flag(keys) or keys == ["1", "2"]
    measured = table.kind(name) == "number" and not set(keys) <= {"-1", "0", "1", "2", "3", "4", "9"}
    named = names.is_status_name(name) and len(keys) <= 6 and not measured
    if named and (coded or words or not names.has_word(name, frozenset(["state"]))):
        return 3 + (coded or values.certain) + (len(names.words_of(name)) == 1)
    if words >= len(keys) / 2 or (values.certain and len(keys) == 2 and not coded):
        return 2
    return int(_is_flag(keys) and len(keys) == 2 and not names.has_word(name, names.TRAITS))
