"""A scenario, and the drive and the recording that come of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..frontends.tf import CHILD_FRAME
from ..models.parameters import Values
from ..settings import Settings, model_of, vehicle_of
from ..signals.streams import Recording
from .beacons import Ranging
from .driver import TICK, commands_for
from .mounting import Mounting
from .plant import Plant, Trace
from .rig import Device, Rig, frames_of
from .routes import Route
from .sensors import Sensors

EPOCH = 1.7e9  # s: the stamp at which simulated drives begin
TOPICS = {
    'speed': '/twist',
    'yaw_rate': '/twist',
    'gyro': '/imu/data',
    'heading': '/heading',
    'reference': '/reference',
}  # the other roles are joints of /joint_states


@dataclass(frozen=True)
class Scenario:
    """A vehicle, what its owner believes of it, and how it is driven."""

    name: str
    model: str
    inputs: tuple[str, ...]
    nominal: Mapping[str, float]
    planted: Mapping[str, float]  # where the truth differs from nominal
    route: Route
    duration: float = 180.0
    sensors: Sensors = field(default_factory=Sensors)
    uncertainty: Mapping[str, float] = field(default_factory=dict)
    scrubbing: bool = False  # motors and steering go by the nominal values, so the wheels fight
    uneven_slip: float = 0.0  # of each wheel's travel, RMS; it changes within a second
    beacons: Mapping[str, Any] = field(default_factory=dict)  # that section of the settings
    ranging: Ranging = field(default_factory=Ranging)
    rig: Mapping[str, Device] = field(default_factory=dict)  # the `sensors` of the settings
    drawn: Mapping[str, Mounting] = field(default_factory=dict)  # where /tf_static has them

    @property
    def entries(self) -> dict[str, Any]:
        """The owner's settings, as they would stand in a file."""
        inputs = {
            role: {'topic': TOPICS[role]}
            if role in TOPICS
            else {'topic': '/joint_states', 'joint': role}
            for role in self.inputs
        }
        if self.sensors.laser:
            inputs['reference'] = {'topic': '/scan'}
        return {
            'vehicle': {'name': self.name, 'model': self.model},
            'nominal': dict(self.nominal),
            **({'uncertainty': dict(self.uncertainty)} if self.uncertainty else {}),
            'inputs': inputs,
            **({'sensors': {n: d.entries(n) for n, d in self.rig.items()}} if self.rig else {}),
            **({'beacons': dict(self.beacons)} if self.beacons else {}),
        }

    @property
    def settings(self) -> Settings:
        """The owner's settings."""
        return Settings.from_dict(self.entries)

    @property
    def truth(self) -> Values:
        """The true value of every parameter."""
        return self.believed.updated(self.planted)

    @property
    def believed(self) -> Values:
        """What the settings and /tf_static say of every parameter."""
        values = vehicle_of(self.settings).nominal
        for name in self.rig:
            values = values.updated(self.drawn.get(name, Mounting()).named(name))
        return values.updated(self.nominal)

    def planting(self, **truth: float) -> 'Scenario':
        """Return the scenario with these true values too."""
        return replace(self, planted={**self.planted, **truth})

    def carrying(
        self, name: str, device: Device, true: Mounting, drawn: Mounting | None = None
    ) -> 'Scenario':
        """Return the scenario with one more sensor. Unless it is `drawn`, /tf_static lacks it."""
        shown = {**self.drawn, name: drawn} if drawn else self.drawn
        carrier = replace(self, rig={**self.rig, name: device}, drawn=shown)
        return carrier.planting(**true.named(name))


def simulate(scenario: Scenario, seed: int = 0) -> Recording:
    """Drive a scenario and return what its sensors recorded."""
    rng = np.random.default_rng(seed)
    return record(scenario, driven(scenario, rng), rng)


def driven(scenario: Scenario, rng: np.random.Generator) -> Trace:
    """Return what truly happens when a scenario is driven."""
    speed, curvature = scenario.route.profile(scenario.duration, rng)
    model = model_of(scenario.settings)
    plant = Plant(model, scenario.truth, yaw=rng.uniform(-np.pi, np.pi))
    believed = vehicle_of(scenario.settings).nominal if scenario.scrubbing else scenario.truth
    trace = plant.drive(commands_for(model, believed, speed, curvature))
    return _slipping(trace, scenario.uneven_slip, rng) if scenario.uneven_slip else trace


def _slipping(trace: Trace, share: float, rng: np.random.Generator) -> Trace:
    spin, angle, width = {}, {}, round(1 / TICK)
    for wheel, rate in trace.spin.items():
        slip = (
            share * np.sqrt(width) * uniform_filter1d(rng.standard_normal(len(rate)), width) * rate
        )
        spin[wheel], angle[wheel] = rate + slip, trace.angle[wheel] + TICK * np.cumsum(slip)
    return replace(trace, spin=spin, angle=angle)


def record(
    scenario: Scenario, trace: Trace, rng: np.random.Generator, rig: Rig | None = None
) -> Recording:
    """Return what a scenario's sensors make of a trace. A `rig` goes on from the trace before."""
    observed = scenario.sensors.observe(trace, scenario.inputs, scenario.truth, rng)
    observed |= scenario.ranging.observe(trace, scenario.settings.beacons, rng)
    observed |= (rig or Rig(scenario.rig)).observe(trace, scenario.truth, rng)
    streams = {
        role: replace(stream, stamp=stream.stamp + EPOCH, received=stream.received + EPOCH)
        for role, stream in observed.items()
    }
    frames = frames_of(scenario.rig)
    tree = {frames[name]: (CHILD_FRAME, at[:6]) for name, at in scenario.drawn.items()}
    return Recording(streams, scenario.name, frames=frames, tree=tree)
