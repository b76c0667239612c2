"""The usable part of a record: when the chamber was down, and each gas's window in that time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from floodcarbon.common.quantities import Array, Values
from floodcarbon.fluxes.curves import MOST_SLOPE_RATIO, Curve, hutchinson_mosier, line, steepness
from floodcarbon.fluxes.records import DENSE_SAMPLES, FEWEST_SAMPLES, LEAST_SLOPE_RATIO, Record

SHORTEST_WINDOW_S = 25.0
# A closure this long is as convincing as a longer one, and a later one half as likely.
_CONVINCING_S, _LATE_S = 120.0, 200.0
_LEAST_CHANGE_NOISES = 8
_LONGEST_SPIKE_S = 25.0
# Short of the limit for a curve, since bins and samples give slightly different ratios.
_STEEPEST = 0.95 * MOST_SLOPE_RATIO
Window = tuple[float, float]


@dataclass(frozen=True)
class Closure:
    start_s: float = -math.inf
    end_s: float = math.inf
    is_evident: bool = False
    """Whether some gas changes steadily in it, which shows that the chamber was down."""
    was_lifted: bool = False


def find_closure(records: Mapping[str, Record], *, floating: bool) -> Closure:
    """From the gas that shows it best. On water, methane only rises, and may do so in steps."""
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
    (seconds, ppm), own, noise = record.bins, record.stretches, record.noise_ppm
    step_s = float(np.median(np.diff(seconds)))

    def merit(duration_s: Values, change_ppm: Values, start_s: Values) -> Array:
        length = np.minimum(duration_s, max(_CONVINCING_S, 10 * step_s))
        lateness = 1 + (start_s - seconds[0]) / max(_LATE_S, 10 * step_s)
        return np.asarray(length * np.log1p(np.abs(change_ppm) / noise) / lateness)

    change = own.change_ppm if bubbles and not record.is_unbroken else np.abs(own.change_ppm)
    steady = record.follow_lines(2) & (change > _LEAST_CHANGE_NOISES * noise)
    steady &= own.duration_s >= min(SHORTEST_WINDOW_S, record.duration_s / 2)
    if not steady.any():
        return None
    best = int(np.where(steady, merit(own.duration_s, change, seconds[own.first]), 0).argmax())
    if record.is_unbroken:
        return float(merit(record.duration_s, change[best], seconds[0])), Closure(is_evident=True)
    rising = ppm * np.sign(own.change_ppm[best])
    first, last = _without_odd_ends(record, int(own.first[best]), int(own.last[best]))
    if bubbles:
        first = _before_bubbles(record, first)
    lift = _lift(seconds, rising, first, last, noise)
    start_s, end_s = record.times_of(first, len(ppm) if lift is None else lift)
    closure = Closure(start_s, end_s, is_evident=True, was_lifted=lift is not None)
    length_s = end_s - start_s if bubbles else own.duration_s[best]
    return float(merit(length_s, change[best], start_s)), closure


def _sustained(seconds: Array, ppm: Array) -> Array:
    """The highest level that has been held for longer than a spike lasts, up to each time."""
    starts = np.searchsorted(seconds, seconds - _LONGEST_SPIKE_S, "right") - 1
    held = [ppm[max(start, 0) : index + 1].min() for index, start in enumerate(starts)]
    return np.maximum.accumulate(held)


def _lift(seconds: Array, ppm: Array, first: int, last: int, noise: float) -> int | None:
    """The last bin before the concentration falls half of the way back, if it does."""
    gained = ppm[first:] - ppm[first]
    held = np.maximum(_sustained(seconds[first:], gained), gained[last - first])
    fallen = np.flatnonzero(gained[last - first + 1 :] < 0.5 * held[last - first + 1 :] - noise)
    if not fallen.size:
        return None
    end = last + 1 + int(fallen[0])
    while end > last and ppm[end - 1] > ppm[end] + noise:
        end -= 1
    return end


def _before_bubbles(record: Record, first: int) -> int:
    """Where the rise began, if the steady stretch at `first` stands on earlier bubbles."""
    (seconds, ppm), noise = record.bins, record.noise_ppm
    air = abs(float(ppm[: first + 1].min()))
    # Only a step that lasts is a bubble, and the air before a closure varies by far less.
    near_air = ppm[: first + 1] <= ppm[: first + 1].min() + np.clip(10 * noise, air / 20, air / 2)
    lowest = int(np.flatnonzero(near_air)[-1])
    if lowest == first:
        return first
    if lowest >= FEWEST_SAMPLES:  # the noise grows with the concentration
        noise = min(noise, Record(seconds[: lowest + 1], ppm[: lowest + 1]).noise_ppm)
    for index in range(lowest - 1, -1, -1):
        if ppm[index] < ppm[lowest] - 3 * noise:
            lowest = index
        elif seconds[lowest] - seconds[index] > _LONGEST_SPIKE_S:
            break
    return lowest


def find_window(record: Record, *, early: bool = False) -> Window | None:
    """The longest stretch that follows a line, with more allowance for noise until one is long.

    An `early` one follows no faster rise: methane after a bubble is no longer diffusion alone.
    """
    if not record.duration_s or len(record.bins[0]) < FEWEST_SAMPLES:
        return None
    if record.is_unbroken:
        return float(record.seconds[0]), float(record.seconds[-1])
    own, best = record.stretches, None
    delay_s = record.bins[0][own.first] - record.bins[0][0]
    merit = own.duration_s * (1 - 0.2 * delay_s / record.duration_s)
    allowed = own.duration_s >= min(SHORTEST_WINDOW_S, record.duration_s / 2)
    if early:
        gained = (record.bins[1] - np.minimum.accumulate(record.bins[1]))[own.first]
        stands_on_bubble = gained > 1.5 * own.change_ppm / own.duration_s * delay_s
        allowed &= ~stands_on_bubble | (delay_s <= max(SHORTEST_WINDOW_S, 0.1 * record.duration_s))
    for noises in (2, 4, 8):
        if (fitting := allowed & record.follow_lines(noises)).any():
            best = int(np.where(fitting, merit, 0).argmax())
            if own.duration_s[best] >= 0.5 * record.duration_s:
                break
    if best is None:
        return None
    return record.times_of(*_without_odd_ends(record, int(own.first[best]), int(own.last[best])))


def start_of_saturation(record: Record, window: Window) -> Window | None:
    """The first part of a record that flattens fast, whose longest straight stretch is its tail.

    One curve must lead from the take-off to the end of `window`, which mixing does not.
    """
    if record.resolution_ppm:  # a coarse sensor's first steps look like a curve
        return None
    (seconds, ppm), noise = record.between(-math.inf, window[1]).bins, record.noise_ppm
    found = int(np.searchsorted(seconds, window[0]))
    if len(ppm) - found < FEWEST_SAMPLES or len(ppm) < DENSE_SAMPLES:
        return None
    rising = ppm * np.sign(ppm[-1] - ppm[found])
    gained = rising - rising[: found + 1].min()
    skips_a_rise = gained[found] > max(0.15 * gained[-1], 6 * noise)
    near_air = np.flatnonzero(gained[: found + 1] <= 0.25 * gained[found] + 3 * noise)
    best, start_s, ratio = Curve(slope_ppm_per_s=0.0), window[0], 1.0
    for first in near_air[-10:] if skips_a_rise else [found]:
        since_s, own = seconds[first:] - seconds[first], ppm[first:]
        curve = hutchinson_mosier(since_s, own)
        # Air before the take-off flattens the curve's start, and so does a later start.
        is_steeper = abs(curve.slope_ppm_per_s) > abs(best.slope_ppm_per_s)
        if is_steeper and curve.residual_ppm <= np.hypot(2 * noise, 0.005 * np.ptp(own)):
            best, start_s, ratio = curve, seconds[first], steepness(line(since_s, own), curve)
    if ratio <= (1.25 if skips_a_rise else _STEEPEST):
        return None
    length_s = max(-math.log(LEAST_SLOPE_RATIO) / best.kappa_per_s, SHORTEST_WINDOW_S)
    kept = record.between(start_s, min(start_s + length_s, window[1])).seconds
    return float(kept[0]), float(kept[-1])


def _without_odd_ends(record: Record, first: int, last: int) -> tuple[int, int]:
    """Drops a slow take-off and a plateau, which a long line absorbs at a cost to its slope."""
    seconds, ppm = record.bins
    fewest = max(FEWEST_SAMPLES, (last - first + 1) // 2)
    while last - first >= fewest:
        slope = line(seconds[first : last + 1], ppm[first : last + 1]).slope_ppm_per_s
        per_bin = abs(slope) * (seconds[last] - seconds[first]) / (last - first)
        if per_bin * (last - first) < 12 * record.noise_ppm:
            break
        reach = math.ceil(4 * record.noise_ppm / per_bin)  # enough bins to show the slope
        head, tail = (
            (ppm[start + reach] - ppm[start]) / (seconds[start + reach] - seconds[start]) / slope
            for start in (first, last - reach)
        )
        if not 0.5 < head < 2.5:
            first += 1
        elif not 0.4 < tail < 2.5:
            last -= 1
        else:
            break
    return first, last
