"""Shows any of the reader's questions as a control, and keeps the answers."""

from copy import copy
from typing import Any

import streamlit as st

from pages.shell.text import plain
from pages.shell.widgets import KEPT
from spath_core.errors import Question


class Questions:
    """The questions that were asked about one table. They and their answers are kept under `key`."""

    def __init__(self, key: str) -> None:
        self.key, self.area = key, st.container()
        self.asked: dict[str, Question] = st.session_state.setdefault(f"{key}-asked", {})
        self.confirmed: dict[str, Any] = st.session_state.setdefault(f"{key}-confirmed", {})

    def answers(self) -> dict[str, Any]:
        """The answers so far, by the reader's keyword. Each choice is shown, so that it can be changed."""
        answered = (q for q in self.asked.values() if st.session_state.get(self._key(q)) in q.choices)
        return self.confirmed | {q.keyword: q.choices[self._radio(q)] for q in answered}

    def ask(self, question: Question) -> None:
        """Show several choices as radio buttons.

        Raises:
            Question: the same one, for the page to show as an error, if it has one choice or none. A single
                choice gets a button that confirms it.
        """
        if len(question.choices) < 2:
            for label, value in question.choices.items():
                self.area.button(
                    plain(label), on_click=self.confirmed.update, args=[{question.keyword: value}]
                )
            raise question
        # A stored error must not keep its traceback, which holds the table.
        self.asked[question.keyword] = copy(question)
        self.area.warning("This can be read in more than one way. Please choose.", icon=":material/help:")
        self._radio(question)

    def _radio(self, question: Question) -> Any:
        return self.area.radio(
            question.prompt, list(question.choices), None, plain, key=self._key(question), **KEPT
        )

    def _key(self, question: Question) -> str:
        return f"{self.key}-answer-{question.keyword}"
