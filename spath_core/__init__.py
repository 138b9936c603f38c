"""Bayesian nonparametric hazard rates by S-paths."""
