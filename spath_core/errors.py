"""The errors that bad input raises. Each message names the cause and the remedy."""

from collections.abc import Mapping
from typing import Any


class DataError(ValueError):
    """The data cannot be read, or are not valid lifetimes. The message names the cause and the remedy.

    If the reader needs a further argument of `read_data`, the error also has the attributes `keyword` (the
    argument's name) and `choices` (a dictionary of its possible values, each under a label).

    Example:
        >>> try:
        ...     sp.LifetimeData([3, -1])
        ... except sp.DataError as error:
        ...     print(error)
        The time is negative in row 2: -1. Times count up from 0. Correct those rows.
    """


class Question(DataError):
    """The reader cannot go on until one of its keywords is given.

    Args:
        message: the cause and the remedy, worded for the library and the command line.
        keyword: the keyword of `read_data` that answers the question, such as "decimal".
        prompt: the question in a few words, as the label of a control in the app.
        choices: the values that the keyword can take, each under a label for the user. A single choice is
            an assumption to confirm. There are none where the answer is free, such as a date.
    """

    # The defaults let pickle rebuild an error from its message, before it restores the attributes.
    def __init__(
        self, message: str, keyword: str = "", prompt: str = "", choices: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(message)
        self.keyword, self.prompt, self.choices = keyword, prompt, dict(choices or {})


class ModelError(ValueError):
    """A prior, shape, method or setting is invalid, or does not suit these data.

    Example:
        >>> try:
        ...     sp.Weibull(0)
        ... except sp.ModelError as error:
        ...     print(error)
        The shape of a Weibull hazard must be a number above 0, not 0.
    """


class FitWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     posterior = sp.fit(sp.LifetimeData([2, 3, 7]), shape="decreasing", draws=100)
        >>> sp.FitWarning in {warning.category for warning in caught}  # three events are few
        True
    """
