"""Sentences on the screen. Streamlit reads Markdown in most of them, so a user's words are escaped."""

import re
from collections.abc import Iterable

import streamlit as st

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


def show_warnings(sentences: Iterable[str]) -> None:
    """Show each sentence as a warning, in plain text."""
    for sentence in sentences:
        st.warning(plain(sentence), icon=":material/warning:")


def show_notes(sentences: Iterable[str]) -> None:
    """Show notes on what was dropped, guessed or assumed, as a list in small print."""
    if lines := [f"- {plain(sentence)}" for sentence in sentences]:
        st.caption("\n".join(lines))
