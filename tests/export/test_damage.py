"""A saved file whose zip is sound, but whose content no fit could have given."""

import io
import json
import zipfile

import numpy as np
import pytest

import spath_core as sp


@pytest.fixture(scope="module")
def members():
    data = sp.LifetimeData([1, 2, 4, 7, 12, 20])
    sp.save(sp.fit(data, shape="decreasing", prior=sp.Gamma(), draws=4), content := io.BytesIO())
    with zipfile.ZipFile(content) as zipped:
        return {name: zipped.read(name) for name in zipped.namelist()}


def load(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as zipped:
        for name, member in members.items():
            zipped.writestr(name, member)
    return sp.load(content)


def test_an_array_with_a_broken_header_is_refused(members):
    assert load(members).data.n_units == 6
    with pytest.raises(sp.DataError, match="damaged"):
        load(members | {"arrays/0.npy": members["arrays/0.npy"].replace(b"}", b"(", 1)})


@pytest.mark.parametrize(
    "path", [("draws", "curves", "level"), ("draws", "chances", 0, "probability"), ("timeline", "at_risk")]
)
def test_a_negative_hazard_probability_or_number_at_risk_is_refused(members, path):
    node = json.loads(members["analysis.json"])["model"]
    for key in path:
        node = node[key]
    np.save(negated := io.BytesIO(), -np.load(io.BytesIO(members[node["array"]])))
    with pytest.raises(sp.DataError, match="damaged"):
        load(members | {node["array"]: negated.getvalue()})


def test_a_weight_that_is_not_a_number_is_refused(members):
    document = json.loads(members["analysis.json"])
    document["model"]["draws"]["chances"][0]["weight"] = float("nan")
    with pytest.raises(sp.DataError, match="damaged"):
        load(members | {"analysis.json": json.dumps(document)})
