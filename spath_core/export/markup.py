"""The pieces of a report as HTML. Each escapes the text that it is given."""

import json
import re
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    import plotly.graph_objects as go

_SCALE = 660 / 960  # the width of a chart in assets/report.html, over a slide's
_FIGURES = re.compile(r"[-\d–]|not reached|above|below")


def element(tag: str, text: str, style: str = "") -> str:
    return f'<{tag} class="{style}">{escape(text)}</{tag}>' if style else f"<{tag}>{escape(text)}</{tag}>"


def paragraphs(sentences: Iterable[str], style: str = "") -> str:
    return "".join(element("p", sentence, style) for sentence in sentences)


def bullets(sentences: Iterable[str]) -> str:
    items = "".join(element("li", sentence) for sentence in sentences)
    return items and f"<ul>{items}</ul>"


def table(cells: pd.DataFrame, caption: str) -> str:
    """A table of texts. Columns of figures are aligned to the right."""
    styles = ["" if all(map(_FIGURES.match, map(str, x))) else "words" for _, x in cells.items()]

    def row(tag: str, values: Iterable[object]) -> str:
        parts = (element(tag, str(value), style) for value, style in zip(values, styles, strict=True))
        return f"<tr>{''.join(parts)}</tr>"

    head = row("th", (name[:1].upper() + name[1:] for name in cells.columns))
    body = "".join(row("td", values) for values in cells.to_numpy())
    return f'<div class="table"><table>{element("caption", caption)}<thead>{head}</thead>{body}</table></div>'


def chart(figure: "go.Figure") -> str:
    """A figure that was made for a slide as data, which the page's script draws."""
    parts = json.loads(figure.to_json(), object_hook=_with_smaller_type)
    layout = parts["layout"]
    layout |= {side: round(layout[side] * _SCALE) for side in ("width", "height")}
    layout["margin"] = {side: round(size * _SCALE) for side, size in layout["margin"].items()}
    text = json.dumps(parts).replace("<", r"\u003c")
    return f'<figure><script type="application/json">{text}</script></figure>'


def _with_smaller_type(node: dict[str, Any]) -> dict[str, Any]:
    for name, font in node.items():
        if name.endswith("font") and "size" in font:
            font["size"] = max(font["size"] * _SCALE, 11)
    return node


def beside(*parts: str) -> str:
    """Pieces of HTML side by side, where there is room."""
    blocks = (part if part.startswith("<figure>") else f"<div>{part}</div>" for part in parts if part)
    return f'<div class="beside">{"".join(blocks)}</div>'


def section(title: str, *parts: str) -> str:
    """Pieces of HTML that fold away under a title. Without any there is no section."""
    content = "\n".join(part for part in parts if part)
    return content and f"<details open><summary>{element('h2', title)}</summary>\n{content}</details>"
