"""Disguise a simulated vehicle's signals, and see the survey through it."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from bag_support import stamped, write

from vehicle_calibration.bags import write_bag
from vehicle_calibration.bags.contents import read_contents
from vehicle_calibration.checks.roles.propose import propose
from vehicle_calibration.formats.outgoing import Outgoing, messages_of
from vehicle_calibration.pipeline.outlook import outlook_of
from vehicle_calibration.settings import Settings
from vehicle_calibration.signals.streams import Recording, Stream, with_columns
from vehicle_calibration.simulate import scenarios, simulation
from vehicle_calibration.simulate.routes import Ordinary

DEGREE = math.pi / 180
# Names that mislead on purpose.
JOINTS = {
    'wheel_left': 'right_arm',
    'wheel_right': 'left_arm',
    'wheel': 'mast',
    'steering': 'wheel',
    'steering_rear': 'lift',
}


def quick(scenario, **changes):
    sensors = replace(scenario.sensors, wheel_rate=10.0, gyro_rate=10.0, outages=())
    sensors = replace(sensors, reference_rate=10.0)
    return replace(scenario, duration=90.0, sensors=sensors, **changes)


CAR = quick(scenarios.ACKERMANN)
ROBOT = quick(scenarios.DIFFERENTIAL)
VEHICLES = {
    'car': CAR,
    'robot': ROBOT,
    'tricycle': quick(scenarios.TRICYCLE),
    'four_wheel_steering': quick(scenarios.FOUR_WHEEL_STEERING),
    'left_wheel': quick(CAR, inputs=('wheel_left', 'steering', 'gyro', 'reference')),
    'right_wheel': quick(CAR, inputs=('wheel_right', 'steering', 'gyro', 'reference')),
    'speed': quick(CAR, inputs=('speed', 'steering', 'reference')),
    'twist': quick(ROBOT, inputs=('speed', 'yaw_rate', 'heading', 'reference')),
    'straight': quick(CAR, route=Ordinary(top_speed=11.0, max_curvature=1e-9)),
}


@cache
def driven(vehicle):
    return simulation.simulate(VEHICLES[vehicle], seed=1)


def messages(vehicle, joints=JOINTS, without=(), **changes):
    """Return a drive's messages. A change is a factor on a role's signal, or a function of it."""
    streams = {role: s for role, s in driven(vehicle).streams.items() if role not in without}
    for role, change in changes.items():
        ((column, values),) = streams[role].columns.items()
        changed = change(values) if callable(change) else change * values
        streams[role] = with_columns(streams[role], **{column: changed})
    renamed = {f'inputs.{role}.joint': joints[role] for role in streams if role in joints}
    settings = Settings.from_dict(VEHICLES[vehicle].entries, renamed)
    return list(messages_of(Recording(streams), settings))


@pytest.fixture
def survey(tmp_path):
    def proposal_for(*parts, definitions=None):
        merged = sorted((message for part in parts for message in part), key=lambda m: m.time)
        if definitions:
            write(tmp_path / 'bag', merged, definitions=definitions)
        else:
            write_bag(tmp_path / 'bag', merged)
        return propose(read_contents(tmp_path / 'bag').evidence)

    return proposal_for


def scales(proposal):
    found = {role: choice.source.scale for role, choice in proposal.inputs.items()}
    return {role: scale for role, scale in found.items() if scale != 1}


def imu(rotation, gravity=True):
    """Return the car's gyro as an IMU whose axes are the columns of `rotation`."""
    gyro, up = driven('car').streams['gyro'], np.array(rotation)[2]
    noise = np.random.default_rng(0).normal(0, 0.003, (len(gyro), 3))
    force = dict(zip('xyz', 9.81 * gravity * up, strict=True))
    return [
        stamped(
            time - simulation.EPOCH,
            '/imu',
            'sensor_msgs/msg/Imu',
            'imu',
            angular_velocity=dict(zip('xyz', rate * up + scatter, strict=True)),
            linear_acceleration=force,
        )
        for time, rate, scatter in zip(gyro.stamp, gyro['velocity'], noise, strict=True)
    ]


