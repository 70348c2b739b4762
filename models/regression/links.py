"""How the linear predictor multiplies the intensity. Every link gives a factor of one at zero."""

from typing import Literal

import numpy as np
from scipy import special

from hazardline.models.arrays import Floats

Link = Literal["exponential", "logistic", "linear", "inverse_linear"]


def log_factor(link: Link, eta: Floats) -> tuple[Floats, Floats, Floats]:
    """The log of the factor and its first two derivatives. Not finite where the factor is not positive."""
    if link == "exponential":
        return eta, np.broadcast_to(1.0, eta.shape), np.broadcast_to(0.0, eta.shape)
    with np.errstate(all="ignore"):
        if link == "logistic":
            factor, rise = np.logaddexp(0, eta), special.expit(eta)
            slope = rise / factor
            return np.log(factor / np.log(2)), slope, slope * (1 - rise - slope)
        sign = 1 if link == "linear" else -1
        return sign * np.log1p(eta), sign / (1 + eta), -sign / (1 + eta) ** 2
