"""A simulated vehicle in a room, under the pilot, faster than real time."""

from dataclasses import replace

import numpy as np

from vehicle_calibration.commission.pilot import Pilot
from vehicle_calibration.settings import Settings
from vehicle_calibration.signals.streams import rows_of
from vehicle_calibration.simulate.laser import Scanner
from vehicle_calibration.simulate.rig import Laser, Lidar3D
from vehicle_calibration.simulate.simulation import EPOCH
from vehicle_calibration.simulate.vehicle import SimulatedVehicle


class Floor:
    """The scenario's vehicle, with the sensor `eye` at a mounting."""

    def __init__(self, scenario, drive, walls, mounting, device=None, nominal=None, **more):
        self.walls = walls
        device = device or Laser(scanner=Scanner(240))
        if isinstance(device, Laser):
            device = replace(device, scanner=replace(device.scanner, world=lambda *_: self.walls))
        elif isinstance(device, Lidar3D):
            device = replace(device, world=lambda *_: self.walls)
        entries = scenario.entries
        inputs = {role: own for role, own in entries['inputs'].items() if role != 'reference'}
        self.truth = {n: v for n, v in scenario.planted.items() if not n.startswith('reference')}
        self.truth |= {f'eye_{part}': value for part, value in mounting.items()}
        self.entries = {
            'vehicle': entries['vehicle'],
            'nominal': {
                n: v for n, v in entries['nominal'].items() if not n.startswith('reference')
            }
            | (nominal or {}),
            'inputs': inputs,
            'sensors': {'eye': device.entries('eye')},
            'simulator': {'truth': self.truth},
            'drive': drive,
            **more,
        }
        self.settings = Settings.from_dict(self.entries)
        self.vehicle = SimulatedVehicle(self.settings, EPOCH, devices={'eye': device})
        self.track, self.gaps, self.commands = [0j], [], []
        self.spoil = lambda streams: streams  # what the pilot gets of the samples
        self.wiring = lambda command: command  # what the drive gets of a command

    @property
    def time(self):
        return self.vehicle.time - EPOCH

    def run(self, add, command, seconds):
        """Close the loop, until the time is up or the command is None."""
        end = self.time + seconds
        while self.time < end:
            trace, recording = self.vehicle.step()
            for key, stream in self.spoil(dict(recording.streams)).items():
                for stamp, *values in zip(
                    stream.stamp.tolist(), *map(rows_of, stream.columns.values()), strict=True
                ):
                    add(key, tuple(stream.columns), stamp, self.vehicle.time, values)
            self.track.append(place := trace.track.position[-1])
            self.yaw = trace.track.yaw[-1]
            start, along = self.walls[:, 0], np.diff(self.walls)[:, 0]
            nearest = start + along * ((place - start) / along).real.clip(0, 1)
            self.gaps.append(np.abs(nearest - place).min() - self.settings.drive.footprint)
            if (wanted := command(self.vehicle.time)) is None:
                return
            self.commands.append(wanted)
            self.vehicle.obey_twist(*self.wiring(wanted))

    def fly(self, seconds, area_is_clear=False):
        """Let the pilot alone drive."""
        self.pilot = getattr(self, 'pilot', None) or Pilot(self.settings, area_is_clear)
        self.run(self.pilot.senses.add, self.pilot.command, seconds)
        return self

    @property
    def distance(self):
        return np.abs(np.diff(self.track)).sum()

    def kept_its_limits(self):
        limits, commands = self.settings.drive, np.array(self.commands)
        assert np.hypot(commands[:, 0], commands[:, 1]).max() <= limits.max_speed + 1e-9
        assert np.abs(commands[:, 2]).max() <= limits.max_yaw_rate
        assert np.abs(self.track).max() < limits.radius
        assert min(self.gaps) > limits.clearance
