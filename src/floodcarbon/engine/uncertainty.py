"""Standard uncertainties, degrees of freedom and 95% intervals (IEA Eq. 25 to 30)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from floodcarbon.common.quantities import Array


@dataclass(frozen=True)
class Uncertain:
    """A value with its standard uncertainty, which is NaN when it cannot be known."""

    value: float
    standard_uncertainty: float
    degrees_of_freedom: float = math.inf
    further: tuple[float, float] = (0.0, 0.0)
    """For a skewed estimate: how far its interval reaches past the symmetric one, down and up."""

    @property
    def figures(self) -> tuple[float, float, float]:
        return self.value, self.standard_uncertainty, self.degrees_of_freedom

    @property
    def interval(self) -> tuple[float, float]:
        half = stdtrit(min(self.degrees_of_freedom, 1e9), 0.975) * self.standard_uncertainty
        return self.value - half - self.further[0], self.value + half + self.further[1]


def effective_degrees(variances: Array, degrees: Array) -> float:
    """Welch-Satterthwaite, for a sum of independent parts."""
    if not variances.sum() > 0:
        return float(np.sum(degrees))
    spread = float(np.sum((variances / variances.sum()) ** 2 / degrees))
    return 1 / spread if spread else math.inf
