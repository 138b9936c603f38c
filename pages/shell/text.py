"""Sentences on the screen. Streamlit reads Markdown in most of them, so a user's words are escaped."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import streamlit as st

from spath_core.errors import DataError, ModelError

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# After it has read the escapes, Streamlit still makes links, icons, emoji and arrows out of these.
_STILL_SPECIAL = re.compile(r"(?<=[:@])(?=\S)|(?<=www)(?=\.)|(?<=[-<>~])(?=[->=])", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def plain(text: object) -> str:
    """Markdown that shows `text` exactly as it is, on one line."""
    joined = _STILL_SPECIAL.sub(_WORD_JOINER, " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", joined)


def show_error(message: object) -> None:
    """Show an error message as plain text."""
    st.error(plain(message), icon=":material/error:")


@contextmanager
def errors_shown() -> Iterator[None]:
    """Show the library's refusal in place of what was being drawn, and go on with the page."""
    try:
        yield
    except (DataError, ModelError) as error:
        show_error(error)


def show_warnings(sentences: Iterable[str]) -> None:
    """Show each sentence as a warning, in plain text."""
    for sentence in sentences:
        st.warning(plain(sentence), icon=":material/warning:")


def show_notes(sentences: Iterable[str]) -> None:
    """Show notes on what was dropped, guessed or assumed, as a list in small print."""
    if lines := [f"- {plain(sentence)}" for sentence in sentences]:
        st.caption("\n".join(lines))
