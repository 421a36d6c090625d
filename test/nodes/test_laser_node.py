"""The real calibrator, with nothing but wheels and scans, over DDS."""

from dataclasses import replace

import pytest
from ros_support import Probe, Watch, running

from vehicle_calibration.bags import write_bag
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.simulate.scenarios import LASER, simulate

ROBOT = replace(LASER, duration=65.0, sensors=replace(LASER.sensors, wheel_rate=20.0))


@pytest.mark.costly
def test_scans_over_dds_give_the_radii_and_the_mounting(tmp_path):
    write_bag(tmp_path / 'bag', messages_of(simulate(ROBOT), ROBOT.settings))
    save_settings(ROBOT.entries, config := tmp_path / 'robot.yaml')
    node = running('calibrator', tmp_path / 'log', config=config, storage__directory=tmp_path)
    with node, Probe() as probe:
        watch = Watch(probe)
        probe.until(lambda: watch.parameters)
        watch.replay(tmp_path / 'bag', 'wheel_left', 1300)
        assert watch.job()['state'] == 'accepted'
        probe.until(lambda: len(watch.parameters) == 2)
    found = watch.values(watch.parameters)
    for name in ('wheel_radius_left', 'wheel_radius_right', 'track', 'reference_yaw'):
        assert found[name] == pytest.approx(ROBOT.truth[name], rel=3e-3)
    assert 'The scans, after' in (tmp_path / 'report.html').read_text()
