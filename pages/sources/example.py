"""The published data sets that come with spath."""

import streamlit as st

from pages.shell.text import plain
from pages.shell.widgets import KEPT, show_grid
from pages.shell.workspace import Dataset, example_dataset, workspace
from pages.sources.covariates import COVARIATES_HELP, choose_references
from spath_core.data.examples import DEFAULT_EXAMPLE, EXAMPLES
from spath_core.data.reading import read_table


def choose() -> Dataset:
    name = st.selectbox(
        "Example",
        list(EXAMPLES),
        index=list(EXAMPLES).index(DEFAULT_EXAMPLE),
        format_func=lambda name: EXAMPLES[name].title,
        key="example",
        **KEPT,
    )
    example = EXAMPLES[name]
    st.markdown(plain(example.story))
    st.caption(plain(example.credit))
    if example.columns.table is not None:
        show_grid(workspace().remember("example table", name, lambda: read_table(example.path).preview()))
    covariates: list[str] = []
    if example.covariates:
        covariates = st.multiselect(
            "Covariates",
            example.covariates,
            placeholder="None",
            help=COVARIATES_HELP,
            key=f"example-covariates-{name}",
            **KEPT,
        )
    dataset = workspace().remember("source", (name, *covariates), lambda: example_dataset(name, covariates))
    return choose_references(dataset, f"example-{name}")
