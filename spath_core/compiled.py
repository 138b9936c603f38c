"""How the numerical kernels are compiled: serial, cached on disk, and free of the interpreter's lock.

A kernel must import what it uses from this package by name, as in `from spath_core.module import name`, and
annotate the named tuples that it takes. That is how its cache finds out that one of them has changed.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

from spath_core.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable)


def kernel(function: Function) -> Function:
    """Compile `function` with IEEE arithmetic, where dividing by zero gives infinity."""
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """Compile a kernel that does not count references to its arrays, which is faster in a tight loop.

    It must neither make nor return an array, and may call only other inner kernels.
    """
    return _compile(function, _nrt=False)


def vector_kernel(function: Function) -> Function:
    """Compile a loop over finite numbers whose sums may be reordered, so that it vectorises."""
    return _compile(function, fastmath={"reassoc", "contract"})


def _compile(function: Function, **options: Any) -> Function:
    compiled = njit(nogil=True, error_model="numpy", **options)(function)
    compiled._cache = KernelCache(function)  # where cache=True would put numba's own
    return compiled