def static(*links):
    transforms = [
        {
            'header': {'frame_id': parent},
            'child_frame_id': child,
            'transform': {
                'translation': dict(zip('xyz', place, strict=True)),
                'rotation': dict(zip('xyzw', turn, strict=True)),
            },
        }
        for parent, child, place, turn in links
    ]
    fields = {'transforms': transforms}
    return [Outgoing(simulation.EPOCH, '/tf_static', 'tf2_msgs/msg/TFMessage', fields)]


def numbers(vehicle, role, topic, factor):
    """Return a role's signal as plain numbers on a topic of its own."""
    stream = driven(vehicle).streams[role]
    values = factor * next(iter(stream.columns.values()))
    return [
        Outgoing(time, topic, 'std_msgs/msg/Float64', {'data': value})
        for time, value in zip(stream.stamp, values, strict=True)
    ]


@pytest.mark.parametrize('unit', [1 / 3.6, 0.44704])
def test_a_speedometer_is_no_wheel(survey, unit):
    drive = messages('speed', without=['speed'])
    proposal = survey(drive, numbers('speed', 'speed', '/left_display', 1 / unit))
    assert proposal.inputs['speed'].source.scale == pytest.approx(unit, rel=1e-5)
    assert 'wheel_radius' not in proposal.nominal


@pytest.mark.parametrize('other', ['/steer_cmd', '/servo/target', '/eps/current', '/eps/dutyCycle'])
def test_a_measured_angle_comes_before_a_signal_that_fits_better(survey, other):
    drive, exact = messages('speed', without=['steering']), numbers('speed', 'steering', other, 1)
    noise = 1 + 0.05 * np.random.default_rng(0).standard_normal(len(exact))
    proposal = survey(drive, exact, numbers('speed', 'steering', '/current_angle', noise))
    assert proposal.inputs['steering'].source.topic == '/current_angle'


def test_a_command_serves_where_nothing_is_measured(survey):
    drive = messages('speed', without=['steering'])
    choice = survey(drive, numbers('speed', 'steering', '/steer_cmd', 1)).inputs['steering']
    assert 'command' in choice.doubt


@pytest.mark.parametrize('vehicle', [name for name in VEHICLES if name != 'straight'])
def test_roles_and_geometry_are_found_against_the_names(survey, vehicle):
    scenario, proposal = VEHICLES[vehicle], survey(messages(vehicle))
    assert proposal.model == scenario.model
    assert {role: choice.source.joint for role, choice in proposal.inputs.items()} == {
        role: JOINTS.get(role) for role in scenario.inputs
    }
    assert scales(proposal) == {}
    for name, guess in proposal.nominal.items():
        assert guess.value == pytest.approx(scenario.nominal[name], rel=0.25)
        assert guess.remark.startswith('MEASURE')
    assert {'reference_x', 'reference_y'} <= set(outlook_of(proposal, vehicle).possible)


@pytest.mark.parametrize(
    ('vehicle', 'factors'),
    [
        ('car', {'wheel_left': -1, 'steering': -1}),
        ('car', {'wheel_left': -1, 'gyro': -1}),
        ('car', {'steering': 1 / DEGREE, 'gyro': 1 / DEGREE}),
        ('robot', {'wheel_left': 1 / DEGREE, 'wheel_right': -1 / DEGREE}),
        ('robot', {'wheel_left': 0.5 / math.pi, 'wheel_right': 0.5 / math.pi}),
        ('tricycle', {'wheel': -1, 'steering': 1 / DEGREE}),
        ('speed', {'speed': 3.6}),
        ('twist', {'speed': -1000, 'yaw_rate': -1 / DEGREE, 'heading': -1}),
    ],
    ids=str,
)
def test_signs_and_units_are_undone(survey, vehicle, factors):
    expected = {role: pytest.approx(1 / factor, rel=1e-4) for role, factor in factors.items()}
    assert scales(survey(messages(vehicle, **factors))) == expected


