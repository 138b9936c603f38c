"""Remembering results between reruns, so that no control recomputes what has not changed."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Memory:
    """The latest few results under each name."""

    def __init__(self) -> None:
        self._shelves: dict[str, OrderedDict[Hashable, Any]] = {}

    def __call__(self, name: str, inputs: Hashable, compute: Callable[[], T], *, keep: int = 1) -> T:
        """`compute()`, unless it is known for these `inputs`, which must hold all that it depends on."""
        shelf = self._shelves.setdefault(name, OrderedDict())
        if inputs in shelf:
            shelf.move_to_end(inputs)
            return shelf[inputs]
        while len(shelf) >= keep:  # before computing, so that two large results are not held at once
            shelf.popitem(last=False)
        shelf[inputs] = result = compute()
        return result
