import numpy as np
import pytest
from scipy import integrate, stats

from hazardline.models.errors import InputError
from hazardline.models.life.families import make_life
from support import PUBLISHED

CASES = [
    (make_life("exponential", rate=0.02, location=3), stats.expon(3, 50)),
    (make_life("weibull", shape=0.7, scale=80, location=0.6), stats.weibull_min(0.7, 0.6, 80)),
    (make_life("power_law", shape=2.3, scale=80), stats.weibull_min(2.3, 0, 80)),
    (make_life("gamma", shape=0.6, scale=121), stats.gamma(0.6, 0, 121)),
    (make_life("erlang", shape=3, scale=20), stats.gamma(3, 0, 20)),
    (make_life("generalized_gamma", shape=2.5, k=0.8, scale=30), stats.gengamma(2.5, 0.8, 0, 30)),
    (make_life("lognormal", mu=3, sigma=1.2), stats.lognorm(1.2, 0, np.exp(3))),
    (make_life("loglogistic", shape=2.5, scale=40), stats.fisk(2.5, 0, 40)),
    (make_life("normal", mu=100, sigma=60), stats.norm(100, 60)),
]
each_family = pytest.mark.parametrize(("life", "oracle"), CASES, ids=[life.family for life, _ in CASES])


@each_family
def test_agrees_with_scipy(life, oracle):
    times = np.array([[0.1, 4, 25], [60, 150, 400]])
    np.testing.assert_allclose(life.reliability(times), oracle.sf(times), rtol=1e-11)
    np.testing.assert_allclose(life.hazard(times), oracle.pdf(times) / oracle.sf(times), rtol=1e-11)
    area = integrate.quad(oracle.sf, 0, 5)[0] + integrate.quad(oracle.sf, 5, np.inf)[0]
    assert life.mean() == pytest.approx(area, rel=1e-6)


@each_family
def test_inverse_holds_far_into_both_tails(life, oracle):
    cumulative = np.array([0.1, 1, 30, 590, 610, 1500])
    if life.family != "normal" and "location" not in life.parameters:
        cumulative = np.r_[1e-30, cumulative]
    np.testing.assert_allclose(life.cumulative_hazard(life.inverse_cumulative_hazard(cumulative)), cumulative)


@each_family
def test_the_ends_of_time_give_no_nan(life, oracle):
    for method in (life.hazard, life.cumulative_hazard, life.inverse_cumulative_hazard):
        assert not np.isnan(method([0, 1e-300, 1e200, np.inf])).any()
        assert np.shape(method(2.0)) == ()


def test_gamma_tail_matches_the_closed_form_where_reliability_underflows():
    x = np.array([500, 700, 1e4, 1e9])
    life = make_life("gamma", shape=3, scale=1)
    np.testing.assert_allclose(life.cumulative_hazard(x), x - np.log(1 + x + x * x / 2), rtol=1e-13)
    np.testing.assert_allclose(life.hazard(x), x * x / 2 / (1 + x + x * x / 2), rtol=1e-11)


@pytest.mark.parametrize("unit", PUBLISHED["sarcheshmeh_drills"]["units"], ids=lambda unit: unit["family"])
def test_drill_times_to_ninety_percent(unit):
    names = {"shape", "scale", "location", "rate", "k", "mu", "sigma"} & set(unit)
    life = make_life(unit["family"], **{name: unit[name] for name in names})
    time = life.inverse_cumulative_hazard(-np.log(0.9))
    assert time == pytest.approx(unit["exact_time_to_reliability_090"], abs=1e-4)


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("weibul", {}, "Unknown family 'weibul'. Choose from exponential, weibull"),
        ("weibull", {"shape": 1}, "needs scale"),
        ("gamma", {"shape": 1, "scale": 1, "location": 2}, "no parameter 'location'. It takes shape, scale"),
        ("weibull", {"shape": 0, "scale": 1}, "shape must be above zero"),
        ("exponential", {"rate": 1, "location": -1}, "location must be zero or more"),
        ("normal", {"mu": float("nan"), "sigma": 1}, "mu must be a finite number"),
        ("normal", {"mu": "1", "sigma": 1}, "mu must be a finite number"),
        ("erlang", {"shape": 1.5, "scale": 1}, "shape must be a whole number"),
    ],
)
def test_bad_parameters_are_named(family, parameters, message):
    with pytest.raises(InputError, match=message):
        make_life(family, **parameters)
