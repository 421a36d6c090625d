"""Turn a lidar's clouds, as they come, into its moves from one cloud to the next."""

from collections import deque
from math import nan

import numpy as np
from scipy.spatial.transform import Rotation

from ...arrays import Floats
from ...signals.streams import CLOUD, Stream
from .level import PATCHES, Step, levelled
from .registration import FEWEST, Match, Surface, aligned, matched, voxels_of
from .sweeps import Sweep, Timekeeper, Timing

FASTEST = 5.0  # Hz: more clouds than this cost time and add little
LONGEST = 1.5  # s between two clouds that are still registered
BATCH = 100  # clouds that are held at once
VOXELS = 1300  # they are sized to be so many
SIZES = (0.2, 0.55)  # m: but well above the noise, and well below the size of a wall
COARSE = 2.0  # times that size, for the rough steps
KEEP = 0.7  # of the first overlap with a key: with less, a cloud becomes the next key
LOST = 0.5  # the misfit of clouds that do not match
AGAIN = 0.03  # voxels: rough steps that are further off have spoilt the undoing of the sweeps
GOLDEN = 0.618034  # its multiples shuffle evenly


def moves_of(clouds: Stream) -> Stream:
    """Return what `level.levelled` describes, for a stream of thinned clouds."""
    odometry = Odometry()
    odometry.add(clouds)
    return odometry.stream()


class Odometry:
    """Takes clouds in any portions, and holds no more than a BATCH of them."""

    def __init__(self) -> None:
        self._steps: list[Step] = []  # done, but not yet given up
        self._waiting: list[Sweep] = []
        self._timekeeper = Timekeeper()
        self._times: deque[float] = deque(maxlen=BATCH)  # of all messages
        self._voxel = SIZES[1]
        self._coarse: Surface | None = None
        self._key: Surface | None = None
        self._pose: Floats = np.eye(4)  # in the key's frame
        self._full = 0.0  # the first overlap with the key

    def __len__(self) -> int:
        return len(self._steps) + len(self._waiting)

    @property
    def size(self) -> int:
        """The bytes that the finished steps take."""
        return len(self._steps) * self._steps[0].patches.nbytes if self._steps else 0

    @property
    def span(self) -> tuple[float, float]:
        """When the clouds of the first and the last finished step arrived."""
        return (self._steps[0].received, self._steps[-1].received) if self._steps else (nan, nan)

    def add(self, clouds: Stream) -> None:
        """Take the next clouds."""
        for stamp, received, row in zip(clouds.stamp, clouds.received, clouds[CLOUD], strict=True):
            self._times.append(time := stamp if stamp > 0 else received)
            if self._waiting and 0 <= time - self._waiting[-1].time < 0.9 / FASTEST:
                continue
            real = row[np.isfinite(row[:, 0])].astype(float)
            self._roughly(Sweep(stamp, received, time, real[:, :3].copy(), real[:, 3], self._voxel))
            if len(self._waiting) > BATCH:
                self._finely(BATCH)  # the last lacks the step that follows it

    def stream(self, before: float | None = None) -> Stream:
        """Give up the moves of the clouds that arrived before a time, or of all."""
        if before is None:
            self._finely(len(self._waiting))
        count = sum(before is None or step.received < before for step in self._steps)
        given, self._steps = self._steps[:count], self._steps[count:]
        return levelled(given, self._timekeeper.timing, self._period())

    def _period(self) -> float:
        steps = np.diff(self._times)
        return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0

    def _roughly(self, sweep: Sweep) -> None:
        """Register a cloud with the one before. Their sweeps distort them much alike."""
        previous, self._coarse = self._coarse, None
        if len(sweep.points) > FEWEST:
            voxels = voxels_of(sweep.points, COARSE * sweep.voxel)
            wanted = sweep.voxel * (len(voxels) * COARSE**1.5 / VOXELS) ** 0.25
            self._voxel = min(max(wanted, SIZES[0]), SIZES[1])
            self._coarse = Surface(voxels, COARSE * sweep.voxel) if len(voxels) > FEWEST else None
        last = self._waiting[-1] if self._waiting else None
        if last and previous and self._coarse and 0 < (seconds := sweep.time - last.time) < LONGEST:
            guess = np.eye(4) if last.before is None else _pose_of(last.before * seconds)
            reach = 4.0 if last.before is None else 1.5
            sweep.step, sweep.seconds = aligned(previous, self._coarse, guess, reach, 0.02), seconds
            sweep.before = last.after = _twist_of(sweep.step) / seconds
        self._waiting.append(sweep)

    def _finely(self, count: int) -> None:
        batch, self._waiting = self._waiting[:count], self._waiting[count:]
        period = self._period()
        for sweep in batch:
            sweep.period = period
        if batch:
            self._timekeeper.learn(batch)
        timing, start = self._timekeeper.timing, (self._key, self._pose, self._full)
        steps = [self._step(sweep, timing) for sweep in batch]
        if _corrected(batch, steps) > AGAIN and timing.by != 'none':
            self._key, self._pose, self._full = start
            steps = [self._step(sweep, timing) for sweep in batch]
        self._steps += steps

    def _step(self, sweep: Sweep, timing: Timing) -> Step:
        """Register a cloud with a key some way back, so that errors add up more slowly."""
        voxels = sweep.voxels(timing) if len(sweep.points) > FEWEST else sweep.points
        match, move = None, np.full((4, 4), nan)
        if self._key and sweep.before is not None:
            match = matched(self._key, voxels, self._pose @ sweep.step)
        if match := match if match and match.misfit < LOST else None:
            move, self._pose = np.linalg.solve(self._pose, match.pose), match.pose
            self._full = self._full or match.overlap
        if not match or match.overlap <= KEEP * self._full:
            self._key = Surface(voxels, sweep.voxel) if len(voxels) > FEWEST else None
            self._pose, self._full = np.eye(4), 0.0
        middle = (sweep.times.min() + sweep.times.max()) / 2 if sweep.timed else nan
        return Step(sweep.stamp, sweep.received, middle, move, _patches(match))


