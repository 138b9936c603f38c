"""The likelihood, written row by row, and averages over draws from a prior."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

import spath_core as sp
from tests.support import AWKWARD

WITH_COVARIATE = sp.LifetimeData(
    AWKWARD.time,
    AWKWARD.event,
    entry=AWKWARD.entry,
    count=[1, 2, 1, 1, 1, 1, 1, 3],
    covariates=pd.DataFrame({"z": [1.0, 0, 1, 0, 1, 1, 0, 0]}),
)
COEFFICIENT_SD = 5.0  # 2.5 per half the range of z


def centred(data):
    """The covariate less its mean over the events, or zeros without one."""
    z = np.zeros(len(data.time)) if data.covariates is None else data.covariates["z"].to_numpy()
    return z - np.average(z, weights=data.count * data.event)


def by_row_and_bin(data, edges):
    """The events and the time at risk of each row in each bin."""
    entry, time, count = data.entry[:, None], data.time[:, None], data.count[:, None]
    events = data.event[:, None] & (edges[:-1] < time) & (time <= edges[1:])
    return count * events, count * np.diff(np.clip(edges, entry, time), axis=1)


class PriorAverage(NamedTuple):
    """The log likelihoods of draws from a prior. Their mean likelihood is the evidence."""

    logs: np.ndarray

    def log_evidence(self):
        """The estimate and its standard error."""
        return logsumexp(self.logs) - np.log(len(self.logs)), np.sqrt((softmax(self.logs) ** 2).sum())

    def mean(self, values):
        """The posterior mean of each column, and its standard error."""
        shares = softmax(self.logs)
        mean = shares @ values
        return mean, np.sqrt(shares**2 @ (values - mean) ** 2)
