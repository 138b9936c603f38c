"""A saved analysis: a zip of one JSON document and the plain arrays that it names."""

import json
import os
import tokenize
import zipfile
import zlib
from importlib.metadata import version
from typing import Any

import numpy as np

from spath_core.data.wording import quoted
from spath_core.errors import DataError
from spath_core.export.document import Analysis, check_analysis, from_document, to_document
from spath_core.export.files import File, writing
from spath_core.export.migrations import MIGRATIONS
from spath_core.paths import expanded

FORMAT = "spath analysis"
VERSION = len(MIGRATIONS) + 1
SUFFIX = ".spath"
_DOCUMENT = "analysis.json"
_MAX_BYTES = 8_000_000_000
_MAX_DOCUMENT_BYTES = 50_000_000
_DAMAGE = (ArithmeticError, AttributeError, EOFError, LookupError, MemoryError, RuntimeError, TypeError)
_UNPARSABLE = (SyntaxError, tokenize.TokenError, zipfile.BadZipFile, zlib.error)  # of a header or the zip


def save(posterior: Analysis, file: File) -> None:
    """Save an analysis, for `load` to reopen. The file holds the data, as well as the settings and draws.

    Args:
        posterior: the result of `fit`, `fit_groups`, `fit_causes` or `load`.
        file: a path, or a file object that is open for binary writing. An existing file is replaced only once
            the new one is complete. The usual suffix is ".spath".

    Raises:
        DataError: if the file cannot be written.
        ModelError: if `posterior` is not such a result.

    Example:
        >>> post = sp.fit(sp.LifetimeData([1, 2, 4, 7, 12, 20]), shape="decreasing", prior=sp.Gamma())
        >>> sp.save(post, "analysis.spath")
    """
    check_analysis(posterior)
    with (
        writing(file) as target,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped,
    ):

        def store(array: np.ndarray) -> dict[str, str]:
            name = f"arrays/{len(zipped.filelist)}.npy"
            with zipped.open(name, "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.ascontiguousarray(array), allow_pickle=False)
            return {"array": name}

        head = {"format": FORMAT, "version": VERSION, "written_by": f"spath {version('spath')}"}
        zipped.writestr(_DOCUMENT, json.dumps(head | to_document(posterior), default=store, allow_nan=False))


def load(file: File) -> Analysis:
    """Reopen an analysis that this or an earlier release saved. No code is run, and nothing is refitted.

    Args:
        file: a path, or a file object that is open for binary reading.

    Returns:
        The `Posterior`, `Groups` or `Causes` that was saved, which gives the same results as before.

    Raises:
        DataError: if the file cannot be read, is damaged, has a newer format, or unpacks to more than 8 GB.

    Example:
        >>> post = sp.fit(sp.LifetimeData([1, 2, 4, 7, 12, 20]), shape="decreasing", prior=sp.Gamma())
        >>> sp.save(post, "analysis.spath")
        >>> sp.load("analysis.spath").hazard([5]).equals(post.hazard([5]))
        True
    """
    try:
        with zipfile.ZipFile(expanded(file) if isinstance(file, str | os.PathLike) else file) as zipped:
            document = _read_document(zipped)
        try:
            for migrate in MIGRATIONS[document["version"] - 1 :]:
                document = migrate(document)
            return from_document(document)
        except DataError as error:
            raise ValueError from error
    except DataError:
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise DataError(f"Cannot read {quoted(file)}: {error.strerror}. Give a saved analysis.") from None
    except (*_DAMAGE, *_UNPARSABLE, OSError, ValueError):
        raise DataError(
            "This file is damaged, or is not an analysis that spath saved. Use another copy of it, or fit "
            "the data again."
        ) from None


def _read_document(zipped: zipfile.ZipFile) -> dict[str, Any]:
    """The document, with its arrays in place of their names."""
    if zipped.getinfo(_DOCUMENT).file_size > _MAX_DOCUMENT_BYTES:
        raise ValueError
    text = zipped.read(_DOCUMENT)
    head = json.loads(text)
    if head["format"] != FORMAT or head["version"] < 1:
        raise ValueError
    if head["version"] > VERSION:
        raise DataError(
            f"This analysis has format version {head['version']}, and this spath reads up to {VERSION}. "
            "It was saved by a newer spath: upgrade to open it."
        )
    if sum(member.file_size for member in zipped.infolist()) > _MAX_BYTES:
        raise DataError(
            f"This file unpacks to more than {_MAX_BYTES // 10**9} GB, which is the limit. "
            "Save the analysis with fewer draws."
        )
    unread = set(zipped.namelist())

    def fetch(node: dict[str, Any]) -> Any:
        if list(node) != ["array"]:
            return node
        unread.remove(node["array"])
        with zipped.open(node["array"]) as member:
            array = np.lib.format.read_array(member, allow_pickle=False)
            if member.read(1):  # reading to the end also checks the checksum
                raise ValueError
        return np.ascontiguousarray(array, {"b": bool, "i": np.int64, "f": np.float64}[array.dtype.kind])

    return json.loads(text, object_hook=fetch)
