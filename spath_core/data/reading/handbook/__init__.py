"""Tables as handbooks print them, whose rows are not units. Each kind is one entry of `TABLES`."""

from dataclasses import replace

from spath_core.data.reading.columns import Columns
from spath_core.data.reading.handbook import counts, intervals, survfit, time_columns, warranty
from spath_core.data.reading.handbook.kind import TableKind
from spath_core.data.reading.table import Table
from spath_core.data.wording import listed, quoted
from spath_core.errors import DataError, Question

UNITS = "units"
"""The value of `table` which says that each row is a unit, whatever the table looks like."""

TABLES = {
    kind.name: kind
    for kind in (
        intervals.INTERVALS,
        counts.LIFE,
        survfit.SURVFIT,
        counts.INSPECTION,
        counts.CURRENT_STATUS,
        time_columns.TWO_COLUMNS,
        time_columns.TIME_PER_OUTCOME,
        warranty.WARRANTY,
    )
}


def kind_of(columns: Columns) -> TableKind | None:
    """The kind of table that `columns.table` names, or None if the rows are units."""
    if columns.table in (None, UNITS):
        return None
    if not isinstance(columns.table, str) or columns.table not in TABLES:
        raise DataError(
            f"There is no table {quoted(columns.table)}. Choose {listed([*TABLES, UNITS], last='or')}."
        )
    return TABLES[columns.table]


def completed(table: Table, columns: Columns) -> Columns:
    """Fill in the columns that this kind of table needs and that were not chosen, going by their names."""
    kind = kind_of(columns)
    return columns if kind is None else kind.complete(table, columns)


def recognised(table: Table) -> Columns | None:
    """The reading of a table that looks like one of `TABLES`."""

    def recognise() -> Columns | None:
        for kind in (x for x in TABLES.values() if x.could_be(table)):
            try:
                columns = kind.complete(table, Columns(table=kind.name))
                if kind.looks_like(table, columns):
                    return columns
            except DataError:
                continue
        return None

    return table.cached("handbook table", recognise)


def check_not_a_table(table: Table, columns: Columns) -> None:
    """Refuse to take rows as units where the chosen times are part of what looks like one of `TABLES`."""
    found, chosen = (
        None if columns.uses_dates else recognised(table),
        columns.time or columns.upper or columns.lower,
    )
    if found is not None and chosen is not None:
        misread = TABLES[str(found.table)].contradicts(
            table, found, replace(columns, time=table.find(chosen))
        )
        found = found if misread else None
    if found is None and columns.time is not None:
        found = intervals.bounds_around(table, columns)
    if found is None:
        return
    kind = TABLES[str(found.table)]
    raise Question(
        f"This looks like {kind.title}, not a row for each unit. {kind.explain(found)} To read it so, give "
        f'table="{kind.name}". If each row is a unit, or as many as its count, give table="{UNITS}".',
        "table",
        "What kind of table is this?",
        {kind.title[0].upper() + kind.title[1:]: kind.name, "A row for each unit": UNITS},
    )
