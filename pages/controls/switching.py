"""Switching the settings to a sampler of the paper's model, saying what that changed, and switching back."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

import spath_core as sp
from pages.controls.sampling import needs_no_chain
from pages.shell.text import plain, show_error
from pages.shell.waiting import find_job, start_job, wait_for
from pages.shell.widgets import forget
from pages.shell.workspace import workspace
from spath_core.experiments.target import GAMMA_FOR_SAMPLERS, SAMPLERS, sampler_settings

_JOB = "settings for the AP sampler"
_SWITCH = "switch-to-a-sampler"
_MODEL = ("shape", "prior", "turning_point")


@dataclass(frozen=True)
class _Switch:
    """The settings before and after this page changed the model, and the sentences that say how."""

    before: sp.Settings
    after: sp.Settings
    notes: tuple[str, ...]


def apply_sampling(chosen: dict[str, Any]) -> None:
    """Take the `chosen` settings. A method of the paper's model brings its prior, if another is in use."""
    space = workspace()
    if chosen["method"] != "auto" and needs_no_chain(space.settings):
        before = replace(space.settings, method="auto")
        _switch(_Switch(before, replace(before, **chosen, prior=sp.Gamma()), (GAMMA_FOR_SAMPLERS,)))
    else:
        space.change(**chosen)


def offer_ap(data: sp.LifetimeData, *, disabled: bool) -> None:
    """A button that runs the AP sampler, unless a sampler is already chosen."""
    settings = workspace().settings
    if settings.method not in SAMPLERS and st.button(
        "Run the paper's AP sampler",
        icon=":material/route:",
        disabled=disabled,
        help="It fits the paper's model alone, with one shape. One more click brings your settings back.",
    ):
        start_job(
            _JOB, (data.fingerprint, settings), lambda job: sampler_settings(data, settings, job.monitor)
        )


def start_ap_when_ready(data: sp.LifetimeData, *, slowly: bool) -> bool:
    """Start the run that `offer_ap` asked for. Returns whether its settings are still being worked out."""
    space = workspace()
    job = find_job(_JOB, (data.fingerprint, space.settings))
    if job is None:
        return False
    if not wait_for(job):
        return True
    del space.jobs[_JOB]
    if job.error:
        show_error(job.error)
    elif job.result is not None:
        _switch(_Switch(space.settings, *job.result))
        space.start_fit(slowly=slowly)
        forget("sampler-")
        st.rerun()
    return False


def offer_way_back() -> None:
    """A button that undoes what this page changed in the model."""
    if (switch := _standing_switch()) is None:
        return

    def undo() -> None:
        workspace().change(**{name: getattr(switch.before, name) for name in (*_MODEL, "method")})
        del st.session_state[_SWITCH]
        forget("sampler-")

    label = "Back to Automatic" if switch.before.prior is None else "Back to my settings"
    st.button(label, icon=":material/undo:", on_click=undo)


def explain_switch() -> str:
    """Markdown that says what this page changed in the model, or nothing."""
    switch = _standing_switch()
    return "" if switch is None else f"**{plain(' '.join(switch.notes))}**"


def _standing_switch() -> _Switch | None:
    """The latest switch, if it changed the model and the user has not changed that since."""
    settings, switch = workspace().settings, st.session_state.get(_SWITCH)
    if switch and any(getattr(settings, name) != getattr(switch.after, name) for name in _MODEL):
        switch = st.session_state[_SWITCH] = None
    return switch if switch and switch.notes else None


def _switch(switch: _Switch) -> None:
    workspace().settings, st.session_state[_SWITCH] = switch.after, switch
