"""The errors that users' data and settings can raise."""

from collections.abc import Sequence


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


class SettingError(InputError):
    """A fault in the settings under `keys`. Its message names the keys, and a screen their titles.

    In `pattern`, {0}, {1} and so on stand for the keys, and named fields for the `values`.
    `on_screen` is another such pattern, for where the first would read badly with titles.
    """

    def __init__(self, pattern: str, *keys: str, on_screen: str = "", **values: object) -> None:
        self.keys, self.values, self.on_screen = keys, values, on_screen or pattern
        super().__init__(pattern.format(*keys, **values))

    @property
    def key(self) -> str:
        """The setting that is most at fault."""
        return self.keys[0]

    def with_titles(self, titles: Sequence[str]) -> str:
        """The message for a screen, given a title for each key."""
        return self.on_screen.format(*titles, **self.values)


class RangeError(SettingError):
    """A setting outside its range. A screen that shows it in per cent can reword the message."""

    def __init__(self, key: str, value: float, high: float, zero_allowed: bool) -> None:
        self.value, self.high = value, high
        if zero_allowed:
            pattern = "{0} must be 0 or more and at most {high:g}, not {value:g}."
        else:
            pattern = "{0} must be above 0 and at most {high:g}, not {value:g}."
        super().__init__(pattern, key, high=high, value=value)

    def text(self, subject: str, scale: float = 1.0) -> str:
        """The message about `subject`, with its numbers multiplied by `scale`."""
        return self.on_screen.format(subject, high=scale * self.high, value=scale * self.value)


class LimitError(InputError):
    """More years, ages, indices or memory than the stated limits."""


class TooManyIndices(LimitError):
    """More indices than the limit. It tells a reader that the refused file holds indices."""
