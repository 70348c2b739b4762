"""Times to an event, with censoring and late entry, and their compact form for likelihoods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hazardline.models.arrays import Bools, Floats
from hazardline.models.errors import InputError
from hazardline.models.life.base import Life

BINS = 512


@dataclass(frozen=True, eq=False)
class Weighted:
    """Times, and how many observations each stands for."""

    time: Floats
    weight: Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """Each item is watched over (entry, time], and either fails at `time` or is censored there."""

    time: Floats
    failed: Bools
    entry: Floats

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def failure_times(self) -> Floats:
        """In ascending order."""
        return np.sort(self.time[self.failed])

    @property
    def failures(self) -> int:
        return len(self.failure_times)

    @cached_property
    def exposure(self) -> float:
        return float(np.sum(self.time - self.entry))

    @cached_property
    def zeros(self) -> int:
        """Failures recorded at time zero. Likelihoods read them as "sooner than `resolution`"."""
        return int(np.searchsorted(self.failure_times, 0.0, side="right"))

    @cached_property
    def resolution(self) -> float:
        """The shortest time that was recorded as more than nothing."""
        return float(self.time.min(where=self.time > 0, initial=np.inf))

    @cached_property
    def failing(self) -> Weighted:
        return self._compact(self.failure_times[self.zeros :])

    @cached_property
    def surviving(self) -> Weighted:
        """Censored times, and entry times with negative weights: both add a log reliability."""
        censored = self._compact(self.time[~self.failed & (self.time > 0)])
        entries = self._compact(self.entry[self.entry > 0])
        return Weighted(np.r_[censored.time, entries.time], np.r_[censored.weight, -entries.weight])

    def at_risk(self, times: Floats) -> Floats:
        ended = np.searchsorted(np.sort(self.time), times, side="left")
        late = np.sort(self.entry[self.entry > 0])
        yet_to_enter = len(late) - np.searchsorted(late, times, side="left")
        return (len(self) - ended - yet_to_enter).astype(np.float64)

    def log_likelihood(self, life: Life) -> float:
        with np.errstate(all="ignore"):
            total = self.failing.weight @ life.log_density(self.failing.time)
            if len(self.surviving.time):
                total -= self.surviving.weight @ life.cumulative_hazard(self.surviving.time)
            if self.zeros:
                total += self.zeros * np.log(-np.expm1(-life.cumulative_hazard(self.resolution)))
        return float(total) if np.isfinite(total) else -np.inf

    def _compact(self, times: Floats) -> Weighted:
        """Many times become two for each narrow bin, with the bin's count, mean and variance.

        That moves an estimate by less than a millionth, and makes a fit's cost independent of the sample's
        size. Bins narrow towards the first failure, where a location makes the likelihood steep.
        """
        if len(times) <= 2 * BINS:
            return Weighted(times, np.ones(len(times)))
        first = self.failure_times[0] if self.failures else 0.0
        at_first = np.count_nonzero(times == first)
        parts = [_binned(times[times < first], 0.0), _binned(times[times > first], first)]
        if at_first:
            parts.append(Weighted(np.array([first]), np.array([float(at_first)])))
        return Weighted(np.concatenate([p.time for p in parts]), np.concatenate([p.weight for p in parts]))


def make_sample(time: ArrayLike, failed: ArrayLike | None = None, entry: ArrayLike | None = None) -> Sample:
    """A checked sample. Unless told otherwise, every item fails and is watched from zero."""
    times = np.asarray(time, dtype=np.float64)
    failures = np.ones(times.shape, np.bool_) if failed is None else np.asarray(failed, dtype=np.bool_)
    entries = np.zeros(times.shape) if entry is None else np.asarray(entry, dtype=np.float64)
    if times.ndim != 1 or not times.shape == failures.shape == entries.shape:
        raise InputError("time, failed and entry must be lists of the same length.", "time")
    good = np.isfinite(times) & (entries >= 0) & ((times > entries) | ((times == 0) & (entries == 0)))
    if not good.all():
        item = int(np.argmin(good))
        raise InputError(
            f"Item {item} has time {times[item]:g} and entry {entries[item]:g}. "
            "Times must be finite and later than their entries, which must be zero or more.",
            "time",
        )
    return Sample(times, failures, entries)


def _binned(times: Floats, origin: float) -> Weighted:
    logs = np.log(times - origin)
    if not len(logs):
        return Weighted(logs, logs)
    place = (logs - logs.min()) * (BINS / max(float(np.ptp(logs)), 1e-300))
    which = place.astype(np.intp)
    count = np.bincount(which)
    mean = np.bincount(which, logs) / np.maximum(count, 1)
    spread = np.sqrt(np.bincount(which, (logs - mean[which]) ** 2) / np.maximum(count, 1))
    used = count > 0
    nodes = np.r_[(mean - spread)[used], (mean + spread)[used]]
    return Weighted(origin + np.exp(nodes), np.tile(count[used] / 2, 2))
