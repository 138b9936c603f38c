"""What is released keeps working. public_interface.txt has a line for each promise.

A line may be added, and none may go. `python -m tests.test_public_interface` prints today's lines.
"""

import dataclasses
import inspect
from pathlib import Path

import typer.main

import spath_core as sp
from pages.experiments import EXPERIMENTS
from pages.lessons import LESSONS
from pages.shell.navigation import PAGES
from pages.tabs import TABS
from spath_core import cli
from spath_core.analysis.prior_curves import PriorCurves
from spath_core.data.examples import EXAMPLES
from spath_core.models.comparison import ShapeComparison
from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.methods import METHODS
from spath_core.models.table import prior_families

RECORD = Path(__file__).with_name("public_interface.txt")
ONLY_RETURNED = (sp.Posterior, sp.Groups, sp.Causes, PriorCurves, ShapeComparison)


def parameters(name, function):
    """One line each, so that a new keyword adds a line, and a moved or changed one loses its own."""
    listed = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, p in enumerate(listed):
        position = f" at {place}" if p.kind is p.POSITIONAL_OR_KEYWORD else ""
        yield f"{name}({p.replace(annotation=p.empty)}){position}"


def members(name, cls):
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for member in {*dir(cls), *fields}:
        if not member.startswith("_"):
            yield f"{name}.{member}"
            function = getattr(cls, member, None)
            if inspect.isfunction(function) and function.__module__.startswith("spath_core"):
                yield from parameters(f"{name}.{member}", function)


def promises():
    public = {name: getattr(sp, name) for name in sp.__all__} | {cls.__name__: cls for cls in ONLY_RETURNED}
    for name, value in public.items():
        yield name
        if inspect.isclass(value) and issubclass(value, Exception):
            yield f"{name} is a {value.__base__.__name__}"
        elif callable(value):
            yield from () if value in ONLY_RETURNED else parameters(name, value)
            yield from members(name, value) if inspect.isclass(value) else ()
    for name, command in typer.main.get_command(cli.app).commands.items():
        for p in command.params:
            yield from (f"spath {name} {flag} = {p.default!r}" for flag in (*p.opts, *p.secondary_opts))
    tables = {
        "shape ": SHAPES,
        "method ": METHODS,
        "prior ": prior_families(),
        "example ": EXAMPLES,
        "/": PAGES,
        "/compare?view=": EXPERIMENTS,
        "/learn?lesson=": LESSONS,
        "/results?tab=": [tab.title for tab in TABS],
    }
    yield from (prefix + name for prefix, table in tables.items() for name in table)


def test_every_recorded_promise_still_holds():
    assert sorted(set(RECORD.read_text("utf-8").splitlines()) - set(promises())) == []


def test_every_new_name_is_recorded():
    assert sorted(set(promises()) - set(RECORD.read_text("utf-8").splitlines())) == []


if __name__ == "__main__":
    print("\n".join(sorted(set(promises()))))
