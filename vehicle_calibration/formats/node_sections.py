"""Choose the sections of a ROS parameter file that are meant for one node, or for one robot."""

import re
from collections.abc import Collection

from ..errors import SettingsError

NODE_NAMES = ('calibrator', 'beacon_localizer', 'path_follower', 'simulator')
WILDCARDS = {'*': '/[^/]+', '**': '(/[^/]+)*'}


def for_node(sections: Collection[str], node: str) -> list[str]:
    """Return the sections that a node with this full name reads. The later ones win.

    ROS gives it those that match its name, in the file's order. Below them lie the sections of our
    other nodes in its namespace, so that one robot's settings need be written only once.
    """
    namespace, _, name = node.rpartition('/')
    places = {namespace, ''} if robots_in(sections) == {''} else {namespace}
    own = _matching(sections, [f'{place}/{name}' for place in places])
    family = _matching(sections, [f'{place}/{ours}' for place in places for ours in NODE_NAMES])
    return [section for section in family if section not in own] + own


def for_robot(sections: Collection[str], namespace: str | None) -> list[str]:
    """Return the sections that any of our nodes in a namespace reads, in the file's order."""
    if namespace is not None:
        place = f'/{namespace.strip("/")}'.rstrip('/')
        read = for_node(sections, f'{place}/{NODE_NAMES[0]}')
        return [section for section in sections if section in read]
    if len(robots := robots_in(sections)) > 1:
        raise SettingsError(
            f'There are settings for several robots: {", ".join(sorted(r or "/" for r in robots))}.'
            ' Choose one with --namespace.'
        )
    return [section for section in sections if _may_be_ours(section)]


def _matching(sections: Collection[str], nodes: Collection[str]) -> list[str]:
    def matches(section: str) -> bool:
        parts = re.sub(r'(/\*\*)+', '/**', section or '/**').split('/')[1:]
        pattern = ''.join(WILDCARDS.get(part) or f'/{re.escape(part)}' for part in parts)
        return any(re.fullmatch(pattern, node) for node in nodes)

    return list(filter(matches, sections))


def _may_be_ours(section: str) -> bool:
    return section.rpartition('/')[2] in ('', *WILDCARDS, *NODE_NAMES)


def robots_in(sections: Collection[str]) -> set[str]:
    """Return the namespaces that sections of ours spell out. The root is the empty one."""
    named = (s.rpartition('/')[0] for s in sections if _may_be_ours(s) and s not in ('', '/**'))
    return {namespace for namespace in named if '*' not in namespace}
