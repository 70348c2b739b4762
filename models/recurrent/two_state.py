"""One unit that is up or down, failing and being repaired at constant rates. Arguments broadcast."""

import numpy as np
from numpy.typing import ArrayLike

from hazardline.models.arrays import Floats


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
