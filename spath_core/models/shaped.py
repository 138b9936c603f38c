"""The binned models as members of an average: their evidence and draws under a shape, and their weights."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import logsumexp, softmax

from spath_core.arrays import Floats
from spath_core.errors import ModelError
from spath_core.likelihood.binned import BinnedLikelihood
from spath_core.likelihood.bins import Bins
from spath_core.likelihood.heaping import find_heaps
from spath_core.models.binned_model import BinnedDraws, BinnedModel
from spath_core.models.comparison import MIN_REPORTED, ShapeComparison
from spath_core.models.curves import HazardCurves
from spath_core.models.free_steps.posterior import FreeStepsPosterior
from spath_core.models.protocol import TurningPoints
from spath_core.models.settings import Settings
from spath_core.models.shape_rule import TURNING, UNWAVY_NATS, Classified, ShapeRule, log_share_of
from spath_core.models.shapes import ALL_CANDIDATES
from spath_core.models.smooth.posterior import SmoothPosterior
from spath_core.models.smooth.prior import Smooth
from spath_core.notes import Note
from spath_core.work import Monitor, Purpose, stream

# They look uneven because the S-path model's prior is fitted to the data, which inflates its evidence.
PRIOR_ODDS = {"S-paths": 1.0, "smooth": 12.0, "free steps": 8.0}

_MIN_SHARE_WAVY = 0.005  # of a model's curves, for it to take part under that shape
_SURVEY = 1_000  # draws, from which the shapes' probabilities are counted
_DRAWS_AT_ONCE = 4_000
_MAX_SHARE_SMOOTHED = 0.1  # of the events, in bunches that are taken for heaping


class MemberDraws(NamedTuple):
    """Draws of one model of the average.

    Attributes:
        thetas: the standardised coefficients, by draw and term.
        turning_times: each draw's turning point under a given shape that turns, and otherwise 0.
        efficiency: how many independent draws each is worth.
    """

    curves: HazardCurves
    thetas: Floats
    turning_times: Floats
    efficiency: float = 1.0


class Member(Protocol):
    """One model of the average, under the shape and the turning point that were given."""

    name: str

    @property
    def log_evidence(self) -> float:
        """Given the shape."""

    @property
    def log_shares(self) -> Floats:
        """The log probability of each of `ALL_CANDIDATES`."""

    @property
    def turns(self) -> Floats:
        """By `TURNING` shape and bin, the probability that the hazard has the shape and turns in the bin."""

    def draw(self, count: int, rng: np.random.Generator, monitor: Monitor) -> MemberDraws:
        """Draw from the posterior."""


class ShapedModel:
    """A binned model as a member of the average."""

    def __init__(self, model: BinnedModel, bins: Bins, rule: ShapeRule, settings: Settings) -> None:
        self.name, self._model, self._bins, self._rule = model.name, model, bins, rule
        self._shape, self._rng = settings.shape, stream(settings.seed, Purpose.SHAPES, _key(model))
        self._constrained = rule.constrains and self._shape != "constant"

    @cached_property
    def _survey(self) -> Classified:
        return self._rule.classify(self._model.draw(_SURVEY, self._rng).hazards)

    @cached_property
    def _prior_share(self) -> float:
        """Of the prior's curves that have an allowed shape. It is taken to be at least one in the survey."""
        curves = self._rule.classify(self._model.draw_prior(_SURVEY, self._rng))
        return max(math.exp(self._rule.log_share(curves)), 1 / _SURVEY)

    @cached_property
    def log_evidence(self) -> float:
        if not self._constrained:
            return self._model.log_evidence
        if self._shape == "wavy" and (self._survey.excess[:, -1] < UNWAVY_NATS).mean() < _MIN_SHARE_WAVY:
            return -math.inf  # its wavy curves are too rare to find
        return self._model.log_evidence + self._rule.log_share(self._survey) - math.log(self._prior_share)

    @cached_property
    def log_shares(self) -> Floats:
        excess = self._survey.excess
        if not self._rule.constrains:  # a curve whose own shape is not allowed counts for the nearest one
            excess = excess - excess.min(axis=1, keepdims=True)
        logs = np.array([log_share_of(column) for column in excess.T])
        return logs - logsumexp(logs)

    @cached_property
    def turns(self) -> Floats:
        turns, shapes = np.zeros((len(TURNING), len(self._bins.events))), self._survey.excess.argmin(axis=1)
        for row, shape in zip(turns, TURNING, strict=True):
            if (own := shapes == ALL_CANDIDATES.index(shape)).any():
                flat = self._rule.flattened(self._survey.rows(own), shape)
                row += np.histogram(self._rule.turning_times(flat, shape, self._rng), self._bins.edges)[0]
        return turns / _SURVEY

    def draw(self, count: int, rng: np.random.Generator, monitor: Monitor) -> MemberDraws:
        return self.as_curves(self.draw_binned(count, rng, monitor), rng)

    def draw_binned(self, count: int, rng: np.random.Generator, monitor: Monitor) -> BinnedDraws:
        efficiencies = []

        def source(size: int) -> tuple[Floats, Floats]:
            monitor.check()
            hazards, thetas, efficiency = self._model.draw(size, rng)
            efficiencies.append(efficiency)
            return hazards, thetas

        if self._constrained:
            curves, thetas = self._rule.draw(source, count, math.exp(self._rule.log_share(self._survey)))
            hazards = self._rule.imposed(curves)
        else:
            sizes = np.diff(np.r_[0:count:_DRAWS_AT_ONCE, count])
            hazards, thetas = map(np.concatenate, zip(*map(source, sizes), strict=True))
        return BinnedDraws(hazards, thetas, float(np.mean(efficiencies)))

    def as_curves(self, draws: BinnedDraws, rng: np.random.Generator) -> MemberDraws:
        hazards, count = draws.hazards, len(draws.hazards)
        times = (
            self._rule.turning_times(hazards, self._shape, rng) if self._shape in TURNING else np.zeros(count)
        )
        return MemberDraws(self._model.curves(hazards), draws.thetas, times, draws.efficiency)

    def draw_prior(self, count: int, rng: np.random.Generator) -> HazardCurves:
        def source(size: int) -> tuple[Floats, Floats]:
            return self._model.draw_prior(size, rng), np.empty((size, 0))

        if not self._constrained:
            return self._model.curves(source(count)[0])
        return self._model.curves(self._rule.imposed(self._rule.draw(source, count, self._prior_share)[0]))


