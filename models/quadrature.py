"""Fixed rules for integrals over (0, 1), so that thousands can be taken in one array operation."""

import numpy as np
from scipy import special

from hazardline.models.arrays import Floats


def tanh_sinh(step: float, low: float = -3.0, high: float = 3.0) -> tuple[Floats, Floats]:
    """Nodes and weights that crowd both ends, which copes with singularities and fine detail there."""
    grid = np.arange(low, high + step / 2, step)
    stretched = np.pi * np.sinh(grid)
    nodes = special.expit(stretched)
    return nodes, step * np.pi * np.cosh(grid) * nodes * special.expit(-stretched)
