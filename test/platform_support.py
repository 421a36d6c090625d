"""Robots as their vendors ship them: topics, types and files. The sample files are our own."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from heapq import merge

import consumer_support as formulas
import numpy as np
import yaml
from bag_support import write

from vehicle_calibration import Recording, Settings, Stream
from vehicle_calibration.formats.outgoing import Outgoing, messages_of, stamp_fields
from vehicle_calibration.models.roles import CORNERS
from vehicle_calibration.simulate import scenarios, simulation
from vehicle_calibration.simulate.laser import Scanner
from vehicle_calibration.simulate.routes import Ordinary
from vehicle_calibration.simulate.sensors import Sensors
from vehicle_calibration.simulate.simulation import EPOCH, Scenario

LASER = Sensors(wheel_rate=25.0, reference_rate=5.0, laser=Scanner(beams=180))
GNSS = Sensors(wheel_rate=25.0, reference_noise=0.005)
DEFINITIONS = {
    'irobot_create_msgs/msg/WheelTicks': (
        'std_msgs/Header header\nint32 ticks_left\nint32 ticks_right'
    ),
    'vesc_msgs/msg/VescStateStamped': (
        f'std_msgs/Header header\nVescState state\n{"=" * 80}\n'
        'MSG: vesc_msgs/VescState\nfloat64 speed\nfloat64 displacement'
    ),
}


@dataclass(frozen=True, eq=False)
class Platform:
    """`p` is its file's values by dotted key, and `trace` is what truly happens."""

    vehicle: Scenario
    inputs: Mapping[str, Mapping]
    target: str
    file: str
    odometry: Callable  # (p, trace) -> speed and yaw rate
    made: Callable = (
        lambda p, trace: {}
    )  # the signals that are not the plain joints: role -> columns
    types: Mapping[str, tuple] = field(default_factory=dict)  # topic -> type, and fields of a row
    nominal: Mapping[str, float] = field(default_factory=dict)

    @property
    def entries(self):
        nominal = {**self.vehicle.nominal, **self.nominal}
        return {**self.vehicle.entries, 'nominal': nominal, 'inputs': dict(self.inputs)}

    def drive(self, p, seed):
        """Return what happens, and what is recorded while the robot runs with these values."""
        rng = np.random.default_rng(seed)
        trace = simulation.driven(self.vehicle, rng)
        streams = dict(simulation.record(self.vehicle, trace, rng).streams)
        for role, columns in self.made(p, trace).items():
            some = {name: column[::4] for name, column in columns.items()}
            streams[role] = Stream.of(trace.track.time[::4] + EPOCH, **some)
        return trace, Recording({role: streams[role] for role in self.inputs})

    def write(self, folder, recording):
        own = {r: s for r, s in recording.streams.items() if self.inputs[r]['topic'] in self.types}
        plain = Recording({r: s for r, s in recording.streams.items() if r not in own})
        topics = [messages_of(plain, Settings.from_dict(self.entries))]
        for topic, (kind, fields) in self.types.items():
            streams = [s for role, s in own.items() if self.inputs[role]['topic'] == topic]
            rows = zip(
                streams[0].stamp, *(c for s in streams for c in s.columns.values()), strict=True
            )
            topics.append(
                [Outgoing(t, topic, kind, fields(stamp_fields(t), *row)) for t, *row in rows]
            )
        write(folder, merge(*topics, key=lambda message: message.time), definitions=DEFINITIONS)


def values_in(text):
    """Return a file's numbers by dotted key, without the names of nodes."""
    if '#define' in text:
        return {k: float(v) for k, v in re.findall(r'^#define (\w+) ([\d.]+)', text, re.MULTILINE)}

    def leaves(node, name):
        if isinstance(node, yaml.MappingNode):
            for key, value in node.value:
                yield from leaves(value, f'{name}{key.value}.')
        elif node is not None and node.tag.endswith(('float', 'int')):
            yield name[:-1].rpartition('ros__parameters.')[2], float(node.value)

    return dict(leaves(yaml.compose(text), ''))


