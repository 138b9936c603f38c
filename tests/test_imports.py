"""Imports point only backwards, and the library stays apart from the app."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    "data",
    "likelihood",
    "models",
    "plots",
    "posterior",
    "analysis",
    "experiments",
    "teaching",
    "export",
    "cli",
]
SOURCES = sorted(path.relative_to(ROOT) for path in (ROOT / "spath_core").rglob("*.py"))


def imported_by(path, source):
    """The dotted name of everything that the module imports, also inside functions."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = list(path.parts[: -node.level]) if node.level else []
            yield from (".".join(filter(None, [*package, node.module, alias.name])) for alias in node.names)


def forbidden_imports(path, source):
    """A module at the package's top, other than __init__, is below every layer."""
    if path.parts[1] == "__init__.py":
        allowed = set(LAYERS) - {"cli"}
    else:
        allowed = set(LAYERS[: LAYERS.index(path.parts[1]) + 1]) if len(path.parts) > 2 else set()
    allowed |= {other.stem for other in SOURCES if len(other.parts) == 2}
    may_launch = path == Path("spath_core/cli/launch.py")
    found = []
    for name in imported_by(path, source):
        top, _, rest = name.partition(".")
        forwards = top == "spath_core" and rest.partition(".")[0] not in allowed and "cli" not in allowed
        if forwards or top == "pages" or (top == "streamlit" and not may_launch):
            found.append(name)
    return found


def test_no_module_imports_a_later_layer_or_the_app():
    found = {str(path): forbidden_imports(path, (ROOT / path).read_text("utf-8")) for path in SOURCES}
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "line",
    [
        "from spath_core.posterior import curves",
        "from ..plots import theme",
        "from spath_core import fit",
        "import spath_core",
        "def f():\n    import streamlit",
        "from pages.shell import state",
    ],
)
def test_a_forward_import_is_caught(line):
    assert forbidden_imports(Path("spath_core/models/shapes.py"), line)


def test_what_reads_a_fit_knows_no_model_but_through_the_protocol():
    readers = [path for path in SOURCES if path.parts[1] in ("plots", "posterior", "export")]
    assert len(readers) > 20
    found = {
        name
        for path in readers
        for name in imported_by(path, (ROOT / path).read_text("utf-8"))
        if name.startswith("spath_core.models.")
        and (ROOT / "spath_core/models" / name.split(".")[2]).is_dir()
    }
    assert found == set()


def test_importing_the_library_or_the_command_loads_nothing_heavy():
    code = "import sys, spath_core.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, cwd=ROOT
    )
    heavy = {"streamlit", "plotly", "dask", "arviz_stats", "scipy.optimize", "scipy.stats"}
    assert not heavy & set(loaded.stdout.split())
