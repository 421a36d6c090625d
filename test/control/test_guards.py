import cmath
import math

import numpy as np
import pytest

from vehicle_calibration.control.follower import Follower, State
from vehicle_calibration.control.path import Path
from vehicle_calibration.errors import InputError
from vehicle_calibration.localize.pose import Pose
from vehicle_calibration.settings import Settings
from vehicle_calibration.simulate.indoor import LEE_2011, figure_of_eight

STRAIGHT = np.array([0, 30], complex)
DENSE = np.linspace(0, 30, 601).astype(complex)
STEP = 0.1


class Cart:
    """A follower on an ideal vehicle, which a test may take over."""

    def __init__(self, waypoints=STRAIGHT, position=0j, yaw=0.0, noise=0.005, **limits):
        changes = {f'follower.{name}': value for name, value in {'laps': 1, **limits}.items()}
        self.follower = Follower(Settings.from_dict(LEE_2011, changes))
        self.follower.follow(waypoints)
        self.time, self.position, self.yaw, self.frame = 0.0, position, yaw, 'map'
        self.noise, self.rng = noise, np.random.default_rng(0)

    def drive(self, seconds, by_hand=None):
        """Obey the follower, or a speed and a yaw rate given by hand; return its state."""
        for _ in range(round(seconds / STEP)):
            self.time += STEP
            x, y, yaw = self.rng.normal(0, self.noise, 3)
            covariance = np.eye(4) * self.noise**2
            pose = Pose(self.time, self.position + complex(x, y), 0.0, self.yaw + yaw, covariance)
            command = self.follower.command(pose, self.time, self.frame)
            if self.follower.state is not State.FOLLOWING:
                assert command[:2] == (0, 0)
            speed, yaw_rate = by_hand or command[:2]
            self.position += cmath.rect(speed * STEP, self.yaw)
            self.yaw += yaw_rate * STEP
        return self.follower.state


@pytest.mark.parametrize(
    ('shift', 'turn', 'setting'), [(1j, 0, 'max_jump'), (40, 0, 'max_jump'), (0, 1.5, 'yaw_jump')]
)
def test_a_jump_holds_it_until_it_is_resumed(shift, turn, setting):
    cart = Cart()
    cart.drive(3)
    cart.position, cart.yaw = cart.position + shift, cart.yaw + turn
    assert cart.drive(STEP) is State.JUMPED
    assert setting in cart.follower.reason
    cart.position, cart.yaw = 2 + 0j, 0.0
    cart.follower.follow(STRAIGHT)
    assert cart.drive(3) is State.JUMPED
    cart.follower.resume()
    assert cart.drive(60) is State.ARRIVED


def test_a_jump_is_seen_across_a_bad_pose_but_a_long_outage_is_no_jump():
    for outage, state in ((STEP, State.JUMPED), (5, State.FOLLOWING)):
        cart = Cart()
        cart.drive(3)
        position, cart.position = cart.position, complex(math.nan)
        assert cart.drive(outage) is State.UNCERTAIN
        cart.position = position + 1.5
        assert cart.drive(STEP) is state


def test_far_off_the_path_it_stands_and_skips_no_waypoint():
    cart = Cart(DENSE, 10 + 3j)
    assert cart.drive(1) is State.OFF_PATH
    assert 'max_path_distance is 2' in cart.follower.reason
    cart.follower.resume()
    assert cart.drive(1) is State.OFF_PATH
    assert cart.follower.path.target == 1
    cart.follower.follow(DENSE + 3j)
    assert cart.drive(1) is State.FOLLOWING


def test_the_line_of_a_leg_is_not_the_path():
    assert Cart(position=-5 + 0j).drive(1) is State.OFF_PATH


def test_a_vehicle_that_veers_is_stopped_at_the_limit():
    cart = Cart(yaw=0.5, max_path_distance=0.5)
    assert cart.drive(1.5, by_hand=(0.6, 0)) is State.FOLLOWING
    assert cart.drive(0.5, by_hand=(0.6, 0)) is State.OFF_PATH


