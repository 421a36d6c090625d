from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_calibration import Settings, Status, calibrate
from vehicle_calibration.papers import mcea
from vehicle_calibration.papers.mcea.evolution import (
    Archive,
    centre_of_gravity,
    fitness,
    pareto_ranks,
)
from vehicle_calibration.papers.mcea.objectives import Objectives
from vehicle_calibration.papers.mcea.partitions import partition
from vehicle_calibration.papers.method import Options
from vehicle_calibration.pipeline.trial import prepare
from vehicle_calibration.settings import vehicle_of
from vehicle_calibration.signals.streams import CleaningLog
from vehicle_calibration.simulate.scenarios import FURUKAWA_2001, SCENARIOS
from vehicle_calibration.simulate.simulation import simulate


def windows_of(scenario):
    return prepare([simulate(scenario)], scenario.settings, CleaningLog())


def run(scenario=FURUKAWA_2001, threads=1, **changes):
    settings = Settings.from_dict(scenario.entries, changes)
    options = Options(settings, threads=threads)
    return mcea.identify(windows_of(scenario), vehicle_of(settings), options)


VEHICLES = {
    'one wheel and a gyro': FURUKAWA_2001,
    'no orientation': replace(FURUKAWA_2001, inputs=('wheel_left', 'steering', 'reference')),
    'known slip': replace(
        SCENARIOS['ackermann'], nominal={**SCENARIOS['ackermann'].nominal, 'understeer': 0.003}
    ),
    **{name: SCENARIOS[name] for name in ('tricycle', 'differential', 'four_wheel_steering')},
}


@pytest.mark.parametrize('scenario', VEHICLES.values(), ids=VEHICLES)
def test_the_tuned_kernel_equals_the_plain_objectives(scenario):
    settings, vehicle = scenario.settings, vehicle_of(scenario.settings)
    names = mcea.unknowns(vehicle)
    partitions = partition(windows_of(scenario), vehicle, settings.mcea)
    objectives = Objectives(partitions, vehicle, names)
    points = np.random.default_rng(0).uniform(-1, 1, (5, objectives.unknowns))
    plain = np.column_stack([(errors**2).sum(axis=1) for errors in objectives.residuals(points)])
    assert objectives(points) == pytest.approx(plain, rel=1e-6)


def test_the_2001_experiment():
    result = calibrate(simulate(FURUKAWA_2001), FURUKAWA_2001.settings, method='mcea')
    found, truth = {n: e.value for n, e in result.parameters.items()}, FURUKAWA_2001.truth
    assert found['wheel_radius_left'] == pytest.approx(truth.wheel_radius_left, rel=0.002)
    assert found['steering_offset'] == pytest.approx(truth.steering_offset, abs=0.002)
    assert (
        np.hypot(found['reference_x'] - truth.reference_x, found['reference_y'] - truth.reference_y)
        < 0.08
    )
    assert found['gyro_bias'] == pytest.approx(truth.gyro_bias, abs=2e-4)
    assert result.parameters['wheel_radius_left'].sigma > 0
    for name in ('steering_gain', 'wheelbase', 'track'):  # whatever the joint fit makes of them
        assert result.parameters[name].status is Status.ESTIMATED
        assert found[name] != result.parameters[name].nominal
    assert result.parameters['reference_delay'].status is not Status.ESTIMATED


def test_a_seed_repeats_exactly_with_any_number_of_threads():
    long = replace(FURUKAWA_2001, duration=500.0)
    printed = {'refine': False, 'generations': 10}
    assert run(long, seed=7, mcea=printed) == run(long, threads=2, seed=7, mcea=printed)
    assert run(long, seed=7, mcea=printed).values != run(long, seed=8, mcea=printed).values


def test_refinement_fills_in_a_front_that_dominates_the_printed_one():
    printed, refined = (run(mcea={'refine': on}).details['pareto_front'] for on in (False, True))
    assert len(refined['position']) > 2 * len(printed['position'])
    assert np.all(np.diff(refined['position']) > 0) and np.all(np.diff(refined['orientation']) < 0)
    for objective in ('position', 'orientation'):
        assert min(refined[objective]) < min(printed[objective])


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=20))
def test_ranks_and_archive_follow_the_elimination_rule(pairs):
    costs = np.array(pairs, float)
    beats = (costs[:, None] <= costs).all(axis=2) & (costs[:, None] < costs).any(axis=2)
    expected, left, rank = np.zeros(len(costs), int), np.ones(len(costs), bool), 0
    while left.any():
        front = left & ~beats[left].any(axis=0)
        expected[front], left, rank = rank, left & ~front, rank + 1
    assert pareto_ranks(costs).tolist() == expected.tolist()
    archive = Archive(costs[:0], costs[:0]).with_points(costs, costs)
    assert archive.costs.tolist() == np.unique(costs[expected == 0], axis=0).tolist()


def test_fitness_is_shared_within_a_rank():
    assert fitness(np.array([[0, 2], [2, 0], [3, 2], [4, 4.0]])).tolist() == [2, 2, 0.75, 0]


def test_the_choice_is_the_member_nearest_the_centre_of_gravity():
    points = np.array([[-1, -1], [0.3, 0.1], [0.6, 0.5], [1, 1.0]])
    assert centre_of_gravity(Archive(points, points)) == 1


def test_a_truth_beyond_the_default_box_is_still_found():
    scenario = SCENARIOS['differential'].planting(wheel_radius_left=0.055, wheel_radius_right=0.055)
    result = calibrate(simulate(scenario), scenario.settings, method='mcea')
    assert result.parameters['wheel_radius_left'].value == pytest.approx(0.055, rel=0.003)
