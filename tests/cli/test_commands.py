"""`spath fit`, `spath shapes` and `spath compare` give the library's numbers."""

import html
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import spath_core as sp
from spath_core import cli
from spath_core.data.examples import EXAMPLES
from spath_core.export.recipe import Origin, as_command

STANFORD = shlex.quote(str(EXAMPLES["stanford_heart_transplant"].path)) + " --time survival_days"
QUICK = "--shape decreasing --draws 50 --chains 2"


def run(line):
    return CliRunner().invoke(cli.app, shlex.split(line))


def as_json(line):
    result = run(f"{line} --json")
    assert (result.exit_code, result.stderr) == (0, "")
    return json.loads(result.stdout, parse_constant=pytest.fail)


def test_json_has_the_librarys_curves_and_life_quantities():
    prior = "--prior inverse-gaussian --mass 0.1 --scale 0,100,4000:0.01,0.001 --base 0,5000"
    asked = "--times 30,400 --level 0.8 --fractions 0.1,0.99 --age 100 --within 365 --horizon 1000"
    found = as_json(f"fit {STANFORD} --event died {QUICK} {prior} {asked} --seed 3 --resolution 0")
    given = sp.InverseGaussian(
        mass=0.1, scale=sp.Steps([0, 100, 4000], [0.01, 0.001]), base=sp.Uniform(0, 5000)
    )
    post = sp.fit(sp.example(), shape="decreasing", prior=given, draws=50, chains=2, seed=3, resolution=0)
    assert (found["n_units"], found["n_events"], found["log_evidence"]) == (184, 113, post.log_evidence)
    for name, table in {
        "hazard": post.hazard([30, 400], level=0.8),
        "survival": post.survival([30, 400], level=0.8),
        "restricted_mean": post.restricted_mean(1000, level=0.8),
        "failure_chance": post.failure_chance(age=100, within=365, level=0.8),
    }.items():
        np.testing.assert_allclose(pd.DataFrame(found[name])[list(table)], table)
    assert found["hazard"][0]["simultaneous_upper"] > found["hazard"][0]["upper"]
    assert (
        found["remaining_life"][0]["estimate"] == post.remaining_life(age=100, fractions=0.1)["estimate"][0]
    )
    assert (
        found["life_quantiles"][1]["estimate"] is None and found["life_quantiles"][1]["text"] == "not reached"
    )


def test_the_summary_has_the_verdict_the_notes_and_the_warnings():
    assert "The hazard is a bathtub" in run("fit --example aarset_devices --draws 20").stdout
    text = run(f"fit --example channing_house {QUICK}").stdout
    assert "458 units, 176 events" in text and "units that reached time 733" in text
    assert "Note: Event times were taken as rounded" in text and "Warning: The fit misses the data" in text


def test_covariates_references_and_profiles_reach_the_fit():
    covariates = "--covariates cell_type,age_years --reference cell_type=large --profile age_years=70"
    found = as_json(
        f"fit --example veterans_lung_cancer {QUICK} --prior gamma --burn-in 10 {covariates} --times 50"
    )
    data = sp.example("veterans_lung_cancer", covariates=["cell_type", "age_years"])
    post = sp.fit(
        data.with_reference({"cell_type": "large"}),
        shape="decreasing",
        prior=sp.Gamma(),
        draws=50,
        chains=2,
        burn_in=10,
    )
    pd.testing.assert_frame_equal(pd.DataFrame(found["coefficients"]), post.coefficients())
    assert found["survival"][0]["mean"] == post.survival([50], profile={"age_years": 70})["mean"][0]
    assert {row["term"] for row in found["proportionality"]} == set(post.coefficients()["term"])


def test_groups_are_fitted_apart_and_compared():
    line = "fit --example channing_house --by sex --shape increasing --draws 50"
    found, data = as_json(line), sp.example("channing_house", covariates=True)
    groups = sp.fit_groups(data, by="sex", shape="increasing", draws=50)
    assert list(found["groups"]) == ["female", "male"]
    assert found["restricted_mean_difference"][0]["mean"] == groups.restricted_mean_difference()["mean"][0]
    assert "Hazard ratio against the reference" in run(line).stdout


@pytest.mark.slow
def test_findings_lead_and_json_keeps_the_released_profile():
    line = (
        "fit --example veterans_lung_cancer --covariates karnofsky_score --draws 50 --times 100 --forecast 30"
    )
    line += " --unit-name patients --event-name death"
    post = sp.fit(sp.example("veterans_lung_cancer", covariates=["karnofsky_score"]), draws=50)
    found, whole, text = as_json(line), as_json(f"{line} --profile population"), run(line).stdout
    assert found["survival"][0]["mean"] == post.survival(100)["mean"][0]
    assert whole["survival"][0]["mean"] == post.survival(100, profile="population")["mean"][0]
    assert found["findings"] == list(post.summary(unit="patients", event="death").findings)
    for name, table in {
        "models": post.models,
        "checks": post.checks(),
        "forecast": post.forecast(30),
    }.items():
        pd.testing.assert_frame_equal(pd.DataFrame(found[name]), table)
    order = [
        found["findings"][0],
        "Warning: Hazards are not",
        f"{whole['survival'][0]['mean']:.4g}",
        "FAILED",
    ]
    assert sorted(order, key=text.index) == order


