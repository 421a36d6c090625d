"""The end of a drive that did not go as planned."""

from ..errors import CalibrationError


class Halt(CalibrationError):
    """It is not safe, or of no use, to drive on."""

    exit_status = 3


class Blocked(Halt):
    """There has long been no room to move."""
