"""`inspect` on the drive types with many joints."""

from dataclasses import replace

import numpy as np
import pytest
from vehicle_support import VEHICLES, folded, scaled

from vehicle_calibration import Settings
from vehicle_calibration.bags import write_bag
from vehicle_calibration.bags.contents import read_contents
from vehicle_calibration.checks.inputs.sizing import Sizing
from vehicle_calibration.checks.roles.propose import propose
from vehicle_calibration.formats.outgoing import messages_of
from vehicle_calibration.pipeline.outlook import mend_roles
from vehicle_calibration.signals.streams import select
from vehicle_calibration.simulate.scenarios import TRICYCLE
from vehicle_calibration.simulate.simulation import simulate


@pytest.fixture
def inspected(tmp_path):
    def proposal_for(scenario, change=lambda drive: drive, joints=None):
        slow = replace(scenario.sensors, wheel_rate=20.0, gyro_rate=20.0, reference_rate=10.0)
        scenario = replace(scenario, sensors=slow).planting(steering_lag=0.0)
        names = {f'inputs.{role}.joint': joint for role, joint in (joints or {}).items()}
        settings = Settings.from_dict(scenario.entries, names)
        write_bag(tmp_path / 'bag', messages_of(change(simulate(scenario, 1)), settings))
        proposal = propose(read_contents(tmp_path / 'bag').evidence)
        mend_roles(proposal)
        return proposal

    return proposal_for


def wiring(proposal):
    sources = {role: choice.source for role, choice in proposal.inputs.items()}
    return {role: (source.joint, source.scale) for role, source in sources.items() if source.joint}


def nameless(scenario):
    joints = [role for role in scenario.inputs if role.startswith(('wheel', 'steering'))]
    return dict(zip(joints, 'qwetyuio', strict=False))


@pytest.mark.parametrize(
    'name', ['mecanum', 'swerve', 'knuckles', 'front_encoders', 'left knuckle']
)
@pytest.mark.costly(quick=6)
def test_roles_are_found_without_names(inspected, name):
    scenario = VEHICLES[name]
    shuffled = replace(scenario, inputs=(*scenario.inputs[1::2], *scenario.inputs[::2]))
    proposal = inspected(shuffled, joints=nameless(scenario))
    assert proposal.model == scenario.model
    assert wiring(proposal) == {role: (joint, 1) for role, joint in nameless(scenario).items()}
    assert set(proposal.inputs) == set(scenario.inputs)
    assert proposal.nominal['wheel_radius'].value == pytest.approx(
        scenario.nominal['wheel_radius'], 0.06
    )


@pytest.mark.parametrize('name', ['omni', 'omni of four', 'omni of six', 'skid_steer'])
@pytest.mark.costly(quick=5)
def test_names_settle_what_symmetry_leaves_open(inspected, name):
    scenario = VEHICLES[name]
    proposal = inspected(scenario)
    assert proposal.model == scenario.model
    assert wiring(proposal) == {role: (role, 1) for role in nameless(scenario)}
    for parameter, guess in proposal.nominal.items():
        truth = scenario.planted.get(parameter, scenario.nominal[parameter])
        assert guess.value == pytest.approx(truth, 0.1)


def test_a_mirrored_side_is_found(inspected):
    right = {'wheel_front_right': -1, 'wheel_rear_right': -1}
    proposal = inspected(VEHICLES['mecanum'], lambda drive: scaled(drive, **right))
    assert proposal.model == 'mecanum'
    assert wiring(proposal) == {r: (r, right.get(r, 1)) for r in nameless(VEHICLES['mecanum'])}


@pytest.mark.costly
def test_modules_that_reverse_their_wheels_are_found(inspected):
    proposal = inspected(VEHICLES['swerve'], lambda drive: folded(drive, np.pi))
    assert wiring(proposal) == {role: (role, 1) for role in nameless(VEHICLES['swerve'])}


@pytest.mark.parametrize(
    'scenario',
    [
        VEHICLES['everything'],
        replace(
            TRICYCLE,
            inputs=('wheel_left', 'wheel_right', *TRICYCLE.inputs),
            nominal={**TRICYCLE.nominal, 'track': 0.9},
        ),
    ],
    ids=['car', 'tricycle'],
)
@pytest.mark.costly(quick=2)
def test_three_or_four_ordinary_wheels_are_not_taken_for_rollers(inspected, scenario):
    proposal = inspected(scenario)
    assert proposal.model == 'ackermann'
    assert wiring(proposal)['wheel_left'] == ('wheel_left', 1)


@pytest.mark.costly
def test_a_gap_in_one_steering_signal_does_not_hide_a_swerve(inspected):
    def with_gap(drive):
        angle = drive.streams['steering_front_right']
        kept = np.abs(angle.stamp - angle.stamp[0] - 30) > 8
        return replace(
            drive, streams={**drive.streams, 'steering_front_right': select(angle, kept)}
        )

    assert inspected(VEHICLES['swerve'], with_gap).model == 'swerve'


def test_wheels_that_stand_in_line_are_no_vehicle():
    assert Sizing(0.1, {'wheelbase': 0.8, 'track': 0.6}, 0.0).plausible
    assert not Sizing(0.1, {'wheelbase': 0.007, 'track': 0.6}, 0.0).plausible
