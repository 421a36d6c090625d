"""Tables as people save them give the values of a clean one, or a message that names the cause."""

import re
from datetime import datetime, timedelta

import numpy as np
import pytest

from vehicle_calibration.errors import InputError
from vehicle_calibration.logs import table_cells, tables
from vehicle_calibration.logs.channel import Request, parts_of
from vehicle_calibration.settings.vehicle import Logs

N = 40
TIME, SPEED, ANGLE = np.arange(N) / 10, 10 + np.arange(N) / 4, 7.5 - np.arange(N) % 9
START = datetime(2024, 2, 1, 23, 59, 58)
EPOCH = 1706831998


@pytest.fixture
def read(tmp_path):
    """Return the channels by their names, and leave the notes in `read.notes`."""

    def read(text, **logs):
        path = tmp_path / 'drive.csv'
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        request = Request(path, Logs(**logs), wanted=lambda name: False)
        channels = tables.read(request, 'table')
        assert request.names == {channel.name for channel in channels}
        read.notes = ' '.join(request.notes)
        return {'/'.join(channel.name): channel for channel in channels}

    return read


def lines(header, row, count=N):
    return '\n'.join([header, *map(row, range(count)), '']).lstrip('\n')


def table(header='time,speed (km/h),angle [°]', time=lambda i: f'{TIME[i]:.1f}'):
    return lines(header, lambda i: f'{time(i)},{SPEED[i]:.2f},{ANGLE[i]}')


def dated(pattern):
    return lambda i: (START + timedelta(seconds=TIME[i])).strftime(pattern)


def holds(channel, time, values):
    np.testing.assert_allclose(channel.time, time, rtol=0, atol=1e-6)
    np.testing.assert_allclose(channel.values, values, rtol=1e-12)


CLEAN = table()
SAVED = {
    'clean': CLEAN,
    'tabs': CLEAN.replace(',', '\t'),
    'bars': CLEAN.replace(',', ' | '),
    'spaces': CLEAN.replace(',', '   ').replace('\n', ' \n  '),
    'one space': '# ' + CLEAN.replace(',', ' '),
    'decimal commas': CLEAN.replace(',', ';').replace('.', ','),
    'spaces and decimal commas': CLEAN.replace(',', ' ').replace('.', ','),
    'quoted': re.sub('[^,\n]+', r'"\g<0>"', CLEAN).replace('.', ','),
    'utf-16': CLEAN.replace('\n', '\r\n').encode('utf-16'),
    'marked': CLEAN.encode('utf-8-sig'),
    'cp1252': CLEAN.replace('\n', '\r').encode('cp1252'),
    'title': 'Monday, wet,,\nRate,10,\n\n# a "comment\n' + CLEAN,
    'units below': table('Car,,Driver\ntime,speed,angle\n[s],[km/h],[°]'),
    'last separator': CLEAN.replace('\n', ',\n') + ',,,\n',
    'header again': CLEAN.replace('\n2.0', f'\n{CLEAN.splitlines()[0]}\n2.0'),
    'comment within': CLEAN.replace('\n2.0', '\n# lap 2\n\n2.0'),
}


@pytest.mark.parametrize('way', SAVED)
def test_every_way_of_saving_gives_the_same(read, way):
    found = read(SAVED[way])
    assert {name: c.unit for name, c in found.items()} == {'speed': 'km/h', 'angle': '°'}
    holds(found['speed'], TIME, SPEED)
    holds(found['angle'], TIME, ANGLE)
    assert not read.notes


@pytest.mark.parametrize(
    ('heading', 'time', 'start'),
    [
        ('t', lambda i: 5000 + i * 100, 5),
        ('TimeUS', lambda i: i * 10**5, 0),
        ('Zeit [min]', lambda i: i / 600, 0),
        ('timestamp', lambda i: 1_500_000_000 + i * 10**5, 1500),  # microseconds, and no date
        ('timestamp', lambda i: EPOCH * 1000 + i * 100, EPOCH),
        ('stamp', lambda i: EPOCH * 10**9 + i * 10**8 + 1234, EPOCH + 1.234e-6),
        ('sec,nanosec', lambda i: f'{EPOCH + i // 10},{i % 10 * 10**8}', EPOCH),
        ('when', dated('%Y-%m-%d %H:%M:%S.%f'), EPOCH),
        ('when', dated('%Y-%m-%dT%H:%M:%S.%f-03:30'), EPOCH + 12600),
        ('when', dated('%d/%m/%Y %H:%M:%S.%f'), EPOCH),
        ('when', dated('%m/%d/%Y %I:%M:%S.%f %p'), EPOCH),
        ('when', dated('%a %b %d %H:%M:%S.%f %Y'), EPOCH),
        ('date,time', dated('%d.%m.%Y,%H:%M:%S.%f'), EPOCH),
        ('time', dated('%H:%M:%S.%f'), 86398),
        ('time', dated('%M:%S.%f'), 3598),
        ('utc', dated('%H%M%S.%f'), 86398),
    ],
)
def test_time_becomes_seconds(read, heading, time, start):
    found = read(table(f'{heading},speed,angle', time))
    assert list(found) == ['speed', 'angle']
    holds(found['speed'], start + TIME, SPEED)
    assert not read.notes


