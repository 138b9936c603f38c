"""What the report says, for every design."""

import html
import io
import re

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from spath_core.export.methods import methods_paragraph
from spath_core.posterior.round_times import even_times, table_times

LABEL = "</script><img src=x>$a$"
TIME, EVENT = np.arange(1.0, 41), np.arange(40) % 4 > 0
FRAME = pd.DataFrame({LABEL: [LABEL, "b"] * 20, "x": [*np.arange(39) % 11, np.nan]})
FEW = {"draws": 25, "chains": 2}
CAUSE = np.where(EVENT, [LABEL, "b", "b", LABEL, "c"] * 8, None)
DESIGNS = {
    "Interval censoring": lambda: sp.fit(
        sp.LifetimeData.from_intervals(TIME, np.where(EVENT, TIME + 5, np.inf)), **FEW
    ),
    "stratified by": lambda: sp.fit(sp.LifetimeData(TIME, EVENT, covariates=FRAME).with_strata(LABEL), **FEW),
    "rows in all": lambda: sp.fit(
        sp.LifetimeData(TIME, TIME > 24, id=np.arange(40) % 21, covariates=FRAME), **FEW
    ),
    "Late entry": lambda: sp.fit(sp.LifetimeData(TIME + 50, EVENT, entry=TIME / 3 + 50), **FEW),
    "fitted separately": lambda: sp.fit_groups(
        sp.LifetimeData(TIME, EVENT, covariates=FRAME), by=LABEL, **FEW
    ),
    "competing risks": lambda: sp.fit_causes(sp.LifetimeData(TIME, cause=CAUSE, covariates=FRAME), **FEW),
    "survival is net": lambda: sp.fit_causes(sp.LifetimeData(TIME, cause=CAUSE), **FEW)["b"],
    "0 events": lambda: sp.fit(sp.LifetimeData(TIME, 0 * TIME), **FEW),
}


def body_of(analysis, **words):
    sp.save_report(analysis, file := io.BytesIO(), **words)
    return file.getvalue().decode().partition("<body>")[2]


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_findings_and_warnings_come_first_and_methods_name_the_design(design):
    analysis = DESIGNS[design]()
    body = body_of(analysis, unit=LABEL, title=LABEL)
    first, _, rest = body.partition("<details")
    told = [*analysis.summary(unit=LABEL).findings, *analysis.warnings]
    assert all(html.escape(sentence) in first for sentence in told) and first.count("<figure>") == 1
    assert design in rest.partition("<h2>Methods")[2] and "Weight of each model" in rest
    assert "<img" not in body and body.count("</script>") == body.count("<figure>") + 1
    assert not re.search(r"<td[^>]*>[^<]*\b(nan|inf|None)\b", body)


@pytest.mark.slow
def test_it_describes_the_population_and_credits_the_paper_only_for_its_part():
    post = sp.fit(sp.LifetimeData(TIME, EVENT, covariates=FRAME), **FEW)
    body, methods = body_of(post), methods_paragraph(post, 0.95)
    assert f"<td>20</td><td>{100 * post.survival(20, profile='population')['mean'][0]:.1f}%" in body
    assert "A curve for each level" in body and "Dropped 1 row" in methods and '"x"' in methods
    assert "Ho" not in methods
    assert re.search(
        r"Man-Wai Ho[^;]*; .*Their weights were",
        methods_paragraph(sp.fit(post.data.without_covariates(), **FEW), 0.95),
    )


def test_times_in_tables_are_round():
    assert even_times(0, 72, "months").tolist() == [0, 12, 24, 36, 48, 60, 72]
    assert even_times(733, 1207, None).tolist() == [800, 900, 1000, 1100, 1200]
    assert even_times(0, 0.37, None).tolist() == [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35]
    assert table_times(sp.LifetimeData([1.3, 6.1, 7.7, 941])).tolist() == [1, 5, 200, 400, 600, 800]
