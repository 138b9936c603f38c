"""The generalized gamma family of priors, equation (17), and its three named members.

The random measure μ has the intensity z^(−α−1) exp(−z/β(u)) dz η(du) / Γ(1−α), where β is
`scale` and η is `mass` × `base`. Whatever is left as None is set from the data.
"""

import math
from dataclasses import dataclass, field
from numbers import Real
from typing import ClassVar

from spath_core.errors import ModelError
from spath_core.models.protocol import Prior
from spath_core.models.steps import Steps


@dataclass(frozen=True, kw_only=True, repr=False)
class GeneralizedGamma(Prior):
    """Any member of the family: `alpha` is below 1, and `scale` may be `math.inf` when `alpha` > 0."""

    family: ClassVar[str] = "generalized-gamma"
    label: ClassVar[str] = "Generalized gamma"
    summary: ClassVar[str] = "The whole family: α runs from a few large steps (below 0) to many tiny ones."

    alpha: float
    scale: float | Steps | None = None
    mass: float | None = None
    base: Steps | None = None

    def __post_init__(self) -> None:
        self._set_number("alpha", -math.inf, 1, "a number below 1")
        if self.mass is not None:
            self._set_number("mass", 0, math.inf, "a finite number above 0, or left out")
        if self.base is not None and not isinstance(self.base, Steps):
            raise ModelError(f"base must be a Uniform or a Steps, or left out, but it is {self.base!r}.")
        if isinstance(self.scale, Steps):
            if min(self.scale.values) <= 0:
                raise ModelError("Every step of scale must be above 0. Replace the steps that are 0.")
        elif self.scale == math.inf:
            if self.alpha <= 0:
                raise ModelError("An infinite scale needs alpha between 0 and 1. Give a finite scale.")
        elif self.scale is not None:
            self._set_number("scale", 0, math.inf, "a number above 0, a Steps, or left out")

    def _set_number(self, name: str, low: float, high: float, wanted: str) -> None:
        value = getattr(self, name)
        if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
            raise ModelError(f"{name} must be {wanted}, but it is {value!r}.")
        object.__setattr__(self, name, float(value))


@dataclass(frozen=True, kw_only=True, repr=False)
class Gamma(GeneralizedGamma):
    """The weighted gamma process of the paper's section 4.1: α = 0."""

    family: ClassVar[str] = "gamma"
    label: ClassVar[str] = "Gamma"
    summary: ClassVar[str] = "The hazard moves in a few clear steps. The paper's choice, and the default."

    alpha: float = field(default=0.0, init=False)


@dataclass(frozen=True, kw_only=True, repr=False)
class Stable(GeneralizedGamma):
    """The stable law of the paper's section 4.2: 0 < α < 1 and an infinite scale."""

    family: ClassVar[str] = "stable"
    label: ClassVar[str] = "Stable"
    summary: ClassVar[str] = "Many small steps, and now and then a huge one. It has no scale and no mean."

    alpha: float = 0.5
    scale: float = field(default=math.inf, init=False)

    def __post_init__(self) -> None:
        self._set_number("alpha", 0, 1, "between 0 and 1 for a stable prior")
        super().__post_init__()


@dataclass(frozen=True, kw_only=True, repr=False)
class InverseGaussian(GeneralizedGamma):
    """The inverse Gaussian process: α = 1/2."""

    family: ClassVar[str] = "inverse-gaussian"
    label: ClassVar[str] = "Inverse Gaussian"
    summary: ClassVar[str] = "Many small steps and no huge ones, so curves look smoother than under gamma."

    alpha: float = field(default=0.5, init=False)


FAMILIES = (Gamma, Stable, InverseGaussian, GeneralizedGamma)


def measure_prior(prior: Prior | None) -> GeneralizedGamma:
    """The prior on the mixing measure that the S-path model uses: `prior`, or by default `Gamma()`."""
    return prior if isinstance(prior, GeneralizedGamma) else Gamma()


def left_to_data(prior: GeneralizedGamma) -> list[str]:
    """The names of the parameters that are set from the data."""
    return [name for name in ("scale", "mass", "base") if getattr(prior, name) is None]
