"""A simulated fleet's nightly export, which grows as the hours pass, and study files for it."""

from functools import cache

import numpy as np
import pandas as pd
import tomli_w

SHAPE, SCALE, LOAD_EFFECT, WET_EFFECT = 1.6, 100.0, 0.04, 0.8
LAST_HOUR = 6000


@cache
def _whole_life(seed, trucks):
    """Each repair renews a truck, and draws its load and road for the next spell."""
    random, size = np.random.default_rng(seed), (trucks, 300)
    load, wet = random.uniform(50, 100, size).round(1), random.random(size) < 0.4
    risk = np.exp(LOAD_EFFECT * (load - 75) + WET_EFFECT * wet)
    gaps = (SCALE * (random.exponential(size=size) / risk) ** (1 / SHAPE) + 0.01).round(2)
    stop = gaps.cumsum(axis=1)
    assert stop[:, -1].min() > LAST_HOUR
    truck = np.repeat(np.arange(trucks), size[1])
    return pd.DataFrame(
        {
            "truck": [f"T{number}" for number in truck],
            "tbf": gaps.ravel(),
            "failed": 1,
            "road": np.where(wet, "wet", "dry").ravel(),
            "load": load.ravel(),
            "began": (stop - gaps).ravel(),
        }
    )


def export_at(hour, seed=1, trucks=6):
    """Times between failures. Each truck's last row is still running."""
    rows = _whole_life(seed, trucks)
    rows = rows[rows["began"] < hour - 0.005]
    running = rows["began"] + rows["tbf"] > hour + 0.005
    rows = rows.assign(tbf=rows["tbf"].mask(running, hour - rows["began"]).round(2), failed=1 - running)
    return rows.drop(columns="began").reset_index(drop=True)


def write_study(folder, name, rows, **options):
    """Writes `name.toml`, and `rows` (a table, or its text) as its export."""
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.csv").write_text(rows if isinstance(rows, str) else rows.to_csv(index=False))
    quick = {"validation": False, "resamples": 0, "settle_seconds": 0}
    path = folder / f"{name}.toml"
    path.write_text(tomli_w.dumps({"data": f"{name}.csv"} | quick | options))
    return path
