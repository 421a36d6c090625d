"""Run the four indoor nodes in a closed loop: drive, calibrate, and drive again."""

import numpy as np

from ..arrays import Points
from ..calibration import values_of
from ..control.follower import State
from ..formats.settings_file import NODE_NAMES
from ..models.parameters import Values
from ..nodes.operator import Operator
from ..papers.method import Progress
from ..settings import Settings, vehicle_of
from ..settings.indoor import LOCALIZER_POSE
from ..settings.schema import merged
from ..simulate.indoor import figure_of_eight
from .stage import staged

RATE = 30.0  # simulated seconds in a real one, if the computer keeps up


def calibrate_live(settings: Settings, progress: Progress) -> tuple[Values, Points, Points]:
    """Return the calibration, and the true track before and after it."""
    changes = {'follower.laps': 1, 'simulator.rate': RATE, 'use_sim_time': True}
    with staged(NODE_NAMES, merged(settings.to_dict(), changes), progress) as operator:
        dispatcher = _Dispatcher(operator)
        operator.until('Starting the nodes', dispatcher.ready)
        before = dispatcher.drive(figure_of_eight(settings.follower.laps), 'Driving')
        values = values_of(operator.calibrate().parameters, vehicle_of(settings).nominal)
        return values, before, dispatcher.drive(figure_of_eight(), 'Driving, calibrated')


class _Dispatcher:
    """Sends paths to the follower, and watches the true pose."""

    def __init__(self, operator: Operator) -> None:
        self._operator, self._track = operator, [0j]
        operator.watch('/simulator/truth', self._track)
        self._send = operator.path_sender('/path_follower/path')

    def ready(self) -> bool:
        """Whether follower and calibrator both hear the localiser."""
        heard = self._operator.node.count_subscribers(f'/{LOCALIZER_POSE}') >= 2
        return heard and self._operator.says('beacon_localizer', 'tracking')

    def drive(self, waypoints: Points, what: str) -> Points:
        """Have the vehicle follow a path to its end, and return where it truly went."""
        del self._track[:-1]
        length = np.abs(np.diff(waypoints)).sum()
        self._send(waypoints.tolist())

        def done() -> float:
            return float(np.abs(np.diff(self._track[::10])).sum() / length)

        def arrived() -> bool:
            return self._operator.says('path_follower', State.ARRIVED.value) and done() > 0.5

        self._operator.until(what, arrived, done)
        return np.array(self._track)
