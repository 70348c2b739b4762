import numpy as np
import pytest
from pytest import approx
from scipy import optimize
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from hazardline.models import FitError, InputError, fit_power_law
from hazardline.models.regression.power_law import solve_power_law
from hazardline.models.regression.rows import checked_rows

FACTORS = {
    "exponential": np.exp,
    "logistic": lambda eta: np.log1p(np.exp(eta)) / np.log(2),
    "linear": lambda eta: 1 + eta,
    "inverse_linear": lambda eta: 1 / (1 + eta),
}


def test_one_machine_gives_crows_closed_form():
    ages, end = np.array([12.0, 55, 90, 170, 201, 260, 288]), 300.0
    stop = np.append(ages, end)
    fit = fit_power_law(stop, stop < end, start=np.append(0, ages))
    shape = len(ages) / np.log(end / ages).sum()
    assert fit.shape == approx([shape], rel=1e-10)
    assert fit.scale == approx([end / len(ages) ** (1 / shape)], rel=1e-10)
    assert fit.baseline_bounds()[0][0] == approx(shape * np.exp(np.array([-1, 1]) * 1.959964 / np.sqrt(7)))


@pytest.fixture
def rows():
    random = np.random.default_rng(3)
    x = random.uniform(-1, 1, (300, 2))
    start = random.uniform(0, 40, 300) * (random.random(300) < 0.6)
    stratum = np.arange(300) % 2
    shape = np.where(stratum, 0.8, 1.7)
    stop = 30 * ((start / 30) ** shape + random.exponential(size=300) / np.exp(x @ [0.3, -0.2])) ** (
        1 / shape
    )
    return checked_rows(stop, random.random(300) < 0.8, x, start, stratum, np.arange(300) // 10)


def textbook_log_likelihoods(parameters, rows, link):
    shape, scale = np.exp(parameters[:2])[rows.stratum], np.exp(parameters[2:4])[rows.stratum]
    factor = FACTORS[link](rows.x @ parameters[4:])
    intensity = shape / scale * (rows.stop / scale) ** (shape - 1) * factor
    return rows.event * np.log(intensity) - factor * (
        (rows.stop / scale) ** shape - (rows.start / scale) ** shape
    )


@pytest.mark.parametrize("link", FACTORS)
def test_estimates_and_both_covariances_against_numerical_derivatives(rows, link):
    def each_row(parameters):
        return textbook_log_likelihoods(parameters, rows, link)

    fit = solve_power_law(rows, link)
    estimate = np.concatenate([np.log(fit.shape), np.log(fit.scale), fit.coefficients])
    scores = approx_fprime(estimate, each_row, centered=True)
    covariance = np.linalg.inv(-approx_hess(estimate, lambda parameters: each_row(parameters).sum()))
    influence = scores.reshape(30, 10, 6).sum(axis=1) @ covariance
    assert fit.log_likelihood == approx(each_row(estimate).sum(), rel=1e-12)
    assert scores.sum(axis=0) == approx(np.zeros(6), abs=1e-6)
    assert fit.uncertainty.model == approx(covariance, rel=1e-4, abs=1e-7)
    assert fit.uncertainty.sandwich == approx(influence.T @ influence, rel=1e-4, abs=1e-7)


def test_a_borrowed_shape_is_one_fitted_to_both_strata(rows):
    def loss(free):
        return -textbook_log_likelihoods(np.append(free[0], free), rows, "exponential").sum()

    best = optimize.minimize(loss, [0, 3, 3, 0, 0], method="BFGS", jac="3-point").x
    fit = solve_power_law(rows, borrows=np.array([False, True]))
    assert [*fit.shape, *fit.scale] == approx(np.exp(best[[0, 0, 1, 2]]), rel=1e-5)
    assert fit.parameters == 5


def test_a_constant_rate_is_failures_over_time():
    fit = solve_power_law(checked_rows([4, 10, 6], [1, 0, 1]), constant=True)
    assert (fit.shape, fit.scale) == (approx([1]), approx([10]))
    assert fit.uncertainty.se == approx([0, 1 / np.sqrt(2)])


def test_equal_times_have_no_finite_shape():
    with pytest.raises(FitError, match="did not converge"):
        fit_power_law([5, 5, 5, 5], [1, 1, 1, 1])


def test_late_entry_whose_best_shape_is_below_zero_does_not_converge():
    # A rate of 1/3 at age 30 and 1/3000 at age 2,000 falls faster than any power-law process can.
    with pytest.raises(FitError, match="did not converge"):
        fit_power_law([34.8, 3955.3], [1, 1], start=[31.8, 875.3])


def test_times_must_be_positive():
    with pytest.raises(InputError, match="Row 1 needs a start of zero or more and a stop above zero"):
        fit_power_law([5, 0, 7], [1, 1, 1])
