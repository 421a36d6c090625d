"""No command harms a file or the terminal, whatever its paths and names are."""

import os
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from vehicle_calibration.cli import status
from vehicle_calibration.cli.main import main
from vehicle_calibration.cli.streams import guarded_streams
from vehicle_calibration.cli.terminal import progress_bar


@pytest.fixture(scope='module')
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp('simulated')
    assert main(['simulate', 'differential', '--duration', '3', '--output', str(folder)]) == 0
    return folder


@pytest.fixture
def here(simulated, tmp_path, monkeypatch):
    shutil.copytree(simulated, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for name in ('other.mcap', 'nameless'):
        shutil.copy('drive/drive.mcap', name)
    for name in ('other.yaml', 'calibration.yaml'):
        shutil.copy('vehicle.yaml', name)
    os.link('drive/drive.mcap', 'hard.tum')
    for link, target in (('soft.tum', 'vehicle.yaml'), ('astray.tum', 'other.mcap'), ['loop'] * 2):
        Path(link).symlink_to(target)
    return tmp_path


def run(line):
    command, *words = line.split(' ')
    return main([command, '--config', 'vehicle.yaml', *words])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob('*') if path.is_file()}


@pytest.mark.parametrize(
    ('line', 'message'),
    [
        ('odometry other.mcap --output other.mcap', 'replace the input'),
        ('odometry drive --output drive/../vehicle.yaml', 'replace the input'),
        ('odometry drive --calibration truth.yaml --output truth.yaml', 'replace the input'),
        ('odometry drive --output drive/metadata.yaml', 'replace the input'),
        ('odometry drive/metadata.yaml --output hard.tum', 'replace the input'),
        ('localize drive --output a.tum --report soft.tum', 'replace the input'),
        ('map-beacons drive --output vehicle.yaml --report vehicle.yaml', 'replace the input'),
        ('map-beacons drive --calibration truth.yaml --output truth.yaml', 'replace the input'),
        ('calibrate drive --config calibration.yaml --output .', 'replace the input'),
        ('localize drive --output a --report ./a', 'the same file'),
        ('odometry drive --output astray.tum', 'name of a bag'),
        ('odometry drive --output drive/drive_1.mcap', 'name of a bag'),
        ('odometry other.mcap --output hard.tum', 'is not a track'),
        ('odometry drive --output other.yaml', 'is not a track'),
        ('localize drive --output a.tum --report other.yaml', 'is not a page'),
        ('map-beacons drive --output nameless', 'is not settings'),
        ('calibrate drive --output other.yaml', 'Cannot write to'),
    ],
)
def test_a_harmful_output_is_refused(here, capsys, line, message):
    before = contents(here)
    assert run(line) == 2
    assert message in capsys.readouterr().err
    assert contents(here) == before


@pytest.mark.parametrize('output', ['track.txt', 'drive/track.tum', '/dev/null'])
def test_a_track_may_be_written_again(here, output):
    assert [run(f'odometry drive --output {output}') for _ in range(2)] == [0, 0]


@pytest.mark.parametrize('path', ['loop', 'loop/a', 'x' * 300, 'x/' * 3000, 'a\0b'], ids=len)
@pytest.mark.parametrize(
    'line',
    [
        'calibrate drive --config vehicle.yaml --output {}',
        'odometry {} --config vehicle.yaml --output a.tum',
        'inspect drive --output {}',
        'simulate --output {}',
        'compare truth.yaml {}',
        'export truth.yaml --to diff_drive --merge {}',
    ],
)
def test_an_impossible_path_is_one_line(here, capsys, line, path):
    assert main(line.format(path).split(' ')) == 2
    (error,) = capsys.readouterr().err.splitlines()
    assert error.startswith('error: Cannot use the path') and '\0' not in error


@pytest.mark.parametrize('words', ['--help', 'compare truth.yaml truth.yaml'])
def test_a_full_stdout_is_one_line(here, words):
    with Path('/dev/full').open('w') as full:
        command = [sys.executable, '-m', 'vehicle_calibration', *words.split()]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    (error,) = done.stderr.splitlines()
    assert done.returncode == 2 and 'standard output: No space left' in error


@pytest.mark.parametrize('folder', ["Bob's $HOME; a", '-a'])
def test_a_printed_command_survives_the_shell(here, capsys, folder):
    assert main(['simulate', 'differential', '--duration', '1', f'--output={folder}']) == 0
    _, _, bag, _, config, _, _ = shlex.split(capsys.readouterr().out.splitlines()[-1])
    assert main(['odometry', bag, '--config', config, '--output', 'a.tum']) == 0


def test_names_cannot_steer_the_terminal(here, capsys):
    name = 'é\x1b[2J\x9b\r\udcff'
    own = 'calibrator:\n  ros__parameters: {vehicle.name: "\\e[2J"}\n'
    (here / 'vehicle.yaml').write_text(own + (here / 'vehicle.yaml').read_text())
    assert run(f'odometry drive --output {name}') == 0
    assert run(f'odometry {name}x --output a.tum') == 2
    out, err = capsys.readouterr()
    assert r'é\x1b[2J\x9b\r\udcff' in out and r'é\x1b[2J\x9b\r\udcff' in err
    assert r'not \x1b[2J from' in err  # the log
    assert (out + err).replace('\n', '').isprintable()


def test_ordinary_text_is_printed_exactly(capsys):
    text = 'frame: "Łódź\N{NO-BREAK SPACE}左"\n\t<a b="\\e"/>  \n'
    with guarded_streams():
        print(text, end='')
    assert capsys.readouterr().out == text


def test_watching_clears_the_screen_and_a_nodes_name_cannot(capsys, monkeypatch):
    turns = [KeyboardInterrupt, None]

    def listen(_):
        if end := turns.pop():
            raise end

    heard = SimpleNamespace(listen=listen, snapshots={'/\x1b[2J': SimpleNamespace(parameters=[1])})
    monkeypatch.setattr(sys.stdout, 'isatty', lambda: True)
    with guarded_streams():
        status._watch(heard, 'r1')
    out = capsys.readouterr().out
    assert out.startswith(status.CLEAR) and out.endswith('There is /\\x1b[2J.\n')


def test_the_progress_bar_still_redraws_its_line(monkeypatch):
    screen, terminal = os.openpty()
    with os.fdopen(terminal, 'w') as stderr, monkeypatch.context() as patch:
        patch.setattr(sys, 'stderr', stderr)
        with guarded_streams(), progress_bar() as show:
            show('\x1b[2J', 0.5)
    shown = b''
    with suppress(OSError), os.fdopen(screen, 'rb', buffering=0) as file:  # it ends with an error
        while more := file.read(4096):
            shown += more
    assert shown.startswith(b'\r') and b'\\r' not in shown and b'\x1b[2J' not in shown
