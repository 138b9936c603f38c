"""Lesson 8: AP, gP and gWCR side by side, move by move."""

from collections import Counter
from functools import lru_cache

import numpy as np

from pages.lessons.marks import (
    DATA,
    INK,
    Axis,
    Button,
    Choice,
    Dots,
    Draw,
    Mark,
    Panel,
    Picture,
    Play,
    Plot,
    Segments,
    Slider,
    Text,
)
from pages.lessons.parts import (
    colours_by_cell,
    event_axis,
    height_axis,
    numbered_events,
    staircase,
    strip,
    written,
)
from pages.shell.scene import Scene
from spath_core.data.wording import counted
from spath_core.experiments.target import short_name
from spath_core.teaching.counting import Path, path_of
from spath_core.teaching.moves import SAMPLERS, Move, Snapshot, State, chain_after, shortest_route
from spath_core.teaching.sample import Sample, small_sample
from spath_core.teaching.weights import path_probabilities

_VIEWS = {"route": "Fewest moves", "chain": "Run the chains"}
_COLOURS = {"ap": "blue", "gibbs": "red", "gwcr": "green"}
_MAX_EVENTS, _MAX_MOVES, _LEAP, _MOVES_AHEAD, _N_PATHS = 7, 100_000, 3000, 12, 8


def read(scene: Scene) -> Draw:
    view = scene.option("view", _VIEWS)
    n = scene.number("n", 3, _MAX_EVENTS, 6)
    if view == "route":
        scene.count("made", n - 2)
        return _draw_routes
    scene.count("moves", _MAX_MOVES)
    return _draw_chains


def _choices(n: int, count: str) -> list[Choice]:
    events = [(k, str(k)) for k in sorted({4, 5, 6, _MAX_EVENTS, n})]
    return [Choice("", "view", list(_VIEWS.items())), Choice("Events", "n", events, [count])]


def _plot(method: str, title: str, state: State, panel: Panel, ring: int = 0) -> Plot:
    """A sampler's staircase above its events, which have their cells' colours if it knows them."""
    n = len(state.path) - 1
    events = [numbered_events(range(1, n + 1), colours_by_cell(state.cells) if state.cells else DATA, 8.5)]
    if ring:
        events.append(Dots(ring, 0, 11.5, hollow=True))
    return Plot(event_axis(n), [panel, strip(events, height=24)], 1 / 3, f"{short_name(method)}: {title}")


def _draw_routes(view: str, n: int, made: int) -> Picture:
    sample, events = small_sample(n), tuple(range(1, n + 1))
    goal = path_of((events[:2], events[2:]))
    routes = {method: shortest_route(sample, method, (events,), goal) for method in SAMPLERS}
    plots = []
    for method, route in routes.items():
        states, colour = route[: made + 1], _COLOURS[method]
        marks: list[Mark] = [
            *(staircase(own.path, width=2, colour=colour, opacity=0.25) for own in states[:-1]),
            staircase(states[-1].path, width=5, colour=colour, label="now"),
            staircase(goal, width=1.6, dashed=True, colour=INK, label="goal"),
        ]
        if states[-1].cells:
            marks.append(Text(0.2, n - 0.5, written(states[-1].cells), "start", colour=colour))
        title = (
            f"there in {counted(len(route) - 1, 'move')}" if len(states) == len(route) else "not there yet"
        )
        plots.append(_plot(method, title, states[-1], Panel(height_axis(n, "S-path"), 270, marks)))
    counts = list(range(max(map(len, routes.values()))))
    controls = [
        *_choices(n, "made"),
        Button("Move", adds={"made": 1}, primary=True, disabled=made >= counts[-1]),
        Slider("Moves made", "made", counts, str(made)),
    ]
    headline = "The task: split one cell in two, so that the first ends at event 2"
    if made:
        headline = "At best, " + ", ".join(
            f"{short_name(method)} needs {counted(len(route) - 1, 'move')}"
            for method, route in routes.items()
        )
    note = (
        "Each sampler is given its luckiest moves, in the best order. gP has to work from right to left, "
        "while its cycle runs from left to right: each of its moves here would wait for a new cycle."
    )
    return Picture(controls, headline, plots, note)


def _draw_chains(view: str, n: int, moves: int) -> Picture:
    sample = small_sample(n)
    chains = {method: chain_after(sample, method, moves) for method in SAMPLERS}
    ahead = list(range(moves, min(moves + _MOVES_AHEAD, _MAX_MOVES) + 1))
    controls = [
        *_choices(n, "moves"),
        Button("Step", adds={"moves": 1}, primary=True),
        Play("Play", "moves", ahead, 900),
        Button(f"{_LEAP:,} more", adds={"moves": _LEAP}),
        Button("Reset", {"moves": 0}),
    ]
    plots = [_move_plot(method, chain.move) for method, chain in chains.items()]
    headline = f"After {counted(moves, 'move')}: the next is at the ringed event"
    return Picture(controls, headline, [*plots, _frequency_plot(sample, chains)])


def _move_plot(method: str, move: Move) -> Plot:
    n, colour = len(move.state.path) - 1, _COLOURS[method]
    by_path: Counter[Path] = Counter()
    for candidate, probability in zip(move.candidates, move.probabilities, strict=True):
        by_path[candidate.path] += probability
    others = [path for path in by_path if path != move.state.path]
    marks: list[Mark] = [
        staircase(move.state.path, width=3.5, colour=colour, label="now"),
        *(staircase(path, width=1.3, dashed=True, colour=colour) for path in others),
        Segments([], [], [], [], 1.3, dashed=True, colour=colour, label="could go"),
    ]
    if move.state.cells:
        joined = [next(cell for cell in own.cells if move.r in cell) for own in move.candidates]
        texts = [
            f"{p:.0%} into {written((cell,))}" for cell, p in zip(joined, move.probabilities, strict=True)
        ]
        likeliest = np.argsort(-move.probabilities)[:4]
        rows = -6 - 15 * np.arange(len(likeliest))
        marks.append(Text(0.1, n, [texts[k] for k in likeliest], "start", up=rows, colour=colour))
    else:
        texts = [f"{probability:.0%}" for probability in by_path.values()]
        marks.append(Text(move.r, [path[move.r] for path in by_path], texts, "end", -4, 9, colour=colour))
    title = "no choice" if len(move.candidates) == 1 else f"{move.stay_probability:.0%} to keep its path"
    return _plot(method, title, move.state, Panel(height_axis(n), 165, marks), move.r)


@lru_cache(maxsize=8)
def _likeliest(sample: Sample) -> dict[Path, float]:
    return dict(list(path_probabilities(sample).items())[:_N_PATHS])


def _frequency_plot(sample: Sample, chains: dict[str, Snapshot]) -> Plot:
    exact = _likeliest(sample)
    ranks, heights = np.arange(len(exact)) + 1, np.array(list(exact.values()))
    marks = []
    for k, (method, chain) in enumerate(chains.items()):
        at, shares = ranks + 0.2 * (k - 1), chain.frequencies(list(exact))
        marks.append(Segments(at, 0, at, shares, 7, colour=_COLOURS[method], label=short_name(method)))
    marks.append(Segments(ranks - 0.36, heights, ranks + 0.36, heights, label="exact probability"))
    axis = Axis(0.5, len(exact) + 0.5, f"The {len(exact)} likeliest paths", ())
    return Plot(axis, [Panel(Axis(0, 1.5 * heights[0], "Share of cycles"), 95, marks)])