def test_a_unit_in_doubt_is_noted_and_can_be_given(read):
    text = table(time=lambda i: 2 * i)
    holds(read(text)['speed'], TIME / 50, SPEED)
    assert 'taken as ms' in read.notes
    holds(read(text, time_unit='s')['speed'], TIME * 20, SPEED)


def test_the_time_can_be_named(read):
    holds(read(table('Aika,speed,angle'), time='aika')['speed'], TIME, SPEED)
    holds(read(CLEAN, time='aika', time_unit='ms')['speed'], TIME, SPEED)
    assert "no column 'aika'" in read.notes


def test_with_no_header_a_row_counter_is_not_the_time(read):
    found = read('My drive\n' + table('', lambda i: f'{i},{TIME[i]}'))
    assert list(found) == ['column_1', 'column_3', 'column_4']
    holds(found['column_3'], TIME, SPEED)
    assert "'column_2' was taken" in read.notes


def test_flags_gaps_and_repeated_names(read):
    def row(i):
        return f'{TIME[i]},{i},{"" if i % 4 else -i},{i > 9},{"AV"[i % 2]},map,{"NR123"[i % 5]}'

    found = read(lines('time,v,v,ok,status,frame,gear', row))
    assert list(found) == ['v', 'v_2', 'ok', 'status']
    holds(found['v_2'], TIME[::4], -np.arange(0, N, 4))
    holds(found['ok'], TIME, np.arange(N) > 9)
    holds(found['status'], TIME, [1, 0] * 20)
    assert "'gear', so that column was left out" in read.notes


@pytest.mark.parametrize('header', ['time,fix,time,speed', 't_gps,fix,t_can,speed'])
def test_each_signal_may_have_its_own_time(read, header):
    found = read(lines(header, lambda i: f'{f"{i / 2},{i}" if i < 9 else ","},{5 + TIME[i]},{-i}'))
    holds(found['fix'], np.arange(9) / 2, np.arange(9))
    holds(found['speed'], 5 + TIME, -np.arange(N))


@pytest.mark.parametrize(('ahead', 'start'), [(-0.25, -0.25), (7200, 0)])
def test_a_held_fix_keeps_the_rows_in_which_its_clock_ticks(read, ahead, start):
    def row(i):
        return f'{100 + TIME[i]},{100 + ahead + i // 5 / 2},{i // 5},{i}'

    found = read(lines('time,fixTimestamp(s),lat,gyro', row))
    holds(found['lat'], 100 + start + TIME[::5], np.arange(8))
    holds(found['gyro'], 100 + TIME, np.arange(N))


def test_a_lap_time_is_no_clock(read):
    found = read(lines('time,lap time,speed', lambda i: f'{TIME[i]},{TIME[i % 25]},{SPEED[i]}'))
    holds(found['speed'], TIME, SPEED)


def test_rostopic_joint_states(read):
    fields = [
        'header.seq',
        'header.stamp',
        'header.frame_id',
        'name0',
        'name1',
        'position0',
        'position1',
    ]

    def row(i):
        stamp = EPOCH * 10**9 + i * 10**8
        joints = f'left,right,{i},{-i}' if i % 2 else f'right,left,{-i},{i}'
        return f'{stamp + 3_000_000 + i % 3 * 10**6},{i},{stamp},,{joints}'

    found = read(lines(','.join(['%time', *(f'field.{field}' for field in fields)]), row))
    assert list(found) == ['header/seq', 'joint/left/position', 'joint/right/position']
    holds(found['joint/right/position'], EPOCH + TIME, -np.arange(N))


def test_plotjuggler_topics_keep_their_own_stamps(read):
    def row(i):
        stamp = f'{i % 10 * 10**8:.9f},{EPOCH + i // 10:.9f}'
        cells = f'{i:.9f},{stamp},' if i % 2 else f',,,{-i:.9f}'
        return f'{EPOCH + TIME[i] + 0.02:.6f},{cells}'

    stamps = '/imu/header/stamp/nanosec,/imu/header/stamp/sec'
    found = read(lines(f'__time,/imu/angular_velocity/z,{stamps},/v/data', row))
    assert list(found) == ['imu/angular_velocity/z', 'v/data']
    holds(found['imu/angular_velocity/z'], EPOCH + TIME[1::2], np.arange(1, N, 2))
    holds(found['v/data'], EPOCH + TIME[::2] + 0.02, -np.arange(0, N, 2))


def test_the_long_form(read):
    def row(i):
        signals = (f'Car speed;{SPEED[i]};km/h', f'Wheel.Angle;{ANGLE[i]};°', 'Mode;sport;')
        return '\n'.join(f'{TIME[i] + k * 1e-5:.5f};{text}' for k, text in enumerate(signals))

    found = read(lines('SECONDS;PID;VALUE;UNITS', row))
    assert {name: c.unit for name, c in found.items()} == {'Car speed': 'km/h', 'Wheel/Angle': '°'}
    holds(found['Wheel/Angle'], TIME + 1e-5, ANGLE)


