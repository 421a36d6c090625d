"""Read an MDF file with asammdf: its decoded signals, and those in its raw CAN frames."""

import gc
import io
import math
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, TypeAlias

import asammdf
import numpy as np
from asammdf.blocks import v4_constants as v4
from asammdf.blocks.utils import MdfException

from ..arrays import Floats
from ..errors import InputError
from .channel import Channel, Name, Request, parts_of
from .decoding import MOST_SAMPLES, UNAVAILABLE, overheard

Counts: TypeAlias = dict[int, int]  # of records, by the index of their group
BATCH = 2**18  # frames
FRAME = 'CAN_DataFrame'
_BUS_EVENT = re.compile(r'(CAN|LIN|FLX|ETH)_[A-Za-z]*(Frame|Error)(\.\w+)?$')
_DEVICE = re.compile(r'^([^\\]+)\\([^\\]+)$')  # INCA puts it after the signal
_CUT = re.compile(r'Incomplete block at (0x\w+)')


def read(request: Request, form: str) -> list[Channel]:
    """Return the wanted signals of an MDF file of version 3 or 4."""
    warnings: list[str] = []
    with request.path.open('rb') as opened:
        unfinalised = opened.read(7) == b'UnFinMF'
    asammdf.set_global_option('raise_on_incomplete_blocks', False)
    with tempfile.TemporaryDirectory() as scratch, overheard('asammdf', warnings.append):
        try:
            with _opened(request.path, Path(scratch), warnings) as file:
                channels = _channels(file, request)
        except InputError:
            raise
        except Exception as error:  # asammdf lets many kinds through
            warnings.append(str(error))
            channels = []
            request.names.clear()
    damaged = 'is cut off or damaged'
    if not request.names:
        raise InputError(
            f'{request.path} {damaged}, and no signal can be read from it. Copy it again, or '
            "repair it with the logger's own tool."
            if warnings
            else f'{request.path} holds no numbers over time. Export the signals again.'
        )
    if warnings:
        request.note(f'{damaged}, and was read as far as it goes')
    elif unfinalised:
        request.note('was not finalised, so its end may be cut off')
    return channels


def _opened(path: Path, scratch: Path, warnings: list[str]) -> Any:
    """asammdf drops the whole of a data block that is cut off, so shorten that block in a copy."""
    file = _load(path, scratch)
    cuts = [int(found[1], 16) for found in map(_CUT.match, warnings) if found]
    if not cuts or file.version < '4':
        return file
    file.close()
    with Path(shutil.copyfile(path, scratch / 'mended.mf4')).open('r+b') as copy:
        copy.seek(min(cuts))
        if copy.read(24)[:-20] in (b'##DT', b'##SD'):
            copy.seek(min(cuts) + 8)
            copy.write((path.stat().st_size - min(cuts)).to_bytes(8, 'little'))
    return _load(Path(copy.name), scratch)


def _load(path: Path, scratch: Path) -> Any:
    """When it fails, asammdf prints tracebacks, also as the half-built file is collected."""
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        try:
            return asammdf.MDF(  # type: ignore[call-arg]
                path,
                temporary_folder=scratch,
                process_bus_logging=False,
                add_array_components=False,
                use_display_names=False,
            )
        except Exception as error:
            cause = str(error)
        gc.collect()
    raise ValueError(cause)


def _channels(file: Any, request: Request) -> list[Channel]:
    start = file.header.start_time.timestamp()
    timed = {
        index: count
        for index, master in file.masters_db.items()
        if getattr(file.groups[index].channels[master], 'sync_type', 1) == v4.SYNC_TYPE_TIME
        and (count := _records(file.groups[index]))
    }
    channels = list(_signals(file, timed, start, request))
    raw = {g: timed[g] for g, _ in file.channels_db.get(f'{FRAME}.ID', ()) if g in timed}
    decoded = set(request.names)
    try:
        channels += [c for c in _frames(file, raw, start, request) if c.name not in decoded]
    except InputError as error:
        if not decoded:
            raise
        request.notes.append(str(error))
    return channels


