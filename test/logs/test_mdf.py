"""MDF files that the tests write, sound and damaged."""

import subprocess
import sys
from datetime import datetime, timezone

import can
import numpy as np
import pytest
from asammdf import MDF, Signal

from vehicle_calibration.errors import InputError
from vehicle_calibration.logs import mdf
from vehicle_calibration.logs.channel import Request

START = 1.7e9
TIME = np.arange(200) / 10
RAMP = np.arange(200, dtype=np.uint16)
DBC = """VERSION ""
BO_ 256 WHEELS: 2 X
 SG_ left : 0|16@1+ (0.5,0) [0|0] "km/h" X
BO_ 2147483904 LONG_ID: 12 X
 SG_ far : 88|8@1+ (1,0) [0|0] "" X
"""


def write(path, version='4.10', compression=0, **groups):
    with MDF(version=version) as file:
        file.header.start_time = datetime.fromtimestamp(START, timezone.utc)
        for name, signals in groups.items():
            file.append(signals, **({'acq_name': name} if version > '4' else {}))
        return file.save(path / 'drive', compression=compression, overwrite=True)


def read(path, wanted=None):
    request = Request(path, databases=list(path.parent.glob('*.dbc')), wanted=wanted)
    return {'/'.join(channel.name): channel for channel in mdf.read(request, 'mdf')}, request


def speed(name='speed', **more):
    return Signal(RAMP, TIME, name=name, unit='km/h', **{'conversion': {'a': 0.5, 'b': 1}} | more)


def write_frames(folder):
    with can.MF4Writer(folder / 'drive.mf4') as log:
        start = log._start_time
        for i in range(200):
            own = {'timestamp': start + i / 10, 'arbitration_id': 256, 'channel': 1}
            log(can.Message(data=[i, 0], is_extended_id=False, **own))
            log(can.Message(data=[i] * 12, is_fd=True, **own))
            log(can.Message(is_remote_frame=True, is_extended_id=False, dlc=2, **own))
            log(can.Message(is_error_frame=True, **own))
    return folder / 'drive.mf4', start


def as_a_logger_writes(path, finalised):
    """Move the one block of data to the end of the file."""
    content = bytearray(path.read_bytes())
    block, group = content.index(b'##DT'), content.index(b'##DG')
    data = content[block : block + int.from_bytes(content[block + 8 : block + 16], 'little')]
    content[block : block + 4] = bytes(4)
    content += bytes(-len(content) % 8)
    content[group + 40 : group + 48] = len(content).to_bytes(8, 'little')
    if not finalised:
        counter = content.index(b'##CG') + 80
        content[:8], content[60], content[counter : counter + 8] = b'UnFinMF ', 5, bytes(8)
        data[8:16] = (24).to_bytes(8, 'little')
    path.write_bytes(content + data)
    return path


@pytest.mark.parametrize(('version', 'compression'), [('3.30', 0), ('4.10', 2), ('4.20', 0)])
def test_values_are_physical_and_only_numbers_are_read(version, compression, tmp_path):
    text = Signal(np.array([b'go'] * 200), TIME, name='remark', encoding='latin-1')
    channels, request = read(write(tmp_path, version, compression, car=[speed('ESP.v'), text]))
    assert (list(channels), channels['ESP/v'].unit, request.notes) == (['ESP/v'], 'km/h', [])
    assert channels['ESP/v'].values == pytest.approx(RAMP / 2 + 1)
    assert channels['ESP/v'].time == pytest.approx(START + TIME, abs=1e-6)


def test_arrays_and_masters_that_are_not_time_are_passed_over(tmp_path):
    table = Signal(np.zeros(200, [('map', 'f8', (2, 3))]), TIME, name='map')
    by_angle = [speed('pressure', master_metadata=('crank', 2))]
    assert list(read(write(tmp_path, car=[table, speed()], engine=by_angle))[0]) == ['speed']
    with pytest.raises(InputError, match='no numbers over time'):
        read(write(tmp_path, engine=by_angle))


def test_invalid_samples_and_texts(tmp_path):
    codes = {'val_0': 0, 'text_0': b'Invalid', 'val_1': 1, 'text_1': b'Standing'}
    signals = [
        speed('flagged', invalidation_bits=RAMP == 2),
        speed('coded', conversion=codes | {'default_addr': {'a': 0.5, 'b': 1}}),
        Signal(RAMP % 2, TIME, name='valid', conversion=dict(codes)),
    ]
    channels, _ = read(write(tmp_path, car=signals))
    np.testing.assert_equal(
        {name: channel.values[:4] for name, channel in channels.items()},
        {'flagged': [1, 1.5, np.nan, 2.5], 'coded': [np.nan, 1.5, 2, 2.5], 'valid': [0, 1, 0, 1]},
    )


