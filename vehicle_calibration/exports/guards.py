"""What a merge refuses: numbers that no vehicle has, and the files of other vehicles."""

import math
import re
from collections.abc import Iterable, Sequence

from ..errors import InputError
from .logged_file import Change, Section
from .target import Export, Target

ANOTHER_VEHICLE = 1.25  # a length that is off by this factor is no error of measuring
_POSITIVE = re.compile(
    r'(wheels?[._](radius|diameter|distance|separation(_[xy])?|base|track|tread)(_multiplier)?'
    r'|wheelbase|traction_track_width|robot_radius|projection_on_X_Y_axis'
    r'|angular_velocity_multiplier|speed_scale_factor)$',
    re.IGNORECASE,
)
_NOT_ZERO = re.compile(r'(to_(erpm|servo)_gain|radius_multiplier)$')  # the sign is a direction
_SUPERSEDED = re.compile(r'(front|rear)_wheel\w+|wheel_track')  # by `traction_`; then 0 is unset


def check_numbers(section: Section, prefix: str) -> None:
    """Refuse a file in which a length or a factor is impossible."""
    renamed = any(key.startswith('traction_') for key in section.entries)
    for key, (text, line) in section.entries.items():
        if not (text and key.startswith(prefix) and (rule := _broken_rule(key, text))):
            continue
        if not (renamed and _SUPERSEDED.fullmatch(key) and float(text) == 0):
            raise InputError(
                f'In {section.path}, line {line}: {key} is {text}, and must be {rule}. Write the '
                "vehicle's own value there and merge again; nothing was changed."
            )


def check_result(export: Export) -> None:
    """Refuse to write a number that the consumer could not run with."""
    for key, value in {**export.values, **export.fallbacks}.items():
        for number in value if isinstance(value, tuple) else (value,):
            if rule := _broken_rule(key, number) if math.isfinite(number) else 'finite':
                raise InputError(
                    f'This calibration would make {key} {number:g}, and it must be {rule}. Check '
                    'the signs and scales of its inputs, and calibrate again; nothing was changed.'
                )


def check_kind(section: Section, target: Target) -> None:
    """Refuse other software's file. Where every key is optional, any YAML would pass for one."""
    groups = {key.partition('.')[0] for key in section.entries}
    if groups and target.groups and groups.isdisjoint(target.groups):
        raise InputError(
            f'{section.path} sets none of {", ".join(target.groups)}, so it does not look like a '
            f'{target.node}. Check the file, or add --force; nothing was changed.'
        )


def check_owner(section: Section, log: Iterable[Change], vehicle: str) -> None:
    """Refuse a section whose latest merge with a name was another vehicle's."""
    named = [change for change in log if change.node == section.node and change.vehicle]
    if vehicle and named and named[-1].vehicle != vehicle:
        raise InputError(
            f'{named[-1].vehicle!r} was merged into {listed([section])} at {named[-1].time}, and '
            f'this calibration is of {vehicle!r}. Give each vehicle its own file or node. If it '
            'was only renamed, add --force; nothing was changed.'
        )


def check_size(key: str, theirs: float, ours: Sequence[float], holders: Sequence[Section]) -> None:
    """Refuse a length that is near none of those that this vehicle may have."""
    if theirs and not any(1 / ANOTHER_VEHICLE <= size / theirs <= ANOTHER_VEHICLE for size in ours):
        raise InputError(
            f'{key} is {theirs:g} under {listed(holders)}, and about {ours[0]:.3g} on the vehicle '
            'that was calibrated. Check that both files are of one vehicle, or add --force; '
            'nothing was changed.'
        )


def listed(sections: Sequence[Section]) -> str:
    """Name sections for a message."""
    return ', '.join(f'{section.node!r} in {section.path}' for section in sections)


def _broken_rule(key: str, number: str | float) -> str:
    if _NOT_ZERO.search(key):
        return '' if 0 < abs(float(number)) < math.inf else 'finite and other than zero'
    if _POSITIVE.search(key) and not 0 < float(number) < math.inf:
        return 'finite and above zero'
    return ''
