"""Find a log's files, and tell what each is from its first bytes and its name."""

import os
import re
from pathlib import Path

from ..bags.bag import is_bag
from ..choices import LOG_SUFFIXES
from ..errors import InputError
from ..settings.vehicle import Logs

HEAD = 2**16  # bytes
API = (
    'Export it as CSV, or load it yourself and give its arrays to vehicle_calibration.calibrate, '
    'as the manual shows in docs/python.md.'
)
_OURS = {
    'mdf': rb'(MDF     |UnFinMF )',
    'blf': rb'LOGG',
    'asc': rb'(?si).{0,400}^base\s+(hex|dec)\b',
    'trc': rb';\$FILEVERSION|(;.*\n)*;.*PCAN',
    'candump': rb'(?s).{0,400}^ *\([\d.: -]+\) +\S+ +[0-9A-Fa-f]+(#| +\[)',
}
_ARCHIVE = rb'\x1f\x8b|BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!|PK\x03\x04|(?s:.{257})ustar'
_OTHERS = {  # by the start, or else by the suffix
    'a spreadsheet': (rb'\xd0\xcf\x11\xe0', '.xlsx .xlsm .xls .ods'),
    'a MATLAB file': (rb'MATLAB \d', '.mat'),
    'an HDF5 file': (rb'\x89HDF', '.h5 .hdf5'),
    'a Parquet or Arrow file': (rb'PAR1|ARROW1', '.parquet .feather'),
    'a NumPy file': (rb'\x93NUMPY', '.npy .npz'),
    "a log of PX4's": (rb'ULog', '.ulg'),
    "a log of ArduPilot's": (rb'\xa3\x95\x80', '.tlog'),
    'a TDMS file': (rb'TDSm', '.tdms'),
    'a network capture': (rb'\xd4\xc3\xb2\xa1|\x4d\x3c\xb2\xa1|\n\r\r\n', '.pcap .pcapng'),
    "a receiver's NMEA or UBX stream": (rb'\xb5\x62|\$G[A-Z]{4},', '.nmea .ubx'),
    'an XML file, such as GPX or KML': (rb'\s*<(\?xml|gpx|kml)', '.gpx .kml .xml'),
    'a JSON file': (rb'\s*(\[\s*)?\{\s*"', '.json .jsonl'),
}


def files_of(path: str | os.PathLike[str]) -> list[Path]:
    """Return the files of a log that is no bag; for a bag, or what only a bag can be, none."""
    path = Path(path)
    if is_bag(path):
        return []
    if not path.is_dir():
        return [path]
    files = _visible(path, '*')
    ours = [file for file in files if file.suffix.lower() in LOG_SUFFIXES]
    return ours or [file for file in files if _foreign(file, b'')][:1]


def databases_of(path: Path, logs: Logs) -> list[Path]:
    """Return the DBC files that are given, or else those in a log's folder."""
    if logs.dbc is None:
        return _databases_in(path if path.is_dir() else path.parent)
    places = [Path(place).expanduser() for place in logs.dbc.split(os.pathsep)]
    found = [_databases_in(place) if place.is_dir() else [place] for place in places]
    for place, files in zip(places, found, strict=True):
        if not (files and files[0].is_file()):
            raise InputError(f'There is no DBC file at {place}. Correct --dbc or logs.dbc.')
    return [file for files in found for file in files]


def format_of(file: Path) -> str:
    """Return `table`, or a key of _OURS. Refuse a file that is neither."""
    with file.open('rb') as opened:
        head = opened.read(HEAD)
    for name, start in _OURS.items():
        if re.match(start, head.removeprefix(b'\xef\xbb\xbf'), re.M):
            return name
    if what := _foreign(file, head):
        raise InputError(f'{file} is {what}, which is not among the formats that are read. {API}')
    if re.match(_ARCHIVE, head):
        raise InputError(f'{file} is an archive. Unpack it, and give the folder.')
    if file.suffix.lower() == '.dbc':
        raise InputError(f'{file} only describes CAN frames. Give the log, and this as --dbc.')
    if not head.strip():
        raise InputError(f'{file} is empty. Copy it again.')
    return 'table'


def _foreign(file: Path, head: bytes) -> str:
    found = (
        what
        for what, (start, suffixes) in _OTHERS.items()
        if re.match(start, head) or file.suffix.lower() in suffixes.split()
    )
    return next(found, '')


def _databases_in(folder: Path) -> list[Path]:
    return _visible(folder, '*.[dD][bB][cC]') + _visible(folder, '*/*.[dD][bB][cC]')


def _visible(folder: Path, pattern: str) -> list[Path]:
    return sorted(file for file in folder.glob(pattern) if file.name[0] != '.' and file.is_file())