def _corrected(sweeps: list[Sweep], steps: list[Step]) -> float:
    """Put the fine steps in the place of the rough ones; return the mean change in voxels."""
    changes = [0.0]
    for previous, sweep, step in zip(sweeps, sweeps[1:], steps[1:], strict=False):
        if np.isfinite(step.move).all():
            changes.append(float(np.linalg.norm((step.move - sweep.step)[:3, 3])) / sweep.voxel)
            sweep.step = step.move
            sweep.before = previous.after = _twist_of(step.move) / sweep.seconds
    return float(np.mean(changes))


def _patches(match: Match | None) -> Floats:
    """Keep as many of each direction of normal, so that a lone wall is not lost among the floor."""
    patches = np.full((PATCHES, 2, 3), nan, np.float32)
    if match:
        way = np.round(match.normals * 1.4) @ (1, 3, 9)
        order = np.argsort(way + np.arange(len(way)) * GOLDEN % 1)
        rank = np.arange(len(way)) - np.searchsorted(way[order], way[order])
        rows = np.sort(order[np.argsort(rank)[:PATCHES]])
        patches[: len(rows), 0], patches[: len(rows), 1] = match.points[rows], match.normals[rows]
    return patches


def _twist_of(pose: Floats) -> Floats:
    """Return the steady motion that leads to a pose, to the second order."""
    turn = Rotation.from_matrix(pose[:3, :3]).as_rotvec()
    return np.concatenate((turn, (pose[:3, 3] + pose[:3, 3] @ pose[:3, :3]) / 2))


def _pose_of(twist: Floats) -> Floats:
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_rotvec(twist[:3]).as_matrix()
    pose[:3, 3] = (twist[3:] + pose[:3, :3] @ twist[3:]) / 2
    return pose