def _key(model: BinnedModel) -> int:
    return list(PRIOR_ODDS).index(model.name)


def why_only_smooth(likelihood: BinnedLikelihood, settings: Settings) -> tuple[Note, ...] | None:
    """None if models with steps may join the smooth one. Otherwise any notes that say why they may not.

    A few heaped times would hand all the weight to steps that follow the heaps, and hide the hazard's shape.
    Large bunches may be real, and survival depends on them, so they are followed.
    """
    if isinstance(settings.prior, Smooth):
        return ()
    if likelihood.intervals is not None:
        return (
            Note("With events in intervals, the default is the smooth model alone.", "smooth-for-intervals"),
        )
    if (heaps := find_heaps(likelihood.timeline)) is None or heaps.share > _MAX_SHARE_SMOOTHED:
        return None
    text = f"Bunches hold only {heaps.share:.1%} of the events, so the smooth model alone evened them out."
    return (Note(text, "heaps-smoothed"),)


def binned_members(
    likelihood: BinnedLikelihood,
    settings: Settings,
    monitor: Monitor,
    allowed: list[str] | None = None,
) -> list[ShapedModel]:
    """The smooth model and the free steps. `allowed` limits the shapes that are compared."""
    monitor.report("Fitting the smooth model")
    rng, rule = stream(settings.seed, Purpose.EVIDENCE), ShapeRule(likelihood.bins, settings, allowed)
    models: list[BinnedModel] = [
        SmoothPosterior(likelihood, rng, monitor, constant=settings.shape == "constant")
    ]
    if why_only_smooth(likelihood, settings) is None:
        monitor.report("Fitting the free steps")
        n_terms = len(likelihood.mode)
        thetas = models[0].draw(max(_SURVEY, 20 * n_terms), rng).thetas if n_terms else np.empty((1, 0))
        models.append(FreeStepsPosterior(likelihood, thetas, rng))
    return [ShapedModel(model, likelihood.bins, rule, settings) for model in models]


def weigh_members(members: Sequence[Member]) -> tuple[float, Floats]:
    """The log evidence of the members' average, and the posterior probability of each."""
    odds = np.array([PRIOR_ODDS[member.name] for member in members])
    logs = np.log(odds / odds.sum()) + [member.log_evidence for member in members]
    if logs.max() == -math.inf:
        raise ModelError(
            'The data rule out a hazard that turns twice. Allow any shape ("auto") to see theirs.'
        )
    return float(logsumexp(logs)), softmax(logs)


def compare_members(
    members: Sequence[Member], bins: Bins, min_share: float = MIN_REPORTED
) -> tuple[ShapeComparison, dict[str, TurningPoints]]:
    """The probabilities of the shapes under the members' average, and where those above `min_share` turn."""
    log_evidence, weights = weigh_members(members)
    counted = [(member, weight) for member, weight in zip(members, weights, strict=True) if weight > 1e-4]
    logs = logsumexp([member.log_shares + math.log(weight) for member, weight in counted], axis=0)
    possible = np.isfinite(logs)
    logs = logs[possible] - logsumexp(logs)
    shapes = ShapeComparison(
        tuple(np.array(ALL_CANDIDATES)[possible].tolist()),
        tuple((log_evidence + logs + math.log(len(logs))).tolist()),
        tuple(np.exp(logs).tolist()),
    )
    turns = np.sum([member.turns * weight for member, weight in counted], axis=0)
    return shapes, {
        shape: TurningPoints(bins.centres, row / row.sum())
        for shape, row in zip(TURNING, turns, strict=True)
        if row.sum() >= min_share
    }
