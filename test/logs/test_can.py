"""CAN logs that the tests write, in every form, sound and damaged."""

import can
import cantools
import numpy as np
import pytest

import vehicle_calibration as vc
from vehicle_calibration.errors import InputError
from vehicle_calibration.logs import can as reader
from vehicle_calibration.logs import dbc
from vehicle_calibration.logs.channel import Request
from vehicle_calibration.logs.files import format_of

START = 1.7e9
CAR = """
BO_ 256 WHEELS: 4 X
 SG_ left : 0|16@1+ (0.01,0) [0|0] "km/h" X
 SG_ right : 16|16@1+ (0.01,0) [0|0] "km/h" X
BO_ 2147483904 LONG_ID: 1 X
 SG_ angle : 7|8@0- (0.5,0) [0|0] "°" X
BO_ 512 FLEXIBLE: 12 X
 SG_ far : 88|8@1+ (1,0) [0|0] "" X
VAL_ 256 right 65535 "SPEED_SNA" 0 "default" ;
VAL_ 512 far 0 "Invalid" ;
"""
OBD = """
BO_ 2024 OBD: 8 X
 SG_ service M : 15|8@0+ (1,0) [0|0] "" X
 SG_ pid m65M : 23|8@0+ (1,0) [0|0] "" X
 SG_ speed m13 : 31|8@0+ (1,0) [0|0] "km/h" X
SG_MUL_VAL_ 2024 pid service 65-65;
SG_MUL_VAL_ 2024 speed pid 13-13;
"""
TRUCK = """
BO_ 2566844926 CCVS: 8 X
 SG_ brake : 2|2@1+ (1,0) [0|3] "" X
 SG_ speed : 8|16@1+ (0.00390625,0) [0|250] "km/h" X
"""
FORMS = ['log', 'asc', 'blf', 'trc']


def read(path, *databases, wanted=None):
    """Return the channels by their names, and the request."""
    files = [path.with_name(f'{index}.dbc') for index in range(len(databases))]
    for file, text in zip(files, databases, strict=True):
        file.write_bytes(text if isinstance(text, bytes) else f'VERSION ""\n{text}'.encode())
    request = Request(path, databases=files, wanted=wanted)
    return {'/'.join(c.name): c for c in reader.read(request, format_of(path))}, request


def values(channels):
    return {name: [None if np.isnan(v) else v for v in c.values] for name, c in channels.items()}


def dump(folder, *frames):
    lines = (f'({START + i:.6f}) {"can0 " * (" " not in f)}{f}\n' for i, f in enumerate(frames))
    (folder / 'drive.log').write_text(''.join(lines))
    return folder / 'drive.log'


def write(path, count=40):
    with can.Logger(path) as log:
        log.max_container_size = 500  # of a BLF file
        for i in range(count):
            own = {'timestamp': START + i / 10, 'channel': 0, 'is_extended_id': False}
            log(can.Message(arbitration_id=256, data=[i, 1, 2, 0], **own))
            log(can.Message(arbitration_id=0x300, data=[9] * 8, **own))
            log(can.Message(arbitration_id=256, is_remote_frame=True, dlc=4, **own))
            log(can.Message(arbitration_id=256, data=[255], **own | {'is_extended_id': True}))
            if path.suffix != '.trc':
                log(can.Message(arbitration_id=512, data=[i] * 12, is_fd=True, **own))
                log(can.Message(is_error_frame=True, **own))
    return path


@pytest.mark.parametrize('form', FORMS)
def test_every_form_gives_the_values_and_times(form, tmp_path):
    channels, request = read(write(tmp_path / f'drive.{form}'), CAR)
    assert channels['WHEELS/left'].values == pytest.approx(2.56 + 0.01 * np.arange(40))
    assert channels['WHEELS/left'].time == pytest.approx(START + np.arange(40) / 10, abs=1e-3)
    assert (channels['LONG_ID/angle'].unit, *channels['LONG_ID/angle'].values) == (
        '°',
        *[-0.5] * 40,
    )
    assert form == 'trc' or list(channels['FLEXIBLE/far'].values) == list(range(40))
    assert request.notes == []


@pytest.mark.parametrize('form', FORMS)
def test_a_file_cut_anywhere_gives_only_right_values(form, tmp_path, capfd):
    whole, counts = write(path := tmp_path / f'drive.{form}', 12).read_bytes(), []
    for length in np.linspace(120, len(whole) - 2, 60, dtype=int):
        path.write_bytes(whole[:length])
        try:
            channels, request = read(path, CAR, wanted=lambda name: name == 'left')
        except InputError as error:
            assert not counts and 'Copy it again' in str(error)
            continue
        if left := channels.get('WHEELS/left'):
            counts.append(len(left.values))
            assert left.values == pytest.approx(2.56 + 0.01 * np.arange(counts[-1]))
        assert whole[:length].rstrip(b' ')[-1] in b'\r\n' or 'cut off' in request.notes[0]
    assert counts == sorted(counts) and counts[-1] == 12 and counts[0] < 4
    assert capfd.readouterr() == ('', '')


