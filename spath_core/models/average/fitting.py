"""Fitting the average, or the smooth model alone, and drawing from its prior."""

from dataclasses import replace

import numpy as np

from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.likelihood.binned import BinnedLikelihood
from spath_core.likelihood.prepare import Prepared, prepare
from spath_core.likelihood.timeline import Timeline
from spath_core.models.average.fitted import FittedAverage, restore
from spath_core.models.average.spaths_member import SPathMember, why_left_out
from spath_core.models.curves import MixedCurves
from spath_core.models.protocol import Model, PriorDraws, TurningPoints
from spath_core.models.settings import DIRECT, Settings
from spath_core.models.shaped import (
    PRIOR_ODDS,
    TURNING,
    Member,
    binned_members,
    compare_members,
    weigh_members,
    why_only_smooth,
)
from spath_core.models.shapes import CANDIDATES, SHAPES, check_turning_point
from spath_core.models.smooth.prior import Smooth
from spath_core.models.spaths import prior_draws
from spath_core.notes import Note
from spath_core.work import Monitor, Purpose, choose, one_thread_for_algebra, stream


class AverageFitting:
    """A fit in progress. The evidences are computed at the start, and each call of `sample` draws anew."""

    method = DIRECT

    @one_thread_for_algebra()
    def __init__(self, data: LifetimeData, settings: Settings, monitor: Monitor) -> None:
        if settings.method != "auto":
            raise ModelError(
                f'The method "{settings.method}" is for the S-path model, and the smooth model needs none. '
                "Leave the method out, or choose a prior such as Gamma()."
            )
        monitor.report("Preparing the data")
        self._prepared = prepared = prepare(data, settings.resolution, settings.coefficient_sd)
        likelihood, self.notes = _likelihood(prepared, settings), prepared.notes
        self._bins = likelihood.bins
        self._members: list[Member] = [*binned_members(likelihood, settings, monitor)]
        if len(self._members) == 1:
            self.notes += why_only_smooth(prepared.timeline, settings) or ()
        elif note := why_left_out(prepared, settings):
            self.notes += (note,)
        else:
            self._members.insert(0, SPathMember(prepared, self._bins, settings, monitor))
        self._log_evidence, self._weights = weigh_members(self._members)
        self._shapes, self._turns = None, {}
        if settings.shape == "auto":
            monitor.report("Comparing shapes")
            self._shapes, turns = compare_members(self._members, self._bins)
            self._turns = turns if settings.turning_point is None else {}
        self._fitted: FittedAverage | None = None
        self.done = 0

    @one_thread_for_algebra()
    def sample(self, settings: Settings, monitor: Monitor) -> None:
        if settings.draws <= self.done:
            return
        total, scaling = settings.draws * settings.chains, self._prepared.scaling
        chosen = choose(self._weights, stream(settings.seed, Purpose.CHOICES).random(total))
        thetas = np.empty((total, len(scaling.scales)))
        turning_times, parts, effective = np.empty(total), [], 0.0
        for index in np.unique(chosen):
            monitor.report("Drawing curves", int(np.count_nonzero(chosen < index)), total)
            own = np.flatnonzero(chosen == index)
            drawn = self._members[index].draw(len(own), stream(settings.seed, Purpose.CURVES, index), monitor)
            thetas[own], turning_times[own] = drawn.thetas, drawn.turning_times
            parts.append((own, drawn.curves))
            effective += drawn.efficiency * len(own)
        turns, estimated = self._turns, settings.shape in TURNING and settings.turning_point is None
        if estimated:
            counts = np.histogram(turning_times, self._bins.edges)[0]
            turns = {settings.shape: TurningPoints(self._bins.centres, counts / total)}
        monitor.report("Drawing curves", total, total)
        self._fitted = FittedAverage(
            timeline=self._prepared.timeline.thinned(4096),
            chains=settings.chains,
            curves=MixedCurves(tuple(parts)),
            coefficients=thetas / scaling.scales,
            scaling=scaling,
            log_evidence=self._log_evidence,
            shapes=self._shapes,
            weights={member.name: float(p) for member, p in zip(self._members, self._weights, strict=True)},
            turns=turns,
            turning_times=turning_times if estimated else None,
            efficiency=effective / total,
        )
        self.done = settings.draws

    def result(self) -> FittedAverage | None:
        return self._fitted


def _likelihood(prepared: Prepared, settings: Settings) -> BinnedLikelihood:
    if settings.shape != "auto" and SHAPES[settings.shape].mirrored:
        raise ModelError(
            'Only the S-path model has a symmetric bathtub. Choose "bathtub", or leave the prior out.'
        )
    if settings.turning_point is not None:
        check_turning_point(settings.turning_point, *prepared.timeline.knots[[0, -1]])
    return BinnedLikelihood(prepared, settings.turning_point)


@one_thread_for_algebra()
def draw_prior(timeline: Timeline, settings: Settings) -> PriorDraws:
    """Curves from each model's prior, in proportion to the prior odds."""
    members = binned_members(_likelihood(Prepared(timeline, ()), settings), settings, Monitor())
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