def test_a_group_is_named_where_names_repeat(tmp_path):
    path = write(tmp_path, front=[speed(), speed('angle\\XCP:1')], rear=[speed()])
    channels, request = read(path, lambda name: name == 'speed')
    assert list(channels) == ['front/speed', 'rear/speed']
    assert request.names == {('front', 'speed'), ('rear', 'speed'), ('XCP:1', 'angle')}


def test_a_survey_takes_the_start_of_every_signal(tmp_path, monkeypatch):
    monkeypatch.setattr(mdf, 'MOST_SAMPLES', 100)
    channels, request = read(write(tmp_path, front=[speed()], rear=[speed()]))
    assert [len(channel.time) for channel in channels.values()] == [50, 50]
    assert 'first 100 samples' in request.notes[0]


def test_raw_frames_alone_and_beside_signals(tmp_path, monkeypatch):
    monkeypatch.setattr(mdf, 'BATCH', 150)
    path, start = write_frames(tmp_path)
    with MDF(path) as file:
        file.append([speed()])
        both = file.save(tmp_path / 'both.mf4')
    with pytest.raises(InputError, match=r'00000100, 100, .* --dbc'):
        read(path)
    channels, request = read(both)
    assert list(channels) == ['speed'] and '--dbc' in request.notes[0]
    (tmp_path / 'car.dbc').write_text(DBC)
    channels, request = read(both)
    assert (sorted(channels), request.notes) == (['LONG_ID/far', 'WHEELS/left', 'speed'], [])
    assert channels['WHEELS/left'].values == pytest.approx(RAMP / 2)
    assert channels['LONG_ID/far'].values == pytest.approx(RAMP)
    assert channels['WHEELS/left'].time == pytest.approx(start + TIME, abs=1e-3)


@pytest.mark.parametrize('finalised', [True, False])
def test_a_loggers_file_gives_all_up_to_a_cut_and_stays_as_it_is(finalised, tmp_path):
    path = as_a_logger_writes(write(tmp_path, car=[speed()]), finalised)
    assert read(path)[0]['speed'].values == pytest.approx(RAMP / 2 + 1)
    path.write_bytes(cut := path.read_bytes()[:-503])  # a record has 10 bytes
    channels, request = read(path)
    assert channels['speed'].values == pytest.approx(RAMP[:149] / 2 + 1)
    assert 'cut off' in request.notes[0] and path.read_bytes() == cut


@pytest.mark.filterwarnings('ignore::pytest.PytestUnraisableExceptionWarning')
@pytest.mark.costly
@pytest.mark.parametrize('kind', ['logger', '3.30', '4.10', 'unfinalised'])
def test_a_file_cut_anywhere_gives_only_right_values(kind, tmp_path, capfd):
    path = write(tmp_path, kind if kind[0].isdigit() else '4.10', car=[speed()])
    if not kind[0].isdigit():
        as_a_logger_writes(path, kind == 'logger')
    whole = path.read_bytes()
    for length in np.linspace(8, len(whole) - 9, 8, dtype=int):
        path.write_bytes(whole[:length])
        try:
            channels, request = read(path)
        except InputError as error:
            assert 'cut off' in str(error)
            continue
        values = channels['speed'].values
        assert values == pytest.approx(RAMP[: len(values)] / 2 + 1)
        assert len(values) == 200 or 'cut off' in request.notes[0]
    assert capfd.readouterr() == ('', '')


@pytest.mark.costly
def test_decoded_signals_need_no_can_library(tmp_path):
    code = (
        'import pathlib, sys; sys.modules.update(can=None, cantools=None)\n'
        'from vehicle_calibration.logs import channel, mdf\n'
        "assert mdf.read(channel.Request(pathlib.Path(sys.argv[1])), 'mdf')"
    )
    subprocess.run([sys.executable, '-c', code, write(tmp_path, car=[speed()])], check=True)


def test_a_real_log_that_is_cut_within_its_frames_bytes(shared, tmp_path):
    whole = shared / 'logs' / 'obd_car' / '00000001-60FE3F04.MF4'
    (tmp_path / 'obd.dbc').write_bytes(whole.with_name('obd.dbc').read_bytes())
    (tmp_path / 'cut.mf4').write_bytes(whole.read_bytes()[:-300_001])
    (cut, request), name = read(tmp_path / 'cut.mf4'), 'OBD_RESPONSE/VehicleSpeed'
    speeds, count = read(whole)[0][name].values, len(cut[name].values)
    assert len(speeds) / 2 < count < len(speeds) and 'cut off' in request.notes[0]
    assert list(cut[name].values) == list(speeds[:count])
