"""Letting chains run past the draws that were asked for, until they agree."""

from pages.shell.fitting import Fit
from spath_core.export.answers import has_independent_draws
from spath_core.models.settings import MAX_DRAWS

MAX_DRAWS_A_CHAIN = 16_000
_MAX_SECONDS = 60
LIMIT = f"{MAX_DRAWS_A_CHAIN:,} draws a chain or about a minute"


def run_on(fit: Fit) -> bool:
    """Double the draws of a fit that ended without converging, within the `LIMIT`. Returns whether it did."""
    if fit.run is not None and _ended_unconverged(fit):
        more = min(2 * fit.draws, MAX_DRAWS_A_CHAIN, MAX_DRAWS // fit.settings.chains)
        if more > fit.draws and fit.run.seconds < _MAX_SECONDS:
            fit.sample(more)
            return True
    return False


def explain_running_on(fit: Fit | None) -> str:
    """A sentence on why the fit has more draws than were asked for, or nothing if it has not."""
    if fit is None or fit.target <= fit.settings.draws:
        return ""
    reason = f"The chains had not converged after {fit.settings.draws:,} draws"
    if _ended_unconverged(fit):
        return f"{reason}, and ran on to {fit.draws:,}. The limit is {LIMIT}."
    return f"{reason}, so they {'run' if fit.running else 'ran'} on to {fit.target:,}."


def _ended_unconverged(fit: Fit) -> bool:
    if not fit.can_continue or fit.job is None or fit.job.stop.is_set() or fit.posterior is None:
        return False
    return not (has_independent_draws(fit.posterior) or fit.posterior.converged)
