import math

import pytest
from install_support import hide

from vehicle_calibration.arrays import rms
from vehicle_calibration.demo.indoor import calibrate_offline
from vehicle_calibration.installing import FOR_BAGS
from vehicle_calibration.settings import Settings
from vehicle_calibration.simulate.indoor import LEE_2011, distances_to, figure_of_eight


def check(values, before, after, tolerance):
    assert values.wheel_radius_left == pytest.approx(0.051, rel=tolerance)
    assert values.wheel_radius_right == pytest.approx(0.051, rel=tolerance)
    assert math.degrees(values.steering_offset) == pytest.approx(2.0, abs=0.2)
    off_before, off_after = (rms(distances_to(figure_of_eight(), t)) for t in (before, after))
    assert off_after < off_before < 0.05


@pytest.mark.costly
@pytest.mark.parametrize(('changes', 'tolerance'), [({'follower.laps': 2}, 0.006), ({}, 0.002)])
def test_the_loop_calibrates_itself_without_ros(changes, tolerance):
    check(*calibrate_offline(Settings.from_dict(LEE_2011, changes), lambda *_: None), tolerance)


def test_the_four_nodes_calibrate_over_dds_with_what_rosdep_installs(monkeypatch, tmp_path):
    pytest.importorskip('rclpy', reason='needs ROS 2: source it, or install the ros extra')
    from vehicle_calibration.demo.indoor_live import calibrate_live

    hide(monkeypatch, tmp_path, 'numba', *FOR_BAGS)
    # A short drive, whose noise depends on how the processes interleave: hence the tolerance.
    settings = Settings.from_dict(LEE_2011, {'follower.laps': 3})
    check(*calibrate_live(settings, lambda *_: None), tolerance=0.006)