def test_signals_that_take_turns_are_not_mixed(read):
    found = read(lines('', lambda i: f'{TIME[i]},{("speed", "steer")[i % 2]},{i}'))
    holds(found['steer/column_3'], TIME[1::2], np.arange(1, N, 2))


@pytest.mark.parametrize('tail', ['4.0,20', '4.0,20.00,3', '4.0,20.00,3.', '4.0,2' + '\0' * 999])
def test_a_cut_line_is_not_used(read, tail):
    holds(read(CLEAN + tail)['angle'], TIME, ANGLE)
    assert 'cut off in line 42' in read.notes


def test_a_whole_last_line_needs_no_end(read):
    holds(read(CLEAN.rstrip())['angle'], TIME, ANGLE)
    assert not read.notes


def test_strays_are_left_out_in_any_batch(read, monkeypatch):
    monkeypatch.setattr(table_cells, 'BATCH', 100)
    found = read(CLEAN.replace('12.50', '#VALUE!').replace('2.0,15.00,', '2.0,'))
    holds(found['speed'], np.delete(TIME, [10, 20]), np.delete(SPEED, [10, 20]))
    assert "'#VALUE!' for a number in line 12" in read.notes
    assert 'from line 22' in read.notes


def test_a_column_of_numbers_and_text_costs_only_itself(read):
    found = read(lines('t,v,speed', lambda i: f'{TIME[i]},{"ca. " * (i < 9)}{i},{SPEED[i]}'))
    assert list(found) == ['speed']
    assert "'ca. 0' for a number in line 2 of 'v', so that column was left out" in read.notes


REFUSED = {
    '1,200 in line 2': lines('time,count', lambda i: f'{TIME[i]},"1,{200 + i}"'),
    'no column of time.*--time': table('distance,speed,angle'),
    'no column of time that advances': table(time=lambda i: 0),
    'stands still.*line 3': table(time=dated('%H:%M:%S')),
    'goes back near line 2': table(time=lambda i: TIME[i % 20]),
    'suggest none.*--time-unit': table(time=lambda i: 45000 + TIME[i] / 86400),
    '3 headings, but line 2 has 6': CLEAN.replace('.', ','),
    'without the usual 3 cells': lines('t a b', lambda i: f'{TIME[i]} {i if i % 4 else ""} 1'),
    'raw CAN frames.*candump': lines('Time,ID,DLC,Data', lambda i: f'{TIME[i]},1A0,2,0F 3C'),
    'over 4000 columns': ('1,' * 4000 + '1\n') * 3,
}


@pytest.mark.parametrize('cause', REFUSED)
def test_what_is_ambiguous_is_refused(read, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(REFUSED[cause])
    assert 'drive.csv' in str(refusal.value)


@pytest.mark.parametrize(
    'text',
    [
        np.random.default_rng(0).bytes(50_000),
        'We drove 3 laps, and stopped at 10:30.\nIt rained.\n' * 50,
        'def f(x):\n    return x + 1\n' * 50,
        '1,' * 10**6,
        'time,speed\n',
        lines('', lambda i: f'10:00:{i:02} INFO started worker {i} of 40'),
    ],
    ids=['junk', 'prose', 'code', 'one line', 'only a header', 'messages'],
)
def test_what_is_no_table_is_refused(read, text):
    with pytest.raises(InputError, match=r'no rows of numbers.*python\.md'):
        read(text)


def test_a_file_beyond_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(table_cells, 'MOST_BYTES', 100)
    with pytest.raises(InputError, match='over 1 GB'):
        read(CLEAN)


def test_a_slash_in_a_unit_does_not_split_a_name():
    assert parts_of('can/yaw rate deg/s') == ('can', 'yaw rate deg/s')
    assert parts_of('can/speed_km_h') == ('can', 'speed_km_h')
    assert parts_of('can/flow (kg/h)') == ('can', 'flow (kg/h)')


def test_a_dash_or_an_infinity_is_an_empty_cell(read):
    def row(i):
        return f'{TIME[i]},{SPEED[i]}' + (',-' if i < 5 else ',∞' if i < 10 else f',{i}') * 3

    channels = read(lines('time,speed,a,b,c', row))
    holds(channels['speed'], TIME, SPEED)
    holds(channels['a'], TIME[10:], np.arange(10, N))


def test_a_row_of_sources_tells_repeated_names_apart(read):
    header = 'time,lap,speed,speed\ns,,m/s,m/s\n,,gps,obd'
    channels = read(table(header, lambda i: f'{TIME[i]},1'))
    holds(channels['obd speed'], TIME, ANGLE)


def test_a_bare_s_is_no_time(read):
    holds(read(lines('s,t', lambda i: f'{SPEED[i]},{TIME[i]}'))['s'], TIME, SPEED)


def test_with_no_header_a_time_may_come_in_bursts(read):
    time = TIME + 0.08 * (np.arange(N) % 2)
    holds(read(table('', lambda i: time[i]))['column_3'], time, ANGLE)
