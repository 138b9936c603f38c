"""A paragraph on how an analysis was computed, for the Methods section of a report."""

from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import version

from spath_core.data.covariates import is_categorical
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import counted, joined, listed, percent, quoted, rounded
from spath_core.export.document import Analysis
from spath_core.likelihood.regression import COEFFICIENT_SD
from spath_core.notes import as_notes
from spath_core.posterior.groups import Groups
from spath_core.posterior.result import Posterior
from spath_core.posterior.separate import SeparateFits, merged_notes

_ALL = 1000  # Methods cuts no list short


def methods_paragraph(analysis: Analysis, level: float) -> str:
    """Describe the data, the design, the models and the draws, with credible intervals at `level`."""
    data = analysis.data
    fits = [analysis] if isinstance(analysis, Posterior) else list(analysis.values())
    sentences = [
        f"The hazard rate of {counted(data.n_units, 'unit')} ({counted(data.n_events, 'event')}, "
        f"{data.n_censored:,} censored) was estimated with spath {version('spath')}.",
        *(note for note in data.notes if note.code.startswith("dropped-")),
        *_design(data),
        *_division(analysis),
    ]
    if isinstance(analysis, Posterior):
        sentences += [*_rounding(analysis), *analysis._fitted.describe(analysis.settings), *_terms(analysis)]
    else:
        sentences += _separate_models(analysis)
    return " ".join([*sentences, _draws(fits, level, analysis.settings.seed)])


def _separate_models(fits: SeparateFits) -> Iterator[str]:
    """What holds for every fit is said once. An average is described once, and then only its weights."""

    def merged(sentences: Callable[[Posterior], Iterable[str]]) -> Iterator[str]:
        own = {label: as_notes(sentences(fit)) for label, fit in fits.items()}
        yield from (
            shared := [x for x in next(iter(own.values())) if all(x in said for said in own.values())]
        )
        yield from merged_notes(
            {k: tuple(x for x in said if x not in shared) for k, said in own.items()}, fits._noun
        )

    yield from merged(_rounding)
    weights = {label: fit._fitted.models() for label, fit in fits.items()}
    if len(weights[fullest := max(weights, key=lambda label: len(weights[label]))]) == 1:
        yield from merged(lambda fit: fit._fitted.describe(fit.settings))
    else:
        yield f"The {fits._noun} {quoted(fullest)} was fitted as follows."
        yield from fits[fullest]._fitted.describe(fits.settings)
        for label in (x for x in fits if x != fullest):
            shares = joined(f"{percent(p)} for {name}" for name, p in weights[label].items())
            yield f"The {fits._noun} {quoted(label)} was fitted likewise, with the weights {shares}."
    yield from merged(_terms)


def _design(data: LifetimeData) -> Iterator[str]:
    if data.entry.any() and data.id is None:
        yield "Late entry was allowed for."
    if data.lower is not None:
        inexact = counted(int(data.count[data.lower < data.time].sum()), "event")
        yield f"Interval censoring was allowed for, in the {inexact} known only to lie between two times."
    if not data._last_rows.all():
        yield f"The units had {len(data.time):,} rows in all, and each was at risk during its own rows only."


def _division(analysis: Analysis) -> Iterator[str]:
    """How the data were divided into groups or causes."""
    data = analysis.data
    if isinstance(analysis, Groups):
        yield (
            f"The groups {listed(analysis, limit=_ALL)} of {quoted(analysis.by)} were fitted separately, "
            "with no assumption of proportional hazards. Differences were judged by one simultaneous band "
            "over all groups and times."
        )
        yield from (note for note in analysis.notes if note.code in ("groups-unadjusted", "groups-any-cause"))
    elif not isinstance(analysis, Posterior):
        yield (
            f"The causes {listed(analysis, limit=_ALL)} were competing risks. Each had its own hazard and an "
            "independent prior, and was fitted with the others as censored. Cumulative incidence was "
            "computed in each joint draw."
        )
    elif data.causes is not None:
        yield f"An event of any of the causes {listed(data.causes, limit=_ALL)} counted."
    elif any(note.code == "cause-specific" for note in analysis.notes):
        yield "The hazard is that of one cause, with other causes as censored, so survival is net of them."
    if data.strata is not None and not isinstance(analysis, Groups):
        yield f"The model was stratified by {quoted(data.strata.name)}."


def _rounding(posterior: Posterior) -> list[str]:
    return [x.partition(". ")[0].rstrip(".") + "." for x in posterior.notes if x.code == "ties-spread"]


def _terms(posterior: Posterior) -> Iterator[str]:
    """A given turning point, and the covariates with their priors."""
    data, settings, fitted = posterior.data, posterior.settings, posterior._fitted
    if settings.turning_point is not None:
        yield f"The turning point was fixed at {settings.turning_point:g}."
    if data.covariates is None:
        return
    names = [
        f"{quoted(name)} (against {quoted(x.cat.categories[0])})" if is_categorical(x) else quoted(name)
        for name, x in data.covariates.items()
    ]
    noun = "covariates" if names[1:] else "covariate"
    yield f"The {noun} {joined(names, limit=_ALL)} acted proportionally on the hazard."
    sds = (settings.coefficient_sd or COEFFICIENT_SD) / fitted.scaling.scales
    priors = (f"{rounded(sd)} for {quoted(x)}" for x, sd in zip(posterior._design.terms, sds, strict=True))
    yield (
        "The log hazard ratios had normal priors with mean 0, and a standard deviation of "
        f"{joined(priors, limit=_ALL)}."
    )


def _draws(fits: list[Posterior], level: float, seed: int) -> str:
    first, chained = fits[0], [fit for fit in fits if not fit._fitted.independent]
    draws = counted(first.n_chains * first.n_draws, "independent draw")
    if chained:
        health = "passed" if all(fit.converged for fit in chained) else "did not pass"
        draws = f"{counted(first.n_chains, 'chain')} of {counted(first.n_draws, 'draw')}"
        draws += f", which {health} the checks of R-hat and effective sample size"
    bands = f"Curves are posterior means, with equal-tailed {100 * level:g}% credible intervals"
    return f"{bands} from {draws} (seed {seed})."
