import math

import pytest

from spath_core.errors import ModelError
from spath_core.models.spaths.priors import Gamma, GeneralizedGamma, InverseGaussian, Stable
from spath_core.models.steps import Steps, Uniform


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: Gamma(scale=0), "scale"),
        (lambda: Gamma(scale=math.inf), "scale"),
        (lambda: Gamma(scale="1"), "scale"),
        (lambda: Gamma(scale=Steps([0, 1, 2], [1, 0])), "scale"),
        (lambda: Gamma(mass=-1), "mass"),
        (lambda: Gamma(mass=math.nan), "mass"),
        (lambda: Gamma(base=(0, 6)), "base"),
        (lambda: Stable(alpha=0), "alpha"),
        (lambda: GeneralizedGamma(alpha=1), "alpha"),
        (lambda: Uniform(3, 3), "Uniform"),
        (lambda: Steps([0, 1], [1, 2]), "edge"),
        (lambda: Steps([1, 0], [1]), "edges"),
        (lambda: Steps([0, 1], [-1]), "values"),
    ],
)
def test_an_impossible_parameter_is_named(make, named):
    with pytest.raises(ModelError, match=named):
        make()


@pytest.mark.parametrize(
    "prior",
    [
        Gamma(),
        Gamma(scale=Steps([0, 1, 2], [1, 2]), mass=1, base=Uniform(0, 6)),
        Stable(alpha=0.3, mass=2),
        InverseGaussian(scale=2),
        GeneralizedGamma(alpha=0.2, scale=math.inf),
    ],
)
def test_a_prior_prints_as_the_call_that_makes_it(prior):
    assert eval(repr(prior)) == prior
