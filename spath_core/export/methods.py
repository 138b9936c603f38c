"""A paragraph on how a posterior was computed, for the methods section of a report."""

from importlib.metadata import version

from spath_core.data.wording import counted, joined
from spath_core.likelihood.regression import COEFFICIENT_SD
from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.methods import METHODS
from spath_core.models.spaths.priors import Gamma
from spath_core.posterior.result import Posterior

CITATION = "Man-Wai Ho, “A Bayes method for a monotone hazard rate via S-paths”"


def methods_paragraph(posterior: Posterior, level: float) -> str:
    data = posterior.data
    late = " Late entry was allowed for." if data.entry.any() else ""
    return " ".join(
        [
            f"The hazard rate of {counted(data.n_units, 'unit')} ({counted(data.n_events, 'event')}, "
            f"{data.n_censored:,} censored) was estimated with spath {version('spath')}, by the Bayesian "
            f"nonparametric method of {CITATION}.{late}",
            *_model(posterior),
            _computation(posterior),
            f"Curves are posterior means, with equal-tailed {100 * level:g}% credible intervals.",
        ]
    )


def _model(posterior: Posterior) -> list[str]:
    settings, shapes, prior = posterior.settings, posterior.shapes, posterior.settings.prior or Gamma()
    if shapes is None:
        sentences = [f"Its shape was taken to be: {SHAPES[settings.shape].label.lower()}."]
    else:
        used = "averaged" if METHODS[posterior.method].averages else f"compared, and {shapes.best} was taken,"
        sentences = [
            f"The shapes {joined(shapes.shapes)}, equally likely beforehand, were {used} by evidence."
        ]
        sentences += shapes.notes
    if settings.turning_point is not None:
        sentences.append(f"The turning point was fixed at {settings.turning_point:g}.")
    left_out = [name for name in ("scale", "mass", "base") if getattr(prior, name) is None]
    if settings.shape == "constant":
        sentences.append("The rate had an exponential prior whose mean was the crude rate (empirical Bayes).")
    else:
        given = joined(f"{name} {value!r}" for name, value in prior.given().items())
        family = prior.family.replace("-", " ").replace("gaussian", "Gaussian")
        sentence = f"The prior on the mixing measure was the {family} process"
        if given:
            sentence += f" with {given}"
        if left_out:
            link = "and" if given else "with"
            sentence += f", {link} its {joined(left_out)} set from the data (empirical Bayes)"
        sentences.append(sentence + ".")
    if posterior.data.covariates is not None:
        sentences.append(
            "Covariates acted proportionally on the hazard. Each coefficient had a normal prior with mean 0 "
            f"and standard deviation {settings.coefficient_sd or COEFFICIENT_SD:g}, with its covariate "
            "scaled to a standard deviation of 1."
        )
    return sentences + [
        note.partition(". ")[0].rstrip(".") + "." for note in posterior.notes if "spread" in note
    ]


def _computation(posterior: Posterior) -> str:
    method, settings = METHODS[posterior.method], posterior.settings
    if method.chains is None:
        return (
            "The sum over S-paths was computed exactly, and bands come from "
            f"{counted(posterior.n_chains * posterior.n_draws, 'independent draw')} (seed {settings.seed})."
        )
    burn_in = method.burn_in if settings.burn_in is None else settings.burn_in
    health = "passed" if posterior.converged else "did not pass"
    return (
        f"The posterior was sampled by the method {method.label}, in {counted(posterior.n_chains, 'chain')} "
        f"of {counted(posterior.n_draws, 'draw')} after {counted(burn_in, 'cycle')} of burn-in (seed "
        f"{settings.seed}). The chains {health} the checks of R-hat and effective sample size."
    )
