"""Standard uncertainties, degrees of freedom and 95% intervals (IEA Eq. 25 to 30)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from floodcarbon.common.quantities import UPPER_QUANTILE_95, Array

_MOST_DEGREES = 1e9
"""Stands in for infinite degrees of freedom, at which Student's t is the normal distribution."""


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
        """The value, its standard uncertainty and its degrees of freedom."""
        return self.value, self.standard_uncertainty, self.degrees_of_freedom

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval: value ± t(97.5%, ν) × u, widened by `further`."""
        student_t = stdtrit(min(self.degrees_of_freedom, _MOST_DEGREES), UPPER_QUANTILE_95)
        half = student_t * self.standard_uncertainty
        return self.value - half - self.further[0], self.value + half + self.further[1]


def effective_degrees(variances: Array, degrees: Array) -> float:
    """Return the Welch-Satterthwaite degrees of freedom of a sum of independent parts.

    They are (Σ variance)² / Σ (variance² / degrees). If the total variance is zero or unknown, the
    parts' degrees are added.
    """
    if not variances.sum() > 0:
        return float(np.sum(degrees))
    inverse_degrees = float(np.sum((variances / variances.sum()) ** 2 / degrees))
    return 1 / inverse_degrees if inverse_degrees else math.inf
