"""The one chart widget: it redraws without blinking or losing zoom, and saves as PNG, SVG or CSV."""

import json
from importlib.resources import files

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.components.v1 import declare_component

from spath_core.export.tables import to_csv
from spath_core.paths import ASSETS
from spath_core.plots.numbers import numbers_of
from spath_core.plots.theme import INK

_SCRIPT = (ASSETS / "chart.js").read_text("utf-8")


def chart(
    figure: go.Figure,
    name: str,
    *,
    title: str = "",
    subtitle: str = "",
    numbers: pd.DataFrame | None = None,
    view: object = None,
    live: bool = False,
) -> None:
    """Show `figure`.

    Args:
        name: unique on the page, and the stem of the saved files.
        title: shown above the chart, as plain text.
        subtitle: plain text that only a saved picture has, beneath its title. The page says it in a caption.
        numbers: the table that CSV saves. Left out, it is read from the figure.
        view: zoom is kept until this, or an axis's title or type, changes.
        live: the figure is about to be replaced, so no CSV is prepared.
    """
    table = None if live else to_csv(numbers_of(figure) if numbers is None else numbers)
    mount = st.components.v2.component("spath_chart", js=_SCRIPT, isolate_styles=False)
    mount(
        key=f"chart-{name}",
        data={
            "figure": json.loads(figure.to_json()),
            "name": name,
            "title": title,
            "subtitle": subtitle,
            "view": repr(view),
            "csv": table,
            "ink": INK,
            "plotly": _plotly_address(),
        },
    )


def _plotly_address() -> str:
    """Serve the Plotly package's own script as a file: a browser fetches it once, and from this server."""
    folder = declare_component("plotly", path=str(files("plotly") / "package_data"))
    parts = [st.get_option("server.baseUrlPath").strip("/"), "component", folder.name, "plotly.min.js"]
    return "/" + "/".join(filter(None, parts))
