"""The library's charts, which come dressed for a slide, at the size of the page."""

import html
from typing import Any, NamedTuple

import plotly.graph_objects as go
import streamlit as st

from pages.shell.chart import chart
from pages.shell.text import plain
from pages.tabs.result import Result

HEIGHT = 370
_MAX_KEPT = 12


class Picture(NamedTuple):
    """A figure with no title of its own, and as plain text its title and the notes that it needs."""

    figure: go.Figure
    title: str
    notes: str

    def show(self, name: str, *, more: str = "", **options: Any) -> None:
        """Show it as `chart` does, above its notes and the Markdown `more`. A saved picture has the notes."""
        chart(self.figure, name, title=self.title, subtitle=self.notes, **options)
        if caption := f"{more} {plain(self.notes)}".strip():
            st.caption(caption)


def picture(result: Result, kind: str, *, height: int = HEIGHT, **options: Any) -> Picture:
    """The analysis's `plot(kind, **options)` in the user's words. The caller may change its figure."""
    keywords = {name: x for name, x in (result.wording | options).items() if x is not None}
    known = result.remember(
        "picture",
        (kind, height, *keywords.items()),
        lambda: _undressed(result.worded.plot(kind, **keywords), height),
        keep=_MAX_KEPT,
    )
    return known._replace(figure=go.Figure(known.figure))


def _undressed(figure: go.Figure, height: int) -> Picture:
    heading = figure.layout.title
    title, notes = (
        html.unescape((x or "").replace("<br>", " ")) for x in (heading.text, heading.subtitle.text)
    )
    for name in ("title", "font", "width", "margin", "legend"):
        figure.layout[name] = None
    figure.update_xaxes(title_font_size=None).update_yaxes(title_font_size=None)
    figure.update_traces(textfont_size=13)
    for trace in figure.data:
        trace.name = trace.name and trace.name.replace("<br>", " ")
    return Picture(figure.update_layout(height=height), title, notes)
