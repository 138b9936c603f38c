"""Writing a file so that a failure leaves the old one intact."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from spath_core.data.wording import quoted
from spath_core.errors import DataError, ModelError
from spath_core.posterior.result import Posterior

File = str | os.PathLike | IO[bytes]


@contextmanager
def writing(file: File) -> Iterator[IO[bytes]]:
    """Yield `file` if it is open, or else a temporary file that replaces the path once it is complete."""
    if not isinstance(file, str | os.PathLike):
        yield file
        return
    path = Path(file).expanduser().resolve()
    draft = path.parent / f".spath-{secrets.token_hex(6)}.part"
    try:
        with draft.open("x+b") as opened:
            yield opened
            opened.flush()
            os.fsync(opened.fileno())
        draft.replace(path)
    except OSError as error:
        raise DataError(f"Cannot write {quoted(file)}: {error.strerror}. Choose another place.") from None
    finally:
        if draft.exists():
            draft.unlink()


def check_posterior(posterior: object) -> None:
    if not isinstance(posterior, Posterior):
        raise ModelError(
            f"Expected the result of fit, but got {type(posterior).__name__}. Give the posterior first and "
            "the file second. Groups are saved one at a time."
        )
