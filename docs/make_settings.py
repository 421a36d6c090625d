"""Rewrite the tables of settings.md from the code: python docs/make_settings.py"""

import dataclasses
import math
from collections.abc import Iterator
from pathlib import Path
from typing import get_args, get_type_hints

from vehicle_calibration.glossary import GLOSSARY
from vehicle_calibration.models.parameters import Scale
from vehicle_calibration.settings import Settings

PAGE = Path(__file__).with_name('settings.md')
MARK = '<!-- Below: written by make_settings.py -->\n'
KEYS = dict.fromkeys(('nominal', 'uncertainty', 'truth', 'tolerances'), 'PARAMETER')
KEYS['inputs'] = 'ROLE'


def setting_rows(section: type, path: str = '') -> Iterator[str]:
    """Yield a row for each setting in a section, and in those below it."""
    hints = get_type_hints(section)
    for field in dataclasses.fields(section):
        hint, name = hints[field.name], path + field.name
        keyed = field.default is dataclasses.MISSING and get_args(hint)[:1] == (str,)
        if keyed:
            hint, name = get_args(hint)[1], f'{name}.{KEYS.get(field.name, "NAME")}'
        if section := next(filter(dataclasses.is_dataclass, (hint, *get_args(hint))), None):
            if not name.startswith('sensors.NAME.'):  # as those of an input
                yield from setting_rows(section, f'{name}.')
            continue
        rule = field.metadata['rule']
        default = '' if field.default in (None, dataclasses.MISSING) else _shown(field.default)
        allowed = ', '.join(f'`{choice}`' for choice in rule.choices if not keyed)
        if math.isfinite(rule.low) and not keyed:
            top = f'to {rule.high:.10g}' if math.isfinite(rule.high) else 'or more'
            allowed = f'{rule.low:g} {top}'
        yield f'| `{name}` | {default} | {rule.unit} | {allowed} | {rule.meaning} |'


def parameter_rows() -> Iterator[str]:
    """Yield a row for each parameter."""
    for name, p in GLOSSARY.items():
        scaled = {Scale.NOMINAL: f'{100 * p.prior:g} %', Scale.SIZE: f'{p.prior:g} sizes'}
        around = f' around {p.usual:g}' if p.usual else ''
        prior = scaled.get(p.scale, f'{p.prior:g}') + around
        yield f'| `{name}` | {p.unit} | {prior} | {p.meaning} |'


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return f'`{list(value)}`'
    return f'{value:.4g}' if type(value) in (int, float) else f'`{str(value).lower()}`'


def page() -> str:
    """Return settings.md with fresh tables."""
    lines = [
        '\n## Parameters\n',
        '| Parameter | Unit | Default prior | Meaning |\n|---|---|---|---|',
        *parameter_rows(),
        '\n## Every setting\n',
        '| Setting | Default | Unit | Range | Meaning |\n|---|---|---|---|---|',
        *setting_rows(Settings),
    ]
    return PAGE.read_text().partition(MARK)[0] + MARK + '\n'.join(lines) + '\n'


if __name__ == '__main__':
    PAGE.write_text(page())
