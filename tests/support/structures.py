"""Random system files, and their answers by brute force."""

import itertools

import numpy as np
from scipy import linalg


def random_structure(random, names, depth=0):
    """Nested gates in which a unit may appear more than once."""
    if depth == 3 or (depth and random.random() < 0.45):
        return str(random.choice(names))
    parts = [random_structure(random, names, depth + 1) for _ in range(random.integers(2, 5))]
    kind = random.choice(["series", "parallel", "at_least"])
    if kind == "at_least":
        return {"at_least": int(random.integers(1, len(parts) + 1)), "of": parts}
    return {str(kind): parts}


def names_in(structure):
    if isinstance(structure, str):
        return {structure}
    return set().union(*map(names_in, next(v for v in structure.values() if isinstance(v, list))))


def works(structure, up):
    if isinstance(structure, str):
        return up[structure]
    parts = structure.get("series") or structure.get("parallel") or structure["of"]
    needed = structure.get("at_least", len(parts) if "series" in structure else 1)
    return sum(works(part, up) for part in parts) >= needed


def random_system(seed, crews=None, units=6):
    """Rates come from a short list, so that some units are identical."""
    random = np.random.default_rng(seed)
    structure = random_structure(random, [f"u{number}" for number in range(units)])
    rates = [(0.05, 0.2), (0.05, 0.2), (0.02, 0.5), (0.11, 0.3)]
    chosen = {name: rates[random.integers(4)] for name in sorted(names_in(structure))}
    return {
        "units": {name: {"failure_rate": f, "repair_rate": r} for name, (f, r) in chosen.items()},
        "system": {"structure": structure} | ({"crews": crews} if crews else {}),
    }


def chance_of_working(structure, reliabilities):
    total = 0.0
    for state in itertools.product([True, False], repeat=len(reliabilities)):
        up = dict(zip(reliabilities, state, strict=True))
        if works(structure, up):
            total += np.prod([p if up[name] else 1 - p for name, p in reliabilities.items()])
    return total


def full_chain(system, times):
    """Every state written out, and solved with dense LAPACK routines."""
    units, crews = system["units"], system["system"].get("crews", 99)
    states = list(itertools.product([True, False], repeat=len(units)))
    number = {state: at for at, state in enumerate(states)}
    generator = np.zeros((len(states), len(states)))
    for state in states:
        for at, unit in enumerate(units.values()):
            attended = state[:at].count(False) < crews
            rate = unit["failure_rate"] if state[at] else unit["repair_rate"] * attended
            generator[number[state], number[(*state[:at], not state[at], *state[at + 1 :])]] = rate
    up = np.array([works(system["system"]["structure"], dict(zip(units, s, strict=True))) for s in states])
    generator -= np.diag(generator.sum(axis=1))
    steady = linalg.null_space(generator.T)[:, 0]
    steady /= steady.sum()
    working = generator[np.ix_(up, up)]
    return {
        "steady_state_availability": steady @ up,
        "failure_frequency": steady[up] @ generator[np.ix_(up, ~up)].sum(axis=1),
        "mean_time_to_failure": np.linalg.solve(-working, np.ones(up.sum()))[0],
        "availability": [linalg.expm(generator * time)[0] @ up for time in times],
        "reliability": [linalg.expm(working * time)[0].sum() for time in times],
    }
