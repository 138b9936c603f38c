"""The report, the reproducing code and the draws for ArviZ."""

import io
import json
import re
import shlex

import arviz_base
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import spath_core as sp
from spath_core import cli
from spath_core.export.answers import SummaryOptions
from spath_core.export.recipe import Origin, as_command, as_python
from spath_core.export.report import write_report

NAME = "-a'b\"$(x) <script>.csv"
COLUMN = "</script><img src=x> a=b, $a$"
KEYWORDS = {
    "time": "=1+1",
    "event": "s",
    "event_value": "--x",
    "covariates": [COLUMN],
    "reference": {COLUMN: "`id`"},
}
SETTINGS = sp.Settings(
    shape="hump", turning_point=9, prior=sp.Stable(base=sp.Uniform(0, 40)), draws=9, burn_in=3
)


@pytest.fixture
def post(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = {"=1+1": np.arange(1, 31), "s": ["--x", "--x", "y"] * 10, COLUMN: ["![x](y)", "`id`"] * 15}
    pd.DataFrame(rows).to_csv(NAME, index=False)
    return sp.fit(sp.read_data(NAME, **KEYWORDS), **vars(SETTINGS))


def assert_reproduces(origin, post):
    exec(as_python(origin, post.settings), made := {})
    np.testing.assert_array_equal(made["post"].hazard(), post.hazard())
    result = CliRunner().invoke(cli.app, [*shlex.split(as_command(origin, post.settings))[1:], "--json"])
    assert [row["upper"] for row in json.loads(result.stdout)["hazard"]] == post.hazard()["upper"].tolist()


def test_the_code_and_the_command_reproduce_a_fit_of_awkward_names(post):
    assert_reproduces(Origin(file=NAME, keywords=KEYWORDS), post)


@pytest.mark.slow
def test_they_reproduce_examples_simulations_and_saved_data(post):
    sp.save(post, "analysis.spath")
    assert_reproduces(Origin(), post)
    truth, short = sp.Weibull(2) + sp.Gompertz(1, -1), {"shape": "increasing", "draws": 5, "burn_in": 2}
    simulated = sp.fit(sp.simulate(truth, 20, seed=4), **short)
    sp.save(simulated, "analysis.spath")
    assert_reproduces(Origin(truth=truth, keywords={"n": 20, "seed": 4, "end": None}), simulated)
    keywords = {"covariates": ["sex"], "reference": {"sex": "male"}}
    data = sp.example("channing_house", covariates=True).with_reference(keywords["reference"])
    assert_reproduces(Origin(example="channing_house", keywords=keywords), sp.fit(data, **short))


def test_the_report_keeps_a_users_words_as_text_and_cites_the_method(post):
    write_report(post, file := io.BytesIO(), NAME, SummaryOptions(), Origin(file=NAME, keywords=KEYWORDS))
    page = file.getvalue().decode()
    body = page[page.index("<body>") :]
    assert "<img" not in body and "&lt;/script&gt;&lt;img src=x&gt;" in body
    assert body.count("<script") == body.count("</script>") == body.count("<figure>") + 1
    assert not re.search(
        r"<(script|link)[^>]* (src|href)=",
        page.replace(page[page.index("<script>") : page.index("</head>")], ""),
    )
    assert "Man-Wai Ho" in body and "did not pass" in body and 'class="warning"' in body


def test_the_warnings_of_groups_use_the_reports_unit_of_time():
    life = sp.simulate(sp.Weibull(3, 100), 400, seed=1).time
    data = sp.LifetimeData(life, covariates=pd.DataFrame({"line": ["a", "b"] * 200}))
    groups = sp.fit_groups(data, by="line", shape="constant", draws=50)
    sp.save_report(groups, file := io.BytesIO(), time_unit="weeks")
    assert re.search(r"Kaplan-Meier: at time \d", groups.warnings[0])
    times = re.findall(r"Kaplan-Meier: at (\w+\.?\w* \w+)", file.getvalue().decode())
    assert times and all(time.endswith("weeks") for time in times)


def test_arviz_reads_the_draws(post):
    sp.save_draws(post, "draws.nc", times=[3, 12])
    with arviz_base.convert_to_datatree("draws.nc") as tree:
        np.testing.assert_array_equal(tree.posterior["hazard"], post.hazard_draws([3, 12]))
        assert tree.posterior["term"].values.tolist() == [f"{COLUMN}[![x](y)]"]
        stacked = arviz_base.extract(tree, var_names="coefficient")
        assert stacked.mean("sample").item() == pytest.approx(post.coefficients()["mean"][0])
