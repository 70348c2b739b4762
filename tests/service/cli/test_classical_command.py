import pytest

from hazardline.data import example_path


def test_the_report_shows_every_group_and_one_in_detail(cli):
    flags = "--families", "exponential,weibull3", "--show", "EXC1 / loading"
    outcome = cli("classical", example_path("zarmehr/intervals.csv"), *flags)
    assert outcome.code == 0
    for text in ("TR3 / motion", "Pareto by subsystem", "Trend: EXC1 / loading", "repair is done", "2014-01"):
        assert text in outcome.out


def test_monthly_counts_as_json(cli):
    study = cli("classical", example_path("misurata/monthly.csv"), "--times", "0,1000", "--json").json()
    line = study["groups"][1]
    assert (line["name"], line["trend"]) == ("line_1", None)
    assert line["markov"]["availability"] == pytest.approx([1, 1 - 570 / 4416])


def test_one_failure_is_enough_for_an_answer(cli, tmp_path):
    path = tmp_path / "one.csv"
    path.write_text("asset,tbf,failed,ttr\n[red]a,5,1,0\nb,3,0,\nb,4,0,\n")
    assert "[red]a" in cli("classical", path, "--show", "b").out
    assert cli("classical", path, "--json").json()["groups"][0]["markov"]["mean_time_between_failures"] == 12


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--times", "8,soon"), "times.1: Input should be a valid number"),
        (("--method", "eye"), "method: Input should be 'likelihood'"),
        (("--show", "line_3"), "no group named 'line_3'. The groups are: all, line_1, line_2"),
    ],
)
def test_a_bad_flag_is_named(cli, flags, message):
    outcome = cli("classical", example_path("misurata/monthly.csv"), *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
