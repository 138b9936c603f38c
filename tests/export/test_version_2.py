"""Files of format version 2, one of each design. Once released, they are never written again."""

import json
from pathlib import Path

import numpy as np
import pytest

import spath_core as sp

FOLDER = Path(__file__).with_name("version_2")
FIGURES = json.loads((FOLDER / "figures.json").read_text("utf-8"))


def figures(post):
    times = post.start + (post.end - post.start) * np.array([0.05, 0.15])
    return {
        "data": post.data.describe(),
        "prior": repr(post.settings.prior),
        "warnings": [warning.code for warning in post.warnings],
        "models": post.models.to_numpy().tolist(),
        "hazard": post.hazard(times)[["mean", "lower", "upper"]].to_numpy().tolist(),
        "survival": post.survival(times)["mean"].tolist(),
        "coefficients": post.coefficients()["mean"].tolist(),
    }


def fits(analysis):
    return {"": analysis} if isinstance(analysis, sp.Posterior) else analysis


@pytest.mark.parametrize("name", FIGURES)
def test_a_file_of_format_version_2_opens_whole(name):
    found = {label: figures(post) for label, post in fits(sp.load(FOLDER / f"{name}.spath")).items()}
    assert list(found) == list(FIGURES[name])
    for label, expected in FIGURES[name].items():
        for key in ("hazard", "survival", "coefficients"):
            np.testing.assert_allclose(found[label][key], expected[key], rtol=1e-9)
        assert all(found[label][key] == expected[key] for key in ("data", "prior", "warnings", "models"))
