"""Flags that several commands share, in groups, and how their text becomes the library's arguments."""

import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from spath_core.data.examples import EXAMPLES, example
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.reading import Columns, Table, event_values, read_columns, read_table
from spath_core.data.reading.columns import SEVERAL_COLUMNS
from spath_core.data.reading.handbook import TABLES
from spath_core.data.wording import quoted
from spath_core.errors import DataError, ModelError
from spath_core.export.archive import SUFFIX, load
from spath_core.export.recipe import Origin
from spath_core.likelihood.resolution import Resolution
from spath_core.models.protocol import Prior
from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.priors import GeneralizedGamma
from spath_core.models.steps import Steps, Uniform
from spath_core.models.table import prior_families

FAMILIES = prior_families()


def flag(help: str, metavar: str | None = None) -> Any:
    return Option(help=help, metavar=metavar)


def design_flag(help: str, metavar: str) -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="Intervals, causes, periods and strata")


def table_flag(help: str, metavar: str) -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="Tables whose rows are not units")


Json = Annotated[bool, Option("--json", help="Print JSON in place of the summary.")]
Shape = Annotated[str, flag(f"auto, {', '.join(SHAPES)}.", "NAME")]
TurningPoint = Annotated[float | None, flag("Where a bathtub or a hump turns, if that is known.", "TIME")]
Times = Annotated[list[str] | None, flag("The times to report, as in 0.5,1,2.", "LIST")]


