"""Faults in what a user gave us. Each message names the cause and the fix, in an analyst's words."""


class PeakwatchError(Exception):
    """A fault that is shown to the user as it is, without a traceback."""


class ReadError(PeakwatchError):
    """A run that cannot be read."""


class IncompleteRun(ReadError):
    """A run that is cut short. It may still be growing, so the service waits before it gives up."""


class UnsupportedFormat(ReadError):
    """A known instrument format with no reader. The message says how to export it."""


class NotARun(ReadError):
    """A report, log, lock or temporary file. The service passes over it without an alarm."""


class CannotJudge(PeakwatchError):
    """A readable run that does not fit the method or the reference, so its verdict is `review`."""
