"""Read the frames of a CAN log with python-can, past any damage."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import IO, Any

import can
import numpy as np
from cantools.logreader import Parser

from ..errors import InputError
from .channel import Channel, Request
from .dbc import UNWANTED, Decoder
from .decoding import overheard

BATCH = 2**14  # frames
BLOCK = 2**18  # characters
# What every sound line starts with. A group holds the bus and the id.
_LINES = {
    'candump': r'\s*\([\d.: -]+\) +(\S+ +\w+)(?:#\S*(?: [RT])?\s*$| +\[)|\s*$',
    'asc': r'(?i)\s*(?:\d+\.\d+\s+(?:(\d+ +\w+) +[RT]x +d)?|//|date|base|no |intern|begin|end|$)',
    'trc': r'\s*(?:;|\d+\)?\s|$)',
}
_ERROR = re.compile(r' [23][0-9A-F]{7}$')  # python-can takes most of candump's for data


def read(request: Request, form: str) -> list[Channel]:
    """Return the wanted signals of a candump, ASC, BLF or TRC file."""
    decoder, senders = Decoder(request), {}
    batch: list[tuple[int, can.Message]] = []
    text = _Text(request, form)
    with overheard('can', text.skip):
        for frame in _binary(request) if form == 'blf' else text.frames():
            if frame.is_error_frame or frame.is_remote_frame or _ERROR.search(text.tag or ''):
                continue
            key = frame.channel, frame.arbitration_id, frame.is_extended_id
            if key not in senders:
                # python-can counts Vector's buses from 0, and their files from 1.
                bus = key[0] + (form in ('asc', 'blf')) if isinstance(key[0], int) else key[0]
                name = f'CAN{bus}' if isinstance(bus, int) else str(bus)
                senders[key] = decoder.sender(name, *key[1:], len(frame.data))
            if senders[key] == UNWANTED:
                text.unwanted.add(text.tag)
                continue
            batch.append((senders[key], frame))
            if len(batch) == BATCH:
                _decode(batch, decoder)
                if decoder.full:
                    break
    _decode(batch, decoder)
    if text.damaged:
        request.note(f'has damaged lines, which were left out: {text.damaged} in all')
    if not senders:
        raise InputError(
            f'{request.path} starts as a CAN log, but holds no whole frame of data. Copy it again, '
            'or export it with ids as numbers.'
        )
    return decoder.channels()


def _decode(batch: list[tuple[int, can.Message]], decoder: Decoder) -> None:
    if batch:
        senders, frames = zip(*batch, strict=True)
        lengths = np.array([len(frame.data) for frame in frames])
        width = int(lengths.max())
        data = np.frombuffer(b''.join(frame.data.ljust(width) for frame in frames), np.uint8)
        time = np.array([frame.timestamp for frame in frames])
        decoder.add(np.array(senders), time, lengths, data.reshape(len(frames), width))
        batch.clear()


def _binary(request: Request) -> Iterator[can.Message]:
    size = request.path.stat().st_size
    with request.path.open('rb') as file:
        try:
            reader = can.BLFReader(file)
            for count, frame in enumerate(reader):
                if count % BATCH == 0:
                    request.progress(file.tell() / size)
                yield frame
        except Exception:  # of struct, of zlib or of its own
            request.note(f'is cut off or damaged, so {file.tell() / size:.0%} of it was read')
        else:
            if reader.file_size != size:
                request.note('is cut off or was not closed, and was read as far as it goes')


class _Text:
    """Hands a parser the lines of a log, without those of ids that turned out to be unwanted."""

    def __init__(self, request: Request, form: str) -> None:
        self.request, self.form = request, form
        self.given = self.damaged = 0  # lines
        self.relative, self.time = False, 0.0
        self.tag: str | None = None  # the bus and the id, as the latest line spells them
        self.unwanted: set[str | None] = set()

    def skip(self, cause: object = None) -> None:
        self.damaged += 1

    def frames(self) -> Iterator[can.Message]:
        with self.request.path.open(encoding='latin-1') as file:
            head = file.read(2**12)
            file.seek(3 * head.startswith('\xef\xbb\xbf'))
            reader = self._reader(self._lines(file), head)
            while True:  # a parser that fails is started again, and goes on with the next line
                before = self.given
                try:
                    for frame in reader:
                        if frame.is_fd or len(frame.data) in (0, min(frame.dlc, 8)):
                            yield frame
                        else:
                            self.skip()
                    return
                except (ValueError, LookupError):
                    if self.given == before:  # it is the header that it cannot use
                        return
                    self.skip()

    def _reader(self, lines: Any, head: str) -> Any:
        if self.form == 'trc':
            return can.TRCReader(lines)
        if self.form == 'asc':
            found = re.search(r'base\s+(hex|dec)(\s+timestamps\s+relative)?', head.lower())
            self.relative = bool(found and found[2])
            return can.ASCReader(lines, found[1] if found else 'hex', relative_timestamp=False)
        self.relative = _are_delays(re.findall(r'\((\d{3}\.\d+)\)', head))
        if re.search(r'\) +\S+ +\w+#', head):
            return can.CanutilsLogReader(lines)
        return filter(None, map(partial(_on_screen, Parser()), lines))

    def _lines(self, file: IO[str]) -> Iterator[str]:
        size, done = self.request.path.stat().st_size, 0
        match, unwanted = re.compile(_LINES[self.form]).match, self.unwanted
        while lines := file.readlines(BLOCK):
            if not lines[-1].endswith('\n') and lines.pop().strip():
                self.request.note('is cut off within its last line, which was left out')
            for line in map(self._summed, lines) if self.relative else lines:
                if not (found := match(line)):
                    self.skip()
                elif not (tag := (found.lastindex and found[1]) or None) or tag not in unwanted:
                    self.tag, self.given, damaged = tag, self.given + 1, self.damaged
                    yield line
                    if self.damaged > damaged and self.form == 'asc':
                        yield '\n'  # on starting again, it takes one line for a header
            done += sum(map(len, lines))
            self.request.progress(done / size)

    def _summed(self, line: str) -> str:
        """Each time counts from the event before, which the parsers overlook."""
        if found := re.match(r'(\s*\(?)(\d+\.\d+)', line):
            self.time += float(found[2])
            return f'{found[1]}{self.time:010.6f}{line[found.end() :]}'
        return line


def _are_delays(times: list[str]) -> bool:
    """`candump -td` looks like `-tz`, but its times go back about as far as they go on."""
    steps = np.diff(np.array(times[1:], float))  # either begins with a zero
    return len(steps) > 0 and bool(np.abs(steps).sum() >= 2 * steps.sum())


def _on_screen(parser: Parser, line: str) -> can.Message | None:
    """Parse what `candump` prints with any of its times."""
    frame = parser.parse(line)
    if frame is None or frame.timestamp is None:
        return None
    stamp = frame.timestamp
    return can.Message(
        stamp.timestamp() if isinstance(stamp, datetime) else stamp.total_seconds(),
        frame.frame_id,
        frame.is_extended_frame,
        frame.is_remote_frame,
        channel=frame.channel,
        data=frame.data,
        is_fd=len(frame.data) > 8,
    )
