"""Fill a template and write the page."""

from pathlib import Path
from typing import Any

import jinja2

from ..formats.text import write_atomically
from ..version import VERSION
from . import wording

_SIGNS = {
    '^2': '\N{SUPERSCRIPT TWO}',
    ' x ': ' \N{MULTIPLICATION SIGN} ',
    '+/-': '\N{PLUS-MINUS SIGN}',
    '2 pi': '2\N{GREEK SMALL LETTER PI}',
}


def write_page(template: str, path: Path, **content: Any) -> None:
    """Write one of the pages in templates/. All text is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name('templates')),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters['typeset'] = _typeset
    page = environment.get_template(template).render(wording=wording, version=VERSION, **content)
    write_atomically(path, page.encode(errors='replace').decode())  # a file name may be no text


def _typeset(text: str) -> str:
    """Replace the parameter table's ASCII mathematics with the proper signs."""
    for typed, sign in _SIGNS.items():
        text = text.replace(typed, sign)
    return text
