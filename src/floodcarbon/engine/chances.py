"""How likely a reservoir is to lie under a level, for one reservoir or for thousands at once.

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
"""Of a lattice that fills each combination of up to four parts evenly, with no random draw."""
_RESERVOIRS_AT_ONCE = 250


@cache
def _deviates(part: int) -> Array:
    shares = (np.arange(_POINTS) * _STRIDES[part] % _POINTS + 0.5) / _POINTS
    return np.array([NormalDist().inv_cdf(share) for share in shares])


def _errors(
    exposures: Sequence[Exposure], count: int, *, with_bias: bool
) -> Iterator[tuple[slice, Array]]:
    """Yield some reservoirs at a time, each with a row of what measuring might add to it."""
    factors = []
    for index, exposure in enumerate(exposures):
        row = exposure.cited_fit()
        shift = float(row["spread"]) * _deviates(index)
        if with_bias:
            shift = float(row["bias"]) + float(row["deviation"]) * _deviates(index)
        predicted = np.broadcast_to(np.nan_to_num(exposure.t_co2e_per_yr), count)
        scale = np.broadcast_to(np.nan_to_num(exposure.scale_t_per_yr), count)
        if not row["scale_mg_per_m2_day"]:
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
    """Return the chance, from 0 to 1, that measuring would add less than each margin.

    `margins_t_per_yr` has a row for each reservoir, and a column for each level.
    """
    chances: Array = np.full(margins_t_per_yr.shape, math.nan)
    if exposures:
        for rows, errors in _errors(exposures, len(chances), with_bias=True):
            for level in range(chances.shape[1]):
                margin = margins_t_per_yr[rows, level, None].astype(np.float32)
                chances[rows, level] = np.count_nonzero(errors < margin, axis=1) / _POINTS
    return np.where(np.isnan(margins_t_per_yr), math.nan, chances)


def error_quantiles(exposures: Sequence[Exposure], count: int, shares: Sequence[float]) -> Array:
    """Return, as (shares, reservoirs), what `scatter.site_range` adds to each prediction."""
    found = np.empty((len(shares), count))
    places = (np.array(shares) * _POINTS).astype(int)
    for rows, errors in _errors(exposures, count, with_bias=False):
        found[:, rows] = np.sort(errors, axis=1)[:, places].T
    return found
