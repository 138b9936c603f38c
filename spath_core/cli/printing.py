"""What the commands print: results on standard output, and progress on standard error."""

import codecs
import io
import json
import math
import sys
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pandas as pd
import typer
from rich import progress as bars
from rich.console import Console

from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import DataError, FitWarning
from spath_core.export.answers import format_table
from spath_core.work import Progress

_SIGNS = {"−": "-", "–": "-", "×": "x", "±": "+/-", "≤": "<=", "≥": ">=", "≈": "~", "∞": "inf", "…": "..."}


def tolerate_encodings() -> None:
    """Spell out what the terminal's encoding lacks, as cp1252 lacks α when output is piped on Windows."""
    codecs.register_error("spath-spell-out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spath-spell-out")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Signs and Greek letters get their usual spelling. The rest is escaped, so that labels stay distinct."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    _, greek, name = unicodedata.name(character, "").partition("GREEK SMALL LETTER ")
    spelling = name.lower() if greek and " " not in name else _SIGNS.get(character)
    return spelling or character.encode("ascii", "backslashreplace").decode(), error.start + 1


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None]]:
    """A bar that shows only on a terminal, and goes when the work ends."""
    console = Console(stderr=True)
    columns = (bars.TextColumn("{task.description}"), bars.BarColumn(), bars.TaskProgressColumn())
    with bars.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda now: bar.update(task, description=now.stage, completed=now.fraction)


@contextmanager
def collect_warnings() -> Iterator[Callable[[], list[str]]]:
    """Catch each `FitWarning`. This yields a function that returns their messages so far, without repeats."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FitWarning)
        yield lambda: list(dict.fromkeys(str(w.message) for w in caught if w.category is FitWarning))


def echo(text: str) -> None:
    """Print `text`, with any control characters from a user's file replaced by spaces."""
    _print("".join(c if c.isprintable() or c == "\n" else " " for c in text))


def _print(text: str) -> None:
    try:
        typer.echo(text)
    except BrokenPipeError:  # the reader has had enough, and Typer ends quietly
        raise
    except OSError as error:
        with suppress(OSError):
            sys.stdout.close()  # or Python would try again as it exits
        raise DataError(f"Cannot write the output: {error.strerror}. Send it to another place.") from None


def echo_table(title: str, table: pd.DataFrame) -> None:
    echo(f"\n{title}\n{format_table(table).to_string(index=False)}")


def echo_notes(notes: Iterable[str], warned: Iterable[str] = ()) -> None:
    lines = [f"Note: {note}" for note in notes] + [f"Warning: {warning}" for warning in warned]
    if lines:
        echo("\n" + "\n".join(lines))


def totals(data: LifetimeData) -> dict[str, Any]:
    return {name: getattr(data, name) for name in ("n_units", "n_events", "time_at_risk", "time_unit")}


def echo_json(result: dict[str, Any]) -> None:
    """Print `result` as JSON. A table becomes a list of rows, and NaN or infinity becomes null."""
    _print(json.dumps(_as_json(result), indent=1, allow_nan=False))


def _as_json(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, dict):
        return {name: _as_json(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value
