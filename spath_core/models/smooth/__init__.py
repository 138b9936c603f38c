"""The smooth model: the log hazard is a penalised spline, on one of three clocks."""
