"""A fault of the settings, and the change that should mend it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...findings import Finding
from ...settings import Settings
from ...signals.streams import Recording, with_columns
from .units import rounded


@dataclass(frozen=True)
class Remedy:
    """Entries of `inputs` that change places, and then keys in them that change."""

    moves: Mapping[str, str] = field(default_factory=dict)  # role: whose entry it gets
    keys: Mapping[tuple[str, str], Any] = field(default_factory=dict)  # (role, key): value

    def __bool__(self) -> bool:
        return bool(self.moves or self.keys)

    def __str__(self) -> str:
        holds, steps = {role: role for role in self.moves}, []
        for role, wanted in self.moves.items():
            if holds[role] != wanted:
                other = next(other for other in holds if holds[other] == wanted)
                holds[role], holds[other] = holds[other], holds[role]
                steps.append(f'exchange the entries inputs.{role} and inputs.{other}')
        keys = [f'inputs.{role}.{key} to {_typed(v)}' for (role, key), v in self.keys.items()]
        return ', then '.join([*steps, *[f'set {" and ".join(keys)}'] * bool(keys)])

    def then(self, later: 'Remedy') -> 'Remedy':
        """Return the one remedy that does as much as this and a later one."""
        goes_to = {old: new for new, old in later.moves.items()}
        moves = {**self.moves, **{r: self.moves.get(old, old) for r, old in later.moves.items()}}
        keys = {(goes_to.get(role, role), key): value for (role, key), value in self.keys.items()}
        return Remedy(moves, {**keys, **later.keys})

    def settings(self, given: Settings) -> Settings:
        """Return the settings as the user would change them."""
        inputs = {role: given.inputs[self.moves.get(role, role)] for role in given.inputs}
        for (role, key), value in self.keys.items():
            inputs[role] = replace(inputs[role], **{key: value})
        return replace(given, inputs=inputs)

    def recording(self, given: Recording) -> Recording:
        """Return the recording as those settings would read it."""
        streams = {role: given.streams[self.moves.get(role, role)] for role in given.streams}
        if (axis := self.keys.get(('gyro', 'field'))) and 'gyro' in streams:
            gyro = streams['gyro']
            streams['gyro'] = with_columns(gyro, velocity=gyro[f'about_{axis[-1]}'])
        return replace(given, streams=streams)


def fault(code: str, settings: Settings, role: str, **fields: Any) -> Finding:
    """Return what is wrong with an input. These fields steer the trial of remedies.

    `remedy`: the change that should mend it. Without one, the sentence says what to check.
    `of_sign`: something seems to turn or run the wrong way.
    `marginal`: a factor is only just out of reach, so a fit may take it up after all.
    `otherwise`: a second remedy, as the end of the first one's sentence.
    """
    source = settings.inputs[role]
    named = f'inputs.{role}: {source.topic}' + (f' (joint {source.joint})' if source.joint else '')
    return Finding.of(code, input=named, **fields)


def rescaled(settings: Settings, factors: Mapping[str, float]) -> Remedy:
    """Return the remedy that multiplies these inputs' scales."""
    scales = {role: settings.inputs[role].scale * factor for role, factor in factors.items()}
    return Remedy(keys={(role, 'scale'): rounded(scale, 6) for role, scale in scales.items()})


def _typed(value: Any) -> str:
    return value if isinstance(value, str) else np.format_float_positional(value, trim='0')
