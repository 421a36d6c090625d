"""Run the four indoor nodes in a closed loop: drive, calibrate, and drive again."""

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from ..arrays import Points
from ..calibration import values_of
from ..control.follower import State
from ..formats.settings_file import NODE_NAMES
from ..identify.method import Progress
from ..models.parameters import Values
from ..settings import Settings, priors_of
from ..settings.indoor import LOCALIZER_POSE
from ..settings.schema import merged
from ..simulate.indoor import figure_of_eight
from .stage import Stage, staged
from .wire import filled

RATE = 30.0  # simulated seconds in a real one, if the computer keeps up


def calibrate_live(settings: Settings, progress: Progress) -> tuple[Values, Points, Points]:
    """Return the calibration, and the true track before and after it."""
    changes = {'follower.laps': 1, 'simulator.rate': RATE, 'use_sim_time': True}
    with staged(NODE_NAMES, merged(settings.to_dict(), changes), progress) as stage:
        dispatcher = _Dispatcher(stage)
        stage.until('Starting the nodes', dispatcher.ready)
        before = dispatcher.drive(figure_of_eight(settings.follower.laps), 'Driving')
        values = values_of(stage.calibrate().parameters, priors_of(settings).nominal)
        return values, before, dispatcher.drive(figure_of_eight(), 'Driving, calibrated')


class _Dispatcher:
    """Sends paths to the follower, and watches the true pose."""

    def __init__(self, stage: Stage) -> None:
        self._stage, self._track = stage, [0j]
        self._paths = stage.node.create_publisher(Path, '/path_follower/path', 1)
        stage.node.create_subscription(PoseStamped, '/simulator/truth', self._on_truth, 100)

    def ready(self) -> bool:
        """Whether follower and calibrator both hear the localiser."""
        heard = self._stage.node.count_subscribers(f'/{LOCALIZER_POSE}') >= 2
        listening = self._paths.get_subscription_count() > 0
        return heard and listening and self._says('beacon_localizer', 'tracking')

    def drive(self, waypoints: Points, what: str) -> Points:
        """Have the vehicle follow a path to its end, and return where it truly went."""
        places = [{'x': point.real, 'y': point.imag} for point in waypoints.tolist()]
        poses = [filled(PoseStamped(), {'pose': {'position': place}}) for place in places]
        self._track, length = self._track[-1:], np.abs(np.diff(waypoints)).sum()
        self._paths.publish(Path(poses=poses))

        def done() -> float:
            return float(np.abs(np.diff(self._track[::10])).sum() / length)

        def arrived() -> bool:
            return self._says('path_follower', State.ARRIVED.value) and done() > 0.5

        self._stage.until(what, arrived, done)
        return np.array(self._track)

    def _says(self, node: str, text: str) -> bool:
        status = self._stage.statuses.get(node)
        return status is not None and status.message == text

    def _on_truth(self, message: PoseStamped) -> None:
        self._track.append(complex(message.pose.position.x, message.pose.position.y))
