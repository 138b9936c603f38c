"""The checks that every fit runs on itself. A failed one says what is off, where, and what to do."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spath_core.data.classical import kaplan_meier
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import counted, joined, quoted, rounded, time_in_words
from spath_core.likelihood.design import Design
from spath_core.likelihood.heaping import find_heaps
from spath_core.likelihood.prepare import few_events
from spath_core.likelihood.regression import MAX_EFFECT, build_regression, weighted_timeline
from spath_core.models.protocol import FittedModel
from spath_core.models.settings import Settings
from spath_core.models.table import is_automatic, model_for
from spath_core.notes import Note, warning
from spath_core.posterior import agreement
from spath_core.posterior.proportionality import changing_effects
from spath_core.work import Monitor


class Check(NamedTuple):
    """The outcome of one check.

    Attributes:
        note: what was found. Its severity is "warning" if the check failed.
        of_fit: whether a failure means that the model does not describe the data.
    """

    name: str
    note: Note
    of_fit: bool = True

    @property
    def passed(self) -> bool:
        return self.note.severity != "warning"


def _outcome(name: str, failure: Note | None, otherwise: str, *, of_fit: bool = True) -> Check:
    return Check(name, failure or Note(otherwise, "check-passed"), of_fit)


class Checker:
    """Runs the checks of one fit."""

    def __init__(self, data: LifetimeData, design: Design, settings: Settings, fitted: FittedModel) -> None:
        self._data, self._design, self._settings, self._fitted = data, design, settings, fitted
        self._timeline, factors = fitted.timeline, np.ones(len(fitted.coefficients))
        self._coefficients = fitted.coefficients.mean(axis=0)
        if design.terms:  # about the events' mean, the baseline hardly depends on the coefficients
            regression, _ = build_regression(data, design, settings.resolution, None)
            weighted = weighted_timeline(regression, self._coefficients * regression.scaling.scales)
            self._timeline = fitted.timeline if weighted is None else weighted[0]
            factors = np.exp(
                np.minimum(
                    fitted.coefficients @ (regression.scaling.centre - fitted.scaling.centre), MAX_EFFECT
                )
            )
        self._totals = agreement.totals(self._timeline, fitted.curves, factors)

    def run(self, convergence: Note | None) -> Iterator[Check]:
        """Every check that applies. `convergence` is the warning about the draws, if there is one."""
        data, terms = self._data, len(self._design.terms)
        if not terms:  # Kaplan-Meier is biased where follow-up depends on the covariates
            yield _outcome(
                "Kaplan-Meier", self._survival(), "Survival agrees with the Kaplan-Meier estimate."
            )
        yield _outcome(
            "events by period", self._periods(), "Every period has about the events that the fit expects."
        )
        if terms:
            yield _outcome(
                "proportional hazards", self._proportionality(), "No effect clearly changes over time."
            )
        heaps = find_heaps(self._timeline)
        yield _outcome(
            "heaped times", None if heaps is None else heaps.warning, "Events do not bunch at certain times."
        )
        enough = f"{counted(data.n_events, 'event')} are enough for this model."
        yield _outcome("enough events", few_events(data, terms), enough, of_fit=False)
        mixed = "The draws are independent." if self._fitted.independent else "The chains agree and mix well."
        yield _outcome("Monte Carlo", convergence, mixed, of_fit=False)

    def _time(self, time: float) -> str:
        return time_in_words(time, self._data.time_unit)

    def _survival(self) -> Note | None:
        if (time := agreement.worst_survival_time(self._totals)) is None:
            return None
        # Rounded times are counted at the end of their step, so the curves are compared there.
        time = float(self._data.time[self._data.time >= time].min(initial=self._data.time.max()))
        integrals = self._fitted.curves.cumulative_hazard(np.array([time]), float(self._data.entry.min()))
        fitted, seen = np.exp(-integrals).mean(), kaplan_meier(self._data, [time])["survival"].iloc[0]
        return warning(
            f"The fit disagrees with Kaplan-Meier: at {self._time(time)} its survival is {fitted:.1%}, where "
            f"Kaplan-Meier has {seen:.1%}. {self._remedy}",
            "disagrees-with-kaplan-meier",
        )

    def _periods(self) -> Note | None:
        n, prior = self._data.n_events, self._settings.prior
        expected = float(self._totals.integrals @ self._totals.at_risk)
        far_off = abs(math.sqrt(expected) - math.sqrt(n)) > max(2.0, 0.02 * math.sqrt(n))  # 4 sd of a count
        if far_off and prior is not None and prior.given():
            return warning(
                f"The prior overrules the data: the fitted curves expect {rounded(expected)} events, where "
                f"{n:,} were seen. Check that its mass and scale suit your unit of time, or leave them out.",
                "prior-conflict",
            )
        if (period := agreement.worst_period(self._totals)) is None:
            return None
        return warning(
            f"The fit misses the data from {self._time(period.start)} to {self._time(period.end)}: it "
            f"expects {rounded(period.expected)} events there, and {period.events:,.0f} were seen. "
            f"{self._remedy}",
            "misses-a-period",
        )

    @cached_property
    def _remedy(self) -> str:
        """What to do about a fit that misses the data. It depends on what the user had fixed."""
        settings, shape = self._settings, self._settings.shape
        if is_automatic(settings) and shape == "auto" and settings.turning_point is None:
            return "Do not rely on the curves there, and check how the times were recorded."
        free = Settings(
            resolution=settings.resolution, coefficient_sd=settings.coefficient_sd, draws=1, chains=1
        )
        fitting = model_for(free).start(self._data, free, Monitor())
        fitting.sample(free, Monitor())
        fitted = fitting.result()
        assert fitted is not None and fitted.shapes is not None
        best = fitted.shapes.best
        if shape not in ("auto", best):
            return (
                f'The data contradict the shape "{shape}": "{best}" fits far better. Allow any shape ("auto")'
                f"{' and leave the prior and the method out' if best == 'wavy' else ''} to let the data "
                "choose."
            )
        if settings.turning_point is not None:
            return (
                f"The data contradict a turning point at {settings.turning_point:.6g}. Leave it out to have "
                "it estimated."
            )
        why = "The hazard turns more than once, and this" if best == "wavy" else "This"
        return (
            f"{why} model cannot follow it. Leave the prior and the method out (Automatic) for one that can."
        )

    def _proportionality(self) -> Note | None:
        if not (changing := changing_effects(self._data, self._design, self._coefficients)):
            return None
        term, early, late = changing[0]
        others = f" So does that of {joined(quoted(x.term) for x in changing[1:])}." if changing[1:] else ""
        return warning(
            f"Hazards are not proportional: the effect of {quoted(term)} changes over time. Its log hazard "
            f"ratio is {early[1]:.2g} near {self._time(early[0])}, and {late[1]:.2g} near "
            f"{self._time(late[0])}.{others} A single ratio is then only an average over time. Compare "
            "groups of that covariate instead.",
            "not-proportional",
        )
