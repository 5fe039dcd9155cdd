"""The one exception that users are meant to see."""


class InputError(ValueError):
    """Bad input or settings. The message names the place, the cause and a remedy, and is shown with no traceback."""
