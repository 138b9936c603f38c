"""The smoother that the default is measured beside: a Poisson GAM from R's mgcv, on 200 bins.

It needs `Rscript` with mgcv, which Debian has as r-cran-mgcv.
"""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import spath_core as sp
from spath_core.arrays import Floats
from spath_core.likelihood.timeline import build_timeline

BINS = 200
_SCRIPT = """
options(warn = -1); suppressMessages(library(mgcv))
bins <- read.csv("bins.csv"); times <- read.csv("times.csv")
out <- Map(function(d, at) {
  fit <- gam(events ~ s(sqrt(t), k = 20, bs = "cr") + offset(log(exposure)), poisson, d, method = "REML")
  p <- predict(fit, data.frame(t = at$t, exposure = 1), se.fit = TRUE)
  data.frame(set = at$set, log = p$fit, se = p$se.fit)
}, split(bins, bins$set), split(times, times$set))
write.csv(do.call(rbind, out), "out.csv", row.names = FALSE)
"""


def fit_mgcv(tasks: Sequence[tuple[sp.LifetimeData, Floats]]) -> list[pd.DataFrame]:
    """For each data set, the `log` hazard at its times, and the `se` of that. Bins are even in √t."""
    tables = []
    for data, _ in tasks:
        timeline = build_timeline(data)[0]
        edges = np.linspace(timeline.knots[0] ** 0.5, timeline.knots[-1] ** 0.5, BINS + 1) ** 2
        edges[-1] = timeline.knots[-1]
        totals = {
            "events": np.diff(timeline.events_at(edges)),
            "exposure": np.diff(timeline.exposure_at(edges)),
        }
        tables.append(pd.DataFrame({"t": (edges[1:] + edges[:-1]) / 2, **totals}).query("exposure > 0"))
    with tempfile.TemporaryDirectory() as name:
        folder, times = Path(name), [pd.DataFrame({"t": at}) for _, at in tasks]
        for file, parts in (("bins.csv", tables), ("times.csv", times)):
            pd.concat(parts, keys=range(len(parts)), names=["set", "row"]).to_csv(folder / file)
        subprocess.run(["Rscript", "-"], input=_SCRIPT, text=True, cwd=folder, check=True)
        return [own.reset_index(drop=True) for _, own in pd.read_csv(folder / "out.csv").groupby("set")]
