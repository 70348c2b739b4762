"""One unit that is up or down, failing and being repaired at constant rates. Arguments broadcast."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from hazardline.models.arrays import Floats

_TINY = 1e-300


def steady_state_availability(failure_rate: ArrayLike, repair_rate: ArrayLike) -> Floats:
    """The long-run share of time spent up. A unit that never fails, or is mended at once, is always up."""
    failing, repairing = np.asarray(failure_rate, np.float64), np.asarray(repair_rate, np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((failing == 0) | (repairing == np.inf), 1.0, repairing / (failing + repairing))


def availability(times: ArrayLike, failure_rate: ArrayLike, repair_rate: ArrayLike) -> Floats:
    """The chance of being up at each time, for a unit that is up at time zero."""
    elapsed = np.asarray(times, np.float64)
    down = 1 - steady_state_availability(failure_rate, repair_rate)
    with np.errstate(invalid="ignore"):
        settled = -np.expm1(-np.add(failure_rate, repair_rate) * elapsed)
    return np.where((elapsed == 0) | (down == 0), 1.0, 1 - down * settled)


class Series:
    """Parts in series as one such unit, whose repair time is theirs weighted by failure rate.

    `rates` and `repair_times` end in an axis of parts, and `times` in one of times. A rate may be zero or
    infinite, so callers switch NumPy's warnings off.
    """

    def __init__(self, rates: Floats, repair_times: Floats, times: Floats) -> None:
        self._rates, self._downtimes, self._times = rates, rates * repair_times, times
        self.failure_rate: Floats = rates.sum(axis=-1)
        self._downtime: Floats = self._downtimes.sum(axis=-1)
        self.repair_rate = self.failure_rate / self._downtime
        self.availability = availability(times, self.failure_rate[..., None], self.repair_rate[..., None])

    def slopes(self) -> tuple[Floats, Floats]:
        """Of the log odds of being down, by time and part: on the log of its rate, and of its repair time."""
        pace = (self.failure_rate + self.repair_rate)[..., None] * self._times
        # Early on only the failure rate counts, and in the long run only the downtime that it causes.
        early = 1 / special.exprel(pace)
        late = (1 - early) / (1 + self._downtime[..., None])
        of_rate = (self._rates / self.failure_rate[..., None])[..., None, :]
        of_downtime = (self._downtimes / np.maximum(self._downtime, _TINY)[..., None])[..., None, :]
        by_repair = (late / self.availability)[..., None] * of_downtime
        return (early / self.availability)[..., None] * of_rate + by_repair, by_repair

    def bounds(self, margin: Floats) -> tuple[Floats, Floats]:
        """Lower and upper availability, for this margin on the log odds."""
        up, factor = self.availability, np.minimum(np.exp(margin), 1 / _TINY)
        return up / (up + (1 - up) * factor), up / (up + (1 - up) / factor)
