"""The docs' examples run, and what they point at exists."""

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

import spath_core as sp
from docs import write_api
from spath_core import cli

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
SLOW_PAGES = ("causes.md", "covariates.md", "samplers.md", "tutorial.md")
TEXTS = {name: path.read_text("utf-8") for name, path in PAGES.items()}


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", TEXTS[name], re.DOTALL | re.MULTILINE)


def commands(name):
    return re.findall(r"^spath ((?:fit|shapes|compare) .*)", "".join(blocks(name, "sh")), re.MULTILINE)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.slow if name in SLOW_PAGES else ())
        for name in PAGES
        if blocks(name, "python") or commands(name)
    ],
)
def test_the_examples_run_and_print_what_they_say(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code = "".join(blocks(name, "python"))
    exec(code, {})
    printed = capsys.readouterr().out
    for promised in re.findall(r"(?:verdict|describe\(\))\)  # (.*)", code):
        assert promised in printed
    for line in commands(name):
        result = CliRunner().invoke(cli.app, shlex.split(line))
        assert result.exit_code == 0, result.output


def test_every_link_leads_to_a_file_and_a_heading():
    for name, text in TEXTS.items():
        for target, anchor in re.findall(r"\]\(([\w./-]+)#?([\w-]*)\)", text):
            path = PAGES[name].parent / target
            assert path.exists(), f"{name}: {target}"
            if anchor:
                assert f"# {anchor.replace('-', ' ')}\n" in path.read_text("utf-8").lower().replace(
                    "'", ""
                ), f"{name}: {anchor}"
    assert all(f"(docs/{name})" in TEXTS["README.md"] for name in PAGES if name != "README.md")


def test_the_papers_table_names_real_code_and_tests():
    named = re.findall(r"`([\w/]+\.py)::(\w+)`", TEXTS["paper.md"])
    assert len(named) > 40
    for file, name in named:
        source = (ROOT / ("tests" if name.startswith("test_") else "spath_core") / file).read_text("utf-8")
        assert re.search(rf"^(def |class )?{name}\b", source, re.MULTILINE), name


def test_the_reference_has_every_public_name():
    names = [*sp.__all__, *(name for name in dir(sp.Posterior) if not name.startswith("_"))]
    assert [name for name in names if not re.search(rf"`{name}\b", TEXTS["reference.md"])] == []


def test_the_page_of_every_call_is_what_the_docstrings_say():
    assert TEXTS["api.md"] == write_api.text(), "Run `make docs`."
