import math
from pathlib import Path as FilePath

import pytest
from beacon_support import ROBOT, recorded, settings, silent, truth
from ros_support import Probe, running

from vehicle_calibration import Estimate, Recording, Status
from vehicle_calibration.formats.messages import stamp_of
from vehicle_calibration.formats.outgoing import messages_of, stamp_fields
from vehicle_calibration.formats.settings_file import save_settings
from vehicle_calibration.formats.sources import sources
from vehicle_calibration.nodes.wire import LATCHED, Publishers, filled, message_class
from vehicle_calibration.signals.streams import select
from vehicle_calibration.simulate.scenarios import SCENARIOS
from vehicle_calibration.simulate.simulation import EPOCH

CONFIG = FilePath(__file__).resolve().parents[2] / 'config' / 'indoor.yaml'
Diagnostics = message_class('diagnostic_msgs/msg/DiagnosticArray')
JointState = message_class('sensor_msgs/msg/JointState')
Pose = message_class('geometry_msgs/msg/PoseWithCovarianceStamped')
PoseStamped = message_class('geometry_msgs/msg/PoseStamped')
Twist = message_class('geometry_msgs/msg/TwistStamped')


def said(reports, text):
    return any(text in status.message for report in reports for status in report.status)


@pytest.mark.costly
def test_the_simulator_drives_a_car_by_itself_and_publishes_every_input(tmp_path):
    scenario, config = SCENARIOS['ackermann'], tmp_path / 'vehicle.yaml'
    save_settings({**scenario.entries, 'simulator': {'driver': 'route', 'rate': 20}}, config)
    with Probe() as probe, running('simulator', tmp_path / 'log', config=config):
        truth = probe.listen(PoseStamped, '/simulator/truth')
        clock = probe.listen(message_class('rosgraph_msgs/msg/Clock'), '/clock')
        for source in sources(scenario.settings):
            found = probe.until(lambda s=source: probe.node.get_publishers_info_by_topic(s.topic))
            messages = probe.listen(message_class(found[0].topic_type), source.topic)
            sample = probe.until(lambda m=messages: m)[0]
            assert math.isfinite(source.adapt(found[0].topic_type, sample).read(sample)[0])
        probe.until(lambda: clock and truth and abs(truth[-1].pose.position.x) > 0.5)


@pytest.mark.costly
def test_the_localizer_explains_what_is_wrong_and_publishes_no_pose(tmp_path):
    with Probe() as probe, running('beacon_localizer', tmp_path / 'log', config=CONFIG):
        reports = probe.listen(Diagnostics, '/diagnostics')
        poses = probe.listen(Pose, '/beacon_localizer/pose')
        publisher = Publishers(probe.node).advertise('/ranges/front', 'sensor_msgs/msg/Range')

        def explained():
            readings = {'b0': 3870.0, 'b1': 3700.0, 'b2': 3700.0, 'b3': math.inf, 'attic': 3.0}
            for name, reading in readings.items():
                fields = {'header': {'frame_id': name}, 'range': reading}
                publisher.publish(filled(publisher.msg_type(), fields))
            for _ in range(3):
                probe.executor.spin_once(0.05)
            return all(said(reports, text) for text in ("'attic'", 'millimetres', '/ranges/rear'))

        probe.until(explained)
        assert not poses


