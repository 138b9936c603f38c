"""`spath compare`."""

from contextlib import nullcontext
from typing import Annotated

from spath_core.cli import options
from spath_core.cli.options import DataFlags, ModelFlags, flag, numbers, words
from spath_core.cli.printing import (
    collect_warnings,
    echo,
    echo_json,
    echo_notes,
    echo_table,
    progress_bar,
    totals,
)
from spath_core.errors import ModelError
from spath_core.experiments.cluster import cluster_executor
from spath_core.experiments.replications import compare_samplers
from spath_core.experiments.target import PAPER_SAMPLERS


@options.expand_flag_groups
def compare_command(
    source: DataFlags,
    model: ModelFlags,
    shape: options.Shape = "auto",
    turning_point: options.TurningPoint = None,
    methods: Annotated[
        list[str] | None, flag("By default ap,gibbs,gwcr. Also jump and exact.", "LIST")
    ] = None,
    times: options.Times = None,
    replications: Annotated[int, flag("The chains of each sampler.")] = 1000,
    draws: Annotated[int, flag("The cycles that each chain averages.")] = 1000,
    burn_in: Annotated[int, flag("The cycles that it discards first.")] = 10_000,
    scheduler: Annotated[
        str | None, flag("Run on this Dask cluster, not on all cores here.", "ADDRESS")
    ] = None,
    json: options.Json = False,
) -> None:
    """Run each sampler many times, and print how much its estimates vary, as in the paper's Table 1."""
    data, _ = source.read()
    settings = model.keywords()
    with (
        nullcontext() if scheduler is None else cluster_executor(scheduler) as executor,
        progress_bar() as bar,
        collect_warnings(),  # the table's notes repeat them
    ):
        table = compare_samplers(
            data,
            shape=shape,
            turning_point=turning_point,
            methods=words(methods) or PAPER_SAMPLERS,
            times=numbers(times, "--times") or None,
            replications=replications,
            draws=draws,
            burn_in=burn_in,
            executor=executor,
            progress=bar,
            **settings,
        )
    notes, done = [*data.notes, *table.attrs["notes"]], table.attrs["replications"]
    if json:
        echo_json({**totals(data), "replications": done, "estimates": table, "notes": notes})
    else:
        echo(f"{data.describe()}.")
        echo_table(f"Estimates of the hazard over {done:,} replications, and the seconds of one", table)
        echo_notes(notes if done == replications else notes[:-1])
    if done < replications:
        raise ModelError(notes[-1])
