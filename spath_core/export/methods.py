"""A paragraph on how a posterior was computed, for the Methods section of a report."""

from importlib.metadata import version

from spath_core.data.wording import counted, joined, quoted, rounded
from spath_core.likelihood.regression import COEFFICIENT_SD
from spath_core.posterior.result import Posterior


def methods_paragraph(posterior: Posterior, level: float) -> str:
    """Describe the data, the model and the draws, with credible intervals at `level`."""
    data, settings, fitted = posterior.data, posterior.settings, posterior._fitted
    sentences = [
        f"The hazard rate of {counted(data.n_units, 'unit')} ({counted(data.n_events, 'event')}, "
        f"{data.n_censored:,} censored) was estimated with spath {version('spath')}.",
        *(["Late entry was allowed for."] if data.entry.any() else []),
        *(
            note.partition(". ")[0].rstrip(".") + "."
            for note in posterior.notes
            if note.code == "ties-spread"
        ),
        *fitted.describe(settings),
    ]
    if settings.turning_point is not None:
        sentences.append(f"The turning point was fixed at {settings.turning_point:g}.")
    if data.covariates is not None:
        sds = (settings.coefficient_sd or COEFFICIENT_SD) / fitted.scaling.scales
        listing = joined(
            f"{rounded(sd)} for {quoted(term)}" for term, sd in zip(posterior._design.terms, sds, strict=True)
        )
        sentences.append(
            "Covariates acted proportionally on the hazard. Their log hazard ratios had normal priors with "
            f"mean 0, and a standard deviation of {listing}."
        )
    draws = counted(posterior.n_chains * posterior.n_draws, "independent draw")
    if not fitted.independent:
        health = "passed" if posterior.converged else "did not pass"
        draws = f"{counted(posterior.n_chains, 'chain')} of {counted(posterior.n_draws, 'draw')}"
        draws += f", which {health} the checks of R-hat and effective sample size"
    bands = f"Curves are posterior means, with equal-tailed {100 * level:g}% credible intervals"
    return " ".join([*sentences, f"{bands} from {draws} (seed {settings.seed})."])
