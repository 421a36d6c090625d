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
    def run(**calibrations):
        paths = [tmp_path / name / 'calibration.yaml' for name in calibrations]
        for path, calibration in zip(paths, calibrations.values(), strict=True):
            save_calibration(calibration, path)
        assert main(['compare', *map(str, paths)]) == 0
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


def test_in_a_fleet_only_the_odd_vehicle_is_marked():
    radii = (0.3138, 0.3145, 0.3131, 0.3141, 0.3050, 0.3134)  # all further apart than their sigma
    fleet = [car(radius, vehicle=f'van{index}') for index, radius in enumerate(radii)]
    assert marked(fleet) == [False, False, False, False, True, False]


def test_what_was_not_estimated_is_not_compared(compare):
    held = true_calibration(replace(ACKERMANN, planted={'track': 1.58}))
    text = compare(held=held, refused=replace(held, validation=REFUSED), good=car(), again=car())
    assert '0.32 (fixed)' in text and 'Nothing differs' in text
    assert 'refused was refused' in text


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
