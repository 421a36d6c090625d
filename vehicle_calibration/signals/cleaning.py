"""The one path from recordings, of bags or of live topics, to clean streams and steps."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from ..arrays import Floats, Mask
from ..errors import InputError, InsufficientDriving
from ..models.odometry import Steps
from ..models.roles import is_travel
from ..settings import Settings, model_of, scaled_input, vehicle_of
from ..settings.vehicle import Input
from .channels import LONGEST_BRIDGE, Channel, channel, summed, usable
from .clocks import repair_clocks
from .modules import unfolded
from .poses import counted
from .streams import CleaningLog, Recording, Stream

FEWEST_SAMPLES = 8
OPTIONAL_ROLES = ('gyro', 'heading')


def clean_odometry(
    recording: Recording, settings: Settings, log: CleaningLog
) -> tuple[Steps, Mask]:
    """Return a step for each wheel sample, and which steps lack a signal. Needs no reference."""
    cleaner = Cleaner(settings, log)
    streams = cleaner.streams(recording, cleaner.model.odometry_roles, cleaner.usable)
    return cleaner.steps(streams, streams[cleaner.master].stamp)


class Cleaner:
    """Repairs one vehicle's recordings. The log counts what was done."""

    def __init__(self, settings: Settings, log: CleaningLog) -> None:
        self.settings, self.log = settings, log
        self.model, self.vehicle = model_of(settings), vehicle_of(settings)
        self.master = self.model.travel_roles[0]  # whose clock the other inputs are put on

    def source(self, role: str) -> Input:
        """Return where an input comes from."""
        given = role in self.settings.inputs
        return scaled_input(self.settings, role) if given else Input(topic='the beacons')

    def usable(self, role: str, stream: Stream) -> Stream:
        """Return the real samples of a one-number signal."""
        if is_travel(role) and self.source(role).reading == 'increment':
            stream = summed(role, stream, self.log)
        elif is_travel(role) and 'yaw' in stream.columns:
            stream = counted(role, stream, self.source(role), self.log)
        return usable(role, stream, self.log)

    def streams(
        self, recording: Recording, roles: Collection[str], sift: Callable[[str, Stream], Stream]
    ) -> dict[str, Stream]:
        """Return the samples that `sift` keeps, on one clock. An optional role may have none."""
        streams = {}
        for role in roles:
            if role in recording.streams:
                streams[role] = sift(role, recording.streams[role])
            else:
                self._lacking(role, 'gave no samples', InputError)
        streams = self._sufficient(streams, recording)
        return self._sufficient(repair_clocks(streams, self.master, self.log), recording)

    def steps(self, streams: Mapping[str, Stream], grid: Floats) -> tuple[Steps, Mask]:
        """Return the odometry's signals between the times of a grid, and where any is missing."""
        channels = self._channels(streams)
        missing = {role: signal.missing(grid) for role, signal in channels.items()}
        for role, absent in missing.items():
            if absent.all():
                raise InputError(
                    f'inputs.{role}: {self.source(role).topic} has no samples while '
                    f'{self.source(self.master).topic} has. Record them together.'
                )
        bridged = np.diff(grid) <= LONGEST_BRIDGE
        means = {role: np.where(bridged, c.means(grid), 0.0) for role, c in channels.items()}
        return Steps(grid, means), np.any(list(missing.values()), axis=0)

    def _channels(self, streams: Mapping[str, Stream]) -> dict[str, Channel]:
        model, log, roles = self.model, self.log, self.model.odometry_roles
        endless = [role for role in model.steering_roles if model.linkages[role].endless]
        found = {r: channel(r, streams[r], self.source(r), log) for r in roles if r not in endless}
        for wheel in model.measured_wheels(self.vehicle.nominal):
            if (role := wheel.steering) in endless:
                found[role], found[wheel.encoder] = unfolded(
                    role, streams[role], self.source(role), found[wheel.encoder], log
                )
        return {role: found[role] for role in roles}

    def _sufficient(self, streams: Mapping[str, Stream], recording: Recording) -> dict[str, Stream]:
        for role, stream in streams.items():
            if len(stream) < FEWEST_SAMPLES:
                read = len(recording.streams[role])
                all_bad = read >= FEWEST_SAMPLES and not len(stream) and role != 'reference'
                cause = f'gave {len(stream)} distinct, usable samples of {read}'
                self._lacking(role, cause, InputError if all_bad else InsufficientDriving)
        return {role: stream for role, stream in streams.items() if len(stream) >= FEWEST_SAMPLES}

    def _lacking(self, role: str, cause: str, error: type[Exception]) -> None:
        topic = self.source(role).topic
        if role in ('reference', *self.model.odometry_roles):
            raise error(
                f'inputs.{role}: {topic} {cause}. Check that sensor, and record a longer drive.'
            )
        if role in OPTIONAL_ROLES:
            self.log.note('input_unused', role=role, topic=topic, lack=cause)
