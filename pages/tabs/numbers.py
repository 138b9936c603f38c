"""Tables of estimates at round times."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from pages.shell.widgets import download_button, show_table
from pages.tabs.result import Result
from spath_core.arrays import Floats
from spath_core.data.wording import rounded
from spath_core.export.answers import for_readers
from spath_core.export.tables import to_csv
from spath_core.plots.curves import percent
from spath_core.plots.theme import time_title

_LABELS = {"group": "Group", "cause": "Cause", "level": "Level"}


def round_times(result: Result) -> Floats:
    """The times of the report's tables."""
    times = result.remember("round times", None, lambda: for_readers(result.analysis, result.asked).times)
    assert times is not None
    return times


def show_numbers(result: Result, name: str, compute: Callable[[], pd.DataFrame]) -> None:
    """A fold with the table that `compute` gives, which runs only once it is open."""
    numbers = st.expander("The numbers", key="curves-numbers", on_change="rerun")
    if numbers.open:
        with numbers:
            show_estimates(result, table := compute(), "Mean")
            download_button("Save as CSV", to_csv(table), f"{name}-table.csv", mime="text/csv")


def show_estimates(result: Result, table: pd.DataFrame, estimate: str) -> None:
    """A table of means with their intervals, under the heading `estimate`, after any labels and the time."""
    headers = {name: title for name, title in _LABELS.items() if name in table}
    headers |= {"time": time_title(result.time_unit), "mean": estimate}
    headers |= {"lower": f"{percent(result.level)} from", "upper": "to"}
    if "extrapolated" in table and table["extrapolated"].any():
        headers["extrapolated"] = "Beyond the data"
    show_table(table.assign(time=[rounded(time, 8) for time in table["time"]]), headers)
