"""The usable part of a record: when the chamber was down, and each gas's window in that time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from floodcarbon.common.quantities import Array, Values
from floodcarbon.fluxes.chambers.curves import (
    MOST_SLOPE_RATIO,
    Curve,
    hutchinson_mosier,
    line,
    steepness,
)
from floodcarbon.fluxes.chambers.records import (
    DENSE_SAMPLES,
    FEWEST_SAMPLES,
    LEAST_SLOPE_RATIO,
    Record,
)

SHORTEST_WINDOW_S = 25.0
# A closure this long is as convincing as a longer one, and a later one half as likely.
_CONVINCING_S, _LATE_S = 120.0, 200.0
_LEAST_CHANGE_NOISES = 8
_LONGEST_SPIKE_S = 25.0
# Short of the limit for a curve, since bins and samples give slightly different ratios.
_STEEPEST = 0.95 * MOST_SLOPE_RATIO
Window = tuple[float, float]
# Two levels differ if they are this many times the noise apart.
_CLEAR_NOISES = 3
# The share of its merit that a window would lose by starting at the record's end.
_DELAY_PENALTY = 0.2
# A stretch stands on a bubble if the gas rose this many times as fast before it,
_BUBBLE_GAIN_RATIO = 1.5
# unless it starts within this share of the record.
_EARLY_SHARE = 0.1
# The multiples of the noise that are allowed in turn, until a window covers this share.
_NOISE_ALLOWANCES = (2, 4, 8)
_LONG_WINDOW_SHARE = 0.5
# A window skips a rise if this share of the gain, and this many noises, come before it.
_SKIPPED_SHARE = 0.15
_SKIPPED_NOISES = 6
# The take-off is sought among the bins that hold under this share of the skipped rise.
_NEAR_AIR_SHARE = 0.25
# How far a curve may stray, as a share of the change, besides the noise.
_CURVE_MISFIT_SHARE = 0.005
# After a skipped rise, a curve that starts this many times as steeply as its line saturates.
_STEEPEST_AFTER_SKIP = 1.25
# A stretch that changes by fewer noises is too faint to show odd ends.
_LEAST_TRIMMED_NOISES = 12
# Limits on the slope at an end, over the slope of the whole stretch.
_LEAST_HEAD_RATIO = 0.5
_MOST_END_RATIO = 2.5
_LEAST_TAIL_RATIO = 0.4


@dataclass(frozen=True)
class Closure:
    """When the chamber was down. By default, that is the whole record."""

    start_s: float = -math.inf
    end_s: float = math.inf
    is_evident: bool = False
    """Whether some gas changes steadily in it, which shows that the chamber was down."""
    was_lifted: bool = False


def find_closure(records: Mapping[str, Record], *, floating: bool) -> Closure:
    """Return when the chamber was down, judged from the gas that shows it best.

    On water (`floating`), methane only rises, and may do so in steps.
    """
    found = [
        candidate
        for gas, record in records.items()
        if len(record.ppm) >= DENSE_SAMPLES
        and record.duration_s
        and len(record.bins[0]) >= DENSE_SAMPLES
        if (candidate := _candidate(record, bubbles=floating and gas == "CH4"))
    ]
    return max(found, key=lambda item: item[0])[1] if found else Closure()


def _candidate(record: Record, *, bubbles: bool) -> tuple[float, Closure] | None:
    """Return the merit of the closure that one gas shows, and that closure; or None."""
    (seconds, ppm), stretches, noise_ppm = record.bins, record.stretches, record.noise_ppm
    step_s = float(np.median(np.diff(seconds)))

    def merit(duration_s: Values, change_ppm: Values, start_s: Values) -> Array:
        """Score a stretch: the longer, the earlier and the more it changes, the higher."""
        length = np.minimum(duration_s, max(_CONVINCING_S, 10 * step_s))
        lateness = 1 + (start_s - seconds[0]) / max(_LATE_S, 10 * step_s)
        return np.asarray(length * np.log1p(np.abs(change_ppm) / noise_ppm) / lateness)

    change = (
        stretches.change_ppm if bubbles and not record.is_unbroken else np.abs(stretches.change_ppm)
    )
    steady = record.follow_lines(2) & (change > _LEAST_CHANGE_NOISES * noise_ppm)
    steady &= stretches.duration_s >= min(SHORTEST_WINDOW_S, record.duration_s / 2)
    if not steady.any():
        return None
    best = int(
        np.where(steady, merit(stretches.duration_s, change, seconds[stretches.first]), 0).argmax()
    )
    if record.is_unbroken:
        return float(merit(record.duration_s, change[best], seconds[0])), Closure(is_evident=True)
    rising = ppm * np.sign(stretches.change_ppm[best])
    first, last = _without_odd_ends(record, int(stretches.first[best]), int(stretches.last[best]))
    if bubbles:
        first = _before_bubbles(record, first)
    lift = _lift(seconds, rising, first, last, noise_ppm)
    start_s, end_s = record.times_of(first, len(ppm) if lift is None else lift)
    closure = Closure(start_s, end_s, is_evident=True, was_lifted=lift is not None)
    length_s = end_s - start_s if bubbles else stretches.duration_s[best]
    return float(merit(length_s, change[best], start_s)), closure


def _sustained(seconds: Array, ppm: Array) -> Array:
    """Return the highest level held for longer than a spike lasts, up to each time."""
    starts = np.searchsorted(seconds, seconds - _LONGEST_SPIKE_S, "right") - 1
    held = [ppm[max(start, 0) : index + 1].min() for index, start in enumerate(starts)]
    return np.maximum.accumulate(held)


def _lift(seconds: Array, ppm: Array, first: int, last: int, noise: float) -> int | None:
    """Return the last bin before the concentration falls half of the way back, or None."""
    gained = ppm[first:] - ppm[first]
    held = np.maximum(_sustained(seconds[first:], gained), gained[last - first])
    after = slice(last - first + 1, None)
    fallen = np.flatnonzero(gained[after] < held[after] / 2 - noise)
    if not fallen.size:
        return None
    end = last + 1 + int(fallen[0])
    while end > last and ppm[end - 1] > ppm[end] + noise:
        end -= 1
    return end


def _before_bubbles(record: Record, first: int) -> int:
    """Return the bin where the rise began, if the stretch at `first` stands on earlier bubbles."""
    (seconds, ppm), noise_ppm = record.bins, record.noise_ppm
    air_ppm = abs(float(ppm[: first + 1].min()))
    # Only a step that lasts is a bubble, and the air before a closure varies by far less.
    near_air = ppm[: first + 1] <= ppm[: first + 1].min() + np.clip(
        10 * noise_ppm, air_ppm / 20, air_ppm / 2
    )
    lowest = int(np.flatnonzero(near_air)[-1])
    if lowest == first:
        return first
    if lowest >= FEWEST_SAMPLES:  # the noise grows with the concentration
        noise_ppm = min(noise_ppm, Record(seconds[: lowest + 1], ppm[: lowest + 1]).noise_ppm)
    for index in range(lowest - 1, -1, -1):
        if ppm[index] < ppm[lowest] - _CLEAR_NOISES * noise_ppm:
            lowest = index
        elif seconds[lowest] - seconds[index] > _LONGEST_SPIKE_S:
            break
    return lowest


def find_window(record: Record, *, early: bool = False) -> Window | None:
    """Return the longest stretch that follows a line, or None if there is none.

    The allowance for noise grows until a long stretch is found. An `early` window follows no faster
    rise, since methane after a bubble is no longer diffusion alone.
    """
    if not record.duration_s or len(record.bins[0]) < FEWEST_SAMPLES:
        return None
    if record.is_unbroken:
        return float(record.seconds[0]), float(record.seconds[-1])
    stretches, best = record.stretches, None
    delay_s = record.bins[0][stretches.first] - record.bins[0][0]
    merit = stretches.duration_s * (1 - _DELAY_PENALTY * delay_s / record.duration_s)
    allowed = stretches.duration_s >= min(SHORTEST_WINDOW_S, record.duration_s / 2)
    if early:
        gained = (record.bins[1] - np.minimum.accumulate(record.bins[1]))[stretches.first]
        stands_on_bubble = (
            gained > _BUBBLE_GAIN_RATIO * stretches.change_ppm / stretches.duration_s * delay_s
        )
        allowed &= ~stands_on_bubble | (
            delay_s <= max(SHORTEST_WINDOW_S, _EARLY_SHARE * record.duration_s)
        )
    for noises in _NOISE_ALLOWANCES:
        if (fitting := allowed & record.follow_lines(noises)).any():
            best = int(np.where(fitting, merit, 0).argmax())
            if stretches.duration_s[best] >= _LONG_WINDOW_SHARE * record.duration_s:
                break
    if best is None:
        return None
    return record.times_of(
        *_without_odd_ends(record, int(stretches.first[best]), int(stretches.last[best]))
    )


def start_of_saturation(record: Record, window: Window) -> Window | None:
    """Return the first part of a record that flattens fast, or None for any other record.

    The longest straight stretch of such a record is its tail.

    One curve must lead from the take-off to the end of `window`, which mixing does not.
    """
    if record.resolution_ppm:  # a coarse sensor's first steps look like a curve
        return None
    (seconds, ppm), noise_ppm = record.between(-math.inf, window[1]).bins, record.noise_ppm
    window_bin = int(np.searchsorted(seconds, window[0]))
    if len(ppm) - window_bin < FEWEST_SAMPLES or len(ppm) < DENSE_SAMPLES:
        return None
    rising = ppm * np.sign(ppm[-1] - ppm[window_bin])
    gained = rising - rising[: window_bin + 1].min()
    skips_a_rise = gained[window_bin] > max(
        _SKIPPED_SHARE * gained[-1], _SKIPPED_NOISES * noise_ppm
    )
    near_air = np.flatnonzero(
        gained[: window_bin + 1] <= _NEAR_AIR_SHARE * gained[window_bin] + _CLEAR_NOISES * noise_ppm
    )
    best, start_s, ratio = Curve(slope_ppm_per_s=0.0), window[0], 1.0
    for first in near_air[-10:] if skips_a_rise else [window_bin]:
        since_s, later_ppm = seconds[first:] - seconds[first], ppm[first:]
        curve = hutchinson_mosier(since_s, later_ppm)
        # Air before the take-off flattens the curve's start, and so does a later start.
        is_steeper = abs(curve.slope_ppm_per_s) > abs(best.slope_ppm_per_s)
        if is_steeper and curve.residual_ppm <= np.hypot(
            2 * noise_ppm, _CURVE_MISFIT_SHARE * np.ptp(later_ppm)
        ):
            best, start_s, ratio = curve, seconds[first], steepness(line(since_s, later_ppm), curve)
    if ratio <= (_STEEPEST_AFTER_SKIP if skips_a_rise else _STEEPEST):
        return None
    length_s = max(-math.log(LEAST_SLOPE_RATIO) / best.kappa_per_s, SHORTEST_WINDOW_S)
    kept = record.between(start_s, min(start_s + length_s, window[1])).seconds
    return float(kept[0]), float(kept[-1])


def _without_odd_ends(record: Record, first: int, last: int) -> tuple[int, int]:
    """Return the first and last bin of a stretch, without a slow take-off or a plateau.

    A long line absorbs those at a cost to its slope.
    """
    seconds, ppm = record.bins
    fewest = max(FEWEST_SAMPLES, (last - first + 1) // 2)
    while last - first >= fewest:
        slope = line(seconds[first : last + 1], ppm[first : last + 1]).slope_ppm_per_s
        ppm_per_bin = abs(slope) * (seconds[last] - seconds[first]) / (last - first)
        if ppm_per_bin * (last - first) < _LEAST_TRIMMED_NOISES * record.noise_ppm:
            break
        reach = math.ceil(4 * record.noise_ppm / ppm_per_bin)  # enough bins to show the slope
        head_ratio, tail_ratio = (
            (ppm[start + reach] - ppm[start]) / (seconds[start + reach] - seconds[start]) / slope
            for start in (first, last - reach)
        )
        if not _LEAST_HEAD_RATIO < head_ratio < _MOST_END_RATIO:
            first += 1
        elif not _LEAST_TAIL_RATIO < tail_ratio < _MOST_END_RATIO:
            last -= 1
        else:
            break
    return first, last
