"""What every model provides, so that bands, life quantities, checks, plots and exports are written once.

A model is a module with a `Prior`, a `Fitting` and a `FittedModel`, and one line in `models.table.MODELS`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import counted
from spath_core.likelihood.regression import NO_TERMS, Scaling
from spath_core.likelihood.timeline import Timeline
from spath_core.models.comparison import ShapeComparison
from spath_core.models.curves import HazardCurves
from spath_core.models.saved import Node
from spath_core.notes import Note
from spath_core.work import Monitor

if TYPE_CHECKING:
    from spath_core.models.settings import Settings


@dataclass(frozen=True, kw_only=True, repr=False)
class Prior:
    """A prior on hazard curves. Its type selects the model.

    Attributes:
        family: its name on the command line and in saved files.
        label: its name in the app.
        summary: one line on when to choose it.
    """

    family: ClassVar[str]
    label: ClassVar[str]
    summary: ClassVar[str]

    def given(self) -> dict[str, Any]:
        """List the parameters that are neither fixed by the family nor left to the data.

        Returns:
            The value of each such parameter, by its name.

        Example:
            >>> sp.Gamma(mass=2).given()
            {'mass': 2.0}
        """
        values = {f.name: getattr(self, f.name) for f in fields(self) if f.init}
        return {name: value for name, value in values.items() if value is not None}

    def __repr__(self) -> str:
        shown = {k: 'float("inf")' if v == math.inf else repr(v) for k, v in self.given().items()}
        return f"{type(self).__name__}({', '.join(f'{k}={v}' for k, v in shown.items())})"


class TurningPoints(NamedTuple):
    """The posterior of one shape's turning point: sorted times, and their probabilities given the shape."""

    times: Floats
    probability: Floats


class FittedModel(ABC):
    """The posterior draws of one model. Draw i of chain c has the number i × chains + c.

    Attributes:
        name: the model's key in `MODELS`, which saved files hold.
        method: the name of the method that made the draws.
        timeline: the events and the exposure that were fitted.
        chains: the number of chains.
        curves: the drawn hazards of a unit whose terms are at the centre of `scaling`.
        scaling: how the terms were standardised.
        coefficients: the log hazard ratios per unit of each term, by draw and term.
        independent: whether the draws are independent, so that convergence is not in question.
        efficiency: how many independent draws each is worth, where importance sampling repeats some.
        log_evidence: the log marginal likelihood, where the method computes it.
        shapes: the probabilities of the shapes, where the shape was not given.
        unbounded: whether the hazard's mean is infinite where no unit was at risk.
        strata: with strata, the fit of each by its label. They share the draws of the coefficients, and
            only their curves and shapes count.
        remedy: what to do when the chains have not converged.
    """

    name: str
    method: str
    timeline: Timeline
    chains: int
    curves: HazardCurves
    coefficients: Floats
    scaling: Scaling = NO_TERMS
    independent: bool = True
    efficiency: float = 1.0
    log_evidence: float | None = None
    shapes: ShapeComparison | None = None
    unbounded: bool = False
    strata: Mapping[str, "FittedModel"] = MappingProxyType({})
    remedy: str = "Draw more."

    def models(self) -> dict[str, float]:
        """The posterior probability of each model that the draws come from, by the name that users see."""
        return {self.name: 1.0}

    def mean_hazard(self, times: Floats, factors: Floats) -> Floats:
        """The posterior mean hazard at `times`, with each draw multiplied by its entry in `factors`."""
        return (factors[:, None] * self.curves.hazard(times)).mean(axis=0)

    def hazard_traces(self, times: Floats) -> Floats:
        """The values by which the mixing of the chains is judged, by draw and time."""
        return self.curves.hazard(times)

    def other_traces(self) -> dict[str, Floats]:
        """Quantities to trace besides the hazard and the coefficients, each with a value for every draw."""
        return {}

    def turning_points(self) -> dict[str, TurningPoints]:
        """The posterior of an unknown turning point, for each likely shape that turns."""
        return {}

    def describe_draws(self) -> str:
        """The method and the amount drawn, such as "Exact, 4,000 independent draws"."""
        return f"{self.method.capitalize()}, {counted(len(self.coefficients), 'independent draw')}"

    @abstractmethod
    def describe(self, settings: "Settings") -> list[str]:
        """Sentences on the model, its prior and the computation, for the Methods section of a report."""

    @abstractmethod
    def saved(self) -> Node:
        """The plain values and arrays from which `Model.restore` rebuilds this fit."""

    def by_chain(self, values: np.ndarray) -> np.ndarray:
        """Rearrange an array by draw number into (chain, draw, ...)."""
        return np.swapaxes(values.reshape(len(values) // self.chains, self.chains, *values.shape[1:]), 0, 1)


class Fitting(Protocol):
    """A fit in progress. One thread calls `sample`, and any other may read the rest meanwhile."""

    @property
    def method(self) -> str:
        """The name of the method that runs."""

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was assumed or chosen, and any warnings."""

    @property
    def done(self) -> int:
        """The number of draws in each chain so far."""

    def sample(self, settings: "Settings", monitor: Monitor) -> None:
        """Draw until each chain has `settings.draws`. Raises `Stopped` if the monitor asks for that."""

    def result(self) -> FittedModel | None:
        """The draws so far, or None before the first."""


class PriorDraws(NamedTuple):
    """Curves from a prior, notes on the parameters set from the data, and whether it has no mean."""

    curves: HazardCurves
    notes: tuple[Note, ...] = ()
    unbounded: bool = False


class Model(NamedTuple):
    """A model's entry in `MODELS`.

    Attributes:
        priors: the types of prior that select this model.
        start: prepares a fit.
        restore: rebuilds a fit from its saved form, and raises a ValueError if that is damaged.
        draw_prior: draws curves from the prior.
        compare_shapes: gives the shapes' probabilities and notes on them, without drawing curves.
    """

    priors: tuple[type[Prior], ...]
    start: Callable[[LifetimeData, "Settings", Monitor], Fitting]
    restore: Callable[[Node], FittedModel]
    draw_prior: Callable[[Timeline, "Settings"], PriorDraws] | None = None
    compare_shapes: (
        Callable[[LifetimeData, "Settings", Monitor], tuple[ShapeComparison, dict[str, TurningPoints]]] | None
    ) = None
