"""A sensor on another clock: its driver gets the whole offset, or none."""

from dataclasses import replace

import pytest
import yaml

from vehicle_calibration import calibrate, save_calibration
from vehicle_calibration.cli.main import main
from vehicle_calibration.simulate.scenarios import DIFFERENTIAL
from vehicle_calibration.simulate.simulation import simulate

ROBOT = replace(DIFFERENTIAL, duration=60.0).planting(reference_delay=0.03)


@pytest.fixture(scope='module', params=[(5.0, 0.0), (-3.0, -3.0)], ids=['arrival', 'motion'])
def late(request):
    stamped, arriving = request.param
    recording = simulate(ROBOT)
    own = recording.streams['reference']
    moved = replace(own, stamp=own.stamp + stamped, received=own.received + arriving)
    recording = replace(recording, streams={**recording.streams, 'reference': moved})
    return stamped, calibrate(recording, ROBOT.settings)


def exported(calibration, folder, target='time_offset'):
    save_calibration(calibration, folder / 'calibration.yaml')
    return main(['export', str(folder / 'calibration.yaml'), '--to', target])


def test_the_offset_includes_that_of_the_clock(late, tmp_path, capsys):
    seconds, calibration = late
    assert exported(calibration, tmp_path) == 0
    printed, said = capsys.readouterr()
    offset = yaml.safe_load(printed)['/**']['ros__parameters']['time_offset']
    assert offset == pytest.approx(-seconds - 0.03, abs=0.01)
    assert 'This includes' in said
    assert exported(calibration, tmp_path, 'diff_drive') == 0
    said = capsys.readouterr().err
    assert 'reference was on another clock' in said and 'Stamps are late' not in said


@pytest.mark.parametrize('moves', [{}, {'reference': (5.0, 7.0)}, {'reference': (1.7e9,)}])
def test_an_offset_that_is_unknown_or_no_latency_is_refused(late, tmp_path, capsys, moves):
    format_1 = () if moves else ("The reference stamps were +5.0 s off the wheels'.",)
    assert exported(replace(late[1], clock_offsets=moves, warnings=format_1), tmp_path) == 2
    assert 'Synchronise the clocks' in capsys.readouterr().err
