import os
import re
import tomllib

import pytest
import typer
from typer.testing import CliRunner

from spath_core import cli
from spath_core.errors import DataError, ModelError
from spath_core.paths import APP_ROOT


@pytest.fixture
def streamlit_calls(monkeypatch):
    calls = []
    monkeypatch.setattr(os, "environ", {k: v for k, v in os.environ.items() if "STREAMLIT" not in k})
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


def test_the_nearest_of_the_users_own_size_limits_is_kept(streamlit_calls, monkeypatch, tmp_path):
    files = {
        "home": "maxUploadSize = 5\nmaxWidgetStateSize = 6\naddress = '0.0.0.0'",
        "work": "maxUploadSize = 7",
    }
    for folder, text in files.items():
        (tmp_path / folder / ".streamlit").mkdir(parents=True)
        (tmp_path / folder / ".streamlit" / "config.toml").write_text(f"[server]\n{text}")
    os.environ.update(HOME=str(tmp_path / "home"), USERPROFILE=str(tmp_path / "home"))

    def launched_in(folder, **variables):
        monkeypatch.chdir(folder)
        with monkeypatch.context() as patch:
            patch.setattr(os, "environ", os.environ | variables)
            assert CliRunner().invoke(cli.app, []).exit_code == 0
            return [value for name, value in sorted(os.environ.items()) if "STREAMLIT" in name]

    assert launched_in(APP_ROOT) == ["5", "6"]
    assert launched_in(tmp_path / "work") == ["7", "6"]
    assert launched_in(tmp_path / "work", STREAMLIT_SERVER_MAX_UPLOAD_SIZE="9") == ["9", "6"]


def test_the_documented_flags_let_a_proxy_through_and_no_other_website(monkeypatch):
    from streamlit.testing.v1.util import patch_config_options
    from streamlit.web.server.starlette.starlette_websocket import _is_origin_allowed

    for lookup in ("get_internal_ip", "get_external_ip"):
        monkeypatch.setattr(f"streamlit.net_util.{lookup}", lambda: None)
    own = tomllib.loads((APP_ROOT / ".streamlit" / "config.toml").read_text("utf-8"))["server"]
    defaults = {f"server.{name}": value for name, value in own.items()}
    manual = (APP_ROOT / "docs" / "serving.md").read_text("utf-8")
    flags = re.findall(r"`--(server\.\w+) (\S*spath\.example\.org)`", manual)
    for host, (name, value) in zip(["spath.example.org", "127.0.0.1:8501"], flags, strict=True):
        with patch_config_options(defaults):
            assert not _is_origin_allowed("https://spath.example.org", host)
        with patch_config_options(defaults | {name: [value]}):
            assert _is_origin_allowed("https://spath.example.org", host)
            assert not _is_origin_allowed("https://other.example.org", host)
