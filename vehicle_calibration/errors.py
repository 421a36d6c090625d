"""Errors that a user can mend. Each message names the cause and the remedy in one paragraph."""

from collections.abc import Iterable
from difflib import get_close_matches


class CalibrationError(Exception):
    """Base of every error that this package raises on purpose."""

    exit_status = 2


class SettingsError(CalibrationError):
    """A setting is missing, unknown or out of range."""


class InputError(CalibrationError):
    """A file, topic or signal cannot be used as it is."""


class LaterFormat(InputError):
    """A file is sound, but a later release wrote it."""


class InsufficientDriving(CalibrationError):
    """The data are sound, but support no calibration."""

    exit_status = 3


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the names nearest to `word`, or else lists the known ones."""
    names = sorted(known)
    if nearest := get_close_matches(word, names, n=3, cutoff=0.7):
        return f'Did you mean {" or ".join(map(repr, nearest))}?'
    return f'Choose from: {", ".join(names[:30])}.' if names else 'There is none to choose from.'
