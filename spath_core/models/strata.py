"""Strata: a baseline for each, under any model, with the coefficients shared."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import listed, quoted
from spath_core.errors import ModelError
from spath_core.likelihood.regression import MAX_EFFECT, Scaling
from spath_core.likelihood.timeline import Timeline, build_timeline
from spath_core.models.curves import ScaledCurves
from spath_core.models.protocol import FittedModel, Fitting, Model, TurningPoints
from spath_core.models.saved import Node, read_timeline, require, timeline_node
from spath_core.models.settings import MAX_DRAWS, Settings
from spath_core.notes import Note
from spath_core.work import Monitor


class _Recentred(FittedModel):
    """One stratum's fit, with its curves moved to the unit that the other strata describe."""

    def __init__(self, fit: FittedModel, scaling: Scaling) -> None:
        effects = fit.coefficients @ (scaling.centre - fit.scaling.centre)
        self._fit, self._factors = fit, np.exp(np.minimum(effects, MAX_EFFECT))
        self.name, self.method, self.timeline, self.chains = fit.name, fit.method, fit.timeline, fit.chains
        self.curves, self.coefficients, self.scaling = (
            ScaledCurves(fit.curves, self._factors),
            fit.coefficients,
            scaling,
        )
        self.shapes, self.unbounded, self.independent = fit.shapes, fit.unbounded, fit.independent

    def mean_hazard(self, times: Floats, factors: Floats) -> Floats:
        return self._fit.mean_hazard(times, factors * self._factors)

    def turning_points(self) -> dict[str, TurningPoints]:
        return self._fit.turning_points()

    def describe(self, settings: Settings) -> list[str]:
        return self._fit.describe(settings)

    def saved(self) -> Node:
        return self._fit.saved()


