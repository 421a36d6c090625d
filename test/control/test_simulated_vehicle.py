import numpy as np
import pytest

from vehicle_calibration.control.commands import Command, command_for
from vehicle_calibration.errors import SettingsError
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.settings import Settings, model_of, vehicle_of
from vehicle_calibration.simulate.scenarios import SCENARIOS
from vehicle_calibration.simulate.vehicle import SimulatedVehicle

MODELS = (
    'ackermann',
    'tricycle',
    'differential',
    'four_wheel_steering',
    'mecanum',
    'omni',
    'swerve',
    'knuckles',
    'front_encoders',
    'skid_steer',
)
TWIST = {'topic': '/twist'}
STEERING = {'topic': '/joint_states', 'joint': 'steering'}
VEHICLES = {
    **{m: {**SCENARIOS[m].entries, 'simulator.truth': SCENARIOS[m].planted} for m in MODELS},
    'speed and steering': {
        'vehicle.model': 'ackermann',
        'nominal.wheelbase': 1.0,
        'inputs': {'speed': TWIST, 'steering': STEERING},
        'simulator.truth': {'speed_scale': 1.05, 'steering_offset': 0.03},
    },
    'speed and yaw rate': {
        'vehicle.model': 'differential',
        'inputs': {'speed': TWIST, 'yaw_rate': TWIST},
        'simulator.truth': {'speed_scale': 0.95, 'yaw_rate_scale': 1.2},
    },
}


def steps(vehicle, count, command=None):
    """Return the last step's trace and recording."""
    for _ in range(count):
        if command:
            vehicle.obey(command)
        last = vehicle.step()
    return last


# A command cannot mend a swerve module's zero, nor the radius of a driven wheel with no encoder.
@pytest.mark.parametrize('name', [v for v in VEHICLES if v not in ('swerve', 'front_encoders')])
def test_a_calibrated_command_gives_the_wanted_motion(name):
    settings = Settings.from_dict(VEHICLES[name])
    vehicle = SimulatedVehicle(settings, 1.0)
    command = command_for(
        model_of(settings), vehicle_of(settings).nominal, vehicle.truth, 0.5, 0.15
    )
    trace, _ = steps(vehicle, 60, command)
    assert np.abs(np.diff(trace.track.position)) / 0.01 == pytest.approx(0.5, rel=0.005)
    assert trace.yaw_rate == pytest.approx(0.5 * 0.15, rel=0.01)


@pytest.mark.parametrize('name', VEHICLES)
@pytest.mark.costly(quick=3)
def test_drives_a_route_by_itself_with_every_input(name):
    settings = Settings.from_dict(VEHICLES[name], {'simulator.driver': 'route'})
    trace, recording = steps(SimulatedVehicle(settings, 1.0), 200)
    assert abs(trace.track.position[-1]) > 0.5
    topics = {message.topic for message in messages_of(recording, settings)}
    assert topics == {source.topic for source in settings.inputs.values()}


def test_stops_when_the_commands_cease():
    vehicle = SimulatedVehicle(Settings.from_dict(VEHICLES['ackermann']), 1.0)
    assert steps(vehicle, 20, Command(speed=1.0))[0].spin['wheel_left'][-1] > 3
    assert steps(vehicle, 60)[0].spin['wheel_left'][-1] < 1e-3


def test_publishes_an_input_in_the_units_that_its_scale_implies():
    settings = Settings.from_dict(VEHICLES['ackermann'], {'inputs.steering.scale': -0.01})
    _, recording = steps(SimulatedVehicle(settings, 1.0), 20, Command(steering=0.2))
    assert recording.streams['steering']['position'] == pytest.approx(-20, abs=0.3)


@pytest.mark.parametrize(
    ('change', 'message'),
    [
        ({'inputs.gyro.field': 'data'}, 'cannot publish inputs.gyro'),
        ({'inputs.steering.joint': None}, 'cannot publish inputs.steering'),
        ({'simulator.truth.track': 0}, 'simulator.truth.track must be positive'),
    ],
)
def test_refuses_what_it_cannot_simulate(change, message):
    with pytest.raises(SettingsError, match=message):
        SimulatedVehicle(Settings.from_dict(VEHICLES['ackermann'], change), 1.0)
