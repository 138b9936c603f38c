"""Opening the app: the only place where the library touches Streamlit."""

import typer

from spath_core.paths import APP_ROOT

PASS_FLAGS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}


def is_streamlit_flag(argument: str) -> bool:
    """Whether `argument` names one of Streamlit's settings, such as `--server.port`."""
    return argument.startswith("--") and "." in argument.partition("=")[0]


def open_app(context: typer.Context) -> None:
    """Open the app in a browser. Flags such as --server.port 8600 go on to Streamlit."""
    from streamlit.web.cli import main as streamlit

    streamlit(["run", str(APP_ROOT / "app.py"), *context.args], prog_name="spath")
