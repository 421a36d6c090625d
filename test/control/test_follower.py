import numpy as np
import pytest

from vehicle_calibration.arrays import rms
from vehicle_calibration.control.follower import Follower, State
from vehicle_calibration.control.path import Path
from vehicle_calibration.errors import InputError
from vehicle_calibration.localize.pose import Pose
from vehicle_calibration.settings import Settings
from vehicle_calibration.simulate.indoor import LEE_2011, distances_to, drive, figure_of_eight
from vehicle_calibration.simulate.vehicle import true_values

STRAIGHT = np.array([0, 5], complex)
SMALL = {'nominal.wheelbase': 0.3}


def following(waypoints, **changes):
    settings = Settings.from_dict(LEE_2011, {'follower.laps': 1}, changes)
    follower = Follower(settings)
    follower.follow(waypoints)
    return settings, follower


def pose(time, position=0j, yaw=0.0, variances=(1e-4,) * 4):
    return Pose(time, position, 0.0, yaw, np.diag(variances))


def test_switches_within_the_radius_or_past_the_line():
    corner = np.array([0, 2, 2 + 2j])
    for position, target in ((1.4, 1), (1.6, 2), (1.9 - 3j, 1), (2.1 - 3j, 2)):
        path = Path(corner, turning_radius=0.5)
        path.deviation(position, 0.0)
        assert path.target == target


def test_errors_to_the_left_call_for_a_right_turn():
    deviation = Path(STRAIGHT, 0.5).deviation(1 + 0.1j, 0.2)
    assert deviation == pytest.approx((-0.1, -0.2, 0, 0, 4))


def test_only_a_closed_path_is_lapped():
    assert len(Path(np.array([0, 1, 1j, 0]), 0.5, laps=3).waypoints) == 10
    assert len(Path(np.array([0, 1, 1j]), 0.5, laps=3).waypoints) == 3


@pytest.mark.parametrize('waypoints', [[1], [1, 1, 1], [0, np.nan], np.arange(200_000)])
def test_a_bad_path_is_refused_and_ends_the_one_before(waypoints):
    _, follower = following(STRAIGHT)
    with pytest.raises(InputError, match='waypoint'):
        follower.follow(np.array(waypoints, complex))
    assert follower.command(pose(1.0), 1.0).speed == 0


@pytest.mark.parametrize(
    'changes',
    [
        {'follower.speed': 0.18},
        {},
        {'vehicle.model': 'ackermann', **SMALL},
        {'vehicle.model': 'tricycle', 'inputs.wheel': {'topic': '/w', 'joint': 'w'}, **SMALL},
        {'vehicle.model': 'differential', **SMALL},
    ],
    ids=['slow', 'fast', 'ackermann', 'tricycle', 'differential'],
)
@pytest.mark.costly(quick=6)
def test_keeps_to_straights_and_bends_and_stops_at_the_end(changes):
    settings, follower = following(figure_of_eight(), **changes)
    run = drive(settings, follower, limit=150)
    assert run.state is State.ARRIVED
    assert rms(distances_to(figure_of_eight(), run.truth.position)) < 0.05
    assert abs(run.truth.position[-1]) < 0.06
    assert follower.command(pose(1.0, 1j), 1.0).speed == 0


def test_the_printed_controller_arrives_too_and_runs_wide_in_bends():
    settings, follower = following(figure_of_eight(), **{'follower.controller': 'printed'})
    run = drive(settings, follower, limit=150)
    assert run.state is State.ARRIVED
    assert 0.1 < rms(distances_to(figure_of_eight(), run.truth.position)) < 0.3


@pytest.mark.costly
def test_the_calibration_brings_it_closer_to_the_path():
    def error(calibrated):
        settings, follower = following(figure_of_eight())
        if calibrated:
            follower.values = true_values(settings)
        return rms(distances_to(figure_of_eight(), drive(settings, follower).truth.position))

    assert error(True) < 0.7 * error(False)


@pytest.mark.costly
def test_finds_the_path_from_afar_and_facing_away():
    settings, follower = following(figure_of_eight(), **{'simulator.start': [-1, -1.5, 3]})
    run = drive(settings, follower, limit=60)
    assert run.state is State.ARRIVED
    assert distances_to(figure_of_eight(), run.truth.position[-2000:]).max() < 0.08


def steady_command(follower, position):
    return [follower.command(pose(k / 10, position), k / 10) for k in range(30)][-1]


def test_slows_in_a_bend_and_steers_the_axles_opposite_ways():
    bend = 0.8j - 0.8j * np.exp(1j * np.linspace(-0.3, 3, 34))
    command = steady_command(following(bend)[1], 0j)
    assert command.speed < 0.7 * steady_command(following(STRAIGHT)[1], 0j).speed
    assert command.steering == pytest.approx(np.arctan(0.33 / 0.8), abs=0.04)
    assert command.steering_rear == -command.steering


def test_corrects_its_commands_with_the_calibration():
    settings, follower = following(STRAIGHT)
    follower.values = true_values(settings)
    command = steady_command(follower, 0j)
    assert command.speed == pytest.approx(0.61 / 1.02)
    assert command.steering == pytest.approx(-0.0349)


@pytest.mark.parametrize(
    ('bad', 'state'),
    [
        (None, State.NO_POSE),
        (pose(2.0), State.STALE),
        (pose(99.0), State.STALE),
        (pose(3.0, variances=(0.1, 0.1, 0, 1e-4)), State.UNCERTAIN),
        (pose(3.0, variances=(1e-4, 1e-4, 0, 1.0)), State.UNCERTAIN),
        (pose(3.0, variances=(np.nan,) * 4), State.UNCERTAIN),
        (pose(3.0, yaw=np.nan), State.UNCERTAIN),
    ],
)
def test_stops_on_a_bad_pose_and_goes_on_after_it(bad, state):
    _, follower = following(STRAIGHT)
    assert steady_command(follower, 0j).speed > 0.6
    assert follower.command(bad, 3.0)[:2] == (0, 0)
    assert follower.state is state
    assert 0 < follower.command(pose(3.1), 3.1).speed < 0.2


def test_does_not_claim_to_have_arrived_from_far_beyond_the_end():
    _, follower = following(STRAIGHT)
    assert follower.command(pose(0.0, 9 + 0j), 0.0).speed == 0
    assert follower.state is State.MISSED
