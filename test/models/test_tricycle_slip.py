"""A tricycle's slip terms, against the simulated body, which shares none of its kinematics."""

import numpy as np
import pytest

from vehicle_calibration.models.drives.tricycle import Tricycle
from vehicle_calibration.simulate.plant import Plant
from vehicle_calibration.simulate.scenarios import TRICYCLE


@pytest.mark.parametrize('understeer', [0.0, 0.002])
@pytest.mark.parametrize(('spin', 'steering'), [(10.0, 1.0), (-10.0, 1.0), (12.0, -0.5)])
@pytest.mark.parametrize('wheels', [('wheel',), ('wheel_left', 'wheel_right')])
def test_a_tight_circle_is_the_one_that_slipping_tyres_drive(wheels, spin, steering, understeer):
    model = Tricycle((*wheels, 'steering'))
    truth = TRICYCLE.truth.updated({'understeer': understeer, 'track': 0.8})
    commands = {'wheel': np.full(200, spin), 'steering': np.full(200, steering)}
    trace = Plant(model, truth).drive(commands)
    twist = model.motion(truth, {'steering': steering, **{w: trace.spin[w][-1] for w in wheels}})
    rear = truth.wheel_radius_left * (trace.spin['wheel_left'] + trace.spin['wheel_right']) / 2
    assert twist[::2] == pytest.approx((rear[-1], trace.yaw_rate[-1]), rel=3e-4)
