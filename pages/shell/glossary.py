"""The glossary: the one place where a term is defined. Help texts quote it."""

import tomllib
from dataclasses import dataclass

from spath_core.paths import ASSETS


@dataclass(frozen=True)
class Entry:
    """`meaning` stands alone as a help text. The glossary adds `more`, and a link to the `lesson`."""

    term: str
    meaning: str
    more: str = ""
    lesson: str | None = None


GLOSSARY = {
    name: Entry(**entry)
    for name, entry in tomllib.loads((ASSETS / "glossary.toml").read_text("utf-8")).items()
}


def define(name: str, remark: str = "") -> str:
    """A term's meaning as Markdown, followed by a `remark` that belongs to one control."""
    return f"{GLOSSARY[name].meaning} {remark}".rstrip()
