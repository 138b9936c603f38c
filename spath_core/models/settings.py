"""The settings of a fit, checked."""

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


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keywords of `fit`, which explains them."""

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
        _check_name("method", self.method, ["auto", *METHODS])
        if not (self.prior is None or isinstance(self.prior, Prior)):
            raise ModelError(f"prior must be one such as Gamma() or Stable(), but it is {self.prior!r}.")
        for name, least in (("draws", 1), ("chains", 1), ("seed", 0), ("burn_in", 0)):
            if name != "burn_in" or self.burn_in is not None:
                object.__setattr__(self, name, _whole(name, getattr(self, name), least))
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
                    f"A {self.shape} hazard does not turn. Leave turning_point out, or choose a bathtub "
                    "or a hump."
                )
        if self.shape == "auto" and self.prior is not None and "base" in self.prior.given():
            raise ModelError(
                "A prior with a base needs a shape, since the base says where that shape's steps lie. "
                'Choose one, such as shape="decreasing", or leave the base out.'
            )

    def _set_number(self, name: str, least: float, wanted: str, most: float = sys.float_info.max) -> None:
        value = getattr(self, name)
        if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
            raise ModelError(f"{name} must be {wanted}, but it is {value!r}.")
        object.__setattr__(self, name, float(value))


def _check_name(name: str, value: object, allowed: list[str]) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise ModelError(f"There is no {name} {value!r}. Choose one of: {', '.join(allowed)}.")


def _whole(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ModelError(f"{name} must be a whole number of at least {least}, but it is {value!r}.")
    return int(value)
