"""The two ways of holding data out: later periods, and whole assets."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hazardline.pipelines.documents import listed
from hazardline.pipelines.history import History
from hazardline.pipelines.validation.results import Skipped
from hazardline.pipelines.validation.splits import Timeline

CUTS = (1 / 2, 2 / 3, 5 / 6)
"""Shares of the failures. Each period is forecast from all that came before it."""
FEWEST_ASSETS = 5
MOST_ASSETS_ONE_BY_ONE = 8
ASSET_GROUPS = 5


@dataclass(frozen=True, eq=False)
class Fold:
    name: str
    training: History
    held_out: History


def forward_folds(history: History) -> list[Fold]:
    timeline = Timeline.of(history)
    moments = sorted({timeline.moment_after(share) for share in CUTS})
    return [
        Fold(
            f"{timeline.describe(moment, with_unit=False)} to {timeline.describe(until)}"
            if until < np.inf
            else f"after {timeline.describe(moment)}",
            timeline.between(-np.inf, moment),
            timeline.between(moment, until),
        )
        for moment, until in pairwise([*moments, np.inf])
    ]


def asset_folds(history: History, seed: int) -> list[Fold] | Skipped:
    names, asset = history.names("asset"), history.codes("asset")
    if (count := len(names)) < FEWEST_ASSETS:
        return Skipped(skipped=f"Leaving assets out needs {FEWEST_ASSETS} of them, and the data has {count}.")
    group = np.arange(count)
    if count > MOST_ASSETS_ONE_BY_ONE:
        group = np.random.default_rng(seed).permutation(count) % ASSET_GROUPS
    return [
        Fold(
            listed((names[at] for at in np.flatnonzero(group == own)), 3),
            history.take(group[asset] != own),
            history.take(group[asset] == own),
        )
        for own in np.unique(group)
    ]
