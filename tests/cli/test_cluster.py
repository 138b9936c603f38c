"""Replications on a real Dask scheduler with two workers, all on loopback."""

import contextlib
import json
import socket
import subprocess
import sys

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
def dask(*arguments, folder):
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    process = subprocess.Popen(
        [sys.executable, "-m", "dask", *arguments, *local], cwd=folder, stderr=subprocess.DEVNULL
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_local_estimates_even_when_a_worker_dies(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 120)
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
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 0.3)
    address = f"tcp://127.0.0.1:{free_port()}"
    with pytest.raises(sp.ModelError, match="No Dask scheduler answers"), cluster.cluster_executor(address):
        pass
