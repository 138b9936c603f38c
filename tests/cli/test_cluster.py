"""Replications on a real Dask scheduler with two workers, all on loopback."""

import contextlib
import json
import os
import shlex
import socket
import subprocess
import sys
from concurrent.futures import BrokenExecutor, Executor, Future

import numpy as np
import pytest
from typer.testing import CliRunner

import spath_core as sp
from spath_core import cli
from spath_core.experiments import cluster

SETTINGS = {"shape": "decreasing", "replications": 40, "draws": 200, "burn_in": 2000}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def dask(*arguments, folder, **variables):
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    process = subprocess.Popen(
        [sys.executable, "-m", "dask", *arguments, *local],
        cwd=folder,
        env=os.environ | variables,
        stderr=subprocess.DEVNULL,
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_local_estimates_even_when_a_worker_dies(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_TIMEOUT_SECONDS", 120)
    port, data = free_port(), sp.example("strikes")
    address, columns = f"tcp://127.0.0.1:{port}", ["average", "standard_error"]
    worker = ("worker", address, "--nthreads", "1", "--no-nanny")
    with (
        dask("scheduler", "--port", str(port), folder=tmp_path),
        dask(*worker, folder=tmp_path) as doomed,
        dask(*worker, folder=tmp_path),
    ):
        local = sp.compare_samplers(data, **SETTINGS)[columns]
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in SETTINGS.items()]
        result = CliRunner().invoke(
            cli.app, ["compare", "--example=strikes", "--scheduler", address, "--json", *flags]
        )
        np.testing.assert_array_equal(
            [[row[x] for x in columns] for row in json.loads(result.stdout)["estimates"]], local
        )

        killed_at = []

        def kill_halfway(now):
            if now.stage == "Replicating" and now.fraction >= 0.3 and not killed_at:
                doomed.kill()
                killed_at.append(now.fraction)

        with cluster.cluster_executor(address) as executor:
            executor._client.wait_for_workers(2)
            table = sp.compare_samplers(data, executor=executor, progress=kill_halfway, **SETTINGS)
            assert len(executor._client.nthreads()) == 1 and killed_at[0] < 0.6
        np.testing.assert_array_equal(table[columns], local)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_TIMEOUT_SECONDS", 0.3)
    address = f"tcp://127.0.0.1:{free_port()}"
    with pytest.raises(sp.ModelError, match="No Dask scheduler answers"), cluster.cluster_executor(address):
        pass


@pytest.mark.slow
def test_a_failing_cluster_ends_the_study_with_its_cause_and_what_was_finished(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "_TIMEOUT_SECONDS", 120)
    port, data = free_port(), sp.example("strikes")
    address = f"tcp://127.0.0.1:{port}"
    worker = ("worker", address, "--nthreads", "1", "--no-nanny")
    (bare := tmp_path / "bare").mkdir()
    (bare / "spath_core.py").write_text("raise ModuleNotFoundError(\"No module named 'spath_core'\")")
    without_spath = {"folder": bare, "PYTHONPATH": str(bare)}

    def study_that_loses(process, executor, cause):
        def kill(now):
            if now.stage == "Replicating" and now.done >= 3:
                process.kill()

        with pytest.warns(sp.FitWarning, match=cause):
            table = sp.compare_samplers(
                data, executor=executor, progress=kill, **SETTINGS | {"burn_in": 20_000}
            )
        assert 3 <= table.attrs["replications"] < 40 and (table["standard_error"] > 0).all()

    with (
        dask("scheduler", "--port", str(port), **without_spath) as scheduler,
        contextlib.ExitStack() as stack,
    ):
        with dask(*worker, **without_spath):
            executor = stack.enter_context(cluster.cluster_executor(address))
            with pytest.raises(
                sp.ModelError, match=r"No module named 'spath_core'.*Install the same version"
            ):
                sp.compare_samplers(data, executor=executor, **SETTINGS)
        with dask(*worker, folder=tmp_path) as only, monkeypatch.context() as patch:
            with monkeypatch.context() as older, pytest.raises(sp.ModelError, match="it has spath"):
                older.setattr(cluster, "DIGEST", "another")
                sp.compare_samplers(data, executor=executor, **SETTINGS)
            patch.setattr(cluster, "_WORKER_WAIT_SECONDS", 1)
            study_that_loses(only, executor, "no workers")
        with dask(*worker, folder=tmp_path):
            study_that_loses(scheduler, executor, "scheduler stopped answering")
    assert [record for record in caplog.records if record.exc_info] == []


class Breaking(Executor):
    """Runs each task at once, but fails those with the given numbers."""

    def __init__(self, failing):
        self.failing, self.count = failing, 0

    def submit(self, task):
        future = Future()
        future.set_exception(BrokenExecutor("gone")) if self.count in self.failing else future.set_result(
            task()
        )
        self.count += 1
        return future


def test_the_command_prints_every_finished_replication_and_then_fails(monkeypatch):
    def compare(executor, replications):
        monkeypatch.setattr(cli.compare, "cluster_executor", lambda _: executor)
        line = "compare --example strikes --shape decreasing --methods ap --draws 5 --burn-in 5 --scheduler x"
        return CliRunner().invoke(cli.app, [*shlex.split(line), "--json", f"--replications={replications}"])

    broken, whole = compare(Breaking({4, 5}), 6), compare(Breaking(()), 4)
    assert (broken.exit_code, whole.exit_code) == (2, 0)
    assert broken.stderr.startswith("Error: Stopped after 4 of the 6 replications. The workers failed")
    found, expected = (json.loads(result.stdout) for result in (broken, whole))
    assert found["replications"] == 4
    assert [row["average"] for row in found["estimates"]] == [row["average"] for row in expected["estimates"]]
    assert json.loads(compare(Breaking({0}), 6).stdout)["replications"] == 5
    nothing = compare(Breaking(range(1, 6)), 6)
    assert (nothing.exit_code, nothing.stdout) == (2, "")
