"""Finding the source code that goes into the compiled kernels, by which their cache is keyed.

numba builds into a kernel the kernels that it calls, the constants that it reads and the layout of the named
tuples that it takes, from whichever file. All of these are found by following names from the kernels.
"""

import ast
import functools
import hashlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

_DECORATORS = {"kernel", "inner_kernel", "vector_kernel"}


def kernel_digest(package: Path) -> str:
    """A hash of the kernels' sources. Comments, docstrings, dates and the package's place do not count."""
    sources = sorted(f"{module} {ast.dump(statement)}" for module, statement in kernel_sources(package))
    return hashlib.sha256("\n".join(sources).encode()).hexdigest()[:16]


def kernel_sources(package: Path) -> Iterator[tuple[str, ast.stmt]]:
    """Each kernel in the folder `package`, and each definition that one depends on, with its module."""
    files = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in package.rglob("[!.]*.py")
        if path.name != "kernel_cache.py"  # it stores the kernels, and adds nothing to them
    }
    definitions = functools.cache(lambda module: _definitions(files[module]))
    names = functools.cache(_names)
    pending = [
        (module, statement)
        for module, path in files.items()
        if f"{package.name}.compiled import".encode() in path.read_bytes()
        for statements in definitions(module).values()
        for statement in statements
        if names(statement) & _DECORATORS
    ]
    seen = set()
    while pending:
        module, statement = found = pending.pop()
        if found in seen:
            continue
        seen.add(found)
        yield found
        pending += [(module, s) for name in names(statement) for s in definitions(module).get(name, ())]
        if isinstance(statement, ast.ImportFrom) and statement.module in files:
            source = statement.module
            pending += [(source, s) for s in definitions(source).get(statement.names[0].name, ())]


def _definitions(path: Path) -> dict[str, list[ast.stmt]]:
    """The statements at the top level of a file that define each name, without what no kernel can see."""
    found: dict[str, list[ast.stmt]] = defaultdict(list)
    for statement in ast.parse(path.read_bytes()).body:
        if isinstance(statement, ast.ImportFrom):
            for alias in statement.names:
                found[alias.asname or alias.name].append(ast.ImportFrom(statement.module, [alias], 0))
        elif isinstance(statement, ast.FunctionDef | ast.ClassDef):
            if ast.get_docstring(statement, clean=False) is not None:
                del statement.body[0]
            if any("NamedTuple" in _names(base) for base in getattr(statement, "bases", ())):
                statement.body = [field for field in statement.body if isinstance(field, ast.AnnAssign)]
            found[statement.name].append(statement)
        else:
            for target in getattr(statement, "targets", [statement]):
                for name in _names(target):
                    found[name].append(statement)
    return found


def _names(node: ast.AST) -> set[str]:
    return {child.id for child in ast.walk(node) if isinstance(child, ast.Name)}
