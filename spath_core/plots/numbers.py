"""Reading the plotted numbers back from a figure, to save them as CSV."""

import html

import numpy as np
import pandas as pd
import plotly.graph_objects as go


def numbers_of(figure: go.Figure) -> pd.DataFrame:
    """A row for each point drawn: its series, x and y, and z in a heat map.

    A series is called by its trace's `meta`, or else by its name. With one pair of axes, the columns
    take the axes' titles.
    """
    parts = [_points(trace) for trace in figure.data]
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["series", "x", "y"])
    titles = {}
    for letter in "xy":
        axes = {trace[f"{letter}axis"] or letter for trace in figure.data if not _is_row_of_text(trace)}
        if axes == {letter} and (title := figure.layout[f"{letter}axis"].title.text):
            titles[letter] = html.unescape(title)
    return table.rename(columns=titles)


def _is_row_of_text(trace: go.Scatter) -> bool:
    """Whether `trace` is a row of labels, such as the numbers at risk, with its values in `customdata`."""
    return "mode" in trace and trace.mode == "text" and trace.customdata is not None


def _points(trace: go.Scatter) -> pd.DataFrame:
    series = trace.meta if isinstance(trace.meta, str) else html.unescape(trace.name or "")
    if "z" in trace and np.ndim(trace.z) == 2:
        rows, columns = np.shape(trace.z)
        x, y = np.meshgrid(_values(trace.x, columns)[:columns], _values(trace.y, rows)[:rows])
        return pd.DataFrame({"series": series, "x": x.ravel(), "y": y.ravel(), "z": np.ravel(trace.z)})
    length = max(len(values) for values in (trace.x, trace.y, ()) if values is not None)
    heights = trace.customdata if _is_row_of_text(trace) else trace.y
    return pd.DataFrame({"series": series, "x": _values(trace.x, length), "y": _values(heights, length)})


def _values(values: object, length: int) -> np.ndarray:
    """Plotly counts from 0 along an axis that was given no values."""
    array = np.arange(length) if values is None else np.asarray(values)
    if array.dtype.kind in "OU":
        return np.array([html.unescape(v) if isinstance(v, str) else v for v in array], dtype=object)
    return array
