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
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

Info = dict[str, Any]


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
        minutes, seconds = divmod(abs(cell).total_seconds(), 60)
        return f"{'-' * (cell.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if cell is None else " ".join(str(cell).replace("\0", "").splitlines())


def check_shape(rows: int, columns: int, request: Info) -> None:
    """Refuse a table that is too large, before its cells become Python objects."""
    if rows > request["rows"] or columns > request["columns"] or rows * columns > request["cells"]:
        raise ConversionError({"problem": "shape", "shape": [rows, columns]})


def read_workbook(raw: bytes, request: Info) -> tuple[Info, Iterable[Sequence[Any]]]:
    """The wanted sheet, or else the first visible one that has numbers or dates in several rows."""
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    cap_memory(request["memory"])
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    except PasswordError:
        raise ConversionError({"problem": "password"}) from None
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
    return {"sheets": names, "sheet": chosen.name}, chosen.to_python(skip_empty_area=False)


def read_statistics(raw: bytes, request: Info) -> tuple[Info, Iterable[Sequence[Any]]]:
    """An SPSS, Stata or SAS file. A column whose every code has a label gets the labels."""
    import pyreadstat

    cap_memory(request["memory"])
    read = getattr(pyreadstat, f"read_{request['format']}")
    _, metadata = read(io.BytesIO(raw), metadataonly=True, output_format="dict")
    check_shape(metadata.number_rows or 0, metadata.number_columns, request)
    columns, metadata = read(io.BytesIO(raw), output_format="dict")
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
        for row in rows:
            writer.writerow(map(cell_text, row))
    except ConversionError as refusal:
        info = refusal.args[0]
    sys.stdout.buffer.write(f"{json.dumps(info)}\n{text.getvalue()}".encode(errors="replace"))


if __name__ == "__main__":
    main()
