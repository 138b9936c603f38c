"""Controls whose values are stored in the URL, so that a link reopens the same view.

Streamlit's own binding stores an option's label. These store its name, so links survive a rewording.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import streamlit as st

from pages.shell.widgets import KEPT, MAX_SEED

Number = TypeVar("Number", int, float)
_PUBLISHED = "scene-in-the-url"


class Scene:
    """The controls of one view. If it is nested in an `outer` scene, the URL holds the values of both."""

    def __init__(self, name: str, outer: "Scene | None" = None) -> None:
        self._name = name
        self._defaults: dict[str, tuple[str, Any]] = {} if outer is None else dict(outer._defaults)
        # A URL that this tab did not write itself has just been opened, and sets the scene.
        url = st.query_params.to_dict()
        self._opened = url if url and url != st.session_state.get(_PUBLISHED) else None

    def publish(self) -> None:
        """Write the values that differ from their defaults into the URL."""
        state = st.session_state
        values = {
            name: state[key] for name, (key, default) in self._defaults.items() if state[key] != default
        }
        state[_PUBLISHED] = url = {name: str(value) for name, value in values.items()}
        if url != st.query_params.to_dict():
            st.query_params.from_dict(url)

    def count(self, name: str, high: int, default: int = 0) -> int:
        """A whole number that has no widget of its own. Buttons change it through `set`."""
        return st.session_state[self._number(name, 0, high, default)]

    def set(self, name: str, value: object) -> None:
        st.session_state[f"{self._name}-{name}"] = value

    def button(self, label: str, values: Mapping[str, object], **options: Any) -> None:
        """A button that sets some of the scene's values."""

        def press() -> None:
            for name, value in values.items():
                self.set(name, value)

        st.button(label, on_click=press, key=f"{self._name}-button-{label}", **options)

    def seed(self, label: str, also: Mapping[str, object] | None = None) -> int:
        """Return the seed, and show a button that increases it by 1 and sets the values in `also`."""
        seed = self.count("seed", MAX_SEED)
        self.button(label, {"seed": seed + 1, **(also or {})}, icon=":material/casino:")
        return seed

    def slider(
        self, label: str, name: str, low: Number, high: Number, default: Number, **options: Any
    ) -> Number:
        return st.slider(label, low, high, key=self._number(name, low, high, default), **KEPT, **options)

    def choice(
        self, label: str, name: str, titles: Mapping[str, str], *, hidden: bool = False, menu: bool = False
    ) -> str:
        """Let the user choose a key of `titles`, by default the first. `hidden` hides the label."""
        names = list(titles)
        key = self._key(name, names[0], lambda value: value if value in names else names[0])
        options: dict[str, Any] = {"format_func": titles.get, "key": key, **KEPT}
        options["label_visibility"] = "collapsed" if hidden else "visible"
        if menu:
            return st.selectbox(label, names, **options)
        return st.pills(label, names, required=True, wrap=True, **options) or names[0]

    def _number(self, name: str, low: Number, high: Number, default: Number) -> str:
        def allowed(value: Any) -> Number:
            try:
                number = float(value)
            except ValueError:
                return default
            return type(default)(min(max(number, low), high)) if math.isfinite(number) else default

        return self._key(name, default, allowed)

    def _key(self, name: str, default: object, allowed: Callable[[Any], Any]) -> str:
        key, state = f"{self._name}-{name}", st.session_state
        value = allowed(state.get(key, default) if self._opened is None else self._opened.get(name, default))
        if key not in state or state[key] != value:
            state[key] = value
        self._defaults[name] = (key, default)
        return key
