"""Find the receivers of ranges to beacons."""

import re
from collections.abc import Sequence

import numpy as np

from .evidence import Ranging
from .frames import Frames
from .proposal import Guess, Listener, Proposal

FEWEST_BEACONS = 3  # a sonar's Range has one frame, its own
MILLIMETRES = 200.0  # a usual range above this is not in metres
SECONDS = 0.1  # and one below this is a time of flight
MAP = 'map'


def add_beacons(proposal: Proposal, rangings: Sequence[Ranging], frames: Frames) -> None:
    """Propose the `beacons` section, if the recording has ranges."""
    rangings = [ranging for ranging in rangings if len(ranging.beacons) >= FEWEST_BEACONS]
    if not rangings:
        return
    for name, ranging in zip(_names(rangings), rangings, strict=True):
        place = frames.place_of(name) or frames.place_of(f'{name}_link')
        remark = 'From /tf_static.' if place else 'MEASURE: x, y and z in base_link.'
        position = Guess(place or (0.0, 0.0, 0.0), remark)
        proposal.receivers[name] = Listener(ranging.topic, ranging.address, position)
    names = {name for ranging in rangings for name in ranging.beacons}
    for name in sorted(names, key=lambda name: (len(name), name)):
        place = frames.place_of(name, MAP)
        proposal.beacons[name] = Guess(
            place, 'From /tf_static.' if place else 'MEASURE: in the map.'
        )
    typical = np.median([ranging.typical for ranging in rangings])
    if typical > MILLIMETRES:
        proposal.range_scale = 1e-3
        proposal.remarks.append(f'Ranges of about {typical:.0f} were taken to be millimetres.')
    elif typical < SECONDS:
        proposal.remarks.append('The ranges seem to be seconds: set beacons.air_temperature.')


def _names(rangings: Sequence[Ranging]) -> list[str]:
    """Name each receiver by what sets its topic apart from the others."""
    words = [re.findall(r'\w+', ranging.topic) or ['receiver'] for ranging in rangings]
    common = set(words[0]).intersection(*words)
    names = [
        f'hedge_{ranging.address}'
        if ranging.address is not None
        else '_'.join([word for word in own if word not in common] or own[-1:])
        for ranging, own in zip(rangings, words, strict=True)
    ]
    return [f'{n}_{i}' if names.count(n) > 1 else n for i, n in enumerate(names)]
