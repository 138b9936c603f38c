"""The models of the average for one baseline, with their weights and shapes."""

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.errors import ModelError
from spath_core.likelihood.binned import BinnedLikelihood
from spath_core.likelihood.prepare import Prepared
from spath_core.models.average.fitted import FittedAverage
from spath_core.models.average.spaths_member import SPathMember, why_left_out
from spath_core.models.curves import MixedCurves
from spath_core.models.protocol import TurningPoints
from spath_core.models.settings import Settings
from spath_core.models.shape_rule import TURNING
from spath_core.models.shaped import (
    PRIOR_ODDS,
    Member,
    MemberDraws,
    binned_members,
    compare_members,
    weigh_members,
    why_only_smooth,
)
from spath_core.models.shapes import SHAPES, check_turning_point
from spath_core.work import Monitor, Purpose, choose, stream


def binned_likelihood(prepared: Prepared, settings: Settings) -> BinnedLikelihood:
    """The likelihood, unless the settings ask for what the binned models cannot do."""
    if settings.method != "auto":
        raise ModelError(
            f'The method "{settings.method}" is for the S-path model, and the smooth model needs none. '
            "Leave the method out, or choose a prior such as Gamma()."
        )
    if settings.shape != "auto" and SHAPES[settings.shape].mirrored:
        raise ModelError(
            'Only the S-path model has a symmetric bathtub. Choose "bathtub", or leave the prior out.'
        )
    if settings.turning_point is not None:
        check_turning_point(settings.turning_point, *prepared.timeline.knots[[0, -1]])
    return BinnedLikelihood(prepared, settings.turning_point)


class Average:
    """Every model that can take these data, with its evidence.

    Attributes:
        members: the models. `binned` are those other than the S-path model, and come first.
        weights: the posterior probability of each.
    """

    def __init__(self, prepared: Prepared, settings: Settings, monitor: Monitor) -> None:
        self._prepared, self.likelihood, self.notes = (
            prepared,
            binned_likelihood(prepared, settings),
            prepared.notes,
        )
        self.binned = binned_members(self.likelihood, settings, monitor)
        self.members: list[Member] = [*self.binned]
        if len(self.binned) == 1:
            self.notes += why_only_smooth(self.likelihood, settings) or ()
        elif note := why_left_out(prepared, settings):
            self.notes += (note,)
        else:
            self.members.append(SPathMember(prepared, self.likelihood.bins, settings, monitor))
        self.log_evidence, self.weights = weigh_members(self.members)
        self._shapes, self._turns = None, {}
        if settings.shape == "auto":
            monitor.report("Comparing shapes")
            self._shapes, turns = compare_members(self.members, self.likelihood.bins)
            self._turns = turns if settings.turning_point is None else {}

    def draw(self, settings: Settings, monitor: Monitor) -> FittedAverage:
        """Draw from each member in proportion to its weight."""
        total, parts = settings.draws * settings.chains, []
        chosen = choose(self.weights, stream(settings.seed, Purpose.CHOICES).random(total))
        for index in np.unique(chosen):
            monitor.report("Drawing curves", int(np.count_nonzero(chosen < index)), total)
            own, rng = np.flatnonzero(chosen == index), stream(settings.seed, Purpose.CURVES, index)
            parts.append((own, self.members[index].draw(len(own), rng, monitor)))
        return self.fitted(parts, settings)

    def fitted(self, parts: list[tuple[Ints, MemberDraws]], settings: Settings) -> FittedAverage:
        """Put the members' draws together. Each part has the numbers of its draws."""
        numbers, bins, scaling = (
            np.concatenate([own for own, _ in parts]),
            self.likelihood.bins,
            self._prepared.scaling,
        )

        def in_order(values: list[Floats]) -> Floats:
            return np.concatenate(values)[np.argsort(numbers)]

        turns, turning_times = self._turns, None
        if settings.shape in TURNING and settings.turning_point is None:
            turning_times = in_order([drawn.turning_times for _, drawn in parts])
            counts = np.histogram(turning_times, bins.edges)[0]
            turns = {settings.shape: TurningPoints(bins.centres, counts / len(numbers))}
        weights = {member.name: float(p) for member, p in zip(self.members, self.weights, strict=True)}
        return FittedAverage(
            timeline=self._prepared.timeline.thinned(4096),
            chains=settings.chains,
            curves=MixedCurves(tuple((own, drawn.curves) for own, drawn in parts)),
            coefficients=in_order([drawn.thetas for _, drawn in parts]) / scaling.scales,
            scaling=scaling,
            log_evidence=self.log_evidence,
            shapes=self._shapes,
            weights={name: weights[name] for name in PRIOR_ODDS if name in weights},
            turns=turns,
            turning_times=turning_times,
            efficiency=sum(drawn.efficiency * len(own) for own, drawn in parts) / len(numbers),
        )
