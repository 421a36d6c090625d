import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from planted import REFUSED, true_calibration, with_inputs

from vehicle_calibration import Estimate, Status
from vehicle_calibration.cli.main import main
from vehicle_calibration.comparison import differences
from vehicle_calibration.formats.calibration_file import save_calibration
from vehicle_calibration.simulate.scenarios import ACKERMANN, DIFFERENTIAL


def car(left=0.3138, **fields):
    return true_calibration(ACKERMANN.planting(wheel_radius_left=left), sigma=1e-4, **fields)


@pytest.fixture
def compare(tmp_path, capsys):
    def run(*flags, **calibrations):
        paths = [tmp_path / name / 'calibration.yaml' for name in calibrations]
        for path, calibration in zip(paths, calibrations.values(), strict=True):
            save_calibration(calibration, path)
        assert main(['compare', *map(str, paths), *flags]) == 0
        return capsys.readouterr().out

    return run


def marked(calibrations):
    return [bool(d and d.real) for d in differences(calibrations, 'wheel_radius_left')]


def test_wear_is_marked_once_it_exceeds_the_uncertainty(compare):
    text = compare(march=car(), may=car(0.3136), august=car(0.3125))
    assert text.splitlines()[0].split() == ['march', 'may', 'august']
    assert '0.31250 +/- 0.00020 *' in text
    assert text.endswith('  - august: wheel_radius_left -0.41 % (0.31250 against 0.31380)\n')
    assert 'may:' not in text


def test_chance_is_seldom_marked():
    rng = np.random.default_rng(0)
    pairs = rng.normal(0.3138, 1e-4, (200, 2))
    assert sum(marked([car(first), car(second)])[1] for first, second in pairs) <= 2


def test_one_or_two_vehicles_as_json(compare):
    found = json.loads(compare('--json', a=car(), b=car(0.3136), c=car(0.3125, vehicle='van')))
    assert {v['vehicle']: v['unusual'] for v in found['vehicles']} == {
        'ackermann': False,
        'van': True,
    }


def test_a_fleet_gets_a_narrow_row_for_each_vehicle_in_every_form(compare, tmp_path):
    radii = np.random.default_rng(0).normal(0.3138, 2e-4, 20)
    radii[7] *= 0.99
    fleet = {f'van{i}': car(float(r), vehicle=f'<van{i}>') for i, r in enumerate(radii)}
    lines = compare(**fleet).splitlines()
    assert lines[2].startswith('<van7>') and max(map(len, lines)) <= 100
    assert '* 1 of 20 vehicles is unusual:' in lines

    table, page = tmp_path / 'fleet.csv', tmp_path / 'fleet.html'
    found = json.loads(compare('--json', f'--csv={table}', f'--report={page}', **fleet))['vehicles']
    assert [v['unusual'] for v in found] == [True] + [False] * 19
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [row['vehicle'] for row in rows] == [v['vehicle'] for v in found]
    assert float(rows[0]['radius_ratio']) == radii[7] / ACKERMANN.truth.wheel_radius_right
    assert '&lt;van7&gt;: radius_ratio' in page.read_text() and '<svg' in page.read_text()


def test_what_was_not_estimated_is_not_compared(compare):
    held = true_calibration(replace(ACKERMANN, planted={'track': 1.58}))
    text = compare(held=held, refused=replace(held, validation=REFUSED), good=car(), again=car())
    assert '0.32 (fixed)' in text and 'Nothing differs' in text
    assert 'refused was refused' in text


def test_a_result_that_confirmed_the_old_values_is_compared_by_what_it_found(compare):
    old = true_calibration(replace(ACKERMANN, planted={}))
    confirms = replace(REFUSED, verdict='already_right')
    text = compare(new=replace(old, refused=car().parameters, validation=confirms), worn=car(0.312))
    assert text.endswith('  - worn: wheel_radius_left -0.57 % (0.31200 against 0.31380)\n')


def test_commands_are_set_side_by_side_but_rank_no_vehicle(compare):
    def van(name, gain):
        commands = {
            'command_gain': Estimate(gain, 0.001, 1.0, Status.ESTIMATED),
            'command_delay': Estimate(gain / 10, 0.0, gain / 10, Status.FIXED),
        }
        return replace(car(), vehicle=name, parameters={**car().parameters, **commands})

    assert 'b: command_gain +20' in compare(a=van('a', 1.0), b=van('b', 1.2))
    text = compare(**{name: van(name, 1.2 if name == 'a' else 1.0) for name in 'abcdef'})
    assert text.endswith('None of 6 vehicles is unusual.\n')


def test_other_causes_of_a_difference_are_named(compare):
    longer = replace(ACKERMANN, nominal={**ACKERMANN.nominal, 'wheelbase': 2.8})
    settings = with_inputs(longer, steering={'topic': '/can', 'scale': 0.0625})
    text = compare(
        a=car(),
        b=true_calibration(longer, method='mcea', settings=settings),
        c=true_calibration(DIFFERENTIAL),
    )
    for cause in (
        'models differ',
        'methods differ',
        'wheelbase was held',
        'steering.scale differs',
    ):
        assert cause in text


def test_a_term_that_is_only_roughly_known_was_not_held(compare):
    def rough(value):
        term = Estimate(value, 0.002, 0.0, Status.UNOBSERVABLE)
        return replace(car(), parameters={**car().parameters, 'understeer': term})

    assert 'was held' not in compare(a=rough(0.0021), b=rough(0.0024))


def test_one_file_is_refused(capsys):
    assert main(['compare', 'calibration.yaml']) == 2
    assert 'Give two or more' in capsys.readouterr().err
