"""Dresses a figure to stand alone: a title, large type and a whole legend."""

import html
import math
import textwrap

import plotly.graph_objects as go

from spath_core.plots.theme import MUTED, as_text, faint

WIDTH, HEIGHT = 960, 540
CONFIG = {"displaylogo": False, "showSendToCloud": False, "typesetMath": False, "responsive": True}
"""Plotly's options for a chart in a page. With them it fetches and sends nothing."""

_TITLE, _TEXT, _SMALL = 24, 18, 16  # sizes of type, in pixels
_LETTER = 0.56  # a letter's width, at most, in units of its size


def _lines(text: str, size: int, width: int = WIDTH - 60) -> list[str]:
    return [as_text(line) for line in textwrap.wrap(text, int(width / (_LETTER * size)))]


def for_slide(figure: go.Figure, title: str, subtitle: str = "") -> go.Figure:
    """Give `figure` a title and type for a slide, at 960 × 540 pixels, or taller if its legend needs that."""
    titles, subtitles = _lines(title, _TITLE), _lines(subtitle, _SMALL)
    top = 26 + 42 * len(titles) + 22 * len(subtitles)
    named = [x for x in figure.data if x.showlegend is not False and figure.layout.showlegend is not False]
    for trace in named:
        trace.name = "<br>".join(_lines(html.unescape(trace.name or ""), _SMALL, WIDTH - 160))
    widths = [60 + _LETTER * _SMALL * min(len(trace.name), 90) for trace in named]
    rows = math.ceil(len(named) / max(WIDTH // max(widths), 1)) if sum(widths) > WIDTH else 1
    rows += sum(trace.name.count("<br>") for trace in named)
    heading = {"text": "<br>".join(titles), "font_size": _TITLE, "x": 0.02, "xanchor": "left"}
    height = max(HEIGHT, (figure.layout.height or 0) + top, top + 380 + 28 * rows)
    figure.update_layout(
        title=heading | {"y": 1 - 38 / height, "yanchor": "top" if len(titles) > 1 else "bottom"},
        title_subtitle={"text": "<br>".join(subtitles), "font_size": _SMALL},
        font_size=_TEXT,
        width=WIDTH,
        height=height,
        margin={"t": top, "b": 80, "l": 105, "r": 40},
        legend={"font_size": _SMALL, "yref": "container", "y": 0.01, "yanchor": "bottom", "maxheight": 1},
    )
    figure.update_xaxes(title_font_size=_TEXT).update_yaxes(title_font_size=_TEXT)
    return figure.update_traces(textfont_size=_SMALL)


def shade_times(figure: go.Figure, start: float, end: float, name: str) -> None:
    """Grey out the times from `start` to `end`, with an entry in the legend that says why."""
    fill = {"fillcolor": faint(MUTED, 0.16), "line_width": 0, "layer": "below"}
    figure.add_shape(
        type="rect",
        x0=start,
        x1=end,
        y0=0,
        y1=1,
        yref="y domain",
        name=as_text(name),
        showlegend=True,
        **fill,
    )


def as_html(figure: go.Figure) -> str:
    """The figure as HTML that fits its container. It carries Plotly's script, so it works offline."""
    figure = go.Figure(figure).update_layout(width=None)
    return figure.to_html(config=CONFIG, include_plotlyjs=True, full_html=False, default_height="auto")
