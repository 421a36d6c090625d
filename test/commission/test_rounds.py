"""When the driving ends."""

from concurrent.futures import Future

import numpy as np
import pytest
from floor_support import Floor

from vehicle_calibration.commission.rounds import FIRST, Rounds
from vehicle_calibration.signals.streams import Recording
from vehicle_calibration.simulate.laser import Scanner, room
from vehicle_calibration.simulate.rig import Laser, Tracker
from vehicle_calibration.simulate.scenarios import ACKERMANN, DIFFERENTIAL, MECANUM, TRICYCLE

SMALL = {'radius': 1.5, 'max_speed': 0.4, 'max_yaw_rate': 1.0, 'footprint': 0.3, 'clearance': 0.15}
PLACE = {'x': 0.1, 'y': -0.03, 'yaw': 0.5}


def driven(floor, area_is_clear=False):
    """Return the rounds when they are over, and each one's calibration."""
    found = []

    def at_once(job):
        assert not np.any(floor.commands[-20:])  # the vehicle stands meanwhile
        (future := Future()).set_result(job())
        found.append(future.result())
        return future

    rounds = Rounds(floor.settings, at_once, area_is_clear)
    floor.run(rounds.add, lambda now: (0.0, 0.0, 0.0), 0.5)
    rounds.begin(Recording({}), {})
    floor.run(rounds.add, rounds.command, 400)
    floor.kept_its_limits()
    assert floor.commands[-1] == (0, 0, 0)
    return rounds, found


@pytest.mark.costly
@pytest.mark.parametrize(
    ('scenario', 'limits', 'walls', 'scanner'),
    [
        (TRICYCLE, {'radius': 7.0, 'max_speed': 1.0, 'footprint': 1.5}, room(14, 12), Scanner(240)),
        (
            ACKERMANN,
            {'radius': 20.0, 'max_speed': 3.0, 'footprint': 3.7},
            room(44, 36),
            Scanner(reach=50.0),
        ),
        (MECANUM, SMALL, room(4, 3), Scanner(240)),
        (DIFFERENTIAL, SMALL, room(2.6, 2), Scanner(240)),
    ],
    ids=['tricycle', 'car', 'mecanum', 'differential'],
)
def test_it_ends_with_the_true_values(scenario, limits, walls, scanner):
    floor = Floor(scenario, limits, walls, PLACE, Laser(scanner=scanner))
    rounds, found = driven(floor)
    assert rounds.ending == 'The odometry is determined.'
    for name, estimate in found[-1].parameters.items():
        if name in floor.truth and name != 'steering_lag':
            assert abs(estimate.value - floor.truth[name]) < 4 * estimate.sigma, name
    radii = [e for name, e in found[-1].parameters.items() if name.startswith('wheel_radius')]
    assert all(e.sigma < 0.005 * e.value for e in radii)


@pytest.mark.costly
@pytest.mark.parametrize(
    ('more', 'ending', 'count'),
    [
        ({'tolerances': {'wheel_radius': 0.002, 'track': 0.001}}, 'The tolerances are decided.', 1),
        ({'tolerances': {'eye_z': 0.01}}, 'More driving would gain little.', 2),
        ({'drive.timeout': 10.0}, 'drive.timeout has passed.', 0),
    ],
)
def test_why_it_ends(more, ending, count):
    floor = Floor(DIFFERENTIAL, SMALL, room(9, 9), PLACE, Tracker(), {'eye_x': 0.1}, **more)
    rounds, found = driven(floor, area_is_clear=True)
    assert (rounds.ending, len(found)) == (ending, count)
    assert rounds.pilot.driven == pytest.approx(FIRST * count or 10, abs=4)
