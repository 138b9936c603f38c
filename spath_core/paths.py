"""Where the app and its assets live: at the top of a checkout, or inside the package in a wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

APP_ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
"""The folder that holds `app.py`, `pages` and `assets`."""

ASSETS = APP_ROOT / "assets"
