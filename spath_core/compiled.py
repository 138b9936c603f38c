"""How the numerical kernels are compiled: serial, cached on disk, and free of the interpreter's lock.

numba renews a cached kernel when its own file changes, but not when a kernel that it calls from another
file does. In a checkout, `make` therefore clears the cache whenever a file with kernels has changed.
"""

from collections.abc import Callable
from typing import TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable)


def kernel(function: Function) -> Function:
    """Compile `function` with IEEE arithmetic, where dividing by zero gives infinity."""
    return njit(cache=True, nogil=True, error_model="numpy")(function)


def inner_kernel(function: Function) -> Function:
    """Compile a kernel that does not count references to its arrays, which is faster in a tight loop.

    It must neither make nor return an array, and may call only other inner kernels.
    """
    return njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function)


def vector_kernel(function: Function) -> Function:
    """Compile a loop over finite numbers whose sums may be reordered, so that it vectorises."""
    return njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})(function)
