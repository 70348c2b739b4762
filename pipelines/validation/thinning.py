"""A part of a very large history, so that refitting it many times stays quick."""

import numpy as np

from hazardline.pipelines.history import History
from hazardline.pipelines.validation.splits import Timeline

FEWEST_ASSETS_DRAWN = 10


def thinned(history: History, most_rows: int, seed: int) -> tuple[History, tuple[str, ...]]:
    """Whole assets drawn at random or, where too few would fit, the latest rows. Also a note that says so."""
    if len(history) <= most_rows:
        return history, ()
    asset = history.codes("asset")
    order = np.random.default_rng(seed).permutation(asset.max() + 1)
    drawn = order[np.cumsum(np.bincount(asset)[order]) <= most_rows]
    if len(drawn) >= FEWEST_ASSETS_DRAWN:
        part, which = history.take(np.isin(asset, drawn)), f"those of {len(drawn):,} assets drawn at random"
    else:
        latest = np.argsort(Timeline.of(history).end, kind="stable")[-most_rows:]
        part, which = history.take(np.sort(latest)), "the latest"
    return part, (f"This used {len(part):,} of the {len(history):,} rows: {which}.",)
