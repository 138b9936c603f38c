"""Caching results between reruns of a page."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Cache:
    """A least-recently-used cache for each name."""

    def __init__(self) -> None:
        self._entries: dict[str, OrderedDict[Hashable, Any]] = {}

    def __call__(self, name: str, inputs: Hashable, compute: Callable[[], T], *, keep: int = 1) -> T:
        """The result of `compute()`, cached under `name` for the last `keep` values of `inputs`.

        `inputs` must hold everything that the result depends on.
        """
        entries = self._entries.setdefault(name, OrderedDict())
        if inputs in entries:
            entries.move_to_end(inputs)
            return entries[inputs]
        while len(entries) >= keep:  # before computing, so that two large results are not held at once
            entries.popitem(last=False)
        entries[inputs] = result = compute()
        return result
