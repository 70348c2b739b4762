"""The cumulative hazard of the unit gamma distribution, accurate where its reliability underflows."""

import numpy as np
from scipy import special

from hazardline.models.arrays import Floats

UNDERFLOW = 600.0
"""Past this cumulative hazard the reliability nears the smallest float, so it is not computed."""


def gamma_cumulative_hazard(shape: float, x: Floats) -> Floats:
    flat = np.ravel(x)
    failed = special.gammainc(shape, flat)
    late = failed > 0.99
    with np.errstate(divide="ignore"):
        cumulative: Floats = -np.log1p(-failed)
        cumulative[late] = -np.log(special.gammaincc(shape, flat[late]))
    far = (cumulative > UNDERFLOW) & np.isfinite(flat)
    if far.any():
        cumulative[far] = np.log(_far_hazard(shape, flat[far])) - gamma_log_density(shape, flat[far])
    return cumulative.reshape(np.shape(x))


def gamma_hazard(shape: float, x: Floats) -> Floats:
    flat = np.ravel(x)
    cumulative = gamma_cumulative_hazard(shape, flat)
    far = cumulative > UNDERFLOW
    hazard = np.empty_like(flat)
    hazard[~far] = np.exp(gamma_log_density(shape, flat[~far]) + cumulative[~far])
    if far.any():
        hazard[far] = _far_hazard(shape, np.minimum(flat[far], 1e300))
    return hazard.reshape(np.shape(x))


def gamma_inverse_cumulative_hazard(shape: float, cumulative: Floats) -> Floats:
    flat = np.ravel(cumulative)
    late = flat > 4
    x = np.empty_like(flat)
    x[~late] = special.gammaincinv(shape, -np.expm1(-flat[~late]))
    x[late] = special.gammainccinv(shape, np.exp(-np.minimum(flat[late], UNDERFLOW)))
    far = (flat > UNDERFLOW) & np.isfinite(flat)
    for _ in range(12 if far.any() else 0):  # Newton's method, on what is nearly a straight line
        x[far] += (flat[far] - gamma_cumulative_hazard(shape, x[far])) / _far_hazard(shape, x[far])
    x[flat == np.inf] = np.inf
    return x.reshape(np.shape(cumulative))


def gamma_log_density(shape: float, x: Floats) -> Floats:
    return np.asarray(special.xlogy(shape - 1, x) - x - special.gammaln(shape))


def _far_hazard(shape: float, x: Floats) -> Floats:
    """Legendre's continued fraction, which converges in a few terms this far above the mean."""
    tail = np.zeros_like(x)
    for term in range(20, 0, -1):
        tail = term * (term - shape) / (x + 2 * term + 1 - shape - tail)
    return (x + 1 - shape - tail) / x
