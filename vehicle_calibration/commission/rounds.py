"""Drive, stand to calibrate, and drive on for as long as that is of use."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any

from ..calibration import Calibration, Status
from ..checks.tolerances import undecided
from ..errors import CalibrationError, InsufficientDriving
from ..models.roles import COMMAND
from ..models.wheels import Twist
from ..pipeline.calibrate import identify
from ..pipeline.examination import LEAST_DRIVING
from ..settings import Settings, vehicle_of, with_method
from ..signals.buffer import DriveBuffer
from ..signals.streams import Recording
from .halt import Blocked
from .pilot import Pilot

FIRST = 40.0  # s of driving: less gives too few stretches for intervals that can be trusted
LITTLE = 0.9  # of a sigma. Twice the driving leaves 0.71, unless errors that never fade prevail
STOP = Twist(0.0, 0.0, 0.0)

Submit = Callable[[Callable[[], Calibration]], Future[Calibration]]


class Rounds:
    """Each round doubles the driving. `submit` may calibrate in the background."""

    def __init__(self, settings: Settings, submit: Submit, area_is_clear: bool = False) -> None:
        self._settings, self._submit = with_method(settings, 'joint'), submit
        self._vehicle, self._buffer = vehicle_of(settings), DriveBuffer(settings)
        self.pilot = Pilot(settings, area_is_clear)
        self._job: Future[Calibration] | None = None
        self._began, self._due = math.nan, FIRST
        self._sigmas: dict[str, float] = {}  # of what the last round left open
        self._ending = ''
        self._known = Recording({})  # the sensors' frames and the fixed tree

    def add(
        self, key: str, columns: tuple[str, ...], stamp: float, now: float, values: Sequence[Any]
    ) -> None:
        """Take a sample that arrived just now."""
        self._buffer.append(key, columns, stamp, now, values)
        self.pilot.senses.add(key, columns, stamp, now, values)

    def begin(self, known: Recording, placed: Mapping[str, float]) -> None:
        """Take the frames, and where the fixed tree has the sensors. Refuse an unsafe start."""
        self._known = known
        self.pilot.begin(placed)

    def command(self, now: float) -> Twist | None:
        """Return the velocity to command, or None when it is all over. Raises `Halt` on a fault."""
        pilot = self.pilot
        self._began = now if math.isnan(self._began) else self._began
        if now - self._began > self._settings.drive.timeout:
            self._ending = self._ending or 'drive.timeout has passed.'
        if self._job and self._job.done():
            self._ending, self._job = self._ending or self._judge(self._job), None
            self._due = 2 * pilot.driven
        pilot.resting = bool(self._ending) or pilot.driven >= self._due
        if pilot.resting and pilot.standing and not self._job:
            if self._ending:
                return None
            streams = self._buffer.open_episode(self._vehicle.nominal).streams
            recording = Recording(streams, frames=self._known.frames, tree=self._known.tree)
            self._job = self._submit(partial(_calibrated, recording, self._settings))
        try:
            command = STOP if self._job else pilot.command(now)
        except Blocked as error:
            if pilot.driven < LEAST_DRIVING or not pilot.tried:
                raise
            self._ending, command = str(error), STOP
        self._buffer.append(COMMAND, Twist._fields, math.nan, now, command)
        return command

    @property
    def ending(self) -> str:
        """Why it drives no further, once that is decided."""
        return self._ending

    @property
    def progress(self) -> tuple[str, float]:
        """What it is doing, and the share of this round that is done."""
        doing = f'Driving for {", ".join(self._sigmas)}' if self._sigmas else 'Driving'
        if self.pilot.waits_for:
            doing = f'Waiting for {self.pilot.waits_for}'
        return 'Calibrating' if self.pilot.resting else doing, self.pilot.driven / self._due

    def _judge(self, job: Future[Calibration]) -> str:
        """Return why to drive no further, or nothing."""
        try:
            calibration = job.result()
        except InsufficientDriving:
            return ''
        except CalibrationError:
            return 'Calibration refuses these signals.'
        estimates, before = calibration.refused or calibration.parameters, self._sigmas
        if self._settings.tolerances:
            names, done = undecided(calibration, self._settings), 'The tolerances are decided.'
        else:
            own = (name for name, p in self._vehicle.model.parameters.items() if not p.minor)
            names = [name for name in own if estimates[name].status is Status.UNOBSERVABLE]
            # No driving tells a wheelbase from a steering gain.
            names = [name for name in names if not any(name in t for t in calibration.confounded)]
            done = 'The odometry is determined.'
        self._sigmas = {n: estimates[n].sigma if n in estimates else math.inf for n in names}
        self.pilot.knowledge.attend_to(names)
        if before and all(
            sigma >= LITTLE * before.get(n, math.inf) for n, sigma in self._sigmas.items()
        ):
            return 'More driving would gain little.' if names else done
        return '' if names else done


def _calibrated(recording: Recording, settings: Settings) -> Calibration:
    return identify([recording], settings).calibration
