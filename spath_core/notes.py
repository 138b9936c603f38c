"""Notes on data and results: sentences that carry a code and a severity."""

from collections.abc import Iterable
from typing import Literal, Self

Severity = Literal["info", "warning"]


class Note(str):
    """A sentence for the user, which a program can recognise without reading it.

    Attributes:
        code: what kind of note this is, such as "rounded-down". Saved files hold it, so it never changes.
        severity: "info" for an assumption or a choice, and "warning" for why a result may be wrong.
    """

    code: str
    severity: Severity

    def __new__(cls, text: str, code: str = "other", severity: Severity = "info") -> Self:
        note = super().__new__(cls, text)
        note.code, note.severity = code, severity
        return note

    def reworded(self, text: str) -> "Note":
        """A note of the same kind with another text."""
        return Note(text, self.code, self.severity)


def warning(text: str, code: str) -> Note:
    """A note that says why a result may be wrong."""
    return Note(text, code, "warning")


def as_notes(texts: Iterable[str]) -> tuple[Note, ...]:
    """Notes stay as they are, and plain strings get the code "other"."""
    return tuple(text if isinstance(text, Note) else Note(text) for text in texts)


def with_severity(notes: Iterable[Note], severity: Severity) -> tuple[Note, ...]:
    """The notes of one severity, in order and without repeats."""
    return tuple(dict.fromkeys(note for note in notes if note.severity == severity))
