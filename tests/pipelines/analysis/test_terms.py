import numpy as np
import pytest
from pytest import approx
from simulated_fleet import simulated_fleet

from hazardline.data import example_path
from hazardline.models import InputError
from hazardline.pipelines import analyse


def test_logs_and_interactions_against_r():
    # R survival 3.5-3, with l the centred log of load_pct: coxph(... ~ make + l + make:l + strata(site))
    cox = analyse(
        example_path("simulated/fleet.csv"),
        covariates="make,load_pct",
        strata="site",
        terms="make:log(load_pct)",
        clock="age",
        selection=False,
    ).cox
    assert {name: row.estimate for name, row in cox.coefficients.items()} == approx(
        {
            "make=bravo": 0.4527112806,
            "make=delta": -0.2917732355,
            "log(load_pct)": 2.5013188580,
            "make=bravo:log(load_pct)": -0.2041556867,
            "make=delta:log(load_pct)": -0.5557752218,
        },
        rel=1e-6,
    )
    assert cox.log_likelihood == approx(-3028.31715778, rel=1e-9)


def test_main_effects_stay_while_their_interaction_does():
    frame = simulated_fleet(3, "gap", assets=10)[["asset"]]
    a, b, draw = np.random.default_rng(8).normal(size=(3, len(frame)))
    frame = frame.assign(a=a, b=b, tbf=np.exp(-0.8 * a * b + draw))
    assert analyse(frame, clock="gap").selection.kept == ()
    assert analyse(frame, clock="gap", terms="a:b").selection.kept == ("a", "b", "a:b")


def test_a_kept_term_stays_and_the_reference_can_be_set():
    path = example_path("zarmehr/intervals.csv")
    analysis = analyse(path, keep="machine_type", reference="season=Winter")
    assert analysis.selection.kept == ("machine_type", "season")
    assert list(analysis.cox.coefficients) == ["machine_type=truck", "season=autumn", "season=spring"]


def test_the_log_of_zero_names_its_row():
    frame = simulated_fleet(1, "gap", assets=5)
    frame.loc[4, "load"] = 0
    with pytest.raises(InputError, match="'load' is zero or less in rows 6"):
        analyse(frame, terms="log(load)")
