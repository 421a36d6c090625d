"""Each operation against the textbook form with a mean and a covariance."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_calibration.gaussian import Gaussian

NAMES = ('a', 'b', 'c')
SEEDS = st.integers(0, 1000)


def random(seed, rows=4):
    """Its parameters differ in size by six decades, as a vehicle's do."""
    return Gaussian(NAMES, np.random.default_rng(seed).normal(size=(rows, 4)) * (1e3, 1, 1e-3, 1))


def moments(gaussian):
    return np.array([*gaussian.mean.values()]), gaussian.covariance


def assert_has(gaussian, mean, covariance):
    sigma = np.sqrt(np.diag(covariance))
    assert (moments(gaussian)[0] - mean) / sigma == pytest.approx(0, abs=1e-6)
    assert (gaussian.covariance - covariance) / np.outer(sigma, sigma) == pytest.approx(0, abs=1e-6)


@given(SEEDS)
def test_a_product_adds_the_information_whatever_the_order_of_the_names(seed):
    first, second = random(seed), random(seed + 1, rows=1)
    shuffled = Gaussian(('c', 'a', 'b'), second.rows[:, [2, 0, 1, 3]])
    rows = np.vstack((first.rows, second.rows))
    covariance = np.linalg.inv(rows[:, :3].T @ rows[:, :3])
    assert_has(first * shuffled, covariance @ rows[:, :3].T @ rows[:, 3], covariance)


@given(SEEDS)
def test_a_marginal_is_a_block_of_the_covariance(seed):
    mean, covariance = moments(random(seed))
    assert_has(random(seed).marginal({'a', 'c'}), mean[::2], covariance[::2, ::2])


@given(SEEDS)
def test_a_given_value_moves_the_others_by_their_regression_on_it(seed):
    mean, covariance = moments(random(seed))
    slope = covariance[:2, 2] / covariance[2, 2]
    left = covariance[:2, :2] - np.outer(slope, covariance[2, :2])
    assert_has(random(seed).given({'c': 5.0, 'other': 1.0}), mean[:2] + slope * (5 - mean[2]), left)


@given(SEEDS)
def test_widening_adds_the_changes_covariance(seed):
    mean, covariance = moments(random(seed))
    step = np.array([2e-3, 1.0, 0.0])
    widened = random(seed).widened([{'a': 2e-3, 'b': 1.0, 'other': 3.0}])
    assert_has(widened, mean, covariance + np.outer(step, step))


@given(SEEDS)
def test_the_distance_is_that_of_mahalanobis(seed):
    (one, first), (other, second) = moments(random(seed)), moments(random(seed + 1))
    expected = (one - other) @ np.linalg.solve(first + second, one - other)
    assert random(seed).distance(random(seed + 1)) == pytest.approx(expected, rel=1e-5)


def test_a_likelihood_of_a_ratio_says_nothing_of_either_part():
    ratio = Gaussian(('gain', 'wheelbase'), np.array([[2000.0, -1000.0, 0.0]]))
    assert not ratio.marginal({'gain'}).rows.round(9).any()
    assert ratio.given({'wheelbase': 3.0}).mean == pytest.approx({'gain': 1.5})
    known = Gaussian.independent({'wheelbase': 2.0}, {'wheelbase': 0.2}) * ratio
    assert (known.mean['gain'], known.sigma['gain']) == pytest.approx((1.0, 0.1), rel=1e-4)
