"""The errors that users' data and settings can raise."""


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> from spa_core import InputError, Settings
    >>> try:
    ...     Settings(m=-0.2)
    ... except InputError as error:
    ...     print(error)
    m must be 0 or more and at most 5, not -0.2.
    """

    source: str | None = None  # the table that it lies in, where a reader knows that

    def __reduce__(self) -> tuple[object, ...]:
        """For pickle, which would otherwise call a subclass with the message as its arguments."""
        return _unpickled, (type(self), self.args), vars(self)


def _unpickled(kind: type[InputError], arguments: tuple[object, ...]) -> InputError:
    return kind.__new__(kind, *arguments)


class MissingMortality(InputError):
    """The table of M has blanks, and no one value of M is set."""


class RangeError(InputError):
    """A setting outside its range. A screen that shows it in per cent can reword the message."""

    def __init__(self, key: str, value: float, high: float, zero_allowed: bool) -> None:
        self.key, self.value, self.high, self.zero_allowed = key, value, high, zero_allowed
        super().__init__(self.text(key))

    def text(self, subject: str, scale: float = 1.0) -> str:
        low = "0 or more" if self.zero_allowed else "above 0"
        high, value = scale * self.high, scale * self.value
        return f"{subject} must be {low} and at most {high:g}, not {value:g}."


class LimitError(InputError):
    """More years, ages, indices or memory than the stated limits."""


class TooManyIndices(LimitError):
    """So that a reader knows the file for one of indices, though it could not be read."""
