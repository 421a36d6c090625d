"""Read and write calibration.yaml. Every released format stays readable."""

import dataclasses
import math
import os
from collections.abc import Mapping, Sequence
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..calibration import (
    Calibration,
    DataSummary,
    Estimate,
    Evidence,
    Forecast,
    Status,
    Stretch,
    Tally,
    Validation,
)
from ..errors import InputError, LaterFormat, suggestion
from ..gaussian import Gaussian
from ..glossary import GLOSSARY
from ..models.envelope import Envelope
from .text import write_atomically
from .yaml_text import read_typed_yaml

FORMAT = 2
_FITS = 'Keep the values that you have: they fit this drive.'  # format 1 had no verdict but this
_DUMPER = getattr(yaml, 'CSafeDumper', yaml.SafeDumper)


def save_calibration(calibration: Calibration, path: str | os.PathLike[str]) -> None:
    """Write a calibration. A crash leaves the old file or the new one, never part of either."""
    write_atomically(Path(path), calibration_text(calibration))


def calibration_text(calibration: Calibration) -> str:
    """Return what `save_calibration` writes."""
    return yaml.dump(
        to_document(calibration),
        Dumper=_DUMPER,
        sort_keys=False,
        default_flow_style=None,
        width=160,
        allow_unicode=True,
    )


def load_calibration(path: str | os.PathLike[str]) -> Calibration:
    """Read a calibration file. Only `format`, `model` and each parameter's `value` are needed."""
    return from_document(read_typed_yaml(Path(path), 'the calibration file'), str(path))


def to_document(calibration: Calibration) -> dict[str, Any]:
    """Return a calibration as plain dicts, lists and scalars."""
    entries = _plain(calibration)
    if not calibration.data.steering:
        del entries['data']['steering']
    if calibration.validation and not calibration.validation.verdict:
        del entries['validation']['verdict']
    entries['tree'] = {
        child: {'parent': parent, 'xyz': origin[:3], 'rpy': origin[3:]}
        for child, (parent, origin) in entries['tree'].items()
    }
    entries['stretches'] = [
        {'length': own.length}
        | {key: ' '.join(map('{:g}'.format, row)) for key, row in rows.items()}
        for own in calibration.stretches
        for rows in [{'seconds': own.seconds, **own.signals}]
    ]
    if evidence := calibration.evidence:
        entries['evidence']['marks'] = ' '.join(evidence.marks)
        entries['evidence']['likelihood']['rows'] = [
            np.trim_zeros(row[:-1], 'f').tolist() + row[-1:].tolist()
            for row in evidence.likelihood.rows
        ]
    return {'format': FORMAT, **{k: v for k, v in entries.items() if v not in (None, {}, [], '')}}


def from_document(document: Any, origin: str) -> Calibration:
    """Undo `to_document`. `origin` names the source in errors."""
    if not isinstance(document, Mapping) or 'format' not in document:
        raise InputError(
            f'{origin} is not a calibration file: it has no "format". Give the calibration.yaml '
            'that calibrate wrote.'
        )
    try:
        number = float(document['format'])
        if number > FORMAT:
            raise LaterFormat(
                f'{origin} has format {document["format"]}, and this version reads formats up to '
                f'{FORMAT}. Upgrade vehicle_calibration. The file was left as it is.'
            )
        if number not in range(1, FORMAT + 1):
            raise ValueError(f'there is no format {document["format"]}')
        return _calibration(document)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f'{error} is missing' if isinstance(error, KeyError) else str(error).rstrip('.')
        raise InputError(
            f'{origin} is damaged: {cause}. Restore it from a copy, or calibrate again.'
        ) from error


def _calibration(document: Mapping[str, Any]) -> Calibration:
    validation = document.get('validation')
    return Calibration(
        vehicle=str(document.get('vehicle', '')),
        model=str(document['model']),
        method=str(document.get('method', '')),
        parameters=_estimates(document['parameters']),
        refused=_estimates(document.get('refused', {})),
        validation=_validation(validation) if validation else None,
        confounded=tuple((str(a), str(b)) for a, b in document.get('confounded', ())),
        advice=tuple(map(str, document.get('advice', ()))),
        warnings=tuple(map(str, document.get('warnings', ()))),
        data=_data(document.get('data', {})),
        details=dict(document.get('details', {})),
        settings=dict(document.get('settings', {})),
        seed=int(document.get('seed', 0)),
        recorded_at=str(document.get('recorded_at', '')),
        recorded_from=str(document.get('recorded_from', '')),
        version=str(document.get('version', '')),
        doubts=tuple(map(str, document.get('doubts', ()))),
        beacons={str(n): _beacon(row) for n, row in document.get('beacons', {}).items()},
        scale_from=str(document.get('scale_from', '')),
        laser=str(document.get('laser', '')),
        not_estimated={str(n): str(why) for n, why in document.get('not_estimated', {}).items()},
        findings=tuple(map(str, document.get('findings', ()))),
        forecast=_forecast(document['forecast']) if 'forecast' in document else None,
        evidence=_evidence(document['evidence']) if 'evidence' in document else None,
        frames={str(name): str(frame) for name, frame in document.get('frames', {}).items()},
        tree={str(child): _joint(child, link) for child, link in document.get('tree', {}).items()},
        stretches=_stretches(document.get('stretches', ())),
        clock_offsets={
            str(name): tuple(map(float, moves))
            for name, moves in document.get('clock_offsets', {}).items()
        },
    )


