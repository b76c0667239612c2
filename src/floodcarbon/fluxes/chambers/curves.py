"""A straight line and the Hutchinson-Mosier curve through one window, and the choice between."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from floodcarbon.common.quantities import Array, Values
from floodcarbon.fluxes.chambers.records import DENSE_SAMPLES

_LEAST_AICC_GAIN = 2
MOST_SLOPE_RATIO = 2
# The range that is searched, as κ times the window's duration.
_LEAST_BEND = 1e-4
_MOST_BEND = 30
# Slopes differ surely if they are this many standard errors apart.
_SURE_ERRORS = 3


@dataclass(frozen=True)
class Curve:
    """C(t) = C0 + slope × (1 − exp(−κ t)) / κ from the window's start. With κ = 0, a line."""

    start_ppm: float = math.nan
    slope_ppm_per_s: float = math.nan
    slope_error: float = math.nan
    kappa_per_s: float = 0.0
    squared_error: float = math.nan
    degrees_of_freedom: int = 0

    def at(self, seconds: Array) -> Array:
        """Return the fitted concentration in ppm at these times."""
        return self.start_ppm + self.slope_ppm_per_s * _shape(seconds, self.kappa_per_s)

    @property
    def residual_ppm(self) -> float:
        return (
            math.sqrt(self.squared_error / self.degrees_of_freedom)
            if self.degrees_of_freedom
            else math.nan
        )

    @property
    def p_value(self) -> float:
        """The two-sided p value of the t test that the slope is zero."""
        if not self.slope_error:
            return float(not self.slope_ppm_per_s)
        return 2 * float(
            stdtr(self.degrees_of_freedom, -abs(self.slope_ppm_per_s) / self.slope_error)
        )

    @property
    def r_squared(self) -> float:
        """The coefficient of determination. It is valid only for a line."""
        if not self.slope_error:
            return float(bool(self.slope_ppm_per_s))
        t_squared = (self.slope_ppm_per_s / self.slope_error) ** 2
        return t_squared / (t_squared + self.degrees_of_freedom)


def _shape(seconds: Array, kappa_per_s: Values) -> Array:
    """Return (1 − exp(−κ t)) / κ, which is t itself where κ is 0."""
    return (
        np.asarray(-np.expm1(-kappa_per_s * seconds) / kappa_per_s)
        if np.any(kappa_per_s)
        else seconds
    )


def line(seconds: Array, ppm: Array) -> Curve:
    """Return the least-squares line through three or more samples.

    Its `start_ppm` is at time 0, so `seconds` should count from the first sample.
    """
    mean_s, mean_ppm = float(seconds.sum()) / len(ppm), float(ppm.sum()) / len(ppm)
    x, y = seconds - mean_s, ppm - mean_ppm
    spread, degrees = float(x @ x), len(x) - 2
    slope = float(x @ y) / spread
    residual = max(float(y @ y) - slope**2 * spread, 0.0)
    error = math.sqrt(residual / degrees / spread)
    return Curve(mean_ppm - slope * mean_s, slope, error, 0.0, residual, degrees)


def hutchinson_mosier(seconds: Array, ppm: Array) -> Curve:
    """Return the least-squares curve of Hutchinson and Mosier (1981).

    C = C0 + slope × (1 − exp(−κ t)) / κ, in ppm, with t in seconds from the first sample. For a
    fixed κ the model is linear, so only log κ is searched, on ever finer grids.
    """
    y, ends = ppm - ppm.mean(), (math.log(_LEAST_BEND), math.log(_MOST_BEND))
    for _ in range(3):
        logs = np.linspace(*ends, 25)
        kappas = np.exp(logs) / seconds[-1]
        shapes = _shape(seconds, kappas[:, None])
        x = shapes - shapes.mean(axis=1, keepdims=True)
        slopes = x @ y / (x**2).sum(axis=1)
        errors = ((y - slopes[:, None] * x) ** 2).sum(axis=1)
        best = int(errors.argmin())
        ends = logs[max(best - 1, 0)], logs[min(best + 1, len(logs) - 1)]
    slope, kappa, degrees = float(slopes[best]), float(kappas[best]), len(ppm) - 3
    # The error of the slope allows for that of κ.
    by_kappa = seconds * np.exp(-kappa * seconds) - shapes[best]
    by_kappa -= by_kappa.mean()
    independent_x = x[best] - by_kappa * (x[best] @ by_kappa) / (by_kappa @ by_kappa)
    error = math.sqrt(errors[best] / degrees / (independent_x @ independent_x))
    start_ppm = float(ppm.mean() - slope * shapes[best].mean())
    return Curve(start_ppm, slope, error, kappa, float(errors[best]), degrees)


def fits_better(straight: Curve, curve: Curve) -> bool:
    """Return whether a dense record's curve has an AICc more than 2 below its line's."""
    count = straight.degrees_of_freedom + 2
    if count < DENSE_SAMPLES or not straight.squared_error or not straight.slope_ppm_per_s:
        return False

    def aicc(fit: Curve, parameters: int) -> float:
        penalty = 2 * parameters * count / (count - parameters - 1)
        return count * math.log(max(fit.squared_error, 1e-300) / count) + penalty

    return aicc(straight, 3) - aicc(curve, 4) > _LEAST_AICC_GAIN


def prefers_curve(straight: Curve, curve: Curve, precision_ppm: float) -> bool:
    """Return whether the curve should give the flux in place of the line.

    It must fit better, have κ under |slope| / precision, and start 1 to 2 times as steeply. This
    follows the defaults of goFlux (Rheault et al. 2024) and Hüppi et al. (2018).
    """
    return (
        fits_better(straight, curve)
        and curve.kappa_per_s * precision_ppm < abs(straight.slope_ppm_per_s)
        and 1 < curve.slope_ppm_per_s / straight.slope_ppm_per_s <= MOST_SLOPE_RATIO
    )


def steepness(straight: Curve, curve: Curve) -> float:
    """Return the curve's first slope over the line's; 1 if noise could make the difference."""
    difference = abs(curve.slope_ppm_per_s - straight.slope_ppm_per_s)
    is_sure = fits_better(straight, curve) and difference > _SURE_ERRORS * curve.slope_error
    return curve.slope_ppm_per_s / straight.slope_ppm_per_s if is_sure else 1.0
