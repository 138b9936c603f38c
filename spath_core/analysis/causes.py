"""Fitting each cause's hazard, with the other causes' events as censored."""

import threading
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from spath_core.analysis.separate import fit_separately
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import quoted
from spath_core.errors import DataError, FitWarning
from spath_core.likelihood.prepare import check_data, few_events
from spath_core.models.settings import Settings
from spath_core.notes import Note
from spath_core.posterior.cause_specific import CauseSpecific, with_events_spread
from spath_core.posterior.causes import Causes
from spath_core.posterior.separate import merged_notes
from spath_core.work import Progress


def fit_causes(
    data: LifetimeData, *, progress: Callable[[Progress], None] | None = None, **settings: Any
) -> Causes:
    """Fit competing risks: a hazard for each cause, and from them the chance of each kind of event.

    Each cause gets its own shape, its own coefficients, its own default prior, and its own seed, which is
    derived from `seed`. Whatever may make a result wrong is issued as a `FitWarning`.

    Args:
        data: lifetimes with causes, from the keyword `cause` of `read_data` or `LifetimeData`.
        progress: a function that is called with a `Progress` as the work advances.
        **settings: any keywords of `fit`, such as `shape` and `draws`. They apply to every cause.

    Returns:
        A `Causes`, which maps each label to its cause-specific `Posterior` and gives cumulative incidence.

    Raises:
        DataError: if the data have no causes, or a covariate cannot be used.
        ModelError: if a setting is invalid or does not suit a cause, or the causes together would have more
            than a million draws.

    Example:
        >>> data = sp.LifetimeData(np.arange(1, 61), cause=["wear", "shock", None] * 20)
        >>> sp.fit_causes(data, shape="increasing", prior=sp.Gamma(), draws=50)
        <Causes: 'shock', 'wear'>
    """
    causes = run_causes(data, Settings(**settings), progress=progress)
    assert causes is not None
    for warning in causes.warnings:
        warnings.warn(warning, FitWarning, stacklevel=2)
    return causes


def run_causes(
    data: LifetimeData,
    settings: Settings,
    *,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Causes | None:
    """Fit the causes as `fit_causes` does, without issuing warnings. None if `stop` was set meanwhile."""
    check_data(data)
    if not data.causes:
        raise DataError(
            "Competing risks need the cause of each event, and these data have none. Read them with the "
            "column of causes (cause), or use fit for one kind of event."
        )
    spread, rounding = with_events_spread(data, settings)
    parts = {label: spread.for_cause(label) for label in data.causes}
    if (fits := fit_separately(parts, "cause", replace(settings, resolution=0), stop, progress)) is None:
        return None
    posteriors = {}
    for label, fit in fits.items():
        own = data.for_cause(label)
        few = few_events(own, len(fit._design.terms))  # spreading hides that there are few distinct times
        posteriors[label] = CauseSpecific(
            own,
            replace(settings, seed=fit.settings.seed),
            (_net_risk(label), *rounding, *fit.notes),
            (*fit._warnings, *filter(None, [few])),
            fit._fitted,
            _as_fitted=parts[label],
        )
    notes = merged_notes({label: fit.notes for label, fit in fits.items()}, "cause")
    doubts = merged_notes({label: own.warnings for label, own in posteriors.items()}, "cause")
    return Causes(data, settings, (*rounding, *notes), doubts, posteriors)


def _net_risk(label: str) -> Note:
    return Note(
        f"This is the hazard of {quoted(label)} alone, with other causes as censored. Its survival and "
        "lifetimes are net: they describe a world without the other causes, so 1 − survival overstates the "
        "chance of this event. For that chance, see the cumulative incidence.",
        "cause-specific",
    )
