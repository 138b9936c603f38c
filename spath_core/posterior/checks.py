"""The checks that every fit runs on itself. A failed one says what is off, where, and what to do."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spath_core.data.lifetimes import LifetimeData
from spath_core.data.turnbull import turnbull
from spath_core.data.wording import counted, listed, quoted, rounded, time_in_words
from spath_core.likelihood.design import Design
from spath_core.likelihood.heaping import find_heaps
from spath_core.likelihood.prepare import few_events
from spath_core.likelihood.regression import MAX_EFFECT, build_regression, weighted_timeline
from spath_core.likelihood.timeline import build_timeline
from spath_core.models.protocol import FittedModel
from spath_core.models.settings import Settings
from spath_core.models.table import is_automatic, start_fit
from spath_core.notes import Note, warning
from spath_core.posterior import agreement
from spath_core.posterior.baselines import Baseline, baselines, completed
from spath_core.posterior.proportionality import changing_effects
from spath_core.work import Monitor


class Check(NamedTuple):
    """The outcome of one check.

    Attributes:
        note: what was found. Its severity is "warning" if the check failed.
        of_fit: whether a failure means that the model does not describe the data.
        covariates: those that failed it, the clearest first.
    """

    name: str
    note: Note
    of_fit: bool = True
    covariates: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return self.note.severity != "warning"


def _outcome(name: str, failure: Note | None, otherwise: str, *, of_fit: bool = True) -> Check:
    return Check(name, failure or Note(otherwise, "check-passed"), of_fit)


def run_checks(
    data: LifetimeData, design: Design, settings: Settings, fitted: FittedModel, convergence: Note | None
) -> Iterator[Check]:
    """Every check that applies. `convergence` is the warning about the draws, if there is one."""
    whole, whole_design = completed(data, design, fitted)
    parts = [_Comparison(data, whole, whole_design, settings, own) for own in baselines(whole, fitted)]

    def first(failure: Callable[[_Comparison], Note | None]) -> Note | None:
        failures = (part.in_its_stratum(note) for part in parts if (note := failure(part)))
        return next(failures, None)

    if not design.terms:  # the classical estimates are biased where follow-up depends on the covariates
        name = parts[0].classical
        yield _outcome(name, first(_Comparison.survival), f"Survival agrees with the {name} estimate.")
    agreeing = "Every period has about the events that the fit expects."
    yield _outcome("events by period", first(_Comparison.periods), agreeing)
    if design.terms:
        yield _proportionality(whole, whole_design, fitted)
    if data.lower is None:
        yield _outcome("heaped times", first(_Comparison.heaps), "Events do not bunch at certain times.")
    enough = f"{counted(data.n_events, 'event')} are enough for this model."
    too_few_for_a_shape = few_events(data, 0) is not None  # any curve is then within chance of a constant
    yield _outcome("enough events", few_events(data, len(design.terms)), enough, of_fit=too_few_for_a_shape)
    mixed = "The draws are independent." if fitted.independent else "The chains agree and mix well."
    yield _outcome("Monte Carlo", convergence, mixed, of_fit=False)


def _proportionality(data: LifetimeData, design: Design, fitted: FittedModel) -> Check:
    name = "proportional hazards"
    if not (changing := changing_effects(data, design, fitted.coefficients.mean(axis=0))):
        return _outcome(name, None, "No effect clearly changes over time.")
    term, *periods = changing[0]
    early, late = (f"{effect:.2g} near {time_in_words(time, data.time_unit)}" for time, effect in periods)
    others = f" So does that of {listed(x.term for x in changing[1:])}." if changing[1:] else ""
    text = (
        f"Hazards are not proportional: the effect of {quoted(term)} changes over time. Its log hazard "
        f"ratio is {early}, and {late}.{others} A single ratio is then only an average over time. Make that "
        "covariate the strata, or compare its groups."
    )
    columns = dict.fromkeys(design.columns[design.terms.index(x.term)] for x in changing)
    return Check(name, warning(text, "not-proportional"), covariates=tuple(columns))


class _Comparison:
    """One baseline's fit beside its events. `whole` are the `completed` data, and `design` is theirs."""

    def __init__(
        self, data: LifetimeData, whole: LifetimeData, design: Design, settings: Settings, baseline: Baseline
    ) -> None:
        self._data, self._settings, (self._label, rows, fitted) = data, settings, baseline
        self._curves, self._timeline, factors = (
            fitted.curves,
            fitted.timeline,
            np.ones(len(fitted.coefficients)),
        )
        self.classical = "Kaplan-Meier" if data.lower is None else "Turnbull"
        resolution = settings.resolution if data.lower is None else 0
        if design.terms:  # about the events' mean, the baseline hardly depends on the coefficients
            regression, _ = build_regression(whole, design, resolution, None, stratum=self._label)
            centre, scales = regression.scaling
            if weighted := weighted_timeline(regression, fitted.coefficients.mean(axis=0) * scales):
                self._timeline = weighted[0]
            factors = np.exp(np.minimum(fitted.coefficients @ (centre - fitted.scaling.centre), MAX_EFFECT))
        elif data.lower is not None:
            self._timeline = build_timeline(whole._take(rows), 0)[0]
        self._totals = agreement.totals(self._timeline, fitted.curves, factors)

    def in_its_stratum(self, note: Note) -> Note:
        return note if self._label is None else note.reworded(f"Stratum {quoted(self._label)}: {note}")

    def _time(self, time: float) -> str:
        return time_in_words(time, self._data.time_unit)

    def heaps(self) -> Note | None:
        return None if (heaps := find_heaps(self._timeline)) is None else heaps.warning

    def survival(self) -> Note | None:
        if (time := agreement.worst_survival_time(self._totals)) is None:
            return None
        data = self._data if self._label is None else self._data.for_stratum(self._label)
        # Rounded times are counted at the end of their step, so the curves are compared there.
        time = float(data.time[data.time >= time].min(initial=data.time.max()))
        fitted = np.exp(-self._curves.cumulative_hazard(np.array([time]), float(data.entry.min()))).mean()
        return warning(
            f"The fit disagrees with {self.classical}: at {self._time(time)} its survival is {fitted:.1%}, "
            f"where {self.classical} has {turnbull(data, [time])['survival'].iloc[0]:.1%}. {self._remedy}",
            "disagrees-with-survival",
        )

    def periods(self) -> Note | None:
        n, prior = self._timeline.n_events, self._settings.prior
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
        nothing_to_free = "Do not rely on the curves there, and check how the times were recorded."
        if is_automatic(settings) and shape == "auto" and settings.turning_point is None:
            return nothing_to_free
        best = self._best_shape()
        if shape not in ("auto", best):
            more = " and leave the prior and the method out" if best == "wavy" else ""
            return (
                f'The data contradict the shape "{shape}": "{best}" fits far better. Allow any shape ("auto")'
                f"{more} to let the data choose."
            )
        if settings.turning_point is not None:
            return (
                f"The data contradict a turning point at {settings.turning_point:.6g}. Leave it out to have "
                "it estimated."
            )
        if is_automatic(settings):
            return nothing_to_free
        why = "The hazard turns more than once, and this" if best == "wavy" else "This"
        return (
            f"{why} model cannot follow it. Leave the prior and the method out (Automatic) for one that can."
        )

    def _best_shape(self) -> str:
        """The most probable shape under the default."""
        given = self._settings
        free = Settings(resolution=given.resolution, coefficient_sd=given.coefficient_sd, draws=1, chains=1)
        fitting = start_fit(self._data, free, Monitor())
        fitting.sample(free, Monitor())
        fitted = fitting.result()
        assert fitted is not None
        shapes = (fitted if self._label is None else fitted.strata[self._label]).shapes
        assert shapes is not None
        return shapes.best
