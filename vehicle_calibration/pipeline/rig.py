"""A vehicle with a `sensors` section, and each of its sensors standing in as the one reference."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..calibration import Calibration
from ..dataset.windows import Windows
from ..frontends.imu import as_gyro, vertical_in
from ..frontends.sources import matched
from ..frontends.tree import mountings_in
from ..models.mounting import REFERENCE, as_reference, rotation
from ..sensors import Imu, motion_sensor_of
from ..sensors.motion import MotionSensor
from ..settings import Settings, mounted, vehicle_of
from ..settings.vehicle import Input
from ..signals.streams import CleaningLog, Recording, Stream, concatenate
from ..vehicle import Vehicle
from .earlier import earlier_of


@dataclass(frozen=True, eq=False)
class Rig:
    """The settings, with what only the recordings show: each sensor's kind, and /tf_static."""

    given: Settings
    recordings: Sequence[Recording]
    placed: Mapping[str, float]  # by /tf_static

    @cached_property
    def kinds(self) -> dict[str, type[MotionSensor]]:
        """Those of the motion sensors."""
        streams = {key: stream for own in self.recordings for key, stream in own.streams.items()}
        found = {
            n: motion_sensor_of(streams[n].columns) for n in self.given.sensors if n in streams
        }
        return {name: kind for name, kind in found.items() if kind}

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
        given, inputs = self.given, dict(self.given.inputs)
        if self.gyro:
            inputs['gyro'] = Input(
                given.sensors[self.gyro].topic, scale=given.sensors[self.gyro].scale
            )
        plain = vehicle_of(settings := replace(given, inputs=inputs), self.kinds)
        placed = {
            n: v for n, v in self.placed.items() if plain.sigma.get(n) and n not in given.nominal
        }
        wide = {name: plain.sigma[name] for name in placed}
        return replace(
            settings, nominal={**placed, **given.nominal}, uncertainty={**wide, **given.uncertainty}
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
        others = {
            n for n in self.vehicle.table if n.startswith(tuple(f'{s}_' for s in mounted(settings)))
        }

        def own(section: Mapping[str, float]) -> dict[str, float]:
            shared = {
                n: v
                for n, v in section.items()
                if n in self.vehicle.model.parameters or n not in others
            }
            return shared | {name: section[real] for name, real in names.items() if real in section}

        nominal, uncertainty = own(settings.nominal), own(settings.uncertainty)
        return replace(
            settings, inputs=inputs, sensors={}, nominal=nominal, uncertainty=uncertainty
        )

    def recordings_of(self, sensor: str) -> list[Recording]:
        """Return them as those settings would read them, and with the motion sensors' streams."""
        absent = Stream.of([], x=[], y=[])

        def own(recording: Recording) -> Recording:
            given = recording.streams
            streams = {key: stream for key, stream in given.items() if key not in self.locators}
            for name in self.kinds.keys() & given.keys():
                scale, columns = self.given.sensors[name].scale, given[name].columns
                streams[name] = replace(
                    given[name], columns={c: scale * v for c, v in columns.items()}
                )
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
        if gyro is None or (gyro.topic, gyro.child_frame or own.child_frame) != (
            own.topic,
            own.child_frame,
        ):
            return None
        if self.gyro:
            return self._vertical if name == self.gyro else None
        return np.eye(3)['xyz'.find((gyro.field or 'z')[-1])] * gyro.scale / own.scale

    @cached_property
    def _vertical(self) -> Floats:
        stream = concatenate(
            [r.streams[self.gyro] for r in self.recordings if self.gyro in r.streams]
        )
        tilt = self.vehicle.nominal.pick(f'{self.gyro}_{angle}' for angle in ('roll', 'pitch'))
        return vertical_in(stream, rotation(*tilt)[2])

    @cached_property
    def _compass(self) -> str:
        """The sensor in whose frame `inputs.heading` is an angle: GNSS, or else one with a map."""

        def rank(name: str) -> tuple[bool, bool]:
            columns = {
                c for r in self.recordings if name in r.streams for c in r.streams[name].columns
            }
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
        moves = {
            n: matched(recording.streams[n]) for n in mounted(settings) if n in recording.streams
        }
        kept.append(replace(recording, streams={**recording.streams, **moves}))
    if prior:
        log.frames, log.tree = {**prior.frames, **log.frames}, log.tree or prior.tree
    streams = {key: stream for own in kept for key, stream in own.streams.items()}
    known = Recording(streams, frames=log.frames, tree=log.tree)
    return Rig(settings, kept, mountings_in(known, settings.odom.child_frame_id))
