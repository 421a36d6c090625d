import numpy as np
import pytest
from planted import values_with

from vehicle_calibration import SettingsError
from vehicle_calibration.models.catalogue import MODELS, ROLES
from vehicle_calibration.models.odometry import Steps, dead_reckon
from vehicle_calibration.models.wheels import Twist
from vehicle_calibration.vehicle import make_vehicle

P = values_with(
    wheel_radius_left=0.3,
    wheel_radius_right=0.4,
    wheel_radius=0.2,
    wheel_radius_front_left=0.25,
    wheelbase=2.0,
    track=1.5,
)
CURVE = {
    'steering_gain': 1.1,
    'steering_offset': 0.02,
    'steering_quadratic': 0.1,
    'steering_cubic': 0.3,
}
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
    ('ackermann', 'wheel_front_left steering', (np.hypot(4.625, 1) / 0.25, ANGLE)),
    ('ackermann', 'speed steering_front_left', (5, np.arctan(2 / 9.25))),
    (
        'ackermann',
        'wheel_front_left wheel_front_right steering_front_left steering_front_right',
        (np.hypot(4.625, 1) / 0.25, np.hypot(5.375, 1), np.arctan(2 / 9.25), np.arctan(2 / 10.75)),
    ),
    ('tricycle', 'wheel steering', (5 / np.cos(ANGLE) / 0.2, ANGLE)),
    ('differential', 'wheel_left wheel_right', (4.625 / 0.3, 5.375 / 0.4)),
    ('differential', 'speed yaw_rate', (5, 0.5)),
    (
        'differential',
        'wheel_rear_left wheel_rear_right wheel_front_left wheel_front_right',
        (4.5 / 0.3, 5.375 / 0.4, 4.75 / 0.3, 5.375 / 0.4),
    ),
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
    vehicle, values = model(name, roles), P.updated(CURVE)
    signals = vehicle.signals_for(values, Twist(1.0, 0.0, -0.15), -2.0)
    assert vehicle.motion(values, signals) == pytest.approx((-2, 0, 0.3))


def test_mecanum_signs_are_the_controllers():
    roles = 'wheel_front_left wheel_front_right wheel_rear_left wheel_rear_right'
    values, (fl, fr, rl, rr) = (
        values_with(wheelbase=0.4, track=0.3, lateral_scale=0.9),
        (1, 3, 7, 20),
    )
    expected = fl + fr + rl + rr, 0.9 * (fr + rl - fl - rr), (fr + rr - fl - rl) / 0.35
    assert motion('mecanum', roles, values, fl, fr, rl, rr) == pytest.approx(np.divide(expected, 4))


@pytest.mark.parametrize('count', [3, 4, 5, 6])
def test_omni_signs_are_the_controllers(count):
    angles = 0.4 + 2 * np.pi * np.arange(count) / count
    rates = 1.0 * np.sin(angles) - 2.0 * np.cos(angles) - 0.2 * 3.0
    roles = ' '.join(f'wheel_{number + 1}' for number in range(count))
    values = values_with(wheel_distance=0.2, first_wheel_angle=0.4)
    assert motion('omni', roles, values, *rates) == pytest.approx((1, 2, 3))


def test_a_swerve_turns_on_the_spot_with_its_modules_either_way_round():
    vehicle = MODELS['swerve'](ROLES)
    values = values_with(wheelbase=0.8, track=0.6, steering_offset_rear_left=0.1)
    signals = vehicle.signals_for(values, Twist(0.0, 0.0, 1.0), 2.0)
    assert signals['wheel_front_left'] == pytest.approx(1.0)
    signals['wheel_rear_left'] *= -1
    signals['steering_rear_left'] += np.pi
    assert vehicle.motion(values, signals) == pytest.approx((0, 0, 2))
    assert vehicle.scrub(values, signals) == pytest.approx([0] * 8)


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
    with pytest.raises(
        SettingsError, match=r'add wheel_left and wheel_right, or .* speed and yaw_rate'
    ):
        _ = model('differential', 'wheel_left').odometry_roles
    with pytest.raises(SettingsError, match=r'needs inputs\.wheel_4'):
        _ = model('omni', 'wheel_1 wheel_2 wheel_3 wheel_5').odometry_roles
    with pytest.raises(SettingsError, match='wheel_rear_left are one wheel'):
        _ = model('differential', 'wheel_left wheel_right wheel_rear_left').odometry_roles
    with pytest.raises(SettingsError, match=r'first_wheel_angle\. Measure it roughly, in radians'):
        make_vehicle(
            model('omni', 'wheel_1 wheel_2 wheel_3'), {'wheel_radius': 1, 'wheel_distance': 1}, {}
        )
    with pytest.raises(SettingsError, match=r'needs nominal\.track'):
        make_vehicle(model('differential', 'wheel_left wheel_right'), {'wheel_radius': 0.1}, {})
