from beacon_support import ROBOT, recorded
from ros_support import Probe, rclpy

from vehicle_calibration import Recording
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.formats.sources import sources
from vehicle_calibration.signals.streams import select
from vehicle_calibration.simulate.simulation import EPOCH


def test_what_piles_up_during_a_stall_is_read_in_the_order_of_its_stamps():
    from vehicle_calibration.nodes.inputs import Inputs
    from vehicle_calibration.nodes.shell import ConfiguredNode
    from vehicle_calibration.nodes.wire import Publishers

    piled = {key: select(s, s.stamp < EPOCH + 2) for key, s in recorded().streams.items()}
    messages, stamps = list(messages_of(Recording(piled), ROBOT.settings)), []
    rclpy.init()
    try:
        with Probe() as probe:
            node = ConfiguredNode('stalled', ROBOT.settings)
            Inputs(node, sources(ROBOT.settings), lambda _, stamp, *__: stamps.append(stamp))
            probe.executor.add_node(node)
            out = Publishers(probe.node, 2000)
            senders = [out.advertise(*kind) for kind in {(m.topic, m.type_name) for m in messages}]
            probe.until(lambda: all(sender.get_subscription_count() for sender in senders))
            for message in messages:  # nothing spins meanwhile
                out.publish(message)
            assert all(s.wait_for_all_acked(rclpy.duration.Duration(seconds=30)) for s in senders)
            probe.until(lambda: len(stamps) == sum(map(len, piled.values())))
    finally:
        rclpy.shutdown()
    assert stamps == sorted(stamps)
