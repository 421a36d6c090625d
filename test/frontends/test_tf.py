"""A chain of transforms as the reference."""

import numpy as np
import pytest
from bag_support import write
from scipy.spatial.transform import Rotation
from tf_support import ROBOT, messages, settings

from vehicle_calibration import InputError, Settings, SettingsError, calibrate, read_bag
from vehicle_calibration.bags.contents import read_contents
from vehicle_calibration.checks.roles.propose import propose
from vehicle_calibration.frontends.tf import Chain

STILL = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)


def at(x):
    return (x, *STILL[1:])


@pytest.fixture(scope='module')
def bag(tmp_path_factory):
    return write(tmp_path_factory.mktemp('tf') / 'bag', messages())


@pytest.mark.parametrize('ahead', [0.0, 1.0])
@pytest.mark.costly(quick=2)
def test_a_post_dated_correction_gives_the_true_values(ahead, tmp_path):
    drive = read_bag(write(tmp_path / 'bag', messages(ahead)), settings())
    assert len(drive.streams['reference']) == pytest.approx(2 * ROBOT.duration, abs=2)
    result = calibrate(drive, settings())
    assert result.accepted and not result.warnings
    for name in ('wheel_radius_left', 'wheel_radius_right', 'track'):
        assert result.parameters[name].value == pytest.approx(ROBOT.truth[name], rel=1.5e-3)
    assert result.parameters['reference_delay'].value == pytest.approx(0, abs=0.01)


def test_a_broken_chain_lists_the_frames(bag):
    with pytest.raises(
        InputError, match=r'no chain world -> base_link.*map \(base_footprint, base'
    ):
        read_bag(bag, settings(frame='world'))


def test_the_odometry_s_own_link_is_refused(bag):
    own = settings(frame='odom')
    with pytest.raises(InputError, match='made from these wheels'):
        calibrate(read_bag(bag, own), own)


def test_a_correction_that_never_changes_is_named(tmp_path):
    with pytest.raises(InputError, match='map -> odom does not change'):
        read_bag(write(tmp_path / 'bag', messages(every=10**6)), settings())


def test_inspect_proposes_it(bag):
    assert propose(read_contents(bag).evidence).settings.inputs['reference'].topic == '/tf'


def test_only_the_reference_has_frames():
    with pytest.raises(SettingsError, match=r'inputs\.gyro\.frame'):
        Settings.from_dict(ROBOT.entries, {'inputs.gyro.frame': 'map'})


def test_a_late_correction_is_joined_to_the_odometry_of_its_own_time():
    chain = Chain()
    chain.add('map', 'odom', 0.0, STILL)
    assert not any(chain.add('odom', 'base_link', t, at(t)) for t in (0.0, 1.0, 2.0, 3.0))
    assert chain.add('map', 'odom', 2.0, at(0.5)) == (2.0, at(2.5))
    assert chain.add('map', 'odom', 2.5, at(0.5)) is None
    assert chain.add('map', 'odom', 9.0, at(0.25)) == (3.0, at(3.25))


@pytest.mark.parametrize('seed', range(5))
def test_a_chain_may_run_up_the_tree_and_down_again(seed):
    rng, chain, matrices = np.random.default_rng(seed), Chain('room', 'marker'), {}
    for parent, child in (
        ('camera', 'room'),
        ('camera', 'tag'),
        ('tag', 'marker'),
        ('camera', 'tag'),
    ):
        place, turn = rng.normal(size=3), Rotation.from_rotvec(rng.normal(size=3))
        matrices[child] = np.r_[np.c_[turn.as_matrix(), place], [[0, 0, 0, 1]]]
        sample = chain.add(parent, child, 1.0, (*place.tolist(), *turn.as_quat().tolist()))
    truth = np.linalg.inv(matrices['room']) @ matrices['tag'] @ matrices['marker']
    assert sample[1][:3] == pytest.approx(truth[:3, 3])
    assert Rotation.from_quat(sample[1][3:]).as_matrix() == pytest.approx(truth[:3, :3])


def test_a_loop_and_a_void_transform_do_no_harm():
    chain = Chain()
    for parent, child in ('a', 'b'), ('b', 'a'), ('map', 'base_link'):
        chain.add(parent, child, 0.0, STILL)
    assert chain.add('map', 'base_link', 1.0, (np.nan, *STILL[1:])) is None
    assert chain.add('map', 'base_link', 2.0, (0.0,) * 7) is None
    assert chain.add('map', 'base_link', 3.0, at(1.0)) == (3.0, at(1.0))
