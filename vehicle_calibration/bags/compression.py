"""Decompress as much as there is: a recording may end in the middle of a frame."""

import bz2
import sys
from pathlib import Path
from typing import Any

import lz4.frame

from .scan import Damaged

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b'\x28\xb5\x2f\xfd'
MAX_CHUNK_BYTES = 2**30  # recorders write chunks of about a megabyte

_STEP = 2**17  # zstd's largest block, so that a failure costs no more than the block that it is in
_FAILURES = (zstd.ZstdError, RuntimeError, OSError, EOFError)
_DECOMPRESSORS: dict[str, Any] = {
    'zstd': zstd.ZstdDecompressor,
    'lz4': lz4.frame.LZ4FrameDecompressor,
    'bz2': bz2.BZ2Decompressor,
}


def decompress(data: bytes, method: str) -> bytes:
    """Return a chunk's or a message's contents; of one that is cut off, the beginning."""
    pieces: list[bytes] = []
    size = 0
    try:
        decompressor = _DECOMPRESSORS[method]()
        while piece := decompressor.decompress(b'' if pieces else data, 32 * _STEP):
            pieces.append(piece)
            size += len(piece)
            if size > MAX_CHUNK_BYTES:
                raise Damaged
            if decompressor.eof:
                break
    except (*_FAILURES, KeyError) as error:
        raise Damaged from error
    return b''.join(pieces)


def unpack_file(source: Path, target: Path) -> bool:
    """Decompress a zstd file as far as it goes, and return whether that was to its end."""
    with zstd.open(source) as packed, target.open('wb') as plain:
        try:
            while piece := packed.read1(_STEP):
                plain.write(piece)
        except (zstd.ZstdError, EOFError):
            return False
    return True


def unpack_message(payload: bytes) -> bytes:
    """Undo rosbag2's compression of single messages. CDR never begins as a zstd frame does."""
    try:
        return decompress(payload, 'zstd') if payload.startswith(ZSTD_MAGIC) else payload
    except Damaged:
        return b''
