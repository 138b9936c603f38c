"""The ways to get data. Each draws its controls, and returns a `Dataset` or None while it has nothing."""

from collections.abc import Callable

from pages.shell.workspace import Dataset
from pages.sources import example, files, saved, simulated

SOURCES: dict[str, Callable[[], Dataset | None]] = {
    "Example": example.choose,
    "Upload": files.upload,
    "Paste": files.paste,
    "Simulate": simulated.choose,
    "Reopen": saved.reopen,
}
