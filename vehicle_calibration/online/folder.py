"""Give each calibrator a folder of its own, and keep others out of it."""

import fcntl
import logging
import os
import re
from contextlib import suppress
from pathlib import Path

from ..errors import InputError, SettingsError
from ..formats.text import read_text, write_atomically
from ..settings import Settings

OWNER = 'owner'  # the file that names the node whose folder it is

log = logging.getLogger(__name__)


def usual_directory(settings: Settings) -> Path:
    """Return `storage.directory`, or else the vehicle's folder under $ROS_HOME."""
    if given := settings.storage.directory:
        return Path(os.path.expanduser(given))
    home = os.environ.get('ROS_HOME') or os.path.expanduser('~/.ros')
    return Path(home, 'vehicle_calibration', _plain(settings.vehicle.name))


class Folder:
    """Locked until `release`, or until the process ends in any way."""

    def __init__(self, settings: Settings, node: str) -> None:
        """The vehicle's folder is for the first node that uses it. Each other gets one beside."""
        self._lock: int | None = None
        self.path = usual = usual_directory(settings)
        if settings.storage.directory:
            free = self._take(usual)
        else:
            beside = usual.with_name(f'{usual.name}@{node.strip("/").replace("/", ".")[:150]}')
            free = self._take(beside) if beside.exists() else self._share(usual, beside, node)
        if not free:
            raise SettingsError(
                f'Another calibrator is running with the folder {self.path}, and the two would '
                'overwrite each other. Stop it, or give each its own storage.directory. Without '
                'that setting, a namespace or a vehicle.name of its own is enough.'
            )

    def release(self) -> None:
        """Let another calibrator have the folder."""
        if self._lock is not None:
            os.close(self._lock)
        self._lock = None

    def _share(self, usual: Path, beside: Path, node: str) -> bool:
        free, owner = self._take(usual), ''
        with suppress(InputError):
            owner = read_text(usual / OWNER, 'the owner').strip()
        if free and not owner:
            with suppress(InputError):  # the store reports a disk that takes nothing
                write_atomically(usual / OWNER, f'{node}\n')
        if owner == node or (free and not owner):
            return free
        self.release()
        log.warning(
            '%s belongs to %s, so this node starts afresh in %s. If the two are one vehicle, name '
            'the first folder in storage.directory.',
            *(usual, owner or 'another calibrator', beside),
        )
        return self._take(beside)

    def _take(self, path: Path) -> bool:
        self.path = path
        try:
            path.mkdir(parents=True, exist_ok=True)
            self._lock = os.open(path, os.O_RDONLY)
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # without a disk, or without locks on it, the node still runs
            self.release()
            return not isinstance(error, BlockingIOError)
        return True


def _plain(name: str) -> str:
    return re.sub(r'[^\w-]', '_', name)[:100] or '_'
