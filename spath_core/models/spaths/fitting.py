"""Running a plan of the S-path model: its engine, and the fit in progress."""

from collections.abc import Callable

import numpy as np

from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.models.protocol import FittedModel, Model
from spath_core.models.settings import Settings
from spath_core.models.spaths.comparison import (
    compare_shapes,
    prepare_for,
)
from spath_core.models.spaths.draws import Engine
from spath_core.models.spaths.evidence import compute_evidence
from spath_core.models.spaths.exact import ExactEngine
from spath_core.models.spaths.fitted import FittedSPaths, restore
from spath_core.models.spaths.methods import METHODS
from spath_core.models.spaths.model import check_arm
from spath_core.models.spaths.plan import Plan, check_request, make_plan
from spath_core.models.spaths.prior_draws import draw_prior
from spath_core.models.spaths.priors import FAMILIES, measure_prior
from spath_core.models.spaths.samplers.chain import MarkovChain
from spath_core.models.spaths.samplers.cox import Baseline, CoxChain
from spath_core.models.spaths.samplers.driver import ChainEngine
from spath_core.models.spaths.samplers.intervals import IntervalChain
from spath_core.models.spaths.samplers.jump.chain import JumpChain
from spath_core.models.strata import FittedStrata, in_stratum, naming_stratum, settings_by_stratum
from spath_core.work import Monitor, Purpose, stream


class SPathFitting:
    """A fit of the S-path model in progress. Strata that share coefficients have a plan each."""

    def __init__(self, data: LifetimeData, settings: Settings, monitor: Monitor) -> None:
        if settings.method != "auto":
            check_request(data, settings, METHODS[settings.method])
        monitor.report("Preparing the data")
        self._data, self._prepared = data, prepare_for(data, settings)
        if strata := self._prepared.strata:
            self._plans, seeds = [], []
            for label, own in settings_by_stratum(settings, strata).items():
                with naming_stratum(label):
                    self._plans.append(make_plan(strata[label], own, monitor))
                seeds.append(own.seed)
            by_stratum = {label: plan.notes for label, plan in zip(strata, self._plans, strict=True)}
            self.notes = self._prepared.notes + in_stratum(by_stratum)
        else:
            self._plans, seeds = [make_plan(self._prepared, settings, monitor)], [settings.seed]
            self.notes = self._plans[0].notes
        self.method = self._plans[0].method.name
        if self._plans[0].method.independent:
            self._engine = _exact_engine(self._plans[0], settings, monitor)
        else:
            monitor.report("Starting the chains")
            self._engine = _chain_engine(self._plans, seeds, settings)

    @property
    def done(self) -> int:
        return self._engine.done

    def sample(self, settings: Settings, monitor: Monitor) -> None:
        check_request(self._data, settings, METHODS[self.method])
        self._engine.sample(settings.draws, monitor)

    def result(self) -> FittedModel | None:
        fits = []
        for plan, draws in zip(self._plans, self._engine.results(), strict=False):
            shapes = None if plan.compared is None else plan.compared.comparison
            fits.append(
                FittedSPaths(
                    plan.model, draws, plan.prepared.scaling, self.method, self._engine.log_evidence, shapes
                )
            )
        if fits and self._prepared.strata:
            by_stratum = dict(zip(self._prepared.strata, fits, strict=True))
            return FittedStrata(by_stratum, self._prepared.timeline.thinned(4096), None)
        return fits[0] if fits else None


def _exact_engine(plan: Plan, settings: Settings, monitor: Monitor) -> Engine:
    if plan.compared is None or (evidence := plan.compared.evidence) is None:
        evidence = compute_evidence(plan.model, monitor, "Summing over paths")
        if reason := evidence.failure_of(settings.shape):
            raise ModelError(reason)
    return ExactEngine(evidence, list(plan.weights), settings.chains, settings.seed)


def _chain_engine(plans: list[Plan], seeds: list[int], settings: Settings) -> Engine:
    """Chains for each shape of the first plan. Any further plans are strata, which all have one shape."""
    first, method = plans[0], plans[0].method
    for plan in plans:
        for arm in (
            plan.model.arms if measure_prior(settings.prior).base is not None or plan.model.unbounded else ()
        ):
            check_arm(arm, arm.pieces(plan.model.timeline)[0])
    rows = None if first.prepared.intervals is None else first.prepared.intervals.one_by_one()

    def start_of(shape: str) -> Callable[[int], MarkovChain]:
        shapes, key = (
            [shape, *(next(iter(plan.weights)) for plan in plans[1:])],
            first.model.hypotheses_of(shape)[0],
        )
        starts = [
            method.start_chains(plan.model, own, seed)
            for plan, own, seed in zip(plans, shapes, seeds, strict=True)
        ]

        def start(chain: int) -> MarkovChain:
            samplers, cox = [own(chain) for own in starts], None
            if first.prepared.mode is not None:
                baselines = [
                    Baseline(sampler, plan.model, plan.prepared.regression)
                    for sampler, plan in zip(samplers, plans, strict=True)
                    if plan.prepared.regression is not None
                ]
                rng = stream(settings.seed, Purpose.COEFFICIENTS, chain, key)
                cox = CoxChain(baselines, first.prepared.mode, rng, collapsed=method.collapsed)
            if rows is None:
                return cox or samplers[0]
            assert isinstance(samplers[0], JumpChain)
            return IntervalChain(
                samplers[0], cox, first.model, rows, stream(settings.seed, Purpose.TIMES, chain, key)
            )

        return start

    return ChainEngine(
        [plan.model for plan in plans],
        [start_of(shape) for shape in first.weights],
        np.array(list(first.weights.values())),
        chains=settings.chains,
        burn_in=method.burn_in(settings.burn_in),
        seed=settings.seed,
        n_terms=len(first.prepared.scaling.scales),
    )


S_PATHS = Model(FAMILIES, SPathFitting, restore, draw_prior, compare_shapes)
