"""Each chart of one fit, ready for a slide. This module loads Plotly, so it is imported only when needed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.data.classical import kaplan_meier
from spath_core.data.turnbull import turnbull
from spath_core.data.wording import listed, quoted
from spath_core.errors import ModelError
from spath_core.models.protocol import FittedModel
from spath_core.plots.checks import fit_check_plot, proportionality_plot
from spath_core.plots.coefficients import forest_plot, per_round_step
from spath_core.plots.curves import CURVES, band_name, curve_plot, overlay_plot, percent
from spath_core.plots.lifetimes import add_at_risk, numbers_at_risk
from spath_core.plots.reliability import EXTRAPOLATED, forecast_plot, weibull_plot
from spath_core.plots.shapes import shape_plot, turning_point_plot
from spath_core.plots.slides import for_slide, shade_times
from spath_core.plots.theme import thinned
from spath_core.posterior.curves import Band
from spath_core.posterior.follow_up import follow_up
from spath_core.posterior.life import some_times
from spath_core.posterior.profiles import Profile
from spath_core.posterior.turning_points import turning_point_grid
from spath_core.posterior.vocabulary import Vocabulary, round_step

if TYPE_CHECKING:
    from spath_core.posterior.result import Posterior

Titled = tuple[go.Figure, str, list[str]]
"""A figure, its title, and the sentences of its subtitle."""

_NET = "Net means in a world without the other causes."


@dataclass(frozen=True)
class Request:
    """The arguments of `Posterior.plot`."""

    post: "Posterior"
    words: Vocabulary
    profile: Profile = None
    by: str | None = None
    band: Band = "pointwise"
    term: str | None = None
    within: float | None = None


def _whom(asked: Request, who: str) -> list[str]:
    if who:
        return [f"For {asked.words.unit} {who}."]
    whole = asked.post._default_profile[1]
    return [f"For {whole}."] if whole else []


def _curve(name: str, asked: Request) -> Titled:
    post, words, curve = asked.post, asked.words, CURVES[name]
    read = partial(getattr(post, name), level=words.level, band=asked.band)
    band = band_name(words.level, asked.band)
    title = {
        "hazard": f"{words.risk.capitalize()} of {words.event} over time",
        "cumulative_hazard": f"Cumulative hazard of {words.event}",
        "survival": f"{'Net share' if words.net else 'Share'} of {words.unit} without {words.event}",
    }[name]
    if asked.by is None:
        cohort, who = post._described(asked.profile)
        figure, notes = (
            curve_plot({band: read(profile=cohort)}, curve, unit=words.time_unit),
            _whom(asked, who),
        )
        label = None if len(cohort.parts) > 1 else cohort.parts[0].baseline.label
        data = post.data if label is None else post.data.for_stratum(label)
        add_at_risk(figure, numbers_at_risk(data, cohort.start, cohort.end))
        span, starts = follow_up(post.data, cohort), [cohort.start]
        if span.thin_after is not None:
            shade_times(figure, span.thin_after, cohort.end, f"Under {span.enough} at risk")
    elif asked.profile is not None:
        raise ModelError("by draws each level's own units, so it takes no profile. Leave one of them out.")
    else:
        levels = post._levels(asked.by)
        figure = overlay_plot(
            {x: read(profile=own) for x, own in levels.items()}, curve, unit=words.time_unit
        )
        title, starts = f"{title}, by {asked.by}", [own.start for own in levels.values()]
        others = "at their means" if post._changing else f"as they are among that level's {words.unit}"
        notes = [f"Posterior means with {band}s."]
        notes += [f"Other covariates are {others}."] if set(post._design.columns) - {asked.by} else []
    if name != "hazard" and max(starts) > 0:
        since = words.time(float(f"{starts[0]:.6g}")) if len(set(starts)) == 1 else "each level's first entry"
        notes.append(f"Given survival to {since}.")
    if name == "survival":
        figure.layout.yaxis.update(tickformat=".0%", hoverformat=".1%")
        if words.net:
            figure.layout.yaxis.title.text = "Net survival"
            notes.append(_NET)
    return figure, title, notes


def _one_baseline(asked: Request) -> tuple[FittedModel, list[str]]:
    """The fit whose shape is asked about, and what to say about whom that shape holds for."""
    post = asked.post
    if len(parts := post._cohort(asked.profile).parts) > 1:
        assert post.data.strata is not None
        example = f"{{{quoted(post.data.strata.name)}: {quoted(parts[0].baseline.label)}}}"
        raise ModelError(f"Each stratum has its own shape. Choose one, as in profile={example}.")
    baseline = parts[0].baseline
    notes = [] if baseline.label is None else [f"In the stratum {quoted(baseline.label)}."]
    if post._design.terms:
        notes.append("For given covariates. The population's curve can have another shape.")
    return baseline.fitted, notes


def _shapes(asked: Request) -> Titled:
    fitted, notes = _one_baseline(asked)
    if fitted.shapes is None:
        raise ModelError('The shape was given, so shapes were not compared. Fit with shape="auto" for that.')
    title = f"Probability of each shape of the {asked.words.risk} of {asked.words.event}"
    return shape_plot(fitted.shapes.table), title, notes


def _turning_point(asked: Request) -> Titled:
    fitted, notes = _one_baseline(asked)
    if not len(table := turning_point_grid(fitted)):
        raise ModelError(
            'This fit has no turning point to estimate. Fit with shape="bathtub" or "hump" for one.'
        )
    figure = turning_point_plot(table, unit=asked.words.time_unit)
    return figure, f"When the {asked.words.risk} of {asked.words.event} turns", notes


def _covariates(asked: Request) -> pd.DataFrame:
    if asked.post.data.covariates is None:
        raise ModelError("This chart needs covariates, and the fit has none. Read the data with some.")
    return asked.post.data.covariates


def _coefficients(asked: Request) -> Titled:
    post, words = asked.post, asked.words
    figure = forest_plot(per_round_step(post.coefficients(level=words.level), _covariates(asked)))
    notes = [f"Hazard ratios with {percent(words.level)} intervals, other things equal."]
    if references := [f"{name} = {level}" for name, level in post._design.references.items()]:
        notes.append(f"Levels are compared with: {'; '.join(references)}.")
    return figure, f"How the {words.risk} of {words.event} depends on the covariates", notes


def _proportionality(asked: Request) -> Titled:
    _covariates(asked)
    post, words, terms = asked.post, asked.words, asked.post._design.terms
    if asked.term is not None and asked.term not in terms:
        raise ModelError(f"There is no term {quoted(asked.term)}. Choose {listed(terms, last='or')}.")
    table, means = post.proportionality(level=words.level), post._fitted.coefficients.mean(axis=0)
    fitted = table["term"].map(dict(zip(terms, means, strict=True)))
    misfit = ((table["estimate"] - fitted) / (table["upper"] - table["lower"])) ** 2
    term = asked.term or (str(misfit.groupby(table["term"]).sum().idxmax()) if len(table) else terms[0])
    if not len(own := table[table["term"] == term]):
        raise ModelError(f"There are too few events to estimate {quoted(term)} in separate periods.")
    figure = proportionality_plot(own, means[terms.index(term)], unit=words.time_unit)
    note = f"If hazards are proportional, about {percent(words.level)} of the bars cross the model's line."
    return figure, f"The effect of {term} over time", [note]


def _fit_check(asked: Request) -> Titled:
    words = asked.words
    figure = fit_check_plot(asked.post.fit_check(), unit=words.time_unit)
    estimate = "Kaplan-Meier" if asked.post.data.lower is None else "Turnbull"
    figure.layout.yaxis.title.text = f"{'Net survival' if words.net else 'Survival'} ({estimate})"
    notes = ["If the model fits, the observed curve looks like one of the simulated ones."]
    return figure, "The data beside studies simulated from the fit", notes + [_NET] * words.net


def _weibull(asked: Request) -> Titled:
    post, words, data = asked.post, asked.words, asked.post.data
    cohort, who = post._described(None)
    steps = kaplan_meier(data) if data.lower is None else turnbull(data)
    before = steps["survival"].shift(fill_value=1.0)
    # An exact time is drawn halfway up its step, and an interval's end or a rounded time at the top.
    spread = data.lower is not None or any(note.code == "ties-spread" for note in post.notes)
    failed = 1 - (steps["survival"] if spread else (steps["survival"] + before) / 2)
    points = steps.assign(failed=failed)[(steps["survival"] < before) & (failed < 1)]
    first = points["time"].min() if len(points) else cohort.end / 50
    times = np.union1d(post._times(None, cohort), np.geomspace(first / 1.5, cohort.end, 60))
    try:
        reference = post.weibull(fractions=[], level=words.level)
        line, notes = (reference.shape, reference.scale), [reference.text]
    except ModelError as error:
        line, notes = None, [str(error)]
    figure = weibull_plot(
        post.survival(np.maximum(times, cohort.start), level=words.level, profile=cohort),
        points.iloc[thinned(len(points), 200)],
        line,
        band=band_name(words.level),
        unit=words.time_unit,
        y_title="Net risk, without other causes" if words.net else "Cumulative probability",
    )
    notes += [f"The posterior is {x[0].lower()}{x[1:]}" for x in _whom(asked, who)]
    if cohort.start > 0:
        notes.append(f"Given survival to {words.time(float(f'{cohort.start:.6g}'))}, which bends the line.")
    return figure, f"Weibull probability plot of the time to {words.event}", notes


def _forecast(asked: Request) -> Titled:
    post, words = asked.post, asked.words
    if not post.data.n_censored:
        raise ModelError(
            "No unit is still running, so there is nothing to draw. Give forecast an age for others."
        )
    within = round_step((post.end - post.start) / 3) if asked.within is None else asked.within
    if (within := some_times(within, "within").max()) == 0:
        raise ModelError("within must be above 0.")
    table = post.forecast(np.linspace(0, within, 21), level=words.level)
    figure = forecast_plot(table, band=f"{percent(words.level)} interval for the count", unit=words.time_unit)
    notes = [f"Among the {words.unit} still at risk ({post.data.n_censored:,}), each from its own age."]
    if (share := table["extrapolated"].iloc[-1]) > EXTRAPOLATED:
        notes.append(
            f"By the end, {share:.0%} of the forecast lies past the data. There the risk is held at its last "
            "value, which understates a rising risk."
        )
    return figure, f"Forecast of {words.event} among the remaining {words.unit}", notes


CHARTS: dict[str, tuple[Callable[[Request], Titled], tuple[str, ...]]] = {
    **{name: (partial(_curve, name), ("profile", "by", "band")) for name in CURVES},
    "shapes": (_shapes, ("profile",)),
    "turning_point": (_turning_point, ("profile",)),
    "coefficients": (_coefficients, ()),
    "proportionality": (_proportionality, ("term",)),
    "fit_check": (_fit_check, ()),
    "weibull": (_weibull, ()),
    "forecast": (_forecast, ("within",)),
}
"""Each kind of chart: the function that draws it, and the fields of a `Request` that it reads."""


def draw(kind: str, asked: Request, title: str | None = None) -> go.Figure:
    """The chart of this `kind`. An option that it would ignore is refused."""
    name = str(kind).lower().replace(" ", "_").replace("-", "_")
    if name not in CHARTS:
        raise ModelError(f"There is no chart {quoted(kind)}. Choose {listed(CHARTS, last='or')}.")
    chart, options = CHARTS[name]
    for option in ("profile", "by", "band", "term", "within"):
        if option not in options and np.any(getattr(asked, option) != getattr(Request, option)):
            raise ModelError(f"The chart {quoted(name)} takes no {option}. Leave it out.")
    figure, own_title, notes = chart(asked)
    return for_slide(figure, title or own_title, " ".join(notes))
