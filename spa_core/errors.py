"""The errors that users' data and settings can raise."""


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the remedy."""


class RangeError(InputError):
    """A setting outside its range. A screen that shows it in per cent can reword the message."""

    def __init__(self, key: str, value: float, high: float, zero_allowed: bool) -> None:
        self.key, self.value, self.high, self.zero_allowed = key, value, high, zero_allowed
        super().__init__(self.text(key))

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.key, self.value, self.high, self.zero_allowed)

    def text(self, subject: str, scale: float = 1.0) -> str:
        low = "0 or more" if self.zero_allowed else "above 0"
        high, value = scale * self.high, scale * self.value
        return f"{subject} must be {low} and at most {high:g}, not {value:g}."


class LimitError(InputError):
    """More years, ages, indices or memory than the stated limits."""
