"""Opening the app: the only place where the library touches Streamlit."""

import atexit
import functools
import os
import subprocess
import sys
import threading
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import typer

from spath_core.analysis.warm_up import DEFAULT_FIT_STEPS, STEPS, is_warm
from spath_core.kernel_cache import can_save
from spath_core.paths import APP_ROOT

PASS_FLAGS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}
_SIZE_LIMITS = {
    "maxUploadSize": "STREAMLIT_SERVER_MAX_UPLOAD_SIZE",
    "maxWidgetStateSize": "STREAMLIT_SERVER_MAX_WIDGET_STATE_SIZE",
}


def is_streamlit_flag(argument: str) -> bool:
    """Whether `argument` names one of Streamlit's settings, such as `--server.port`."""
    return argument.startswith("--") and "." in argument.partition("=")[0]


def open_app(context: typer.Context) -> None:
    """Open the app in a browser. Flags such as --server.port 8600 go on to Streamlit."""
    from streamlit.web.cli import main as streamlit

    compile_in_background()
    _keep_users_limits()
    streamlit(["run", str(APP_ROOT / "app.py"), *context.args], prog_name="spath", windows_expand_args=False)


def _keep_users_limits() -> None:
    """Streamlit ranks spath's config.toml above the user's own. Their size limits are passed on in the
    environment, which it ranks above every file and below flags.
    """
    for find_folder in (Path.cwd, Path.home):  # the first that has a limit decides
        with suppress(OSError, RuntimeError, ValueError):  # there may be no home, no file, or no valid one
            if (folder := find_folder()).samefile(APP_ROOT):
                continue
            server = tomllib.loads((folder / ".streamlit" / "config.toml").read_text("utf-8")).get(
                "server", {}
            )
            for name, variable in _SIZE_LIMITS.items():
                if name in server:
                    os.environ.setdefault(variable, str(server[name]))


@dataclass
class Compilation:
    """How far the compiler in the background has come.

    Attributes:
        done: the number of the warm-up's steps that are finished. With no compiler at work, it is all.
        left_to_fits: whether nothing can be saved, so that each fit compiles what it needs.
    """

    done: int = len(STEPS)
    left_to_fits: bool = False

    @property
    def stage(self) -> str:
        return list(STEPS)[min(self.done, len(STEPS) - 1)]

    @property
    def fraction_of_fit(self) -> float:
        """The share of the steps that a default fit needs which are finished."""
        return min(self.done / DEFAULT_FIT_STEPS, 1.0)

    @property
    def fit_is_ready(self) -> bool:
        return self.done >= DEFAULT_FIT_STEPS

    def describe(self) -> str:
        return f"First launch: compiling {self.stage}, step {min(self.done + 1, len(STEPS))} of {len(STEPS)}."

    def follow(self, compiler: "subprocess.Popen[str]") -> None:
        """Count the steps that `compiler` prints. If it fails, fits go ahead and compile what they need."""
        with compiler:
            for line in compiler.stdout or ():
                self.done += line.strip() in STEPS
        self.done = len(STEPS)


COMPILATION = Compilation()


@functools.cache
def compile_in_background() -> threading.Thread:
    """Start filling numba's cache of kernels, once. The thread that this returns is alive until it is full.

    The compiler is mostly Python, so in the server's own process it would make every page slow. Where
    nothing can be saved, another process cannot help, and the first fit compiles what it needs.
    """
    if is_warm():
        return threading.Thread()
    if not can_save():
        COMPILATION.left_to_fits = True
        return threading.Thread()
    code = "from spath_core.analysis.warm_up import warm_up; warm_up(print)"
    compiler = subprocess.Popen(
        [sys.executable, "-u", "-c", code], cwd=APP_ROOT, stdout=subprocess.PIPE, text=True
    )
    atexit.register(compiler.terminate)
    if sys.platform != "win32":
        with suppress(OSError):  # the first page and the browser come first
            os.setpriority(os.PRIO_PROCESS, compiler.pid, 5)
    COMPILATION.done = 0
    thread = threading.Thread(target=COMPILATION.follow, args=[compiler], name="spath-compiler", daemon=True)
    thread.start()
    return thread
