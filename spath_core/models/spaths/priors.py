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
    """The generalized gamma prior of the paper's equation (17), for any index α below 1.

    The hazard is a step function whose jumps are the atoms of a random measure. That measure has the
    intensity z^(−α−1) exp(−z/β(u)) dz η(du) / Γ(1−α), for a jump of height z at the time u.

    Args:
        alpha: the index α. Below 0 there are a few large jumps, and near 1 there are many tiny ones.
        scale: the paper's β, which sets the height of the jumps in units of the hazard: a number above 0, or
            `Steps` for one that changes with time. By default it is set from the data. It may be `math.inf`
            if `alpha` is above 0.
        mass: the total of the paper's measure η, above 0. A greater mass gives more jumps. By default it is
            set from the data.
        base: where the jumps lie, as a `Uniform` or `Steps` density: η is `mass` × `base`. It needs a given
            shape. By default it follows the quantiles of the event times.

    Raises:
        ModelError: if a parameter is outside its range.

    Example:
        >>> sp.GeneralizedGamma(alpha=-1, mass=5)
        GeneralizedGamma(alpha=-1.0, mass=5.0)
    """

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
    """The weighted gamma process of the paper's section 4.1, whose hazards have a few clear jumps.

    It is the `GeneralizedGamma` prior with α = 0.

    Args:
        scale: the paper's β, which sets the height of the jumps in units of the hazard: a number above 0, or
            `Steps` for one that changes with time. By default it is set from the data.
        mass: the total of the paper's measure η, above 0. A greater mass gives more jumps. By default it is
            set from the data.
        base: where the jumps lie, as a `Uniform` or `Steps` density: η is `mass` × `base`. It needs a given
            shape. By default it follows the quantiles of the event times.

    Raises:
        ModelError: if a parameter is outside its range.

    Example:
        >>> sp.Gamma(scale=1, mass=1, base=sp.Uniform(0, 6))  # the prior of the paper's simulations
        Gamma(scale=1.0, mass=1.0, base=Uniform(0.0, 6.0))
    """

    family: ClassVar[str] = "gamma"
    label: ClassVar[str] = "Gamma"
    summary: ClassVar[str] = "The hazard moves in a few clear steps. It is the paper's choice."

    alpha: float = field(default=0.0, init=False)


@dataclass(frozen=True, kw_only=True, repr=False)
class Stable(GeneralizedGamma):
    """The stable law of the paper's section 4.2, whose hazards have many small jumps and a few huge ones.

    It is the `GeneralizedGamma` prior with 0 < α < 1 and an infinite scale, so the prior hazard has no mean.

    Args:
        alpha: the index α, between 0 and 1. A greater index gives more and smaller jumps.
        mass: the total of the paper's measure η, above 0. A greater mass gives more jumps. By default it is
            set from the data.
        base: where the jumps lie, as a `Uniform` or `Steps` density: η is `mass` × `base`. It needs a given
            shape. By default it follows the quantiles of the event times.

    Raises:
        ModelError: if a parameter is outside its range.

    Example:
        >>> sp.Stable(alpha=0.3)
        Stable(alpha=0.3)
    """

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
    """The inverse Gaussian process, whose hazards have many small jumps and no huge ones.

    It is the `GeneralizedGamma` prior with α = 1/2.

    Args:
        scale: the paper's β, which sets the height of the jumps in units of the hazard: a number above 0, or
            `Steps` for one that changes with time. By default it is set from the data.
        mass: the total of the paper's measure η, above 0. A greater mass gives more jumps. By default it is
            set from the data.
        base: where the jumps lie, as a `Uniform` or `Steps` density: η is `mass` × `base`. It needs a given
            shape. By default it follows the quantiles of the event times.

    Raises:
        ModelError: if a parameter is outside its range.

    Example:
        >>> sp.InverseGaussian(mass=2).alpha
        0.5
    """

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


def is_set_from_data(prior: GeneralizedGamma) -> bool:
    """Whether the mass, the scale and the base are all left to the data, or fixed by the family."""
    return not prior.given().keys() & {"scale", "mass", "base"}
