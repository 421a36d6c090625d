import numpy as np
import pytest
from scipy.optimize import least_squares

from vehicle_calibration.localize.trilateration import trilaterate, trilaterate_linear

CEILING = np.array([[-2, -2, 2.2], [2, -2, 2.2], [2, 2, 2.2], [-2, 2, 2.2]])
PLACE = np.array([0.7, -1.1, 0.1])
BELOW = np.zeros(3)


def ranges_to(beacons, place=PLACE):
    return np.linalg.norm(beacons - place, axis=1)


@pytest.mark.parametrize('count', [4, 8, 40])
def test_finds_the_weighted_least_squares_solution(count):
    rng = np.random.default_rng(count)
    beacons, sigmas = rng.uniform([-5, -5, 1], [5, 5, 4], (count, 3)), rng.uniform(0.01, 0.1, count)
    ranges = ranges_to(beacons) + rng.normal(0, sigmas)
    peer = least_squares(lambda place: (ranges_to(beacons, place) - ranges) / sigmas, BELOW)
    fix = trilaterate(beacons, ranges, sigmas**-2, BELOW)
    assert fix.position == pytest.approx(peer.x, abs=1e-4)
    assert fix.chi_squared == pytest.approx(2 * peer.cost, rel=1e-3)


def test_the_start_chooses_between_mirror_solutions():
    below = trilaterate(CEILING, ranges_to(CEILING), np.ones(4), BELOW)
    above = trilaterate(CEILING, ranges_to(CEILING), np.ones(4), np.array([0, 0, 4.0]))
    assert below.position == pytest.approx(PLACE, abs=1e-6)
    assert above.position == pytest.approx([0.7, -1.1, 4.3], abs=1e-6)


def test_a_known_height_is_kept():
    fix = trilaterate(CEILING[:3], ranges_to(CEILING[:3]), np.ones(3), np.array([0, 0, 0.1]), True)
    assert fix.position == pytest.approx(PLACE, abs=1e-6)
    assert not fix.covariance[2].any()


def test_a_weight_of_zero_leaves_a_range_out():
    ranges = ranges_to(CEILING) * [1, np.nan, 1, 1]
    fix = trilaterate(CEILING, ranges, np.array([1.0, 0, 1, 1]), BELOW)
    assert fix.position == pytest.approx(PLACE, abs=1e-6)


def test_short_ranges_level_with_the_beacons_still_converge():
    level = np.array([0.7, -1.1, 2.2])
    fix = trilaterate(CEILING, ranges_to(CEILING, level) - 0.02, np.ones(4), BELOW)
    assert fix.position == pytest.approx(level, abs=0.05)


def test_the_covariance_is_that_of_the_errors():
    noise = np.random.default_rng(0).normal(0, 0.01, (2000, 4))
    fixes = [trilaterate(CEILING, ranges_to(CEILING) + n, np.full(4, 1e4), BELOW) for n in noise]
    scatter = np.cov([fix.position for fix in fixes], rowvar=False)
    assert scatter == pytest.approx(fixes[0].covariance, abs=1e-5)


def test_the_linear_solution_needs_a_beacon_off_the_plane_for_its_height():
    raised = CEILING + np.outer([0, 0, 0, 0.5], [0, 0, 1])
    assert trilaterate_linear(raised, ranges_to(raised)) == pytest.approx(PLACE)
    assert trilaterate_linear(CEILING, ranges_to(CEILING)) == pytest.approx([0.7, -1.1, 2.2])
