"""Replace one file in steps that can be undone, keeping its mode, owner, group and links."""

import errno
import os
import secrets
import shutil
from contextlib import ExitStack, suppress
from pathlib import Path

# The folder takes no new file, or we cannot give one the old one's owner.
_NO_STAND_IN = (errno.EACCES, errno.EROFS, errno.EPERM, errno.EINVAL)


class Replacement:
    """New content for the file at `path`, which is no link. Content of None removes the file."""

    def __init__(self, path: Path, data: bytes | None, cleanup: ExitStack) -> None:
        """Do all that needs space or permission, and leave the file as it is."""
        self._path, self._data, self._cleanup = path, data, cleanup
        self._new: Path | None = None
        self._old: Path | None = None
        self._overwritten: bytes | None = None
        self._stranded: Path | None = None
        try:
            status = path.stat()
        except FileNotFoundError:
            if data is not None:
                path.parent.mkdir(parents=True, exist_ok=True)
                self._new = self._stage(data, None)
            return
        if not (status.st_mode & 0o222 and os.access(path, os.W_OK)):  # root may write anything
            raise PermissionError(errno.EACCES, 'it is read-only')
        if data is not None:
            if status.st_nlink == 1:
                try:
                    self._new = self._stage(data, status)
                except OSError as error:
                    if error.errno not in _NO_STAND_IN:
                        raise
            if self._new is None:  # a new file would part from its hard links or its owner
                self._overwritten = path.read_bytes()
                return
        self._old = self._temporary()
        try:
            os.link(path, self._old)
        except OSError:  # FAT has no links
            shutil.copy2(path, self._old)

    def apply(self) -> None:
        """Put the new content in place, so that it survives a power cut."""
        if self._data is None:
            self._path.unlink(missing_ok=True)
        elif self._new is None:
            _overwrite(self._path, self._data)
        else:
            try:
                self._new.replace(self._path)
            except OSError as error:
                if error.errno != errno.EBUSY:  # a file that is mounted into a container
                    raise
                self._overwritten = self._path.read_bytes()
                _overwrite(self._path, self._data)
            with suppress(OSError):  # not every folder can be read or synchronised
                folder = os.open(self._path.parent, os.O_RDONLY)
                self._cleanup.callback(os.close, folder)
                os.fsync(folder)

    def undo(self) -> None:
        """Put back what was there, however far `apply` came."""
        if self._overwritten is not None:
            _overwrite(self._path, self._overwritten)
        elif self._old is not None:
            self._stranded = self._old  # if this fails, it is the only copy
            self._old.replace(self._path)
            self._stranded = None
        else:
            self._path.unlink(missing_ok=True)

    def _temporary(self) -> Path:
        path = self._path.with_name(f'.{self._path.name[:40]}.{secrets.token_hex(6)}.tmp')
        self._cleanup.callback(self._discard, path)
        return path

    def _discard(self, path: Path) -> None:
        if path != self._stranded:
            with suppress(OSError):
                path.unlink()

    def _stage(self, data: bytes, like: os.stat_result | None) -> Path:
        path = self._temporary()
        with path.open('xb') as file:
            if like is not None:
                own = path.stat()
                if (own.st_uid, own.st_gid) != (like.st_uid, like.st_gid):
                    os.chown(path, like.st_uid, like.st_gid)
                shutil.copystat(self._path, path)  # the mode and any access control list
                os.utime(path)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        return path


def _overwrite(path: Path, data: bytes) -> None:
    with path.open('r+b') as file:  # cut last, so that the old content's space stays ours
        file.write(data)
        file.truncate()
        os.fsync(file.fileno())
