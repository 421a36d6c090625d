import numpy as np
import pytest

from vehicle_calibration import SettingsError
from vehicle_calibration.models.kinematics import motion
from vehicle_calibration.models.model import Model
from vehicle_calibration.models.odometry import Steps, dead_reckon
from vehicle_calibration.models.parameters import Values
from vehicle_calibration.models.priors import make_priors

P = Values(
    wheel_radius_left=0.3, wheel_radius_right=0.4, wheel_radius=0.2, wheelbase=2.0, track=1.5
)
ANGLE = np.arctan(0.2)  # a circle of 10 m on this wheelbase


def model(name, roles):
    return Model(name, frozenset(roles.split()))


# Every vehicle drives at 5 m/s on a circle of 10 m, so its wheels roll at 4.625 and 5.375 m/s.
CIRCLE = [
    ('ackermann', 'wheel_left steering', (4.625 / 0.3, 0, ANGLE, 0)),
    ('ackermann', 'wheel_right steering', (5.375 / 0.4, 0, ANGLE, 0)),
    ('ackermann', 'wheel_left wheel_right steering', (4.625 / 0.3, 5.375 / 0.4, ANGLE, 0)),
    ('ackermann', 'speed steering', (5, 0, ANGLE, 0)),
    ('tricycle', 'wheel steering', (5 / np.cos(ANGLE) / 0.2, 0, ANGLE, 0)),
    ('differential', 'wheel_left wheel_right', (4.625 / 0.3, 5.375 / 0.4, 0, 0)),
    ('differential', 'speed yaw_rate', (5, 0.5, 0, 0)),
    (
        'four_wheel_steering',
        'speed steering steering_rear',
        (5, 0, np.arctan(0.1), -np.arctan(0.1)),
    ),
]


@pytest.mark.parametrize(('name', 'roles', 'signals'), CIRCLE)
def test_every_model_drives_the_same_circle(name, roles, signals):
    vehicle = model(name, roles)
    assert motion(vehicle.layout, P, *signals) == pytest.approx((5, 0, 0.5))
    time = np.linspace(0, 2 * np.pi, 101)  # half a turn
    track = dead_reckon(vehicle, P, Steps(time, *(np.full(100, float(s)) for s in signals)))
    assert (track.position[-1], track.yaw[-1]) == pytest.approx((20j, np.pi))


def test_a_tricycle_turns_on_the_spot_at_right_angles():
    layout = model('tricycle', 'wheel steering').layout
    assert motion(layout, P, 10.0, 0.0, np.pi / 2, 0.0) == pytest.approx((0, 0, 1))


def test_parallel_axles_crab():
    layout = model('four_wheel_steering', 'wheel_left steering steering_rear').layout
    assert motion(layout, P, 10.0, 0.0, 0.5, 0.5) == pytest.approx(
        (3 * np.cos(0.5), 3 * np.sin(0.5), 0)
    )


def test_the_slip_terms_have_the_contracts_signs():
    steered = model('ackermann', 'speed steering').layout
    assert motion(steered, P._replace(understeer=0.02), 5.0, 0, ANGLE, 0)[2] == pytest.approx(0.4)
    assert motion(steered, P._replace(sideslip=0.01), 5.0, 0, ANGLE, 0)[1] == pytest.approx(-0.125)
    wheels = model('differential', 'wheel_left wheel_right').layout
    yaw_rate = motion(wheels, P._replace(load_transfer=0.004), 4.625 / 0.3, 5.375 / 0.4, 0, 0)[2]
    assert yaw_rate == pytest.approx((5.375 * 0.99 - 4.625 * 1.01) / 1.5)


def test_missing_inputs_and_measurements_are_named():
    with pytest.raises(SettingsError, match=r'needs inputs\.steering'):
        _ = model('ackermann', 'speed').layout
    with pytest.raises(SettingsError, match='wheel_left and wheel_right, or speed and yaw_rate'):
        _ = model('differential', 'wheel_left').layout
    with pytest.raises(SettingsError, match=r'needs nominal\.track'):
        make_priors(model('differential', 'wheel_left wheel_right'), {'wheel_radius': 0.1}, {})
