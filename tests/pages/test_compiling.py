"""The first launch, while another process compiles the kernels."""

import subprocess
import sys
import time

import pytest

from spath_core.analysis.warm_up import DEFAULT_FIT_STEPS, STEPS
from spath_core.cli.launch import COMPILATION, Compilation


@pytest.mark.slow
def test_a_labelled_preview_stands_in_until_the_fit_can_start(app, monkeypatch):
    monkeypatch.setattr(COMPILATION, "done", 1)
    app.space.change(draws=50, chains=1)
    app.space.start_fit()
    job = app.space.fit.job
    while job.running and "compiling" not in job.stage:
        time.sleep(0.05)
    assert list(app.open("results").charts) == ["preview"] and "smooth model alone" in app.says()
    assert (job.stage, job.fraction) == ("First launch: compiling the S-path model", 1 / DEFAULT_FIT_STEPS)
    COMPILATION.done = DEFAULT_FIT_STEPS
    assert "hazard" in app.wait().charts and "preview" not in app.charts


def test_a_compiler_that_fails_holds_no_fit_back():
    class Recorded(Compilation):
        def __setattr__(self, name, value):
            counts.extend([value] * (name == "done"))
            super().__setattr__(name, value)

    counts = []
    compilation, code = Recorded(0), f"print('noise'); print({next(iter(STEPS))!r}); raise SystemExit(1)"
    compilation.follow(subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True))
    assert counts == [0, 0, 1, len(STEPS)] and compilation.fit_is_ready