@pytest.mark.slow
def test_causes_and_groups_are_printed_saved_reported_and_reproduced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = {"t": np.arange(1, 61), "why": ["wear", "shock", "none"] * 20, "arm": ["a", "b"] * 30}
    pd.DataFrame(rows).to_csv("a.csv", index=False)
    line = f"fit a.csv --time t --cause why --censored-value none {QUICK} --times 30"
    for more, key, name in (
        ("", "incidence", "causes"),
        ("--by arm", "overview", "groups"),
        ("--any-cause", "survival", "post"),
    ):
        found, saved = as_json(f"{line} {more} --save a.spath --report a.html"), sp.load("a.spath")
        code, command = map(
            html.unescape,
            re.findall("<pre>(.*?)</pre>", (tmp_path / "a.html").read_text("utf-8"), re.DOTALL)[-2:],
        )
        exec(code, made := {})
        assert found["findings"] == list(saved.summary().findings) == list(made[name].summary().findings)
        assert as_json(f"{command.removeprefix('spath ')} --times 30")[key] == found[key]
        assert found["findings"][0] in run(f"{line} {more}").stdout
    found = as_json(f"{line} --age 10 --within 20")
    assert "survival" not in found["causes"]["wear"] and len(found["incidence_soon"]) == 2
    assert "--any-cause" in run(f"{line} --forecast 5").stderr
    assert "one fit" in run(f"{line} --netcdf a.nc").stderr


def test_shapes_and_compare_print_their_tables():
    expected = sp.compare_shapes(sp.example("strikes"), prior=sp.Stable())
    pd.testing.assert_frame_equal(
        pd.DataFrame(as_json("shapes --example strikes --prior stable")["shapes"]), expected
    )
    line = "compare --example strikes --methods exact,gwcr --times 10 --replications 3 --draws 20 --burn-in 5"
    assert [row["method"] for row in as_json(line)["estimates"]] == ["exact", "gwcr"]
    assert "standard error" in run(line).stdout


def test_files_are_written_and_a_saved_analysis_gives_its_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = as_json(f"fit --example strikes {QUICK} --save a.spath --report a.html --netcdf a.nc")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.html", "a.nc", "a.spath"]
    again = as_json(f"fit a.spath {QUICK}")
    assert "Only the saved data were used" in again["notes"].pop() and again == first


def test_flags_can_say_that_no_row_is_an_event_and_which_numbered_group_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"time": np.arange(1, 21), "status": "x", "k": [1, 2] * 10}).to_csv("a.csv", index=False)
    origin = Origin(file="a.csv", keywords={"time": "time", "event": "status", "event_value": []})
    line = as_command(origin, sp.Settings(shape="constant", draws=5)).removeprefix("spath ")
    assert as_json(line)["n_events"] == 0
    assert as_json(f"{line} --by k --reference k=2")["reference"] == "2"
    assert as_json("fit a.csv --time time --event k --event-value 1,2 --draws 5")["n_events"] == 20


def test_a_reports_command_keeps_the_profile_and_the_level(tmp_path):
    asked = "--covariates age_years --profile age_years=70 --level 0.8 --prior gamma --burn-in 5"
    first = as_json(f"fit --example veterans_lung_cancer {QUICK} {asked} --report {tmp_path / 'a.html'}")
    line = re.search("<pre>spath (.*)</pre>", (tmp_path / "a.html").read_text("utf-8"))[1]
    assert as_json(html.unescape(line))["hazard"] == first["hazard"]


def test_a_terminals_control_codes_in_a_file_are_not_printed(tmp_path):
    rows = pd.DataFrame({"time": np.arange(1, 21), "arm": ["a", "b\x1b[2J"] * 10})
    rows.to_parquet(tmp_path / "x.parquet")
    text = run(f"fit {shlex.quote(str(tmp_path / 'x.parquet'))} --time time --by arm {QUICK}").stdout
    assert "b [2J" in text and "\x1b" not in text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit", "Give either a file or --example"),
        ("fit nowhere.csv", "Cannot read"),
        (f"fit {STANFORD}", "(--all-events)"),
        (f"fit {STANFORD} --event dead", '"dead"'),
        ("fit --example strikes --time x", "leave out --time"),
        ("fit --example strikes --prior beta", "There is no prior"),
        ("fit --example strikes --prior stable --scale 2", "fixes scale"),
        ("fit --example strikes --base 0,x", '"x" is not one'),
        ("fit --example strikes --level 95", "such as 0.95"),
        ("fit --example strikes --within 3", "Give an age"),
        ("fit --example strikes --shape hump --method ap", "Give --turning-point"),
        ("fit --example strikes --save nowhere/a.spath", "folder that exists"),
        ("fit a.csv --report a.csv", "would overwrite the data"),
        ("shapes --example none", "There is no example"),
        ("compare --example strikes --methods hmc", "no method 'hmc'"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(line, message):
    result = run(line)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr
