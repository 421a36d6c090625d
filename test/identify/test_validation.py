from functools import cache

from fault_support import CAR, clean_drive

from vehicle_calibration import Settings, calibrate
from vehicle_calibration.estimate.validation import split, trials_of, validate
from vehicle_calibration.pipeline.calibrate import identify
from vehicle_calibration.settings import vehicle_of


@cache
def outcome():
    return identify([clean_drive('car')], CAR.settings)


def verdict(before, result):
    trials = trials_of(lambda _: result, outcome().windows, 80.0, outcome().model, before)
    return validate(trials, vehicle_of(CAR.settings), result)


def test_held_back_driving_is_no_part_of_the_training():
    windows = outcome().windows
    training, held_back = split(windows, 20.0)
    assert not set(training.rows) & set(held_back.rows)
    assert 0.2 < len(held_back.rows) / len(windows.rows) < 0.3
    assert len(training.rows) + len(held_back.rows) == len(windows.rows)


def test_a_result_that_is_no_better_is_refused():
    good, nominal = outcome().after, outcome().before
    assert verdict(nominal, good).accepted
    for worse in (good, good.updated({'steering_offset': 0.02})):
        refusal = verdict(good, worse)
        assert not refusal.accepted
        assert 'no better' in refusal.reason
        assert refusal.windows >= 12  # every fold had its say


def test_an_implausible_result_is_refused_and_stands_beside_the_nominal_values():
    result = calibrate(
        clean_drive('car'), Settings.from_dict(CAR.entries, {'nominal.wheelbase': 6.5})
    )
    assert not result.accepted
    assert 'steering_gain' in result.validation.reason and 'implausible' in result.validation.reason
    assert all(estimate.value == estimate.nominal for estimate in result.parameters.values())
    assert result.refused['steering_gain'].value > 2
