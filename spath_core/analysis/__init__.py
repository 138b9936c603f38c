"""Whole tasks for an analyst: a fit, groups, the comparison of shapes, and curves from a prior."""
