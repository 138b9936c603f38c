"""The S-path model as a member of the average, computed exactly."""

import numpy as np
from scipy.special import logsumexp, softmax

from spath_core.likelihood.bins import Bins
from spath_core.likelihood.prepare import Prepared
from spath_core.models.settings import Settings
from spath_core.models.shape_rule import TURNING
from spath_core.models.shaped import MemberDraws
from spath_core.models.shapes import ALL_CANDIDATES, CANDIDATES
from spath_core.models.spaths.evidence import compute_evidence
from spath_core.models.spaths.exact import ExactEngine
from spath_core.models.spaths.model import build_model
from spath_core.models.spaths.priors import Gamma
from spath_core.notes import Note
from spath_core.work import Monitor

MAX_EVENTS = 1_000
_LEVEL_STEP = 0.002  # of the log hazard. Most of a curve's steps are smaller, and would only fill files.


def why_left_out(prepared: Prepared, settings: Settings) -> Note | None:
    """A note on why the S-path model cannot join the average, or None if it can."""
    if prepared.regression is not None:
        reason = "its evidence cannot be computed with covariates"
    elif settings.shape not in ("auto", *CANDIDATES):
        reason = "its curves turn once at most"
    elif prepared.timeline.n_events > MAX_EVENTS:
        reason = f"its exact evidence is slow to compute for more than {MAX_EVENTS:,} events"
    else:
        return None
    text = f"The S-path model was left out of the average, since {reason}. Name a prior to fit it alone."
    return Note(text, "s-paths-left-out")


class SPathMember:
    """The S-path model under its default gamma prior, with its shapes equally likely beforehand."""

    name = "S-paths"

    def __init__(self, prepared: Prepared, bins: Bins, settings: Settings, monitor: Monitor) -> None:
        self._shapes = CANDIDATES if settings.shape == "auto" else [settings.shape]
        self._crude_rate = bins.crude_rate
        timeline = prepared.timeline.with_fewer_censoring_times()
        model = build_model(timeline, self._shapes, Gamma(), settings.turning_point)
        self._evidence = compute_evidence(model, monitor, "Summing over S-paths")
        logs = self._evidence.by_hypothesis
        self.log_evidence = float(logsumexp(logs) - np.log(len(self._shapes)))
        self.log_shares = np.array(
            [logsumexp(np.append(logs[model.hypotheses_of(shape)], -np.inf)) for shape in ALL_CANDIDATES]
        ) - logsumexp(logs)
        self._points = np.array([hypothesis.turning_point or 0.0 for hypothesis in model.hypotheses])
        self.turns = np.zeros((len(TURNING), len(bins.events)))
        for row, shape in zip(self.turns, TURNING, strict=True):
            if own := model.hypotheses_of(shape):  # a point of the grid stands for the times nearest to it
                points = np.pad(self._points[own], 1, "reflect", reflect_type="odd")
                borders = np.clip((points[:-1] + points[1:]) / 2, bins.edges[0], bins.edges[-1])
                row += np.diff(np.interp(bins.edges, borders, np.append(0, np.cumsum(softmax(logs)[own]))))

    def draw(self, count: int, rng: np.random.Generator, monitor: Monitor) -> MemberDraws:
        engine = ExactEngine(self._evidence, self._shapes, 1, int(rng.integers(2**63)), exact_mean=False)
        engine.sample(count, monitor)
        draws = engine.result()
        assert draws is not None
        return MemberDraws(
            draws.curves.rounded(self._crude_rate, _LEVEL_STEP),
            draws.coefficients,
            self._points[draws.hypothesis],
        )
