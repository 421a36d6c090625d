"""Merge the sensors' mountings into the user's own URDF or xacro files."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timezone
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..formats.text import same_file, write_together
from ..frontends.tree import names_in, upwards
from ..models.mounting import rotation
from .logged_file import stamp
from .mountings import origin_element, spaced
from .placing import ZERO, Joint, Placing, frames_of
from .target import Request
from .urdf_file import Element, UrdfFile
from .xacro_values import EXPRESSION, Properties

SAME = 1e-5  # m or rad: beyond the rounding of six decimals, along a chain of joints
ATTRIBUTES = {'xyz': slice(3), 'rpy': slice(3, 6)}
Row = tuple[str, str, str, str]  # a link, an attribute, and its old and new text


class _Written(NamedTuple):
    """A joint in a file."""

    file: UrdfFile
    element: Element
    shared: bool  # its text makes several joints


class UrdfMerge:
    """The tree is the files' where they can be read, and else the one that was recorded."""

    def __init__(self, request: Request, paths: Sequence[Path]) -> None:
        distinct = [p for k, p in enumerate(paths) if not any(same_file(p, q) for q in paths[:k])]
        files = [UrdfFile(path) for path in distinct]
        self._calibration, self._frames = request.calibration, frames_of(request)
        self._names = names_in(self._calibration.tree) | {*self._frames.values()}
        self._properties = Properties(element for file in files for element in file.elements)
        self._written = defaultdict[str, list[_Written]](list)  # by the child link
        calls = Counter(element.tag for file in files for element in file.elements)
        for file in files:
            for element in file.elements:
                if element.tag == 'joint' and (name := element.of('child', 'link')):
                    links = self._links(name)
                    shared = '$' in name and max(len(links), calls[f'xacro:{element.macro}']) > 1
                    for link in links:
                        self._written[link].append(_Written(file, element, shared))
        self._tree = dict(self._calibration.tree)
        self._tree |= {link: at for link in self._written if (at := self._read(link))}
        joints = {
            own[0].element.attributes.get('name', link): link for link, own in self._written.items()
        }
        placing = Placing(request, self._tree, joints | {link: link for link in self._written})
        self._joints, self.export = placing.joints, placing.export

    def apply(self, force: bool = False) -> dict[Path, list[Row]]:
        """Write all the files or none, and return what changed in each."""
        if problems := [problem for joint in self._joints if (problem := self._problem(joint))]:
            more = ['--name SENSOR merges one sensor alone.'] if len(self._joints) > 1 else []
            said = 'Nothing was changed.', *problems, *more, *self.export.notes
            raise InputError(' '.join(said))
        now, vehicle = stamp(datetime.now(timezone.utc)), self._calibration.vehicle
        changes = defaultdict[UrdfFile, list[Row]](list)
        for joint in filter(self._moves, self._joints):
            file, element, _ = self._written[joint.child][0]
            if file.vehicles[-1:] not in ([], [vehicle]) and not force:
                raise InputError(
                    f'{file.path} holds the calibration of {file.vehicles[-1]!r}, and this one is '
                    f'of {vehicle!r}. Give each robot a file of its own with --to xacro, or add '
                    '--force; nothing was changed.'
                )
            rows = list(self._changes(joint, element))
            file.set_origin(element, {attribute: new for _, attribute, _, new in rows})
            for link, attribute, old, new in rows:
                file.log(now, vehicle, link, f'{attribute} {old} -> {new}')
            changes[file] += rows
        write_together({file.path: file.changed() for file in changes})
        return {file.path: rows for file, rows in changes.items()}

    def _links(self, written: str) -> list[str]:
        """Return the frames that a link's name stands for. It may have a prefix, or a namespace."""
        if not (plain := EXPRESSION.sub('', written)):
            return []
        pattern = '(.*/)?' + '.*'.join(map(re.escape, EXPRESSION.split(written)))
        alike = [name for name in sorted(self._names) if re.fullmatch(pattern, name)]
        return [plain] if plain in self._names else alike or [plain]

    def _read(self, link: str) -> tuple[str, tuple[float, ...]] | None:
        """Return a link's parent and its origin there, if the files tell both, and agree."""
        first, *others = (self._read_one(link, written) for written in self._written[link])
        return first if all(other == first for other in others) else None

    def _read_one(self, link: str, written: _Written) -> tuple[str, tuple[float, ...]] | None:
        _, element, shared = written
        parents = self._links(element.of('parent', 'link'))
        recorded, _ = self._calibration.tree.get(link, ('', ()))
        if recorded and (recorded in parents or not parents):
            parents = [recorded]
        if shared or len(parents) != 1 or _is_inserted(element):
            return None
        xyz, rpy = (
            self._properties.numbers(element.of('origin', name) or '0 0 0', element.macro) or ()
            for name in ATTRIBUTES
        )
        return (parents[0], (*xyz, *rpy)) if len(xyz) == len(rpy) == 3 else None

    def _moves(self, joint: Joint) -> list[str]:
        """Name the attributes that must change. One attitude has several sets of angles."""
        old, new = self._tree.get(joint.child, ('', ZERO))[1], joint.origin
        turn = np.abs(rotation(*old[3:]) - rotation(*new[3:])).max()
        misses = {'xyz': math.dist(old[:3], new[:3]), 'rpy': turn}
        return [name for name, miss in misses.items() if miss > SAME]

    def _changes(self, joint: Joint, element: Element) -> Iterator[Row]:
        """A number that stays keeps its spelling."""
        for name in self._moves(joint):
            old = element.of('origin', name).split()
            pairs = zip(old or ['0'] * 3, joint.origin[ATTRIBUTES[name]], strict=True)
            new = [text if abs(float(text) - v) < SAME / 10 else spaced([v]) for text, v in pairs]
            yield joint.child, name, ' '.join(old) or 'unset', ' '.join(new)

    def _problem(self, joint: Joint) -> str:
        """Say why a joint cannot be changed, and what to write by hand."""
        link, written = joint.child, self._written.get(joint.child, [])
        by_hand = f'In {joint.parent}, {link} belongs at {origin_element(joint)}.'
        if not written and joint.sensor not in self._frames:
            how = 'Give its link as --name' if len(self._joints) == 1 else "Set its driver's frame"
            return f"The messages of {joint.sensor} name no frame of the sensor's own. {how}."
        if sum(other.child == link for other in self._joints) > 1:
            return f'{joint.sensor} shares {link} with another sensor.'
        if joint.known and not self._moves(joint):
            return ''
        if not written:
            return (
                f'No joint in these files names {link} as its child. Give the file that has it; '
                f'if a macro makes it, edit the call. {by_hand}'
            )
        file, element, shared = written[0]
        where = f'The joint of {link} ({file.path}, line {element.line})'
        if not joint.known and link in self._tree:
            return (
                f'{where} hangs on {upwards(self._tree, link)[-1]}, whose place in {joint.parent} '
                f'is not known. Give --merge the files with the joints between too. {by_hand}'
            )
        texts = ' '.join(element.of('origin', name) for name in ATTRIBUTES)
        if len(written) > 1:
            why = 'is one of several with that child, of which only one can be in use'
        elif _is_inserted(element) or '$' in texts:
            why = 'has an origin that is an expression'
        elif shared:
            why = 'is in a macro that makes other joints too'
        elif not (joint.known and self._read(link)):
            why = 'has a parent or an origin that cannot be read'
        else:
            return ''
        return f'{where} {why}. Edit it by hand, or load the values of --to xacro. {by_hand}'


def _is_inserted(joint: Element) -> bool:
    """Whether a block, a macro or a condition may give its origin."""
    return not joint.find('origin') and any(c.tag.startswith('xacro:') for c in joint.children)
