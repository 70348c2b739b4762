import pytest

from hazardline.models.errors import InputError, LimitError
from hazardline.pipelines.systems.analysis import analyse_system

RATES = {"failure_rate": 0.1, "repair_rate": 1}


def pumps(structure=None, second=RATES, **system):
    structure = structure or {"parallel": ["pump", "spare"]}
    return {"units": {"pump": RATES, "spare": second}, "system": {"structure": structure, **system}}


def chain(*transitions, **entry):
    return {"chain": {"states": ["up", "down"], "down": ["down"], "transitions": transitions, **entry}}


def nested(depth):
    return {"series": [nested(depth - 1)]} if depth else "pump"


def different(count, **system):
    units = {f"u{at}": {"failure_rate": 0.01 * (1 + at), "repair_rate": 1} for at in range(count)}
    return {"units": units, "system": {"structure": {"at_least": count - 1, "of": list(units)}, **system}}


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (
            pumps({"series": ["pump", {"parallel": ["spar"]}]}),
            r"series.1.parallel.0: .*'spar'. Did you mean 'spare'",
        ),
        (pumps({"at_least": 3, "of": ["pump", "spare"]}), r"structure.at_least: .* from 1 to 2, .* not 3"),
        (pumps({"at_least": True, "of": ["pump"]}), "not True"),
        (pumps({"series": []}), "structure.series: Give a list"),
        (pumps({"serial": ["pump"]}), "found serial"),
        (pumps(second={"failure_rate": 0}), "units.spare.failure_rate: Input should be greater than 0"),
        (
            pumps(second=RATES | {"repair_rate": -1}),
            "units.spare.repair_rate: Input should be greater than 0",
        ),
        (pumps(second={"failure_rate": float("nan")}), "units.spare.failure_rate"),
        (pumps(second={"failure_rat": 1}), "Did you mean 'failure_rate'"),
        (pumps(second={"repair_rate": 1}), "units.spare: Say how the unit fails"),
        (pumps(second=RATES | {"mtbf": 3}), "only one of failure_rate and mtbf"),
        (pumps(second=RATES | {"asset": "x"}), "asset applies only to a unit that names a model"),
        (pumps(second={"life": {"family": "weibull", "shape": 2}}), "units.spare.life: .* needs scale"),
        (pumps(second={"life": {"family": "weibull", "shape": 1e-9, "scale": 1}}), "too extreme"),
        (pumps(second={"life": {"shape": 2}}), "Name the family"),
        (
            pumps(second=RATES | {"time_unit": "days"}),
            "units.spare: Mixed time units: it is in days, but pump",
        ),
        (pumps(second=RATES | {"time_unit": "hours"}, time_unit="km"), "but the system is in km"),
        (pumps(second={"p_fail": 0.1, "p_repair": 0.5}), "units.spare: It moves in steps"),
        (pumps(priority=["nobody"]), "system.priority.0: There is no unit 'nobody'"),
        (pumps(crews=0), "system.crews"),
        ({"units": pumps()["units"]}, "Say how the units combine"),
        ({}, "units: There are none"),
        (pumps() | {"time_unit": "days"}, r"time_unit: This key belongs under \[system\]"),
        (pumps(second=RATES | {"crews": 1}), r"units.spare.crews: This key belongs under \[system\]"),
        ({"name": "mine", "data": "log.csv"}, "a study file, not a system file. Run `hazardline train`"),
        (chain({"from": "up", "to": "dwn", "rate": 1}), "transitions.0.to: There is no state 'dwn'"),
        (chain({"from": "up", "to": "down"}), "Give every transition a rate"),
        (chain(*[{"from": "up", "to": "down", "rate": 1}] * 2), "given twice"),
        (chain(*[{"from": "up", "to": to, "probability": 0.6} for to in ("up", "down")]), "add up to 1.2"),
    ],
)
def test_a_fault_is_traced_to_its_entry(system, message):
    with pytest.raises(InputError, match=message):
        analyse_system(system)


def test_spellings_of_one_time_unit_agree():
    assert analyse_system(pumps(second=RATES | {"time_unit": "h"})).time_unit == "hours"


@pytest.mark.parametrize(
    ("system", "options", "message"),
    [
        (pumps(nested(33)), {}, "limit of 32 levels"),
        (pumps(second=RATES | {"count": 1000}), {}, "past the limit of 1,000"),
        (different(40, crews=2), {}, "1,099,511,627,776 states, past the limit of 70,000.*Use simulation"),
        (pumps(), {"times": [1e5], "replications": 1_000_000}, "replications: The limit for this system"),
        (pumps(), {"times": [1e12], "simulate": True}, "too many events"),
    ],
)
def test_limits(system, options, message):
    with pytest.raises(LimitError, match=message):
        analyse_system(system, **options)


def test_simulation_answers_where_the_chain_is_too_large():
    analysis = analyse_system(different(20, crews=2), times=[5], replications=500)
    assert analysis.markov is None
    assert analysis.warnings[0].code == "too_many_states"
    assert 0 < analysis.simulation.with_repair.availability.estimate[0] < 1


def test_a_unit_named_twice_is_one_unit():
    analysis = analyse_system(pumps({"parallel": ["pump", "pump"]}), times=[10])
    assert analysis.reliability_without_repair == pytest.approx([0.36787944])
    assert analysis.markov.steady_state_availability == pytest.approx(1 / 1.1)
    assert "Not in the structure, so not in its figures: spare" in analysis.warnings[0].message
    voting = analyse_system(pumps({"at_least": 2, "of": ["pump", "pump", "spare"]}))
    assert voting.warnings[0].code == "unit_counted_twice"
