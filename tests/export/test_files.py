"""Writing a file never costs the user another, nor makes one less private."""

import io
import os
import shlex
import stat
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import spath_core as sp
from spath_core import cli
from spath_core.export.files import check_writable, writing

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Needs POSIX modes, links and limits")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "d.csv").write_text("t\n1\n2\n3\n")
    return tmp_path


def write(path, content=b"new"):
    with writing(path) as file:
        file.write(content)


@pytest.mark.parametrize(
    "line",
    [
        "~/d.csv --report ~/d.csv",
        "~/d.csv --save d.csv",
        "d.csv --netcdf ~/d.csv",
        "d.csv --report soft.csv",
        "soft.csv --report d.csv",
        "d.csv --report hard.csv",
        "d.csv --report a --save ~/a",
        "d.csv --report a --save A",
        "d.csv --report a --save here/a",
    ],
)
def test_no_spelling_or_link_lets_an_output_overwrite_the_data_or_another(home, line):
    (home / "soft.csv").symlink_to("d.csv")
    (home / "hard.csv").hardlink_to("d.csv")
    (home / "here").symlink_to(".")
    result = CliRunner().invoke(cli.app, shlex.split(f"fit {line} --time t --all-events"))
    assert result.exit_code == 2 and "would overwrite" in result.stderr
    assert (home / "d.csv").read_text() == "t\n1\n2\n3\n"


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
def test_a_replaced_file_keeps_its_mode_and_its_draft_is_never_more_open(home, mode):
    (path := home / "d.csv").chmod(mode)
    os.utime(path, (0, 0))
    with writing(path) as file:
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) & ~mode == 0
        file.write(b"new")
    assert (stat.S_IMODE(path.stat().st_mode), path.read_bytes()) == (mode, b"new")
    assert path.stat().st_mtime > 0


def test_a_new_file_gets_the_usual_mode_whatever_its_name(home):
    write("~draft.html")
    assert (home / "~draft.html").stat().st_mode == (home / "d.csv").stat().st_mode


def test_a_link_and_a_pipe_are_written_through(home):
    (home / "link").symlink_to("d.csv")
    write("link")
    assert (home / "link").is_symlink() and (home / "d.csv").read_bytes() == b"new"
    os.mkfifo("pipe")
    with os.fdopen(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        check_writable("pipe")
        write("pipe")
        assert reader.read() == b"new" and (home / "pipe").is_fifo()


@pytest.mark.parametrize("attempt", [check_writable, write])
def test_a_read_only_file_is_refused(home, monkeypatch, attempt):
    monkeypatch.setattr(os, "access", lambda path, _: path.name != "d.csv")  # no mode stops root
    with pytest.raises(sp.DataError, match="Permission denied"):
        attempt("d.csv")
    assert (home / "d.csv").read_text() == "t\n1\n2\n3\n"


def test_an_open_file_that_cannot_be_written_is_refused():
    with pytest.raises(sp.DataError, match="Cannot write the file"):
        write(io.BufferedReader(io.BytesIO()))


@pytest.mark.slow
def test_a_full_disk_is_refused_by_every_writer_and_leaves_the_old_file_whole(home):
    code = """
import resource, spath_core as sp
posterior = sp.fit(sp.example("strikes"), shape="constant", prior=sp.Gamma())
for save in (sp.save, sp.save_draws, sp.save_report):
    for size in (0, 4000):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
        try:
            save(posterior, "d.csv")
        except sp.DataError as error:
            print(error)
"""
    done = subprocess.run([sys.executable, "-B", "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout == 6 * 'Cannot write "d.csv": File too large. Choose another place.\n'
    assert [path.read_text() for path in home.iterdir()] == ["t\n1\n2\n3\n"]
