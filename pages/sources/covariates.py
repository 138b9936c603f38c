"""The reference levels of text covariates."""

from dataclasses import replace

import streamlit as st

from pages.shell.glossary import define
from pages.shell.text import plain
from pages.shell.widgets import KEPT
from pages.shell.workspace import Dataset, workspace
from spath_core.data.covariates import is_categorical
from spath_core.data.limits import MAX_LEVELS

COVARIATES_HELP = define("covariate")
STRATA_HELP = "Groups that each have a baseline hazard of their own, while the covariates act alike in all."


def choose_references(dataset: Dataset, key: str) -> Dataset:
    """Show each text covariate's reference level, and let it be changed."""
    frame = dataset.data.covariates
    columns = [] if frame is None else [(str(name), x) for name, x in frame.items() if is_categorical(x)]
    changed = {}
    with st.container(horizontal=True):
        for name, column in columns:
            levels = list(column.cat.categories[: MAX_LEVELS + 1])
            level = st.selectbox(
                f"Reference for {plain(name)}",
                levels,
                help="The other levels are compared with this one.",
                key=f"{key}-reference-{name}",
                width=200,
                **KEPT,
            )
            if level != levels[0]:
                changed[name] = level
    if not changed:
        return dataset
    return workspace().remember(
        "references",
        (dataset, *changed.items()),
        lambda: replace(
            dataset,
            data=dataset.data.with_reference(changed),
            origin=replace(dataset.origin, keywords={**dataset.origin.keywords, "reference": changed}),
        ),
    )
