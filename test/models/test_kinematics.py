import numpy as np
import pytest

from vehicle_calibration import SettingsError
from vehicle_calibration.models.catalogue import MODELS
from vehicle_calibration.models.odometry import Steps, dead_reckon
from vehicle_calibration.models.parameters import Values
from vehicle_calibration.models.priors import make_priors
from vehicle_calibration.models.wheels import Twist

P = Values(
    wheel_radius_left=0.3, wheel_radius_right=0.4, wheel_radius=0.2, wheelbase=2.0, track=1.5
)
ANGLE = np.arctan(0.2)  # a circle of 10 m on this wheelbase


def model(name, roles):
    return MODELS[name](roles.split())


def motion(name, roles, values, *signals):
    return model(name, roles).motion(values, dict(zip(roles.split(), signals, strict=True)))


# Every vehicle drives at 5 m/s on a circle of 10 m, so its wheels roll at 4.625 and 5.375 m/s.
CIRCLE = [
    ('ackermann', 'wheel_left steering', (4.625 / 0.3, ANGLE)),
    ('ackermann', 'wheel_right steering', (5.375 / 0.4, ANGLE)),
    ('ackermann', 'wheel_left wheel_right steering', (4.625 / 0.3, 5.375 / 0.4, ANGLE)),
    ('ackermann', 'speed steering', (5, ANGLE)),
    ('tricycle', 'wheel steering', (5 / np.cos(ANGLE) / 0.2, ANGLE)),
    ('differential', 'wheel_left wheel_right', (4.625 / 0.3, 5.375 / 0.4)),
    ('differential', 'speed yaw_rate', (5, 0.5)),
    (
        'four_wheel_steering',
        'speed steering steering_rear',
        (5, np.arctan(0.1), -np.arctan(0.1)),
    ),
]


@pytest.mark.parametrize(('name', 'roles', 'signals'), CIRCLE)
def test_every_model_drives_the_same_circle(name, roles, signals):
    vehicle = model(name, roles)
    assert motion(name, roles, P, *signals) == pytest.approx((5, 0, 0.5))
    time = np.linspace(0, 2 * np.pi, 101)  # half a turn
    steady = {role: np.full(100, float(s)) for role, s in zip(roles.split(), signals, strict=True)}
    track = dead_reckon(vehicle, P, Steps(time, steady))
    assert (track.position[-1], track.yaw[-1]) == pytest.approx((20j, np.pi))


@pytest.mark.parametrize(('name', 'roles'), [row[:2] for row in CIRCLE])
def test_the_signals_for_a_motion_give_that_motion(name, roles):
    vehicle, values = model(name, roles), P.updated({'steering_gain': 1.1, 'steering_offset': 0.02})
    signals = vehicle.signals_for(values, Twist(1.0, 0.0, -0.15), -2.0)
    assert vehicle.motion(values, signals) == pytest.approx((-2, 0, 0.3))


def test_a_tricycle_turns_on_the_spot_at_right_angles():
    assert motion('tricycle', 'wheel steering', P, 10.0, np.pi / 2) == pytest.approx((0, 0, 1))


def test_parallel_axles_crab():
    twist = motion('four_wheel_steering', 'wheel_left steering steering_rear', P, 10.0, 0.5, 0.5)
    assert twist == pytest.approx((3 * np.cos(0.5), 3 * np.sin(0.5), 0))


def test_the_slip_terms_have_the_contracts_signs():
    def car(**terms):
        return motion('ackermann', 'speed steering', P.updated(terms), 5.0, ANGLE)

    assert car(understeer=0.02).yaw_rate == pytest.approx(0.4)
    assert car(sideslip=0.01).leftward == pytest.approx(-0.125)
    loaded = P.updated({'load_transfer': 0.004})
    twist = motion('differential', 'wheel_left wheel_right', loaded, 4.625 / 0.3, 5.375 / 0.4)
    assert twist.yaw_rate == pytest.approx((5.375 * 0.99 - 4.625 * 1.01) / 1.5)


def test_missing_inputs_and_measurements_are_named():
    with pytest.raises(SettingsError, match=r'needs inputs\.steering'):
        _ = model('ackermann', 'speed').odometry_roles
    with pytest.raises(SettingsError, match='wheel_left and wheel_right, or speed and yaw_rate'):
        _ = model('differential', 'wheel_left').odometry_roles
    with pytest.raises(SettingsError, match=r'needs nominal\.track'):
        make_priors(model('differential', 'wheel_left wheel_right'), {'wheel_radius': 0.1}, {})
