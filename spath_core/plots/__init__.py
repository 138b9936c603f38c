"""Plotly figures, shared by the app, notebooks and reports. Each function returns a new figure."""
