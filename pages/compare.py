"""The Compare page: samplers race on the current data, or repeat the paper's experiments."""

import streamlit as st

from pages.experiments import EXPERIMENTS
from pages.shell.navigation import open_page
from pages.shell.scene import Scene

open_page("Compare", "Which sampler gets to the exact answer first?")
scene = Scene("compare")
experiment = scene.choice(
    "View", "view", {name: title for name, (title, _) in EXPERIMENTS.items()}, hidden=True
)
scene.publish()
with st.container():
    EXPERIMENTS[experiment][1]()
