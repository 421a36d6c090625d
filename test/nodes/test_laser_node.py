"""The real calibrator, with a laser as its reference or among its sensors, over DDS."""

from dataclasses import replace

import pytest
from ros_support import Probe, Watch, running

from vehicle_calibration.bags import write_bag
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.simulate.mounting import Mounting
from vehicle_calibration.simulate.rig import Imu, Laser
from vehicle_calibration.simulate.scenarios import BARE, LASER
from vehicle_calibration.simulate.simulation import simulate

ROBOT = replace(LASER, duration=65.0, sensors=replace(LASER.sensors, wheel_rate=20.0))
RIG = (
    replace(BARE, duration=65.0, sensors=replace(BARE.sensors, wheel_rate=20.0))
    .carrying('rear', Laser(), Mounting(-0.2, 0.0, 0.2, yaw=3.0))
    .carrying('imu', Imu(20.0), Mounting(yaw=1.6))
)


@pytest.mark.parametrize(
    ('robot', 'laser'), [(RIG, 'rear'), (ROBOT, 'reference')], ids=['rig', 'one']
)
@pytest.mark.costly
def test_scans_over_dds_give_the_radii_and_the_mounting(robot, laser, tmp_path):
    from rcl_interfaces.srv import ListParameters

    def listed():
        names = probe.call('/calibrator/list_parameters', ListParameters).result.names
        return {name.partition('.')[2] for name in names if name.startswith('calibration.')}

    write_bag(tmp_path / 'bag', messages_of(simulate(robot), robot.settings))
    save_settings(robot.entries, config := tmp_path / 'robot.yaml')
    node = running('calibrator', tmp_path / 'log', config=config, storage__directory=tmp_path)
    with node, Probe() as probe:
        watch = Watch(probe)
        probe.until(lambda: watch.parameters)
        watch.replay(tmp_path / 'bag', 'wheel_left', 1300)
        assert watch.job()['state'] == 'accepted'
        probe.until(lambda: len(watch.parameters) == 2)
        found = watch.values(watch.parameters)
        assert listed() == found.keys() and ('imu_bias_z' in found) == (robot is RIG)
        assert watch.status('inputs')[f'frame {laser}']
        assert probe.call('/calibrator/rollback').success
        assert listed() == watch.values(watch.parameters[:1]).keys()
    for name in ('wheel_radius_left', 'wheel_radius_right', 'track', f'{laser}_yaw'):
        assert found[name] == pytest.approx(robot.truth[name], rel=3e-3)
    assert 'The scans, after' in (tmp_path / 'report.html').read_text()
