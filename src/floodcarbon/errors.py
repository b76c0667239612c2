"""The error and the warning that floodcarbon raises."""


class InputError(ValueError):
    """Bad input. The message names the file, the value and the remedy."""

    def __init__(self, *message: object, about: str = "") -> None:
        super().__init__(*message)
        self.about = about
        """The place in a study of the setting to mend, so that a form can point to it."""


class FloodcarbonWarning(UserWarning):
    """Something about a result that its reader must know."""
