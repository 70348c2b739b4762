"""The simulated rows that every library is timed on."""

from dataclasses import dataclass

import numpy as np

ROWS_PER_ASSET = 50
EFFECTS = np.array([0.5, -0.4, 0.3, -0.2, 0.15, 0.1, 0, 0, 0, 0])


@dataclass
class Rows:
    gap: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    event: np.ndarray
    asset: np.ndarray
    x: np.ndarray


def simulated_rows(count):
    """Weibull gaps in hours, rounded to 0.01, with ten covariates and about a fifth censored."""
    random = np.random.default_rng(count)
    x = random.normal(size=(count, len(EFFECTS)))
    life = 100 * (random.exponential(size=count) / np.exp(x @ EFFECTS)) ** (1 / 1.3)
    removal = random.exponential(450, count)
    ticks = np.ceil(100 * np.minimum(life, removal))
    ages = ticks.reshape(-1, ROWS_PER_ASSET).cumsum(axis=1).ravel()
    asset = np.arange(count, dtype=np.int32) // ROWS_PER_ASSET
    return Rows(ticks / 100, (ages - ticks) / 100, ages / 100, (life <= removal).astype(np.int32), asset, x)
