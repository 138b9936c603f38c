"""The glossary, in the order of the alphabet."""

import streamlit as st

from pages.lessons.text import TEXTS
from pages.shell.glossary import GLOSSARY


def show() -> None:
    wanted = st.text_input("Find a term", placeholder="Find a term", label_visibility="collapsed", width=320)
    found = [e for e in GLOSSARY.values() if wanted.casefold() in f"{e.term} {e.meaning} {e.more}".casefold()]
    found.sort(key=lambda entry: entry.term.casefold())
    if not found:
        st.caption("No term matches.")
    half = (len(found) + 1) // 2
    for column, entries in zip(st.columns(2, gap="large"), (found[:half], found[half:]), strict=True):
        lines = [
            f"**{entry.term}.** {entry.meaning} {entry.more}"
            + (f" :gray[Lesson {list(TEXTS).index(entry.lesson) + 1}.]" if entry.lesson else "")
            for entry in entries
        ]
        column.markdown("\n\n".join(lines))
