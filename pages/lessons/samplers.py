"""Lesson 6: AP beside gP, move by move."""

import streamlit as st

from pages.shell.chart import chart
from pages.shell.scene import Scene
from spath_core.data.wording import counted
from spath_core.experiments.target import short_name
from spath_core.teaching.moves import SAMPLERS, SlowChain, largest_gap, path_frequencies
from spath_core.teaching.plots.paths import frequency_plot, move_plot
from spath_core.teaching.sample import first_events

_MAX_MOVES = 100_000
_PLAYING, _TICKED = "samplers-playing", "samplers-ticked"


def show(scene: Scene) -> None:
    state, moves = st.session_state, scene.count("moves", _MAX_MOVES)
    with st.container(horizontal=True, vertical_alignment="center"):
        n = scene.slider("Events", "n", 3, 7, 6, width=130)
        st.button("Step", type="primary", icon=":material/skip_next:", on_click=_advance, args=(scene, 1))
        playing = st.toggle("Play", key=_PLAYING)
        st.button(
            "500 cycles", icon=":material/fast_forward:", on_click=_advance, args=(scene, 500 * (n - 1))
        )
        st.button("Reset", icon=":material/replay:", on_click=scene.set, args=("moves", 0))
    state[_TICKED] = False

    @st.fragment(run_every=1.0 if playing and moves < _MAX_MOVES else None)
    def draw() -> None:
        if state[_TICKED] and playing:
            _advance(scene, 1)
            scene.publish()
        state[_TICKED] = True
        _show_chains(n, state["samplers-moves"])

    draw()


def _advance(scene: Scene, moves: int) -> None:
    scene.set("moves", min(st.session_state["samplers-moves"] + moves, _MAX_MOVES))


def _show_chains(n: int, moves: int) -> None:
    sample = first_events(n)
    chains = {method: SlowChain(sample, method, seed=0).advance(moves) for method in SAMPLERS}
    for column, (method, chain) in zip(st.columns(2, gap="medium"), chains.items(), strict=True):
        move = chain.next_move()
        with column:
            title = f"{short_name(method)} at step {move.r}: {move.stay_probability:.0%} to stay"
            chart(move_plot(move, method), f"lesson-{method}", title=title)
    frequencies, cycles = path_frequencies(sample, chains), moves // (n - 1)
    gaps = " and ".join(f"{short_name(name)} {largest_gap(frequencies, name):.1%}" for name in chains)
    title = f"Path frequencies after {counted(cycles, 'cycle')}" + (
        f". Furthest from exact: {gaps}" if cycles else ""
    )
    chart(frequency_plot(frequencies), "lesson-visits", title=title)
