"""The fitted S-path model: its implementation of the `FittedModel` protocol."""

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.wording import counted, joined
from spath_core.likelihood.regression import Scaling
from spath_core.models.comparison import MIN_REPORTED, ShapeComparison
from spath_core.models.protocol import FittedModel, TurningPoints
from spath_core.models.saved import Node, read_scaling, read_shapes, require, require_numbers, shapes_node
from spath_core.models.settings import Settings
from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.draws import Draws
from spath_core.models.spaths.means import mean_hazard, state_means
from spath_core.models.spaths.methods import METHODS
from spath_core.models.spaths.model import SPathModel
from spath_core.models.spaths.priors import left_to_data, measure_prior
from spath_core.models.spaths.saved import read_draws, read_model, spaths_node

CITATION = "Man-Wai Ho, “A Bayes method for a monotone hazard rate via S-paths”"


class FittedSPaths(FittedModel):
    """Draws of the S-path model."""

    name = "s-paths"

    def __init__(
        self,
        model: SPathModel,
        draws: Draws,
        scaling: Scaling,
        method: str,
        log_evidence: float | None,
        shapes: ShapeComparison | None,
    ) -> None:
        self.model, self.draws, self.scaling = model, draws, scaling
        self.method, self.log_evidence, self.shapes = method, log_evidence, shapes
        self.timeline, self.chains, self.curves = model.timeline, draws.chains, draws.curves
        self.coefficients = draws.coefficients / scaling.scales
        self.independent, self.unbounded = METHODS[method].independent, model.unbounded
        if METHODS[method].max_events is not None:
            self.remedy = "Draw more, or use the jump method, which mixes faster."

    def models(self) -> dict[str, float]:
        return {"S-paths": 1.0}

    def mean_hazard(self, times: Floats, factors: Floats) -> Floats:
        """Equation (11) for the exact method, and equation (16) for a sampler."""
        return mean_hazard(self.model, self.draws, times, factors)

    def hazard_traces(self, times: Floats) -> Floats:
        return state_means(self.model, self.draws, times)

    def other_traces(self) -> dict[str, Floats]:
        points = np.array([hypothesis.turning_point for hypothesis in self.model.hypotheses])
        one_shape_turns = len(self.model.shapes) == 1 and len(points) > 1
        return {"turning point": points[self.draws.hypothesis]} if one_shape_turns else {}

    def turning_points(self) -> dict[str, TurningPoints]:
        model, draws, found = self.model, self.draws, {}
        probability = draws.hypothesis_probability
        if probability is None:
            probability = np.bincount(draws.hypothesis, minlength=len(model.hypotheses)) / len(
                draws.hypothesis
            )
        for shape in model.shapes:
            own = model.hypotheses_of(shape)
            if len(own) > 1 and (total := probability[own].sum()) >= MIN_REPORTED:
                times = np.array([model.hypotheses[hypothesis].turning_point for hypothesis in own])
                found[shape] = TurningPoints(times, probability[own] / total)
        return found

    def describe_draws(self) -> str:
        if self.independent:
            return super().describe_draws()
        amount = f"{counted(self.chains, 'chain')} of {counted(self.draws.per_chain, 'draw')}"
        return f"{METHODS[self.method].label}, {amount}"

    def describe(self, settings: Settings) -> list[str]:
        method, shapes = METHODS[self.method], self.shapes
        sentences = [f"The model was the Bayesian nonparametric one of {CITATION}."]
        if shapes is None:
            sentences.append(f"The hazard's shape was taken to be: {SHAPES[settings.shape].label.lower()}.")
        else:
            averaged = method.averages and settings.shape == "auto"
            used = "averaged" if averaged else f"compared, and {shapes.best} was taken,"
            names = joined(shapes.shapes)
            sentences += [
                f"The shapes {names} were {used} by evidence.",
                *shapes.notes,
            ]
        if self.independent:
            computed = "The sum over S-paths was computed exactly."
        else:
            burn_in = counted(method.burn_in(settings.burn_in), "cycle")
            computed = f"The posterior was sampled by the method {method.label}, after {burn_in} of burn-in."
        return [*sentences, _describe_prior(settings), computed]

    def saved(self) -> Node:
        told = {"method": self.method, "log_evidence": self.log_evidence, "shapes": shapes_node(self.shapes)}
        return told | self.scaling._asdict() | spaths_node(self.model, self.draws)


def restore(node: Node) -> FittedSPaths:
    """Rebuild what `FittedSPaths.saved` gave."""
    model, scaling = read_model(node), read_scaling(node)
    draws = read_draws(node["draws"], model)
    require_numbers(scaling.scales, draws.coefficients.shape[1:])
    require(isinstance(node["log_evidence"], float | None))
    return FittedSPaths(
        model, draws, scaling, node["method"], node["log_evidence"], read_shapes(node["shapes"])
    )


def _describe_prior(settings: Settings) -> str:
    if settings.shape == "constant":
        return "The rate had an exponential prior whose mean was the crude rate (empirical Bayes)."
    prior = measure_prior(settings.prior)
    parameters = [joined(f"{name} {value!r}" for name, value in prior.given().items())]
    if left_out := left_to_data(prior):
        parameters.append(f"its {joined(left_out)} set from the data (empirical Bayes)")
    family = prior.label[0].lower() + prior.label[1:]
    details = ", and ".join(filter(None, parameters))
    return f"The prior on the mixing measure was the {family} process, with {details}."
