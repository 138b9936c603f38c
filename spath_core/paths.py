"""Where files live: a user's own, and the app and its assets, in a checkout or inside a wheel."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

APP_ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
"""The folder that holds `app.py`, `pages` and `assets`."""

ASSETS = APP_ROOT / "assets"


def expanded(file: str | os.PathLike) -> Path:
    """A path with ~ as the home folder. A name such as ~$book.xlsx, which pathlib refuses, stays as it is."""
    return Path(os.path.expanduser(file))  # noqa: PTH111
