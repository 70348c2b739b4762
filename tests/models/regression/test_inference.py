import numpy as np
from pytest import approx
from scipy import stats

from hazardline.models.regression.inference import Uncertainty

ESTIMATE = np.array([0.5, -0.3])


def test_clustered_bounds_and_tests_take_the_small_sample_correction():
    uncertainty = Uncertainty(np.diag([0.01, 0.01]), np.diag([0.04, 0.09]), clusters=10)
    corrected = np.array([0.2, 0.3]) * np.sqrt(10 / 9)
    assert uncertainty.se == approx([0.2, 0.3])
    assert uncertainty.margin() == approx(stats.t.ppf(0.975, 9) * corrected)
    assert uncertainty.p_values(ESTIMATE) == approx(2 * stats.t.sf(np.abs(ESTIMATE) / corrected, 9))
    assert uncertainty.wald_p(ESTIMATE, np.arange(2)) == approx(stats.f.sf(7.25 * 8 / 20, 2, 8))


def test_a_sandwich_that_collapses_cannot_narrow_the_bounds():
    uncertainty = Uncertainty(np.diag([0.04, 0.09]), np.diag([1e-12, 0.0]), clusters=40)
    assert uncertainty.margin() == approx(stats.norm.ppf(0.975) * np.array([0.2, 0.3]))
    assert uncertainty.p_values(ESTIMATE)[0] == approx(2 * stats.norm.sf(2.5))
