"""Lifetimes drawn from a known hazard."""

import math
from numbers import Integral, Real

import numpy as np

from spath_core.data import limits
from spath_core.data.hazards import Hazard, draw_lifetimes
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.notes import Note


def simulate(
    hazard: Hazard,
    n: int,
    *,
    end: float | None = None,
    censor_uniform: float | None = None,
    round_to: float | None = None,
    seed: int = 0,
) -> LifetimeData:
    """Simulate lifetimes from a known hazard.

    With the same seed, a smaller sample is the first rows of a larger one.

    Args:
        hazard: the true hazard, such as `Weibull(2)` or `PAPER_HAZARD`.
        n: the number of units.
        end: units still alive at this time are censored there.
        censor_uniform: each unit is also censored at its own time, uniform between 0 and this.
        round_to: times are rounded up to a multiple of this, but never past `end`.
        seed: the seed of the random numbers, a whole number from 0.

    Returns:
        The simulated lifetimes, with a note that records the hazard and the seed.

    Raises:
        ModelError: if an argument is out of range, or some units never fail and nothing censors them.

    Example:
        >>> data = sp.simulate(sp.Weibull(2), 100, end=1.5, seed=1)
        >>> data.n_units, float(data.time.max())
        (100, 1.5)
    """
    if not isinstance(hazard, Hazard):
        raise ModelError("The first argument of simulate is a hazard, such as Weibull(2) or PAPER_HAZARD.")
    if not (isinstance(n, Integral) and 1 <= n <= limits.MAX_ROWS):
        raise ModelError(f"n must be a whole number from 1 to {limits.MAX_ROWS:,}, not {n!r}.")
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise ModelError(f"The seed must be a whole number, 0 or more, not {seed!r}.")
    for name, value in {"end": end, "censor_uniform": censor_uniform, "round_to": round_to}.items():
        if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
            raise ModelError(f"{name} must be a finite number above 0, or None, not {value!r}.")

    event_seed, censoring_seed = np.random.SeedSequence(seed).spawn(2)
    lifetime = draw_lifetimes(hazard, n, event_seed)
    last = math.inf if end is None else end
    time = np.minimum(lifetime, last)
    if censor_uniform is not None:
        time = np.minimum(time, censor_uniform * (1 - np.random.default_rng(censoring_seed).random(n)))
    if time.max() > limits.MAX_MAGNITUDE:
        raise ModelError("Under this hazard some units never fail. Give an end, at which they are censored.")
    event = lifetime == time
    if round_to is not None:
        time = np.minimum(np.maximum(np.ceil(time / round_to), 1) * round_to, last)
    note = Note(f"Simulated from {hazard!r} with seed {seed}.", "simulated")
    return LifetimeData(time, event, notes=[note])
