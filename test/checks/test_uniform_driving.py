"""With one curvature, a wheel's speed says little of its unit and its sign."""

from dataclasses import replace

import numpy as np
import pytest
from fault_support import WHEELS, clean_drive, scaled

from vehicle_calibration import InputError, InsufficientDriving, calibrate
from vehicle_calibration.models.wheels import Twist
from vehicle_calibration.settings import model_of
from vehicle_calibration.simulate.chassis import motors_of
from vehicle_calibration.simulate.driver import TICK
from vehicle_calibration.simulate.plant import Plant
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.sensors import Sensors
from vehicle_calibration.simulate.simulation import record

BY_GNSS = replace(DIFFERENTIAL, sensors=Sensors(reference_noise=0.01)).planting(reference_x=-0.2)


def circling(speed, yaw_rate, scenario=DIFFERENTIAL):
    """Stop and start on one circle."""
    share = np.clip(0.7 + 1.5 * np.sin(np.arange(0, 80, TICK) / 2), 0, 1)
    model, twist = model_of(scenario.settings), Twist(speed * share, 0.0, yaw_rate * share)
    signals, motors = (
        model.signals_for(scenario.truth, twist, 1.0),
        motors_of(model, scenario.truth),
    )
    spins = {key: signals[motor.wheels[0].encoder] for key, motor in motors.items()}
    trace = Plant(model, scenario.truth).drive(spins)
    return record(scenario, trace, np.random.default_rng(1))


@pytest.mark.parametrize(
    ('speed', 'yaw_rate', 'scenario'),
    [(0, 1, DIFFERENTIAL), (0.3, 1.2, DIFFERENTIAL), (-0.1, 1.2, DIFFERENTIAL), (0, 1, BY_GNSS)],
)
def test_right_settings_are_not_blamed(speed, yaw_rate, scenario):
    with pytest.raises(InsufficientDriving, match=r'too uniform.*Drive straight'):
        calibrate(circling(speed, yaw_rate, scenario), scenario.settings)


@pytest.mark.parametrize(
    ('yaw_rate', 'roles', 'factor', 'said'),
    [(1.2, WHEELS, 180 / np.pi, r'in degrees.* to 0\.01745'), (0.2, WHEELS[:1], -1, 'reversed')],
)
def test_what_no_bend_explains_is_still_named(yaw_rate, roles, factor, said):
    drive = circling(0.3, yaw_rate)
    wrong = {role: scaled(factor)(drive.streams[role]) for role in roles}
    with pytest.raises(InputError, match=said):
        calibrate(replace(drive, streams={**drive.streams, **wrong}), DIFFERENTIAL.settings)


def test_it_is_used_beside_other_driving():
    result = calibrate([circling(0, 1), clean_drive('robot')], DIFFERENTIAL.settings)
    assert result.accepted and not result.warnings
