"""The default's saved form."""

import io
import json
import zipfile
from functools import cache

import numpy as np
import pytest

import spath_core as sp
from tests.export.test_archive import everything, rewritten, saved
from tests.models.rows import WITH_COVARIATE
from tests.support import AWKWARD, slow_except

CASES = {
    "default": (AWKWARD, {}),
    "a hump": (AWKWARD, {"shape": "hump"}),
    "a turning point": (AWKWARD, {"turning_point": 1.0}),
    "a covariate": (WITH_COVARIATE, {}),
    "smooth": (WITH_COVARIATE, {"prior": sp.Smooth(), "shape": "wavy"}),
}
DAMAGE = {
    "cut short": lambda x: x[:-1],
    "with another axis": lambda x: x[..., None],
    "not a number": lambda x: x * np.nan,
    "out of range": lambda x: x + 10**9 if x.dtype.kind == "i" else np.full_like(x, -np.inf),
}


@cache
def fitted(case):
    data, settings = CASES[case]
    return sp.fit(data, draws=40, chains=2, **settings)


@pytest.mark.parametrize("case", slow_except(CASES, ["a covariate"]))
def test_a_reopened_average_gives_the_same_answers(case):
    post = fitted(case)
    again = sp.load(io.BytesIO(saved(post)))
    assert everything(again) == everything(post)
    assert again.models.equals(post.models) and again.checks().equals(post.checks())
    assert again.restricted_mean().equals(post.restricted_mean())


def array_names(node):
    if isinstance(node, dict) and list(node) == ["array"]:
        yield node["array"]
    elif isinstance(node, dict | list):
        for part in node.values() if isinstance(node, dict) else node:
            yield from array_names(part)


def fit_node(node):
    """The part of a document that holds the average."""
    if isinstance(node, dict):
        return node if "weights" in node else next(filter(None, map(fit_node, node.values())), None)
    return None


@pytest.mark.parametrize("damage", slow_except(DAMAGE, ["cut short"]))
@pytest.mark.parametrize("case", slow_except(["a hump", "a covariate"], ["a hump"]))
def test_damage_to_any_array_of_the_fit_is_refused(case, damage):
    content, opened = saved(fitted(case)), []
    with zipfile.ZipFile(io.BytesIO(content)) as zipped:
        names = list(array_names(fit_node(json.loads(zipped.read("analysis.json")))))
        arrays = {name: np.load(io.BytesIO(zipped.read(name))) for name in names}
    assert len(arrays) > 10
    for name in (name for name in names if arrays[name].size):
        np.save(member := io.BytesIO(), DAMAGE[damage](arrays[name]))
        replacement = {name: member.getvalue()}
        try:
            opened.append((name, sp.load(rewritten(content, replacement.get))))
        except sp.DataError as error:
            assert "damaged" in str(error)
    assert not opened


@pytest.mark.parametrize(
    "change",
    [
        {"weights": {}},
        {"weights": {"another": 1.0}},
        {"weights": {"smooth": -3.0}},
        {"log_evidence": "high"},
        {"log_evidence": float("nan")},
        {"efficiency": float("nan")},
        {"chains": 3},
        {"curves": []},
    ],
    ids=str,
)
def test_damage_to_a_value_of_the_fit_is_refused(change):
    content = saved(fitted("a hump"))
    with zipfile.ZipFile(io.BytesIO(content)) as zipped:
        document = json.loads(zipped.read("analysis.json"))
    fit_node(document).update(change)
    with pytest.raises(sp.DataError, match="damaged"):
        sp.load(rewritten(content, {"analysis.json": json.dumps(document)}.get))
