"""Six rows, worked with pencil and paper. With r the hazard ratio:

at time 2, rows weighing 2r + 4 are at risk and two fail, one with x = 1 (Efron's second sees 1.5r + 3.5);
at time 5, r + 2 are at risk and the one with x = 1 fails; at time 7, two are at risk, both with x = 0.
"""

from math import log, sqrt

import numpy as np
import pytest
from pytest import approx

from hazardline.models import FitError, InputError, fit_cox

STOP = [2, 2, 3, 5, 7, 8]
EVENT = [1, 1, 0, 1, 1, 0]
X = [1, 0, 0, 1, 0, 0]


def test_breslow():
    # The score 2 - 3r / (r + 2) is zero at r = 4, where the information 6r / (r + 2)² is 2/3.
    fit = fit_cox(STOP, EVENT, X, ties="breslow")
    assert fit.hazard_ratio == approx([4])
    assert fit.se == approx([sqrt(1.5)])
    assert fit.log_likelihood == approx(log(4 / 12**2 * 4 / 6 / 2))
    assert fit.upper == approx([4 * np.exp(1.959964 * sqrt(1.5))])


def test_efron():
    # The score 2 - 2r / (r + 2) - 3r / (3r + 7) is zero where 3r² - 6r - 28 is.
    r = 1 + sqrt(31 / 3)
    fit = fit_cox(STOP, EVENT, X)
    assert fit.hazard_ratio == approx([r])
    assert fit.se == approx([(4 * r / (r + 2) ** 2 + 21 * r / (3 * r + 7) ** 2) ** -0.5])
    assert fit.log_likelihood == approx(log(r / (2 * r + 4) / (1.5 * r + 3.5) * r / (r + 2) / 2))
    expected_at_two = (r / (r + 2) + 3 * r / (3 * r + 7)) / 2
    assert fit.schoenfeld_residuals()[:, 0] == approx([1 - expected_at_two, -expected_at_two, 2 / (r + 2), 0])


def test_residuals():
    # The hazard steps by 1/6, 1/6 and 1/2, and the expected x is 2/3, 2/3 and 0.
    fit = fit_cox(STOP, EVENT, X, ties="breslow")
    assert fit.martingale_residuals() == approx([1 / 3, 5 / 6, -1 / 6, -1 / 3, 1 / 6, -5 / 6])
    assert fit.schoenfeld_residuals()[:, 0] == approx([1 / 3, -2 / 3, 1 / 3, 0])


def test_sandwich():
    # Score residuals are 1/9, -5/9, 1/9, -1/9, 2/9 and 2/9, which pair up to -4/9, 0 and 4/9.
    fit = fit_cox(STOP, EVENT, X, ties="breslow", cluster=list("aabbcc"))
    assert fit.se == approx([1.5 * sqrt(32 / 81)])


def test_a_row_that_enters_at_a_failure_time_is_not_at_risk_for_it():
    # Time 2 now weighs r + 4, and the score is zero where r² - 4r - 16 is.
    fit = fit_cox(STOP, EVENT, X, start=[0, 0, 0, 2, 0, 0], ties="breslow")
    assert fit.hazard_ratio == approx([2 + 2 * sqrt(5)])


def test_times_that_differ_by_rounding_are_ties():
    stop = [0.1 + 0.2, 0.3, 3, 5, 7, 8]
    assert stop[0] != stop[1]
    assert fit_cox(stop, EVENT, X, ties="breslow").hazard_ratio == approx([4])


def test_identical_strata_double_the_information():
    fit = fit_cox(STOP * 2, EVENT * 2, X * 2, strata=["a"] * 6 + ["b"] * 6, ties="breslow")
    assert (fit.hazard_ratio, fit.se) == (approx([4]), approx([sqrt(0.75)]))


def test_no_columns_gives_the_null_likelihood():
    assert fit_cox(STOP, EVENT, np.empty((6, 0))).log_likelihood == approx(-log(6 * 5 * 3 * 2))


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"stop": [2, 2, np.nan, 5, 7, 8]}, InputError, r"stop\[2\] is missing or infinite"),
        ({"stop": list("abcdef")}, InputError, "stop must hold numbers"),
        ({"event": [1, 2, 0, 1, 1, 0]}, InputError, r"event\[1\] is neither 0 nor 1"),
        ({"x": X[:5]}, InputError, "needs one entry for each of 6 rows"),
        ({"start": [0, 0, 4, 0, 0, 0]}, InputError, r"start\[2\] is after its stop"),
        ({"strata": ["a", None, "a", "a", "b", "b"]}, InputError, r"strata\[1\] is missing"),
        ({"cluster": [7] * 6}, InputError, "at least two clusters"),
        ({"ties": "exact"}, InputError, "'efron' or 'breslow'"),
        ({"event": [0] * 6}, FitError, "no failures"),
        ({"x": [0.1] * 6}, FitError, "Column 0 of x is constant"),
        ({"x": np.c_[X, np.multiply(X, 3) + 1]}, FitError, "Column 1 of x is constant, or follows"),
        ({"x": [0, 0, 1, 0, 0, 1]}, FitError, "Column 0 of x separates"),
        ({"x": np.c_[X, np.negative(STOP)]}, FitError, "of x separates"),
    ],
)
def test_bad_arrays_are_named(change, error, message):
    with pytest.raises(error, match=message):
        fit_cox(**{"stop": STOP, "event": EVENT, "x": X} | change)