@pytest.mark.parametrize('form', ['log', 'asc', 'trc'])
@pytest.mark.parametrize('damage', ['\0\0\xff', '{start}', '{start}Z'])
def test_a_damaged_line_costs_only_itself(form, damage, tmp_path):
    lines = write(path := tmp_path / f'drive.{form}').read_text().splitlines()
    at = next(i for i, line in enumerate(lines) if '14010200' in line.replace(' ', ''))
    lines.insert(at, damage.format(start=lines[at][: lines[at].rindex('02') - 1]))
    path.write_text('\n'.join(lines) + '\n', 'latin-1')
    channels, request = read(path, CAR)
    assert channels['WHEELS/left'].values == pytest.approx(2.56 + 0.01 * np.arange(40))
    assert request.notes == [f'drive.{form} has damaged lines, which were left out: 1 in all.']


def test_what_candump_prints_on_the_screen(tmp_path):
    (path := tmp_path / 'drive.txt').write_text(
        ' (1700000000.250000)  can0  100   [4]  10 27 00 00\n'
        ' (1700000000.300000)  can0  100   [4]  remote request\n'
        ' (1700000000.350000)  can0  20000100   [1]  02   ERRORFRAME\n'
        ' (1700000000.500000)  can0  100   [4]  20 4E 00 00\n'
    )
    channels, _ = read(path, CAR)
    assert values(channels) == {'WHEELS/left': [100, 200], 'WHEELS/right': [0, 0]}
    assert list(channels['WHEELS/left'].time) == [START + 0.25, START + 0.5]


@pytest.mark.parametrize('jitter', [0, 0.004])
@pytest.mark.parametrize('delays', [False, True], ids=['-tz', '-td'])
def test_candumps_times_from_the_start_or_from_the_frame_before(delays, jitter, tmp_path):
    time = 0.01 * np.arange(400) + jitter * np.sin(np.arange(400))
    frames = ['100   [4]  10 27 00 00', '300   [1]  09'] * 200
    printed = zip(np.diff(time, prepend=0) if delays else time, frames, strict=True)
    (path := tmp_path / 'drive.txt').write_text(
        ''.join(f' ({stamp:010.6f})  can0  {frame}\n' for stamp, frame in printed)
    )
    assert read(path, CAR)[0]['WHEELS/left'].time == pytest.approx(time[::2], abs=1e-4)


def test_asc_in_decimals_with_each_time_from_the_event_before(tmp_path):
    (path := tmp_path / 'drive.asc').write_text(
        'date mer. déc. 6 10:00:00 2023\nbase dec  timestamps relative\nno internal events logged\n'
        + ' 0.25 1 256 Rx d 4 100 0 0 0\n 0.25 1 77 Rx d 1 0\n' * 3
    )
    left = read(path, CAR)[0]['WHEELS/left']
    assert (list(left.time), list(left.values)) == ([0.25, 0.75, 1.25], [1, 1, 1])


def test_every_layout_decodes_as_cantools_does(tmp_path):
    rng, text = np.random.default_rng(0), 'VERSION ""\n'
    for index in range(120):
        length, little = rng.integers(1, 65), index % 2
        first = rng.integers(97 - length) ^ (0 if little else 7)
        layout = f'{first}|{length}@{little}{"+-"[index // 2 % 2]}'
        text += f'BO_ {index} M{index}: 12 X\n SG_ s : {layout} (0.5,-3) [0|0] "" X\n'
    text += 'BO_ 120 M120: 12 X\n SG_ s : 15|32@0- (1,0) [0|0] "" X\nSIG_VALTYPE_ 120 s : 1;\n'
    frames = [(index, rng.bytes(12)) for index in range(121)]
    log = dump(tmp_path, *(f'{index:03X}##0{data.hex()}' for index, data in frames))
    decode = cantools.database.load_string(text).decode_message
    expected = {f'M{i}/s': pytest.approx([decode(i, data)['s']], 1e-14) for i, data in frames}
    assert values(read(log, text.encode())[0]) == expected


def test_short_frames_unavailable_values_and_error_frames(tmp_path):
    log = dump(tmp_path, '100#6400FFFF', '100#C800', '100#', '20000100#02', '100#00000000')
    assert values(read(log, CAR)[0]) == {'WHEELS/left': [1, 2, 0], 'WHEELS/right': [None, 0]}


