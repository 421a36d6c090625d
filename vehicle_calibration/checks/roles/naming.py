"""Give sensors short names, from their topics or their frames."""

import re
from collections.abc import Sequence

from ...errors import SettingsError
from ...settings import Settings
from .evidence import Signal

KINDS = {'LaserScan': 'laser', 'PointCloud2': 'lidar', 'NavSatFix': 'gnss', 'Imu': 'imu'}
# Words that say nothing of which sensor it is.
EMPTY = {
    'base', 'cloud', 'data', 'driver', 'filtered', 'fix', 'frame', 'link', 'navsatfix', 'node',
    'odom', 'odometry', 'optical', 'out', 'point', 'pointcloud', 'points', 'pose', 'raw', 'sample',
    'scan', 'sensing', 'sensor', 'sensors', 'stamped', 'tf', 'transform',
}  # fmt: skip
MOST_WORDS = 2


def names_of(signals: Sequence[Signal]) -> list[str]:
    """Return a distinct name for each, made of what sets it apart from others of its type."""
    names: list[str] = []
    everyones = set.intersection(*(set(_words(s.source.topic)) for s in signals))
    for signal in signals:
        kind = KINDS.get(signal.type_name, 'pose')
        peers = [other for other in signals if other.type_name == signal.type_name]
        own = _telling([peer.source.topic for peer in peers], peers.index(signal))
        own = [word for word in own if word not in everyones or len(signals) == 1]
        own = own or _telling([peer.frame for peer in peers], peers.index(signal))
        short = '_'.join(own[-MOST_WORDS:]) or kind
        numbered = (f'{kind}_{count}' for count in range(2, len(signals) + 2))
        offers = (short, *[f'{short}_{kind}', f'{kind}_{short}'] * (short != kind), *numbered)
        names.append(next(name for name in offers if name not in names and _allowed(name)))
    return names


def _telling(names: Sequence[str], index: int) -> list[str]:
    words = [_words(name) for name in names]
    common = set(words[0]).intersection(*words) if len(words) > 1 else set()
    return [word for word in words[index] if word not in common]


def _words(name: str) -> list[str]:
    words = dict.fromkeys(re.findall('[a-z0-9]+', name.lower()))
    return [word for word in words if word.rstrip('0123456789') not in EMPTY]


def _allowed(name: str) -> bool:
    try:
        Settings.from_dict({'sensors': {name: {'topic': '/any'}}})
    except SettingsError:
        return False
    return True
