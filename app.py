"""The app's entry point: `streamlit run app.py`."""

from pages.shell.navigation import run_shell

run_shell()