@pytest.mark.parametrize('factor', [12, -22 / DEGREE])
def test_a_hand_wheel_gets_the_scale_that_goes_with_a_usual_wheelbase(survey, factor):
    proposal = survey(messages('car', steering=factor))
    assert scales(proposal) == {'steering': pytest.approx(1 / factor, rel=0.1)}
    assert 'A usual size' in proposal.nominal['wheelbase'].remark


def test_wrapping_ticks_get_a_scale_that_goes_with_the_radius(survey):
    def ticks(angle):
        return np.round(angle * 4096 / math.tau) % 65536

    proposal = survey(messages('robot', wheel_left=ticks, wheel_right=ticks))
    left, right = proposal.inputs['wheel_left'], proposal.inputs['wheel_right']
    assert (left.source.wrap, left.source.scale) == (65536, right.source.scale)
    metres = left.source.scale * proposal.nominal['wheel_radius'].value
    assert metres == pytest.approx(ROBOT.truth.wheel_radius_left * math.tau / 4096, rel=0.03)
    assert 'set the scale' in left.doubt


def test_a_steering_signal_that_is_off_centre_gets_an_offset(survey):
    proposal = survey(messages('car', steering=lambda angle: angle + 0.5))
    assert proposal.nominal['steering_offset'].value == pytest.approx(-0.5, abs=0.03)


@pytest.mark.costly
def test_the_rear_axle_is_chosen_from_four_wheels(survey):
    streams = driven('car').streams
    left, right = (streams[role] for role in ('wheel_left', 'wheel_right'))
    across = np.diff(right['position'] - left['position']) * 2.7 / 1.58
    front = {
        role: Stream.of(
            wheel.stamp[1:], position=np.cumsum(np.hypot(np.diff(wheel['position']), across))
        )
        for role, wheel in (('wheel_left', left), ('wheel_right', right))
    }
    names = {'inputs.wheel_left.joint': 'a', 'inputs.wheel_right.joint': 'b'}
    settings = Settings.from_dict(CAR.entries, names)
    proposal = survey(messages_of(Recording(front), settings), messages('car'))
    for role in front:
        assert proposal.inputs[role].source.joint == JOINTS[role]


def test_fields_of_an_unknown_type_are_compared_too(survey):
    streams = driven('car').streams
    time = streams['steering'].stamp - simulation.EPOCH
    fields = {
        'a': np.round(streams['wheel_right']['position'] * 20).astype(np.int16).tolist(),
        'b': np.round(streams['wheel_left']['position'] * 20).astype(np.int16).tolist(),
        'c': (streams['steering']['position'] * 16).tolist(),
        'd': (streams['gyro']['velocity'] / DEGREE).tolist(),
        'uptime': time.tolist(),
        'voltage': (12 + np.sin(time)).tolist(),
    }
    bus = [
        stamped(t, '/bus', 'own_msgs/msg/Bus', **dict(zip(fields, row, strict=True)))
        for t, *row in zip(time, *fields.values(), strict=True)
    ]
    definition = 'std_msgs/Header header\nint16 a\nint16 b\n' + '\n'.join(
        f'float32 {name}' for name in ('c', 'd', 'uptime', 'voltage')
    )
    fixes = messages('car', without=('wheel_left', 'wheel_right', 'steering', 'gyro'))
    proposal = survey(bus, fixes, definitions={'own_msgs/msg/Bus': definition})
    found = {role: choice.source.field for role, choice in proposal.inputs.items()}
    expected = {'wheel_left': 'b', 'wheel_right': 'a', 'steering': 'c', 'gyro': 'd'}
    assert found == {**expected, 'reference': None}
    assert 'steering_gain' in outlook_of(proposal, 'bus').possible


@pytest.mark.parametrize(
    ('rotation', 'field', 'scale'),
    [
        ([[1, 0, 0], [0, 0, 1], [0, -1, 0]], 'angular_velocity.y', -1.0),
        ([[0.8, 0, -0.6], [0, 1, 0], [0.6, 0, 0.8]], None, 1.25),
    ],
    ids=['on its side', 'tilted'],
)
def test_the_imu_mounting_is_found(survey, rotation, field, scale):
    gyro = survey(messages('car', without=['gyro']), imu(rotation)).inputs['gyro'].source
    assert (gyro.field, gyro.scale) == (field, pytest.approx(scale))


