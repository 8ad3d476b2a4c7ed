"""The errors that users' data and settings can raise."""


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the remedy."""


class LimitError(InputError):
    """More years, ages, indices or memory than the stated limits."""
