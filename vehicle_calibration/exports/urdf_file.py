"""A URDF or a xacro. The parser says where each tag stands, and the bytes are spliced there."""

import codecs
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, unquote
from xml.parsers import expat

from ..errors import InputError
from ..formats.text import MAX_FILE_BYTES

_TAG = re.compile(rb"""<[^\s/>]+(?:\s+[^\s=]+\s*=\s*(?:"[^"]*"|'[^']*'))*""")  # but for its end
_ATTRIBUTE = re.compile(rb"""\s([^\s=]+)\s*=\s*(["'])(.*?)\2""", re.DOTALL)
_LOGGED = re.compile(r'<!-- vehicle-calibration \S+ for "([^"]*)":')
_WIDE = {codecs.BOM_UTF16_LE: 'utf-16-le', codecs.BOM_UTF16_BE: 'utf-16-be'}


@dataclass(eq=False)
class Element:
    """One of the XML's, with its place."""

    tag: str
    attributes: Mapping[str, str]
    line: int = 0
    start: int = 0  # in bytes of UTF-8
    macro: str = ''  # in whose definition it stands
    children: list['Element'] = field(default_factory=list)

    def find(self, tag: str) -> 'Element | None':
        """Return its first child of a kind."""
        return next((child for child in self.children if child.tag == tag), None)

    def of(self, tag: str, attribute: str) -> str:
        """Return an attribute of such a child, or nothing."""
        return child.attributes.get(attribute, '') if (child := self.find(tag)) else ''


class UrdfFile:
    """Its elements, and the changes that wait to be written."""

    def __init__(self, path: Path) -> None:
        self.path, self.elements = path, list[Element]()
        self._edits: list[tuple[int, int, bytes]] = []
        self._log: list[str] = []
        try:
            with path.open('rb') as file:
                text, self._codec = _decoded(file.read(MAX_FILE_BYTES + 1))
            self._data = text.encode()
            self._parse()
        except (OSError, ValueError, expat.ExpatError) as error:
            raise InputError(
                f'Cannot read {path} as a URDF: {getattr(error, "strerror", error)}. Give --merge '
                "the URDF or xacro files with the sensors' joints; nothing was changed."
            ) from error
        self._newline = '\r\n' if '\r\n' in text else '\n'
        self.vehicles = [unquote(name) for name in _LOGGED.findall(text)]  # merged, in turn

    def set_origin(self, joint: Element, values: Mapping[str, str]) -> None:
        """Set `xyz`, `rpy` or both."""
        if origin := joint.find('origin'):
            self._edits += self._set(origin, values)
            return
        last = joint.children[-1].start
        before = self._data[:last]
        indent = before[len(before.rstrip()) :].splitlines(keepends=True)[-2:]
        gap = b''.join(indent).lstrip(b' \t')
        attributes = ' '.join(f'{name}="{value}"' for name, value in values.items())
        self._edits.append((last, last, f'<origin {attributes}/>'.encode() + gap))

    def log(self, time: str, vehicle: str, link: str, change: str) -> None:
        """Add a comment at the end. None may hold two hyphens in a row."""
        line = f'{time} for "{quote(vehicle, " /")}": {quote(link)} {change}'.replace('--', '-%2D')
        self._log.append(f'<!-- vehicle-calibration {line} -->{self._newline}')

    def changed(self) -> bytes:
        """Return the file with the changes."""
        data = self._data
        for start, end, new in sorted(self._edits, reverse=True):
            data = data[:start] + new + data[end:]
        gap = '' if data.endswith(b'\n') else self._newline
        return (data.decode() + gap + ''.join(self._log)).encode(self._codec)

    def _set(self, origin: Element, values: Mapping[str, str]) -> Iterator[tuple[int, int, bytes]]:
        tag = _TAG.match(self._data, origin.start)
        assert tag  # the parser has been through it
        spans = {m[1].decode(): m.span(3) for m in _ATTRIBUTE.finditer(self._data, *tag.span())}
        yield from ((*spans[key], text.encode()) for key, text in values.items() if key in spans)
        added = ''.join(f' {key}="{text}"' for key, text in values.items() if key not in spans)
        yield tag.end(), tag.end(), added.encode()

    def _parse(self) -> None:
        parser, stack = expat.ParserCreate('utf-8'), [Element('', {})]

        def start(tag: str, attributes: dict[str, str]) -> None:
            above = stack[-1]
            macro = above.attributes.get('name', '') if above.tag == 'xacro:macro' else above.macro
            place = parser.CurrentLineNumber, parser.CurrentByteIndex
            stack.append(Element(tag, attributes, *place, macro))
            above.children.append(stack[-1])
            self.elements.append(stack[-1])

        def refuse(*_: object) -> None:
            raise ValueError('it declares XML entities')

        parser.StartElementHandler, parser.EndElementHandler = start, lambda _: stack.pop()
        parser.EntityDeclHandler = refuse
        parser.Parse(self._data, True)


def _decoded(data: bytes) -> tuple[str, str]:
    """Return the text, with any byte order mark, and the codec that gives these bytes back."""
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(f'it is larger than {MAX_FILE_BYTES // 2**20} MiB')
    codec = _WIDE.get(data[:2], 'utf-8')
    try:
        return data.decode(codec), codec
    except UnicodeDecodeError:
        return data.decode('latin-1'), 'latin-1'