@pytest.mark.parametrize('noise', [0.005, 0.1])
def test_a_blocked_vehicle_is_stopped_however_often_the_path_is_sent(noise):
    cart = Cart(noise=noise)
    states = []
    for _ in range(14):
        cart.follower.follow(STRAIGHT)
        states.append(cart.drive(1, by_hand=(0, 0)))
    assert states[:9] == [State.FOLLOWING] * 9
    assert states[11:] == [State.NO_PROGRESS] * 3
    cart.follower.resume()
    assert cart.drive(15) is State.FOLLOWING


def test_going_round_in_circles_is_no_progress():
    cart = Cart()
    assert cart.drive(40, by_hand=(0.4, 0.7)) is State.NO_PROGRESS
    assert 'no nearer' in cart.follower.reason


def test_waiting_for_a_pose_is_not_counted_against_it():
    cart = Cart()
    cart.drive(2)
    cart.time += 60
    assert cart.drive(5, by_hand=(0, 0)) is State.FOLLOWING


def test_stands_while_the_pose_is_in_another_frame():
    cart = Cart()
    for cart.frame in ('map', '/map', ''):
        assert cart.drive(1) is State.FOLLOWING
        cart.frame = 'odom'
        assert cart.drive(1) is State.OTHER_FRAME
    assert "in 'odom', and the path in 'map'" in cart.follower.reason


@pytest.mark.parametrize('bad', [math.nan, math.inf, -math.inf, 1.7e308])
@pytest.mark.parametrize('field', ['time', 'position', 'height', 'yaw'])
def test_a_pose_that_is_no_number_does_not_drive_it(field, bad):
    cart = Cart()
    cart.drive(2)
    pose = Pose(cart.time, cart.position, 0.0, 0.0, np.zeros((4, 4)))
    pose = pose._replace(**{field: complex(bad, bad) if field == 'position' else bad})
    command = cart.follower.command(pose, cart.time)
    assert command[:2] == (0, 0)
    assert np.isfinite(command).all()
    assert cart.drive(1) is State.FOLLOWING


def test_a_path_that_would_overflow_is_refused():
    with pytest.raises(InputError, match='beyond any map'):
        Cart(np.array([-1e308, 1e308], complex))


@pytest.mark.parametrize(
    ('cart', 'seconds'),
    [
        ({'waypoints': figure_of_eight(), 'yaw': 0.6, 'laps': 3}, 100),
        ({'waypoints': figure_of_eight(), 'yaw': 0.6, 'noise': 0.12}, 40),
        ({'position': 1.5j}, 60),
        ({'waypoints': STRAIGHT / 10, 'yaw': 3.0, 'speed': 0.05}, 200),
        ({'waypoints': 10 * STRAIGHT, 'speed': 8}, 45),
    ],
    ids=['crossing laps', 'noisy', 'starting aside', 'creeping round', 'fast'],
)
@pytest.mark.costly(quick=2)
def test_an_ordinary_run_trips_nothing(cart, seconds):
    assert Cart(**cart).drive(seconds) is State.ARRIVED


@pytest.mark.parametrize('waypoints', [STRAIGHT, DENSE], ids=['sparse', 'dense'])
def test_a_short_manual_override_trips_nothing(waypoints):
    cart = Cart(waypoints, speed=0.3)
    cart.drive(10)
    for seconds, by_hand in ((5, (0, 0)), (2, (-0.5, 0)), (0.4, (0, 2)), (1, (2, 0))):
        assert cart.drive(seconds, by_hand) is State.FOLLOWING
    assert cart.drive(120) is State.ARRIVED


def test_paused_it_may_be_taken_anywhere_for_any_time():
    cart = Cart(DENSE)
    cart.drive(3)
    cart.follower.pause()
    assert cart.drive(20 * math.pi, by_hand=(1, 0.1)) is State.PAUSED
    cart.position += 5
    cart.follower.resume()
    assert cart.drive(60) is State.ARRIVED


@pytest.mark.parametrize('passed', [0, 15, 16, 17, 80, 81, 99_998, 99_999])
def test_passes_any_number_of_waypoints_at_once(passed):
    path = Path(np.arange(100_000).astype(complex), 0.5)
    path.deviation(passed + 0.5, 0.0)
    assert path.target == passed + 1
