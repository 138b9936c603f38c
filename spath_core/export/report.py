"""One HTML page that holds an analysis, with its charts' script inside, so that it opens offline."""

from collections.abc import Iterable
from dataclasses import replace
from html import escape
from string import Template

from spath_core.export.answers import (
    TITLES,
    SummaryOptions,
    all_warnings,
    answers,
    assumptions,
    format_table,
    table_times,
)
from spath_core.export.files import File, check_posterior, writing
from spath_core.export.methods import methods_paragraph
from spath_core.export.recipe import Origin, as_command, as_python
from spath_core.paths import ASSETS
from spath_core.posterior.result import Posterior


def save_report(posterior: Posterior, file: File, *, title: str = "Hazard rate", level: float = 0.95) -> None:
    """Write an HTML report that opens offline, with charts, tables, notes and a Methods paragraph.

    Args:
        posterior: the result of `fit` or `load`.
        file: a path, or a file object that is open for binary writing. An existing file is replaced only once
            the new one is complete.
        title: the heading of the report.
        level: the probability of all its credible intervals, between 0 and 1.

    Raises:
        DataError: if the file cannot be written.
        ModelError: if `posterior` is not a `Posterior`, or `level` is invalid.

    Example:
        >>> post = sp.fit(sp.LifetimeData([1, 2, 4, 7, 12, 20]), shape="decreasing", prior=sp.Gamma())
        >>> sp.save_report(post, "report.html", title="Pump failures")
    """
    check_posterior(posterior)
    write_report(posterior, file, title, SummaryOptions(level=level), Origin())


def write_report(posterior: Posterior, file: File, title: str, asked: SummaryOptions, origin: Origin) -> None:
    from plotly.offline import get_plotlyjs  # importing the library does not load Plotly

    if asked.times is None:
        asked = replace(asked, times=table_times(posterior.data))
    charts, tables = _charts(posterior, asked), answers(posterior, asked)
    parts = [f'<p class="doubt">{escape(note)}</p>' for note in all_warnings(posterior)]
    if posterior.shapes is not None:
        parts.append(f'<p class="verdict">{escape(posterior.shapes.verdict)}</p>')
    if posterior.data.covariates is not None:
        own = "".join(f"{name} = {value}, and the other " for name, value in (asked.profile or {}).items())
        parts.append(_paragraph(f"Curves and lifetimes are for a unit with {own}covariates at their means."))
    if posterior.start > 0:
        parts.append(
            _paragraph(f"Survival and lifetimes are for units that reached time {posterior.start:g}.")
        )
    for name, table in tables.items():
        numbers = format_table(table).to_html(index=False, border=0, escape=True)
        parts.append(f'<h2>{TITLES[name]}</h2>{charts.get(name, "")}<div class="table">{numbers}</div>')
    settings = replace(posterior.settings, draws=posterior.n_draws)
    chosen = {
        x: getattr(asked, x) for x in ("level", "profile") if getattr(asked, x) != getattr(SummaryOptions, x)
    }
    parts += [
        "<h2>Check of fit</h2>",
        _paragraph("If the model fits, the observed curve looks like one of those simulated from it."),
        charts["fit_check"],
        f"<h2>What was assumed</h2>{_list(assumptions(posterior))}",
        f"<h2>Methods</h2>{_paragraph(methods_paragraph(posterior, asked.level))}",
        "<h2>To reproduce this analysis</h2>",
        *(f"<pre>{escape(write(origin, settings, **chosen))}</pre>" for write in (as_python, as_command)),
    ]
    unit = posterior.data.time_unit
    lead = f"{posterior.data.describe()}.{f' Times are in {unit}.' if unit else ''}"
    lead += f" Lower and upper are the ends of {100 * asked.level:g}% credible intervals."
    page = Template((ASSETS / "report.html").read_text("utf-8"))
    text = page.substitute(
        title=escape(title), lead=escape(lead), plotly=get_plotlyjs(), body="\n".join(parts)
    )
    with writing(file) as target:
        target.write(text.encode(errors="replace"))


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _list(sentences: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(sentence)}</li>' for sentence in sentences)}</ul>"


def _charts(posterior: Posterior, asked: SummaryOptions) -> dict[str, str]:
    from spath_core.plots.checks import fit_check_plot
    from spath_core.plots.coefficients import forest_plot, per_round_step
    from spath_core.plots.curves import CURVES, band_name, curve_plot
    from spath_core.plots.shapes import shape_plot, turning_point_plot

    unit, level = posterior.data.time_unit, asked.level
    figures = {"fit_check": fit_check_plot(posterior.fit_check(), unit=unit)}
    for name, curve in CURVES.items():
        bands = {
            band_name(level, band): getattr(posterior, name)(level=level, band=band, profile=asked.profile)
            for band in ("simultaneous", "pointwise")
        }
        figures[name] = curve_plot(bands, curve, unit=unit)
    if posterior.shapes is not None:
        figures["shapes"] = shape_plot(posterior.shapes.table)
    if len(turning_points := posterior.turning_points()):
        figures["turning_point"] = turning_point_plot(turning_points, unit=unit)
    if posterior.data.covariates is not None:
        figures["coefficients"] = forest_plot(
            per_round_step(posterior.coefficients(level=level), posterior.data.covariates)
        )
    config = {"displaylogo": False, "showSendToCloud": False, "typesetMath": False, "responsive": True}
    return {
        name: figure.to_html(config=config, include_plotlyjs=False, full_html=False, div_id=name)
        for name, figure in figures.items()
    }
