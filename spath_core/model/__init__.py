"""Priors, shapes, and the decreasing arms that every shape is made of."""
