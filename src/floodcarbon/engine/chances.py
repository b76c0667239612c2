"""The chance that a reservoir's emissions lie under a level, for one or for thousands at once.

The ranges in `scatter` are centred on the prediction, so a method's bias only widens them. A
chance is one-sided, and would then be too hopeful. So here the measured bias is put back in.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from statistics import NormalDist

import numpy as np

from floodcarbon.common.quantities import Array
from floodcarbon.engine.scatter import Exposure

_POINTS = 2039
_STRIDES = (1, 598, 1447, 790)
"""Strides of a lattice that covers the errors of up to four parts evenly, with no random draw."""
_RESERVOIRS_AT_ONCE = 250


@cache
def _deviates(part: int) -> Array:
    """Return one part's standard normal deviate at each point of the lattice."""
    shares = (np.arange(_POINTS) * _STRIDES[part] % _POINTS + 0.5) / _POINTS
    return np.array([NormalDist().inv_cdf(share) for share in shares])


def _errors(
    exposures: Sequence[Exposure], count: int, *, with_bias: bool
) -> Iterator[tuple[slice, Array]]:
    """Yield batches of reservoirs, each as a slice and its prediction errors in t CO2e/yr.

    An error is measured minus predicted. The array has a row for each reservoir of the batch, out
    of `count` in all, and a column for each point of the lattice.
    """
    factors = []
    for index, exposure in enumerate(exposures):
        fit = exposure.cited_fit()
        shift = float(fit["spread"]) * _deviates(index)
        if with_bias:
            shift = float(fit["bias"]) + float(fit["deviation"]) * _deviates(index)
        predicted = np.broadcast_to(np.nan_to_num(exposure.t_co2e_per_yr), count)
        scale = np.broadcast_to(np.nan_to_num(exposure.scale_t_per_yr), count)
        if not fit["scale_mg_per_m2_day"]:
            factors.append((predicted, 10**shift - 1))
        else:  # scale × sinh(asinh(predicted / scale) + shift), by the addition theorem
            factors += [
                (predicted, np.cosh(shift) - 1),
                (np.hypot(predicted, scale) * (predicted != 0), np.sinh(shift)),
            ]
    by_reservoir, by_point = (
        np.array(side, dtype=np.float32) for side in zip(*factors, strict=True)
    )
    for start in range(0, count, _RESERVOIRS_AT_ONCE):
        rows = slice(start, start + _RESERVOIRS_AT_ONCE)
        yield rows, np.einsum("pr,pn->rn", by_reservoir[:, rows], by_point)


def chances_under(margins_t_per_yr: Array, exposures: Sequence[Exposure]) -> Array:
    """Return the chance, from 0 to 1, that measured minus predicted is less than each margin.

    `margins_t_per_yr` has a row for each reservoir and a column for each level. A margin is the
    level minus the prediction. The chance is NaN where the margin is, or if there are no exposures.
    """
    chances: Array = np.full(margins_t_per_yr.shape, math.nan)
    if exposures:
        for rows, errors in _errors(exposures, len(chances), with_bias=True):
            for level in range(chances.shape[1]):
                margin = margins_t_per_yr[rows, level, None].astype(np.float32)
                chances[rows, level] = np.count_nonzero(errors < margin, axis=1) / _POINTS
    return np.where(np.isnan(margins_t_per_yr), math.nan, chances)


def error_quantiles(exposures: Sequence[Exposure], count: int, shares: Sequence[float]) -> Array:
    """Return quantiles of the prediction error in t CO2e/yr, shaped (shares, reservoirs).

    They are what `scatter.site_range` adds to each prediction, so they leave out the bias. `count`
    is the number of reservoirs, and `shares` are probabilities from 0 up to, but excluding, 1.
    """
    quantiles_t_per_yr = np.empty((len(shares), count))
    ranks = (np.array(shares) * _POINTS).astype(int)
    for rows, errors in _errors(exposures, count, with_bias=False):
        quantiles_t_per_yr[:, rows] = np.sort(errors, axis=1)[:, ranks].T
    return quantiles_t_per_yr
