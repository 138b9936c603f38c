"""What the commands print: results on standard output, and progress on standard error."""

import json
import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import typer
from rich import progress as bars
from rich.console import Console

from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import FitWarning
from spath_core.export.answers import format_table
from spath_core.work import Progress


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
    typer.echo("".join(c if c.isprintable() or c == "\n" else " " for c in text))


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
    typer.echo(json.dumps(_as_json(result), indent=1, allow_nan=False))


def _as_json(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, dict):
        return {name: _as_json(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value
