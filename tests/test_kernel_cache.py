"""The cache of kernels is renewed when, and only when, something that went into a kernel has changed."""

import ast
import importlib
import inspect
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.extending import is_jitted

import spath_core
from spath_core.kernel_sources import kernel_digest, kernel_sources

PACKAGE = Path(spath_core.__file__).parent
FILES = {
    "__init__.py": "",
    "plain.py": """
from typing import NamedTuple
BASE = 5
FACTOR = 2 * BASE
UNUSED = 1
class Pair(NamedTuple):
    first: float
    second: float
    def total(self): return self.first + self.second
""",
    "inner.py": """
from spath_core.compiled import kernel
from spath_core.plain import FACTOR as SCALE
@kernel
def scaled(x):
    "A docstring."
    return SCALE * x  # a comment
def uncompiled(): return 7
""",
    "outer.py": """
from spath_core.compiled import kernel
from spath_core.inner import scaled
from spath_core.plain import Pair
@kernel
def answer(pair: Pair): return scaled(pair.first)
""",
}
ASK = """
from spath_core.outer import Pair, answer
print(answer(Pair(first=1.0, second=2.0)), "cached" if answer.stats.cache_hits else "compiled")
"""


@pytest.fixture
def package(tmp_path):
    """A small package with the real cache, in which a kernel calls a kernel of another file."""
    folder = tmp_path / "first" / "spath_core"
    folder.mkdir(parents=True)
    for name, text in FILES.items():
        (folder / name).write_text(text)
    for name in ("compiled.py", "kernel_cache.py", "kernel_sources.py"):
        shutil.copy(PACKAGE / name, folder)
    return folder


def edit(path, old, new):
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def ask(package, before=""):
    own = {"PYTHONPATH": str(package.parent), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-B", "-c", before + ASK]
    done = subprocess.run(command, cwd=package.parent, env=os.environ | own, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


@pytest.mark.parametrize(
    ("file", "old", "new", "renews"),
    [
        ("inner.py", "SCALE * x", "SCALE + x", True),
        ("inner.py", "FACTOR as", "BASE as", True),
        ("plain.py", "BASE = 5", "BASE = 6", True),
        ("plain.py", "first: float\n    second: float", "second: float\n    first: float", True),
        ("compiled.py", 'error_model="numpy"', 'error_model="python"', True),
        ("plain.py", "UNUSED = 1", "UNUSED = 2", False),
        ("plain.py", "self.first + self.second", "sum(self)", False),
        ("inner.py", "return 7", "return 8", False),
        ("inner.py", "A docstring.", "Another.", False),
        ("inner.py", "# a comment", "\n\n", False),
    ],
)
def test_the_key_follows_what_goes_into_a_kernel_and_nothing_else(package, file, old, new, renews):
    before = kernel_digest(package)
    edit(package / file, old, new)
    assert (kernel_digest(package) != before) == renews


def test_the_key_covers_every_kernel_of_the_library_and_every_global_that_it_reads():
    covered = {
        (module, getattr(node, "asname", None) or getattr(node, "name", None) or getattr(node, "id", None))
        for module, statement in kernel_sources(PACKAGE)
        for node in (
            ast.walk(statement) if isinstance(statement, ast.Assign | ast.AnnAssign) else [statement]
        )
        for node in getattr(node, "names", [node])
    }
    paths = [path for path in PACKAGE.rglob("*.py") if b"kernel" in path.read_bytes()]
    names = [".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in paths]
    kernels = {x for name in names for x in vars(importlib.import_module(name)).values() if is_jitted(x)}
    assert len(kernels) > 40
    for function in (kernel.py_func for kernel in kernels):
        assert (function.__module__, function.__name__) in covered
        for name, value in inspect.getclosurevars(function).globals.items():
            if inspect.ismodule(value):
                assert not value.__name__.startswith("spath_core"), f"Import from {name} by name"
            else:
                assert (function.__module__, name) in covered


@pytest.mark.slow
def test_a_copy_keeps_its_cache_and_an_upgrade_of_one_file_renews_it(package, tmp_path):
    assert ask(package) == "10.0 compiled"
    copy = shutil.copytree(package, tmp_path / "second" / "spath_core", copy_function=shutil.copy)
    edit(copy / "outer.py", "@kernel", "# Lines move.\n@kernel")
    assert ask(copy) == "10.0 cached"
    edit(copy / "inner.py", "SCALE * x", "SCALE + x")
    (of_another_python := copy / "__pycache__" / "inner.scaled-0123.py399.nbi").touch()
    assert ask(copy) == "11.0 compiled" and of_another_python.exists()
    of_another_python.unlink()
    assert len(list(copy.rglob("*.nb[ic]"))) == 4  # an index and the code, for each kernel
    for path in copy.rglob("*.nbi"):
        path.write_bytes(b"")
    assert [ask(copy), ask(copy)] == ["11.0 compiled", "11.0 cached"]


@pytest.mark.slow
def test_kernels_run_where_nothing_can_be_written_and_use_a_cache_that_is_there(package):
    read_only = """
import os, sys
def refuse(event, arguments):
    if event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
        raise OSError(30, "Read-only file system")
import numba
sys.addaudithook(refuse)
"""
    assert ask(package, read_only) == "10.0 compiled"
    assert not list(package.rglob("*.nb[ic]"))
    ask(package)
    assert ask(package, read_only) == "10.0 cached"
