"""Read the messages of a rosbag2 database, and leave no trace beside it."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from .scan import Channel, Part, Record, as_text, is_latched
from .sqlite_salvage import missing_bytes, salvaged_rows

MAGIC = b'SQLite format 3\0'

_JOURNALS = ('-wal', '-journal')
_ROWS_AT_ONCE = 32  # few, since they may be pictures
_FAILURES = (sqlite3.Error, UnicodeDecodeError, MemoryError)  # as damaged pages provoke them


def records(part: Part) -> Iterator[Record]:
    """Yield the wanted messages in the order in which they were written."""
    with _settled(part.path) as path, closing(_connect(path)) as database:
        try:
            channels = _channels(database, part)
        except _FAILURES:
            part.note('is not a bag, or its table of topics is damaged; none of it can be read')
            return
        reached = 0
        if missing := missing_bytes(path):
            part.note(f'was cut off {missing} bytes short; the messages before that were read')
        else:
            try:
                for rows in _rows(database, channels, part):
                    yield from [(channels[topic], time, data) for _, topic, time, data in rows]
                    reached = rows[-1][0]
                return
            except (*_FAILURES, KeyError):
                part.note('has damaged pages; the messages on the others were read')
        with Part(path, part.name, part.scan, part.progress).mapped() as (pages, reach):
            for topic, time, data in salvaged_rows(pages, channels, reached, reach):
                yield channels[topic], time, data


@contextmanager
def _settled(path: Path) -> Iterator[Path]:
    """Give the database with its journal applied. SQLite does that in place, so to a copy."""
    journals = [Path(f'{path}{suffix}') for suffix in _JOURNALS]
    journals = [journal for journal in journals if journal.is_file() and journal.stat().st_size]
    with ExitStack() as stack:
        if journals:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            for file in (path, *journals):
                shutil.copyfile(file, folder / file.name)
            path = folder / path.name
            with suppress(*_FAILURES), closing(sqlite3.connect(path)) as database:
                database.execute('PRAGMA journal_mode = DELETE')
        yield path


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(f'{path.resolve().as_uri()}?immutable=1', uri=True)
    database.text_factory = as_text
    with suppress(*_FAILURES):
        # Writes nothing here: it lets SQLite open a file that is shorter than its header says.
        database.execute('PRAGMA writable_schema = ON')
    return database


def _channels(database: sqlite3.Connection, part: Part) -> dict[int, Channel]:
    definitions = {}
    with suppress(*_FAILURES):  # bags have this table from Iron on
        query = 'SELECT topic_type, encoded_message_definition FROM message_definitions'
        for type_name, definition in database.execute(query):
            definitions[type_name] = str(definition)
    cursor = database.execute('SELECT * FROM topics')
    columns = [column[0] for column in cursor.description]
    channels = {}
    for row in cursor:
        topic = dict(zip(columns, row, strict=True))
        channel = part.scan.declare(
            str(topic.get('name')),
            str(topic.get('type')),
            str(topic.get('serialization_format') or 'cdr'),
            definitions.get(topic.get('type'), ''),
            is_latched(str(topic.get('offered_qos_profiles'))),
        )
        if channel and isinstance(row[0], int):
            channels[row[0]] = channel
    return channels


def _rows(
    database: sqlite3.Connection, channels: dict[int, Channel], part: Part
) -> Iterator[list[tuple[int, int, int, bytes]]]:
    (last,) = database.execute('SELECT max(rowid) FROM messages').fetchone()
    cursor = database.execute(
        'SELECT rowid, topic_id, CAST(timestamp AS INTEGER), CAST(data AS BLOB) FROM messages '
        f'WHERE topic_id IN ({",".join(map(str, channels))}) '
        "AND typeof(timestamp) != 'null' AND typeof(data) != 'null' ORDER BY rowid"
    )
    while rows := cursor.fetchmany(_ROWS_AT_ONCE):
        part.progress(rows[-1][0] / (last or 1))
        yield rows
