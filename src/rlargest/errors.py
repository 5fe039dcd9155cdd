"""The exceptions that users are meant to see."""


class InputError(ValueError):
    """Bad input or settings. The message names the place, the cause and a remedy, and is shown with no traceback."""


class NotRainfall(InputError):
    """A file with no table of rainfall in it, as opposed to a damaged one."""
