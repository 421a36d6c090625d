"""Give a recording the reference that its scans or its ranges stand for."""

from dataclasses import replace

from ..settings import Settings
from ..signals.streams import RANGES, Recording, Stream, ranges_key
from .beacons import beacon_reference
from .laser.odometry import moves_of


def with_reference(recording: Recording, settings: Settings) -> Recording:
    """Match a laser's scans, or let the beacons stand in for a reference that was not recorded."""
    streams = recording.streams
    if 'reference' in streams:
        reference = matched(streams['reference'])
    elif any(ranges_key(name) in streams for name in settings.beacons.receivers):
        reference = beacon_reference(recording, settings)
    else:
        return recording
    return replace(recording, streams={**streams, 'reference': reference})


def matched(reference: Stream) -> Stream:
    """Return the moves that a laser's scans show, and any other reference as it is."""
    return moves_of(reference) if RANGES in reference.columns else reference
