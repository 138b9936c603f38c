"""Writes docs/api.md from the docstrings of the public names: `python -m docs.write_api`."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import spath_core as sp
from spath_core.analysis.prior_curves import PriorCurves
from spath_core.models.comparison import ShapeComparison

TARGET = Path(__file__).with_name("api.md")
ONLY_RETURNED = (sp.Posterior, sp.Groups, sp.Causes, PriorCurves, ShapeComparison)
HEAD = """# Every public call

This page is made from the docstrings by `make docs`, so `help()` says the same.
[The reference](reference.md) is a shorter overview. Examples assume the library as `sp`, NumPy as `np`, and
pandas as `pd`.
"""


def signature(value: Any) -> str:
    """The parameters with their defaults, without types."""
    listed = [
        p.replace(annotation=p.empty)
        for p in inspect.signature(value).parameters.values()
        if p.name != "self"
    ]
    return str(inspect.Signature(listed))


def as_markdown(docstring: str) -> str:
    """A Google-style docstring, with its sections as lists, paragraphs and code."""
    lead, *sections = re.split(r"^(\w+):\n", docstring + "\n", flags=re.MULTILINE)
    parts = [lead.strip()]
    for title, indented in zip(sections[::2], sections[1::2], strict=True):
        body = textwrap.dedent(indented).strip()
        if title == "Example":
            parts.append(f"```pycon\n{body}\n```")
        elif title == "Returns":
            parts.append(f"**Returns.** {body}")
        else:
            items = re.sub(r"^(\*{0,2}\w+): ", r"- `\1`: ", re.sub(r"\n +", " ", body), flags=re.MULTILINE)
            parts.append(f"**{title}**\n\n{items}")
    return "\n\n".join(parts)


def entries(name: str, value: Any) -> Iterator[str]:
    """The entry of a function or a class, and one for each of the class's own public members."""
    plain = value in ONLY_RETURNED or (inspect.isclass(value) and issubclass(value, Exception))
    call = "" if plain else f"`{name}{signature(value)}`\n\n"
    yield f"## {name}\n\n{call}{as_markdown(inspect.getdoc(value) or '')}"
    for member in dir(value) if inspect.isclass(value) else ():
        owner = next(cls for cls in value.__mro__ if member in vars(cls))
        if member.startswith("_") or not owner.__module__.startswith("spath_core"):
            continue
        own = getattr(value, member)
        if isinstance(own, property | cached_property):
            yield f"### {name}.{member}\n\n{as_markdown(inspect.getdoc(own) or '')}"
        elif inspect.isroutine(own):
            call = f"`{member}{signature(own)}`"
            yield f"### {name}.{member}\n\n{call}\n\n{as_markdown(inspect.getdoc(own) or '')}"


def text() -> str:
    public = {name: getattr(sp, name) for name in sp.__all__} | {cls.__name__: cls for cls in ONLY_RETURNED}
    names = sorted((name for name, value in public.items() if callable(value)), key=str.lower)
    return "\n".join([HEAD, *(f"{entry}\n" for name in names for entry in entries(name, public[name]))])


if __name__ == "__main__":
    TARGET.write_text(text(), "utf-8")
