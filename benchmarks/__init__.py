"""Measurements of speed, memory and accuracy, which `make bench` runs."""
