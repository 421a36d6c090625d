"""The experiment of Lee, Park and Lee (2011), and its closed loop without ROS."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Points
from ..control.follower import Follower, State
from ..localize.localizer import Localizer
from ..localize.playback import play
from ..localize.samples import samples_of
from ..models.odometry import Track
from ..settings import Settings, model_of
from ..settings.indoor import LOCALIZER_POSE
from ..signals.streams import Recording, Stream, concatenate
from .beacons import Ranging
from .driver import commands_for
from .plant import Plant
from .routes import Steady
from .sensors import Sensors
from .simulation import EPOCH
from .vehicle import STEP, SimulatedVehicle, true_values

CIRCLE_RADIUS, BEND_RADIUS, BEND_CENTRE = 1.2, 0.8, 1.3  # m

_JOINTS = ('wheel_left', 'wheel_right', 'steering', 'steering_rear')
_CORNERS = ((-2.5, -2.0), (2.5, -2.0), (2.5, 2.0), (-2.5, 2.0))

# The paper's vehicle and its four transmitters, 2.16 m above the receivers; it does not give the
# room's size or the wheels'. config/indoor.yaml says the same, with comments.
LEE_2011: dict[str, Any] = {
    'vehicle': {'name': 'lee_2011', 'model': 'four_wheel_steering'},
    'nominal': {'wheelbase': 0.66, 'track': 0.19, 'wheel_radius': 0.05},
    'inputs': {
        **{role: {'topic': '/joint_states', 'joint': role} for role in _JOINTS},
        'gyro': {'topic': '/imu/data'},
        'reference': {'topic': f'/{LOCALIZER_POSE}'},
    },
    'beacons': {
        'positions': {f'b{k}': [x, y, 2.26] for k, (x, y) in enumerate(_CORNERS)},
        'receivers': {
            'front': {'topic': '/ranges/front', 'position': [0.3, 0.0, 0.1]},
            'rear': {'topic': '/ranges/rear', 'position': [-0.3, 0.0, 0.1]},
        },
        'base_height': 0.0,
    },
    'follower': {'speed': 0.61, 'laps': 8},
    'simulator': {
        'start': [0.0, 0.0, 0.6],
        'truth': {
            'wheel_radius': 0.051,
            'steering_offset': 0.0349,
            'gyro_bias': 0.01745,
            'understeer': 0.001,
            'sideslip': 0.004,
        },
    },
}


@dataclass(frozen=True, eq=False)
class Run:
    """One drive of the closed loop."""

    recording: Recording
    truth: Track
    state: State  # the follower's, at the end


def figure_of_eight(laps: int = 1) -> Points:
    """Return the waypoints of two bends, joined by straights that cross at the origin."""
    slope = math.asin(BEND_RADIUS / BEND_CENTRE)
    around = np.linspace(math.pi / 2 + slope, -math.pi / 2 - slope, 29)
    right = BEND_CENTRE + BEND_RADIUS * np.exp(1j * around)
    lap = np.concatenate((right, -right.conjugate(), [0j]))
    return np.append(0j, np.tile(lap, laps)).round(3)


def circle(
    settings: Settings,
    speed: float,
    duration: float = 60.0,
    seed: int = 0,
    ranging: Ranging | None = None,
) -> tuple[Recording, Track]:
    """Stand, then circle the origin as in the paper; return ranges and gyro, and the true track."""
    rng = np.random.default_rng(seed)
    model, truth = model_of(settings), true_values(settings)
    yaw = rng.uniform(-math.pi, math.pi)
    profile = Steady(speed, 1 / CIRCLE_RADIUS, standstill=3.0).profile(duration, rng)
    plant = Plant(model, truth, -1j * cmath.rect(CIRCLE_RADIUS, yaw), yaw)
    trace = plant.drive(commands_for(model, truth, *profile))
    streams = {
        **Sensors().observe(trace, ['gyro'], truth, rng),
        **(ranging or Ranging()).observe(trace, settings.beacons, rng),
    }
    stamped = {key: Stream.of(s.stamp + EPOCH, **s.columns) for key, s in streams.items()}
    return Recording(stamped, settings.vehicle.name), _joined([trace.track])


def drive(
    settings: Settings, follower: Follower, limit: float = 600.0, ranging: Ranging | None = None
) -> Run:
    """Close the loop of vehicle, localiser and follower until the path ends, or for `limit` s."""
    vehicle, localizer = SimulatedVehicle(settings, EPOCH, ranging), Localizer(settings)
    tracks, recordings = [], []
    for _ in range(round(limit / STEP)):
        trace, recording = vehicle.step()
        tracks.append(trace.track)
        recordings.append(recording)
        for _ in play(samples_of(recording, settings), localizer):
            pass
        vehicle.obey(follower.command(localizer.pose(), vehicle.time))
        if follower.state in (State.ARRIVED, State.MISSED):
            break
    streams = {key: concatenate([r.streams[key] for r in recordings]) for key in recording.streams}
    return Run(Recording(streams, settings.vehicle.name), _joined(tracks), follower.state)


def distances_to(waypoints: Points, positions: Points) -> Floats:
    """Return how far each position is from the nearest leg between the waypoints."""
    legs, offsets = np.diff(waypoints), positions[:, None] - waypoints[:-1]
    return np.abs(offsets - legs * np.clip((offsets / legs).real, 0, 1)).min(axis=1)


def _joined(tracks: list[Track]) -> Track:
    return Track(
        np.concatenate([track.time for track in tracks]) + EPOCH,
        np.concatenate([track.position for track in tracks]),
        np.concatenate([track.yaw for track in tracks]),
    )
