"""Decode CAN frames in batches, by the layouts that cantools reads from DBC files."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeAlias

import cantools
import numpy as np
from cantools.database import Message, Signal
from cantools.j1939 import pgn_from_frame_id
from numpy.typing import NDArray

from ..arrays import Floats, Indices
from ..errors import InputError
from .channel import Channel, Request
from .decoding import MOST_SAMPLES, UNAVAILABLE, overheard

Bytes: TypeAlias = NDArray[np.uint8]  # a row for each frame
UNWANTED = -1
NO_PRIORITY = 2**26 - 1  # of a J1939 id
NO_ADDRESS = 0xFE  # J1939's; DBC files put it in place of any source


@dataclass
class _Sender:
    """The frames of one id on one bus, and the times and values of their wanted signals."""

    origin: tuple[str, str]  # the bus, and the source address or the id
    signals: dict[tuple[str, str], Signal]  # by the message's name and their own
    messages: list[Message]
    samples: dict[tuple[str, str], tuple[array, array]] = field(default_factory=dict)


class Decoder:
    """Gathers the wanted signals of one file."""

    def __init__(self, request: Request) -> None:
        self.request, self.count = request, 0
        self.known: dict[tuple[str, int], list[Message]] = defaultdict(list)
        self.senders: list[_Sender] = []
        self.indices: dict[tuple[str, str], int] = {}
        self.unknown: set[str] = set()
        for path in request.databases:
            try:
                messages = _messages_in(path.read_bytes())
            except Exception as error:  # cantools lets many kinds through
                cause = ' '.join(str(error).split())[:120]
                request.notes.append(f'{path.name} cannot be read as a DBC file ({cause}).')
                continue
            for message in messages:
                for key in _keys(message.frame_id, message.is_extended_frame):
                    if key[0] in ('standard', 'extended') or message.protocol == 'j1939':
                        self.known[key].append(message)

    @property
    def full(self) -> bool:
        """Whether a survey has all that it may hold."""
        return self.request.wanted is None and self.count >= MOST_SAMPLES

    def sender(self, bus: str, frame_id: int, extended: bool, length: int) -> int:
        """Return the number by which `add` takes such frames, or UNWANTED."""
        label = f'{frame_id:08X}' if extended else f'{frame_id:03X}'
        found = next(filter(None, map(self.known.get, _keys(frame_id, extended))), None)
        if not found:
            self.unknown.add(label)
            return UNWANTED
        messages = list(dict.fromkeys([m for m in found if m.length == length] or found))
        origin = bus, _address(frame_id) if messages[0].protocol == 'j1939' else f'id_{label}'
        key = bus, f'{origin[1]} {messages[0].name}'
        if key not in self.indices:
            signals = {(m.name, s.name): s for m in reversed(messages) for s in m.signals}
            if len({tuple(map(_layout, message.signals)) for message in messages}) > 1:
                names = ' and '.join(dict.fromkeys(message.name for message in messages))
                self.request.note(
                    f'has frames of id {label}, which the DBC files define in several ways, as '
                    f'{names}. Of signals with one name, the first is used'
                )
            self.indices[key] = len(self.senders)
            self.senders.append(_Sender(origin, signals, messages))
        signals = self.senders[self.indices[key]].signals
        return self.indices[key] if any(self._wanted(own) for _, own in signals) else UNWANTED

    def add(self, senders: Indices, time: Floats, lengths: Indices, data: Bytes) -> None:
        """Decode some frames."""
        for index in set(senders.tolist()) - {UNWANTED}:
            sender, frames = self.senders[index], np.flatnonzero(senders == index)
            for message in sender.messages:
                for signal, rows in _carried(message, frames, lengths, data):
                    name = message.name, signal.name
                    if signal is sender.signals[name] and self._wanted(signal.name):
                        values = _physical(signal, _raw(signal, data[rows]), message.protocol)
                        kept = sender.samples.setdefault(name, (array('d'), array('d')))
                        kept[0].frombytes(time[rows].astype(float).tobytes())
                        kept[1].frombytes(values.tobytes())
                        self.count += len(rows)

    def channels(self) -> list[Channel]:
        """Name what was gathered. Refuse frames of which none is known."""
        if not self.senders:
            files = ', '.join(path.name for path in self.request.databases)
            lack = f'none is defined in {files}' if files else 'no DBC file says what they mean'
            raise InputError(
                f'{self.request.path} holds CAN frames, with ids such as '
                f"{', '.join(sorted(self.unknown)[:8])}, but {lack}. Put the vehicle's DBC file "
                'beside the log, or give it as --dbc.'
            )
        if self.full:
            self.request.note(f'is long, so only its first {self.count:,} samples were read')
        origins, channels = defaultdict(set), []
        for sender in self.senders:
            for message in sender.messages:
                origins[message.name].add(sender.origin)
        for sender in self.senders:
            for name, signal in sender.signals.items():
                others = zip(sender.origin, zip(*origins[name[0]], strict=True), strict=True)
                full = (*(own for own, every in others if len(set(every)) > 1), *name)
                occurs = name in sender.samples or not self._wanted(signal.name)
                if occurs and self.request.wants(full):
                    time, values = map(np.frombuffer, sender.samples[name])
                    channels.append(Channel(full, signal.unit or '', time, values))
        return channels

    def _wanted(self, name: str) -> bool:
        return self.request.wanted is None or self.request.wanted(name)


@lru_cache(maxsize=16)  # the parts of a split log share them
def _messages_in(content: bytes) -> list[Message]:
    try:
        text = content.decode('utf-8-sig')
    except UnicodeDecodeError:
        text = content.decode('cp1252', 'replace')
    with overheard('cantools'):
        try:
            database: Any = cantools.database.load_string(text, 'dbc', strict=False)
        except cantools.database.UnsupportedDatabaseFormatError:
            # Files that are kept by hand often name the values of a signal that is gone.
            text = re.sub(r'(?m)^\s*VAL_ +\d.*', '', text)
            database = cantools.database.load_string(text, 'dbc', strict=False)
    stated = database.dbc.attributes.get('ProtocolType')
    all_j1939 = stated is not None and str(stated.value).upper().startswith(('J1939', 'ISO11783'))
    for message in database.messages:
        j1939 = all_j1939 or message.protocol == 'j1939' or message.frame_id & 0xFF == NO_ADDRESS
        message.protocol = 'j1939' if j1939 and message.is_extended_frame else None
    return [message for message in database.messages if message.signals]


def _keys(frame_id: int, extended: bool) -> list[tuple[str, int]]:
    """Return the ways to look an id up, the most exact first."""
    if not extended:
        return [('standard', frame_id)]
    group = pgn_from_frame_id(frame_id & NO_PRIORITY)
    return [('extended', frame_id), ('source', frame_id & NO_PRIORITY), ('group', group)]


def _address(frame_id: int) -> str:
    broadcast = frame_id >> 16 & 0xFF >= 240
    return f'from_{frame_id & 0xFF:02X}' + ('' if broadcast else f'_to_{frame_id >> 8 & 0xFF:02X}')


def _layout(s: Signal) -> tuple[object, ...]:
    return s.start, s.length, s.byte_order, s.is_signed, s.scale, s.offset


def _carried(
    message: Message, rows: Indices, lengths: Indices, data: Bytes, parent: Signal | None = None
) -> Iterator[tuple[Signal, Indices]]:
    """Yield each signal with the frames that are long enough and whose multiplexers select it."""
    codes = _raw(parent, data[rows]) if parent else None
    for signal in message.signals:
        ids = signal.multiplexer_ids
        if signal.multiplexer_signal == (parent and parent.name) and bool(ids) == bool(parent):
            own = rows if codes is None else rows[np.isin(codes, ids or [])]
            own = own[8 * lengths[own] >= _first_bit(signal) + signal.length]
            if len(own) and 0 < signal.length <= 64:
                yield signal, own
                if signal.is_multiplexer:
                    yield from _carried(message, own, lengths, data, signal)


def _first_bit(signal: Signal) -> int:
    """Big-endian bits are counted from the top of each byte."""
    return signal.start ^ 7 if signal.byte_order == 'big_endian' else signal.start


def _raw(signal: Signal, data: Bytes) -> NDArray[Any]:
    first, end = _first_bit(signal), _first_bit(signal) + signal.length
    bits = np.zeros(len(data), np.uint64)
    for index in range(first // 8, (end + 7) // 8):
        shift = end - 8 * index - 8 if signal.byte_order == 'big_endian' else 8 * index - first
        byte = data[:, index].astype(np.uint64)
        bits |= byte << shift if shift >= 0 else byte >> -shift
    if signal.is_float and signal.length in (32, 64):
        return bits.astype(f'u{signal.length // 8}').view(f'f{signal.length // 8}')
    spare = 64 - signal.length
    return (bits << spare).view(np.int64 if signal.is_signed else np.uint64) >> spare


@np.errstate(invalid='ignore', over='ignore')  # any bits may be taken for a float
def _physical(signal: Signal, raw: NDArray[Any], protocol: str | None) -> Floats:
    labels = signal.choices if signal.choices and signal.unit else {}
    missing = np.isin(raw, [code for code, text in labels.items() if UNAVAILABLE.search(str(text))])
    if protocol == 'j1939' and signal.length > 1 and not signal.is_float:
        # J1939-71 reserves a top byte over 0xFA, or the last two codes of a field of bits.
        whole = signal.length % 8 == 0 and not signal.is_signed
        last_two = 2 ** (signal.length - signal.is_signed) - 2
        missing |= raw >= (0xFB << signal.length - 8 if whole else last_two)
    values = raw.astype(float) * signal.scale + signal.offset
    return np.where(missing | np.isinf(values), np.nan, values)
