"""The units that logs state, and their sizes in SI units."""

import math
import re
from typing import NamedTuple

OTHER = 'other'  # a unit in which no motion is measured
TIMES = {'s': 1.0, 'ms': 1e-3, 'us': 1e-6, 'ns': 1e-9, 'min': 60.0, 'h': 3600.0}
_SIZES = {
    'm': {'m': 1.0, 'mm': 1e-3, 'cm': 0.01, 'km': 1e3, 'mi': 1609.344, 'ft': 0.3048, 'in': 0.0254},
    'rad': {'rad': 1.0, 'mrad': 1e-3, 'deg': math.pi / 180, 'rev': math.tau},
}
_SPELLINGS = {  # each is a whole word, and may be a plural
    'met(er|re)': 'm', 'kilomet(er|re)': 'km', 'millimet(er|re)': 'mm', 'centimet(er|re)': 'cm',
    'mile': 'mi', 'feet|foot': 'ft', 'inch(es)?': 'in', 'radian': 'rad', 'degree|grad': 'deg',
    'revolution|turn': 'rev', 'sec(ond)?': 's', 'm(illi)?sec(ond)?|millis': 'ms',
    '(u|micro)sec(ond)?|micros': 'us', 'n(ano)?sec(ond)?': 'ns', 'minute': 'min', 'hour|hr': 'h',
    'kph|kmh|kmph': 'km/h', 'mph': 'mi/h', 'mps': 'm/s', 'mps2': 'm/s2', 'rpm': 'rev/min',
    'dps|degps': 'deg/s', 'radps': 'rad/s', 'kn|kt|knot': '1.852 km/h', 'dege7': '1e-7 deg',
}  # fmt: skip
_OTHERS = re.compile(r'[mk]?(v|a|w|wh|ah|n|pa|bar)|n\W?m|psi|deg ?[cf]|k|[umn]t|g|l/h|hz|db')
# At the end of a name. Those that are also words, such as `in`, `g` and `min`, are not among them.
_SUFFIX = re.compile(
    r'[_ ]((?:k?m|mm|cm|deg|rad)(?:(?:_per_|_|/)(?:s2?|sec|h))?|kph|kmp?h|mph|mps2?|rpm|dps|'
    r'degps|radps|dege7)$',
    re.I,
)


class Unit(NamedTuple):
    """A stated unit: `size` times the SI unit `base`, which is empty if it is not known."""

    base: str = ''
    size: float = 1.0


def split_unit(heading: str) -> tuple[str, str]:
    """Split `Speed (km/h)` or `Speed [km/h]`. Brackets that hold an index or a remark stay."""
    found = re.fullmatch(r'(.*\S)\s*[(\[{]\s*([^()\[\]{}]*?)\s*[)\]}]', heading.strip())
    if found and (found[2] in ('', '-', '%') or unit_of(found[2]).base):
        return found[1], found[2]
    return heading.strip(), ''


def unit_in(name: str) -> str:
    """Return the unit in which a name such as `speed_km_h` ends, or nothing."""
    found = _SUFFIX.search(name)
    return re.sub('_per_|_', '/', found[1]) if found else ''


def unit_of(text: str) -> Unit:
    """Understand a length, an angle or a time, their rates, and a factor in front."""
    text = text.lower().replace(' per ', '/').translate(str.maketrans('µμ²º', 'uu2°', '^'))
    text = re.sub('[ .*·]s-1?', '/s', text.replace('°', 'deg').strip())
    for spelling, symbol in _SPELLINGS.items():
        text = re.sub(rf'(?<![a-z])({spelling})s?(?![a-z\d]\w)(?![a-z])', symbol, text)
    found = re.fullmatch(r'(\d+\.?\d*(?:e-?\d+)?)?[ *]*([a-z]+)(?: ?/ ?([a-z]+)(2|/s)?)?', text)
    factor, what, per, again = found.groups() if found else (None,) * 4
    size = float(factor or 1)
    if what in TIMES and not per:
        return Unit('s', size * TIMES[what])
    for base, sizes in _SIZES.items():
        if what in sizes and (per is None or per in TIMES):
            size *= sizes[what] / TIMES.get(per or '', 1.0)
            return Unit(OTHER) if again else Unit(f'{base}/s' if per else base, size)
    return Unit(OTHER if _OTHERS.fullmatch(text) else '')
