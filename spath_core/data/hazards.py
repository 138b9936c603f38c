"""Known hazards, to simulate lifetimes from and to draw beside an estimate."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.errors import ModelError


class Hazard(ABC):
    """A hazard rate on times from 0. The sum of two is the hazard of the earlier of two lifetimes."""

    def hazard(self, times: ArrayLike) -> Floats:
        """λ(t), which is 0 before time 0."""
        at = np.asarray(times, dtype=np.float64)
        with np.errstate(divide="ignore", over="ignore"):
            return np.where(at < 0, 0.0, self._rate(np.maximum(at, 0)))

    def cumulative_hazard(self, times: ArrayLike) -> Floats:
        """Λ(t), the integral of λ from 0 to t."""
        with np.errstate(divide="ignore", over="ignore"):
            return self._integral(np.maximum(np.asarray(times, dtype=np.float64), 0))

    def survival(self, times: ArrayLike) -> Floats:
        """S(t) = exp(−Λ(t))."""
        return np.exp(-self.cumulative_hazard(times))

    def __add__(self, other: "Hazard") -> "Hazard":
        if not isinstance(other, Hazard):
            return NotImplemented
        return _Sum((*self._causes(), *other._causes()))

    @abstractmethod
    def _causes(self) -> tuple["InvertibleHazard", ...]:
        """The independent ways to fail, whose hazards add up to this one."""

    @abstractmethod
    def _rate(self, times: Floats) -> Floats: ...

    @abstractmethod
    def _integral(self, times: Floats) -> Floats: ...


class InvertibleHazard(Hazard):
    """A hazard whose Λ has an inverse in closed form."""

    def _causes(self) -> tuple["InvertibleHazard", ...]:
        return (self,)

    @abstractmethod
    def _inverse(self, levels: Floats) -> Floats:
        """The times at which Λ reaches `levels`, or inf where it never does."""

    def _require(self, name: str, *, positive: bool) -> None:
        value = getattr(self, name)
        if not (isinstance(value, Real) and (0 if positive else -math.inf) < float(value) < math.inf):
            wanted = "a number above 0" if positive else "a finite number"
            raise ModelError(f"The {name} of a {type(self).__name__} hazard must be {wanted}, not {value!r}.")


@dataclass(frozen=True)
class Weibull(InvertibleHazard):
    """Λ(t) = (t / scale)^shape: falling for a shape below 1, constant at 1 and rising above."""

    shape: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        self._require("shape", positive=True)
        self._require("scale", positive=True)

    def _rate(self, times: Floats) -> Floats:
        return self.shape / self.scale * (times / self.scale) ** (self.shape - 1)

    def _integral(self, times: Floats) -> Floats:
        return (times / self.scale) ** self.shape

    def _inverse(self, levels: Floats) -> Floats:
        return self.scale * levels ** (1 / self.shape)


@dataclass(frozen=True)
class Gompertz(InvertibleHazard):
    """λ(t) = rate · exp(growth · t). With a negative growth, some units never fail."""

    rate: float
    growth: float = 1.0

    def __post_init__(self) -> None:
        self._require("rate", positive=True)
        self._require("growth", positive=False)

    def _rate(self, times: Floats) -> Floats:
        return self.rate * np.exp(self.growth * times)

    def _integral(self, times: Floats) -> Floats:
        return self.rate * (np.expm1(self.growth * times) / self.growth if self.growth else times)

    def _inverse(self, levels: Floats) -> Floats:
        if not self.growth:
            return levels / self.rate
        return np.log1p(np.maximum(self.growth * levels / self.rate, -1)) / self.growth


@dataclass(frozen=True)
class LogNormal(InvertibleHazard):
    """The hump-shaped hazard of a lifetime whose logarithm is normal with mean `mu` and sd `sigma`."""

    mu: float = 0.0
    sigma: float = 1.0

    def __post_init__(self) -> None:
        self._require("mu", positive=False)
        self._require("sigma", positive=True)

    def _rate(self, times: Floats) -> Floats:
        log_times = np.log(np.where(times > 0, times, 1))
        z = (log_times - self.mu) / self.sigma
        log_density = -z * z / 2 - log_times - math.log(self.sigma * math.sqrt(2 * math.pi))
        return np.where(times > 0, np.exp(log_density + self._integral(times)), 0.0)

    def _integral(self, times: Floats) -> Floats:
        from scipy.special import log_ndtr

        return -log_ndtr((self.mu - np.log(times)) / self.sigma)

    def _inverse(self, levels: Floats) -> Floats:
        from scipy.special import ndtri_exp

        return np.exp(self.mu - self.sigma * ndtri_exp(-levels))


@dataclass(frozen=True, init=False)
class StepHazard(InvertibleHazard):
    """A hazard that starts at `rates[0]` and changes to `rates[i + 1]` at `breaks[i]`."""

    breaks: tuple[float, ...]
    rates: tuple[float, ...]

    def __init__(self, breaks: Iterable[float], rates: Iterable[float]) -> None:
        try:
            breaks, rates = tuple(map(float, breaks)), tuple(map(float, rates))
        except (TypeError, ValueError):
            raise ModelError("StepHazard takes two lists of numbers: the breaks, then the rates.") from None
        if len(rates) != len(breaks) + 1:
            raise ModelError(
                f"A step hazard needs one more rate than breaks, but got {len(breaks)} breaks and "
                f"{len(rates)} rates. The first rate holds from time 0."
            )
        if not (np.isfinite(breaks).all() and (np.diff((0, *breaks)) > 0).all()):
            raise ModelError("The breaks of a step hazard must be above 0, finite and increasing.")
        if not (np.isfinite(rates).all() and min(rates) >= 0 and max(rates) > 0):
            raise ModelError("The rates of a step hazard must be finite and not negative, with one above 0.")
        object.__setattr__(self, "breaks", breaks)
        object.__setattr__(self, "rates", rates)

    def _pieces(self) -> tuple[Floats, Floats, Floats]:
        """Each piece's start, its rate, and Λ at its start."""
        starts, rates = np.array((0, *self.breaks), dtype=np.float64), np.array(self.rates)
        return starts, rates, np.append(0, np.cumsum(np.diff(starts) * rates[:-1]))

    def _rate(self, times: Floats) -> Floats:
        return np.array(self.rates)[np.searchsorted(self.breaks, times, side="right")]

    def _integral(self, times: Floats) -> Floats:
        starts, rates, totals = self._pieces()
        i = np.searchsorted(self.breaks, times, side="right")
        return totals[i] + rates[i] * np.where(rates[i] > 0, times - starts[i], 0)

    def _inverse(self, levels: Floats) -> Floats:
        starts, rates, totals = self._pieces()
        i = np.searchsorted(totals[1:], levels, side="right")
        return starts[i] + (levels - totals[i]) / rates[i]


@dataclass(frozen=True, repr=False)
class _Sum(Hazard):
    parts: tuple[InvertibleHazard, ...]

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))

    def _causes(self) -> tuple[InvertibleHazard, ...]:
        return self.parts

    def _rate(self, times: Floats) -> Floats:
        return np.sum([part._rate(times) for part in self.parts], axis=0)

    def _integral(self, times: Floats) -> Floats:
        return np.sum([part._integral(times) for part in self.parts], axis=0)


def draw_lifetimes(hazard: Hazard, n: int, seed: np.random.SeedSequence) -> Floats:
    """`n` lifetimes, of which the first ones do not depend on `n`. A unit that never fails gets inf."""
    causes, lifetimes = hazard._causes(), np.full(n, np.inf)
    for cause, stream in zip(causes, seed.spawn(len(causes)), strict=True):
        levels = np.random.default_rng(stream).standard_exponential(n)
        with np.errstate(divide="ignore", over="ignore"):
            lifetimes = np.minimum(lifetimes, cause._inverse(levels))
    return lifetimes


PAPER_HAZARD = StepHazard([1], [1, 0.5])
"""Equation (20): 1 before time 1, then 0.5. The paper ends its experiments at time 3."""
