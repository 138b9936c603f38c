"""A script that turns a workbook or a statistics file into CSV, in a process of its own.

Their parsers are native code that allocates any size a file declares. A stray cell in the far corner of a
sheet, or a damaged file, would take the whole server down. Here it ends only this process, whose memory
is capped on Linux. The script imports nothing from spath, so it starts at once.

It takes a JSON request as its argument and the file on standard input. It prints a line of JSON with
"problem" or with details of the file, and then the CSV.
"""

import contextlib
import csv
import datetime
import io
import json
import re
import sys
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

Info = dict[str, Any]
Cell = tuple[int, int]
Errors = dict[Cell, str]
Merges = list[tuple[Cell, Cell]]

UNCOMPUTED = "#FORMULA!"
_NAMED_ERRORS = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", UNCOMPUTED}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ENCRYPTED = re.compile(
    "EncryptedPackage".encode("utf-16-le") + rb"|\x09\x08\x10\x00.{16}(?:\x86\0\0\0)?\x2f\0", re.DOTALL
)
"""The stream of a protected xlsx file, or the FILEPASS record at the start of a protected xls file."""


class ConversionError(Exception):
    """The file is not converted. The argument is a dictionary that names the problem."""


def cap_memory(allowance: int) -> None:
    """Let the process grow by `allowance` bytes from its present size, and leave no core dump."""
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            present = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (present + allowance, present + allowance))


def cell_text(cell: Any) -> str:
    """A cell as one line of text from which its value can be read back."""
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(abs(cell).total_seconds(), 3), 60)
        return f"{'-' * (cell.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if cell is None else " ".join(str(cell).replace("\0", "").splitlines())


def check_shape(rows: int, columns: int, request: Info) -> None:
    """Refuse a table that is too large, before its cells become Python objects."""
    if rows > request["rows"] or columns > request["columns"] or rows * columns > request["cells"]:
        raise ConversionError({"problem": "shape", "shape": [rows, columns]})


def read_workbook(raw: bytes, request: Info) -> tuple[Info, Iterable[Sequence[Any]]]:
    """The wanted sheet, or else the first visible one that has numbers or dates in several rows."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    cap_memory(request["memory"])
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    except CalamineError:
        if is_encrypted(raw):
            raise ConversionError({"problem": "password"}) from None
        raise
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names, wanted = [sheet.name for sheet in sheets], request["sheet"]

    def load(name: str) -> Any:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        check_shape(last_row + 1, last_column + 1, request)
        return sheet

    def holds_data(sheet: Any) -> bool:
        rows = sheet.to_python(nrows=50)
        return sum(any(cell_text(cell)[:1].isdigit() for cell in row) for row in rows) >= 3

    if wanted is None:
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
        loaded = (load(name) for name in visible)
        chosen = next(filter(holds_data, loaded), None)
        chosen = chosen or next((x for x in map(load, visible) if x.height), None) or load(visible[0])
    else:
        matches = [x for x in names if x.strip().casefold() == str(wanted).strip().casefold()]
        if isinstance(wanted, int):
            matches = names[wanted : wanted + 1] if wanted >= 0 else []
        if not matches:
            raise ConversionError({"problem": "sheet", "sheets": names})
        chosen = load(matches[0])
    rows, hidden = chosen.to_python(skip_empty_area=False), hidden_cells(raw, chosen, request)
    errors, merges = hidden or ({}, [])
    height = max([len(rows), *(i + 1 for i, _ in errors)])
    width = max([*map(len, rows[:1]), *(j + 1 for _, j in errors)], default=0)
    check_shape(height, width, request)
    rows += [[] for _ in range(height - len(rows))]
    for row in rows:
        row += [""] * (width - len(row))
    for (i, j), error in errors.items():
        rows[i][j] = error if error in _NAMED_ERRORS else "#ERROR!"
    info = {"sheets": names, "sheet": chosen.name, "inspected": hidden is not None}
    return info | {"filled": fill_merges(rows, merges)}, rows


def is_encrypted(raw: bytes) -> bool:
    """Whether a workbook is protected by a password."""
    if raw.startswith(_OLD_EXCEL):
        return _ENCRYPTED.search(raw) is not None
    return b"encryption-data" in zipfile.ZipFile(io.BytesIO(raw)).read("META-INF/manifest.xml")


def fill_merges(rows: list[list[Any]], merges: Merges) -> bool:
    """Copy each merged cell's value into the cells that it covers. Returns whether any went to another row.

    A row with no cell of its own stays empty, since it only makes the row above taller. A value spreads
    sideways only in a row of data, so that a title or a footnote stays one cell.
    """
    in_use, filled = [any(cell != "" for cell in row) for row in rows] if merges else [], False
    for (top, left), (bottom, right) in merges:
        if top >= len(rows) or left >= len(rows[top]) or (value := rows[top][left]) == "":
            continue
        for i in range(top, min(bottom + 1, len(rows))):
            if in_use[i]:
                is_data = any(not isinstance(cell, str) for cell in rows[i][:left] + rows[i][right + 1 :])
                stop = min(right + 1, len(rows[i])) if is_data else left + 1
                rows[i][left:stop] = [value] * (stop - left)
                filled |= i > top and is_data
    return filled


def hidden_cells(raw: bytes, sheet: Any, request: Info) -> tuple[Errors, Merges] | None:
    """The cells that calamine gives as blanks although they are not. None if the format is not searched."""
    if raw.startswith(_OLD_EXCEL):
        return xls_errors(raw, sheet.name), sheet.merged_cell_ranges or []
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if "xl/workbook.xml" in archive.namelist():
        return xlsx_errors(archive, sheet.name), sheet.merged_cell_ranges or []
    if "content.xml" in archive.namelist():
        return ods_hidden_cells(archive.read("content.xml"), sheet.name, request)
    return None


def xls_errors(raw: bytes, name: str) -> Errors:
    """The error values of a sheet in the old Excel format."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=raw, on_demand=True, logfile=io.StringIO(), ignore_workbook_corruption=True
    )
    sheet = book.sheet_by_name(name)
    return {
        (i, j): xlrd.error_text_from_code.get(sheet.cell_value(i, j), "#ERROR!")
        for i in range(sheet.nrows)
        for j, kind in enumerate(sheet.row_types(i))
        if kind == xlrd.XL_CELL_ERROR
    }


