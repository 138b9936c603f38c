"""Random lifetimes, written in random layouts and styles, are read back or are asked about."""

import csv
import datetime
import io
import os

import numpy as np
import pytest

import spath_core as sp
from spath_core.errors import Question

pytestmark = pytest.mark.slow

FILES = int(os.environ.get("SPATH_EXAMPLES", 60))
STUDY_END = datetime.date(2024, 6, 30)
SITES = {
    "utf-8": ["Łódź", "Север", "average"],
    "utf-8-sig": ["Köln", "median", "Na"],
    "utf-16": ["東京", "North, upper", 'the "old" mill'],
    "cp1252": ["Besançon", "Málaga", "a;b"],
    "cp1250": ["Łódź", "Gdańsk"],
    "cp1251": ["Север", "Юг"],
}
DATE_STYLES = {
    "%Y-%m-%d": {},
    "%Y%m%d": {},
    "%Y/%m/%d %H:%M": {},
    "%d-%b-%y": {},
    "%B %d, %Y": {},
    "%d.%m.%Y": {"day_first": True},
    "%m/%d/%Y": {"day_first": False},
    "%d/%m/%y": {"day_first": True, "year_first": False},
    "%m/%d/%y": {"day_first": False, "year_first": False},
    "%y-%m-%d": {"year_first": True},
    "1899-12-30": {"date_origin": "1899-12-30"},
    "1960-01-01": {"date_origin": "1960-01-01"},
    "1970-01-01": {"date_origin": "1970-01-01"},
}
"""Each way to write a date, with the true answers to the questions that it may raise."""


def pick(rng, options):
    return list(options)[rng.integers(len(options))]


def as_numbers(rng, events, mark):
    times = np.round(rng.lognormal(rng.uniform(1, 8), 1, len(events)) + 1, decimals := rng.integers(3))
    marks = str.maketrans({".": mark, ",": pick(rng, ["", " ", "." if mark == "," else ","])})
    cells = [f"{time:,.{decimals}f}".translate(marks) for time in times]
    return times, {"hours": cells}, {"time": "hours"}, {"decimal": mark}


def as_durations(rng, events, mark):
    minutes = rng.integers(1, 9000, len(events))
    style = pick(rng, ["{h}:{m:02}:00", "{h}h {m}m", "{d} days {r:02}:{m:02}:00", "P{d}DT{r}H{m}M"])
    cells = [style.format(h=x // 60, m=x % 60, d=x // 1440, r=x // 60 % 24) for x in minutes]
    return minutes / 60, {"run_time": cells}, {"time": "run_time"}, {}


def as_dates(rng, events, mark):
    times, style = rng.integers(1, pick(rng, [20, 2000]), len(events)), pick(rng, DATE_STYLES)
    before_end = rng.integers(0, 900, len(events)) * events

    def written(days_before):
        day = STUDY_END - datetime.timedelta(int(days_before))
        return day.strftime(style) if "%" in style else str((day - datetime.date.fromisoformat(style)).days)

    blank = pick(rng, ["", "NA"])
    columns = {
        "installed": [written(x) for x in before_end + times],
        "removed": [written(x) if event else blank for x, event in zip(before_end, events, strict=True)],
    }
    return (
        times,
        columns,
        {"start": "installed", "end": "removed", "study_end": STUDY_END},
        DATE_STYLES[style],
    )


def laid_out(rng, columns, times, mark):
    """The rows of a file: the columns in any order, with some of the things that people put around them."""
    names = list(rng.permutation(list(columns)))
    rows = [[f"U{i}", *cells] for i, cells in enumerate(zip(*map(columns.get, names), strict=True))]
    if rng.random() < 0.3:
        rows.insert(rng.integers(1, len(rows)), [])
    if "hours" in names and rng.random() < 0.5:
        label, value = pick(
            rng, [("Total", times.sum()), ("Avg", times.mean()), ("Median", np.median(times))]
        )
        rows.append([label, *(f"{value:.2f}".replace(".", mark) * (name == "hours") for name in names)])
    above = [
        [],
        [["Bench test 4"], []],
        [["# logger 2"], ["# 1", "1", "1"]],
        [["Exported", "2024-07-01"], []],
    ]
    return [*pick(rng, above), ["unit", *names], *rows, *pick(rng, [[], [[], ["Source: the lab"]]])]


@pytest.mark.parametrize("write_times", [as_numbers, as_durations, as_dates])
def test_a_file_gives_back_its_lifetimes_once_its_questions_are_answered(write_times):
    for seed in range(FILES):
        rng = np.random.default_rng(seed)
        events = np.append([True, False], rng.random(pick(rng, [1, 4, 30])) < 0.7)
        separator, mark = pick(rng, [",.", ";,", ";.", "\t.", "\t,", "|."])
        times, columns, keywords, answers = write_times(rng, events, mark)
        encoding, codes = pick(rng, SITES), pick(rng, ["0 1", "FALSE TRUE", "Suspended Failed"]).split()
        columns["status"] = [codes[int(event)] for event in events]
        columns["site"] = list(rng.permutation(np.resize(SITES[encoding], len(events))))
        quoting, newline = pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), pick(rng, ["\n", "\r\n"])
        writer = csv.writer(
            file := io.StringIO(), delimiter=separator, quoting=quoting, lineterminator=newline
        )
        writer.writerows(laid_out(rng, columns, times, mark))

        text, data = file.getvalue(), None
        while data is None:
            try:
                data = sp.read_data(text.encode(encoding), event="status", covariates=["site"], **keywords)
            except Question as question:
                assert question.keyword not in keywords, text
                assert answers[question.keyword] in question.choices.values(), text
                keywords[question.keyword] = answers[question.keyword]
        assert data.time == pytest.approx(times, rel=1e-12), text
        assert (data.event.tolist(), data.covariates["site"].tolist()) == (
            events.tolist(),
            columns["site"],
        ), text
