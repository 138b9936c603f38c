"""The tabs of the Results page. A tab is one module here, and one name in `TABS`."""

from typing import Protocol

from pages.tabs import checks, covariates, curves, details, export, groups, life, sensitivity, turning_point
from pages.tabs.result import Result


class Tab(Protocol):
    """What a tab's module defines. Only the open tab is shown, so a closed one costs nothing."""

    TITLE: str

    def applies(self, result: Result) -> bool: ...

    def show(self, result: Result) -> None: ...


TABS: list[Tab] = [
    curves,
    life,
    turning_point,
    covariates,
    groups,
    checks,
    sensitivity,
    details,
    export,
]
