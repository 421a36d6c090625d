"""Give a recording the reference that its scans or its ranges stand for."""

from dataclasses import replace

from ..errors import InputError
from ..settings import Settings, by_beacons
from ..signals.streams import CLOUD, RANGES, Beacons, CleaningLog, Recording, Stream, ranges_key
from .laser.odometry import moves_of


def with_reference(
    recording: Recording, settings: Settings, log: CleaningLog, known: Beacons | None = None
) -> Recording:
    """Match a laser's scans, or let ranges stand in for a reference that is absent or their own.

    With `known` beacons, their faults are not searched for again.
    """
    streams = recording.streams
    ranged = any(ranges_key(name) in streams for name in settings.beacons.receivers)
    if ranged and (by_beacons(settings) or 'reference' not in streams):
        from .beacons import beacon_reference  # slow to import

        reference = beacon_reference(recording, settings, log, known)
    elif 'reference' in streams:
        reference = matched(streams['reference'])
        _refuse_if_on_wheels(reference, settings)
    else:
        return recording
    return replace(recording, streams={**streams, 'reference': reference})


def matched(reference: Stream) -> Stream:
    """Return the moves that scans or clouds show, and any other reference as it is."""
    if CLOUD in reference.columns:
        from .lidar import odometry  # slow to import

        return odometry.moves_of(reference)
    return moves_of(reference) if RANGES in reference.columns else reference


def _refuse_if_on_wheels(reference: Stream, settings: Settings) -> None:
    marked = 'on_wheels' in reference.columns and reference['on_wheels'].any()
    if marked or (by_beacons(settings) and settings.localizer.odometry):
        raise InputError(
            "inputs.reference is the localiser's pose, and with localizer.odometry that leans on "
            'the very wheels that it should judge. Record the ranges, give the beacons section, '
            'and remove inputs.reference.'
        )
