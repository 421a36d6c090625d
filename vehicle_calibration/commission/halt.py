"""The end of a drive that did not go as planned."""

from signal import Signals

from ..errors import CalibrationError


class Halt(CalibrationError):
    """It is not safe, or of no use, to drive on."""

    exit_status = 3


class Blocked(Halt):
    """There has long been no room to move."""


class Interrupted(Halt):
    """A signal asked for the end."""

    def __init__(self, number: int) -> None:
        super().__init__(f'It got {Signals(number).name}.')
        self.exit_status = 128 + number if number == Signals.SIGINT else Halt.exit_status
