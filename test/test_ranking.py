from dataclasses import replace

import numpy as np
import pytest
from planted import REFUSED

from benchmarks.marks import FAULTS, invented
from vehicle_calibration import Calibration, Estimate, Status
from vehicle_calibration.calibration import Evidence
from vehicle_calibration.gaussian import Gaussian
from vehicle_calibration.ranking import ranked
from vehicle_calibration.traits import traits_of

WHEELS = ('wheel_radius_left', 'wheel_radius_right')


def fleet(size, *faults, seed=0):
    rng = np.random.default_rng(seed)
    own = [*faults, *[{}] * (size - len(faults))]
    return [replace(invented(rng, fault), vehicle=str(i)) for i, fault in enumerate(own)]


def marked(calibrations):
    return sorted(s.vehicle for s in ranked(calibrations) if s.unusual)


def robot(name, sigma, **values):
    estimates = {n: Estimate(v, sigma, v, Status.ESTIMATED) for n, v in values.items()}
    return Calibration(name, 'differential', 'joint', estimates)


@pytest.mark.parametrize('size', [3, 6, 20])
def test_sound_fleets_are_seldom_marked(size):
    assert sum(bool(marked(fleet(size, seed=seed))) for seed in range(20)) <= 1


@pytest.mark.parametrize('fault', FAULTS.values())
def test_odd_vehicles_do_not_hide_each_other(fault):
    assert marked(fleet(20, fault, fault, fault)) == ['0', '1', '2']


def test_the_evidence_shows_a_ratio_that_each_radius_is_too_rough_for():
    def rough(name, ratio):
        left, right = 0.05 * ratio, 0.05
        rows = np.array([[1, -1, left - right], [1, 1, left + right]]) / [[1e-5], [6e-4]]
        result = robot(name, 3e-4, **dict(zip(WHEELS, (left, right), strict=True)))
        return replace(result, evidence=Evidence(Gaussian(WHEELS, rows)))

    robots = [rough(str(i), 1 + 3e-4 * (i % 3)) for i in range(19)] + [rough('odd', 1.006)]
    assert traits_of(robots[0])['radius_ratio'].sigma == pytest.approx(2e-4, rel=0.01)
    assert marked(robots) == ['odd']
    assert marked(replace(c, evidence=None) for c in robots) == []


def test_a_rough_estimate_is_not_marked_and_hides_nobody():
    robots = [robot(str(i), 1e-4, track=0.3 + 1e-4 * i) for i in range(8)]
    assert marked([*robots, robot('rough', 0.03, track=0.34), robot('odd', 0, track=0.31)]) == [
        'odd'
    ]


def test_one_of_four_wheels_is_named():
    corners = [f'wheel_radius_{e}_{s}' for e in ('front', 'rear') for s in ('left', 'right')]
    robots = [robot(str(i), 0, **dict.fromkeys(corners, 0.05 + 1e-4 * i)) for i in range(9)]
    robots.append(robot('odd', 0, **{**dict.fromkeys(corners, 0.05), corners[2]: 0.0495}))
    assert next(iter(ranked(robots)[0].deviations)) == 'wheel_radius_rear_left_ratio'
    assert marked(robots) == ['odd']


def test_the_latest_sound_result_counts_and_other_models_do_not():
    odd, *others = fleet(12, FAULTS['radius 3 %'])
    march = replace(others[0], vehicle='0', recorded_at='2024-03-01T00:00:00+00:00')
    may = replace(odd, recorded_at='2024-05-01T00:00:00+00:00')
    assert marked([may, march, *others]) == ['0']
    refused = replace(may, parameters={}, refused=odd.parameters, validation=REFUSED)
    assert marked([refused, march, *others]) == []
    confirmed = replace(refused, validation=replace(REFUSED, verdict='already_right'))
    assert marked([confirmed, march, *others]) == ['0']
    last = ranked([replace(odd, model='ackermann'), *others])[-1]
    assert (last.vehicle, last.score, last.unusual) == ('0', None, False)