def attributes(element: ElementTree.Element) -> dict[str, str]:
    """An element's attributes, without their namespaces."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def xlsx_errors(archive: zipfile.ZipFile, name: str) -> Errors:
    """The error values of an xlsx sheet, and its formulas with no stored result."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    link = next(attributes(x)["id"] for x in book.iterfind(".//{*}sheet") if x.get("name") == name)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(x.attrib["Target"] for x in links if x.get("Id") == link).lstrip("/").removeprefix("xl/")
    xml = archive.read(next(x for x in archive.namelist() if x.lower() == f"xl/{target}".lower()))
    if not re.search(rb"""t=["']e["']|[<:]f[ />]""", xml):
        return {}
    errors, results, i = {}, {}, -1
    for _, row in ElementTree.iterparse(io.BytesIO(xml)):
        if row.tag.rpartition("}")[2] != "row":
            continue
        i, j = int(row.get("r", i + 2)) - 1, -1
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789").upper()
            j = sum((ord(x) - 64) * 26**k for k, x in enumerate(letters[::-1])) - 1 if letters else j + 1
            if cell.get("t") == "e":
                errors[i, j] = cell.findtext("{*}v", "")
            elif cell.find("{*}f") is not None:
                results[i, j] = result = cell.findtext("{*}v")
                if cell.get("t") != "inlineStr" and (
                    result is None or (not result and cell.get("t") != "str")
                ):
                    errors[i, j] = UNCOMPUTED
        row.clear()
    # XlsxWriter stores 0 for every formula, and asks for them to be computed when the file is opened.
    if set(results.values()) == {"0"} and book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None:
        errors |= dict.fromkeys(results, UNCOMPUTED)
    return errors


def ods_hidden_cells(xml: bytes, name: str, request: Info) -> tuple[Errors, Merges]:
    """The error values, the formulas with no stored result and the merged cells of an OpenDocument sheet."""
    errors: Errors = {}
    merges: Merges = []
    if not re.search(rb":formula=|-spanned=", xml):
        return errors, merges
    for rows, columns, cell in ods_cells(xml, name):
        about, text = attributes(cell), "".join(x for p in cell.iterfind("{*}p") for x in p.itertext())
        down, across = (int(about.get(f"number-{x}-spanned", 1)) - 1 for x in ("rows", "columns"))
        if down or across:
            merges.append(((rows[0], columns[0]), (rows[0] + down, columns[0] + across)))
        failed = "error" in cell.attrib.values() or re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", text)
        if "formula" in about and (failed or not ("value-type" in about or len(cell))):
            check_shape(rows.stop, columns.stop, request)
            errors |= dict.fromkeys(product(rows, columns), text if failed else UNCOMPUTED)
    return errors, merges


def ods_cells(xml: bytes, name: str) -> Iterator[tuple[range, range, ElementTree.Element]]:
    """Each cell of an OpenDocument sheet, with the rows and the columns over which it is repeated."""
    wanted, rows = False, range(0)
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        if (event, tag) == ("start", "table"):
            wanted, rows = attributes(element).get("name") == name, range(0)
        elif (event, tag) == ("end", "table-row"):
            rows = range(rows.stop, rows.stop + int(attributes(element).get("number-rows-repeated", 1)))
            columns = range(0)
            for cell in element if wanted else ():
                repeats = int(attributes(cell).get("number-columns-repeated", 1))
                columns = range(columns.stop, columns.stop + repeats)
                yield rows, columns, cell
            element.clear()


