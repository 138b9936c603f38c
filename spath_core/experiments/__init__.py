"""Comparing samplers: in one race that can be watched, or over many replications."""
