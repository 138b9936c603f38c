"""A fit for people to read: its findings, its charts, and both together in a notebook."""

from html import escape
from typing import TYPE_CHECKING, cast

from spath_core.posterior import curves
from spath_core.posterior.curves import Band
from spath_core.posterior.findings import Summary
from spath_core.posterior.forecast import Forecasts
from spath_core.posterior.profiles import Profile
from spath_core.posterior.summary import summarise_fit
from spath_core.posterior.vocabulary import Vocabulary, own_words

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from spath_core.posterior.result import Posterior


class Presentation(Forecasts):
    """The part of `Posterior` that gives sentences and charts."""

    def summary(
        self,
        *,
        unit: str | None = None,
        event: str | None = None,
        time_unit: str | None = None,
        profile: Profile = None,
        level: float = 0.95,
    ) -> Summary:
        """State the findings in three to six plain sentences.

        They say when the risk is highest, whether late risk exceeds early risk, how long units last, which
        covariates matter, and what not to trust. A claim that the draws do not support is hedged or left out.

        Args:
            unit: a plural noun for the units, such as "customers".
            event: a noun that can follow "the risk of", such as "churn".
            time_unit: a word such as "months". By default the data's.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. By default the population
                or, where covariates change over time, a unit at their means.
            level: the probability of the credible intervals, between 0 and 1.

        Returns:
            Text with a sentence on each line. Its attribute `findings` holds the sentences. Each has a `code`
            ("peak", "trend", "shape", "life", "covariates", "strata" or "caution"), says whether it is stated
            as `firm`, and has its numbers in `facts`.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if another argument is invalid.

        Example:
            >>> summary = post.summary(unit="patients", event="death")
            >>> [finding.code for finding in summary.findings]
            ['peak', 'trend', 'life', 'covariates', 'caution']
            >>> print(summary.findings[2])
            As fitted, among all patients, the chance of death reaches 10% by ... days (95% interval ...
        """
        cohort, who = self._described(profile)
        return summarise_fit(
            cast("Posterior", self), cohort, self._vocabulary(unit, event, time_unit, level), who
        )

    def plot(
        self,
        kind: str = "hazard",
        *,
        by: str | None = None,
        profile: Profile = None,
        level: float = 0.95,
        band: Band = "pointwise",
        term: str | None = None,
        within: float | None = None,
        unit: str | None = None,
        event: str | None = None,
        time_unit: str | None = None,
        title: str | None = None,
    ) -> "Figure":
        """Draw a chart for a slide, with a title, units and a legend.

        Args:
            kind: "hazard", "cumulative_hazard", "survival", "shapes", "turning_point", "coefficients",
                "proportionality", "fit_check", "weibull" or "forecast".
            by: a covariate or the strata. The first three kinds then draw a curve for each level's units.
            profile: the covariates of the unit that a curve describes, as in `{"age": 60}`. By default the
                population or, where covariates change over time, a unit at their means. With strata, it names
                the stratum for "shapes" and "turning_point".
            level: the probability of the bands and intervals, between 0 and 1.
            band: "pointwise" or "simultaneous", for the first three kinds.
            term: the term for "proportionality". By default the one whose effect changes most clearly.
            within: how far "forecast" looks ahead. By default up to a third of the observed times.
            unit: a plural noun for the units, such as "customers".
            event: a noun that can follow "the risk of", such as "churn".
            time_unit: a word such as "months". By default the data's.
            title: replaces the chart's own title.

        Returns:
            A Plotly figure of 960 × 540 pixels, or taller if it has many levels or terms.

        Raises:
            DataError: if `by` or `profile` names an unknown covariate or level.
            ModelError: if the fit has nothing to show in this kind of chart, or an argument is invalid or
                does not apply to it.

        Example:
            >>> post.plot("survival", unit="patients", event="relapse").layout.title.text
            'Share of patients without relapse'
        """
        from spath_core.posterior import charts  # importing the library does not load Plotly

        words = self._vocabulary(unit, event, time_unit, level)
        asked = charts.Request(cast("Posterior", self), words, profile, by, band, term, within)
        return charts.draw(kind, asked, own_words(title, "title"))

    def _repr_html_(self) -> str:
        from spath_core.plots.slides import as_html

        heading = f"<p><strong>{escape(self.data.describe())}</strong></p>"
        return f"<div>{heading}{self.summary()._repr_html_()}{as_html(self.plot())}</div>"

    def _vocabulary(
        self, unit: str | None, event: str | None, time_unit: str | None, level: float = 0.95
    ) -> Vocabulary:
        curves.check_level(level)
        event, net = own_words(event, "event"), self._net
        if self.data.cause is not None:
            event = f"{event or 'an event'} from any cause"
        return Vocabulary(
            own_words(unit, "unit") or "units",
            event or ("this cause" if net else "the event"),
            own_words(time_unit, "time_unit") or self.data.time_unit,
            level,
            net,
        )
