"""What happens next to machines whose parts run in series, each with a power-law intensity.

Arrays run over (machine, part, time). Everything counts from each part's present position on its clock.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import special

from hazardline.models.arrays import Floats
from hazardline.models.life.families import Weibull
from hazardline.models.quadrature import tanh_sinh
from hazardline.models.recurrent.renewal_function import QUANTILES, renewals_after_first
from hazardline.models.regression.inference import Uncertainty

_NODES, _WEIGHTS = tanh_sinh(1 / 24, -3.0, 1.5)
_NEGLIGIBLE = 30.0
"""Once a part's cumulative intensity passes this, reliability adds nothing to the mean."""

_TINY = 1e-300


@np.errstate(over="ignore")
def cumulative_intensity(shape: Floats, scale: Floats, position: Floats, times: Floats) -> Floats:
    """H(position + times) - H(position), without subtracting two large numbers. Arguments broadcast."""
    end = position + times
    span = np.log1p(times / np.maximum(position, _TINY))
    return np.asarray((end / scale) ** shape * -np.expm1(-shape * span))


def reliability_bounds(cumulative: Floats, margin: Floats) -> tuple[Floats, Floats]:
    """From a cumulative intensity and its margin, taken on its log so that they stay inside [0, 1]."""
    # No time, or overflow: 0/0 here, and the estimate itself is then exactly 1 or 0.
    factor = np.fmax(np.minimum(np.exp(margin / cumulative), 1 / _TINY), 1.0)
    return np.exp(-cumulative * factor), np.exp(-cumulative / factor)


@dataclass(frozen=True, eq=False)
class Forecast:
    """`shape` and `baseline_scale` are by part, `log_risk` and `position` by machine and part.

    Overflow is a valid answer here (certain failure), so callers switch NumPy's warnings off.
    """

    shape: Floats
    baseline_scale: Floats
    log_risk: Floats
    position: Floats

    @cached_property
    def scale(self) -> Floats:
        """Under a constant factor, a power law is the same power law with another scale."""
        return self.baseline_scale * np.exp(-self.log_risk / self.shape)

    def cumulative(self, times: Floats) -> Floats:
        """By machine, part and time, for `times` by machine and time."""
        return cumulative_intensity(
            self.shape[:, None], self.scale[..., None], self.position[..., None], times[:, None, :]
        )

    def hazard(self, times: Floats) -> Floats:
        """The machine's hazard at each time, given no failure until then."""
        shape, scale = self.shape[:, None], self.scale[..., None]
        ends = (self.position[..., None] + times[:, None, :]) / scale
        return np.asarray((shape / scale * ends ** (shape - 1)).sum(axis=1))

    def intensity(self) -> Floats:
        """By machine and part, now."""
        return np.asarray(self.shape / self.scale * (self.position / self.scale) ** (self.shape - 1))

    def renewals(self, times: Floats, cumulative: Floats) -> Floats:
        """Expected failures by machine, part and time, when each repair renews the part that failed."""
        chance = -np.expm1(-cumulative)
        first = self._time_for(-np.log1p(-chance[..., None] * QUANTILES), np.s_[..., None, None])
        left = (times[:, None, :, None] - first) / self.scale[..., None, None]
        further = np.empty_like(chance)
        for part, shape in enumerate(self.shape.tolist()):
            further[:, part] = renewals_after_first(_standard(shape), left[:, part])
        return np.asarray(chance * (1 + further))

    def mean_life(self) -> Floats:
        """By machine and part, from a fresh repair."""
        return self.scale * [_standard(shape).mean() for shape in self.shape.tolist()]

    def time_to_failure(self) -> tuple[Floats, Floats]:
        """The mean and the median time to each machine's next failure."""
        longest = self._time_for(_NEGLIGIBLE).min(axis=1)
        surviving = np.exp(-self.cumulative(longest[:, None] * _NODES).sum(axis=1))
        return longest * (surviving @ _WEIGHTS), self._time_to_reach(np.log(2))

    def bounds(
        self, times: Floats, cumulative: Floats, risk_gradient: Floats, uncertainty: Uncertainty
    ) -> tuple[Floats, Floats]:
        """Lower and upper reliability, by the delta method on the log of the machine's cumulative intensity.

        `risk_gradient` is that of `log_risk` by the coefficients. `uncertainty` is over these parts' log
        shapes, their log scales, and the coefficients.
        """
        shape, position = self.shape[:, None], self.position[..., None]
        end = position + times[:, None, :]
        total = cumulative.sum(axis=1)
        span = np.log1p(times[:, None, :] / np.maximum(position, _TINY))
        at_position = np.where(position > 0, self._so_far[..., None] * span, 0.0)
        by_shape = shape * (cumulative * np.log(end / self.baseline_scale[:, None]) + at_position)
        gradient = np.concatenate([by_shape, -shape * cumulative, risk_gradient.mT @ cumulative], axis=1)
        return reliability_bounds(total, uncertainty.margin(gradient.mT))

    def intensity_gradient(self, risk_gradient: Floats) -> Floats:
        """Of the log of `intensity`, by machine, part and the parameters that `bounds` names."""
        aged = np.log(np.maximum(self.position, _TINY) / self.baseline_scale)
        return _by_parameter(1 + self.shape * aged, -self.shape, risk_gradient)

    def renewal_rate_gradient(self, risk_gradient: Floats) -> Floats:
        """The same, of the log of one over `mean_life`."""
        by_shape = (special.digamma(1 + 1 / self.shape) - self.log_risk) / self.shape
        return _by_parameter(by_shape, -np.ones_like(self.shape), risk_gradient / self.shape[:, None])

    @cached_property
    def _so_far(self) -> Floats:
        return (self.position / self.scale) ** self.shape

    def _time_for(self, rise: Floats | float, axes: Any = ...) -> Floats:
        """The time in which each part's cumulative intensity rises by this much. `axes` makes room for it."""
        so_far, power = self._so_far[axes], 1 / self.shape[axes]
        end = self.scale[axes] * (so_far + rise) ** power
        return np.asarray(end * -np.expm1(-power * np.log1p(rise / np.maximum(so_far, _TINY))))

    def _time_to_reach(self, level: float) -> Floats:
        time: Floats = self._time_for(level).min(axis=1, keepdims=True)
        # Newton's method on log-log axes, where a sum of power laws is nearly straight.
        # Each machine stops by itself, so that its answer does not depend on the others.
        moving = np.ones(time.shape, np.bool_)
        for _ in range(30 if len(self.shape) > 1 else 0):
            total = self.cumulative(time).sum(axis=1)
            step = np.log(level / total) * total / (time * self.hazard(time))
            time = np.where(moving, time * np.exp(step), time)
            moving &= np.abs(step) > 1e-4
            if not moving.any():
                break
        return time[:, 0]


def _by_parameter(by_shape: Floats, by_scale: Floats, by_coefficient: Floats) -> Floats:
    """Each part has its own shape and scale, and shares the coefficients."""
    machines, parts, coefficients = by_coefficient.shape
    gradient, own = np.zeros((machines, parts, 2 * parts + coefficients)), np.arange(parts)
    gradient[:, own, own], gradient[:, own, parts + own] = by_shape, by_scale
    gradient[..., 2 * parts :] = by_coefficient
    return gradient


@lru_cache(maxsize=1024)
def _standard(shape: float) -> Weibull:
    return Weibull(shape, 1.0)
