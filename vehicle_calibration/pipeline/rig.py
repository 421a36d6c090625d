"""A vehicle with a `sensors` section, and each of its sensors standing in as the one reference."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..calibration import Calibration
from ..dataset.windows import Windows
from ..frontends.imu import as_gyro, measured, vertical_in
from ..frontends.sources import matched
from ..frontends.tree import mountings_in
from ..glossary import sensor_and_part
from ..models.mounting import REFERENCE, as_reference, rotation
from ..sensors import Imu, motion_sensor_of
from ..sensors.motion import MotionSensor
from ..settings import Settings, mounted, vehicle_of
from ..settings.vehicle import Input
from ..signals.streams import CleaningLog, Recording, Stream, concatenate, with_columns
from ..vehicle import Vehicle
from .earlier import earlier_of


@dataclass(frozen=True, eq=False)
class Rig:
    """The settings, with what only the recordings show: each sensor's kind, and /tf_static."""

    given: Settings
    recordings: Sequence[Recording]
    placed: Mapping[str, float]  # by /tf_static

    @cached_property
    def streams(self) -> dict[str, Stream]:
        """One of each key, to tell its kind by."""
        return {key: stream for own in self.recordings for key, stream in own.streams.items()}

    @cached_property
    def kinds(self) -> dict[str, type[MotionSensor]]:
        """Those of the motion sensors."""
        heard = filter(self.streams.__contains__, self.given.sensors)
        return {n: kind for n in heard if (kind := motion_sensor_of(self.streams[n].columns))}

    @property
    def locators(self) -> list[str]:
        """The other sensors, which give a position or moves."""
        return [name for name in mounted(self.given) or [REFERENCE] if name not in self.kinds]

    @cached_property
    def gyro(self) -> str:
        """The Imu that stands in for `inputs.gyro`, if any does."""
        imus = (name for name, kind in self.kinds.items() if kind is Imu)
        return '' if 'gyro' in self.given.inputs else min(imus, default='')

    @cached_property
    def settings(self) -> Settings:
        """With that gyro. /tf_static may be what is wrong, so its places are no surer than none."""
        settings = self.given
        if imu := settings.sensors.get(self.gyro):
            inputs = {**settings.inputs, 'gyro': Input(imu.topic, scale=imu.scale)}
            settings = replace(settings, inputs=inputs)
        sigma = vehicle_of(settings, self.kinds).sigma
        placed = [name for name in sigma if name in self.placed and name not in settings.nominal]
        return replace(
            settings,
            nominal={**settings.nominal, **{name: self.placed[name] for name in placed}},
            uncertainty={**settings.uncertainty, **{name: sigma[name] for name in placed}},
        )

    @cached_property
    def vehicle(self) -> Vehicle:
        """With every sensor's parameters."""
        return vehicle_of(self.settings, self.kinds)

    def settings_of(self, sensor: str) -> Settings:
        """Return those of the vehicle with this sensor as its only reference."""
        settings, names = self.settings, as_reference(sensor)
        inputs = {role: source for role, source in settings.inputs.items() if role != REFERENCE}
        if sensor in settings.sources:  # or else it is the beacons
            inputs[REFERENCE] = settings.sources[sensor]
        if sensor != self._compass:
            inputs.pop('heading', None)

        def own(section: Mapping[str, float]) -> dict[str, float]:
            shared = {n: v for n, v in section.items() if sensor_and_part(n)[0] not in everyone}
            return shared | {name: section[real] for name, real in names.items() if real in section}

        everyone = {REFERENCE, *settings.sensors}
        nominal, sigmas = own(settings.nominal), own(settings.uncertainty)
        return replace(
            settings, inputs=inputs, sensors={}, nominal=nominal, uncertainty=sigmas, tolerances={}
        )

    def recordings_of(self, sensor: str) -> list[Recording]:
        """Return them as those settings would read them, and with the motion sensors' streams."""
        absent = Stream.of([], x=[], y=[])

        def own(recording: Recording) -> Recording:
            given = recording.streams
            streams = {key: stream for key, stream in given.items() if key not in self.locators}
            for name in self.kinds.keys() & given.keys():
                scale, read = self.given.sensors[name].scale, given[name]
                scale = abs(scale) if self.kinds[name] is Imu else scale  # no mounting mirrors it
                streams[name] = with_columns(read, **{c: scale * read[c] for c in read.columns})
            if self.gyro in given:
                streams['gyro'] = as_gyro(given[self.gyro], self._vertical)
            if sensor in self.given.sources:
                streams[REFERENCE] = given.get(sensor, absent)
            return replace(recording, streams=streams, notes=(), stand_in=True)

        return list(map(own, self.recordings))

    def motion_sensors(self, windows: Windows) -> list[MotionSensor]:
        """Return those that read anything."""
        heard = {name for name, _ in windows.dataset.readings}
        return [
            kind(n, windows, self._gyro_axis(n)) for n, kind in self.kinds.items() if n in heard
        ]

    def _gyro_axis(self, name: str) -> Floats | None:
        gyro, own = self.settings.inputs.get('gyro'), self.given.sensors[name]
        if self.gyro:
            return self._vertical * np.sign(own.scale) if name == self.gyro else None
        if not gyro or gyro.topic != own.topic or gyro.child_frame not in (None, own.child_frame):
            return None
        return np.eye(3)['xyz'.find((gyro.field or 'z')[-1])] * gyro.scale / abs(own.scale)

    @cached_property
    def _vertical(self) -> Floats:
        read = [own.streams[self.gyro] for own in self.recordings if self.gyro in own.streams]
        tilt = self.vehicle.nominal.pick(f'{self.gyro}_{angle}' for angle in ('roll', 'pitch'))
        return vertical_in(concatenate(read), rotation(*tilt)[2])

    @cached_property
    def _compass(self) -> str:
        """The sensor in whose frame `inputs.heading` is an angle: GNSS, or else one with a map."""

        def rank(name: str) -> tuple[bool, bool]:
            columns = self.streams[name].columns if name in self.streams else {}
            return 'latitude' not in columns, 'step_x' in columns

        return min(self.locators, key=rank, default='')


def rig_of(
    recordings: Iterable[Recording], settings: Settings, prior: Calibration | None, log: CleaningLog
) -> Rig:
    """Take in the recordings. Their scans are matched as they come, and not kept."""
    # Refuse bad settings before the long work. One of the sensors may turn out to be the gyro.
    earlier_of(prior, replace(settings, inputs={'gyro': Input('an Imu'), **settings.inputs}))
    kept = []
    for recording in recordings:
        log.count(recording)
        streams = {key: matched(stream) for key, stream in recording.streams.items()}
        for name in streams.keys() & settings.sensors.keys():
            if motion_sensor_of(streams[name].columns) is Imu:
                streams[name] = measured(name, streams[name], log)
        kept.append(replace(recording, streams=streams))
    if prior:
        log.frames, log.tree = {**prior.frames, **log.frames}, log.tree or prior.tree
    rig = Rig(settings, kept, {})
    known = Recording(rig.streams, frames=log.frames, tree=log.tree)
    return replace(rig, placed=mountings_in(known, settings.odom.child_frame_id))
