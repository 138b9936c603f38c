"""Opening the app: the only place where the library touches Streamlit."""

import atexit
import functools
import subprocess
import sys
import threading

import typer

from spath_core.analysis.warm_up import is_warm
from spath_core.kernel_cache import can_save
from spath_core.paths import APP_ROOT

PASS_FLAGS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}


def is_streamlit_flag(argument: str) -> bool:
    """Whether `argument` names one of Streamlit's settings, such as `--server.port`."""
    return argument.startswith("--") and "." in argument.partition("=")[0]


def open_app(context: typer.Context) -> None:
    """Open the app in a browser. Flags such as --server.port 8600 go on to Streamlit."""
    from streamlit.web.cli import main as streamlit

    compile_in_background()
    streamlit(["run", str(APP_ROOT / "app.py"), *context.args], prog_name="spath")


@functools.cache
def compile_in_background() -> threading.Thread:
    """Start filling numba's cache of kernels, once. The thread that this returns is alive until it is full.

    The compiler is mostly Python, so in the server's own process it would make every page slow. Where
    nothing can be saved, another process cannot help, and the first fit compiles what it needs.
    """
    if is_warm() or not can_save():
        return threading.Thread()
    code = "from spath_core.analysis.warm_up import warm_up; warm_up()"
    compiler = subprocess.Popen([sys.executable, "-c", code], cwd=APP_ROOT)
    atexit.register(compiler.terminate)
    thread = threading.Thread(target=compiler.wait, name="spath-compiler", daemon=True)
    thread.start()
    return thread
