"""How far measured reservoirs lie from a prediction, and so where one reservoir would fall.

`tools/fit_ranges.py` fits the figures. Methane scatters by a factor. CO2 does so where it is large
and by an amount near zero, so it can be negative: its errors are normal in asinh(flux / scale).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from floodcarbon import data
from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import DAYS_PER_YEAR, M2_PER_HA, Array, Values

ENDS = {"site_low": 0.025, "site_high": 0.975, "likely_low": 1 / 6, "likely_high": 5 / 6}
"""The quantiles that bound the 95% ("site") and 67% ("likely") prediction intervals."""
LIMITS = (
    "The ranges for one reservoir come from measured ones that are mostly old and temperate, and "
    "for methane were sampled once in summer. A young, tropical or boreal reservoir may lie "
    "farther out."
)
_STEPS = 500
_SHARES = (np.arange(_STEPS) + 0.5) / _STEPS
_T_PER_HA_YR = M2_PER_HA * DAYS_PER_YEAR / 1e9  # in 1 mg/m²/day


@dataclass(frozen=True)
class Scatter:
    """The distribution of measured values around a prediction."""

    spread: float
    """The root mean square error: in log10, or with a scale, in asinh."""
    scale: float = math.nan

    def around(self, predicted: float | Array, deviates: float | Array) -> Array:
        """Return the value that lies `deviates` standard deviations from a prediction.

        Without a scale it is predicted × 10^(spread × deviates). With one, in the prediction's
        unit, it is scale × sinh(asinh(predicted / scale) + spread × deviates).
        """
        if math.isnan(self.scale):
            return np.asarray(predicted * 10 ** (self.spread * deviates))
        return np.asarray(
            self.scale * np.sinh(np.arcsinh(predicted / self.scale) + self.spread * deviates)
        )


@dataclass(frozen=True)
class Exposure:
    """A part of a result that is subject to prediction error, such as its CH4.

    `model` and `part` select the row of data/scatter.csv that says how widely it scatters.
    """

    model: str
    part: str
    t_co2e_per_yr: Values
    area_ha: Values = math.nan
    """For CO2: the area that emits it, times the share of the years in which it counts."""

    def cited_fit(self) -> dict[str, str]:
        """Return its row of data/scatter.csv, and cite that."""
        row = fitted(self.model, self.part)
        scale = data.number(row["scale_mg_per_m2_day"])
        unit = "log10" if math.isnan(scale) else f"asinh(flux / {scale:g} mg/m²/day)"
        item = f"Scatter of measured {self.part} about {self.model}, over {row['rows']} records"
        cite("Range of one reservoir", item, row["source"], float(row["spread"]), unit)
        return row

    @property
    def scale_t_per_yr(self) -> Values:
        """For CO2, the size below which it scatters by an amount and not by a factor."""
        scale = data.number(fitted(self.model, self.part)["scale_mg_per_m2_day"])
        return scale * _T_PER_HA_YR * self.area_ha

    def errors(self, deviates: Array) -> Array:
        """Return measured minus predicted in t CO2e/yr, at `deviates` standard deviations."""
        scatter = Scatter(float(self.cited_fit()["spread"]), float(self.scale_t_per_yr))
        return np.asarray(scatter.around(self.t_co2e_per_yr, deviates) - self.t_co2e_per_yr)


@cache
def fitted(model: str, part: str) -> dict[str, str]:
    """Return the row of data/scatter.csv for a model and part, without citing it."""
    return next(row for row in data.rows("scatter") if (row["model"], row["part"]) == (model, part))


@cache
def _deviates(shares: tuple[float, ...]) -> Array:
    return np.array([NormalDist().inv_cdf(share) for share in shares])


def site_range(t_co2e_per_yr: float, exposures: Sequence[Exposure]) -> dict[str, float]:
    """Return the ends of one reservoir's prediction intervals in t CO2e/yr, keyed as `ENDS`.

    The parts scatter independently, and their errors are added by convolution. The ends are NaN if
    there is no part other than zero.
    """
    parts = [part for part in exposures if part.t_co2e_per_yr]
    if not parts:
        return dict.fromkeys(ENDS, math.nan)
    if len(parts) == 1:
        errors = parts[0].errors(_deviates(tuple(ENDS.values())))
    else:
        summed = np.zeros(1)
        for part in parts:
            sums = np.sort(np.add.outer(summed, part.errors(_deviates(tuple(_SHARES)))), axis=None)
            summed = sums[(_SHARES * len(sums)).astype(int)]
        errors = np.interp(list(ENDS.values()), _SHARES, summed)
    return {end: t_co2e_per_yr + float(error) for end, error in zip(ENDS, errors, strict=True)}