def _records(group: Any) -> int:
    """Count those that are there. Asked for more, asammdf makes them of uninitialised memory."""
    block, apart = group.channel_group, getattr(group, 'uses_ld', False)
    size = block.samples_byte_nr + (0 if apart else getattr(block, 'invalidation_bytes_nr', 0))
    held = sum(data.original_size for data in group.get_data_blocks())
    return min(block.cycles_nr, held // size) if size else block.cycles_nr


def _signals(file: Any, groups: Counts, start: float, request: Request) -> Iterator[Channel]:
    wanted = {place: name for place, name in _names(file, groups).items() if request.wants(name)}
    records = {group: groups[group] for group, _ in wanted}
    total = sum(records[group] for group, _ in wanted)
    share = MOST_SAMPLES / total if request.wanted is None and total > MOST_SAMPLES else 1
    if share < 1:
        request.note(f'is long, so only its first {MOST_SAMPLES:,} samples were read')
    for done, (group, count) in enumerate(records.items()):
        request.progress(done / len(records))
        places = [place for place in wanted if place[0] == group]
        signals = file.select(
            [(None, *place) for place in places],
            raw=True,
            copy_master=False,
            record_count=math.ceil(share * count),
        )
        time = start + signals[0].timestamps.astype(float)
        for place, signal in zip(places, signals, strict=True):
            unit = signal.unit or getattr(signal.conversion, 'unit', '')
            values = _physical(signal.samples, signal.conversion, unit)
            if signal.invalidation_bits is not None:
                values[np.asarray(signal.invalidation_bits, bool)] = np.nan
            yield Channel(wanted[place], unit, time, values)


def _names(file: Any, groups: Counts) -> dict[tuple[int, int], Name]:
    """Name the channels that hold one number at a time, by their group and index."""
    numeric = range(6) if file.version >= '4' else (0, 1, 2, 3, *range(9, 17))  # data types
    names = {
        (group, index): parts_of(_DEVICE.sub(r'\2/\1', channel.name))
        for group in groups
        for index, channel in enumerate(file.groups[group].channels)
        if index != file.masters_db[group]
        and channel.data_type in numeric
        and not file.groups[group].channel_dependencies[index]
        and not _BUS_EVENT.match(channel.name)
    }

    def title(group: int, index: int) -> str:
        block = file.groups[group].channel_group
        return getattr(block, 'acq_name', '') or f'group_{group}'

    for label in (title, lambda group, index: f'channel_{group}_{index}'):
        counts = Counter(names.values())
        names = {at: (label(*at), *n) if counts[n] > 1 else n for at, n in names.items()}
    return names


@np.errstate(all='ignore')
def _physical(raw: Any, conversion: Any, unit: str) -> Floats:
    """A code that has a text keeps its number, unless the text says that there is no value."""
    if conversion is None:
        return raw.astype(float)
    blocks = getattr(conversion, 'referenced_blocks', None)
    if not blocks and (values := conversion.convert(raw)).dtype.kind in 'biuf':
        return values.astype(float)
    codes, where = np.unique(raw, return_inverse=True)
    default = (blocks or {}).get('default_addr')
    values = _physical(codes, default if hasattr(default, 'convert') else None, unit)
    for index, meaning in enumerate(conversion.convert(codes, as_object=True)):
        text = meaning.decode('latin-1') if isinstance(meaning, bytes) else meaning
        if not isinstance(text, str):
            values[index] = meaning
        elif unit and UNAVAILABLE.search(text):
            values[index] = np.nan
    return values[where]


def _frames(file: Any, groups: Counts, start: float, request: Request) -> list[Channel]:
    if not groups:
        return []
    from .dbc import Decoder  # only raw frames need cantools

    decoder, senders = Decoder(request), {}
    for frames in _batches(file, groups, request):
        fields = {name.split('.')[-1]: frames.samples[name] for name in frames.samples.dtype.names}
        ids, data = fields['ID'].astype(np.int64), fields['DataBytes'].reshape(len(frames), -1)
        stated = fields['DataLength' if 'DataLength' in fields else 'DLC']
        lengths = np.minimum(stated.astype(int), data.shape[1])
        # Some writers mark an extended id only by its top bit.
        extended = (fields.get('IDE', 0) > 0) | (ids > 0x7FF)
        bus = np.asarray(fields.get('BusChannel', 1), np.int64)
        keys = bus << 30 | extended.astype(np.int64) << 29 | ids & (2**29 - 1)
        unique, firsts, where = np.unique(keys, return_index=True, return_inverse=True)
        for key, length in zip(unique.tolist(), lengths[firsts].tolist(), strict=True):
            if key not in senders:
                senders[key] = decoder.sender(f'CAN{key >> 30}', key % 2**29, key >> 29 & 1, length)
        numbers = np.array([senders[key] for key in unique.tolist()])
        decoder.add(numbers[where], start + frames.timestamps, lengths, data)
        if decoder.full:
            break
    return decoder.channels() if senders else []


def _batches(file: Any, groups: Counts, request: Request) -> Iterator[Any]:
    """A frame's bytes may be stored apart, and lost. Halving finds the last frame that has them."""
    for done, (group, count) in enumerate(groups.items()):
        # Without this hint, asammdf loads them all, and reads beyond the end of a cut file.
        file._mdf.vlsd_max_length[group, f'{FRAME}.DataBytes'] = 64
        first, size = 0, BATCH
        while size := min(size, count - first):
            request.progress((done + first / count) / len(groups))
            try:
                frames = file.get(FRAME, group, record_offset=first, record_count=size)
            except (ValueError, MdfException):
                size //= 2
            else:
                first += size
                yield frames
        if first < count:
            request.note(f'is cut off after {first:,} of its {count:,} frames')
