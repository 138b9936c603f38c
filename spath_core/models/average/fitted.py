"""The average, fitted: its side of the protocol."""

from dataclasses import dataclass

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.wording import counted, joined, percent
from spath_core.likelihood.regression import Scaling
from spath_core.likelihood.timeline import Timeline
from spath_core.models.comparison import ShapeComparison
from spath_core.models.curves import LogLinearCurves, MixedCurves, StepCurves
from spath_core.models.protocol import FittedModel, TurningPoints
from spath_core.models.saved import (
    Node,
    curves_node,
    read_curves,
    read_scaling,
    read_shapes,
    read_timeline,
    require,
    require_indices,
    require_numbers,
    require_rising,
    shapes_node,
    timeline_node,
    to_node,
)
from spath_core.models.settings import DIRECT, Settings
from spath_core.models.shape_rule import TURNING
from spath_core.models.shaped import PRIOR_ODDS
from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.fitted import CITATION

_DESCRIPTIONS = {
    "S-paths": f"the S-path model of {CITATION}, under a gamma process prior",
    "smooth": "a penalised spline for the log hazard",
    "free steps": "a step function with unknown change points",
}
_PLAIN_VALUES = ("chains", "coefficients", "log_evidence", "weights", "turning_times", "efficiency")


@dataclass(kw_only=True, eq=False)
class FittedAverage(FittedModel):
    """Draws of several models, each in proportion to its posterior probability.

    Attributes:
        weights: each model's posterior probability, by its name.
        turns: the posterior of the turning point, for each likely shape that turns.
        turning_times: each draw's turning point, where a shape was given and its turning point was not.
    """

    name = "average"
    method = DIRECT

    timeline: Timeline
    chains: int
    curves: MixedCurves
    coefficients: Floats
    scaling: Scaling
    log_evidence: float
    shapes: ShapeComparison | None
    weights: dict[str, float]
    turns: dict[str, TurningPoints]
    turning_times: Floats | None
    efficiency: float

    def models(self) -> dict[str, float]:
        return self.weights

    def other_traces(self) -> dict[str, Floats]:
        return {} if self.turning_times is None else {"turning point": self.turning_times}

    def turning_points(self) -> dict[str, TurningPoints]:
        return self.turns

    def describe_draws(self) -> str:
        what = f"Average of {len(self.weights)} models" if len(self.weights) > 1 else "Smooth model"
        return f"{what}, {counted(len(self.coefficients), 'independent draw')}"

    def describe(self, settings: Settings) -> list[str]:
        if len(self.weights) > 1:
            parts = [_DESCRIPTIONS[name] for name in self.weights]
            odds = " : ".join(f"{PRIOR_ODDS[name]:g}" for name in self.weights)
            sentences = [
                f"The estimate is a Bayesian average of {len(parts)} models, weighted by their marginal "
                f"likelihoods from prior odds of {odds}.",
                f"They were: {'; '.join(parts)}.",
                f"Their weights were {joined(map(percent, self.weights.values()))}.",
            ]
        else:
            sentences = [f"The model was {_DESCRIPTIONS['smooth']}, whose roughness was averaged over."]
        sentences.append("Priors took their level and their scale of time from the data (empirical Bayes).")
        if self.shapes is None:
            return [
                *sentences,
                f"The hazard's shape was taken to be: {SHAPES[settings.shape].label.lower()}.",
            ]
        return [
            *sentences,
            f"A shape's probability is its share of the curves, among {joined(self.shapes.shapes)}.",
        ]

    def saved(self) -> Node:
        return to_node(self, _PLAIN_VALUES) | {
            **self.scaling._asdict(),
            "timeline": timeline_node(self.timeline),
            "shapes": shapes_node(self.shapes),
            "turns": {shape: points._asdict() for shape, points in self.turns.items()},
            "curves": [{"draws": draws, **_part_node(curves)} for draws, curves in self.curves.parts],
        }


def _part_node(curves: object) -> Node:
    if isinstance(curves, StepCurves):
        return curves_node(curves)
    return to_node(curves, ("times", "log_hazards"))


def _read_part(node: Node) -> StepCurves | LogLinearCurves:
    if "log_hazards" not in node:
        return read_curves(node, len(node["draws"]))
    require_rising(node["times"])
    require_numbers(node["log_hazards"], (len(node["draws"]), len(node["times"])))
    require(np.abs(node["log_hazards"]).max() < 700)
    return LogLinearCurves(node["times"], node["log_hazards"])


def restore(node: Node) -> FittedAverage:
    """Rebuild what `FittedAverage.saved` gave."""
    fitted = FittedAverage(
        **{name: node[name] for name in _PLAIN_VALUES},
        scaling=read_scaling(node),
        timeline=read_timeline(node["timeline"]),
        shapes=read_shapes(node["shapes"]),
        turns={shape: TurningPoints(**points) for shape, points in node["turns"].items()},
        curves=MixedCurves(tuple((part["draws"], _read_part(part)) for part in node["curves"])),
    )
    total, numbers = len(fitted.coefficients), np.concatenate([draws for draws, _ in fitted.curves.parts])
    require_indices(numbers, total, total)
    require(len(np.unique(numbers)) == total and set(fitted.turns) <= set(TURNING))
    require(fitted.weights and set(fitted.weights) <= set(PRIOR_ODDS))
    shares = np.array([fitted.efficiency, *fitted.weights.values()])
    require_numbers(np.append(shares, fitted.log_evidence), (len(shares) + 1,))
    require(shares.min() >= 0 and abs(shares[1:].sum() - 1) < 1e-6)
    for times, probability in fitted.turns.values():
        require_rising(times)
        require_numbers(probability, times.shape)
        require(probability.min() >= 0 and probability.sum() > 0)
    if fitted.turning_times is not None:
        require_numbers(fitted.turning_times, (total,))
    return fitted
