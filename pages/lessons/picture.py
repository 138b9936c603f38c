"""The lessons' one picture component.

A lesson is a function from the scene's values to a `Picture`. It is called in advance for every value that
a slider or handle can reach from the current scene, so the browser follows a drag by swapping frames. On
release the browser reports the values, which go into the URL, and gets the frames around the new scene.
"""

import dataclasses
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import streamlit as st

from pages.lessons.marks import Drag, Draw, Handle, Picture, Play, Slider
from pages.shell.scene import Scene
from spath_core.paths import ASSETS

_SCRIPT = "\n".join((ASSETS / name).read_text("utf-8") for name in ("picture_drawing.js", "picture.js"))
_STYLE = (ASSETS / "picture.css").read_text("utf-8")
_SCROLL_SCRIPT = (ASSETS / "scroll_to_top.js").read_text("utf-8")
_FAR_OFF_THE_CHART = 1e3


def show_picture(name: str, scene: Scene, draw: Draw) -> None:
    """Show `draw(**scene.values)`, with its controls."""
    values, key, table = scene.values, f"picture-{name}", _Table()
    picture = draw(**values)
    frames: dict[str, dict[float, Any]] = {}
    unframed = []
    for control in _movable(picture):
        if isinstance(control, Drag) and not control.framed:
            unframed.append(control.name)
            continue
        own = frames.setdefault(control.name, {})
        for value in control.values:
            if value not in own:
                own[value] = table.add(draw(**values | {control.name: value}))

    def receive() -> None:
        reported = st.session_state[key]["report"]["values"]
        for own in values.keys() & reported.keys():
            scene.set(own, reported[own])

    report = st.session_state.get(key, {}).get("report") or {}
    content = {
        "values": values,
        "answers": report.get("id"),
        "current": table.add(picture),
        "frames": {own: list(by_value.items()) for own, by_value in frames.items()},
        "unframed": unframed,
        "table": table.entries,
    }
    mount = st.components.v2.component("spath_picture", js=_SCRIPT, css=_STYLE)
    mount(key=key, data={"name": name, "content": content}, on_report_change=receive)


def start_at_top(name: str) -> None:
    """Scroll to the top of the page whenever `name` changes."""
    mount = st.components.v2.component("spath_scroll_to_top", js=_SCROLL_SCRIPT)
    mount(key="scroll-to-top", data={"name": "scroll-to-top", "of": name})


def _movable(picture: Picture) -> Iterator[Slider | Play | Drag]:
    yield from (control for control in picture.controls if isinstance(control, Slider | Play))
    for mark in (mark for plot in picture.plots for panel in plot.panels for mark in panel.marks):
        if isinstance(mark, Handle):
            yield from (along for along in (mark.x, mark.y) if isinstance(along, Drag))


class _Table:
    """Frames have most of their parts in common, so each distinct part is sent once.

    Within an entry, `[k]` stands for entry k. An array of numbers is the entry `{"numbers": [...]}`.
    """

    def __init__(self) -> None:
        self.entries: list[Any] = []
        self._by_content: dict[Hashable, tuple[int]] = {}
        self._by_identity: dict[
            int, tuple[object, tuple[int]]
        ] = {}  # holds each part, so its id stays its own

    def add(self, part: Any) -> Any:
        if part is None or isinstance(part, str | int | float):
            return part
        if isinstance(part, np.generic):
            return part.item()
        if id(part) not in self._by_identity:
            content, entry = self._encode(part)
            if content not in self._by_content:
                self._by_content[content] = (len(self.entries),)
                self.entries.append({"numbers": entry.tolist()} if isinstance(entry, np.ndarray) else entry)
            self._by_identity[id(part)] = (part, self._by_content[content])
        return self._by_identity[id(part)][1]

    def _encode(self, part: Any) -> tuple[Hashable, Any]:
        if isinstance(part, np.ndarray):
            numbers = np.minimum(part, _FAR_OFF_THE_CHART).round(3)
            return ("array", numbers.shape, numbers.tobytes()), numbers
        if dataclasses.is_dataclass(part):
            part = {"kind": type(part).__name__, **vars(part)}
        if isinstance(part, Mapping):
            fields = {name: self.add(value) for name, value in part.items()}
            return ("mapping", *fields.items()), fields
        items = [self.add(item) for item in part]
        return ("sequence", *items), items
