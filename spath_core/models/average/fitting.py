"""Fitting the average, or the smooth model alone, and drawing from its prior."""

from dataclasses import replace

import numpy as np

from spath_core.data.lifetimes import LifetimeData
from spath_core.likelihood.prepare import Prepared, prepare
from spath_core.likelihood.timeline import Timeline
from spath_core.models.average.fitted import restore
from spath_core.models.average.members import Average, binned_likelihood
from spath_core.models.average.shared_coefficients import StratifiedAverage
from spath_core.models.average.spaths_member import SPathMember
from spath_core.models.curves import MixedCurves
from spath_core.models.protocol import FittedModel, Model, PriorDraws
from spath_core.models.settings import DIRECT, Settings
from spath_core.models.shaped import (
    PRIOR_ODDS,
    binned_members,
)
from spath_core.models.shapes import CANDIDATES
from spath_core.models.smooth.prior import Smooth
from spath_core.models.spaths import prior_draws
from spath_core.notes import Note
from spath_core.work import Monitor, Purpose, choose, one_thread_for_algebra, stream


class AverageFitting:
    """A fit in progress. The evidences are computed at the start, and each call of `sample` draws anew."""

    method = DIRECT

    @one_thread_for_algebra()
    def __init__(self, data: LifetimeData, settings: Settings, monitor: Monitor) -> None:
        monitor.report("Preparing the data")
        prepared = prepare(data, settings.resolution, settings.coefficient_sd)
        self._average = (StratifiedAverage if prepared.strata else Average)(prepared, settings, monitor)
        self._fitted: FittedModel | None = None
        self.notes, self.done = self._average.notes, 0

    @one_thread_for_algebra()
    def sample(self, settings: Settings, monitor: Monitor) -> None:
        if settings.draws > self.done:
            self._fitted = self._average.draw(settings, monitor)
            self.done = settings.draws
            monitor.report("Drawing curves", 1, 1)

    def result(self) -> FittedModel | None:
        return self._fitted


@one_thread_for_algebra()
def draw_prior(timeline: Timeline, settings: Settings) -> PriorDraws:
    """Curves from each model's prior, in proportion to the prior odds."""
    members = binned_members(binned_likelihood(Prepared(timeline, ()), settings), settings, Monitor())
    odds = [PRIOR_ODDS[member.name] for member in members]
    if len(members) > 1 and settings.shape in ("auto", *CANDIDATES):
        odds.append(PRIOR_ODDS[SPathMember.name])
    rng = stream(settings.seed, Purpose.CHOICES)
    chosen, parts = choose(np.array(odds), rng.random(settings.draws)), []
    for index in np.unique(chosen):
        own = np.flatnonzero(chosen == index)
        if index < len(members):
            parts.append((own, members[index].draw_prior(len(own), rng)))
        else:
            parts.append((own, prior_draws.draw_prior(timeline, replace(settings, draws=len(own))).curves))
    note = Note("Set from the data: the typical level of the hazard, and the scale of time.", "set-from-data")
    return PriorDraws(MixedCurves(tuple(parts)), (note,))


AVERAGE = Model((Smooth,), AverageFitting, restore, draw_prior)
