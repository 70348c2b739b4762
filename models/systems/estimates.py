"""Simulated figures with their confidence intervals."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from hazardline.models.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Estimate:
    value: Floats
    lower: Floats
    upper: Floats

    def take(self, which: Ints) -> "Estimate":
        return Estimate(self.value[which], self.lower[which], self.upper[which])


def proportion(hits: Floats | Ints, trials: int, confidence: float) -> Estimate:
    """Clopper and Pearson's interval, which keeps its width when no replication fails."""
    tail, misses = (1 - confidence) / 2, trials - hits
    lower = np.where(hits > 0, special.betaincinv(np.maximum(hits, 1), misses + 1, tail), 0.0)
    upper = np.where(misses > 0, special.betaincinv(hits + 1, np.maximum(misses, 1), 1 - tail), 1.0)
    return Estimate(hits / trials, lower, upper)


def _around(mean: Floats, variance: Floats, count: int, confidence: float) -> Estimate:
    margin = special.stdtrit(count - 1, (1 + confidence) / 2) * np.sqrt(np.maximum(variance, 0) / (count - 1))
    return Estimate(mean, np.maximum(mean - margin, 0.0), mean + margin)


def mean_of(values: Floats, confidence: float) -> Estimate:
    return _around(values.mean(keepdims=True), values.var(keepdims=True), len(values), confidence)


class Tally:
    """Running sums of one figure at each report time."""

    def __init__(self, times: int) -> None:
        self.total, self._squares = np.zeros((2, times))

    def add(self, time: Ints, values: Floats | Bools) -> None:
        self.total += np.bincount(time, values, len(self.total))
        self._squares += np.bincount(time, values * values, len(self.total))

    def _mean(self, replications: int, confidence: float) -> Estimate:
        mean = self.total / replications
        return _around(mean, self._squares / replications - mean**2, replications, confidence)

    def count(self, replications: int, confidence: float) -> Estimate:
        """A mean count. Its upper bound allows for events too rare to have been seen."""
        mean = self._mean(replications, confidence)
        return Estimate(mean.value, mean.lower, np.maximum(mean.upper, _unseen(replications, confidence)))

    def share_of(self, whole: Floats, replications: int, confidence: float) -> Estimate:
        """A mean share of `whole`. Its lower bound allows for losses too rare to have been seen."""
        mean = self._mean(replications, confidence)
        value, lower, upper = (
            np.minimum(np.divide(figure, whole, out=np.ones_like(whole), where=whole > 0), 1.0)
            for figure in (mean.value, mean.lower, mean.upper)
        )
        return Estimate(value, np.minimum(lower, 1 - _unseen(replications, confidence)), upper)


def _unseen(replications: int, confidence: float) -> float:
    return float(-np.expm1(np.log((1 - confidence) / 2) / replications))
