"""How often the 95% bounds of the renewal and Markov answers hold the truth, over simulated fleets.

Run: python benchmarks/classical_coverage.py [FLEETS]
"""

import sys

import numpy as np
import pandas as pd
from scipy import stats

from hazardline.pipelines import Predictor, analyse

LIFE, REPAIR = stats.weibull_min(0.8, scale=100), stats.lognorm(1.0, scale=5)
SINCE_REPAIR, HORIZON = 20, 24


def renewing_fleet(seed, assets, failures):
    """Every asset is watched for the same running time, so its last gap is censored."""
    random, end = np.random.default_rng(seed), failures / assets * LIFE.mean()
    ages = LIFE.rvs((assets, 5 * failures // assets + 20), random_state=random).cumsum(axis=1)
    gaps = np.diff(np.minimum(ages, end), prepend=0)
    seen = gaps > 0
    failed = (ages < end)[seen]
    repairs = np.where(failed, REPAIR.rvs(len(failed), random_state=random), np.nan)
    return pd.DataFrame(
        {"asset": np.nonzero(seen)[0], "tbf": gaps[seen], "failed": failed * 1, "ttr": repairs}
    )


def covers(frame):
    predictor = Predictor(analyse(frame, clock="gap").model)
    answer = predictor.predict(times=[HORIZON], time_since_repair=SINCE_REPAIR)
    lasts = LIFE.sf(SINCE_REPAIR + HORIZON) / LIFE.sf(SINCE_REPAIR)
    available = LIFE.mean() / (LIFE.mean() + REPAIR.mean())
    chains = (answer.markov.steady_state_bounds, answer.markov.adjusted.steady_state_bounds)
    holds = answer.renewal.lower[0] <= lasts <= answer.renewal.upper[0]
    return [
        holds,
        holds if answer.renewal.model == "weibull" else np.nan,
        *(lower <= available <= upper for lower, upper in chains),
    ]


def main(fleets):
    print("| Assets | Failures | Renewal | When it chose Weibull | Markov | Markov, adjusted |")
    print("|---|---|---|---|---|---|")
    for assets, failures in ((30, 300), (5, 300), (3, 30)):
        held = np.nanmean([covers(renewing_fleet(seed, assets, failures)) for seed in range(fleets)], axis=0)
        print(f"| {assets} | {failures} | {' | '.join(f'{share:.1%}' for share in held)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
