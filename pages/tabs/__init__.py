"""The tabs of the Results page. A tab is one module here, and one line in `TABS`."""

from collections.abc import Callable
from typing import NamedTuple

from pages.tabs import checks, covariates, curves, details, export, groups, life, sensitivity, turning_point
from pages.tabs.result import Result


class Tab(NamedTuple):
    """A tab's title, what draws it, and whether it applies to a result. Only the open tab is drawn."""

    title: str
    show: Callable[[Result], None]
    applies: Callable[[Result], bool] = lambda _: True


TABS = [
    Tab("Curves", curves.show),
    Tab("Lifetimes", life.show),
    Tab("Turning point", turning_point.show, lambda result: not turning_point.grid(result).empty),
    Tab("Covariates", covariates.show, lambda result: result.posterior.data.covariates is not None),
    Tab("Groups", groups.show, lambda result: bool(groups.grouping_columns(result))),
    Tab("Checks", checks.show),
    Tab("Sensitivity", sensitivity.show, lambda result: result.posterior.settings.shape != "constant"),
    Tab("Notes", details.show),
    Tab("Export", export.show),
]
