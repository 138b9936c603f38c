"""Three examples, saved in the ways that people save them, give the data of the clean file."""

import csv
import gzip
import io
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from spath_core.data.examples import EXAMPLES
from spath_core.data.reading import propose_columns, read_columns, read_table

CHOSEN = {
    "stanford_heart_transplant": ["age_years"],
    "channing_house": ["sex"],
    "veterans_lung_cancer": ["cell_type", "karnofsky_score"],
}
QUICK = "veterans_lung_cancer"


def text(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def with_accents(frame):
    return frame.assign(remark="Köln, Besançon")


def grouped(frame, thousands, decimal):
    """Numbers with one decimal and a thousands separator."""
    marks = str.maketrans({",": thousands, ".": decimal})
    return frame.map(lambda x: x if isinstance(x, str) else f"{x:,.1f}".translate(marks))


def recoded(event, censored):
    return lambda frame: text(frame.assign(died=np.where(frame.died, event, censored)))


def mixed_case(frame):
    frame = frame.assign(died=np.where(frame.died, "dead", "alive"))
    words = frame.select_dtypes(exclude="number").columns
    frame.loc[::7, words] = frame.loc[::7, words].map(str.upper)
    return text(frame.rename(columns=str.upper))


def with_gaps(frame):
    lines = text(frame).splitlines()
    bare = "," * (frame.shape[1] - 1)
    return "\n".join(["", *lines[:5], "", "   ", bare, *lines[5:], bare, "", ""])


def with_totals(frame):
    frame = frame.assign(unit=[f"u{i}" for i in frame.index])[["unit", *frame.columns]]
    totals = ["Total", *(str(x.sum()) if x.dtype.kind in "if" else "" for _, x in frame.iloc[:, 1:].items())]
    return text(frame) + ",".join(totals) + "\n\nSource: the registry\n"


def with_units(frame):
    header, body = text(frame).split("\n", 1)
    return "\n".join([header, ",".join(["(days)"] + [""] * (frame.shape[1] - 1)), body])


def markdown(frame):
    header, *lines = (f"| {line} |" for line in text(frame, sep="|").splitlines())
    return "\n".join([header, "|" + " --- |" * frame.shape[1], *lines])


def workbook(frame):
    with pd.ExcelWriter(file := io.BytesIO()) as book:
        pd.DataFrame({"About": ["The data are on the next sheet."]}).to_excel(book, sheet_name="Notes")
        frame.to_excel(book, sheet_name="Data", index=False, startrow=3, startcol=1)
        book.sheets["Data"]["B1"] = "Follow-up, 2024"
    return file.getvalue()


def zipped(frame):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data.csv", text(frame))
    return file.getvalue()


FORMS = {
    "utf-8 with a mark": lambda x: text(with_accents(x)).encode("utf-8-sig"),
    "utf-16 with tabs": lambda x: text(with_accents(x), sep="\t").encode("utf-16"),
    "utf-16 without a mark": lambda x: text(x).encode("utf-16-be"),
    "windows": lambda x: text(with_accents(x), lineterminator="\r\n").encode("cp1252"),
    "old mac line ends": lambda x: text(x, lineterminator="\r"),
    "semicolons and decimal commas": lambda x: text(x, sep=";", decimal=","),
    "pipes": lambda x: text(x, sep="|"),
    "aligned with spaces": lambda x: x.to_string(index=False),
    "printed with row numbers": lambda x: x.to_string(),
    "a declared separator": lambda x: "sep=;\n" + text(x, sep=";"),
    "thousands commas": lambda x: text(grouped(x, ",", ".")),
    "thousands points": lambda x: text(grouped(x, ".", ","), sep=";"),
    "thousands spaces": lambda x: text(grouped(x, "\xa0", ","), sep="\t"),
    "thousands apostrophes": lambda x: text(grouped(x, "'", "."), sep=";"),
    "quoted decimal commas": lambda x: text(grouped(x, "", ",")),
    "a title": lambda x: "Follow-up study, site 3, 2024\n\n" + text(x),
    "export details": lambda x: "Exported,2024-03-01\nRows,137\n\n" + text(x),
    "comments": lambda x: "# made by hand\n# 12 March\n" + text(x),
    "a row of units": with_units,
    "empty rows": with_gaps,
    "totals and a footnote": with_totals,
    "write.csv": lambda x: text(x.assign(note=None), index=True, na_rep="NA", quoting=csv.QUOTE_NONNUMERIC),
    "write.table": lambda x: text(x, index=True, index_label=False, sep=" "),
    "stray spaces": lambda x: text(x, sep="|").replace("|", " , ").replace("\n", " \n"),
    "spaces around quotes": lambda x: text(x, sep="|", quoting=csv.QUOTE_ALL).replace("|", " , "),
    "a separator ends each row": lambda x: text(x).replace("\n", ",\n").replace(",\n", "\n", 1),
    "cells of several lines": lambda x: text(x.assign(remark='said "fine",\nthen left')),
    "letter case": mixed_case,
    "markdown in a fence": lambda x: f"```\n{markdown(x)}\n```",
    "TRUE/FALSE": recoded("TRUE", "FALSE"),
    "Yes/No": recoded("Yes", "No"),
    "Failed/Suspended": recoded("Failed", "Suspended"),
    "F/C": recoded("F", "C"),
    "excel": workbook,
    "parquet": lambda x: x.to_parquet(),
    "stata": lambda x: (x.to_stata(file := io.BytesIO(), write_index=False), file.getvalue())[1],
    "gzip": lambda x: gzip.compress(text(x).encode()),
    "zip": zipped,
    "a dataframe": lambda x: x.assign(died=x.died == 1).set_axis(x.index[::-1]),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=() if x == QUICK else pytest.mark.slow) for x in CHOSEN]
)
def test_a_form_gives_the_clean_files_data(name, form):
    example = EXAMPLES[name]
    clean, columns = pd.read_csv(example.path), example.columns
    expected = sp.LifetimeData(
        clean[columns.time],
        clean.died,
        entry=clean[columns.entry] if columns.entry else None,
        covariates=clean[CHOSEN[name]],
        time_unit=columns.time_unit,
    )
    saved = FORMS[form](clean.copy())
    table = read_table(saved.encode() if isinstance(saved, str) else saved)
    chosen = replace(columns, covariates=CHOSEN[name])
    assert read_columns(table, chosen).fingerprint == expected.fingerprint
    assert (
        read_columns(table, propose_columns(table)).fingerprint == expected.without_covariates().fingerprint
    )
