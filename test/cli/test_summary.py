from dataclasses import replace

import pytest
from planted import ACCEPTED, REFUSED, true_calibration

from vehicle_calibration.calibration import DataSummary, Tally
from vehicle_calibration.cli.summary import summary
from vehicle_calibration.report import wording
from vehicle_calibration.simulate.scenarios import ACKERMANN

CAR = true_calibration(ACKERMANN)


def lines(calibration):
    return [' '.join(line.split()) for line in summary(calibration).splitlines()]


def test_an_accepted_result():
    data = DataSummary(('a',), 200.0, 150.0, 1234.0, dropped=(Tally('reference', 'a jump', 1200),))
    found = lines(
        replace(CAR, data=data, advice=('Turn right.',), confounded=(('track', 'wheelbase'),))
    )
    assert 'Used 1.23 km in 2.5 min of driving, from 3.3 min recorded in 1 drive.' in found
    assert any('84.0 cm before, 4.20 cm after (20 times smaller)' in line for line in found)
    assert 'wheel_radius_left m 0.32 0.31380 +/- 0.00020 estimated' in found
    assert 'circumference_left m 2.01062 1.9717 +/- 0.0012 estimated' in found
    assert 'wheelbase m 2.7 2.7 fixed' in found
    assert {'- Turn right.', '- track and wheelbase', '- reference: a jump (1,200)'} <= set(found)
    assert 'Repaired:' not in found


def test_a_refused_result_shows_the_reason_and_the_refused_values():
    nominal = true_calibration(replace(ACKERMANN, planted={}))
    found = lines(replace(nominal, refused=CAR.parameters, validation=REFUSED))
    assert found[0] == 'REFUSED: the error did not fall.'
    assert 'parameter unit nominal refused 95 % interval in degrees status' in found
    assert 'track m 1.55 1.58000 +/- 0.00020 estimated' in found


@pytest.mark.parametrize(
    ('value', 'margin', 'text'),
    [(0.123456, 0.0034, '0.1235'), (-1e-6, 0.02, '0.000'), (1234.5, 250, '1234'), (2.7, 0, '2.7')],
)
def test_a_value_is_rounded_to_its_margin(value, margin, text):
    assert wording.rounded(value, margin) == text


@pytest.mark.parametrize(
    ('after', 'text'),
    [(0.63, '25 % smaller'), (0.84, 'unchanged'), (2.1, '2.5 times larger'), (0, 'not comparable')],
)
def test_improvement(after, text):
    assert wording.improvement(replace(ACCEPTED, error_after=after)) == text


def test_doubts_come_first_and_only_once():
    doubted = replace(
        CAR,
        warnings=('A tyre changed.', 'A bag was cut short.'),
        doubts=('A tyre changed.',),
        not_estimated={'wheelbase': 'held by the user'},
    )
    found = lines(doubted)
    assert found[0].startswith('Accepted, with 1 doubt') and found[1] == '- A tyre changed.'
    assert found[-2:] == ['Warnings:', '- A bag was cut short.']
    assert 'wheelbase m 2.7 2.7 fixed: held by the user' in found
