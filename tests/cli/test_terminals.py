"""The installed command, on terminals and systems other than a UTF-8 Unix one."""

import errno
import io
import os
import sys
import types

import pytest
import typer.core

from spath_core import cli

FIT = ["fit", "d.csv", "--all-events", "--shape=constant", "--prior=gamma", "--draws=5"]


@pytest.fixture
def spath(monkeypatch, tmp_path):
    """Runs the entry point, and returns its exit status, its output and its errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)  # Typer sets its own
    rows = [f"{time},{site}\n" for time in range(1, 6) for site in ("Łódź", "Żółć")]
    (tmp_path / "d.csv").write_text("".join(["d*,site\n", *rows]), "utf-8")

    def run(*arguments, encoding="utf-8", output=io.BytesIO):
        streams = [io.TextIOWrapper(kind(), encoding) for kind in (output, io.BytesIO)]
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as ended:
            for name, value in zip(
                ("stdout", "stderr", "argv"), (*streams, ["spath", *arguments]), strict=True
            ):
                patch.setattr(sys, name, value)
            cli.main()
        return ended.value.code, *("" if s.closed else s.buffer.getvalue().decode(encoding) for s in streams)

    return run


@pytest.mark.parametrize("encoding", ["cp1252", "cp1251", "latin-1"])
def test_help_is_readable_in_a_narrow_encoding(spath, encoding):
    status, text, _ = spath("fit", "--help", encoding=encoding)
    assert status == 0 and "prior's alpha" in text


def test_labels_that_the_encoding_lacks_stay_distinct(spath):
    status, text, _ = spath(*FIT, "--time=d*", "--by=site", encoding="cp1252")
    assert status == 0 and r"site: \u0141ód\u017a" in text and r"site: \u017bó\u0142\u0107" in text
    status, _, error = spath(*FIT, "--time=Ł", encoding="cp1252")
    assert status == 2 and r'"\u0141"' in error


def test_windows_does_not_take_a_columns_name_for_a_wildcard(spath, monkeypatch):
    monkeypatch.setattr(typer.core, "os", types.SimpleNamespace(**vars(os) | {"name": "nt"}))
    status, text, _ = spath(*FIT, "--time", "d*")
    assert status == 0 and "10 units" in text


def test_output_to_a_full_disk_is_refused_in_one_line(spath):
    class Full(io.BytesIO):
        def write(self, content):
            if content:
                raise OSError(errno.ENOSPC, "No space left on device")
            return 0

    status, _, error = spath(*FIT, "--time=d*", output=Full)
    assert (status, error.count("\n")) == (2, 1) and "No space left on device" in error