def test_on_wheels_the_localizer_holds_its_pose_by_the_calibration_and_marks_it(tmp_path):
    from vehicle_calibration.nodes.wire import diagnostics, parameter_statuses

    wrong = {'localizer.odometry': True, 'nominal.wheel_radius': 0.04}
    save_settings({**ROBOT.entries, **wrong}, config := tmp_path / 'robot.yaml')
    streams = recorded(silent(9, 99)).streams
    drive = Recording({k: select(s, s.stamp < EPOCH + 15) for k, s in streams.items()})
    messages = list(messages_of(drive, ROBOT.settings))
    with Probe() as probe, running('beacon_localizer', tmp_path / 'log', config=config):
        out, poses = (
            Publishers(probe.node, 2000),
            probe.listen(Pose, '/beacon_localizer/pose', 2000),
        )
        known = {n: Estimate(v, 0.0, v, Status.ESTIMATED) for n, v in ROBOT.planted.items()}
        calibration = probe.node.create_publisher(Diagnostics, '/calibrator/parameters', LATCHED)
        calibration.publish(diagnostics(probe.node, parameter_statuses(known)))
        senders = [calibration, *(out.advertise(m.topic, m.type_name) for m in messages[:20])]
        probe.until(lambda: all(sender.get_subscription_count() for sender in senders))
        for message in messages:
            out.publish(message)
            if message.topic == '/joint_states' and message.time > EPOCH + 1.4:  # keep in step
                probe.until(lambda m=message: poses and stamp_of(poses[-1]) > m.time - 1e-4)
    place, true = poses[-1].pose.pose.position, truth().at(stamp_of(poses[-1])).position
    assert stamp_of(poses[-1]) > EPOCH + 14.5 and abs(complex(place.x, place.y) - true) < 0.12
    source = sources(settings(inputs__reference__topic='/renamed'))[3]
    adapter = source.adapt('PoseWithCovarianceStamped', poses[-1])
    assert dict(zip(adapter.columns, adapter.read(poses[-1]), strict=True))['on_wheels']


def test_the_follower_takes_a_path_and_a_calibration_and_stops_without_poses(tmp_path):
    from vehicle_calibration.nodes.wire import diagnostics, parameter_statuses

    no_file = {'config': CONFIG, 'follower__waypoints': 'null'}
    with Probe() as probe, running('path_follower', tmp_path / 'log', **no_file):
        node, out = probe.node, Publishers(probe.node)
        commands = probe.listen(JointState, '/path_follower/command')
        twists = probe.listen(Twist, '/path_follower/cmd_vel')
        reports = probe.listen(Diagnostics, '/diagnostics')
        offset = {'steering_offset': Estimate(0.05, 0.001, 0.0, Status.ESTIMATED)}
        calibration = node.create_publisher(Diagnostics, '/calibrator/parameters', LATCHED)
        calibration.publish(diagnostics(node, parameter_statuses(offset)))
        paths = out.advertise('/path_follower/path', 'nav_msgs/msg/Path')
        poses = out.advertise(
            '/beacon_localizer/pose', 'geometry_msgs/msg/PoseWithCovarianceStamped'
        )
        probe.until(paths.get_subscription_count)

        def send_path(frame):
            points = [filled(PoseStamped(), {'pose': {'position': {'x': x}}}) for x in (0.0, 5.0)]
            paths.publish(
                filled(paths.msg_type(), {'header': {'frame_id': frame}, 'poses': points})
            )

        def driving():
            now = stamp_fields(node.get_clock().now().nanoseconds * 1e-9)
            poses.publish(filled(Pose(), {'header': {'stamp': now}}))
            return commands and commands[-1].velocity[0] > 0.3 and commands[-1].position[2]

        send_path('odom')
        probe.until(lambda: said(reports, "the frame 'odom'"))
        send_path('map')
        probe.until(driving)
        assert commands[-1].name == ['speed', 'yaw_rate', 'steering', 'steering_rear']
        assert commands[-1].position[2:] == pytest.approx([-0.05, 0.0])
        probe.until(lambda: said(reports[-1:], 'pose_timeout') and commands[-1].velocity[0] == 0)
        assert max(twist.twist.linear.x for twist in twists) > 0.2


@pytest.mark.parametrize(
    ('node', 'parameters', 'message'),
    [
        (
            'beacon_localizer',
            {
                'beacons__positions__b2': '[9.0,-2.0,2.0]',
                'beacons__positions__b3': '[7.0,-2.0,2.0]',
            },
            'collinear',
        ),
        ('path_follower', {'follower__waypoints': 'indoor.yaml'}, 'waypoint file'),
    ],
)
@pytest.mark.costly(quick=2)
def test_bad_settings_are_refused_at_start_up(node, parameters, message, tmp_path):
    with running(node, tmp_path / 'log', config=CONFIG, **parameters) as process:
        assert process.wait(60) == 2
    log = (tmp_path / 'log').read_text()
    assert message in log
    assert 'Traceback' not in log
