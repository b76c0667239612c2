"""The error and the warning that floodcarbon raises."""


class InputError(ValueError):
    """Bad input. The message names the file, the value and the remedy."""


class FloodcarbonWarning(UserWarning):
    """Something about a result that its reader must know."""
