"""One HTML page that holds an analysis, with its charts' script inside, so that it opens offline.

Its first screen has the findings, one chart and any warnings. The rest folds away.
"""

from html import escape
from string import Template

from spath_core.export import markup
from spath_core.export.answers import SummaryOptions, assumptions, findings, for_readers, scope
from spath_core.export.document import Analysis, check_analysis
from spath_core.export.files import File, writing
from spath_core.export.methods import methods_paragraph
from spath_core.export.recipe import SAVED, Origin, recipes
from spath_core.paths import ASSETS
from spath_core.posterior.vocabulary import own_words


def save_report(
    posterior: Analysis,
    file: File,
    *,
    title: str = "Hazard rate",
    level: float = 0.95,
    unit: str | None = None,
    event: str | None = None,
    time_unit: str | None = None,
) -> None:
    """Write an HTML report that opens offline: findings, charts, tables, checks and a Methods paragraph.

    With covariates or strata it describes the population, and has a curve for each level.

    Args:
        posterior: the result of `fit`, `fit_groups`, `fit_causes` or `load`.
        file: a path, or a file object that is open for binary writing. An existing file is replaced only once
            the new one is complete.
        title: the heading of the report.
        level: the probability of all its credible intervals, between 0 and 1.
        unit: a plural noun for the units, such as "customers".
        event: a noun that can follow "the risk of", such as "churn". Causes go by their labels.
        time_unit: a word such as "months". By default the data's.

    Raises:
        DataError: if the file cannot be written.
        ModelError: if `posterior` is not such a result, or another argument is invalid.

    Example:
        >>> post = sp.fit(sp.LifetimeData([1, 2, 4, 7, 12, 20]), shape="decreasing", prior=sp.Gamma())
        >>> sp.save_report(post, "report.html", title="Pump failures", unit="pumps", event="failure")
    """
    check_analysis(posterior)
    asked = SummaryOptions(level=level, unit=unit, event=event, time_unit=time_unit)
    write_report(posterior, file, title, asked, Origin())


def write_report(analysis: Analysis, file: File, title: str, asked: SummaryOptions, origin: Origin) -> None:
    from plotly.offline import get_plotlyjs  # importing the library does not load Plotly

    from spath_core.export.sections import chart_and_sections

    unit = own_words(asked.time_unit, "time_unit") or analysis.data.time_unit
    analysis, asked = analysis._in_unit(unit), for_readers(analysis, asked)
    chart, sections = chart_and_sections(analysis, asked)
    parts = [
        markup.beside(markup.bullets(findings(analysis, asked).findings), chart),
        markup.paragraphs(analysis.warnings, "warning"),
        markup.paragraphs(scope(analysis, asked), "aside"),
        *sections,
        markup.section("What was assumed", markup.bullets(assumptions(analysis))),
        markup.section("Methods", markup.element("p", methods_paragraph(analysis, asked.level))),
        markup.section("To reproduce this analysis", *_recipes(analysis, asked, origin)),
    ]
    lead = f"{analysis.data.describe()}.{f' Times are in {unit}.' if unit else ''}"
    lead += f" Bands and brackets are {100 * asked.level:g}% credible intervals."
    page = Template((ASSETS / "report.html").read_text("utf-8"))
    text = page.substitute(
        title=escape(str(title)), lead=escape(lead), plotly=get_plotlyjs(), body="\n".join(parts)
    )
    with writing(file) as target:
        target.write(text.encode(errors="replace"))


def _recipes(analysis: Analysis, asked: SummaryOptions, origin: Origin) -> list[str]:
    parts = [markup.element("pre", text) for text in recipes(analysis, asked, origin)]
    if not origin.is_table:
        parts.append(markup.element("p", f"{SAVED} is this analysis, as sp.save writes it.", "aside"))
    return parts
