"""A second look at a window: when the chamber sealed, and what other windows would give."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from floodcarbon.common.quantities import Array
from floodcarbon.fluxes.chambers import curves
from floodcarbon.fluxes.chambers.closure import Window
from floodcarbon.fluxes.chambers.curves import Curve
from floodcarbon.fluxes.chambers.records import DENSE_SAMPLES, FEWEST_SAMPLES, Record

SETTLING_S = 5.0
"""After the chamber seals, its air takes this long to reach the analyser and mix."""
EARLY_S = 120.0
"""The length of the early window, before the chamber has changed the water under it."""
SHORTEST_SLOPE_S = 55.0
"""A shorter stretch at the start is taken for mixing, and not for a slope of its own."""
_SHORTEST_LAST_SLOPE_S = 30.0
_SHORTEST_RIVAL_S = 40.0
_ERRORS_APART = 3
_BREAK_GAIN = 0.3
"""Two lines show a break if they leave less than this share of one fit's squared error."""
_VAPOUR_RISE, _VAPOUR_RISE_S = 0.05, 20.0
"""Over water, the vapour rises by this share within this time once a chamber seals."""
_NOISES_ABOVE_AIR = 3


class TwoSlopes(NamedTuple):
    """Two joined lines through a window, and the time at which they meet."""

    break_s: float
    first_ppm_per_s: float
    second_ppm_per_s: float
    is_sharp: bool
    """Whether two lines also fit far better than a curve that flattens smoothly."""

    @property
    def ratio(self) -> float:
        """The second slope over the first."""
        return self.second_ppm_per_s / self.first_ppm_per_s if self.first_ppm_per_s else math.inf


def line_over(record: Record, window: Window) -> Curve | None:
    """Return the line through a window, or None if it holds too few samples."""
    part = record.between(*window)
    if len(np.unique(part.seconds)) < FEWEST_SAMPLES:
        return None
    return curves.line(part.seconds - part.seconds[0], part.ppm)


def differ(fitted: Curve, other: Curve, share: float) -> bool:
    """Return whether a slope is off the fitted one by this share, and by more than their errors."""
    gap = abs(other.slope_ppm_per_s - fitted.slope_ppm_per_s)
    errors = _ERRORS_APART * math.hypot(fitted.slope_error, other.slope_error)
    return gap > max(share * abs(fitted.slope_ppm_per_s), errors)


def flattening(record: Record, window: Window) -> float:
    """Return how many times steeper a window starts than its line: 1 if it is straight."""
    part = record.between(*window)
    if len(np.unique(part.seconds)) < DENSE_SAMPLES:
        return 1.0
    seconds = part.seconds - part.seconds[0]
    return curves.steepness(
        curves.line(seconds, part.ppm), curves.hutchinson_mosier(seconds, part.ppm)
    )


def take_off_s(record: Record, window: Window) -> float:
    """Return when a gas last stood at the air's level before a window."""
    part, line = record.between(-math.inf, window[1]), line_over(record, window)
    if line is None:
        return window[0]
    seconds, ppm = part.bins
    rising = ppm[: np.searchsorted(seconds, window[0]) + 1] * (np.sign(line.slope_ppm_per_s) or 1)
    at_air = np.flatnonzero(rising <= rising.min() + _NOISES_ABOVE_AIR * part.noise_ppm)
    return min(float(seconds[at_air[-1]]), window[0])


def sealing_s(seconds: Array, vapour_ppm: Array | None, before_s: float) -> float:
    """Return when the water vapour shows that the chamber sealed; minus infinity if it does not."""
    if vapour_ppm is None:
        return -math.inf
    known = np.flatnonzero(np.isfinite(vapour_ppm) & (seconds <= before_s))
    if len(known) < DENSE_SAMPLES:
        return -math.inf
    known = known[np.argsort(seconds[known], kind="stable")]
    seconds, vapour_ppm = seconds[known], vapour_ppm[known]
    rise_ppm = np.interp(seconds + _VAPOUR_RISE_S, seconds, vapour_ppm) - vapour_ppm
    is_clear = rise_ppm.max() > _VAPOUR_RISE * np.median(vapour_ppm)
    return float(seconds[rise_ppm.argmax()]) if is_clear else -math.inf


def two_slopes(record: Record, window: Window) -> TwoSlopes | None:
    """Return the best pair of joined lines through a window, if they fit far better than one."""
    part = record.between(*window)
    if len(np.unique(part.seconds)) < DENSE_SAMPLES:
        return None
    seconds, ppm = part.bins
    since_s = seconds - seconds[0]
    knots_s = since_s[
        (since_s >= SHORTEST_SLOPE_S) & (since_s <= since_s[-1] - _SHORTEST_LAST_SLOPE_S)
    ]
    if not knots_s.size:
        return None
    # For each knot, a least-squares fit of the time before it and the time after it.
    times = np.stack(
        [np.minimum(since_s, knots_s[:, None]), np.maximum(since_s - knots_s[:, None], 0)], axis=1
    )
    times -= times.mean(axis=2, keepdims=True)
    centred = ppm - ppm.mean()
    moments = times @ centred
    slopes = np.linalg.solve(times @ times.transpose(0, 2, 1), moments[..., None])[..., 0]
    errors = centred @ centred - (slopes * moments).sum(axis=1)
    best = int(errors.argmin())
    if not errors[best] < _BREAK_GAIN * curves.line(since_s, ppm).squared_error:
        return None
    is_sharp = errors[best] < _BREAK_GAIN * curves.hutchinson_mosier(since_s, ppm).squared_error
    first, second = slopes[best].tolist()
    return TwoSlopes(float(seconds[0] + knots_s[best]), first, second, bool(is_sharp))


def rival_windows(window: Window, usable: Window, *, is_mixed_at_once: bool) -> Iterator[Window]:
    """Yield the other windows that an analyst might choose in the usable part of a closure.

    A gas that `is_mixed_at_once`, as methane is, may be fitted from the moment of sealing. Another
    is compared with the stretch that was left out before its window.
    """
    (start_s, end_s), (first_s, last_s) = window, usable
    middle_s = (start_s + end_s) / 2
    rivals = [(middle_s, end_s), (start_s, last_s)]
    if is_mixed_at_once:
        rivals += [(start_s, middle_s), usable]
    else:
        rivals.append((first_s, start_s))
    yield from (rival for rival in rivals if rival[1] - rival[0] >= _SHORTEST_RIVAL_S)
