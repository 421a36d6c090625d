"""What the settings leave open of the sensors: their kinds, their frames, and /tf_static."""

from collections.abc import Sequence
from dataclasses import replace

from ..calibration import Calibration
from ..pipeline.rig import Rig, rig_of
from ..sensors import MOTION_SENSORS
from ..settings import Settings
from ..signals.buffer import Episode, recording_of
from ..signals.streams import CleaningLog, Recording, Stream
from ..vehicle import Vehicle


def aboard(settings: Settings, calibration: Calibration) -> Recording:
    """Return what a calibration knows of them, as a recording with no samples.

    So an Imu keeps its own parameters while it is silent.
    """
    streams = {
        name: Stream.of([], **dict.fromkeys(kind.fields, ()))
        for name in settings.sensors
        for kind in MOTION_SENSORS.values()
        if kind.extras and all(f'{name}_{part}' in calibration.parameters for part in kind.extras)
    }
    return Recording(streams, 'live', frames=calibration.frames, tree=calibration.tree)


def filled(known: Recording, episodes: Sequence[Episode]) -> Recording:
    """Return such a recording with the samples of these episodes."""
    return replace(known, streams={**known.streams, **recording_of(episodes).streams})


def rig_in(recording: Recording, settings: Settings) -> Rig:
    """Return the rig. As in a job, a lone `inputs.reference` takes no place from /tf_static."""
    recording = recording if settings.sensors else replace(recording, tree={})
    return rig_of([recording], settings, None, CleaningLog())


def vehicle_in(calibration: Calibration, settings: Settings) -> Vehicle:
    """Return the vehicle with all the parameters that a job for these sensors would give it."""
    return rig_in(aboard(settings, calibration), settings).vehicle
