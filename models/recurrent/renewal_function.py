"""Expected failures of a unit that every repair makes as good as new."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from hazardline.models.arrays import Floats
from hazardline.models.life.base import Life
from hazardline.models.quadrature import tanh_sinh


def _rule(step: float) -> tuple[Floats, Floats]:
    nodes, weights = tanh_sinh(step, -2.5, 2.5)
    return nodes, weights / weights.sum()


_TABLE_RULE = _rule(1 / 16)
QUANTILES, _WEIGHTS = _rule(1 / 6)
"""The quantiles of a first failure's time, over which what follows it is averaged."""


def expected_renewals(life: Life, times: ArrayLike, elapsed: ArrayLike = 0.0) -> Floats:
    """Expected failures in the next `times`, for a unit that has run `elapsed` since its last repair.

    The first failure, if it comes, is followed by an ordinary renewal process over the time that is left.
    """
    horizon = np.asarray(times, dtype=np.float64)
    chance, left = _first_failure(life, horizon, np.asarray(elapsed, dtype=np.float64), QUANTILES)
    return np.asarray(chance * (1 + renewals_after_first(life, left)))


def renewals_after_first(life: Life, left: Floats) -> Floats:
    """Expected further failures, given the time left at each of the first failure's QUANTILES."""
    return np.asarray(np.interp(left, *_renewal_table(life)) @ _WEIGHTS)


def _first_failure(life: Life, horizon: Floats, elapsed: Floats, nodes: Floats) -> tuple[Floats, Floats]:
    """The chance of a failure within the horizon, and the time left after it at each quantile node."""
    # A life with weight at zero has not yet run that risk when it is new.
    so_far = np.where(elapsed > 0, life.cumulative_hazard(elapsed), 0.0)
    end = elapsed + horizon
    chance = -np.expm1(so_far - life.cumulative_hazard(end))
    failure = life.inverse_cumulative_hazard(so_far[..., None] - np.log1p(-chance[..., None] * nodes))
    return chance, end[..., None] - failure


@lru_cache(maxsize=1024)
def _renewal_table(life: Life) -> tuple[Floats, Floats]:
    """Solves the renewal equation for a function that is straight between the points of a grid.

    That is exact in the long run, so the grid can thin out and one table serves every horizon.
    """
    grid = _grid(life)
    size = len(grid)
    nodes, weights = _TABLE_RULE
    chance, left = _first_failure(life, grid, np.zeros(()), nodes)
    row = np.arange(size)[:, None]
    left = np.clip(left, 0, grid[:, None])
    above = np.maximum(np.minimum(np.searchsorted(grid, left), row), 1)
    share = (left - grid[above - 1]) / (grid[above] - grid[above - 1])
    cell, weight = (row * size + above).ravel(), chance[:, None] * weights
    kernel = np.bincount(cell, (weight * share).ravel(), size * size)
    kernel += np.bincount(cell - 1, (weight * (1 - share)).ravel(), size * size)
    renewals = linalg.solve_triangular(np.eye(size) - kernel.reshape(size, size), chance, lower=True)
    far = 1e100
    return np.append(grid, far), np.append(renewals, renewals[-1] + (far - grid[-1]) / life.mean())


def _grid(life: Life) -> Floats:
    """Fine where first failures are likely, even over the first renewals, then geometric."""
    quantiles = life.inverse_cumulative_hazard(np.geomspace(1e-6, 12, 400))
    typical = float(life.inverse_cumulative_hazard(1.0))
    even = np.linspace(0, 15 * typical, 600)
    geometric = np.geomspace(even[-1], max(1e4 * typical, min(100 * quantiles[-1], 1e12 * typical)), 250)
    grid: Floats = np.unique(np.concatenate([quantiles[quantiles < geometric[-1]], even, geometric]))
    return np.compress(np.diff(grid, prepend=-np.inf) > 1e-9 * grid, grid)
