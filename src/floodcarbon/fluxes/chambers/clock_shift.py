"""The shift between a crew's watch and an analyser's clock, found from the closures themselves."""

from typing import NamedTuple

import numpy as np

from floodcarbon.common.quantities import Array

_STEP_S = 15.0
_STEADY_STEPS = 5
"""A gas that moves the same way for so many steps in a row is in a closed chamber."""
_LEAST_CHANGE_NOISES = 8
_EVEN_STEPS = 0.3
"""But for methane, which bubbles, the least step must be this share of the largest."""
_EARLIEST_S, _LATEST_S = -90.0, 120.0
"""A closure matches a logged start if it begins within these seconds of it."""
_LEAST_MATCHED_SHARE = 0.8
_LEAST_SHIFT_S = 180.0
"""Under this, a start still meets its own closure, since a closure lasts longer."""
_FEWEST_STARTS = 3
_ROUND_SHIFTS_S = (3600, 1800, 60)
_USUAL_DELAY_S = 15.0
_ROUNDING_SLACK_S = 45.0
_MOST_STARTS_TRIED = 8


class Shift(NamedTuple):
    """A clock shift, and how many logged starts match a closure with it and without it."""

    seconds: float
    """What to add to the analyser's clock."""
    matched: int
    matched_without: int


def onsets_s(seconds: Array, ppm: Array, *, only_rises: bool) -> Array:
    """Return the times at which closures seem to begin in a whole record.

    `only_rises` is for methane, which must rise but may do so in uneven steps.
    """
    known = np.isfinite(seconds + ppm)
    steps, index = np.unique(seconds[known] // _STEP_S, return_inverse=True)
    if len(steps) <= _STEADY_STEPS + 1:
        return np.empty(0)
    changes = np.diff(np.bincount(index, ppm[known]) / np.bincount(index))
    noise_ppm = float(np.median(np.abs(np.diff(changes)))) / 2
    runs = np.lib.stride_tricks.sliding_window_view(changes, _STEADY_STEPS)
    is_steady = np.abs(runs.sum(axis=1)) > _LEAST_CHANGE_NOISES * noise_ppm
    if only_rises:
        is_steady &= (runs > 0).all(axis=1)
    else:
        sizes = runs * np.sign(runs[:, :1])
        is_steady &= sizes.min(axis=1) > _EVEN_STEPS * sizes.max(axis=1)
    steady = steps[np.flatnonzero(is_steady)]
    return np.asarray((steady[np.diff(steady, prepend=-np.inf) > _STEADY_STEPS + 2] + 1) * _STEP_S)


def best_shift(starts_s: Array, onsets: Array) -> Shift | None:
    """Return the shift that matches most of a log's starts to closures, if it beats no shift."""
    if len(starts_s) < _FEWEST_STARTS or not len(onsets):
        return None
    onsets = np.sort(onsets)

    def matches(shifts_s: Array) -> Array:
        wanted_s = starts_s - shifts_s[:, None]
        first, last = (np.searchsorted(onsets, wanted_s + end) for end in (_EARLIEST_S, _LATEST_S))
        return np.asarray((last > first).sum(axis=1))

    # A few starts are enough to try, since nearly all of them must match.
    tried = starts_s[
        np.linspace(0, len(starts_s) - 1, min(len(starts_s), _MOST_STARTS_TRIED)).astype(int)
    ]
    shifts_s = np.unique(tried[:, None] - onsets + _USUAL_DELAY_S)
    counts, matched_without = matches(shifts_s), int(matches(np.zeros(1))[0])
    most_matched = int(counts.max())
    if most_matched <= matched_without or most_matched < _LEAST_MATCHED_SHARE * len(starts_s):
        return None
    best_s = shifts_s[counts == most_matched]
    nearest_s = best_s[np.abs(best_s).argmin()]
    shift_s = float(np.median(best_s[np.abs(best_s - nearest_s) < _LATEST_S - _EARLIEST_S]))
    if abs(shift_s) < _LEAST_SHIFT_S:
        return None
    for unit_s in _ROUND_SHIFTS_S:  # clocks mostly differ by a time zone
        rounded_s = round(shift_s / unit_s) * unit_s
        if (
            abs(rounded_s - shift_s) < _ROUNDING_SLACK_S
            and matches(np.array([rounded_s]))[0] == most_matched
        ):
            return Shift(rounded_s, most_matched, matched_without)
    return Shift(round(shift_s), most_matched, matched_without)
