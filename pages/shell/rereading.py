"""The same data with a column in a new role: as groups, as strata or as ids. Their origin follows."""

from dataclasses import replace

import numpy as np

import spath_core as sp
from pages.shell.workspace import Dataset, Source
from spath_core.data.reading import Table, read_columns
from spath_core.data.wording import quoted
from spath_core.plots.theme import SERIES
from spath_core.posterior.profiles import changing_columns

MAX_CURVES = len(SERIES)
"""The most curves that one chart can tell apart."""
_LISTS = ("covariates", "categorical", "reference")  # keywords that the code leaves out when they are empty


def columns_with_levels(data: sp.LifetimeData) -> list[str]:
    """The strata, and the covariates with few enough values for a curve each."""
    columns = () if data.covariates is None else data.covariates.items()
    few = [str(name) for name, column in columns if column.nunique() <= MAX_CURVES]
    return few if data.strata is None else [str(data.strata.name), *few]


def grouping_columns(dataset: Dataset) -> list[str]:
    """The columns that can split the units into a few groups, whether or not the model uses them."""
    changing = changing_columns(dataset.data)
    names = [name for name in columns_with_levels(dataset.data) if name not in changing]
    if dataset.source is not None:
        table = dataset.source.table
        names += [name for name in _unused(dataset) if _has_few_values(table, name)]
    return names


def id_columns(dataset: Dataset) -> list[str]:
    """The unused columns of text or whole numbers that have a different value in every row."""
    if dataset.source is None or dataset.data.id is not None:
        return []
    table = dataset.source.table
    return [name for name in _unused(dataset) if _names_each_row(table, name)]


def with_groups(dataset: Dataset, column: str) -> Dataset:
    """The data with `column` among the covariates, unless it is already in use."""
    if dataset.source is None or column not in _unused(dataset):
        return dataset
    table, columns = dataset.source
    columns = replace(columns, covariates=(*columns.covariates, column))
    keywords = {**dataset.origin.keywords, "covariates": list(columns.covariates)}
    data = read_columns(table, columns).with_reference(keywords.get("reference", {}))
    origin = replace(dataset.origin, keywords=keywords)
    return replace(dataset, data=data, origin=origin, source=Source(table, columns))


def with_strata(dataset: Dataset, column: str) -> Dataset:
    """The data with the covariate `column` as their strata. Raises a DataError if it cannot be."""
    data, keywords, source = dataset.data.with_strata(column), dict(dataset.origin.keywords), dataset.source
    for name in ("covariates", "categorical"):
        keywords[name] = [x for x in keywords.get(name, ()) if x != column]
    keywords["reference"] = {x: level for x, level in keywords.get("reference", {}).items() if x != column}
    if source is not None:
        roles = {name: keywords[name] for name in ("covariates", "categorical")}
        source = source._replace(columns=replace(source.columns, strata=column, **roles))
    keywords = {name: x for name, x in keywords.items() if x or name not in _LISTS} | {"strata": column}
    return replace(dataset, data=data, origin=replace(dataset.origin, keywords=keywords), source=source)


def with_ids(dataset: Dataset, column: str) -> sp.LifetimeData:
    """The same rows, each named by one of the `id_columns`."""
    assert dataset.source is not None
    table, columns = dataset.source
    named, data = read_columns(table, replace(columns, id=column)), dataset.data
    if named.id is None or not (np.array_equal(named.time, data.time) and (named.event == data.event).all()):
        raise sp.DataError(f"{quoted(column)} does not name each row that was fitted. Choose another column.")
    return data._with(id=named.id)


def _unused(dataset: Dataset) -> list[str]:
    """The columns of a table with a row for each unit or period that were given no role."""
    if dataset.source is None or dataset.source.columns.table not in (None, "units"):
        return []
    table, columns = dataset.source
    return [name for name in table.names if name not in (*columns.used, *columns.covariates)]


def _has_few_values(table: Table, name: str) -> bool:
    def count() -> bool:
        return table.sample(name).nunique() <= MAX_CURVES and 2 <= table.frame[name].nunique() <= MAX_CURVES

    return table.cached(("few values", name), count)


def _names_each_row(table: Table, name: str) -> bool:
    def check() -> bool:
        cells, kind = table.sample(name), table.kind(name)
        whole = cells.astype(str).str.fullmatch(r"\d+(\.0)?").all()
        unique = cells.is_unique and table.frame[name].nunique() == table.n_rows
        return bool(unique and (kind == "text" or (kind == "number" and whole)))

    return table.cached(("names each row", name), check)
