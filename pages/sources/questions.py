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
        answered = filter(self._is_answered, self.asked.values())
        return self.confirmed | {q.keyword: q.choices[self._control(q)] for q in answered}

    def offer(self, question: Question) -> None:
        """Draw a control for the question's choices. A single choice gets a button that confirms it."""
        if len(question.choices) == 1:
            [(label, value)] = question.choices.items()
            self.area.button(plain(label), on_click=self.confirmed.update, args=[{question.keyword: value}])
        elif question.choices and not self._is_answered(question):
            self.asked[question.keyword] = copy(question)  # without the traceback, which holds the table
            self._control(question)

    def _is_answered(self, question: Question) -> bool:
        return st.session_state.get(f"{self.key}-answer-{question.keyword}") in question.choices

    def _control(self, question: Question) -> Any:
        labels, key = list(question.choices), f"{self.key}-answer-{question.keyword}"
        if len(labels) > 3:
            unanswered = "Find out from the file"
            return self.area.selectbox(question.prompt, labels, None, placeholder=unanswered, key=key, **KEPT)
        return self.area.radio(question.prompt, labels, None, plain, key=key, **KEPT)
