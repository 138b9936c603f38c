"""Small controls and tables that several pages use."""

import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

import spath_core as sp
from pages.shell.navigation import link_to
from pages.shell.workspace import Dataset, workspace
from spath_core.data.wording import number_label, quoted, rounded
from spath_core.plots.curves import CURVES, Curve

KEPT: dict[str, Any] = {"persist_state": "session"}
"""Keywords for a widget that keeps its own value while its page or tab is closed."""

LARGEST_SEED = 2**32 - 1


def showing(key: str, value: object) -> str:
    """The key of a widget that shows `value` whenever it appears. It is for values that live elsewhere."""
    st.session_state.setdefault(key, value)
    return key


def forget(prefix: str) -> None:
    """Make the `showing` widgets whose keys start with `prefix` take their values afresh."""
    for key in list(st.session_state):
        if str(key).startswith(prefix):
            del st.session_state[key]


def require_dataset() -> Dataset:
    """The current data. If there are none, the page ends here with the way to get some."""
    dataset = workspace().dataset
    if dataset is None:
        st.info("There are no data yet.", icon=":material/table:")
        link_to("data", "Choose data")
        st.stop()
    return dataset


def choose_curve(key: str, names: tuple[str, ...] = tuple(CURVES)) -> Curve:
    name = st.segmented_control(
        "Curve",
        names,
        default=names[0],
        required=True,
        format_func=lambda name: CURVES[name].label,
        key=key,
        label_visibility="collapsed",
        **KEPT,
    )
    return CURVES[name]


def optional_number(label: str, key: str, value: float | None, *, empty: str, help: str) -> float | None:
    """A number that may be left out. `empty` says what happens then. The library checks its range."""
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
    numbers = shown.select_dtypes("float").columns
    written = (lambda value: rounded(value, 4)) if decimals is None else f"{{:,.{decimals}f}}"
    styled = shown.style.format(written, subset=numbers, na_rep="–")
    st.dataframe(styled, hide_index=True, placeholder="–", height="content" if len(table) <= 12 else "auto")
