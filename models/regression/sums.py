"""Sums over rows that both likelihoods need, without temporaries the size of the data."""

import numpy as np
from scipy import sparse

from hazardline.models.arrays import Floats, Ints

CELLS_PER_BLOCK = 40_000
"""Small enough to stay in the processor's cache, and for BLAS to keep to one thread. Its threads gain little
on products this thin, and on a busy machine they wait far longer for each other than the work takes."""


def row_blocks(x: Floats) -> list[slice]:
    rows = max(256, CELLS_PER_BLOCK // max(4, x.shape[1]))
    return [slice(first, first + rows) for first in range(0, len(x), rows)]


def linear_predictor(x: Floats, coefficients: Floats) -> Floats:
    total = np.empty(len(x))
    for block in row_blocks(x):
        np.matmul(x[block], coefficients, out=total[block])
    return total


def weighted_sum(x: Floats, weight: Floats) -> Floats:
    """The sum over rows of weight · x."""
    total = np.zeros(x.shape[1])
    for block in row_blocks(x):
        total += weight[block] @ x[block]
    return total


def weighted_products(x: Floats, weight: Floats, other: Floats | None = None) -> Floats:
    """The sum over rows of weight · x otherᵀ, with x for other by default."""
    other = x if other is None else other
    total = np.zeros((x.shape[1], other.shape[1]))
    for block in row_blocks(x):
        total += (x[block].T * weight[block]) @ other[block]
    return total


def column_ranges(x: Floats) -> Floats:
    """Largest minus smallest value of each column."""
    # NumPy reduces a narrow array slowly along its rows, so many rows are laid side by side first.
    whole = len(x) - len(x) % 128
    if whole and x.size:
        wide = x[:whole].reshape(whole // 128, -1)
        x = np.vstack([wide.max(axis=0).reshape(128, -1), wide.min(axis=0).reshape(128, -1), x[whole:]])
    return np.asarray(np.ptp(x, axis=0))


class Grouping:
    """Sums rows by group."""

    def __init__(self, group: Ints, count: int) -> None:
        self.group, self.count = group, count
        self._compact = group.astype(np.int32), np.arange(len(group) + 1, dtype=np.int32)

    def total(self, weight: Floats) -> Floats:
        if self.count == 1:
            return np.atleast_1d(weight.sum())
        return np.asarray(np.bincount(self.group, weight, self.count), dtype=np.float64)

    def total_of(self, x: Floats, weight: Floats) -> Floats:
        """For each group, the sum of weight · x."""
        if self.count == 1:
            return weighted_sum(x, weight)[None]
        return np.asarray(sparse.csc_array((weight, *self._compact), shape=(self.count, len(x))) @ x)

    def total_from(self, table: Floats, entry: Ints, rows: Ints, weight: Floats) -> Floats:
        """For each group, the sum over some of its `rows` of weight · table[entry]."""
        picks = sparse.coo_array((weight, (self.group[rows], entry)), shape=(self.count, len(table)))
        return np.asarray(picks @ table).reshape(self.count, table.shape[1])


class NetGrouping:
    """Sums rows that each add to one group and take from another.

    One pass does both. A row usually takes from the group that the row before added to, which is still in
    the processor's cache.
    """

    def __init__(self, gains: Ints, loses: Ints, count: int) -> None:
        self._gains, self._loses, self.count = gains, loses, count
        groups = np.column_stack([loses, gains]).astype(np.int32).ravel()
        self._compact = groups, np.arange(0, len(groups) + 1, 2, dtype=np.int32)

    def total(self, weight: Floats) -> Floats:
        gained, lost = (np.bincount(group, weight, self.count) for group in (self._gains, self._loses))
        return np.asarray(gained - lost, dtype=np.float64)

    def total_of(self, x: Floats, weight: Floats) -> Floats:
        signed = np.column_stack([-weight, weight]).ravel()
        return np.asarray(sparse.csc_array((signed, *self._compact), shape=(self.count, len(x))) @ x)
