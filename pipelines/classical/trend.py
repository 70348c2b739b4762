"""Whether failures come faster or slower with age, and whether one gap foretells the next."""

from typing import Literal

import numpy as np
from pydantic import Field

from hazardline.models.arrays import Ints
from hazardline.models.errors import HazardlineError
from hazardline.models.recurrent.autocorrelation import autocorrelation
from hazardline.models.recurrent.spells import Spells
from hazardline.models.recurrent.trend import Statistic, trend_tests
from hazardline.models.regression.inference import FEWEST_CLUSTERS
from hazardline.models.regression.power_law import fit_power_law
from hazardline.pipelines.documents import Document

SIGNIFICANCE = 0.05
FEWEST_COMPARISONS = 4

Verdict = Literal["worsening", "improving", "no_trend", "too_few_failures"]


class TimeOnlyPowerLaw(Document):
    """Expected failures by age t are (t / scale)^shape. Bounds are 95%."""

    shape: float
    scale: float
    shape_bounds: tuple[float, float]
    scale_bounds: tuple[float, float]
    log_likelihood: float
    variance: Literal["model", "clustered"]


class SerialCorrelation(Document):
    correlation: tuple[float, ...] = Field(description="Between gaps 1, 2, … places apart.")
    limit: tuple[float, ...] = Field(description="Independent gaps stay within ± this, 95% of the time.")
    ljung_box: Statistic
    correlated: bool


class Trend(Document):
    """A test is null where there are too few failures to work it out."""

    failures: int
    histories: int
    truncation: Literal["time", "failure", "mixed"]
    mil_hdbk_189: Statistic | None
    laplace: Statistic | None
    lewis_robinson: Statistic | None
    verdict: Verdict = Field(description="By Lewis-Robinson, two-sided at 5%.")
    autocorrelation: SerialCorrelation | None
    power_law: TimeOnlyPowerLaw | None

    @property
    def has_trend(self) -> bool:
        return self.verdict in ("worsening", "improving")


def diagnose(spells: Spells, asset: Ints | None = None, *, power_law: bool = True) -> Trend:
    """`asset` gives each spell's machine, by which the power law's bounds are clustered in a large fleet."""
    tests = trend_tests(spells)
    deciding = tests.lewis_robinson
    verdict: Verdict = "no_trend"
    if tests.comparisons < FEWEST_COMPARISONS:
        verdict = "too_few_failures"
    elif deciding and deciding.p < SIGNIFICANCE:
        verdict = "worsening" if deciding.statistic > 0 else "improving"
    ends_in_failure = spells.failed[spells.last]
    return Trend(
        failures=int(spells.failed.sum()),
        histories=len(ends_in_failure),
        truncation="failure" if ends_in_failure.all() else "mixed" if ends_in_failure.any() else "time",
        mil_hdbk_189=tests.mil_hdbk_189,
        laplace=tests.laplace,
        lewis_robinson=deciding,
        verdict=verdict,
        autocorrelation=serial_correlation(spells),
        power_law=time_only_power_law(spells, asset) if power_law else None,
    )


def serial_correlation(spells: Spells) -> SerialCorrelation | None:
    found = autocorrelation(*spells.whole_gaps)
    if found is None:
        return None
    return SerialCorrelation(
        correlation=found.correlation.tolist(),
        limit=found.limit.tolist(),
        ljung_box=found.ljung_box,
        correlated=found.ljung_box.p < SIGNIFICANCE,
    )


def time_only_power_law(spells: Spells, asset: Ints | None = None) -> TimeOnlyPowerLaw | None:
    """None where the failures do not determine a shape. A failure at age zero has no likelihood."""
    asset = (spells.unit if asset is None else asset)[spells.stop > 0]
    spells = spells.take(spells.stop > 0)
    if spells.failed.sum() < 2:
        return None
    machine = np.cumsum(np.diff(asset, prepend=-1) != 0) - 1
    cluster = machine if machine[-1] + 1 >= FEWEST_CLUSTERS else None
    try:
        fit = fit_power_law(spells.stop, spells.failed, start=spells.start, cluster=cluster)
    except HazardlineError:
        return None
    shape_bounds, scale_bounds = fit.baseline_bounds()
    return TimeOnlyPowerLaw(
        shape=fit.shape[0],
        scale=fit.scale[0],
        shape_bounds=shape_bounds[0].tolist(),
        scale_bounds=scale_bounds[0].tolist(),
        log_likelihood=fit.log_likelihood,
        variance="model" if cluster is None else "clustered",
    )
