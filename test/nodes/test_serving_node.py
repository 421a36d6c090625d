"""What the calibrator serves, and the type of a velocity command, over DDS."""

import math
from dataclasses import replace
from importlib.util import find_spec

import pytest
from planted import true_calibration
from ros_support import Probe, running

from vehicle_calibration import save_calibration
from vehicle_calibration.calibration import Estimate, Status
from vehicle_calibration.formats.messages import stamp_of
from vehicle_calibration.formats.outgoing import stamp_fields
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.nodes.command_publisher import CommandPublisher
from vehicle_calibration.nodes.wire import LATCHED, Publishers, filled, message_class
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL

IMU, SCAN = 'sensor_msgs/msg/Imu', 'sensor_msgs/msg/LaserScan'
HAS_TF = bool(find_spec('tf2_msgs'))


def test_it_serves_by_the_calibration_in_use(tmp_path):
    known, inputs = true_calibration(DIFFERENTIAL), DIFFERENTIAL.settings.inputs
    values = {'gyro_bias': 0.02, 'gyro_scale': 1.05, 'gyro_delay': 0.03}
    values |= {'reference_delay': 0.08, 'reference_x': 0.12}
    found = {
        name: Estimate(value, 1e-4, known.parameters[name].nominal, Status.ESTIMATED)
        for name, value in values.items()
    }
    save_calibration(
        replace(known, parameters={**known.parameters, **found}), tmp_path / 'calibration.yaml'
    )
    serve = {'imu': True, 'scans': True, 'transforms': HAS_TF}
    save_settings({**DIFFERENTIAL.entries, 'serve': serve}, config := tmp_path / 'robot.yaml')
    node = running('calibrator', tmp_path / 'log', config=config, storage__directory=tmp_path)
    with node, Probe() as probe:
        imus = probe.listen(message_class(IMU), '/calibrator/calibrated/gyro')
        scans = probe.listen(message_class(SCAN), '/calibrator/calibrated/reference')
        header = {'stamp': stamp_fields(100.0), 'frame_id': 'own'}
        sent = [
            ('gyro', IMU, {'angular_velocity': {'z': 0.52}, 'linear_acceleration': {'z': 9.8}}),
            ('reference', SCAN, {'ranges': [1.0, math.inf], 'angle_increment': 0.1}),
        ]
        out = Publishers(probe.node)

        def send():
            for role, kind, fields in sent:
                message = filled(message_class(kind)(), {'header': header, **fields})
                out.advertise(inputs[role].topic, kind).publish(message)

        probe.node.create_timer(0.1, send)
        imu, scan = probe.until(lambda: imus and scans and (imus[-1], scans[-1]))
        assert (stamp_of(imu), stamp_of(scan)) == pytest.approx((99.97, 99.92))
        assert (imu.angular_velocity.z, imu.linear_acceleration.z) == pytest.approx((0.525, 9.8))
        assert (imu.header.frame_id, list(scan.ranges)) == ('own', [1.0, math.inf])
        assert scan.header.frame_id == ('base_link_reference_calibrated' if HAS_TF else 'own')
        if HAS_TF:
            fixed = probe.listen(message_class('tf2_msgs/msg/TFMessage'), '/tf_static', LATCHED)
            (link,) = probe.until(lambda: fixed)[-1].transforms
            assert (link.header.frame_id, link.child_frame_id) == (
                'base_link',
                scan.header.frame_id,
            )
            assert link.transform.translation.x == 0.12

        assert probe.call('/calibrator/reset').success
        probe.until(lambda: (imus[-1].angular_velocity.z, stamp_of(scans[-1])) == (0.52, 100.0))
        if HAS_TF:
            nominal = known.parameters['reference_x'].nominal
            probe.until(lambda: fixed[-1].transforms[0].transform.translation.x == nominal)


def test_a_command_takes_the_type_of_whoever_subscribes():
    with Probe() as sender:
        commands = CommandPublisher(sender.node, '/base/cmd_vel')
        assert not commands.is_heard
        for kind in ('Twist', 'TwistStamped'):
            with Probe() as robot:
                heard = robot.listen(message_class(f'geometry_msgs/msg/{kind}'), '/base/cmd_vel')

                def arrived(heard=heard):
                    sender.executor.spin_once(0)
                    commands.publish(12.5, 0.3, -0.2)
                    return heard and commands.is_heard

                robot.until(arrived)
            twist = getattr(heard[0], 'twist', heard[0])
            assert (twist.linear.x, twist.angular.z) == (0.3, -0.2)
        assert stamp_of(heard[0]) == 12.5
