"""Times the whole analysis of large systems.

Run with `python benchmarks/systems.py`. Each figure is the median of three runs, after imports.
"""

import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from hazardline.data import example_path
from hazardline.pipelines.systems.analysis import analyse_system


def fleet(count: int, needed: int, *, different: bool, **system: int) -> dict[str, Any]:
    spread = [number * different / count for number in range(count)]
    units = {
        f"unit_{number}": {"failure_rate": 0.005 * (1 + 3 * share), "repair_rate": 0.2 / (1 + 2 * share)}
        for number, share in enumerate(spread)
    }
    return {"units": units, "system": {"structure": {"at_least": needed, "of": list(units)}, **system}}


SYSTEMS = {
    "90 of 100 identical trucks": fleet(100, 90, different=False),
    "90 of 100 identical trucks, 5 crews": fleet(100, 90, different=False, crews=5),
    "900 of 1,000 identical trucks": fleet(1000, 900, different=False),
    "20 different units in series": fleet(20, 20, different=True),
    "20 different units in parallel": fleet(20, 1, different=True),
    "15 of 20 different units": fleet(20, 15, different=True),
    "14 of 20 different units": fleet(20, 14, different=True),
    "10 of 20 different units": fleet(20, 10, different=True),
    "12 of 16 different units, 2 crews": fleet(16, 12, different=True, crews=2),
}


def seconds(job: Callable[[], object]) -> float:
    runs = []
    for _ in range(3):
        start = time.perf_counter()
        job()
        runs.append(time.perf_counter() - start)
    return statistics.median(runs)


def main() -> None:
    for name, system in SYSTEMS.items():
        markov = analyse_system(system).markov
        assert markov is not None
        mean = f"{markov.mean_time_to_failure:.4g}" if markov.mean_time_to_failure else "too many states"
        print(f"{name:44} {seconds(partial(analyse_system, system)):6.3f} s   mean time to failure: {mean}")
    simulations = {
        "drills, 200,000 replications": (example_path("systems/drills.toml"), 200_000),
        "shovels with repair, 100,000 replications": (example_path("systems/shovels.toml"), 100_000),
        "100 trucks, 5 crews, 2,000 replications": (SYSTEMS["90 of 100 identical trucks, 5 crews"], 2_000),
    }
    for name, (source, replications) in simulations.items():
        print(f"{name:44} {seconds(partial(analyse_system, source, replications=replications)):6.3f} s")


if __name__ == "__main__":
    main()
