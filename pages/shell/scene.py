"""Controls whose values stand in the URL, so that it reopens the same scene.

Streamlit's own binding writes an option's label there. These write names, which outlast a rewording.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import streamlit as st

from pages.shell.widgets import KEPT, LARGEST_SEED

Number = TypeVar("Number", int, float)
_PUBLISHED = "scene-in-the-url"


class Scene:
    """The controls of one view. `outer` is a scene that it is part of."""

    def __init__(self, name: str, outer: "Scene | None" = None) -> None:
        self._name = name
        self._defaults: dict[str, tuple[str, Any]] = {} if outer is None else dict(outer._defaults)
        # A URL that this tab did not write itself has just been opened, and sets the scene.
        url = st.query_params.to_dict()
        self._opened = url if url and url != st.session_state.get(_PUBLISHED) else None

    def publish(self) -> None:
        """Write the values that differ from their defaults into the URL."""
        state = st.session_state
        values = {name: state[key] for name, (key, first) in self._defaults.items() if state[key] != first}
        state[_PUBLISHED] = url = {name: str(value) for name, value in values.items()}
        if url != st.query_params.to_dict():
            st.query_params.from_dict(url)

    def count(self, name: str, most: int, first: int = 0) -> int:
        """A whole number that has no widget of its own. Buttons change it through `set`."""
        return st.session_state[self._number(name, 0, most, first)]

    def set(self, name: str, value: object) -> None:
        st.session_state[f"{self._name}-{name}"] = value

    def button(self, label: str, values: Mapping[str, object], **options: Any) -> None:
        """A button that sets some of the scene's values."""

        def press() -> None:
            for name, value in values.items():
                self.set(name, value)

        st.button(label, on_click=press, key=f"{self._name}-button-{label}", **options)

    def seed(self, label: str, also: Mapping[str, object] | None = None) -> int:
        """A seed, and a button that takes the next."""
        seed = self.count("seed", LARGEST_SEED)
        self.button(label, {"seed": seed + 1, **(also or {})}, icon=":material/casino:")
        return seed

    def slider(
        self, label: str, name: str, low: Number, high: Number, first: Number, **options: Any
    ) -> Number:
        return st.slider(label, low, high, key=self._number(name, low, high, first), **KEPT, **options)

    def choice(
        self, label: str, name: str, titles: Mapping[str, str], *, hidden: bool = False, menu: bool = False
    ) -> str:
        """One of the names in `titles`, by default the first."""
        names = list(titles)
        key = self._key(name, names[0], lambda value: value if value in names else names[0])
        options: dict[str, Any] = {"format_func": titles.get, "key": key, **KEPT}
        options["label_visibility"] = "collapsed" if hidden else "visible"
        if menu:
            return st.selectbox(label, names, **options)
        return st.pills(label, names, required=True, wrap=True, **options) or names[0]

    def _number(self, name: str, low: Number, high: Number, first: Number) -> str:
        def allowed(value: Any) -> Number:
            try:
                number = float(value)
            except ValueError:
                return first
            return type(first)(min(max(number, low), high)) if math.isfinite(number) else first

        return self._key(name, first, allowed)

    def _key(self, name: str, first: object, allowed: Callable[[Any], Any]) -> str:
        key, state = f"{self._name}-{name}", st.session_state
        value = allowed(state.get(key, first) if self._opened is None else self._opened.get(name, first))
        if key not in state or state[key] != value:
            state[key] = value
        self._defaults[name] = (key, first)
        return key
