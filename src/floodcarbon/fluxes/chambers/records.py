"""One gas's dense record, in bins, and the stretches of it that follow a line."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from floodcarbon.common.quantities import Array

DENSE_SAMPLES = 10
FEWEST_SAMPLES = 5
LEAST_SLOPE_RATIO = 0.4
"""How far a window may flatten: its last slope over its first."""
_MOST_BINS, _SHORTEST_BIN_S = 100, 3.0
# How far a true closure strays from its line, as a share of its change, besides the noise.
_WAVINESS = 0.025
# A coarse sensor changes in under this share of samples, by steps that agree within this ratio.
_MOST_CHANGING_SHARE = 0.7
_SAME_STEP_RATIO = 1.02
# Its flicker is this many times the median absolute deviation of the steps.
_FLICKER_DEVIATIONS = 8
# Bins no wider than this many sampling intervals hold one time each.
_LEAST_BIN_INTERVALS = 1.5
# From a bin's median offset from its neighbours' line to the standard deviation of the noise.
_OFFSET_TO_DEVIATION = 1.21
_LEAST_NOISE_SHARE = 1e-5
_LEAST_NOISE_PPM = 1e-9
# An unbroken record may flatten this far, and stray by these noises and this share of its change.
_UNBROKEN_SLOPE_RATIO = -0.05
_UNBROKEN_NOISES = 4
_UNBROKEN_WAVINESS = 0.02


@dataclass(frozen=True)
class Stretches:
    """Every run of bins: its first and last, its length, its change, and how well a line fits."""

    first: Array
    last: Array
    duration_s: Array
    change_ppm: Array
    misfit_ppm: Array
    """The root mean square error, or half the error at an end if that is larger."""


@dataclass(frozen=True)
class Record:
    """Samples in order of time, none of them lost."""

    seconds: Array
    ppm: Array

    def between(self, start_s: float, end_s: float) -> "Record":
        """Return the samples from `start_s` to `end_s`, both included."""
        if len(self.seconds) and start_s <= self.seconds[0] and self.seconds[-1] <= end_s:
            return self
        kept = (self.seconds >= start_s) & (self.seconds <= end_s)
        return Record(self.seconds[kept], self.ppm[kept])

    @property
    def duration_s(self) -> float:
        return float(self.seconds[-1] - self.seconds[0]) if len(self.seconds) else 0.0

    @cached_property
    def resolution_ppm(self) -> float:
        """The step of a coarse sensor or logger; 0 if the noise is larger than that."""
        steps = np.diff(self.ppm)
        sizes = np.abs(steps[steps != 0])
        if len(sizes) < 2:
            return 0.0
        often_repeats = len(sizes) < _MOST_CHANGING_SHARE * len(steps)
        is_staircase = often_repeats and (sizes < _SAME_STEP_RATIO * sizes.min()).sum() > 1
        # Bubbles only rise. Falls of one size all through a record are the sensor's flicker.
        falls = [-part.min() for part in np.array_split(steps, min(8, len(steps)))]
        flicker = float(np.median(falls))
        flickers = flicker > _FLICKER_DEVIATIONS * np.median(np.abs(steps - np.median(steps)))
        stair_ppm = float(sizes.min()) if is_staircase else 0.0
        return max(stair_ppm, flicker if flickers else 0.0, 0.0)

    @cached_property
    def _bin(self) -> Array:
        """The index of each sample's bin."""
        width_s = max(self.duration_s / _MOST_BINS, min(_SHORTEST_BIN_S, self.duration_s / 20))
        step_s = float(np.median(np.diff(self.seconds)))
        if width_s <= _LEAST_BIN_INTERVALS * step_s:
            return np.unique(self.seconds, return_inverse=True)[1]
        return np.unique((self.seconds - self.seconds[0]) // width_s, return_inverse=True)[1]

    @cached_property
    def bins(self) -> tuple[Array, Array]:
        """The mean time in seconds and the mean concentration in ppm of each bin."""
        counts = np.bincount(self._bin)
        return np.bincount(self._bin, self.seconds) / counts, np.bincount(
            self._bin, self.ppm
        ) / counts

    def times_of(self, first: int, last: int) -> tuple[float, float]:
        """Return the times of the first and the last sample in a run of bins."""
        times_s = self.seconds[(self._bin >= first) & (self._bin <= last)]
        return float(times_s[0]), float(times_s[-1])

    @cached_property
    def noise_ppm(self) -> float:
        """The noise of a bin, from how far each lies off the line through its neighbours."""
        seconds, ppm = self.bins
        share = (seconds[1:-1] - seconds[:-2]) / (seconds[2:] - seconds[:-2])
        offset_ppm = ppm[1:-1] - ppm[:-2] - share * (ppm[2:] - ppm[:-2])
        noise = (
            _OFFSET_TO_DEVIATION * float(np.median(np.abs(offset_ppm))) if len(offset_ppm) else 0.0
        )
        return max(
            noise,
            self.resolution_ppm / 12**0.5,
            _LEAST_NOISE_SHARE * abs(float(np.median(ppm))),
            _LEAST_NOISE_PPM,
        )

    @cached_property
    def stretches(self) -> Stretches:
        """Every run of at least `FEWEST_SAMPLES` bins, with its fit."""
        first, last = np.triu_indices(len(self.bins[0]), FEWEST_SAMPLES - 1)
        return self._fitted(first, last, least_slope_ratio=LEAST_SLOPE_RATIO)

    def follow_lines(self, noises: float) -> Array:
        """Return which stretches follow a line or a flattening curve, within `noises` noises."""
        stretches = self.stretches
        return np.asarray(
            stretches.misfit_ppm
            <= np.hypot(noises * self.noise_ppm, _WAVINESS * stretches.change_ppm)
        )

    @cached_property
    def is_unbroken(self) -> bool:
        """Whether all of it is one line, or one curve that flattens as a chamber saturates."""
        count = len(self.bins[0])
        if count < FEWEST_SAMPLES:
            return True
        whole = self._fitted(
            np.array([0]), np.array([count - 1]), least_slope_ratio=_UNBROKEN_SLOPE_RATIO
        )
        return bool(
            whole.misfit_ppm
            <= np.hypot(_UNBROKEN_NOISES * self.noise_ppm, _UNBROKEN_WAVINESS * whole.change_ppm)
        )

    def _fitted(self, first: Array, last: Array, least_slope_ratio: float) -> Stretches:
        """Fit lines through all the stretches from bins `first` to bins `last` at once.

        A stretch that flattens may take a parabola's misfit, if its last slope is at least
        `least_slope_ratio` of its first.

        With dx the time from a stretch's centre, its fit is level + slope × dx + bend × bow(dx).
        The bow is dx² less its own best line, so adding it changes neither the level nor the slope.
        """
        seconds, ppm = self.bins
        x, y = (seconds - seconds.mean()) / np.ptp(seconds), ppm - np.median(ppm)

        def mean(values: Array) -> Array:
            """Return the mean of some values over each stretch."""
            # In extended precision where there is any, since sums of powers nearly cancel.
            sums = np.cumsum(np.append(0, values), dtype=np.longdouble)
            return np.asarray((sums[last + 1] - sums[first]) / (last + 1 - first))

        centre, level, x2, x3, xy = mean(x), mean(y), mean(x**2), mean(x**3), mean(x * y)
        # As products, because higher powers are very slow in extended precision.
        centre_cubed, centre_to_the_fourth = centre**2 * centre, centre**2 * centre**2
        # The means of dx², dx³, dx⁴, dx × dy and dx² × dy.
        dx2 = x2 - centre**2
        dx3 = x3 - 3 * centre * x2 + 2 * centre_cubed
        dx4 = mean(x**4) - 4 * centre * x3 + 6 * centre**2 * x2 - 3 * centre_to_the_fourth
        dx_dy = xy - centre * level
        dx2_dy = mean(x**2 * y) - 2 * centre * xy + centre**2 * level - dx2 * level
        slope, slope_of_dx2 = dx_dy / dx2, dx3 / dx2
        bow_variance = np.maximum(dx4 - dx2**2 - dx3 * slope_of_dx2, 1e-18)
        best_bend = (dx2_dy - slope_of_dx2 * dx_dy) / bow_variance
        variance_about_line = mean(y**2) - level**2 - slope * dx_dy
        ends = [(x[end] - centre, y[end] - level) for end in (first, last)]

        def bow(dx: Array) -> Array:
            return np.asarray(dx**2 - dx2 - slope_of_dx2 * dx)

        def misfit_ppm(bend: Array | float) -> Array:
            """Return each stretch's misfit in ppm, for no bend (a line) or for its best one.

            It is the root mean square error, or half the error at an end if that is larger. A kink
            at one end hardly raises the first, but shows that the stretch reaches too far.
            """
            end_errors = [np.abs(dy - slope * dx - bend * bow(dx)) for dx, dy in ends]
            rms_error = np.sqrt(np.maximum(variance_about_line - bend**2 * bow_variance, 0))
            return np.asarray(np.maximum(rms_error, np.maximum(*end_errors) / 2), dtype=float)

        first_slope, last_slope = (
            (slope + best_bend * (2 * dx - slope_of_dx2)) * np.sign(slope) for dx, _ in ends
        )
        flattens = (first_slope > last_slope) & (last_slope >= least_slope_ratio * first_slope)
        least = np.minimum(misfit_ppm(0.0), np.where(flattens, misfit_ppm(best_bend), np.inf))
        change_ppm = np.asarray(slope * (x[last] - x[first]), dtype=float)
        return Stretches(first, last, seconds[last] - seconds[first], change_ppm, least)
