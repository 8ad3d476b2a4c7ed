"""The errors that users' data and settings can raise."""


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the remedy."""


class LimitError(InputError):
    """More years, ages or indices than the stated limits."""
