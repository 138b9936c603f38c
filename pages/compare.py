"""The Compare page: samplers race on the current data, or repeat the paper's experiments."""

import streamlit as st

from pages.contests import CONTESTS
from pages.shell.navigation import open_page
from pages.shell.scene import Scene

open_page("Compare", "Which sampler gets to the exact answer first?")
scene = Scene("compare")
contest = scene.choice("View", "view", {name: title for name, (title, _) in CONTESTS.items()}, hidden=True)
scene.publish()
with st.container():
    CONTESTS[contest][1]()
