"""How far measured reservoirs lie from a prediction, as `tools/fit_ranges.py` fits it.

Methane scatters by a factor. CO2 does so where it is large and by an amount near zero, so it can be
negative: its errors are normal in asinh(flux / scale). The errors include the method's bias.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from floodcarbon import data
from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import DAYS_PER_YEAR, M2_PER_HA, Array, Values

LIMITS = (
    "The ranges for one reservoir come from measured ones that are mostly old and temperate, and "
    "for methane were sampled once in summer. A young, tropical or boreal reservoir may lie "
    "farther out."
)
POINTS = 2039
_STRIDES = {"CO2": 1, "CH4": 598, "degassing": 1447}
"""Strides of a lattice of `POINTS` that covers the three parts' errors evenly, with no draw."""
_RESERVOIRS_AT_ONCE = 100
_T_PER_HA_YR = M2_PER_HA * DAYS_PER_YEAR / 1e9  # in 1 mg/m²/day


@dataclass(frozen=True)
class Exposure:
    """A part of a result that is subject to prediction error, such as its CH4.

    `model` and `part` select the row of data/scatter.csv that says how widely it scatters.
    Exposures of the same `part` vary together, and those of different parts independently.
    """

    model: str
    part: str
    t_co2e_per_yr: Values
    area_ha: Values = math.nan
    """For CO2: the area that emits it, times the share of the years in which it counts."""
    counted_share: Values = 1.0
    """The share that stays in a net result, which takes off a term of the same regression."""


@cache
def fitted(model: str, part: str) -> dict[str, str]:
    """Return the row of data/scatter.csv for a model and part, without citing it."""
    return next(row for row in data.rows("scatter") if (row["model"], row["part"]) == (model, part))


@cache
def _deviates(part: str) -> Array:
    """Return one part's standard normal deviate at each point of the lattice."""
    shares = (np.arange(POINTS) * _STRIDES[part] % POINTS + 0.5) / POINTS
    return np.array([NormalDist().inv_cdf(share) for share in shares])


def _error_factors(exposure: Exposure, count: int) -> tuple[Array, Array]:
    """Return two matrices, by reservoir and by point, whose product is an exposure's errors."""
    fit = fitted(exposure.model, exposure.part)
    scale = data.number(fit["scale_mg_per_m2_day"])
    unit = "log10" if math.isnan(scale) else f"asinh(flux / {scale:g} mg/m²/day)"
    about = f"measured {exposure.part} about {exposure.model}, over {fit['rows']} records"
    for item, column in (("Bias", "bias"), ("Scatter", "deviation")):
        cite(
            "Range of one reservoir", f"{item} of {about}", fit["source"], float(fit[column]), unit
        )
    shift = float(fit["bias"]) + float(fit["deviation"]) * _deviates(exposure.part)
    predicted_t = np.nan_to_num(exposure.t_co2e_per_yr) + np.zeros(count)
    by_reservoir, by_point = [predicted_t], [10**shift - 1]
    if not math.isnan(scale):  # scale × sinh(asinh(predicted / scale) + shift), expanded
        scale_t = np.nan_to_num(scale * _T_PER_HA_YR * exposure.area_ha)
        by_reservoir.append(np.hypot(predicted_t, scale_t) * (predicted_t != 0))
        by_point = [np.cosh(shift) - 1, np.sinh(shift)]
    counted = np.array(by_reservoir) * np.nan_to_num(exposure.counted_share)
    return counted.astype(np.float32), np.array(by_point, dtype=np.float32)


def error_batches(exposures: Sequence[Exposure], count: int) -> Iterator[tuple[slice, Array]]:
    """Yield `count` reservoirs in batches, each as a slice and its errors in t CO2e/yr.

    An error is measured minus predicted. The array has a row for each reservoir of the batch, and a
    column for each of `POINTS` equally likely cases.
    """
    factors = [_error_factors(exposure, count) for exposure in exposures]
    by_reservoir, by_point = (np.concatenate(side) for side in zip(*factors, strict=True))
    for start in range(0, count, _RESERVOIRS_AT_ONCE):
        rows = slice(start, start + _RESERVOIRS_AT_ONCE)
        yield rows, np.einsum("pr,pn->rn", by_reservoir[:, rows], by_point)
