"""Writing a file so that a failure leaves the old one intact, and a success keeps its permissions."""

import errno
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from spath_core.data.wording import quoted
from spath_core.errors import DataError, ModelError
from spath_core.paths import expanded
from spath_core.posterior.result import Posterior

File = str | os.PathLike | IO[bytes]


@contextmanager
def writing(file: File) -> Iterator[IO[bytes]]:
    """Yield `file` if it is open, or else a temporary file that replaces the path once it is complete.

    A device or a pipe is written to, and never replaced.
    """
    with _refusing(file):
        if not isinstance(file, str | os.PathLike):
            yield file
            return
        path = expanded(file)
        stream = path.exists() and not path.is_file()
        with path.open("wb") if stream else _replacing(_real(path)) as opened:
            yield opened


def check_writable(file: str | os.PathLike) -> None:
    """Raise a DataError where it is plain beforehand that `writing` would."""
    with _refusing(file):
        path = expanded(file)
        if path.exists() and not path.is_file() and not path.is_dir():
            return
        path = _real(path)
        if not path.parent.is_dir() or path.is_dir():
            raise DataError(f"Cannot write {quoted(file)}. Name a file in a folder that exists.")
        _require_access(path.parent)
        _require_access(path)


def same_file(first: str | os.PathLike, second: str | os.PathLike) -> bool:
    """Whether two paths lead to one file, by any spelling or link.

    New names in one folder that differ only in case count as one, since they are on many disks.
    """
    one, other = _real(expanded(first)), _real(expanded(second))
    with suppress(OSError):
        if one.exists() or other.exists():
            return one.samefile(other)
        return one.name.casefold() == other.name.casefold() and one.parent.samefile(other.parent)
    return one == other


def check_posterior(posterior: object) -> None:
    if not isinstance(posterior, Posterior):
        raise ModelError(
            f"Expected the result of fit, but got {type(posterior).__name__}. Give the posterior first and "
            "the file second. Of groups or causes, give one at a time."
        )


@contextmanager
def _refusing(file: File) -> Iterator[None]:
    """Turn the system's refusal to write `file` into a DataError."""
    try:
        yield
    except OSError as error:
        name = quoted(file) if isinstance(file, str | os.PathLike) else "the file"
        raise DataError(f"Cannot write {name}: {error.strerror or error}. Choose another place.") from None


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    _require_access(path)
    draft = path.parent / f".spath-{secrets.token_hex(6)}.part"
    exists = path.exists()
    mode = 0o600 if exists else 0o666
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as opened:
            if exists:
                _copy_permissions(path, draft)
            yield opened
            opened.flush()
            os.fsync(opened.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_permissions(path: Path, draft: Path) -> None:
    """Give `draft` the owner, group, mode and access list of `path`, as far as that is allowed."""
    old = path.stat()
    if sys.platform != "win32":
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, owner, group)
    with suppress(OSError):
        if draft.stat().st_gid == old.st_gid:
            shutil.copystat(path, draft)
        else:  # what one group might do is not passed on to another
            draft.chmod(stat.S_IMODE(old.st_mode) & ~stat.S_IRWXG)


def _require_access(path: Path) -> None:
    """Renaming would replace even a read-only file, so its protection is checked here."""
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))


# Path.resolve raises a RuntimeError for a loop of links.
def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))
