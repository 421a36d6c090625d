"""A fleet's ranking in words, and as JSON and CSV."""

import csv
import io
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..ranking import FEWEST, Deviation, Standing
from ..settings import RATIO
from ..traits import RADIUS, Trait
from . import wording

SHOWN = 3  # traits that get a column: the wheels', and then the geometry's, come first


def shown_unit(trait: Trait) -> tuple[str, float]:
    """Return the unit in which to tell a difference from this value, and the factor to it."""
    if trait.relative:
        return '%', 100 / trait.value
    return {'rad': ('deg', math.degrees(1)), 'm': ('mm', 1e3)}.get(trait.unit, (trait.unit, 1.0))


def verdict(standings: Sequence[Standing]) -> str:
    """Say how many vehicles are unusual."""
    judged = sum(standing.score is not None for standing in standings)
    if not judged:
        return f'None is judged: that takes results of {FEWEST} vehicles of one model'
    count = sum(standing.unusual for standing in standings)
    return f'{count or "None"} of {judged} vehicles {"are" if count > 1 else "is"} unusual'


def findings_of(standing: Standing) -> list[str]:
    """Say what is unusual in a vehicle."""
    findings = []
    for name, d in standing.deviations.items():
        if d.unusual:
            value, expected = (wording.rounded(v, d.allowed) for v in (d.trait.value, d.expected))
            pair = f'{value} against {expected} {d.trait.unit}'.rstrip()
            allowed = _amount(d, d.allowed).lstrip('+')
            findings.append(f'{name} {_amount(d)} ({pair}); chance explains {allowed}')
    return findings


def overview(standings: Sequence[Standing]) -> tuple[list[str], list[list[str]]]:
    """Return a narrow table's header and rows. Its numbers are differences from the fleet."""
    judged = dict.fromkeys(n for s in standings for n in s.traits if n in s.deviations)
    names = sorted(judged, key=lambda name: name not in (RADIUS, RATIO))[:SHOWN]

    def cell(deviation: Deviation | None) -> str:
        return f'{_amount(deviation)}{" *" if deviation.unusual else "  "}' if deviation else '-  '

    rows = [
        [
            s.vehicle,
            s.history[-1].recorded_at[:10],
            '-  ' if s.score is None else f'{s.score:.2f}{" *" if s.unusual else "  "}',
            *(cell(s.deviations.get(name)) for name in names),
            next((f'{name} {_amount(d)}' for name, d in s.deviations.items()), 'not judged'),
        ]
        for s in standings
    ]
    return ['vehicle', 'recorded', 'score', *names, 'furthest off'], rows


def record_of(standing: Standing) -> dict[str, Any]:
    """Return a vehicle's standing as plain data, in SI units."""
    traits: dict[str, dict[str, Any]] = {
        name: {'value': trait.value, 'sigma': trait.sigma, 'unit': trait.unit}
        for name, trait in standing.traits.items()
    }
    for name, d in standing.deviations.items():
        traits[name].update(expected=d.expected, allowed=d.allowed, unusual=d.unusual)
    return {
        'vehicle': standing.vehicle,
        'unusual': standing.unusual,
        'score': standing.score,
        'furthest': next(iter(standing.deviations), None),
        'model': standing.history[-1].model,
        'recorded_at': standing.history[-1].recorded_at,
        'calibrations': len(standing.history),
        'findings': findings_of(standing),
        'traits': traits,
    }


def as_json(records: Sequence[Mapping[str, Any]], notes: Sequence[str], **more: Any) -> str:
    """Return the records as one JSON object."""
    return json.dumps({'vehicles': records, 'notes': notes, **more}, indent=2, allow_nan=False)


def as_csv(records: Sequence[Mapping[str, Any]]) -> str:
    """Return a row for each record, with two columns for each trait."""
    rows = []
    for record in records:
        row = {**record, 'unusual': json.dumps(record['unusual'])}
        row['findings'] = '. '.join(record['findings'])
        for name, trait in row.pop('traits').items():
            row |= {name: trait['value'], f'{name}_sigma': trait['sigma']}
        rows.append(row)
    text = io.StringIO()
    columns = dict.fromkeys(['vehicle', 'unusual', *(key for row in rows for key in row)])
    writer = csv.DictWriter(text, list(columns), lineterminator='\n')
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _amount(deviation: Deviation, change: float | None = None) -> str:
    trait = deviation.trait
    unit, factor = shown_unit(trait)
    factor *= trait.value / deviation.expected if trait.relative else 1.0
    change = trait.value - deviation.expected if change is None else change
    decimals = {'%': 2, 'deg': 2, 'mm': 1}.get(unit, 4)
    return f'{round(factor * change, decimals) + 0.0:+.{decimals}f} {unit}'
