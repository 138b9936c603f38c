"""The published data sets that ship with spath."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from spath_core.data.lifetimes import LifetimeData
from spath_core.data.reading import Columns, read_columns, read_table
from spath_core.data.reading.columns import as_tuple
from spath_core.data.wording import listed, quoted
from spath_core.errors import DataError
from spath_core.paths import ASSETS


@dataclass(frozen=True)
class Example:
    """A published data set, with its description, its source and the meaning of its columns."""

    name: str
    title: str
    story: str
    credit: str
    columns: Columns
    file: str | None = None

    @property
    def path(self) -> Path:
        """The path of the example's CSV file."""
        return ASSETS / "examples" / f"{self.file or self.name}.csv"

    @property
    def covariates(self) -> tuple[str, ...]:
        """The file's columns other than those of the lifetimes."""
        header = self.path.read_text(encoding="utf-8").partition("\n")[0].split(",")
        return tuple(name for name in header if name not in self.columns.used)


_ALL = (
    Example(
        "stanford_heart_transplant",
        "Stanford heart transplants",
        "How long patients lived after a new heart. The risk is highest in the first months.",
        "Escobar and Meeker (1992), Biometrics 48; from stanford2 in R's survival package.",
        Columns(time="survival_days", event="died", time_unit="days"),
    ),
    Example(
        "aarset_devices",
        "Aarset's devices",
        "Fifty devices run until they failed. Many failed early and many late: the textbook bathtub.",
        "Aarset (1987), IEEE Transactions on Reliability R-36; the values as widely reprinted.",
        Columns(time="time_to_failure"),
    ),
    Example(
        "air_conditioners",
        "Aircraft air conditioners",
        "Operating hours from one breakdown to the next. The rate is nearly constant, with a slight fall.",
        "Proschan (1963), Technometrics 5; from acfail in R's npsurv package.",
        Columns(time="hours_between_failures", time_unit="hours"),
    ),
    Example(
        "channing_house",
        "Channing House residents",
        "Mortality by age in a retirement centre. People count only from the age at which they moved in.",
        "Hyde (1980), in Biostatistics Casebook; from channing in R's KMsurv package, without four censored "
        "rows that have no time at risk.",
        Columns(time="exit_age_months", event="died", entry="entry_age_months", time_unit="months"),
    ),
    Example(
        "german_breast_cancer",
        "German breast cancer study",
        "Time until the cancer returned or the patient died. The risk climbs to a peak and then eases.",
        "Royston and Altman (2013), BMC Medical Research Methodology 13:33; from gbsg in R's survival "
        "package, with labels for its codes.",
        Columns(time="recurrence_free_days", event="recurred_or_died", time_unit="days"),
    ),
    Example(
        "glass_capacitors",
        "Glass capacitors",
        "A life test under heat and high voltage, stopped when half had failed. They wear out.",
        "Meeker and Escobar (1998), Statistical Methods for Reliability Data; from capacitor in R's survival "
        "package.",
        Columns(time="hours", event="failed", time_unit="hours"),
    ),
    Example(
        "strikes",
        "US manufacturing strikes",
        "How long strikes went on. Too few to tell whether a settlement grows more or less likely.",
        "Kennan (1985), Journal of Econometrics 28; from strikes in statsmodels, in the public domain.",
        Columns(time="duration_days", time_unit="days"),
    ),
    Example(
        "veterans_lung_cancer",
        "Veterans' lung cancer trial",
        "Survival under two treatments. The overall risk falls, largely because the frailest die first.",
        "Kalbfleisch and Prentice (1980), The Statistical Analysis of Failure Time Data; from veteran in R's "
        "survival package, with labels for its codes.",
        Columns(time="survival_days", event="died", time_unit="days"),
    ),
    Example(
        "breast_cosmesis",
        "Intervals: breast retraction after therapy",
        "Retraction was looked for at visits some months apart, so each onset lies between two visits.",
        "Beadle and others (1984), Cancer 54; from bcdeter in R's KMsurv package.",
        Columns(lower="last_clear_months", upper="found_months", time_unit="months"),
    ),
    Example(
        "mgus_progression",
        "Causes: progression or death with MGUS",
        "Patients with a benign gammopathy may progress to a cancer, but most die of something else first.",
        "Kyle and others (2002), New England Journal of Medicine 346; from mgus2 in R's survival package.",
        Columns(time="months", cause="outcome", censored_value="censored", time_unit="months"),
    ),
    Example(
        "heart_waiting_list",
        "Several rows a unit: waiting for a heart",
        "A patient has one row while waiting and another after a transplant, so that covariate changes over "
        "time.",
        "Crowley and Hu (1977), Journal of the American Statistical Association 72; from heart in R's "
        "survival package, with labels for its codes.",
        Columns(time="stop_days", event="died", entry="start_days", id="patient", time_unit="days"),
    ),
    Example(
        "veterans_by_cell_type",
        "Strata: lung cancer by cell type",
        "The veterans' trial, with a baseline for each type of tumour. Covariates act alike in all four.",
        "Kalbfleisch and Prentice (1980), The Statistical Analysis of Failure Time Data; from veteran in R's "
        "survival package, with labels for its codes.",
        Columns(time="survival_days", event="died", strata="cell_type", time_unit="days"),
        file="veterans_lung_cancer",
    ),
    Example(
        "turbine_part_cracks",
        "Inspection table: cracks in turbine parts",
        "167 parts were inspected together eight times. The table counts the new cracks at each inspection.",
        "Meeker and Escobar (1998), Statistical Methods for Reliability Data; from cracks in R's survival "
        "package.",
        Columns(table="inspection", time="days", event_count=("cracked",), units=167, time_unit="days"),
    ),
)
EXAMPLES = {entry.name: entry for entry in _ALL}
DEFAULT_EXAMPLE = "stanford_heart_transplant"


def example(
    name: str = DEFAULT_EXAMPLE, *, covariates: bool | Iterable[str] = False, strata: str | None = None
) -> LifetimeData:
    """Load one of the published data sets that come with spath.

    Args:
        name: "stanford_heart_transplant", "aarset_devices", "air_conditioners", "channing_house",
            "german_breast_cancer", "glass_capacitors", "strikes" or "veterans_lung_cancer". The other study
            designs have "breast_cosmesis" (intervals), "mgus_progression" (causes), "heart_waiting_list"
            (several rows a unit), "veterans_by_cell_type" (strata) and "turbine_part_cracks" (a table).
        covariates: False for no covariates, True for all that the data set has, or a list of their names.
        strata: a column whose values each get a baseline, in place of any strata that the data set has.

    Returns:
        The lifetimes, with their unit of time where it is known.

    Raises:
        DataError: if there is no such example or covariate. The message lists those that exist.

    Example:
        >>> sp.example()
        <LifetimeData: 184 units, 113 events, 71 censored>
        >>> list(sp.example("glass_capacitors", covariates=True).covariates)
        ['temperature_celsius', 'voltage']
    """
    if name not in EXAMPLES:
        raise DataError(f"There is no example {quoted(name)}. Choose {listed(EXAMPLES, last='or')}.")
    chosen = EXAMPLES[name]
    every = tuple(name for name in chosen.covariates if name != strata)
    wanted = every if covariates is True else as_tuple(covariates or None)
    columns = replace(chosen.columns, covariates=wanted, strata=strata or chosen.columns.strata)
    return read_columns(read_table(chosen.path), columns)
