"""The parameters that say how a drive follows its commands. The odometry uses none of them."""

from collections.abc import Mapping
from types import MappingProxyType

from .parameters import Parameter, factor

FORWARD, SIDEWAYS, TURN = 'command_', 'command_sideways_', 'command_turn_'  # begin the names
MOTIONS = {FORWARD: 'speed', SIDEWAYS: 'sideways speed', TURN: 'yaw rate'}
LIMITS = ('acceleration', 'deceleration', 'top_speed')


def _axis(prefix: str, unit: str) -> dict[str, Parameter]:
    what = MOTIONS[prefix]

    def limit(meaning: str, per: str = '') -> Parameter:
        return Parameter(unit + per, f"the drive's limit on {meaning}", 1.0, 1e3, 0.1)

    table = {
        'gain': factor(f'real {what} = gain x command', 0.5, 10.0, 0.05),
        'delay': Parameter('s', f'dead time from a command to a change of {what}', 0.5, 2.0, 0.05),
        'time_constant': Parameter('s', f'of the lag of the {what} after that', 0.5, 5.0, 0.1),
        'acceleration': limit(f'gaining {what}', '^2'),
        'deceleration': limit(f'losing {what}', '^2'),
        'top_speed': limit(f'the {what}'),
    }
    return {prefix + part: parameter for part, parameter in table.items()}


COMMANDS: Mapping[str, Parameter] = MappingProxyType(
    _axis(FORWARD, 'm/s') | _axis(SIDEWAYS, 'm/s') | _axis(TURN, 'rad/s')
)
