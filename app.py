"""The app's entry point: `streamlit run app.py`."""

import streamlit as st

st.title("spath")
