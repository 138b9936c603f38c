"""One cause's posterior, and the data to which it is fitted when times were rounded."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from spath_core.data.checks import take_fields
from spath_core.data.covariates import is_categorical
from spath_core.data.lifetimes import LifetimeData
from spath_core.likelihood.resolution import event_intervals
from spath_core.models.settings import Settings
from spath_core.notes import Note
from spath_core.posterior.checks import Check
from spath_core.posterior.result import Posterior
from spath_core.work import Purpose, stream


@dataclass(frozen=True, eq=False, repr=False)
class CauseSpecific(Posterior):
    """The `Posterior` of one cause's hazard. Its `data` have the other causes' events as censored."""

    _as_fitted: LifetimeData = field(kw_only=True)  # the same, with rounded times spread

    @cached_property
    def _checks(self) -> tuple[Check, ...]:
        data = self._as_fitted._with(time_unit=self.data.time_unit)
        return Posterior(data, replace(self.settings, resolution=0), (), (), self._fitted)._checks


def with_events_spread(data: LifetimeData, settings: Settings) -> tuple[LifetimeData, tuple[Note, ...]]:
    """The data with an exact time for each rounded event of any cause, and notes on the rounding.

    A fit of one cause would spread only its own events, and keep the other causes' units at risk to the end
    of their step. That understates every hazard, by about half the others' share of events in a step.
    """
    assert data.cause is not None
    earliest, latest, notes = event_intervals(data, settings.resolution)
    if not (rounded := earliest < latest).any():
        return data, notes
    # Sorted first, so that the order of the rows cannot change which of them gets which time.
    columns = [x for _, x in (() if data.covariates is None else data.covariates.items())]
    columns += [] if data.strata is None else [data.strata]
    values = [(x.cat.codes if is_categorical(x) else x).to_numpy() for x in columns]
    order = np.lexsort((*values, data.cause.codes, data.entry, data.time))
    copies = np.where(rounded, data.count, 1)
    rows: np.ndarray = np.repeat(order, copies[order])
    moved = stream(settings.seed, Purpose.LOCATIONS).permutation(np.flatnonzero(rounded[rows]))
    own = rows[moved]

    events = pd.DataFrame({"start": earliest[own], "end": latest[own], "time": data.time[own]})
    events["cause"] = data.cause.codes[own]
    events["stratum"] = 0 if data.strata is None else data.strata.cat.codes.to_numpy()[own]
    step = events.groupby(["start", "end"])["time"]
    share = step.transform("size").to_numpy() / (data.at_risk(step.transform("min")) + 1)
    alike = events.groupby(["start", "end", "cause", "stratum"])["time"]
    quantile = ((alike.cumcount() + 0.5) / alike.transform("size")).to_numpy()
    position = np.log1p(-share * quantile) / np.log1p(-share)  # under a hazard that is constant in the step
    time = data.time[rows]
    time[moved] = np.maximum(
        earliest[own] + position * (latest - earliest)[own], np.nextafter(earliest[own], np.inf)
    )

    fields = take_fields(data._with(id=None).__getstate__(), rows)
    # Units keep their weights, so that covariates have the same means as in `data`.
    fields |= {"n_units": data.n_units, "_unit_shares": (data._unit_shares / copies)[rows]}
    return data._with(**fields | {"id": None, "time": time, "count": (data.count // copies)[rows]}), notes
