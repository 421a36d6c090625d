"""Gather the fixed transforms of a bag, and the places of its wheels."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from ..errors import InputError
from ..formats.messages import links_of
from ..frontends.tf import MOST_FRAMES, STATIC_TOPIC, Pose
from ..frontends.tree import is_wheel, names_in, tree_of
from ..signals.streams import Tree
from .bundles import BUNDLE_BYTES, Bundle
from .scan import Channel

UNTURNED = (0.0, 0.0, 0.0, 1.0)


def static_topics(topics: Iterable[str]) -> set[str]:
    """Return `tf_static` in each namespace above these topics. Another is another robot's."""
    return {topic[:at] + STATIC_TOPIC for topic in topics for at, c in enumerate(topic) if c == '/'}


class StaticTransforms:
    """Some nodes repeat theirs many times a second, so they are deserialised in bulk.

    Wheels turn, so they are on `tf`. They show where the axle is, and its first bundle has them.
    """

    def __init__(self, topics: Iterable[str] = ()) -> None:
        static = set(topics)
        self._moving = {topic.removesuffix('_static') for topic in static} - static
        self.topics = static | self._moving
        self._waiting: dict[Channel, Bundle] = {}
        self._tree: Tree = {}
        self._wheels: dict[str, Tree] = {}  # by topic

    def take(self, bundle: Bundle) -> None:
        """Keep a bundle's messages."""
        if (topic := bundle.channel.topic) in self._moving:
            if topic not in self._wheels:
                self._wheels[topic] = tree_of(
                    (parent, child, (*pose[:3], *UNTURNED))
                    for parent, child, pose in _links(bundle)
                    if is_wheel(child)
                )
            return
        kept = self._waiting.setdefault(bundle.channel, Bundle(bundle.channel))
        kept.payloads += bundle.payloads
        kept.size += bundle.size
        if kept.size > BUNDLE_BYTES:
            self.tree()

    def tree(self) -> Tree:
        """Return those so far, with the wheels that hang on them."""
        for bundle in self._waiting.values():
            found = tree_of(_links(bundle))
            self._tree = dict([*self._tree.items(), *found.items()][-MOST_FRAMES:])
        self._waiting.clear()
        fixed = names_in(self._tree)
        wheels = (link for tree in self._wheels.values() for link in tree.items())
        return {**{child: at for child, at in wheels if at[0] in fixed}, **self._tree}


def _links(bundle: Bundle) -> Iterator[tuple[str, str, Pose]]:
    """Yield the latest last. Whatever cannot be read is left out: a bag needs none."""
    with suppress(InputError, AttributeError, TypeError, ValueError):
        for batch in sorted(bundle.batches(), key=lambda batch: batch.rows[-1]):
            for parent, child, _, poses in links_of(batch.message):
                yield parent, child, tuple(float(column[-1]) for column in poses)
