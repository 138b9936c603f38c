"""The settings of a fit, and their validation."""

import sys
from dataclasses import dataclass
from numbers import Integral, Real

from spath_core.errors import ModelError
from spath_core.likelihood.resolution import Resolution
from spath_core.models.protocol import Prior
from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.methods import METHODS

MAX_DRAWS = 1_000_000  # over all chains. Each is a whole curve, of one or two kilobytes.
MAX_CHAINS = 64
DIRECT = "direct"  # what the average reports as its method. Asked for by name, it means "auto".


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keywords of `fit` as one object, which `Run` takes and `Posterior.settings` holds.

    Args:
        shape: "constant", "decreasing", "increasing", "bathtub", "hump", "wavy" or "symmetric-bathtub".
            "auto" leaves the shape to the data.
        prior: by default three models are averaged by their evidence: the paper's S-path model, a smooth
            model and free steps. A prior such as `Gamma()` or `Stable()` fits the S-path model alone, and
            `Smooth()` the smooth one.
        method: how to compute the S-path model: "exact", or one of the samplers "ap", "gibbs", "gwcr" and
            "jump". Naming one fits that model alone. "auto" chooses, and the average needs no sampler.
        draws: the number of draws in each chain. All chains together may have at most a million.
        chains: the number of chains, at most 64.
        burn_in: the number of cycles that each chain discards first. By default it depends on the method.
        seed: a whole number of 0 or more. The same seed gives the same result, on any number of cores.
        resolution: the step to which event times were rounded up. 0 takes the times as exact, "inspections"
            places each event after the previous inspection, and "auto" decides from the tied times.
        turning_point: the time at which a bathtub or a hump turns. By default it is estimated.
        coefficient_sd: the sd of each coefficient's normal prior, per standard deviation of its term. By
            default it is 2.5 per robust spread of the term, which outliers and rare levels do not distort.

    Raises:
        ModelError: if a value is invalid, or two values contradict each other.

    Example:
        >>> settings = sp.Settings(shape="increasing", draws=500)
        >>> settings.draws, settings.chains
        (500, 4)
    """

    shape: str = "auto"
    prior: Prior | None = None
    method: str = "auto"
    draws: int = 1000
    chains: int = 4
    burn_in: int | None = None
    seed: int = 0
    resolution: Resolution = "auto"
    turning_point: float | None = None
    coefficient_sd: float | None = None

    def __post_init__(self) -> None:
        _check_name("shape", self.shape, ["auto", *SHAPES])
        if isinstance(self.method, str) and self.method == DIRECT:
            object.__setattr__(self, "method", "auto")
        _check_name("method", self.method, ["auto", *METHODS])
        if not (self.prior is None or isinstance(self.prior, Prior)):
            raise ModelError(f"prior must be one such as Gamma() or Stable(), but it is {self.prior!r}.")
        for name, minimum in (("draws", 1), ("chains", 1), ("seed", 0), ("burn_in", 0)):
            if name != "burn_in" or self.burn_in is not None:
                object.__setattr__(self, name, _whole(name, getattr(self, name), minimum))
        if self.chains > MAX_CHAINS or self.draws * self.chains > MAX_DRAWS:
            raise ModelError(
                f"{self.chains:,} chains of {self.draws:,} draws would exhaust the memory. "
                f"Ask for at most {MAX_CHAINS} chains, and {MAX_DRAWS:,} draws in all."
            )
        if not (isinstance(self.resolution, str) and self.resolution in ("auto", "inspections")):
            self._set_number("resolution", 0.0, '"auto", "inspections", or a step of 0 or more')
        if self.coefficient_sd is not None:
            self._set_number("coefficient_sd", 1e-100, "a number above 0, and at most a million", 1e6)
        if self.turning_point is not None:
            self._set_number("turning_point", 0.0, "a time of 0 or more")
            if self.shape != "auto" and not SHAPES[self.shape].turns:
                raise ModelError(
                    f"A {self.shape} hazard does not turn at one point. Leave turning_point out, or choose "
                    "a bathtub or a hump."
                )
        if self.shape in ("auto", "wavy") and self.prior is not None and "base" in self.prior.given():
            raise ModelError(
                "A prior with a base needs a shape, since the base says where that shape's steps lie. "
                'Choose one, such as shape="decreasing", or leave the base out.'
            )

    def _set_number(
        self, name: str, minimum: float, wanted: str, maximum: float = sys.float_info.max
    ) -> None:
        value = getattr(self, name)
        if isinstance(value, bool) or not isinstance(value, Real) or not minimum <= float(value) <= maximum:
            raise ModelError(f"{name} must be {wanted}, but it is {value!r}.")
        object.__setattr__(self, name, float(value))


def _check_name(name: str, value: object, allowed: list[str]) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise ModelError(f"There is no {name} {value!r}. Choose one of: {', '.join(allowed)}.")


def _whole(name: str, value: object, minimum: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ModelError(f"{name} must be a whole number of at least {minimum}, but it is {value!r}.")
    return int(value)