def test_a_signal_needs_all_its_multiplexers(tmp_path):
    log = dump(tmp_path, '7E8#03410D32', '7E8#03410C33', '7E8#037F0D34', '7E8#03410D35')
    speed = read(log, OBD)[0]['OBD/speed']
    assert (list(speed.time - START), list(speed.values)) == ([0, 3], [0x32, 0x35])


def test_j1939_goes_by_group_and_names_several_sources(tmp_path):
    frames = ['18FEF100#04000A', '0CFEF100#0CFFFF', '18FEF100#0800FE', '18FEF100#0000FA']
    own = {'CCVS/brake': [1, None, None, 0], 'CCVS/speed': [10, None, None, 250]}
    assert values(read(dump(tmp_path, *frames), TRUCK)[0]) == own
    both = values(read(dump(tmp_path, *frames, '18FEF117#000014'), TRUCK)[0])
    assert (both['from_00/CCVS/speed'], both['from_17/CCVS/speed']) == (own['CCVS/speed'], [20])


def test_a_bus_is_named_only_where_it_tells_messages_apart(tmp_path):
    log = dump(tmp_path, '100#6400', 'can1 100#C800', 'can1 00000100#02')
    expected = {'can0/WHEELS/left': [1], 'can1/WHEELS/left': [2], 'LONG_ID/angle': [1]}
    assert values(read(log, CAR)[0]) == expected


def test_several_databases_in_any_encoding_and_a_broken_one(tmp_path):
    log = dump(tmp_path, '100#64000000', '00000100#02', '7E8#03410D32')
    other = 'BO_ 256 DOOR: 1 X\n SG_ open : 0|8@1+ (1,0) [0|0] "" X\n'
    channels, request = read(log, 'BO_ nonsense', other, CAR.encode('cp1252'), OBD, OBD)
    assert 'DOOR/open' not in channels and channels['LONG_ID/angle'].unit == '°'
    assert (values(channels)['WHEELS/left'], values(channels)['OBD/speed']) == ([1], [50])
    assert [note[:32] for note in request.notes] == ['0.dbc cannot be read as a DBC fi']
    channels, request = read(log, CAR, other.replace(': 1', ': 4'))
    assert {'DOOR/open', 'WHEELS/left'} < set(channels)
    assert 'in several ways, as WHEELS and DOOR' in request.notes[0]


@pytest.mark.parametrize('databases', [(), (OBD,)])
def test_unknown_frames_ask_for_a_database(databases, tmp_path):
    with pytest.raises(InputError, match=r'such as 100, 18FEF100, but .* --dbc'):
        read(dump(tmp_path, '100#00', '18FEF100#00'), *databases)


def test_only_what_is_wanted_is_kept_but_all_is_named(tmp_path):
    channels, request = read(write(tmp_path / 'drive.log'), CAR, wanted=lambda name: name == 'far')
    assert list(channels) == ['FLEXIBLE/far']
    assert {name[-1] for name in request.names} == {'left', 'right', 'angle', 'far'}


def test_a_survey_stops_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(dbc, 'MOST_SAMPLES', 40)
    monkeypatch.setattr(reader, 'BATCH', 3)
    channels, request = read(write(tmp_path / 'drive.log'), CAR)
    assert len(channels['WHEELS/left'].time) == 10 and 'first 40 samples' in request.notes[0]
    channels, _ = read(tmp_path / 'drive.log', CAR, wanted=lambda name: True)
    assert len(channels['WHEELS/left'].time) == 40


def test_a_real_cars_wheels_are_those_of_its_bag(shared):
    folder, drive = shared / 'logs' / 'rav4', shared / 'drives' / 'suv_highway'
    request = Request(folder / 'candump.log', databases=[folder / 'toyota.dbc'])
    request.wanted = lambda name: name in ('WHEEL_SPEED_RL', 'WHEEL_SPEED_RR')
    ours = {channel.name[-1][-1]: channel for channel in reader.read(request, 'candump')}
    bag = vc.read_bag(drive / 'calibrate' / 'run1', vc.load_settings(drive / 'vehicle.yaml'))
    for side, role in (('L', 'wheel_left'), ('R', 'wheel_right')):
        spin = bag.streams[role].columns['velocity']
        assert ours[side].values / 3.6 / 0.35 == pytest.approx(spin, 1e-6)


def test_value_names_of_a_signal_that_is_gone_do_no_harm(tmp_path):
    channels, _ = read(dump(tmp_path, '100#6400C800'), CAR + 'VAL_ 295 gear 0 "P" ;\n')
    assert values(channels)['WHEELS/right'] == [2.0]
