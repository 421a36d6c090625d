"""Declare settings as frozen dataclasses, and fill them from what a user typed.

A field is a bool, int, float or str (optionally `| None`), a tuple of floats, another such
dataclass, or a `Mapping[str, ...]` of any of these. Values may arrive as text.
"""

import dataclasses
import math
import types
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass
from typing import Any, TypeVar, get_args, get_origin

from ..errors import SettingsError, suggestion

Section = TypeVar('Section')

MOST_KEYS, DEEPEST_KEY = 10_000, 32

_TRUTH = {'true': True, 'yes': True, 'on': True, 'false': False, 'no': False, 'off': False}


@dataclass(frozen=True)
class Rule:
    """What a setting means and which values it takes. The manual's tables come from these."""

    meaning: str = ''
    unit: str = ''
    low: float = -math.inf
    high: float = math.inf
    choices: Collection[str] = ()  # for a str its values, for a Mapping its keys


def setting(default: Any, meaning: str, unit: str = '', **limits: Any) -> Any:
    """Declare a field. A default of `...` makes it required; `limits` are those of `Rule`."""
    metadata = {'rule': Rule(meaning, unit, **limits)}
    if default is ...:
        return dataclasses.field(metadata=metadata)
    if isinstance(default, dict):
        return dataclasses.field(default_factory=default.copy, metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)


def parse(section: type[Section], given: object, path: str = '') -> Section:
    """Build a settings dataclass from nested mappings, refusing what it does not declare."""
    fields = {field.name: field for field in dataclasses.fields(section)}  # type: ignore[arg-type]
    entries = _entries(given, path, fields)
    for name, field in fields.items():
        if name not in entries and field.default is MISSING and field.default_factory is MISSING:
            raise SettingsError(f'The setting {_join(path, name)} is missing; add it.')
    return section(
        **{
            name: _convert(fields[name].type, value, _join(path, name), _rule(fields[name]))
            for name, value in entries.items()
        }
    )


def as_plain(value: Any) -> Any:
    """Return settings as the dicts, lists and scalars that `parse` reads back."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: as_plain(item) for key, item in value.items() if item is not None}
    return [as_plain(item) for item in value] if isinstance(value, tuple) else value


def merged(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Nest dotted keys, as ROS writes them, and lay later mappings over earlier ones."""
    result: dict[str, Any] = {}
    for layer in layers:
        for count, (path, value) in enumerate(_leaves(layer, ())):
            if count == MOST_KEYS:
                raise SettingsError(
                    f'There are more than {MOST_KEYS} settings. Check that it is the right file.'
                )
            branch = result
            for part in path[:-1]:
                if not isinstance(branch.get(part), dict):
                    branch[part] = {}
                branch = branch[part]
            if not (isinstance(value, Mapping) and isinstance(branch.get(path[-1]), dict)):
                branch[path[-1]] = {} if isinstance(value, Mapping) else value
    return result


def _leaves(
    tree: Mapping[str, Any], above: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Yield each value, or empty section, with the parts of its full key."""
    for key, value in tree.items():
        path = (*above, *str(key).split('.', DEEPEST_KEY))
        if len(path) > DEEPEST_KEY:
            raise SettingsError(
                f'The key {_shown(".".join(path))} has more than {DEEPEST_KEY} parts. Correct it.'
            )
        if isinstance(value, Mapping) and value:
            yield from _leaves(value, path)
        else:
            yield path, value


def _rule(field: dataclasses.Field[Any]) -> Rule:
    return field.metadata.get('rule', Rule())


def _join(path: str, key: str) -> str:
    return f'{path}.{key}' if path else key


def _entries(given: object, path: str, known: Collection[str]) -> dict[str, Any]:
    """Return a section's entries. Keys that we define match in any letter case."""
    if given is None or given == '':
        return {}
    if not isinstance(given, Mapping):
        raise SettingsError(
            f'{path or "The settings"} must hold "key: value" pairs, but is {_shown(given)}. '
            f'{suggestion("", known) if known else ""}'.strip()
        )
    entries: dict[str, Any] = {}
    for typed, value in given.items():
        key = str(typed).strip().lower() if known else str(typed)
        if known and key not in known:
            offer = suggestion(_join(path, key), (_join(path, name) for name in known))
            raise SettingsError(f'Unknown setting {_shown(_join(path, str(typed)))}. {offer}')
        if key in entries:
            raise SettingsError(f'The setting {_join(path, key)} is given twice; remove one.')
        entries[key] = value
    return entries


def _convert(hint: Any, value: Any, path: str, rule: Rule) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is types.UnionType:
        absent = value is None or value in ('', '~', 'null')
        return None if absent else _convert(arguments[0], value, path, rule)
    if dataclasses.is_dataclass(hint):
        return parse(hint, value, path)  # type: ignore[arg-type]
    if origin is Mapping:
        inner = dataclasses.replace(rule, choices=())
        entries = _entries(value, path, rule.choices)
        if not (rule.choices or dataclasses.is_dataclass(arguments[1])):  # a name may have dots
            entries = {'.'.join(parts): leaf for parts, leaf in _leaves(entries, ())}
        return {k: _convert(arguments[1], v, _join(path, k), inner) for k, v in entries.items()}
    if origin is tuple:
        listed = isinstance(value, Sequence) and not isinstance(value, str)
        if not listed or len(value) != len(arguments):
            raise _refusal(path, f'a list of {len(arguments)} numbers', value)
        return tuple(_number(float, item, path, rule) for item in value)
    if hint is bool:
        if str(value).strip().lower() not in _TRUTH:
            raise _refusal(path, 'true or false', value)
        return _TRUTH[str(value).strip().lower()]
    return _text(value, path, rule) if hint is str else _number(hint, value, path, rule)


def _text(value: Any, path: str, rule: Rule) -> str:
    if not isinstance(value, str | int | float):
        raise _refusal(path, 'text', value)
    text = str(value).strip()
    if rule.choices and text.lower() not in rule.choices:
        offer = suggestion(text.lower(), rule.choices)
        raise SettingsError(f'{path} cannot be {_shown(text)}. {offer}')
    return text.lower() if rule.choices else text


def _number(kind: type, value: Any, path: str, rule: Rule) -> float | int:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        unit = f' in {rule.unit}' if rule.unit else ''
        raise _refusal(path, f'a plain number{unit}, with a point for decimals', value)
    if kind is int and not number.is_integer():
        raise _refusal(path, 'a whole number', value)
    if not rule.low <= number <= rule.high:
        raise _refusal(path, f'from {rule.low:g} to {rule.high:g} {rule.unit}'.strip(), value)
    return kind(number)


def _refusal(path: str, wanted: str, value: Any) -> SettingsError:
    return SettingsError(f'{path} must be {wanted}, but is {_shown(value)}. Correct that setting.')


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 80 else f'{text[:77]}...'
