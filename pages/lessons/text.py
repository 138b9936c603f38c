"""A lesson's paragraphs, and its question."""

import tomllib
from dataclasses import dataclass

import streamlit as st

from pages.shell.widgets import KEPT
from spath_core.paths import ASSETS


@dataclass(frozen=True)
class Text:
    """All of it is Markdown. `right` is one of the `guesses`, and `paper` ties the lesson to the paper."""

    short: str
    title: str
    paragraphs: list[str]
    question: str
    guesses: list[str]
    right: str
    answer: str
    paper: str


TEXTS = {
    name: Text(**text) for name, text in tomllib.loads((ASSETS / "lessons.toml").read_text("utf-8")).items()
}


def show_text(name: str) -> None:
    st.subheader(TEXTS[name].title, anchor=False)
    st.markdown("\n\n".join(TEXTS[name].paragraphs))


def show_paper(name: str) -> None:
    with st.expander("In the paper"):
        st.markdown(TEXTS[name].paper)


def show_question(name: str) -> None:
    """The answer stays hidden until the learner has guessed."""
    text = TEXTS[name]
    with st.container(border=True):
        st.markdown(f"**Predict first.** {text.question}")
        guess = st.pills(
            "Your guess", text.guesses, key=f"guess-{name}", label_visibility="collapsed", wrap=True, **KEPT
        )
        if guess is not None:
            st.markdown(
                f"**{'Yes.' if guess == text.right else f'The answer: {text.right}.'}** {text.answer}"
            )
