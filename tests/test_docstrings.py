"""`help()` explains every public call in full, and its examples run."""

import dataclasses
import doctest
import inspect
import re
from functools import cached_property

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from spath_core.analysis.prior_curves import PriorCurves
from spath_core.models.comparison import ShapeComparison

ONLY_RETURNED = (sp.Posterior, sp.Groups, sp.Causes, PriorCurves, ShapeComparison)
PUBLIC = {name: getattr(sp, name) for name in sp.__all__ if callable(getattr(sp, name))} | {
    cls.__name__: cls for cls in ONLY_RETURNED
}


def members(value):
    """The public methods and properties that a class has from spath, inherited ones included."""
    for name in dir(value) if inspect.isclass(value) else ():
        member = inspect.getattr_static(value, name)
        owner = next(cls for cls in value.__mro__ if name in vars(cls))
        if not name.startswith("_") and owner.__module__.startswith("spath_core"):
            if isinstance(member, property | cached_property):
                yield name, member
            elif inspect.isroutine(getattr(value, name)):
                yield name, getattr(value, name)


def docstring(value):
    """A method may inherit its docstring. A class may not, since its parameters can differ."""
    return inspect.cleandoc(value.__doc__ or "") if inspect.isclass(value) else inspect.getdoc(value) or ""


def section(text, title):
    return "".join(re.findall(rf"^{title}:\n((?:    .*\n|\n)*)", text + "\n", re.MULTILINE))


def entries(text, title):
    """The names that a section describes, each as `name: words`."""
    return re.findall(r"^    \*{0,2}(\w+): \S", section(text, title), re.MULTILINE)


def faults(value):
    """What the docstring of a function, class or property lacks."""
    text = docstring(value)
    if not text:
        return ["no docstring"]
    if isinstance(value, property | cached_property):
        return []
    found = [] if ">>> " in section(text, "Example") else ["no Example"]
    if inspect.isclass(value) and issubclass(value, Exception):
        return found
    if value in ONLY_RETURNED:
        names, described = [field.name for field in dataclasses.fields(value)], entries(text, "Attributes")
        return found + [f"{x} is not described" for x in names if x not in described and x[0] != "_"]
    signature = inspect.signature(value)
    names, described = [name for name in signature.parameters if name != "self"], entries(text, "Args")
    found += [f"{name} is not a parameter" for name in described if name not in names]
    if inspect.isclass(value):
        described += entries(text, "Attributes")
    elif signature.return_annotation not in (None, "None") and not section(text, "Returns").strip():
        found.append("no Returns")
    return found + [f"{name} is not described" for name in names if name not in described]


def run_example(name, value, names):
    """Run a docstring's example among the variables `names`, to which it adds. Gives any failures."""
    example, output = doctest.DocTestParser().get_doctest(docstring(value), {}, name, None, None), []
    example.globs = names
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    runner.run(example, out=output.append, clear_globs=False)
    return "".join(output)


@pytest.mark.parametrize("name", PUBLIC)
def test_help_gives_every_parameter_the_result_and_an_example(name):
    found = {part: faults(value) for part, value in [(name, PUBLIC[name]), *members(PUBLIC[name])]}
    assert {part: lacks for part, lacks in found.items() if lacks} == {}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_print_what_they_say(name, tmp_path, monkeypatch):
    """A method's example may use the variables that its class's example made."""
    monkeypatch.chdir(tmp_path)
    names = {"sp": sp, "np": np, "pd": pd}
    failures = run_example(name, PUBLIC[name], names)
    failures += "".join(run_example(part, value, dict(names)) for part, value in members(PUBLIC[name]))
    assert not failures, failures


def test_inherited_methods_and_properties_are_checked_too():
    assert {"hazard", "life_quantiles", "converged", "start"} <= set(dict(members(sp.Posterior)))


COMPLETE = """Multiply a number.

Args:
    x: the number.
    factor: what to multiply it by.

Returns:
    The product.

Example:
    >>> scaled(2, factor=3)
    6
"""


def made_up(text):
    def scaled(x, *, factor=1) -> float:
        return x * factor

    scaled.__doc__ = text
    return scaled


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", []),
        ("    factor: what to multiply it by.\n", "", ["factor is not described"]),
        ("    x: ", "    y: ", ["y is not a parameter", "x is not described"]),
        ("    The product.\n", "", ["no Returns"]),
        (">>> ", "", ["no Example"]),
        (COMPLETE, "", ["no docstring"]),
    ],
)
def test_an_incomplete_docstring_is_caught(old, new, expected):
    assert faults(made_up(COMPLETE.replace(old, new))) == expected


def test_an_example_that_prints_something_else_is_caught():
    right, wrong = made_up(COMPLETE), made_up(COMPLETE.replace("6", "7"))
    assert run_example("scaled", right, {"scaled": right}) == ""
    assert "Expected:\n    7" in run_example("scaled", wrong, {"scaled": wrong})
