"""Whatever a step has to tell the user: a code, and the facts. Its sentence is made last."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from .sentences import DOUBTS, sentence


@dataclass(frozen=True)
class Finding:
    """A note, a doubt about the result, or a fault that stops the work. `sentences` says which."""

    code: str
    fields: Mapping[str, Any] = field(default_factory=dict)
    reach: Mapping[str, float] = field(default_factory=dict)  # how far off it may put each value

    @classmethod
    def of(cls, code: str, /, **fields: Any) -> 'Finding':
        """Make one."""
        return cls(code, fields)

    def __getitem__(self, name: str) -> Any:
        return self.fields.get(name)

    def __str__(self) -> str:
        return sentence(self.code, self.fields)

    @property
    def is_doubt(self) -> bool:
        """Whether it questions the result itself."""
        return self.code in DOUBTS

    def reaching(self, reach: Mapping[str, float]) -> 'Finding':
        """Return the finding as one that the 95 % intervals must allow for."""
        return replace(self, reach=reach)

    def having(self, **fields: Any) -> 'Finding':
        """Return the finding with more facts."""
        return replace(self, fields={**self.fields, **fields})


def said(findings: Iterable[Finding]) -> tuple[str, ...]:
    """Return each distinct sentence, the doubts first."""
    return tuple(dict.fromkeys(map(str, sorted(findings, key=lambda found: not found.is_doubt))))
