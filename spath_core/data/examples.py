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

    @property
    def path(self) -> Path:
        """The path of the example's CSV file."""
        return ASSETS / "examples" / f"{self.name}.csv"

    @property
    def covariates(self) -> tuple[str, ...]:
        """The file's columns other than those of the lifetimes."""
        header = self.path.read_text(encoding="utf-8").partition("\n")[0].split(",")
        return tuple(name for name in header if name not in self.columns.keywords().values())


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
)
EXAMPLES = {entry.name: entry for entry in _ALL}
DEFAULT_EXAMPLE = "stanford_heart_transplant"


def example(name: str = DEFAULT_EXAMPLE, *, covariates: bool | Iterable[str] = False) -> LifetimeData:
    """Load one of the published data sets that come with spath.

    Args:
        name: "stanford_heart_transplant", "aarset_devices", "air_conditioners", "channing_house",
            "german_breast_cancer", "glass_capacitors", "strikes" or "veterans_lung_cancer".
        covariates: False for no covariates, True for all that the data set has, or a list of their names.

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
    wanted = chosen.covariates if covariates is True else as_tuple(covariates or None)
    return read_columns(read_table(chosen.path), replace(chosen.columns, covariates=wanted))