def node(name, **values):
    return yaml.safe_dump({name: {'ros__parameters': values}})


def joints(topic, **names):
    return {role: {'topic': topic, 'joint': name} for role, name in names.items()}


def two_wheels(track, radius, sensors=LASER, skid=1.04, uneven=1.0):
    true = {'wheel_radius_left': 0.97 * radius, 'wheel_radius_right': 0.97 * radius * uneven}
    return replace(
        scenarios.DIFFERENTIAL,
        inputs=('wheel_left', 'wheel_right', 'reference'),
        nominal={'track': track, 'wheel_radius': radius},
        planted={**true, 'track': skid * track, 'reference_x': 0.05},
        route=Ordinary(top_speed=0.7, max_curvature=1.2, standstill=1.0),
        duration=60.0,
        sensors=sensors,
    )


def skid_steer(track, radius, sensors):
    corners = (*(f'wheel_{corner}' for corner in CORNERS), 'reference')
    return replace(two_wheels(track, radius, sensors, 1.7, 1.002), inputs=corners)


def car(wheelbase, radius, sensors, **truth):
    worn = dict.fromkeys(('wheel_radius_left', 'wheel_radius_right'), 0.97 * radius)
    return replace(
        scenarios.ACKERMANN,
        inputs=('wheel_left', 'wheel_right', 'steering', 'reference'),
        nominal={'wheelbase': wheelbase, 'track': 0.6 * wheelbase, 'wheel_radius': radius},
        planted={**worn, 'steering_gain': 1.05, **truth},
        route=Ordinary(min(3 * wheelbase, 4.0), 0.3 / wheelbase, standstill=1.0),
        duration=60.0,
        sensors=sensors,
    )


def own_odometry(formula):
    def made(p, trace):
        speed, yaw_rate = formula(p, trace)
        return {'speed': {'velocity': speed}, 'yaw_rate': {'velocity': yaw_rate}}

    return made


def twist(stamp, speed, yaw_rate):
    motion = {'linear': {'x': speed}, 'angular': {'z': yaw_rate}}
    return {'header': {'stamp': stamp}, 'twist': {'twist': motion}}


def diff_drive(name, track, radius, wheels, reference='/scan'):
    sensors = LASER if reference == '/scan' else GNSS
    four = len(wheels) == 4
    vehicle = (
        skid_steer(track, radius, sensors)
        if four
        else two_wheels(track, radius, sensors, uneven=1.005)
    )
    return Platform(
        vehicle,
        {
            **joints('/joint_states', **dict(zip(vehicle.inputs, wheels, strict=False))),
            'reference': {'topic': reference},
        },
        'diff_drive',
        node(
            name,
            wheel_separation=track,
            wheel_radius=radius,
            wheel_separation_multiplier=1.3 if four else 1.0,
        ),
        formulas.diff_drive_controller,
    )


SCAN, LEFT_AND_RIGHT = {'reference': {'topic': '/scan'}}, ('left_wheel_joint', 'right_wheel_joint')
ODOMETRY = 'nav_msgs/msg/Odometry', twist