def test_static_transforms_give_the_mounting_and_the_antenna(survey):
    half = math.sqrt(0.5)
    links = static(
        ('base_link', 'roof', (1.0, 0.0, 1.5), (0, 0, half, half)),
        ('roof', 'gnss', (-0.3, -0.2, 0.1), (0, 0, 0, 1)),
        ('base_link', 'imu', (0.0, 0.0, 0.3), (0, half, 0, half)),
    )
    unrelated = imu([[0, 0, 0]] * 3, gravity=False)
    proposal = survey(messages('straight', without=['gyro']), unrelated, links)
    gyro = proposal.inputs['gyro']
    assert (gyro.source.field, gyro.source.scale) == ('angular_velocity.x', -1.0)
    assert '/tf_static' in gyro.reason
    assert [proposal.nominal[f'reference_{axis}'].value for axis in 'xy'] == [1.2, -0.3]


def test_a_straight_drive_falls_back_on_names_and_says_so(survey):
    proposal = survey(messages('straight', joints={}))
    assert proposal.model == 'ackermann'
    for role in ('wheel_left', 'wheel_right', 'steering'):
        assert proposal.inputs[role].source.joint == role
        assert 'does not show' in proposal.inputs[role].doubt
    outlook = outlook_of(proposal, 'straight')
    assert 'wheel_radius_left' in outlook.possible
    assert 'track' in outlook.impossible
    assert 'bends' in outlook.advice[0]


def test_without_a_reference_the_gyro_tells_the_sides(survey):
    proposal = survey(messages('car', without=['reference'], steering=-1))
    assert proposal.inputs['wheel_left'].source.joint == JOINTS['wheel_left']
    assert scales(proposal) == {'steering': -1.0}
    assert proposal.nominal['wheel_radius'].value is None
    assert 'no GNSS fix or pose' in outlook_of(proposal, 'blind').verdict


def test_a_reference_on_another_clock_still_serves(survey):
    fixes = driven('car').streams['reference']
    late = replace(fixes, stamp=fixes.stamp + 18, received=fixes.received + 18)
    reference = messages_of(Recording({'reference': late}), CAR.settings)
    proposal = survey(messages('car', without=['reference'], wheel_right=-1), reference)
    assert set(proposal.inputs) == set(CAR.inputs)
    assert scales(proposal) == {'wheel_right': -1.0}


def test_receivers_are_told_from_sonars(survey):
    def ranges(topic, frames):
        kind = 'sensor_msgs/msg/Range'
        return [
            stamped(i / 10, topic, kind, frames[i % len(frames)], range=2500.0) for i in range(9)
        ]

    links = static(
        ('base_link', 'front', (0.3, 0.0, 0.1), (0, 0, 0, 1)),
        ('map', 'b', (4.0, 0.0, 2.5), (0, 0, 0, 1)),
    )
    proposal = survey(
        ranges('/uwb/front/range', 'abc'),
        ranges('/uwb/rear/range', 'bcd'),
        ranges('/sonar', 's'),
        links,
    )
    assert list(proposal.receivers) == ['front', 'rear']
    assert proposal.receivers['front'].position.value == (0.3, 0.0, 0.1)
    assert 'MEASURE' in proposal.receivers['rear'].position.remark
    positions = {name: guess.value for name, guess in proposal.beacons.items()}
    assert positions == {'a': None, 'b': (4.0, 0.0, 2.5), 'c': None, 'd': None}
    assert proposal.range_scale == 1e-3


def test_marvelmind_receivers_share_a_topic(survey):
    kind = 'marvelmind_ros2_msgs/msg/BeaconDistance'
    ranges = [
        Outgoing(
            1.0 + i,
            '/raw',
            kind,
            {'address_hedge': 7 + i % 2, 'address_beacon': i % 3, 'distance_m': 2.0},
        )
        for i in range(6)
    ]
    proposal = survey(ranges)
    assert [receiver.address for receiver in proposal.receivers.values()] == [7, 8]
    assert list(proposal.beacons) == ['0', '1', '2']
