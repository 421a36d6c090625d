"""Gather the fixed transforms of a bag."""

from collections.abc import Iterable
from contextlib import suppress

from ..errors import InputError
from ..formats.messages import links_of
from ..frontends.tf import MOST_FRAMES, STATIC_TOPIC
from ..frontends.tree import tree_of
from ..signals.streams import Tree
from .bundles import BUNDLE_BYTES, Bundle
from .scan import Channel


def static_topics(topics: Iterable[str]) -> set[str]:
    """Return `tf_static` in each namespace above these topics. Another is another robot's."""
    return {topic[:at] + STATIC_TOPIC for topic in topics for at, c in enumerate(topic) if c == '/'}


class StaticTransforms:
    """Some nodes repeat theirs many times a second, so they are deserialised in bulk."""

    def __init__(self, topics: Iterable[str] = ()) -> None:
        self.topics = set(topics)
        self._waiting: dict[Channel, Bundle] = {}
        self._tree: Tree = {}

    def take(self, bundle: Bundle) -> None:
        """Keep a bundle's messages."""
        kept = self._waiting.setdefault(bundle.channel, Bundle(bundle.channel))
        kept.payloads += bundle.payloads
        kept.size += bundle.size
        if kept.size > BUNDLE_BYTES:
            self.tree()

    def tree(self) -> Tree:
        """Return those so far. Whatever cannot be read is left out: a bag needs none."""
        for bundle in self._waiting.values():
            with suppress(InputError, AttributeError, TypeError, ValueError):
                found = tree_of(
                    (parent, child, tuple(float(column[-1]) for column in poses))
                    for batch in sorted(bundle.batches(), key=lambda batch: batch.rows[-1])
                    for parent, child, _, poses in links_of(batch.message)
                )
                self._tree = dict([*self._tree.items(), *found.items()][-MOST_FRAMES:])
        self._waiting.clear()
        return self._tree
