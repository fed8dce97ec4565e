"""The one error that reaches users as a message and not as a traceback."""


class SunriseError(Exception):
    """A bad file or setting. The message names the file, the field and the cause."""