def _estimates(entries: Mapping[str, Any]) -> dict[str, Estimate]:
    estimates = {}
    for name, entry in entries.items():
        if name not in GLOSSARY:
            raise ValueError(f'{name!r} is no parameter ({suggestion(str(name), GLOSSARY)})')
        value, sigma = float(entry['value']), float(entry.get('sigma', 0.0))
        nominal = float(entry.get('nominal', value))
        if not (math.isfinite(value + sigma + nominal) and value > GLOSSARY[name].low):
            raise ValueError(f'{name} cannot be {value:g} +/- {sigma:g}')
        estimates[name] = Estimate(value, sigma, nominal, Status(entry.get('status', 'estimated')))
    return estimates


def _beacon(row: Any) -> tuple[float, ...]:
    x, y, z, offset = map(float, row)
    if not math.isfinite(x + y + z + offset):
        raise ValueError(f'a beacon cannot be at {row}')
    return x, y, z, offset


def _joint(child: str, link: Mapping[str, Any]) -> tuple[str, tuple[float, ...]]:
    place, angles = (tuple(map(float, link[key])) for key in ('xyz', 'rpy'))
    if not (len(place) == len(angles) == 3 and math.isfinite(sum(place + angles))):
        raise ValueError(f'the frame {child} needs three numbers as xyz, and three as rpy')
    return str(link['parent']), place + angles


def _stretches(listed: Sequence[Mapping[str, Any]]) -> tuple[Stretch, ...]:
    stretches = []
    for entries in listed:
        rows = {str(key): tuple(map(float, str(row).split())) for key, row in entries.items()}
        (length,), seconds = rows.pop('length'), rows.pop('seconds')
        stretches.append(own := Stretch(length, seconds, rows))
        shapes = [{role: len(s.seconds) for role in s.signals} for s in (own, stretches[0])]
        alike = shapes[0] == shapes[1] == {role: len(row) for role, row in rows.items()}
        if not (alike and rows and length > 0 and np.isfinite([seconds, *rows.values()]).all()):
            raise ValueError('its stretches are no sample of driving')
    return tuple(stretches)


def _validation(entries: Mapping[str, Any]) -> Validation:
    return Validation(
        accepted=bool(entries['accepted']),
        reason=str(entries['reason']),
        error_before=float(entries['error_before']),
        error_after=float(entries['error_after']),
        windows=int(entries['windows']),
        window_length=float(entries['window_length']),
        verdict=str(
            entries.get('verdict', 'already_right' * str(entries['reason']).endswith(_FITS))
        ),
    )


def _forecast(entries: Mapping[str, Any]) -> Forecast:
    figures = _sizes({name: size for name, size in entries.items() if name != 'envelope'})
    if not figures['length']:
        raise ValueError("the forecast's length cannot be 0")
    return Forecast(envelope=Envelope(**_sizes(entries['envelope'])), **figures)


def _evidence(entries: Mapping[str, Any]) -> Evidence:
    names, listed = tuple(map(str, entries['likelihood']['names'])), entries['likelihood']['rows']
    rows = np.zeros((len(listed), len(names) + 1))
    for row, numbers in zip(rows, listed, strict=True):  # leading zeros are left out
        row[len(row) - len(numbers) :] = numbers
    if not np.isfinite(rows).all() or len(set(names)) < len(names):
        raise ValueError('its evidence is no likelihood')
    return Evidence(
        Gaussian(names, rows),
        tuple(map(str, entries['excited'])),
        _sizes(entries['reach']),
        tuple(str(entries['marks']).split()),
        int(entries['drives']),
        **_sizes({name: entries[name] for name in ('distance', 'ended')}),
    )


def _sizes(entries: Mapping[str, Any]) -> dict[str, float]:
    sizes = {str(name): float(size) for name, size in entries.items()}
    for name, size in sizes.items():
        if not 0 <= size < math.inf:
            raise ValueError(f'{name} cannot be {size:g}')
    return sizes


def _data(entries: Mapping[str, Any]) -> DataSummary:
    return DataSummary(
        drives=tuple(map(str, entries.get('drives', ()))),
        recorded=float(entries.get('recorded', 0.0)),
        used=float(entries.get('used', 0.0)),
        distance=float(entries.get('distance', 0.0)),
        samples={role: int(count) for role, count in entries.get('samples', {}).items()},
        noise={sensor: float(sigma) for sensor, sigma in entries.get('noise', {}).items()},
        repaired=tuple(Tally(**tally) for tally in entries.get('repaired', ())),
        dropped=tuple(Tally(**tally) for tally in entries.get('dropped', ())),
        steering=tuple(map(float, entries.get('steering', ()))),
    )


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value.value if isinstance(value, Enum) else value
