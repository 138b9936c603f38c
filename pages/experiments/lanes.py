"""The animation of a race. The library computes every frame, and assets/race.js plays them in the browser."""

import uuid
from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from pages.shell.text import plain
from spath_core.experiments.plots import ReplayAxes, sampler_colour
from spath_core.experiments.race import Snapshot
from spath_core.experiments.replay import LEVEL, replay
from spath_core.models.spaths.methods import METHODS
from spath_core.paths import ASSETS
from spath_core.plots.curves import CURVES, percent
from spath_core.plots.theme import time_title

_SCRIPT, _STYLE = ((ASSETS / name).read_text("utf-8") for name in ("race.js", "race.css"))


def lanes_data(race: Snapshot, standings: pd.DataFrame, unit: str | None) -> dict[str, Any]:
    """All that the script needs to play `race`, as plain values."""
    frames = replay(race)
    axes = ReplayAxes(frames)
    lanes = [
        {
            "method": own.method,
            "label": METHODS[own.method].label,
            "summary": METHODS[own.method].summary,
            "colour": sampler_colour(own.method),
            "cycles": own.cycles.tolist(),
            "cyclesInTime": own.cycles_in_time.tolist(),
            "staircases": [corners.ravel().tolist() for corners in own.staircases],
            "hazards": axes.heights(own.hazards).tolist(),
            "essPerCycle": float(row["ess_per_cycle"]),
            "mixed": bool(row["mixed"]),
        }
        for own, row in zip(frames.samplers, standings.to_dict("records"), strict=True)
    ]
    return {
        "name": "race",
        "id": uuid.uuid4().hex,
        "events": race.target.n_events,
        "ranks": frames.ranks.tolist(),
        "times": axes.time_labels,
        "timeTitle": time_title(unit),
        "hazardTitle": CURVES["hazard"].title(unit) + (", log scale" if axes.log else ""),
        "hazardTicks": axes.hazard_ticks,
        "top": axes.TOP,
        "exact": None if frames.exact is None else axes.heights(frames.exact).tolist(),
        "seconds": frames.seconds.tolist(),
        "lanes": lanes,
    }


def show_lanes(data: dict[str, Any]) -> None:
    """Play the race that `lanes_data` describes, and say how to read it."""
    st.components.v2.component("spath_race", js=_SCRIPT, css=_STYLE)(key="race-lanes", data=data)
    exact = (
        f" The dashed line is the exact mean, and the grey is its {percent(LEVEL)} band, which is wider than "
        "a trail since the steps' heights vary too."
    )
    st.caption(
        "**How to read a lane.** The staircase is the sampler's state, an S-path: it climbs by a cell's size "
        "at that cell's last event. Below it is the mean hazard given that state, with the events evenly "
        f"spaced as above.{exact if data['exact'] else ''} Earlier cycles fade, so a sampler that moves "
        "leaves a broad trail, and one that sticks leaves a line. The strip traces the hazard at the marked "
        "time: click a hazard to move the mark. The bar counts effective draws at the whole race's rate."
    )


def show_empty_lanes(methods: Sequence[str]) -> None:
    """The samplers' names and how they work, in the places that their lanes will take."""
    for place, method in zip(st.columns(len(methods) or 1, border=True), methods, strict=False):
        place.markdown(f"**{plain(METHODS[method].label)}**")
        place.caption(plain(METHODS[method].summary))
