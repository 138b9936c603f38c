"""Small controls and tables that several pages use."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

import spath_core as sp
from pages.shell.navigation import link_to
from pages.shell.workspace import Dataset, workspace
from spath_core.data.wording import number_label, quoted, rounded
from spath_core.export.tables import escape_formula, escape_table, unescape_formula
from spath_core.plots.curves import CURVES, Curve

T = TypeVar("T")

KEPT: dict[str, Any] = {"persist_state": "session"}
"""Keywords for a widget that keeps its own value while its page or tab is closed."""

_NO_LABEL: dict[str, Any] = {"label_visibility": "collapsed"}

MAX_SEED = 2**32 - 1


def showing(key: str, value: object) -> str:
    """Return `key`, after setting its widget to `value` if the widget has no value yet."""
    st.session_state.setdefault(key, value)
    return key


def forget(prefix: str) -> None:
    """Clear the widgets whose keys start with `prefix`, so that `showing` sets their values again."""
    for key in list(st.session_state):
        if str(key).startswith(prefix):
            del st.session_state[key]


def require_dataset() -> Dataset:
    """The current data. If there are none, show a link to the Data page and stop this page."""
    dataset = workspace().dataset
    if dataset is None:
        st.info("There are no data yet.", icon=":material/table:")
        link_to("data", "Choose data")
        st.stop()
    return dataset


def choose_one(label: str, key: str, options: Sequence[T], default: T, titles: Callable[[T], str]) -> T:
    """A row of buttons of which exactly one is on. Only screen readers show its `label`."""
    return st.segmented_control(
        label, options, default=default, required=True, format_func=titles, key=key, **_NO_LABEL, **KEPT
    )


def choose_curve(key: str, names: tuple[str, ...] = tuple(CURVES)) -> Curve:
    """Let the user choose between the hazard, the cumulative hazard and survival, or those in `names`."""
    return CURVES[choose_one("Curve", key, names, names[0], lambda name: CURVES[name].label)]


def download_button(label: str, content: Any, file_name: str, **options: Any) -> None:
    """A button that saves `content` as a file, without running the page again."""
    st.download_button(label, content, file_name, icon=":material/download:", on_click="ignore", **options)


def optional_number(label: str, key: str, value: float | None, *, empty: str, help: str) -> float | None:
    """An input for an optional number, with `empty` as its placeholder. The library checks its range."""
    step = 10.0 ** math.floor(math.log10(abs(value))) if value else 1.0
    return st.number_input(
        label, value=None, step=step, format="%g", placeholder=empty, help=help, key=showing(key, value)
    )


def number_list(label: str, key: str, values: tuple[float, ...], *, help: str, **options: Any) -> list[float]:
    """A few numbers typed on one line."""
    text = st.text_input(label, key=showing(key, ", ".join(map(number_label, values))), help=help, **options)
    try:
        return [float(word) for word in re.findall(r"[^\s,;]+", text or "")]
    except ValueError:
        raise sp.ModelError(
            f"{label} must be numbers with commas between them, as in 0, 1.5, 6. It is {quoted(text)}."
        ) from None


def show_table(table: pd.DataFrame, headers: Mapping[str, str], *, decimals: int | None = None) -> None:
    """The columns named in `headers`, under those titles. Cells are never read as Markdown."""
    shown = table[list(headers)].rename(columns=dict(headers))
    written = (lambda value: rounded(value, 4)) if decimals is None else f"{{:,.{decimals}f}}".format
    show_grid(
        shown, written, hide_index=True, placeholder="–", height="content" if len(table) <= 12 else "auto"
    )


def show_grid(table: pd.DataFrame, written: Callable[[Any], str] | None = None, **options: Any) -> None:
    """`st.dataframe`, with no formula in what its "Download as CSV" button saves or the user copies.

    The cells hold escaped text, and display the original. `written` formats the columns of floats.
    """
    safe = escape_table(table)
    if written is None and safe.equals(table):  # a Styler is slow on a wide table
        st.dataframe(table, **options)
        return
    styled = safe.style.format(lambda value: str(unescape_formula(value)), na_rep="–")
    if written is not None:
        styled = styled.format(written, subset=safe.select_dtypes("float").columns, na_rep="–")
    titles = {str(name): unescape_formula(name) for name in safe if name != unescape_formula(name)}
    st.dataframe(styled, column_config=titles, **options)


def edit_grid(
    table: pd.DataFrame, titles: Sequence[str], levels: Sequence[Sequence[str] | None], **options: Any
) -> pd.DataFrame:
    """`st.data_editor`, with no formula in what its "Download as CSV" button saves.

    Each column has a title, and either the levels to choose from or None if it holds numbers.
    """
    safe, columns = escape_table(table), {}
    for name, title, own in zip(safe, titles, levels, strict=True):
        columns[str(name)] = (
            st.column_config.NumberColumn(title)
            if own is None
            else st.column_config.SelectboxColumn(
                title, options=list(map(escape_formula, own)), format_func=lambda x: str(unescape_formula(x))
            )
        )
    edited = st.data_editor(safe, column_config=columns, **options).set_axis(table.columns, axis="columns")
    for name, own in zip(table, levels, strict=True):
        if own is not None:
            edited[name] = edited[name].map(unescape_formula).astype(table[name].dtype)
    return edited
