"""Drive a simulated recording past the real calibrator_node, at accelerated time."""

from dataclasses import replace
from functools import partial

from ..calibration import Calibration
from ..formats.outgoing import messages_of
from ..frontends.tree import mountings_in
from ..nodes.inputs import QUEUE
from ..nodes.operator import Operator
from ..nodes.wire import Publishers
from ..papers.method import Progress
from ..settings import Settings
from ..signals.streams import Recording
from .stage import staged

BURST = 250  # messages between two looks at the calibrator
BACKLOG = 750  # wheel samples that may be under way: with the steering's, its queue holds them


def calibrate_live(recording: Recording, settings: Settings, progress: Progress) -> Calibration:
    """Publish the recording over DDS, call the service, and return the node's result."""
    # /tf_static needs tf2_msgs, which PyPI lacks, so the node gets those mountings as settings.
    drawn = mountings_in(recording, settings.odom.child_frame_id)
    settings = replace(settings, nominal={**drawn, **settings.nominal})
    recording = replace(recording, tree={})
    messages, wheel = list(messages_of(recording, settings)), next(iter(settings.inputs))
    with staged(['calibrator'], settings.to_dict(), progress) as operator:
        out = Publishers(operator.node, depth=QUEUE)
        publishers = [out.advertise(*kind) for kind in {(m.topic, m.type_name) for m in messages}]
        operator.until(
            'Starting the node', lambda: all(p.get_subscription_count() for p in publishers)
        )
        for start in range(0, len(messages), BURST):
            share = start / len(messages)
            heard = partial(
                _has_heard, operator, wheel, share * len(recording.streams[wheel]) - BACKLOG
            )
            operator.until('Driving', heard, partial(float, share))
            progress('Driving', share)
            for message in messages[start : start + BURST]:
                out.publish(message)
        everything = partial(_has_heard, operator, wheel, len(recording.streams[wheel]))
        operator.until('Driving', everything, partial(float, 1))
        return operator.calibrate()


def _has_heard(operator: Operator, role: str, samples: float) -> bool:
    return int(operator.value('calibrator: inputs', f'{role} samples', '0')) >= samples
