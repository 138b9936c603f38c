"""Saving and reopening."""

import contextlib
import io
import json
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from tests.support import slow_except

HERE = Path(__file__).parent
ROWS = sp.simulate(sp.Weibull(0.8), 24, end=2, round_to=0.05, seed=1)
COVARIATES = pd.DataFrame({"array": ["=1+1", "b"] * 12, "x": np.arange(24) % 5})
WITH_COVARIATES = sp.LifetimeData(
    ROWS.time, ROWS.event, entry=ROWS.time / 9, count=[1, 2] * 12, covariates=COVARIATES, time_unit="days"
).with_reference({"array": "b"})
CASES = {
    "default": (ROWS, {}),
    "exact": (ROWS, {"shape": "hump", "prior": sp.Gamma()}),
    "ap": (ROWS, {"method": "ap", "shape": "hump", "turning_point": 1, "prior": sp.Stable(mass=2)}),
    "cox": (WITH_COVARIATES, {"shape": "bathtub", "prior": sp.Gamma(base=sp.Steps([0, 1, 3], [2, 1]))}),
    "no events": (sp.LifetimeData([1, 2], [0, 0]), {"prior": sp.GeneralizedGamma(alpha=0.3, scale=np.inf)}),
}


@cache
def fitted(case):
    data, settings = CASES[case]
    return sp.fit(data, draws=10, chains=2, burn_in=10, **settings)


def saved(post):
    sp.save(post, file := io.BytesIO())
    return file.getvalue()


def everything(post):
    tables = (post.hazard(), post.survival(), post.coefficients(), post.diagnostics(), post.turning_points())
    told = (post.settings, post.method, post.log_evidence, post.shapes, post.notes, post.warnings)
    return [table.to_csv() for table in tables], told, post.data.fingerprint, post.data.notes


def rewritten(content, change):
    """The file with `change(name, bytes)` in place of each member, and with right checksums."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return file


@pytest.mark.parametrize("case", CASES)
def test_a_reopened_analysis_gives_the_same_answers(case):
    post = fitted(case)
    assert everything(sp.load(io.BytesIO(saved(post)))) == everything(post)


@cache
def separate(kind):
    causes = np.where(ROWS.event, ["a", "b", "a"] * 8, None)
    data = sp.LifetimeData(ROWS.time, cause=causes, count=[1, 2] * 12, covariates=COVARIATES)
    if kind == "groups":
        return sp.fit_groups(data.with_reference({"array": "b"}), by="array", draws=10, chains=2)
    return sp.fit_causes(data, draws=10, chains=2)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "question"), [("groups", "hazard_ratio"), ("causes", "incidence")])
def test_groups_and_causes_are_reopened_whole(kind, question):
    fits = separate(kind)
    again = sp.load(io.BytesIO(saved(fits)))
    assert (repr(again), again.settings, again.notes) == (repr(fits), fits.settings, fits.notes)
    assert again.warnings == fits.warnings and again.checks().equals(fits.checks())
    assert getattr(again, question)().equals(getattr(fits, question)())
    assert [everything(x) for x in again.values()] == [everything(x) for x in fits.values()]
    relabelled = rewritten(saved(fits), lambda _, text: text.replace(b'"label": "b"', b'"label": "c"'))
    with pytest.raises(sp.DataError, match="damaged"):
        sp.load(relabelled)


@pytest.mark.parametrize("name", ["exact", "ap", "cox"])
def test_a_file_of_format_version_1_opens_whole(name):
    """The files and their figures are released. Never write them again."""
    post, expected = (
        sp.load(HERE / "version_1" / f"{name}.spath"),
        json.loads((HERE / "version_1/figures.json").read_text())[name],
    )
    assert post.data.describe() == expected["data"]
    assert repr(post.settings.prior) == expected["prior"].replace("None", "Gamma()")  # as it then meant
    np.testing.assert_allclose(post.hazard([0.3, 1.2]), expected["hazard"], rtol=1e-9)
    np.testing.assert_allclose(post.coefficients()["mean"], expected["coefficients"], rtol=1e-9)


def test_a_newer_file_asks_for_an_upgrade():
    newer = rewritten(saved(fitted("ap")), lambda _, text: text.replace(b'"version": 2', b'"version": 3'))
    with pytest.raises(sp.DataError, match=r"format version 3.*upgrade"):
        sp.load(newer)


def test_a_cut_or_corrupted_file_is_refused_or_unharmed():
    post, rng = fitted("ap"), np.random.default_rng(0)
    content, expected = saved(post), post.hazard([0.5]).to_csv()
    for broken in (b"", b"time\n1\n", content[: len(content) // 2]):
        with pytest.raises(sp.DataError, match="damaged"):
            sp.load(io.BytesIO(broken))
    for place in rng.integers(len(content), size=150):
        flipped = bytearray(content)
        flipped[place] ^= 0x55
        with contextlib.suppress(sp.DataError):
            assert sp.load(io.BytesIO(flipped)).hazard([0.5]).to_csv() == expected


@pytest.mark.parametrize("case", slow_except(["ap", "cox"], ["ap"]))
def test_no_index_may_point_outside_its_array_and_no_array_may_be_pickled(case):
    content = saved(fitted(case))
    with zipfile.ZipFile(io.BytesIO(content)) as zipped:
        arrays = {name: np.load(io.BytesIO(zipped.read(name))) for name in zipped.namelist()[:-1]}
    whole_numbers = [(name, array + 10**9) for name, array in arrays.items() if array.dtype.kind == "i"]
    assert len(whole_numbers) >= 10
    for name, array in [*whole_numbers[:40], ("arrays/0.npy", np.array([print]))]:
        np.save(member := io.BytesIO(), array)
        with pytest.raises(sp.DataError, match="damaged"):
            sp.load(
                rewritten(
                    content, lambda own, old, name=name, new=member: new.getvalue() if own == name else old
                )
            )


def test_a_failed_save_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    post, path = fitted("ap"), tmp_path / "a.spath"
    sp.save(post, path)
    before = path.read_bytes()

    def disk_full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np.lib.format, "write_array", disk_full)
    with pytest.raises(sp.DataError, match="No space left"):
        sp.save(post, path)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == before
