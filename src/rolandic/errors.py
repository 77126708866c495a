"""The one exception that is shown to users without a traceback."""


class RolandicError(Exception):
    """A problem the user can fix. The message names the cause and the remedy in one or two lines."""
