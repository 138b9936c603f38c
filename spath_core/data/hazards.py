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
    """A known hazard rate on times from 0. The sum of two is the hazard of the earlier of two lifetimes."""

    def hazard(self, times: ArrayLike) -> Floats:
        """The hazard rate λ(t), which is 0 before time 0.

        Args:
            times: a time, or an array of times.

        Returns:
            The rate at each time, in events per unit of time. The array has the shape of `times`.

        Example:
            >>> sp.Weibull(2).hazard([0.5, 1]).round(3).tolist()
            [1.0, 2.0]
        """
        at = np.asarray(times, dtype=np.float64)
        with np.errstate(divide="ignore", over="ignore"):
            return np.where(at < 0, 0.0, self._rate(np.maximum(at, 0)))

    def cumulative_hazard(self, times: ArrayLike) -> Floats:
        """The cumulative hazard Λ(t), which is the integral of the hazard rate from 0 to t.

        Args:
            times: a time, or an array of times.

        Returns:
            The cumulative hazard at each time. It has no unit. The array has the shape of `times`.

        Example:
            >>> sp.Weibull(2).cumulative_hazard([0.5, 1]).round(3).tolist()
            [0.25, 1.0]
        """
        with np.errstate(divide="ignore", over="ignore"):
            return self._integral(np.maximum(np.asarray(times, dtype=np.float64), 0))

    def survival(self, times: ArrayLike) -> Floats:
        """The survival function S(t) = exp(−Λ(t)), where Λ is the cumulative hazard.

        Args:
            times: a time, or an array of times.

        Returns:
            The probability of lasting beyond each time. The array has the shape of `times`.

        Example:
            >>> sp.Weibull(2).survival([0.5, 1]).round(3).tolist()
            [0.779, 0.368]
        """
        return np.exp(-self.cumulative_hazard(times))

    def __add__(self, other: "Hazard") -> "Hazard":
        if not isinstance(other, Hazard):
            return NotImplemented
        return _Sum((*self._components(), *other._components()))

    @abstractmethod
    def _components(self) -> tuple["InvertibleHazard", ...]:
        """The independent causes of failure, whose hazards add up to this one."""

    @abstractmethod
    def _rate(self, times: Floats) -> Floats: ...

    @abstractmethod
    def _integral(self, times: Floats) -> Floats: ...


class InvertibleHazard(Hazard):
    """A hazard whose cumulative hazard Λ has an inverse in closed form, by which lifetimes are drawn."""

    def _components(self) -> tuple["InvertibleHazard", ...]:
        return (self,)

    @abstractmethod
    def _inverse(self, levels: Floats) -> Floats:
        """The times at which Λ reaches `levels`, or inf where it never does."""

    def _require(self, name: str, *, positive: bool) -> None:
        """Refuse a parameter that is not a finite number, or that must be positive and is not."""
        value = getattr(self, name)
        if not (isinstance(value, Real) and (0 if positive else -math.inf) < float(value) < math.inf):
            wanted = "a number above 0" if positive else "a finite number"
            raise ModelError(f"The {name} of a {type(self).__name__} hazard must be {wanted}, not {value!r}.")


@dataclass(frozen=True)
class Weibull(InvertibleHazard):
    """The Weibull hazard, whose cumulative hazard is Λ(t) = (t / scale)^shape.

    Args:
        shape: the hazard decreases for a shape below 1, is constant at 1 and increases above 1.
        scale: the time by which 63% of the units have had their event.

    Raises:
        ModelError: if a parameter is not a finite number above 0.

    Example:
        >>> bathtub = sp.Weibull(0.5) + sp.Weibull(3, scale=2)
        >>> bathtub.hazard([0.04, 1, 4]).round(1).tolist()
        [2.5, 0.9, 6.2]
    """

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
    """The Gompertz hazard, λ(t) = rate · exp(growth · t).

    Args:
        rate: the hazard at time 0.
        growth: the change in the log hazard per unit of time. If it is negative, some units never fail.

    Raises:
        ModelError: if a parameter is not a finite number, or `rate` is not above 0.

    Example:
        >>> sp.Gompertz(0.1, growth=1).hazard([0, 1]).round(3).tolist()
        [0.1, 0.272]
    """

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
    """The hazard of a log-normal lifetime, which rises to a peak and then falls.

    Args:
        mu: the mean of the lifetime's logarithm. The median lifetime is exp(mu).
        sigma: the standard deviation of the lifetime's logarithm.

    Raises:
        ModelError: if a parameter is not a finite number, or `sigma` is not above 0.

    Example:
        >>> sp.LogNormal(mu=0, sigma=0.5).survival([1, 2]).round(3).tolist()
        [0.5, 0.083]
    """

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
    """A piecewise constant hazard, which starts at `rates[0]` and changes to `rates[i + 1]` at `breaks[i]`.

    Args:
        breaks: the times at which the hazard changes, above 0 and increasing.
        rates: the hazard on each piece, in events per unit of time. There is one more rate than breaks.

    Raises:
        ModelError: if the breaks or the number of rates are not as above, a rate is negative, or all are 0.

    Example:
        >>> sp.StepHazard([1], [1, 0.5]).hazard([0.5, 2]).tolist()
        [1.0, 0.5]
    """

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

    def _components(self) -> tuple[InvertibleHazard, ...]:
        return self.parts

    def _rate(self, times: Floats) -> Floats:
        return np.sum([part._rate(times) for part in self.parts], axis=0)

    def _integral(self, times: Floats) -> Floats:
        return np.sum([part._integral(times) for part in self.parts], axis=0)


def draw_lifetimes(hazard: Hazard, n: int, seed: np.random.SeedSequence) -> Floats:
    """Draw `n` lifetimes. The first draws do not depend on `n`, and a unit that never fails gets inf."""
    components, lifetimes = hazard._components(), np.full(n, np.inf)
    for component, stream in zip(components, seed.spawn(len(components)), strict=True):
        levels = np.random.default_rng(stream).standard_exponential(n)
        with np.errstate(divide="ignore", over="ignore"):
            lifetimes = np.minimum(lifetimes, component._inverse(levels))
    return lifetimes


PAPER_HAZARD = StepHazard([1], [1, 0.5])
"""The hazard of the paper's equation (20): 1 before time 1, then 0.5. Its experiments end at time 3."""
