"""The tabs of the Results page. A tab is one module here, and one name in `TABS`."""

from typing import Protocol

from pages.tabs import covariates, curves, details, sensitivity, turning_point
from pages.tabs.result import Result


class Tab(Protocol):
    """What a tab's module defines. Only the open tab is shown, so a closed one costs nothing."""

    TITLE: str

    def applies(self, result: Result) -> bool: ...

    def show(self, result: Result) -> None: ...


TABS: list[Tab] = [
    curves,
    turning_point,
    covariates,
    sensitivity,
    details,
]
