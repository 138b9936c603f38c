"""Hazard curves drawn from the S-path model's prior."""

import numpy as np

from spath_core.likelihood.timeline import Timeline
from spath_core.models.protocol import PriorDraws
from spath_core.models.settings import Settings
from spath_core.models.shapes import CANDIDATES
from spath_core.models.spaths.cells import Cells
from spath_core.models.spaths.draws import join_curves
from spath_core.models.spaths.measure import draw_curves
from spath_core.models.spaths.model import build_model
from spath_core.models.spaths.priors import left_to_data, measure_prior
from spath_core.notes import Note
from spath_core.work import Purpose, choose, stream


def draw_prior(timeline: Timeline, settings: Settings) -> PriorDraws:
    """Draw prior curves: Theorem 2.1 with no events and g = 0. A note names what the data set."""
    prior, shape, rng = measure_prior(settings.prior), settings.shape, stream(settings.seed, Purpose.CURVES)
    model = build_model(
        timeline, CANDIDATES if shape in ("auto", "wavy") else [shape], prior, settings.turning_point
    )
    chosen = choose(np.exp([h.log_prior for h in model.hypotheses]), rng.random(settings.draws))
    steps = []
    for hypothesis in np.unique(chosen):
        own, no_cells = (
            np.flatnonzero(chosen == hypothesis),
            (np.empty(0, np.int64), np.empty(0), np.empty(0)),
        )
        for arm in model.hypotheses[hypothesis].arms:
            components = rng.integers(model.arms[arm].n_components, size=len(own))
            no_exposure = np.zeros((1, len(model.mesh(arm).x)))
            cells = Cells(arm, own, components, own * 0, *no_cells, None, no_exposure)
            steps.append(draw_curves(model, cells, rng))
    left_out = [] if shape == "constant" else left_to_data(prior)
    note = Note(f"Set from the data: {', '.join(left_out)}.", "set-from-data")
    return PriorDraws(join_curves(steps), (note,) if left_out else (), model.unbounded)
