"""The first time that independent repairable units are all down at once, without listing any states.

With one failed state d, the passage time's Laplace transform is P(0→d) / P(d→d), and each of those transition
probabilities is a product over the units. The transform is inverted by Abate and Whitt's Euler method.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from hazardline.models.arrays import Floats
from hazardline.models.systems.chain import Passage

_ORDER = 16
_TERMS = np.arange(2 * _ORDER + 1)
_POINTS = _ORDER * np.log(10) / 3 + 1j * np.pi * _TERMS
_EULER = np.concatenate(
    [[0.5], np.ones(_ORDER), np.cumsum(special.comb(_ORDER, np.arange(_ORDER)))[::-1] / 2**_ORDER]
)
_WEIGHTS = 10 ** (_ORDER / 3) * (-1.0) ** _TERMS * _EULER
_STEP = 0.1
_NOISE = 1e-9


def parallel_passage(failure: Floats, repair: Floats) -> Passage:
    total = (failure + repair)[:, None]
    down, up = failure[:, None] / total, repair[:, None] / total
    all_down = float(np.prod(down))
    if all_down < 1e-240:
        return Passage(np.ones_like, np.inf)

    # Along a ray at -45 degrees the transforms' integrands decay without oscillating much.
    logs = np.arange(np.log(1e-16 / total.sum()), np.log(80 / total.min()), _STEP)
    ray: NDArray[np.complex128] = np.exp(logs - 0.25j * np.pi)
    from_down = np.prod(down + up * np.exp(-total * ray), axis=0)
    from_up = np.prod(-down * np.expm1(-total * ray), axis=0)
    excess = np.array([from_down - from_up, from_down - all_down]) * ray * _STEP

    def at(time: float) -> float:
        if time * total.sum() < 1e-9:
            return float(np.exp(-time * failure[0])) if len(failure) == 1 else 1.0
        with np.errstate(over="ignore", invalid="ignore"):
            decay = np.nan_to_num(np.exp(-np.outer(ray, _POINTS) / time))
        gap, returns = excess @ decay
        value = float(_WEIGHTS @ (gap / (_POINTS * returns + all_down * time)).real)
        return 1.0 if value > 1 - _NOISE else value if value > _NOISE else 0.0

    return Passage(lambda times: np.array([at(time) for time in times]), excess[0].sum().real / all_down)