def moment(year: int, month: int, day: int, seconds: float) -> Callable[[float], Any]:
    """The function that turns a count of steps of `seconds` since a date into a date and a time."""
    origin = datetime.datetime(year, month, day)
    return lambda steps: str(origin + datetime.timedelta(seconds=steps * seconds)).removesuffix(" 00:00:00")


def stata_period(months: int) -> Callable[[float], str]:
    """The function that turns a count of periods since 1960 into the month in which the period starts."""
    return lambda n: f"{1960 + int(n // 1) * months // 12:04}-{int(n // 1) * months % 12 + 1:02}"


_SAS_FORMATS: dict[str, Callable[[float], Any]] = {
    r"TIME(AMPM)?|HHMM|HOUR|MMSS|TOD|(IS|E|B)8601TM": lambda n: datetime.timedelta(seconds=n),
    r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX)|NLDATM|(IS|E|B)8601D[TNZ]": moment(1960, 1, 1, 1),
    r"(NL)?DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQ)[BCDNPS]?|(WEEK|WORD)DAT[EX]|MONYY|YYMON|JULIAN"
    r"|(IS|E|B)8601DA": moment(1960, 1, 1, 86_400),
}
_TIME_FORMATS: dict[str, dict[str, Callable[[float], Any]]] = {
    "sav": {
        r"[DM]?TIME": lambda n: datetime.timedelta(seconds=n),
        r"[AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR": moment(1582, 10, 14, 1),
    },
    "dta": {
        r"%-?t[cC][Hh][HhMmSs:.]*": lambda n: datetime.timedelta(milliseconds=n),
        r"%-?t[cC].*": moment(1960, 1, 1, 0.001),
        r"%-?t?d.*": moment(1960, 1, 1, 86_400),
        r"%-?tw.*": lambda n: moment(1960 + int(n // 52), 1, 1, 7 * 86_400)(n % 52),
        r"%-?tm.*": stata_period(1),
        r"%-?tq.*": stata_period(3),
        r"%-?th.*": stata_period(6),
    },
    "sas7bdat": _SAS_FORMATS,
    "xport": _SAS_FORMATS,
}
"""The display formats that make a number a date or a duration. pyreadstat's own conversion knows only some,
and wraps durations at 24 hours."""


def as_time(cell: Any, convert: Callable[[float], Any]) -> Any:
    """A number as a date or a duration. One that is out of range is an error value, and never a blank."""
    try:
        return convert(cell) if isinstance(cell, int | float) and cell == cell else cell
    except (OverflowError, ValueError):
        return "#NUM!"


def read_statistics(raw: bytes, request: Info) -> tuple[Info, Iterable[Sequence[Any]]]:
    """An SPSS, Stata or SAS file. A column whose every code has a label gets the labels."""
    import pyreadstat

    cap_memory(request["memory"])
    read = getattr(pyreadstat, f"read_{request['format']}")
    _, metadata = read(io.BytesIO(raw), metadataonly=True, output_format="dict")
    check_shape(metadata.number_rows or 0, metadata.number_columns, request)
    columns, metadata = read(io.BytesIO(raw), output_format="dict", disable_datetime_conversion=True)
    for name, display in metadata.original_variable_types.items():
        for pattern, convert in _TIME_FORMATS[request["format"]].items():
            if re.fullmatch(rf"(?:{pattern})[\d.]*", display or ""):
                columns[name] = [as_time(cell, convert) for cell in columns[name]]
                break
    labelled = {}
    for name, meanings in metadata.variable_value_labels.items():
        labels = {cell_text(code): cell_text(label) for code, label in meanings.items()}
        codes = [cell_text(code) for code in columns[name]]
        if set(codes) - {""} <= labels.keys():
            columns[name], labelled[name] = [labels.get(code) for code in codes], labels
    return {"value_labels": labelled}, [list(columns), *zip(*columns.values(), strict=True)]


def main() -> None:
    """Convert the file on standard input, as the request in the first argument says."""
    request, text = json.loads(sys.argv[1]), io.StringIO()
    read = read_workbook if request["format"] == "workbook" else read_statistics
    try:
        info, rows = read(sys.stdin.buffer.read(), request)
        writer = csv.writer(text, lineterminator="\n")
        marked = re.compile(r"[^.,]{0,9}\d[.,]\d.{0,30}")
        texts: set[str] = set()
        for row in rows:
            writer.writerow(map(cell_text, row))
            texts.update(x.strip() for x in row if isinstance(x, str) and marked.fullmatch(x.strip()))
        info["number_texts"] = list(texts)
    except ConversionError as refusal:
        info = refusal.args[0]
    sys.stdout.buffer.write(f"{json.dumps(info)}\n{text.getvalue()}".encode(errors="replace"))


if __name__ == "__main__":
    main()