TURTLEBOT3 = Platform(
    two_wheels(0.16, 0.033),
    {
        **joints('/joint_states', wheel_left='wheel_left_joint', wheel_right='wheel_right_joint'),
        **SCAN,
    },
    'turtlebot3',
    '/**:\n  turtlebot3_node:\n    ros__parameters:\n      wheels:\n        separation: 0.160\n'
    '        radius: 0.033\n/**:\n  diff_drive_controller:\n    ros__parameters:\n'
    '      odometry: {use_imu: false}\n',
    formulas.turtlebot3_node,
    lambda p, trace: {  # its joints' velocities are in m/s
        wheel: {'position': trace.angle[wheel], 'velocity': 0.033 * spin}
        for wheel, spin in trace.spin.items()
    },
)
TICK = 2 * np.pi / 508.8
TURTLEBOT4 = Platform(
    two_wheels(0.233, 0.036, uneven=1.005),
    {
        f'wheel_{s}': {'topic': '/wheel_ticks', 'field': f'ticks_{s}', 'scale': TICK}
        for s in ('left', 'right')
    }
    | SCAN,
    '',
    '',
    lambda p, trace: formulas.one_radius(trace, 0.036, 0.233),
    lambda p, trace: {wheel: {'position': angle // TICK} for wheel, angle in trace.angle.items()},
    {
        '/wheel_ticks': (
            'irobot_create_msgs/msg/WheelTicks',
            lambda stamp, left, right: {
                'header': {'stamp': stamp},
                'ticks_left': int(left),
                'ticks_right': int(right),
            },
        )
    },
)
JACKAL = Platform(
    skid_steer(0.376, 0.098, GNSS),
    joints('/platform/joint_states', **{f'wheel_{c}': f'{c}_wheel_joint' for c in CORNERS})
    | {'reference': {'topic': '/sensors/gps_0/fix'}},
    'clearpath',
    'serial_number: j100-0042\nplatform:\n  attachments: []\nsensors: {}\n',
    formulas.jackal_controller,
)
LINOROBOT2 = Platform(
    two_wheels(0.271, 0.076),
    {role: {'topic': '/odom/unfiltered'} for role in ('speed', 'yaw_rate')} | SCAN,
    'linorobot2',
    '#ifndef BASE\n// #define WHEEL_DIAMETER 0.1\n#define WHEEL_DIAMETER 0.152  // m\n'
    '#define LR_WHEELS_DISTANCE 0.271f\n#endif\n',
    formulas.linorobot2_firmware,
    own_odometry(formulas.linorobot2_firmware),
    {'/odom/unfiltered': ODOMETRY},
)

MODULES = ('front_left', 'rear_left', 'rear_right', 'front_right')


def _modules(p, trace):
    """The wheels roll beside their steering axes, and each zero is where `home_angle` puts it."""
    spins = [trace.spin[f'wheel_{c}'] + 0.045 * trace.yaw_rate / 0.088 for c in MODULES]
    homes = [p[f'steer{k}.home_angle'] - 180 * (k < 2) for k in range(4)]
    angles = [
        trace.commands[f'steering_{c}'] + np.radians(h) for c, h in zip(MODULES, homes, strict=True)
    ]
    return spins, angles


def _module_signals(p, trace):
    spins, angles = _modules(p, trace)
    wheels = {f'wheel_{c}': {'velocity': spin} for c, spin in zip(MODULES, spins, strict=True)}
    return wheels | {f'steering_{c}': {'position': a} for c, a in zip(MODULES, angles, strict=True)}


MPO_700 = Platform(
    replace(
        scenarios.SWERVE,
        nominal={'wheelbase': 0.48, 'track': 0.38, 'wheel_radius': 0.09},
        planted={f'wheel_radius_{c}': 0.088 for c in MODULES}
        | {f'steering_offset_{c}': 0.02 - 0.015 * k for k, c in enumerate(MODULES)},
        duration=40.0,
        sensors=LASER,
    ),
    {
        f'{role}_{c}': {
            'topic': '/joint_states',
            'joint': f'mpo_700_{part}_{c.replace("rear", "back")}_joint',
        }
        for role, part in (('wheel', 'wheel'), ('steering', 'caster'))
        for c in MODULES
    }
    | SCAN,
    'neobotix',
    node(
        '/**',
        wheel_radius=0.09,
        wheel_lever_arm=0.045,
        **{
            f'steer{k}': {
                'center_pos_x': 0.24 * CORNERS[c][0],
                'center_pos_y': 0.19 * CORNERS[c][1],
                'home_angle': 180.0 * (k < 2),
            }
            for k, c in enumerate(MODULES)
        },
    ),
    lambda p, trace: formulas.neobotix_solver(p, *_modules(p, trace)),
    _module_signals,
    nominal={'kingpin_offset': 0.045},
)


def _vesc(trace):
    """The motor's erpm and the servo's position, which are what they are whatever the file says."""
    return 4614 * 0.05 * formulas.rear_spin(trace), -1.2135 * trace.commands['steering'] + 0.5304


def _servo(trace):
    return {'steering': {'position': _vesc(trace)[1]}}


F1TENTH = Platform(
    car(0.33, 0.05, LASER, steering_offset=0.015),
    {
        'speed': {'topic': '/sensors/core', 'field': 'state.speed', 'scale': 1 / 4614},
        'steering': {
            'topic': '/sensors/servo_position_command',
            'field': 'data',
            'scale': -1 / 1.2135,
        },
        **SCAN,
    },
    'vesc',
    node(
        '/**',
        speed_to_erpm_gain=4614.0,
        steering_angle_to_servo_gain=-1.2135,
        steering_angle_to_servo_offset=0.5304,
    )
    + node('vesc_to_odom_node', wheelbase=0.25),  # as shipped, though the car's is 0.33
    lambda p, trace: formulas.vesc_to_odom(p, *_vesc(trace)),
    lambda p, trace: {'speed': {'velocity': _vesc(trace)[0]}, **_servo(trace)},
    {
        '/sensors/core': (
            'vesc_msgs/msg/VescStateStamped',
            lambda stamp, erpm: {'header': {'stamp': stamp}, 'state': {'speed': erpm}},
        ),
        '/sensors/servo_position_command': (
            'std_msgs/msg/Float64',
            lambda _, servo: {'data': servo},
        ),
    },
    nominal={'steering_offset': 0.5304 / 1.2135},
)


def _reports(trace):
    return 0.38 * formulas.rear_spin(trace), trace.commands['steering']


def _autoware(p, trace):
    speed, angle = (
        p['speed_scale_factor'] * _reports(trace)[0],
        _reports(trace)[1] + p['steer_offset'],
    )
    return speed, speed * np.tan(angle) / p['wheel_base']


AUTOWARE = Platform(
    car(2.74, 0.38, GNSS, steering_gain=1.0, steering_offset=0.01),
    {
        'speed': {'topic': '/vehicle/status/velocity_status'},
        'steering': {'topic': '/vehicle/status/steering_status'},
        'reference': {'topic': '/sensing/gnss/ublox/nav_sat_fix'},
    },
    'autoware',
    node('/**', wheel_base=2.74, speed_scale_factor=1.0, steer_offset=0.0),
    _autoware,
    lambda p, trace: {
        'speed': {'velocity': _reports(trace)[0]},
        'steering': {'position': _reports(trace)[1]},
    },
    {
        '/vehicle/status/velocity_status': (
            'autoware_vehicle_msgs/msg/VelocityReport',
            lambda stamp, speed: {'header': {'stamp': stamp}, 'longitudinal_velocity': speed},
        ),
        '/vehicle/status/steering_status': (
            'autoware_vehicle_msgs/msg/SteeringReport',
            lambda stamp, angle: {'stamp': stamp, 'steering_tire_angle': angle},
        ),
    },
)

SERVED = {
    'TurtleBot3': TURTLEBOT3,
    'Jackal': JACKAL,
    'ROSbot XL': diff_drive(
        'rosbot_xl_base_controller',
        0.248,
        0.048,
        [f'{c}_wheel_joint' for c in ('fl', 'fr', 'rl', 'rr')],
    ),
    'linorobot2': LINOROBOT2,
    'Andino': diff_drive('diff_controller', 0.137, 0.035, LEFT_AND_RIGHT),
    'articubot': diff_drive('diff_cont', 0.297, 0.033, LEFT_AND_RIGHT),
    'MPO-700': MPO_700,
    'F1TENTH': F1TENTH,
    'Autoware car': AUTOWARE,
    'OpenMowerNext': diff_drive(
        'diff_drive_base_controller', 0.32, 0.083, LEFT_AND_RIGHT, '/gps/fix'
    ),
}  # and TURTLEBOT4, which has no file
