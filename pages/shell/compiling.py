"""What a fit does on the first launch, while the kernels are compiled."""

from typing import Any

import spath_core as sp
from pages.shell.jobs import Job
from spath_core.analysis.preview import LEVEL, preview_hazard
from spath_core.cli.launch import COMPILATION
from spath_core.plots.curves import CURVES, band_name, curve_plot

_LOOK_SECONDS = 0.25


def preview_until_compiled(job: Job[Any], data: sp.LifetimeData, settings: sp.Settings) -> None:
    """Give `job` a preview of the hazard, and hold it back until a default fit's kernels are ready.

    If the fit began at once, it would compile them a second time, and slow every page meanwhile.
    """
    if COMPILATION.fit_is_ready and not COMPILATION.left_to_fits:
        return
    job.report("Drawing a preview", 0.0)
    if (table := preview_hazard(data, settings, job.monitor)) is not None:
        bands = {band_name(LEVEL): table}
        job.preview = curve_plot(bands, CURVES["hazard"], unit=data.time_unit, name="Preview", height=350)
    while not COMPILATION.fit_is_ready and not job.stop.is_set():
        job.report(f"First launch: compiling {COMPILATION.stage}", COMPILATION.fraction_of_fit)
        job.pause(_LOOK_SECONDS)
