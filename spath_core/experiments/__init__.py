"""Comparing samplers: one chain of each side by side (a race), or many replications of each."""
