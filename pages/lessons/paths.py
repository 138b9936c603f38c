"""Lesson 4: partitions, S-paths, and what is gained by going from one to the other."""

import streamlit as st

from pages.shell.chart import chart
from pages.shell.scene import Scene
from pages.shell.workspace import workspace
from spath_core.data.wording import counted
from spath_core.teaching.averaging import REPEATS, TERMS, hazard_averages, larger_cell_averages
from spath_core.teaching.counting import count_partitions, growth_table, partitions_of
from spath_core.teaching.plots.paths import averages_plot, growth_plot, staircase_plot
from spath_core.teaching.sample import first_events
from spath_core.teaching.weights import path_probabilities


def show(scene: Scene) -> None:
    views = {"path": "One path", "count": "How many are there?", "averages": "Why average over paths?"}
    view = scene.choice("View", "view", views, hidden=True)
    {"path": _one_path, "count": _how_many, "averages": _averages}[view](scene)


def _one_path(scene: Scene) -> None:
    left, right = st.columns([3, 2], gap="large")
    with right:
        probabilities = path_probabilities(first_events(scene.slider("Events", "n", 2, 7, 5)))
        paths = {
            "".join(map(str, path)): path
            for path in sorted(probabilities, key=count_partitions, reverse=True)
        }
        titles = {name: f"{', '.join(name)}  ·  {probabilities[path]:.2%}" for name, path in paths.items()}
        path = paths[
            scene.choice(f"One of {len(paths)} paths, with its probability", "path", titles, menu=True)
        ]
        lines = [
            " ".join("{" + ",".join(map(str, cell)) + "}" for cell in cells) for cells in partitions_of(path)
        ]
        st.markdown(f"It stands for {counted(len(lines), 'partition')}:")
        st.code("\n".join(lines), None, height=min(55 + 21 * len(lines), 200))
    with left:
        title = f"Its exact posterior probability is {probabilities[path]:.2%}"
        chart(staircase_plot(path, height=380), "lesson-path", title=title)


def _how_many(scene: Scene) -> None:
    table = growth_table(scene.slider("Events", "most", 1, 20, 5))
    n, paths, partitions, _ = table.iloc[-1].astype("int64")
    title = f"{counted(n, 'event')}: {counted(paths, 'path')} and {counted(partitions, 'partition')}"
    chart(growth_plot(table), "lesson-count", title=title, numbers=table)
    st.caption("This is the paper's Table 2. Each line of the grid is a hundred times the one below.")


def _averages(scene: Scene) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        titles = {"cell": "Is event 1's cell larger than event 2's?", "hazard": "The hazard at time 0.5"}
        quantity, seed = scene.choice("Estimate", "quantity", titles), scene.seed("Draw again")
    sample = first_events(6)
    averages = workspace().remember(
        "averages",
        (quantity, seed),
        lambda: (
            larger_cell_averages(sample, seed) if quantity == "cell" else hazard_averages(sample, 0.5, seed)
        ),
    )
    chart(averages_plot(averages), "lesson-averages", title="The same mean, and never more spread over paths")
    st.caption(
        f"Each dot is an average of {TERMS} independent draws on six events, and there are {REPEATS} a row. "
        "A path's term is the mean over its partitions, so it cannot vary more (Lemma 2.1). The hazard's "
        "mean given a partition depends only on its path, so for it those two rows agree."
    )