def expand_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` a flag for each field of its dataclass parameters."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in parameters if is_dataclass(p.annotation)}
    spread = [
        flag.replace(kind=flag.KEYWORD_ONLY)
        for p in parameters
        for flag in (inspect.signature(groups[p.name]).parameters.values() if p.name in groups else [p])
    ]

    @functools.wraps(command)
    def gathered(**flags: Any) -> None:
        filled = {
            name: cls(**{f.name: flags.pop(f.name) for f in fields(cls)}) for name, cls in groups.items()
        }
        command(**filled, **flags)

    gathered.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    gathered.__annotations__ = {p.name: p.annotation for p in spread}
    return gathered


@dataclass(frozen=True)
class DataFlags:
    """The keywords of `read_data`."""

    file: Annotated[Path | None, Argument(help=f"A table, or a saved {SUFFIX} file for its data.")] = None
    example: Annotated[str | None, flag(f"In place of a file: {', '.join(EXAMPLES)}.", "NAME")] = None
    time: Annotated[str | None, flag("The times to the event or to censoring.", "COLUMN")] = None
    event: Annotated[str | None, flag("What tells events from censored units.", "COLUMN")] = None
    event_value: Annotated[
        list[str] | None, flag("A value that means an event. Repeat for more.", "VALUE")
    ] = None
    all_events: Annotated[bool, Option("--all-events", help="No column marks censored units.")] = False
    entry: Annotated[str | None, flag("When units came under observation.", "COLUMN")] = None
    count: Annotated[str | None, flag("The number of units in each row.", "COLUMN")] = None
    covariates: Annotated[list[str] | None, flag("Columns for a Cox model, as in age,sex.", "LIST")] = None
    categorical: Annotated[list[str] | None, flag("Covariates whose numbers are codes.", "LIST")] = None
    reference: Annotated[list[str] | None, flag("The level to compare others with.", "NAME=LEVEL")] = None
    start: Annotated[str | None, flag("Start dates, in place of --time.", "COLUMN")] = None
    end: Annotated[str | None, flag("End dates. A blank is a censored unit.", "COLUMN")] = None
    study_end: Annotated[str | None, flag("When observation stopped, or a column of that.", "DATE")] = None
    time_unit: Annotated[str | None, flag("What times are in, or what dates become.", "UNIT")] = None
    day_first: Annotated[bool | None, flag("Whether 03/04/2024 is in April.")] = None
    year_first: Annotated[bool | None, flag("Whether 21-03-15 is in 2021.")] = None
    date_origin: Annotated[str | None, flag("The date from which numbers of days count.", "DATE")] = None
    decimal: Annotated[str | None, flag("The decimal mark: a point or a comma.", "MARK")] = None
    sheet: Annotated[str | None, flag("A workbook's sheet.", "NAME")] = None
    encoding: Annotated[str | None, flag("A text file's encoding, such as cp1252.", "NAME")] = None
    rounded_down: Annotated[float | None, flag("The step that times were rounded down to.", "STEP")] = None
    lower: Annotated[str | None, design_flag("When each unit was last known to be running.", "COLUMN")] = None
    upper: Annotated[str | None, design_flag("When its event was found. A blank is censored.", "COLUMN")] = (
        None
    )
    left_value: Annotated[list[str] | None, design_flag("A value of --event for left censored.", "VALUE")] = (
        None
    )
    censored_at: Annotated[
        str | None, design_flag("The bound of censored units: lower or upper.", "BOUND")
    ] = None
    cause: Annotated[str | None, design_flag("The cause of each event, for competing risks.", "COLUMN")] = (
        None
    )
    censored_value: Annotated[list[str] | None, design_flag("A value of --cause for no event.", "VALUE")] = (
        None
    )
    blank_cause: Annotated[str | None, design_flag("The cause of events that have none.", "LABEL")] = None
    id: Annotated[str | None, design_flag("Each row's unit, if units have several rows.", "COLUMN")] = None
    repeated: Annotated[
        str | None, design_flag("Which events of a unit count: last, first or all.", "WHICH")
    ] = None
    strata: Annotated[str | None, design_flag("Groups with a baseline each.", "COLUMN")] = None
    table: Annotated[str | None, table_flag(f"{', '.join(TABLES)}, or units if rows are units.", "KIND")] = (
        None
    )
    at_risk: Annotated[str | None, table_flag("The number at risk, or inspected.", "COLUMN")] = None
    event_count: Annotated[list[str] | None, table_flag("The number of events or returns.", "LIST")] = None
    censored_count: Annotated[list[str] | None, table_flag("The number withdrawn or censored.", "LIST")] = (
        None
    )
    units: Annotated[int | None, table_flag("The number of units at the start.", "N")] = None
    time_marks: Annotated[str | None, table_flag("A time is its interval's start or end.", "END")] = None
    withdrawals: Annotated[str | None, table_flag("When the withdrawn leave: end or actuarial.", "RULE")] = (
        None
    )
    event_times: Annotated[list[str] | None, table_flag("Event times, beside --censored-times.", "LIST")] = (
        None
    )
    censored_times: Annotated[str | None, table_flag("The times of censored units.", "COLUMN")] = None
    returns_by: Annotated[str | None, table_flag("Returns are listed by calendar or age.", "WHAT")] = None

    def read(self, *more_covariates: str) -> tuple[LifetimeData, Origin]:
        if (self.file is None) == (self.example is None):
            raise DataError("Give either a file or --example, as in: spath fit lifetimes.csv --time days.")
        if self.file is not None and self.file.suffix != SUFFIX:
            return self._read_table(self.file, more_covariates)
        allowed = ("file",) if self.example is None else ("example", "covariates", "reference", "strata")
        for f in fields(self):
            if f.name not in allowed and getattr(self, f.name) != f.default:
                raise DataError(f"These data are read already, so leave out --{f.name.replace('_', '-')}.")
        if self.file is not None:
            return load(self.file).data, Origin()
        assert self.example is not None
        covariates = list(dict.fromkeys([*words(self.covariates), *more_covariates]))
        reference = pairs(self.reference, "--reference", covariates)
        keywords: dict[str, Any] = {"covariates": covariates} | (
            {"strata": self.strata} if self.strata else {}
        )
        data = example(self.example, **keywords).with_reference(reference)
        return data, Origin(example=self.example, keywords=keywords | {"reference": reference})

    def _read_table(self, file: Path, more_covariates: Iterable[str]) -> tuple[LifetimeData, Origin]:
        opening = {name: value for name in ("sheet", "encoding") if (value := getattr(self, name))}
        table = read_table(file, **opening)

        def names(values: list[str] | None) -> list[str]:
            return [name for v in values or () for name in ([v] if table.lookup(v) else words([v]))]

        covariates = tuple(dict.fromkeys([*names(self.covariates), *more_covariates]))
        reference = pairs(self.reference, "--reference", covariates)
        groups = [name for name in more_covariates if name in reference]
        chosen: dict[str, Any] = {f.name: getattr(self, f.name) for f in fields(Columns)} | {
            "covariates": covariates,
            "categorical": list(dict.fromkeys([*names(self.categorical), *groups])),
            "reference": reference,
            "event_value": _values(table, self.event, self.event_value),
            "left_value": _values(table, self.event, self.left_value),
            "censored_value": _values(table, self.cause, self.censored_value),
            **{role: names(getattr(self, role)) for role in SEVERAL_COLUMNS},
        }
        columns = Columns(**chosen)
        return read_columns(table, columns), Origin(file=file.name, keywords=columns.keywords() | opening)


def _values(table: Table, column: str | None, given: list[str] | None) -> list[str] | None:
    """The values of `column` that a flag names. A comma separates them, unless it is part of one."""
    if not given or column is None:
        return given or None
    whole = any("," in label for label in event_values(table, column).labels)
    return [value for value in given if value] if whole else words(given)


@dataclass(frozen=True)
class ModelFlags:
    """The prior, the resolution and the seed."""

    prior: Annotated[
        str | None, flag(f"{', '.join(FAMILIES)}. By default, models are averaged.", "FAMILY")
    ] = None
    alpha: Annotated[float | None, flag("The prior's α.")] = None
    scale: Annotated[str | None, flag("Its β: a number, inf, or steps as EDGES:VALUES.", "VALUE")] = None
    mass: Annotated[float | None, flag("Its total mass. What is left out is set from the data.")] = None
    base: Annotated[str | None, flag("Its base: uniform as 0,6, or steps as 0,1,6:2,1.", "STEPS")] = None
    resolution: Annotated[str, flag("The step that times were rounded up to, 0, or inspections.", "STEP")] = (
        "auto"
    )
    seed: Annotated[int, flag("The same seed gives the same result.")] = 0

    def keywords(self) -> dict[str, Any]:
        named = self.resolution in ("auto", "inspections")
        resolution: Resolution = self.resolution if named else _number(self.resolution, "--resolution")  # type: ignore[assignment]
        return {"prior": self._prior(), "resolution": resolution, "seed": self.seed}

    def _prior(self) -> Prior | None:
        given: dict[str, Any] = {"alpha": self.alpha, "mass": self.mass}
        if self.scale is not None:
            given["scale"] = (_steps if ":" in self.scale else _number)(self.scale, "--scale")
        if self.base is not None:
            given["base"] = _steps(self.base, "--base")
        given = {name: value for name, value in given.items() if value is not None}
        if self.prior is None and not given:
            return None
        name = (self.prior or "gamma").lower().replace("_", "-")
        if name not in FAMILIES:
            raise ModelError(f"There is no prior {quoted(self.prior)}. Choose one of: {', '.join(FAMILIES)}.")
        if fixed := sorted(given.keys() - {f.name for f in fields(FAMILIES[name]) if f.init}):
            raise ModelError(
                f"The {name} prior fixes {fixed[0]}. Leave it out, or use --prior generalized-gamma."
            )
        if FAMILIES[name] is GeneralizedGamma and "alpha" not in given:
            raise ModelError("The generalized-gamma prior needs --alpha, a number below 1.")
        return FAMILIES[name](**given)


def words(values: Iterable[str] | None) -> list[str]:
    """The items of a flag, which may be repeated or may list them with commas."""
    return [word.strip() for value in values or () for word in value.split(",") if word.strip()]


def numbers(values: Iterable[str] | None, name: str) -> list[float]:
    return [_number(word, name) for word in words(values)]


def pairs(values: Iterable[str] | None, name: str, known: Iterable[str]) -> dict[str, str]:
    """The NAME=VALUE items of the flag `name`, as a dict. A name in `known` may hold an equals sign."""
    found = {}
    for value in values or ():
        key = max((k for k in known if value.startswith(f"{k}=")), key=len, default=value.partition("=")[0])
        if key == value:
            raise DataError(f"{name} takes a name and a value, as in sex=male, but got {quoted(value)}.")
        found[key] = value[len(key) + 1 :]
    return found


def _number(word: str, name: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise ModelError(f"{name} takes numbers, and {quoted(word)} is not one.") from None


def _steps(text: str, name: str) -> Steps:
    edges, _, values = (numbers([part.strip(":")], name) for part in text.partition(":"))
    return Uniform(*edges) if len(edges) == 2 and not values else Steps(edges, values)
