import pytest
import typer
from typer.testing import CliRunner

from spath_core import cli
from spath_core.errors import DataError, ModelError
from spath_core.paths import APP_ROOT


@pytest.fixture
def streamlit_calls(monkeypatch):
    calls = []
    monkeypatch.setattr(cli.launch, "compile_in_background", lambda: None)
    monkeypatch.setattr("streamlit.web.cli.main", lambda arguments, **_: calls.append(arguments))
    return calls


@pytest.mark.parametrize(
    "flags", [[], ["--server.port", "8600"], ["--server.port=8600", "--theme.base=dark"]]
)
def test_spath_alone_opens_the_app_and_passes_flags_on(streamlit_calls, flags):
    assert CliRunner().invoke(cli.app, flags).exit_code == 0
    assert streamlit_calls == [["run", str(APP_ROOT / "app.py"), *flags]]


@pytest.mark.parametrize("word", ["lifetimes.csv", "--port"])
def test_an_unknown_word_exits_with_2_and_opens_nothing(streamlit_calls, word):
    assert CliRunner().invoke(cli.app, [word]).exit_code == 2
    assert streamlit_calls == []


@pytest.mark.parametrize("error", [DataError, ModelError])
def test_bad_input_exits_with_2_and_one_message(monkeypatch, error):
    def refuse():
        raise error("No column is named [bold]x.")

    monkeypatch.setattr(cli.app, "registered_commands", [typer.models.CommandInfo("refuse", callback=refuse)])
    result = CliRunner().invoke(cli.app, ["refuse"])
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr == "Error: No column is named [bold]x.\n"
