"""What a system is made of: units, each of one or more parts in series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hazardline.models.arrays import Floats
from hazardline.models.life.base import Life
from hazardline.models.systems.exact import Chances
from hazardline.models.systems.mean_life import mean_life


@dataclass(frozen=True)
class Part:
    """One way of failing, on its own clock."""

    life: Life
    position: float = 0.0
    """Where its clock stands now."""
    renews: bool = True
    """Whether a repair resets the clock (the gap clock) or leaves it running (the age clock)."""
    repair: Life | None = None

    def _survived(self, position: Floats | float) -> Floats | float:
        """A new part has survived nothing, not even the failures at time zero that a normal life has."""
        if not np.any(position):
            return 0.0
        return np.where(np.asarray(position) > 0, self.life.cumulative_hazard(position), 0.0)

    def hazard_between(self, start: Floats | float, stop: Floats | float) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            gained = self.life.cumulative_hazard(stop) - self._survived(start)
        return np.where(np.isnan(gained), np.inf, np.maximum(gained, 0.0))

    def hazard_ahead(self, time: Floats | float) -> Floats:
        """The cumulative hazard over the next `time`."""
        return self.hazard_between(self.position, self.position + time)

    def time_to_hazard(self, cumulative: Floats | float, start: Floats | float) -> Floats:
        """How long the part takes to gain this much cumulative hazard, from `start` on its clock."""
        with np.errstate(over="ignore"):
            reached = self.life.inverse_cumulative_hazard(self._survived(start) + cumulative)
        return np.maximum(reached - start, 0.0)

    def mean_time_to_failure(self, start: float = 0.0) -> float:
        if start == 0:
            return self.life.mean()
        median = float(self.time_to_hazard(np.log(2), start))
        return mean_life(lambda time: np.exp(-self.hazard_between(start, start + time)), median)

    @property
    def constant_rate(self) -> float:
        """What a chain takes: one over the mean life, or on the age clock the current intensity."""
        if not self.renews and self.position > 0:
            return float(self.life.hazard(self.position))
        return 1 / self.mean_time_to_failure()


Unit = tuple[Part, ...]
"""Down when any of its parts is. The other parts' clocks stop until it is repaired."""


def is_exponential(life: Life) -> bool:
    """Whether the hazard is constant, whatever the family is called."""
    levels = np.array([0.01, 1.0, 5.0])
    per_hazard = life.inverse_cumulative_hazard(levels) / levels
    return bool(np.allclose(per_hazard, per_hazard[0], rtol=1e-9, atol=0))


def survival(units: Sequence[Unit], times: Floats) -> Chances:
    """Each unit's chance of lasting until each time, and of not."""
    hazards = {unit: np.sum([part.hazard_ahead(times) for part in unit], axis=0) for unit in set(units)}
    cumulative = np.array([hazards[unit] for unit in units])
    return Chances(np.exp(-cumulative), -np.expm1(-cumulative))


def typical_life(units: Sequence[Unit]) -> float:
    """The shortest median time to failure of any part."""
    parts = {part for unit in units for part in unit}
    return min(float(part.time_to_hazard(np.log(2), part.position)) for part in parts)


def constant_rates(unit: Unit) -> tuple[float, float | None]:
    """The failure and repair rates of an up/down chain with the unit's mean up and down times."""
    rates = [part.constant_rate for part in unit]
    repairs = [part.repair.mean() for part in unit if part.repair is not None]
    if len(repairs) < len(unit) or sum(rates) == 0:
        return sum(rates), None
    return sum(rates), sum(rates) / float(np.dot(rates, repairs))
