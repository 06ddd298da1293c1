"""The four families of marginal densities, fitted by the method of log-cumulants.

Everything is a function of x = ln y. There the log-normal is a normal density, and the other three
are one density: y = e^location · G^(1/power), with G gamma-distributed of the given shape. Weibull
has shape 1, and Nakagami has power 2.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

FAMILIES = LOG_NORMAL, WEIBULL, NAKAGAMI, GENERALISED_GAMMA = (
    "log-normal",
    "Weibull",
    "Nakagami",
    "generalised gamma",
)

# The log-cumulant equations are solved by looking up the shape. Both curves rise along the table.
# A shape below its end would give a component a sheer edge, which no backscatter has.
_LOG_SHAPES = np.linspace(math.log(1e5), math.log(0.3), 4000)
_TRIGAMMA = special.polygamma(1, np.exp(_LOG_SHAPES))
_SKEWNESS = -special.polygamma(2, np.exp(_LOG_SHAPES)) / _TRIGAMMA**1.5


class Component(NamedTuple):
    """For the log-normal, `location` is the mean of x and 1/`power` its standard deviation."""

    family: str
    location: float
    power: float
    shape: float = 1.0

    @property
    def parameter_count(self) -> int:
        return 3 if self.family == GENERALISED_GAMMA else 2

    def log_density(self, x: np.ndarray) -> np.ndarray:
        """Of x = ln y, elementwise."""
        z = self.power * (x - self.location)
        if self.family == LOG_NORMAL:
            return math.log(self.power / math.sqrt(2 * math.pi)) - z * z / 2
        constant = math.log(abs(self.power)) - math.lgamma(self.shape)
        return constant + self.shape * z - np.exp(np.minimum(z, 50))

    def cdf(self, x: np.ndarray) -> np.ndarray:
        """Of x = ln y, elementwise."""
        z = self.power * (x - self.location)
        if self.family == LOG_NORMAL:
            return special.ndtr(z)
        below = special.gammainc(self.shape, np.exp(np.minimum(z, 50)))
        return below if self.power > 0 else 1 - below


def candidates(k1: float, k2: float, k3: float) -> list[Component]:
    """Each family's member whose x has the cumulants k1, k2 and, where it is free, k3.

    It is the method of log-cumulants, as in Voisin et al. (2013), section II-B1.
    """

    def member(family: str, power: float, shape: float) -> Component:
        return Component(family, k1 - float(special.digamma(shape)) / power, power, shape)

    spread = math.sqrt(k2)
    shape = math.exp(np.interp(abs(k3) / spread**3, _SKEWNESS, _LOG_SHAPES))
    power = math.copysign(math.sqrt(special.zeta(2, shape)) / spread, -k3)
    return [
        Component(LOG_NORMAL, k1, 1 / spread),
        member(WEIBULL, math.pi / math.sqrt(6) / spread, 1.0),
        member(NAKAGAMI, 2.0, math.exp(np.interp(4 * k2, _TRIGAMMA, _LOG_SHAPES))),
        member(GENERALISED_GAMMA, power, shape),
    ]