class FittedStrata(FittedModel):
    """The fits of the strata, whose draws are joint. `timeline` pools them."""

    name = "strata"

    def __init__(
        self, fits: Mapping[str, FittedModel], timeline: Timeline, log_evidence: float | None
    ) -> None:
        # The stratum that needed a sampler, if one did, speaks for the method.
        self._fits, self._lead = fits, min(fits.values(), key=lambda fit: fit.independent)
        lead, self.timeline, self.log_evidence = self._lead, timeline, log_evidence
        self.method, self.chains, self.independent, self.remedy = (
            lead.method,
            lead.chains,
            lead.independent,
            lead.remedy,
        )
        self.curves, self.coefficients, self.scaling = lead.curves, lead.coefficients, lead.scaling
        self.strata = {label: _Recentred(fit, lead.scaling) for label, fit in fits.items()}
        self.efficiency = min(fit.efficiency for fit in fits.values())
        self.unbounded = any(fit.unbounded for fit in fits.values())

    def models(self) -> dict[str, float]:
        """Each model's probability, averaged over the strata."""
        own = [fit.models() for fit in self._fits.values()]
        return {name: sum(x.get(name, 0.0) for x in own) / len(own) for weights in own for name in weights}

    def hazard_traces(self, times: Floats) -> Floats:
        """The mean over the strata. `other_traces` has each by itself."""
        return np.mean([fit.hazard_traces(times) for fit in self._fits.values()], axis=0)

    def other_traces(self) -> dict[str, Floats]:
        traces = {}
        for label, fit in self._fits.items():
            middle = fit.timeline.knots[
                [len(fit.timeline.knots) // 2 - 1, len(fit.timeline.knots) // 2]
            ].mean()
            traces[f"hazard in stratum {label}"] = fit.hazard_traces(np.array([middle]))[:, 0]
        return traces

    def describe_draws(self) -> str:
        return self._lead.describe_draws()

    def describe(self, settings: Settings) -> list[str]:
        sentences = {
            label: [Note(text) for text in fit.describe(settings)] for label, fit in self._fits.items()
        }
        return [
            f"Each of the strata {listed(self._fits)} had a baseline hazard of its own.",
            *in_stratum(sentences),
        ]

    def saved(self) -> Node:
        fits = [{"label": label, "name": fit.name, **fit.saved()} for label, fit in self._fits.items()]
        return {"strata": fits, "timeline": timeline_node(self.timeline), "log_evidence": self.log_evidence}


def restore_strata(models: Mapping[str, Model], node: Node) -> FittedStrata:
    """Rebuild what `FittedStrata.saved` gave."""
    require(all(own["name"] != FittedStrata.name for own in node["strata"]))
    fits = {own["label"]: models[own["name"]].restore(own) for own in node["strata"]}
    fitted = FittedStrata(fits, read_timeline(node["timeline"]), node["log_evidence"])
    require(all(np.array_equal(fit.coefficients, fitted.coefficients) for fit in fits.values()))
    require(isinstance(fitted.log_evidence, float | None))
    return fitted


def in_stratum(notes: Mapping[str, Iterable[Note]]) -> tuple[Note, ...]:
    """Each note once, with the names of its strata unless it holds for all."""
    labels: dict[Note, list[str]] = {}
    for label, own in notes.items():
        for note in dict.fromkeys(own):
            labels.setdefault(note, []).append(label)
    return tuple(
        note
        if len(own) == len(notes)
        else note.reworded(f"{'Strata' if own[1:] else 'Stratum'} {listed(own)}: {note}")
        for note, own in labels.items()
    )


@contextmanager
def naming_stratum(label: str) -> Iterator[None]:
    """Say in which stratum a `ModelError` arose."""
    try:
        yield
    except ModelError as error:
        raise ModelError(f"In the stratum {quoted(label)}: {error}") from None


def settings_by_stratum(settings: Settings, labels: Iterable[str]) -> dict[str, Settings]:
    """The settings with a seed for each stratum, so that their random streams differ."""
    names = list(labels)
    if len(names) * settings.chains * settings.draws > MAX_DRAWS:
        raise ModelError(
            f"{len(names)} strata of so many draws would exhaust the memory. Ask for at most {MAX_DRAWS:,} "
            "draws over all strata and chains."
        )
    seeds = np.random.SeedSequence(settings.seed).generate_state(len(names)).tolist()
    return {name: replace(settings, seed=seed) for name, seed in zip(names, seeds, strict=True)}


class SeparateStrata:
    """A fit in progress of strata without covariates, which share nothing."""

    def __init__(
        self,
        start: Callable[[LifetimeData, Settings, Monitor], Fitting],
        data: LifetimeData,
        settings: Settings,
        monitor: Monitor,
    ) -> None:
        assert data.strata is not None
        self._timeline, self._fittings = build_timeline(data, settings.resolution)[0].thinned(4096), {}
        for label, own in settings_by_stratum(settings, data.strata.cat.categories).items():
            with naming_stratum(label):
                self._fittings[label] = start(data.for_stratum(label), own, monitor)
        self.notes = in_stratum({label: fitting.notes for label, fitting in self._fittings.items()})
        self.method = max(fitting.method for fitting in self._fittings.values())
        self._fitted: FittedStrata | None = None
        self.done = 0

    def sample(self, settings: Settings, monitor: Monitor) -> None:
        for label, own in settings_by_stratum(settings, self._fittings).items():
            self._fittings[label].sample(own, monitor)
        fits = {label: fit for label, fitting in self._fittings.items() if (fit := fitting.result())}
        if len({len(fit.coefficients) for fit in fits.values()}) == 1:
            logs = [fit.log_evidence for fit in fits.values() if fit.log_evidence is not None]
            self._fitted = FittedStrata(fits, self._timeline, sum(logs) if len(logs) == len(fits) else None)
            self.method, self.done = self._fitted.method, len(self._fitted.coefficients) // settings.chains

    def result(self) -> FittedStrata | None:
        return self._fitted
