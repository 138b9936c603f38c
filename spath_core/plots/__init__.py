"""Plotly figures of arrays and tables, shared by the app and the reports."""
