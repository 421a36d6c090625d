"""Change the numbers that a C header defines."""

import re
from pathlib import Path

from .logged_file import Entry, LoggedFile, Section

_COMMENT = re.compile(r'/\*.*?\*/|//[^\n]*', re.DOTALL)
_DEFINE = re.compile(r'^[ \t]*#[ \t]*define[ \t]+(\w+)[ \t]+(\S.*?)[ \t]*$', re.MULTILINE)
_NUMBER = re.compile(r'([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[fF]?')


class HeaderFile(LoggedFile):
    """A name that is defined twice, or by an expression, is not touched."""

    comment = '//'

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        entries: dict[str, Entry] = {}
        for found in _definitions(self._text):
            number = None if found[1] in entries else _NUMBER.fullmatch(found[2])
            line = self._text.count('\n', 0, found.start()) + 1
            entries[found[1]] = Entry(number[1] if number else None, line)
        self.sections = [Section(path, '#define', entries)]

    def _splice(self, text: str, section: int, key: str, value: str) -> tuple[int, int, str]:
        found = next(found for found in _definitions(text) if found[1] == key)
        return found.start(2), found.start(2) + len(found[2].rstrip('fF')), value


def _definitions(text: str) -> list[re.Match[str]]:
    blanked = _COMMENT.sub(lambda comment: re.sub(r'[^\n]', ' ', comment[0]), text)
    return list(_DEFINE.finditer(blanked))
