from pathlib import Path

import numpy as np
import pytest

from vehicle_calibration.errors import InputError
from vehicle_calibration.formats.settings_file import load_settings
from vehicle_calibration.formats.waypoints import load_waypoints
from vehicle_calibration.settings import Settings
from vehicle_calibration.simulate.indoor import LEE_2011, figure_of_eight

CONFIG = Path(__file__).resolve().parents[2] / 'config'


def load(tmp_path, text, encoding='utf-8'):
    (tmp_path / 'path.csv').write_bytes(text.encode(encoding))
    return load_waypoints(tmp_path / 'path.csv').tolist()


@pytest.mark.parametrize(
    'text',
    [
        '0,0\n1.5,-2\n3,0.001',
        'x, y\r\n0, 0\r\n\r\n1.5, -2\r\n3, 1e-3\r\n',
        '0 0  # start\n  1.5   -2.0\n+3 .001\n',
        '0 0\n1,5 -2\n3 0,001\n',
        '0\t0\n1,5\t-2\n3\t0,001\n',
        'sep=;\nRoute 7;\nX [m];Y [m];\n0;0;\n1,5;\N{MINUS SIGN}2;\n;;\n3;1,0E-03;\n',
        '"x","y"\n"0","0"\n"1,5","-2"\n"3","0,001"\n',
        'name,y_m,x_m,yaw\ndock,0,0,1\nshelf 2,-2,1.5,\n"door, east",0.001,3,0\n',
        'x,y\nm,m\n0,0\n1.5,-2\n3,0.001\n',
        '# x y z\n0 0 9\n1.5 -2 9\n3 0.001 9\n',
    ],
)
def test_files_as_people_save_them(tmp_path, text):
    assert load(tmp_path, text) == [0, 1.5 - 2j, 3 + 0.001j]


@pytest.mark.parametrize('encoding', ['utf-8-sig', 'utf-16', 'utf-16-le'])
def test_encodings(tmp_path, encoding):
    assert load(tmp_path, 'x;y\r\n0;0\r\n1,5;2\r\n', encoding) == [0, 1.5 + 2j]


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        ('', 'fewer than two'),
        ('x,y\n1,1\n1,1\n', 'fewer than two'),
        ('0,O\n1,1\n2,2\n', "line 1 has 'O'"),
        ('nan,nan\n1,1\n2,2\n', "line 1 has 'nan'"),
        ('0,0\n1,1e999\n', "line 2 has '1e999'"),
        ('0,0\n1\n2,2\n', 'line 2 has nothing'),
        ('0,5,0,5\n1,5,2,5\n', 'line 1 has 4 cells.*semicolons'),
        ('x,y\n0,0\n1,5,2\n', 'line 3 has 3 cells'),
        ('1,0,0\n2,1,1\n', 'title row'),
        ('0,5;0\n1.200;3\n', 'thousands'),
        ('x (mm),y (mm)\n0,0\n100,0\n', 'in metres'),
        ('x,y\n[mm],[mm]\n0,0\n100,0\n', 'line 2 has the unit'),
        ('x,y\n#DIV/0!,0\n1,1\n2,2\n', "line 2 has '#DIV/0!'"),
        ('lat,lon\n48,11\n48.1,11\n', 'latitude'),
        ('0,' * 9000, 'very long'),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f'waypoint file.*{message}'):
        load(tmp_path, text)


def test_the_example_is_the_experiment_that_the_figures_come_from():
    example = load_settings(CONFIG / 'indoor.yaml')
    assert example == Settings.from_dict(LEE_2011, {'follower.waypoints': 'figure_of_eight.csv'})
    assert np.allclose(load_waypoints(CONFIG / example.follower.waypoints), figure_of_eight())
