"""Fill a template."""

from pathlib import Path
from typing import Any

import jinja2

from ..version import VERSION
from . import wording

_SIGNS = {
    '^2': '\N{SUPERSCRIPT TWO}',
    ' x ': ' \N{MULTIPLICATION SIGN} ',
    '+/-': '\N{PLUS-MINUS SIGN}',
    '2 pi': '2\N{GREEK SMALL LETTER PI}',
}


def filled(template: str, **content: Any) -> str:
    """Return one of the pages in templates/. All text is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name('templates')),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters['typeset'] = _typeset
    return environment.get_template(template).render(wording=wording, version=VERSION, **content)


def _typeset(text: str) -> str:
    """Replace the parameter table's ASCII mathematics with the proper signs."""
    for typed, sign in _SIGNS.items():
        text = text.replace(typed, sign)
    return text
