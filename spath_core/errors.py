"""The errors that bad input raises. Each message names the cause and the remedy."""


class DataError(ValueError):
    """The data cannot be read, or are not lifetimes."""


class ModelError(ValueError):
    """The prior, the shape or the method is impossible, or does not suit these data."""


class FitWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""
