"""The posterior probabilities of the shapes, as a table and as a sentence."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spath_core.data.wording import joined, percent
from spath_core.notes import Note

_CONFIDENT = 0.9
_LEANING = 0.7
MIN_REPORTED = 0.05  # a less probable shape is left out of the verdict and the turning points
_RULED_OUT = 0.01
_WORDS = {"bathtub": "a bathtub", "hump": "a hump"}


@dataclass(frozen=True)
class ShapeComparison:
    """The posterior probabilities of the hazard's shapes, as `Posterior.shapes` holds them.

    Attributes:
        shapes: the names of the shapes. One whose evidence could not be computed is left out, with a note.
        log_evidence: the log marginal likelihood of each shape.
        probability: the posterior probability of each shape.
        notes: what was assumed in the comparison.

    Example:
        >>> shapes = sp.fit(sp.example("aarset_devices"), prior=sp.Gamma(), draws=20).shapes
        >>> shapes.best, list(shapes.table.columns)
        ('bathtub', ['shape', 'log_evidence', 'probability'])
    """

    shapes: tuple[str, ...]
    log_evidence: tuple[float, ...]
    probability: tuple[float, ...]
    notes: tuple[Note, ...] = ()
    _turn: str = field(default="", compare=False, repr=False)  # where the best shape turns, in words
    _fits: bool = field(default=True, compare=False, repr=False)  # whether the model passed its checks of fit

    @property
    def table(self) -> pd.DataFrame:
        """A table with a row for each shape: `shape`, `log_evidence` and `probability`."""
        return pd.DataFrame(
            {"shape": self.shapes, "log_evidence": self.log_evidence, "probability": self.probability}
        )

    @property
    def best(self) -> str:
        """The name of the most probable shape."""
        return self.shapes[int(np.argmax(self.probability))]

    @property
    def verdict(self) -> str:
        """The result in words: firm from a probability of 90%, and "probably" from 70%.

        It says where a bathtub or a hump turns. It gives no probability if the model failed a check of fit.
        """
        ranked = sorted(zip(self.probability, self.shapes, strict=True), reverse=True)
        named = [f"{_WORDS.get(shape, shape)} ({percent(p)})" for p, shape in ranked if p >= MIN_REPORTED]
        top, shape = ranked[0]
        how = "turns more than once" if shape == "wavy" else self._turn
        turn = f" It {how}." if how else ""
        if not self._fits:
            return (
                f"The hazard's shape is in doubt, since the fit failed a check. As fitted, it is "
                f"{_WORDS.get(shape, shape)}{self._turn and f' that {self._turn}'}."
            )
        if top >= _CONFIDENT:
            return f"The hazard is {_WORDS.get(shape, shape)}, with probability {percent(top)}.{turn}"
        if top >= _LEANING:
            others = f" It could also be {' or '.join(named[1:])}." if named[1:] else ""
            return f"The hazard is probably {named[0]}, but the data do not settle it.{turn}{others}"
        unlikely = [_WORDS.get(shape, shape) for p, shape in ranked if p < _RULED_OUT]
        hardly = f", but hardly {joined(unlikely, last='or')}" if unlikely else ""
        return f"The data cannot tell the hazard's shape. It may be {joined(named, last='or')}{hardly}."
