"""Bounds on the renewal and Markov answers: by hand, against R, and by brute force."""

import json
from math import exp, sqrt

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import special, stats

from hazardline.data import example_path
from hazardline.models.life.fitting import fit_life
from hazardline.models.life.sample import make_sample
from hazardline.models.life.uncertainty import life_uncertainty
from hazardline.pipelines import FittedModel, Predictor, analyse
from hazardline.pipelines.prediction.published import model_from_parameters

Z = stats.norm.ppf(0.975)


def test_a_constant_rate_by_hand():
    # Mean 10, and a spread that suits the exponential. Residuals 1 - gap / 10 have squares adding to 6.48.
    gaps, repairs = [2, 25, 5, 1, 12, 24, 3, 8], [1, 1, 1, 9, 1, 1, 1, 1]
    predictor = Predictor(analyse(pd.DataFrame({"tbf": gaps, "ttr": repairs}), clock="gap").model)
    answer = predictor.predict(times=[0, 5])
    small_sample = stats.t.ppf(0.975, 7) * sqrt(8 / 7)
    of_rate, of_repair = small_sample * sqrt(6.48) / 8, small_sample * sqrt(7 * 0.5**2 + 3.5**2) / 8
    assert min(of_rate, of_repair) > Z / sqrt(8)
    assert answer.renewal.model == "exponential"
    assert answer.renewal.lower == approx([1, exp(-0.5 * exp(of_rate))], rel=1e-4)
    assert answer.renewal.upper == approx([1, exp(-0.5 / exp(of_rate))], rel=1e-4)
    factor = exp(np.hypot(of_rate, of_repair))
    assert answer.markov.steady_state_bounds == approx((1 / (1 + 0.2 * factor), 1 / (1 + 0.2 / factor)))
    assert (answer.markov.lower[0], answer.markov.upper[0]) == (1, 1)
    given = predictor.predict(times=[5], mean_time_to_repair=2).markov
    assert given.steady_state_bounds[0] == approx(1 / (1 + 0.2 * exp(of_rate)))


@pytest.mark.parametrize(
    ("family", "model", "sandwich"),
    [
        # survreg(Surv(tbf_hours, failed) ~ 1, cluster = machine) on the Zarmehr table, in our parameters.
        ("weibull", [0.0020592778, 0.0006751741, 0.0029063747], [0.001648889, 0.002827783, 0.005058967]),
        ("lognormal", [3.586097e-3, 9.191016e-5, 1.773897e-3], [0.007462105, -0.002279799, 0.001527785]),
    ],
)
def test_a_lifes_covariance_is_rs(family, model, sandwich):
    table = pd.read_csv(example_path("zarmehr/intervals.csv")).query("tbf_hours > 0")
    sample = make_sample(table["tbf_hours"], table["failed"])
    found = life_uncertainty(fit_life(family, sample).life, sample, pd.factorize(table["machine"])[0])
    assert found.model[np.triu_indices(2)] == approx(model, rel=1e-3)
    assert found.sandwich[np.triu_indices(2)] == approx(sandwich, rel=1e-3)


def test_a_trends_covariance_is_that_of_the_analytic_power_law():
    analysis = analyse(example_path("simulated/fleet.csv"))
    stored, law = analysis.model.baselines[0].time_only, analysis.trend.power_law
    assert (stored.model, law.variance) == ("power_law", "clustered")
    factors = np.exp(stored.covariance.as_arrays().margin())
    assert [law.shape, law.scale] * factors == approx([law.shape_bounds[1], law.scale_bounds[1]], rel=1e-4)


def slopes(stored, paths, figure):
    """Of a figure by each stored number, by central differences on its log or, for some, itself."""
    found = []
    for *parents, name in paths:
        ends = []
        for step in (1e-5, -1e-5):
            node = changed = json.loads(json.dumps(stored))
            for key in parents:
                node = node[key]
            is_linear = name == "mu" or parents == ["coefficients"]
            node[name] = node[name] + step if is_linear else node[name] * exp(step)
            ends.append(figure(FittedModel.model_validate(changed)))
        found.append((ends[0] - ends[1]) / 2e-5)
    return np.array(found).T


@pytest.mark.parametrize("clock", ["gap", "age"])
def test_a_machines_bounds_are_the_delta_method_done_by_brute_force(clock):
    model = analyse(example_path("zarmehr/intervals.csv"), clock=clock, keep="season").model
    stored, count = json.loads(model.to_json()), len(model.baselines)
    request = {"asset": "EXC1", "conditions": {"season": "winter"}, "times": [0.5, 3, 50]}

    def figures(answer, field=None):
        renewal, chains = answer.renewal, (answer.markov, answer.markov.adjusted)
        reliability = getattr(renewal, field or "reliability")
        odds = [-special.logit(getattr(chain, field or "availability")) for chain in chains]
        return np.array([np.log(-np.log(reliability)), *odds]).ravel()

    def by(paths):
        return slopes(stored, paths, lambda changed: figures(Predictor(changed).predict(**request)))

    joint = [("baselines", at, name) for name in ("shape", "scale") for at in range(count)]
    squared = model.uncertainty.margin(by(joint + [("coefficients", c) for c in model.design.columns])) ** 2
    for at, baseline in enumerate(model.baselines):
        fit, here = baseline.time_only, ("baselines", at, "time_only")
        names = [name for name in fit.parameters if name != "location"]
        squared += fit.covariance.as_arrays().margin(by([(*here, "parameters", n) for n in names])) ** 2
        means = by([(*here, "mean_time_between_failures"), (*here, "mean_time_to_repair")])
        squared += means**2 @ np.square([fit.failure_rate_margin, fit.repair_time_margin])
    answer = Predictor(model).predict(**request)
    assert figures(answer, "lower") - figures(answer) == approx(np.sqrt(squared), rel=1e-3)
    assert figures(answer) - figures(answer, "upper") == approx(np.sqrt(squared), rel=1e-3)


def test_published_parameters_have_no_bounds():
    baseline = {"shape": 2.0, "scale": 100.0, "mean_time_to_repair": 4.0}
    predictor = Predictor(model_from_parameters({"clock": "gap", "baselines": {"all": baseline}}))
    answer = predictor.predict(times=[5], mean_time_to_repair=3)
    for part in (answer.renewal, answer.markov, answer.markov.adjusted):
        assert (part.lower, part.upper) == (None, None)
    assert answer.markov.steady_state_bounds is None
