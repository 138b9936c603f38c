"""The design matrix of the proportional hazards model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Floats, Ints
from spath_core.data import limits
from spath_core.data.covariates import find_level, is_categorical
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.names import is_identifier_name
from spath_core.data.wording import listed, quoted
from spath_core.errors import DataError

_COLLINEAR = 1e-10
"""A term is collinear when the earlier ones leave less than this share of its variance."""


@dataclass(frozen=True, eq=False)
class Design:
    """Covariates as centred terms: a number stands for itself, and a level for its indicator.

    Attributes:
        terms: the terms' names, such as "age" or "sex[male]".
        columns: the covariate that each term comes from.
        matrix: rows × terms, less `means`.
        means: each term's mean over units. A unit with several rows shares its weight by their time at risk.
        sds: each term's standard deviation over units, with the divisor n − 1.
        levels: each text covariate's levels, the reference first.
    """

    terms: tuple[str, ...]
    columns: tuple[str, ...]
    matrix: Floats
    means: Floats
    sds: Floats
    levels: dict[str, tuple[str, ...]]

    @property
    def references(self) -> dict[str, str]:
        """The level of each text covariate that the others are compared with."""
        return {name: levels[0] for name, levels in self.levels.items()}

    def row(self, profile: Mapping[str, Any] | None = None) -> Floats:
        """The centred terms of a unit such as `{"age": 60}`. A covariate left out is at its mean."""
        if profile is not None and not isinstance(profile, Mapping):
            raise DataError('A profile maps covariates to values, as in {"age": 60}.')
        values = self.means.copy()
        for key, value in (profile or {}).items():
            name = str(key)
            own = [i for i, column in enumerate(self.columns) if column == name]
            if not own:
                have = listed(dict.fromkeys(self.columns)) or "none"
                raise DataError(
                    f"The profile sets {quoted(name)}, which is not among the covariates ({have})."
                )
            if name in self.levels:
                chosen = find_level(value, list(self.levels[name]), name)
                values[own] = [level == chosen for level in self.levels[name][1:]]
            else:
                values[own] = _profile_number(value, name)
        return values - self.means


def design_of(data: LifetimeData) -> Design:
    """The design of the data's covariates. Constant, collinear and identifier-like ones are refused."""
    frame = pd.DataFrame() if data.covariates is None else data.covariates
    levels = {str(name): tuple(x.cat.categories) for name, x in frame.items() if is_categorical(x)}
    terms, columns = [], []
    for name in frame.columns:
        _check_column(name, frame[name])
        own = [f"{name}[{level}]" for level in levels[name][1:]] if name in levels else [name]
        terms += own
        columns += [name] * len(own)
    _check_terms(terms, len(data.time))

    matrix = np.empty((len(data.time), len(terms)))
    for name in frame.columns:
        first = columns.index(name)
        if name in levels:
            codes = np.arange(1, len(levels[name]))
            matrix[:, first : first + len(codes)] = frame[name].cat.codes.to_numpy()[:, None] == codes
        else:
            matrix[:, first] = frame[name]
    means = np.array([_total(term, data._unit_shares) for term in matrix.T]) / data.n_units
    matrix -= means
    sds = np.sqrt(
        np.array([_total(term**2, data._unit_shares) for term in matrix.T]) / max(data.n_units - 1, 1)
    )
    _check_rank(matrix, terms, columns)
    matrix.flags.writeable = False
    return Design(tuple(terms), tuple(columns), matrix, means, sds, levels)


def event_means(data: LifetimeData, design: Design, rows: Ints) -> Floats:
    """Each centred term's mean over the events in `rows`, or 0 if there are none."""
    events = (data.count * data.event)[rows]
    return np.array([_total(term[rows], events) for term in design.matrix.T]) / max(events.sum(), 1)


def robust_spreads(data: LifetimeData, design: Design) -> Floats:
    """A scale for each term that neither outliers can inflate nor a rare value shrink.

    It is the lesser of the standard deviation and the interquartile range over 1.35. For a term with two
    values, or with no interquartile range, it is half the range.
    """
    spreads = []
    for term, sd in zip(design.matrix.T, design.sds, strict=True):
        low, high, quartiles = term.min(), term.max(), np.zeros(2)
        if ((low < term) & (term < high)).any():
            quartiles = np.quantile(term, [0.25, 0.75], weights=data._unit_shares, method="inverted_cdf")
        spreads.append(min(sd, np.ptp(quartiles) / 1.35) or (high - low) / 2)
    return np.array(spreads)


def _total(values: Floats, count: Floats | Ints) -> float:
    """A sum over units, sorted so that the order of the rows cannot change its last digit."""
    return float(np.sort(values * count).sum())


def _profile_number(value: Any, name: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise DataError(f"The profile's {quoted(name)} must be a finite number, not {quoted(value)}.")
    return number


def _check_column(name: str, column: pd.Series) -> None:
    if is_categorical(column):
        distinct = len(column.cat.categories)
        constant = distinct == 1
    else:
        low, high = column.min(), column.max()
        constant = high - low <= max(1e-13 * abs(high), 1 / limits.MAX_MAGNITUDE)
        # Distinct numbers are normal for a measurement, so only the name gives an identifier away.
        distinct = column.nunique() if is_identifier_name(name) and (column % 1 == 0).all() else 0
    if constant:
        raise DataError(
            f"The covariate {quoted(name)} is constant: every row has the same value, "
            "so its effect cannot be estimated. Leave it out."
        )
    if distinct >= 8 and distinct > len(column) / 2:
        raise DataError(
            f"The covariate {quoted(name)} looks like an identifier: it has {distinct:,} different values "
            f"in {len(column):,} rows. Leave it out or, if it is a measurement, rename it and give numbers."
        )
    if is_categorical(column) and distinct > limits.MAX_LEVELS:
        raise DataError(
            f"The covariate {quoted(name)} has {distinct:,} levels, like an identifier, and the limit is "
            f"{limits.MAX_LEVELS}. Merge its rare levels or leave it out."
        )


def _check_terms(terms: list[str], rows: int) -> None:
    if len(terms) > limits.MAX_TERMS or len(terms) * rows > limits.MAX_CELLS:
        raise DataError(
            f"The covariates make {len(terms):,} terms for {rows:,} rows. The limits are {limits.MAX_TERMS} "
            f"terms, and {limits.MAX_CELLS:,} for terms times rows. Use fewer covariates or levels."
        )
    if twice := [term for term in terms if terms.count(term) > 1]:
        raise DataError(f"Two terms would both be called {quoted(twice[0])}. Rename one of their columns.")


def _check_rank(matrix: Floats, terms: list[str], columns: list[str]) -> None:
    """Refuse the first term that the earlier ones determine, and name those that it depends on."""
    gram = matrix.T @ matrix
    norms = np.sqrt(np.diag(gram))
    gram = gram / norms / norms[:, None]
    for j in range(1, len(terms)):
        weights = np.linalg.solve(gram[:j, :j], gram[:j, j])
        if 1 - gram[:j, j] @ weights < _COLLINEAR:
            used = [columns[i] for i in np.flatnonzero(np.abs(weights) > 1e-6)]
            others = dict.fromkeys(name for name in used if name != columns[j])
            raise DataError(
                f"The covariate {quoted(columns[j])} is collinear with {listed(others)}: the term "
                f"{quoted(terms[j])} follows exactly from the others, so their effects cannot be told apart. "
                "Leave one of them out."
            )
