"""The one error that users' data and settings can raise."""


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the remedy."""
