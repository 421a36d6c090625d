import math

import pytest

from vehicle_calibration.control.arbitration import Arbitration

PRINTED = Arbitration()
FULL = math.radians(30)


@pytest.mark.parametrize('sign', [1, -1])
def test_the_printed_desirability_functions(sign):
    assert PRINTED.for_distance(sign * 0.075) == pytest.approx(sign * FULL / 4)
    assert PRINTED.for_distance(sign * 2.0) == pytest.approx(sign * FULL)
    assert PRINTED.for_angle(sign * math.radians(30)) == pytest.approx(sign * FULL / 8)
    assert PRINTED.for_angle(sign * math.radians(120)) == pytest.approx(sign * FULL)


def test_the_larger_desire_wins_when_they_agree():
    assert PRINTED.steering(0.075, math.radians(30)) == pytest.approx(FULL / 4)


def test_they_are_blended_when_they_differ():
    assert PRINTED.steering(0.075, math.radians(-30)) == pytest.approx((FULL / 4 - FULL / 8) / 2)


def test_a_bend_is_anticipated_within_the_steering_limit():
    damped = Arbitration.damped(FULL, 0.57, 0.3)
    assert damped.steering(0.0, 0.0, bend=0.2) == 0.2
    assert damped.steering(1.0, 3.0, bend=0.2) == FULL
