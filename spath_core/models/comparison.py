"""The probabilities of the shapes, and what they say in words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spath_core.data.wording import joined
from spath_core.notes import Note

_CONFIDENT = 0.9
_LEANING = 0.7
WORTH_NAMING = 0.05
_RULED_OUT = 0.01
_WORDS = {"bathtub": "a bathtub", "hump": "a hump"}


@dataclass(frozen=True)
class ShapeComparison:
    """The shapes that could be computed, with their log evidences and probabilities."""

    shapes: tuple[str, ...]
    log_evidence: tuple[float, ...]
    probability: tuple[float, ...]
    notes: tuple[Note, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"shape": self.shapes, "log_evidence": self.log_evidence, "probability": self.probability}
        )

    @property
    def best(self) -> str:
        return self.shapes[int(np.argmax(self.probability))]

    @property
    def verdict(self) -> str:
        """The comparison in a sentence."""
        ranked = sorted(zip(self.probability, self.shapes, strict=True), reverse=True)
        named = [f"{_WORDS.get(shape, shape)} ({_percent(p)})" for p, shape in ranked if p >= WORTH_NAMING]
        top, shape = ranked[0]
        if top >= _CONFIDENT:
            return f"The hazard is {_WORDS.get(shape, shape)}, with probability {_percent(top)}."
        if top >= _LEANING:
            others = f" It could also be {' or '.join(named[1:])}." if named[1:] else ""
            return f"The hazard is probably {named[0]}, but the data do not settle it.{others}"
        unlikely = [_WORDS.get(shape, shape) for p, shape in ranked if p < _RULED_OUT]
        hardly = f", but hardly {joined(unlikely, last='or')}" if unlikely else ""
        return f"The data cannot tell the hazard's shape. It may be {joined(named, last='or')}{hardly}."


def _percent(probability: float) -> str:
    return "above 99%" if probability > 0.99 else f"{probability:.0%}"
