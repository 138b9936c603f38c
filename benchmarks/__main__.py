"""`python -m benchmarks [NAME ...]`. The exit status is 1 if a target is missed."""

import argparse
import importlib
import platform
import sys
import warnings

import spath_core as sp
from benchmarks.harness import Report
from spath_core.analysis.warm_up import warm_up
from spath_core.work import n_cores

QUICK = ["speed", "cox", "samplers"]
LONG = ["reading", "table1", "accuracy", "default", "prediction", "designs", "false_alarms", "app", "answers"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    known = ", ".join(QUICK + LONG)
    parser.add_argument("names", nargs="*", default=QUICK, help=f"any of {known}; by default the first three")
    names = parser.parse_args().names
    if unknown := set(names) - {*QUICK, *LONG}:
        parser.error(f"there is no benchmark {unknown.pop()}. Choose from {known}.")
    warnings.simplefilter("ignore", sp.FitWarning)
    print(f"{platform.platform()}, {n_cores()} cores, Python {platform.python_version()}")
    warm_up()
    report = Report()
    for name in names:
        benchmark = importlib.import_module(f"benchmarks.{name}")
        print(f"\n== {name}: {(benchmark.__doc__ or '').splitlines()[0]}\n", flush=True)
        benchmark.run(report)
    print(f"\nMissed: {'; '.join(report.missed)}" if report.missed else "\nAll targets are met.")
    return bool(report.missed)


if __name__ == "__main__":
    sys.exit(main())
