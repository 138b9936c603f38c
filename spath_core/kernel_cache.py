"""Where compiled kernels are kept, and when they are out of date.

numba's own cache renews a kernel only when that kernel's file changes, and it fails where it cannot write.
This one is renewed when the source of any kernel changes, and does without saving where it must.
"""

import functools
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache

from spath_core.kernel_sources import kernel_digest

_PACKAGE = Path(__file__).parent

DIGEST = kernel_digest(_PACKAGE)
"""The hash of the kernels' sources as they were imported, which an upgrade on disk does not change."""


@functools.cache
def cache_folder() -> Path:
    """The first that can be written of NUMBA_CACHE_DIR, the package's `__pycache__` and the user's cache.

    If none can, it is the package's, which may have been filled before it became read-only.
    """
    try:
        return Path(FunctionCache(can_save).cache_path)
    except RuntimeError:
        return _PACKAGE / "__pycache__"


def can_save() -> bool:
    """Whether a kernel that one process compiles can be kept for others."""
    with suppress(OSError), tempfile.TemporaryFile(dir=cache_folder()):
        return True
    return False


class _Locator:
    """Answers numba's questions about where one kernel is cached."""

    def __init__(self, function: Callable, file: str) -> None:
        self._module, self._py_file = function.__module__, file

    @classmethod
    def from_function(cls, function: Callable, file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return DIGEST

    def get_disambiguator(self) -> str:
        # numba writes the index before the code. If names were reused, a write that failed between the two
        # would leave a new index that points to old code.
        return f"{self._module.partition('.')[2]}-{DIGEST}"

    def ensure_cache_path(self) -> None:
        """Before a kernel is saved, make the folder and clear it of this Python's outdated kernels."""
        cache_folder().mkdir(parents=True, exist_ok=True)
        for path in cache_folder().glob(f"*.py{sys.version_info.major}{sys.version_info.minor}*.nb[ic]"):
            if DIGEST not in path.name:
                with suppress(OSError):
                    path.unlink()


class _Storage(CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class KernelCache(FunctionCache):
    """The cache of one kernel. A read-only or full disk, or a file cut short, costs only a compilation."""

    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except (EOFError, OSError, pickle.UnpicklingError):
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)
