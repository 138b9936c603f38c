"""Does reading grow linearly with the rows, and is a file past a limit refused quickly?"""

import io
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import spath_core as sp
from benchmarks.harness import Report, in_fresh_process, peak_megabytes
from spath_core.data import limits

ROWS = 5_000_000
MAX_GROWTH = 13
"""Ten times the rows may take this many times as long."""

PLAIN = {"time": "hours", "event": "status", "covariates": ["site"]}
DATED = {"start": "start", "end": "end", "study_end": "2030-01-01"}


def lifetimes(rows: int) -> pd.DataFrame:
    """A time with two decimals, a status in words and a text covariate."""
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "hours": rng.exponential(1000, rows).round(2),
            "status": pd.Categorical.from_codes(rng.integers(0, 2, rows), pd.Index(["Failed", "Suspended"])),
            "site": pd.Categorical.from_codes(rng.integers(0, 3, rows), pd.Index(["Köln", "Lyon", "York"])),
        }
    )


def write_dates(frame: pd.DataFrame, path: Path) -> None:
    """Day-first dates, with a blank end for a censored unit."""
    days = pd.date_range("2000-01-01", "2029-12-31").strftime("%d/%m/%Y")
    start = np.arange(len(frame)) % 5000
    end = np.where(frame["status"] == "Failed", start + 1 + frame["hours"] // 24, -1).astype(int)
    pd.DataFrame({"start": days[start], "end": days[end].where(end >= 0)}).to_csv(path, index=False)


def write_uneven(frame: pd.DataFrame, path: Path) -> None:
    """One short row is enough to need the slower parser."""
    path.write_text(frame.to_csv(index=False) + "1,Failed\n", encoding="utf-8")


FORMS: dict[str, tuple[Callable[[pd.DataFrame, Path], Any], dict[str, Any]]] = {
    "CSV": (lambda frame, path: frame.to_csv(path, index=False), PLAIN),
    "CSV, cp1252, decimal commas": (
        lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=",", encoding="cp1252"),
        PLAIN,
    ),
    "CSV with uneven rows": (write_uneven, PLAIN),
    "CSV of dates": (write_dates, DATED),
    "Parquet": (lambda frame, path: frame.to_parquet(path), PLAIN),
}


def write_hollow_workbook(path: Path) -> None:
    """A workbook of a few megabytes whose one sheet unpacks past the limit."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/workbook.xml", "<workbook/>")
        with book.open("xl/worksheets/sheet1.xml", "w") as sheet:
            for _ in range(limits.MAX_FILE_BYTES // 10**7 + 1):
                sheet.write(b" " * 10**7)


TOO_MUCH: dict[str, Callable[[Path], Any]] = {
    "twice the rows": lambda path: path.write_bytes(b"hours\n" + b"1\n" * 2 * limits.MAX_ROWS),
    "a count of 1e12": lambda path: path.write_bytes(b"hours,count\n1,1e12\n"),
    "a workbook that unpacks to 1 GB": write_hollow_workbook,
}


def timed_read(path: Path, options: dict[str, Any]) -> tuple[float, float, bool]:
    """The least processor time of three reads, the peak megabytes, and whether the file was refused."""
    sp.read_data(io.StringIO("1 2 3"))
    seconds, refused = [], False
    for _ in range(3):
        started = time.process_time()
        try:
            sp.read_data(path, **options)
        except sp.DataError as error:
            if "limit" not in str(error):
                raise
            refused = True
        seconds.append(time.process_time() - started)
    return min(seconds), peak_megabytes(), refused


def run(report: Report) -> None:
    rows, refusals = [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data")
        for name, (write, options) in FORMS.items():
            write(lifetimes(ROWS // 10), path)
            small, _, _ = in_fresh_process(timed_read, path, options)
            write(lifetimes(ROWS), path)
            large, peak, refused = in_fresh_process(timed_read, path, options)
            assert not refused
            rows.append({"form": name, "a tenth": small, "seconds": large, "peak MB": peak})
        for name, make in TOO_MUCH.items():
            make(path)
            seconds, _, refused = in_fresh_process(timed_read, path, {"time": "hours", "count": "count"})
            refusals.append((name, seconds if refused else np.inf))
    report.table(table := pd.DataFrame(rows))
    for name, growth in zip(FORMS, table["seconds"] / table["a tenth"], strict=True):
        report.at_most(f"time of {ROWS:,} rows over a tenth's, {name}", growth, MAX_GROWTH)
    for name, seconds in refusals:
        report.at_most(
            f"time to refuse {name} over that to read the CSV", seconds / table["seconds"][0], 0.25
        )
