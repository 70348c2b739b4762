import numpy as np
import pytest
from pytest import approx
from scipy.special import gamma, gammainc

from hazardline.models.life.families import make_life
from hazardline.models.recurrent.renewal_function import expected_renewals

TIMES = np.array([0, 0.01, 0.5, 3, 12, 40, 300])


@pytest.mark.parametrize("shape", [0.3, 0.6, 1, 2, 9])
def test_gamma_lives_against_the_sum_of_their_convolutions(shape):
    exact = gammainc(shape * np.arange(1, 2000)[:, None], TIMES / 2).sum(axis=0)
    assert expected_renewals(make_life("gamma", shape=shape, scale=2), TIMES) == approx(exact, rel=5e-4)


@pytest.mark.parametrize("shape", [0.5, 1.5, 6])
def test_the_long_run_follows_the_renewal_theorem(shape):
    mean, square = gamma(1 + 1 / shape), gamma(1 + 2 / shape)
    times = np.array([500, 1e7])
    exact = times / mean + square / (2 * mean**2) - 1
    assert expected_renewals(make_life("weibull", shape=shape, scale=1), times) == approx(exact, rel=2e-4)


def test_part_way_through_a_two_stage_life():
    # Having lasted v, it is in its second stage with chance v / (1 + v); the stages are a Poisson process.
    second = 3 / (1 + 3)
    exact = TIMES / 2 + (2 * second - 1) * (1 - np.exp(-2 * TIMES)) / 4
    assert expected_renewals(make_life("gamma", shape=2, scale=1), TIMES, 3.0) == approx(exact, rel=2e-4)


def test_a_failure_free_period():
    # The n-th failure comes after n periods and an Erlang time.
    counts = np.arange(1, 400)[:, None]
    exact = gammainc(counts, 0.5 * np.maximum(TIMES - counts, 0)).sum(axis=0)
    assert expected_renewals(make_life("exponential", rate=0.5, location=1), TIMES) == approx(exact, rel=2e-3)
