"""The tabs of the Results page. A tab is one module here, and one line in `TABS`."""

from collections.abc import Callable
from typing import NamedTuple

from pages.tabs import (
    checks,
    covariates,
    curves,
    details,
    export,
    forecast,
    groups,
    life,
    sensitivity,
    turning_point,
    weibull,
)
from pages.tabs.result import Result


class Tab(NamedTuple):
    """A tab's title, what draws it, and whether it applies to a result. Only the open tab is drawn.

    A tab that `has_warnings` shows them itself. Above any other, they are folded into one line.
    """

    title: str
    show: Callable[[Result], None]
    applies: Callable[[Result], bool] = lambda _: True
    has_warnings: bool = False


TABS = [
    Tab("Curves", curves.show, has_warnings=True),
    Tab("Lifetimes", life.show),
    Tab("Forecast", forecast.show, forecast.applies),
    Tab("Weibull", weibull.show, lambda result: result.analysis.data.n_events > 0),
    Tab("Turning point", turning_point.show, lambda result: bool(turning_point.turning_fits(result))),
    Tab("Covariates", covariates.show, covariates.applies),
    Tab("Groups", groups.show, groups.applies),
    Tab("Checks", checks.show, has_warnings=True),
    Tab("Sensitivity", sensitivity.show, lambda result: result.analysis.settings.shape != "constant"),
    Tab("Notes", details.show),
    Tab("Export", export.show),
]
