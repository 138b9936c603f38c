"""Free steps: a hazard that may change to an unrelated level at any edge of a bin."""
