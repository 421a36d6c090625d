"""Files are replaced together or not at all, and stay the user's."""

import errno
import os
import resource
from pathlib import Path

import pytest

from vehicle_calibration import InputError
from vehicle_calibration.formats.text import write_atomically, write_together


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def before(tmp_path):
    for name in ('plain', 'linked', 'removed', 'last'):
        (tmp_path / name).write_text(f'the old text of {name}')
    os.link(tmp_path / 'linked', tmp_path / 'twin')
    return contents(tmp_path)


def write_all(folder, last='new'):
    files = {'plain': 'new', 'linked': b'new', 'removed': None, 'made': 'new', 'last': last}
    write_together({folder / name: content for name, content in files.items()})


def test_all_files_are_replaced_and_hard_links_stay_one_file(tmp_path, before):
    write_all(tmp_path)
    assert contents(tmp_path) == dict.fromkeys(['plain', 'linked', 'twin', 'made', 'last'], 'new')


@pytest.mark.parametrize('trouble', [OSError(errno.EIO, 'I/O error'), KeyboardInterrupt()])
@pytest.mark.parametrize('renamed', [False, True])
def test_trouble_at_the_last_rename_undoes_all(tmp_path, before, monkeypatch, trouble, renamed):
    rename = Path.replace

    def fail_once(source, target):
        if target.name != 'last':
            return rename(source, target)
        monkeypatch.undo()
        if renamed:
            rename(source, target)
        raise trouble

    monkeypatch.setattr(Path, 'replace', fail_once)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_all(tmp_path)
    assert contents(tmp_path) == before


def test_an_undo_that_fails_leaves_the_old_content_on_the_disk(tmp_path, before, monkeypatch):
    def fail(*_):
        raise OSError(errno.EIO, 'I/O error')

    def rename_once(source, target):
        monkeypatch.setattr(Path, 'replace', fail)
        source.rename(target)

    monkeypatch.setattr(Path, 'replace', rename_once)
    with pytest.raises(InputError, match='nor put back'):
        write_all(tmp_path)
    assert set(before.values()) <= set(contents(tmp_path).values())


def test_no_room_for_the_last_file_changes_none(tmp_path, before):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(InputError, match='Free some space'):
            write_all(tmp_path, 'long' * 1000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == before


def test_a_read_only_file_is_refused(tmp_path, before):
    (tmp_path / 'last').chmod(0o444)
    with pytest.raises(InputError, match=r'last: it is read-only\. Make it writable'):
        write_all(tmp_path)
    assert contents(tmp_path) == before


def test_two_names_of_one_file_are_refused(tmp_path, before):
    with pytest.raises(InputError, match='the same file'):
        write_together({tmp_path / 'linked': 'one', tmp_path / 'twin': 'two'})
    assert contents(tmp_path) == before


def test_mode_owner_group_and_link_are_kept(tmp_path):
    file, link = tmp_path / ('long' * 63), tmp_path / 'link'
    file.write_text('old')
    link.symlink_to(file)
    if os.geteuid() == 0:
        os.chown(file, 1234, 4321)
    file.chmod(0o640)
    old = file.stat()
    write_atomically(link, 'new')
    new = file.stat()
    assert (new.st_mode, new.st_uid, new.st_gid) == (old.st_mode, old.st_uid, old.st_gid)
    assert link.is_symlink()
    assert file.read_text() == 'new'


@pytest.mark.parametrize(('umask', 'mode'), [(0o077, 0o600), (0o002, 0o664)])
def test_a_new_file_obeys_the_umask(tmp_path, umask, mode):
    usual = os.umask(umask)
    try:
        write_atomically(tmp_path / 'new', 'text')
    finally:
        os.umask(usual)
    assert (tmp_path / 'new').stat().st_mode & 0o777 == mode


@pytest.mark.parametrize('name', ['loop', 'loop/file', 'x' * 300, 'a\0b', '.'])
def test_an_impossible_path_is_an_error_of_ours(tmp_path, name):
    (tmp_path / 'loop').symlink_to('loop')
    with pytest.raises(InputError, match='Cannot write'):
        write_atomically(tmp_path / name, 'text')
    assert (tmp_path / 'loop').is_symlink()
