"""Sums by group."""

import numpy as np
from numpy.typing import ArrayLike

from hazardline.models.arrays import Floats, Ints


def totals(group: Ints, values: ArrayLike, groups: int = 0) -> Floats:
    """The sum of the values in groups 0, 1, 2, …, and in at least `groups` of them."""
    return np.asarray(np.bincount(group, values, groups), dtype=np.float64)
