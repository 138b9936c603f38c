"""Predictions for particular units, and forecasts of how many will fail."""

from warnings import warn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Ints
from spath_core.errors import FitWarning, ModelError
from spath_core.posterior import curves
from spath_core.posterior.fleet import (
    Fleet,
    count_quantiles,
    failure_chances,
    hazard_ratios,
    pooled,
    read_units,
)
from spath_core.posterior.life import LifeQuantities, some_times

_FORECAST_VALUES = 4_000_000  # by draw and kind of unit, for each span. Draws are thinned to stay near this.
_RANKING_VALUES = 40_000_000
_MAX_PREDICTIONS = 20_000_000


class Forecasts(LifeQuantities):
    """The part of `Posterior` that looks ahead for particular units."""

    def predict(self, frame: pd.DataFrame, times: ArrayLike, *, level: float = 0.95) -> pd.DataFrame:
        """Estimate survival from the earliest entry, for each row of a table of covariates.

        Args:
            frame: a row for each unit, with a column for each covariate and for any strata. Other columns are
                ignored.
            times: a time or a list of times, in the data's unit.
            level: the probability of the credible interval, between 0 and 1.

        Returns:
            A table with a row for each unit and time: `row`, which is the unit's label in the index of
            `frame`, `time`, the posterior `mean` and `sd` of survival, and the interval's `lower` and `upper`
            ends. With strata, `extrapolated` marks the times after the last of the unit's own stratum.

        Raises:
            DataError: if a column is lacking, or has a missing value, an unknown level or text for a number.
            ModelError: if another argument is invalid.

        Example:
            >>> table = post.predict(pd.DataFrame({"karnofsky_score": [30, 90]}), [100])
            >>> table["row"].tolist(), (table["mean"] > 0.5).tolist()
            ([0, 1], [False, True])
        """
        curves.check_level(level)
        at, (terms, stratum) = some_times(times, "times"), self._read(frame)
        if len(at) * len(frame) > _MAX_PREDICTIONS:
            raise ModelError(f"Rows times times may be at most {_MAX_PREDICTIONS:,}. Ask in several parts.")
        kinds, kind = Fleet(np.zeros(len(frame)), np.ones(len(frame)), terms, stratum).distinct()
        coefficients, values = self._fitted.coefficients, np.empty((len(kinds.age), len(at), 4))
        for number, baseline in enumerate(self._baselines):
            own = np.flatnonzero(kinds.stratum == number)
            for piece in curves.chunks(len(at), len(coefficients)) if len(own) else ():
                integrals = baseline.fitted.curves.cumulative_hazard(at[piece], baseline.start)
                for rows in (own[x] for x in curves.chunks(len(own), integrals.size)):
                    ratios = hazard_ratios(coefficients, kinds.terms[rows])
                    survival = np.exp(-ratios[:, :, None] * integrals[:, None]).reshape(len(ratios), -1)
                    table = curves.summarise(np.zeros(survival.shape[1]), survival, level)
                    values[rows, piece] = table.to_numpy()[:, 1:].reshape(len(rows), -1, 4)
        table = pd.DataFrame(values[kind].reshape(-1, 4), columns=["mean", "sd", "lower", "upper"])
        table.insert(0, "time", np.tile(at, len(frame)))
        table.insert(0, "row", frame.index.to_flat_index().repeat(len(at)))
        if self._fitted.strata:
            ends = np.array([baseline.end for baseline in self._baselines])
            table["extrapolated"] = table["time"] > ends[stratum].repeat(len(at))
        return table

    def forecast(
        self,
        within: ArrayLike,
        *,
        age: ArrayLike | None = None,
        count: ArrayLike | None = None,
        covariates: pd.DataFrame | None = None,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """Forecast how many of the units that are still running will fail within a further span.

        The running units are the right-censored ones, each from its own age and with its last covariates.
        Failed units are not replaced. After the last observed time each drawn hazard keeps its last value,
        which understates wear-out.

        Args:
            within: the length of the span, or a list of lengths, in the data's unit of time.
            age: the ages of other units to forecast for, such as 0 for new ones.
            count: how many of those units have each age. By default one.
            covariates: a row for each age, with the units' covariates and any strata. One age can serve all.
            level: the probability of the prediction interval, between 0 and 1.

        Returns:
            A table with a row for each span: `within`, the `mean` number of events, the `lower` and `upper`
            ends of an interval for the count itself, and `extrapolated`, the share of the mean that rests on
            times outside the data.

        Raises:
            DataError: if `covariates` lacks a column, or has a missing or invalid value.
            ModelError: if the fit is for one cause of several, or another argument is invalid.

        Example:
            >>> table = post.forecast([30, 90])
            >>> list(table.columns), table["upper"].max() <= post.data.n_censored
            (['within', 'mean', 'lower', 'upper', 'extrapolated'], np.True_)
        """
        curves.check_level(level)
        spans, fleet = some_times(within, "within"), self._fleet(age, count, covariates)
        parts = [
            (baseline, pooled(fleet.take(own), self._fitted.coefficients))
            for number, baseline in enumerate(self._baselines)
            if (own := fleet.stratum == number).any()
        ]
        draws, rows = self._some_draws(_FORECAST_VALUES, sum(len(part.age) for _, part in parts), 1000), []
        for span in spans:
            means, squares, beyond = np.zeros(len(draws)), np.zeros(len(draws)), 0.0
            for baseline, part in parts:
                for piece, chances, extrapolated in failure_chances(baseline, part, span, draws):
                    means += chances @ part.units[piece]
                    squares += chances**2 @ part.units[piece]
                    beyond += float(extrapolated @ part.units[piece])
            ends = count_quantiles(means, squares, np.array([1 - level, 1 + level]) / 2)
            rows.append((span, means.mean(), *ends, min(beyond / (means.mean() or 1.0), 1.0)))
        return pd.DataFrame(rows, columns=["within", "mean", "lower", "upper", "extrapolated"])

    def running_units(self, within: float, *, level: float = 0.95) -> pd.DataFrame:
        """Rank the units that are still running by their chance of failing within a further span.

        They are the units of `forecast`. Without ids, a `FitWarning` says if dropped rows have shifted the
        row numbers away from the file's.

        Args:
            within: the length of the span, in the data's unit of time.
            level: the probability of the credible interval, between 0 and 1.

        Returns:
            A table with a row for each right-censored row of the data, the riskiest first. It has the unit's
            `id` or, without ids, its `row` in the data counted from 1, then `age`, `count`, the posterior
            `mean` of one unit's chance, its interval's `lower` and `upper` ends, and `extrapolated`, the
            share of the mean that rests on times outside the data.

        Raises:
            ModelError: if the fit is for one cause of several, or an argument is invalid.

        Example:
            >>> table = post.running_units(30)
            >>> list(table.columns), len(table)
            (['row', 'age', 'count', 'mean', 'lower', 'upper', 'extrapolated'], 9)
        """
        curves.check_level(level)
        if len(span := some_times(within, "within")) > 1:
            raise ModelError("Units are ranked for one span at a time. Give within as one number.")
        data, fleet = self.data, self._fleet(None, None, None)
        kinds, kind = fleet.distinct()
        values, draws = np.empty((len(kinds.age), 4)), self._some_draws(_RANKING_VALUES, len(kinds.age), 200)
        for number, baseline in enumerate(self._baselines):
            if len(own := np.flatnonzero(kinds.stratum == number)):
                for piece, chances, beyond in failure_chances(baseline, kinds.take(own), span[0], draws):
                    mean, ends = chances.mean(axis=0), curves.credible_band(chances, level)
                    values[own[piece]] = np.column_stack([mean, *ends, beyond / np.maximum(mean, 1e-300)])
        rows = np.flatnonzero(self._running)
        if data.id is None and any(note.code.startswith("dropped") for note in data.notes):
            warn(
                "Rows were dropped as the data were read, so `row` counts the rows that were kept, not those "
                "of your file. Read the data with a column of ids (id) to get the units' own names.",
                FitWarning,
                stacklevel=2,
            )
        names = {"row": rows + 1} if data.id is None else {"id": np.asarray(data.id)[rows]}
        table = pd.DataFrame(names | {"age": fleet.age, "count": data.count[rows]})
        table[["mean", "lower", "upper", "extrapolated"]] = values[kind]
        return table.sort_values("mean", ascending=False, kind="stable", ignore_index=True)

    @property
    def _running(self) -> np.ndarray:
        return self.data._last_rows & ~self.data.event

    def _read(self, frame: object) -> tuple[np.ndarray, Ints]:
        return read_units(frame, self.data, self._design, self._baselines)

    def _some_draws(self, values: int, kinds: int, fewest: int) -> Ints:
        """The numbers of evenly spread draws: all of them, unless there are very many kinds of unit."""
        n = len(self._fitted.coefficients)
        return np.linspace(0, n - 1, min(n, max(values // max(kinds, 1), fewest))).round().astype(np.int64)

    def _fleet(
        self, age: ArrayLike | None, count: ArrayLike | None, covariates: pd.DataFrame | None
    ) -> Fleet:
        """The units that the arguments of `forecast` name."""
        if self._net:
            raise ModelError(
                "A fit for one cause cannot forecast, because units also leave by the other causes. Forecast "
                "with the fit for any cause, fit(data), or see the causes' incidence."
            )
        if age is None:
            if count is not None or covariates is not None:
                raise ModelError("count and covariates describe other units. Give their age too: 0 if new.")
            rows, data = self._running, self.data
            stratum = np.argmax([baseline.rows[rows] for baseline in self._baselines], axis=0)
            terms = self._design.matrix[rows] - self._fitted.scaling.centre
            return Fleet(data.time[rows], data.count[rows].astype(float), terms, stratum)
        ages, counts = some_times(age, "age"), some_times(1 if count is None else count, "count")
        if (counts % 1).any() or counts.sum() > 1e12:
            raise ModelError("count must be whole numbers of units, and at most a million million in all.")
        if covariates is None and (self._design.terms or self._fitted.strata):
            raise ModelError(
                "This fit has covariates or strata. Give the units' own as a table, in covariates."
            )
        terms, stratum = self._read(pd.DataFrame(index=[0]) if covariates is None else covariates)
        if len(lengths := {len(ages), len(counts), len(terms)} - {1}) > 1:
            raise ModelError(
                "age, count and covariates must be equally long, or have one value for all units."
            )
        rows = np.arange(max(lengths, default=1))
        fleet = Fleet(*(np.take(x, rows, axis=0, mode="clip") for x in (ages, counts, terms, stratum)))
        return fleet.take(fleet.units > 0)
