"""Controls whose values are stored in the URL, so that a link reopens the same view.

Streamlit's own binding stores an option's label. These store its name, so links survive a rewording.
"""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

import streamlit as st

from pages.shell.widgets import KEPT, MAX_SEED

Number = TypeVar("Number", int, float)
_PUBLISHED, _CHANGED = "scene-in-the-url", "scene-was-changed"


class Scene:
    """The controls of one view. If it is nested in an `outer` scene, the URL holds the values of both.

    `translate` turns the parameters of an opened URL into those that the view reads.
    """

    def __init__(
        self,
        name: str,
        outer: "Scene | None" = None,
        translate: Callable[[dict[str, str]], dict[str, str]] = dict,
    ) -> None:
        self._name = name
        self._defaults: dict[str, tuple[str, Any]] = {} if outer is None else dict(outer._defaults)
        self.values: dict[str, Any] = {}
        # A URL that this tab did not write itself has just been opened, and sets the scene. After a
        # change it is only a URL that the browser has not caught up with.
        url, state = st.query_params.to_dict(), st.session_state
        opened = url and url != state.get(_PUBLISHED) and not state.get(_CHANGED)
        self._opened: dict[str, str] | None = translate(url) if opened else None
        if outer is not None:
            self._opened = outer._opened

    def publish(self) -> None:
        """Write the values that differ from their defaults into the URL."""
        state = st.session_state
        values = {
            name: state[key] for name, (key, default) in self._defaults.items() if state[key] != default
        }
        state[_PUBLISHED] = url = {name: str(value) for name, value in values.items()}
        state[_CHANGED] = False
        if url != st.query_params.to_dict():
            st.query_params.from_dict(url)

    def count(self, name: str, high: int, default: int = 0) -> int:
        """A whole number that has no widget of its own. Buttons change it through `set`."""
        return self.number(name, 0, high, default)

    def number(self, name: str, low: Number, high: Number, default: Number) -> Number:
        """A number from `low` to `high` that has no widget of its own."""
        return st.session_state[self._number(name, low, high, default)]

    def option(self, name: str, names: Collection[str]) -> str:
        """One of `names`, by default the first, that has no widget of its own."""
        return st.session_state[self._option(name, list(names))]

    def set(self, name: str, value: object) -> None:
        """Change a value. None restores its default."""
        st.session_state[f"{self._name}-{name}"] = value
        st.session_state[_CHANGED] = True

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
        key = self._option(name, names)
        options: dict[str, Any] = {"format_func": titles.get, "key": key, **KEPT}
        options["label_visibility"] = "collapsed" if hidden else "visible"
        if menu:
            return st.selectbox(label, names, **options)
        return st.pills(label, names, required=True, wrap=True, **options) or names[0]

    def _option(self, name: str, names: list[str]) -> str:
        return self._key(name, names[0], lambda value: value if value in names else names[0])

    def _number(self, name: str, low: Number, high: Number, default: Number) -> str:
        def allowed(value: Any) -> Number:
            try:
                number = float(value)
            except (TypeError, ValueError):
                return default
            return type(default)(min(max(number, low), high)) if math.isfinite(number) else default

        return self._key(name, default, allowed)

    def _key(self, name: str, default: object, allowed: Callable[[Any], Any]) -> str:
        key, state = f"{self._name}-{name}", st.session_state
        value = allowed(state.get(key, default) if self._opened is None else self._opened.get(name, default))
        if key not in state or state[key] != value:
            state[key] = value
        self._defaults[name], self.values[name] = (key, default), value
        return key
