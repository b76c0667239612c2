"""Bubbles in a chamber's methane record: steps on top of a smooth rise."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from floodcarbon.common.quantities import Array
from floodcarbon.fluxes.chambers.records import Record

_VIAL_RATE_RATIO = 4
_VIAL_STEP_SHARE = 0.1
_NOISE_MULTIPLE = 6
# A step below this share of the diffusive rise is lost in it.
_LEAST_SHARE = 0.03
# Bin means are searched if a bin holds this many samples, and win if they show this much more gas.
_FEWEST_SAMPLES_PER_BIN = 3
_MEANS_GAIN = 2
# Repeated values are left out of the noise if more than this share of the samples change.
_LEAST_CHANGING_SHARE = 0.2
# From a median absolute deviation to a normal standard deviation.
_MAD_TO_DEVIATION = 1.4826
# A step must exceed this share of the concentration, and this many steps of the sensor.
_LEAST_LEVEL_SHARE = 1e-3
_LEAST_SENSOR_STEPS = 2.5


def vial_step(seconds: Array, ppm: Array) -> tuple[int, float] | None:
    """Return the index of the first vial that holds a bubble, and all steps' size in ppm.

    Return None if there is no bubble.

    A bubble raises the concentration by a tenth or more, at four times the rate of the rest.
    """
    intervals_s, rises_ppm = np.diff(seconds), np.diff(ppm)
    if len(intervals_s) < 2 or not intervals_s.all():
        return None
    rates = rises_ppm / intervals_s
    usual_rate = float(np.sort(np.abs(rates))[(len(rates) - 2) // 2])
    # A chamber that nears saturation slows down smoothly, so its first rate is judged by the next.
    reference = np.append(max(usual_rate, abs(rates[1])), np.full(len(rates) - 1, usual_rate))
    reference[1:] = np.maximum(reference[1:], np.abs(rates[:-1]))
    excess_ppm = rises_ppm - usual_rate * intervals_s
    jumps = (rates > _VIAL_RATE_RATIO * reference) & (excess_ppm > _VIAL_STEP_SHARE * ppm[:-1])
    if not jumps.any():
        return None
    first = int(jumps.argmax())
    return first + 1, float(excess_ppm[jumps].sum())


@dataclass(frozen=True)
class Bubbles:
    """The calm stretches of a dense record, and the lasting steps between them."""

    calm: list[Record]
    count: int
    first_s: float
    """When the first of those steps began."""
    _record: Record
    _borders: list[slice]

    def gas_ppm(self, slope_ppm_per_s: float) -> float:
        """Return the steps' summed height less the diffusive rise. An overshoot is not counted."""
        if not self.count:
            return 0.0
        seconds, ppm = self._record.seconds, self._record.ppm
        slope = 0.0 if np.isnan(slope_ppm_per_s) else slope_ppm_per_s
        heights = _heights(ppm - slope * seconds, self._borders)
        in_all = np.median(ppm[-3:]) - np.interp(self.first_s, seconds, ppm)
        return float(max(min(heights.sum(), in_all), 0))


def find_bubbles(record: Record, *, was_lifted: bool = False) -> Bubbles:
    """Return the bubbles in a dense methane record, and the calm stretches between them.

    A slow sensor spreads a bubble over many samples, so it is also sought in their means.
    """
    found = _steps(record, was_lifted)
    if len(record.ppm) >= _FEWEST_SAMPLES_PER_BIN * len(record.bins[0]):
        in_means = _steps(Record(*record.bins), was_lifted, record.resolution_ppm)
        if in_means.gas_ppm(0.0) > _MEANS_GAIN * found.gas_ppm(0.0):
            calm = [
                record.between(stretch.seconds[0], stretch.seconds[-1]) for stretch in in_means.calm
            ]
            return replace(in_means, calm=calm)
    return found


def _steps(record: Record, was_lifted: bool, resolution_ppm: float = 0.0) -> Bubbles:
    """Return the lasting steps in a record, as bubbles.

    A spike does not count, nor does what the lifting of the chamber stirs up.
    """
    seconds, ppm = record.seconds, record.ppm
    intervals_s, rises = np.diff(seconds), np.diff(ppm)
    moving = intervals_s > 0
    # An analyser may repeat a value until it has a new one.
    changes = (
        np.flatnonzero(rises)
        if (rises != 0).mean() > _LEAST_CHANGING_SHARE
        else np.arange(len(rises))
    )
    rate = float(np.median(rises[moving] / intervals_s[moving]))
    excess = rises - rate * intervals_s
    noise_ppm = _MAD_TO_DEVIATION * float(np.median(np.abs(excess[changes])))
    # The floors keep rounding, and the bend of a smooth curve, from passing for steps.
    floor_ppm = max(_NOISE_MULTIPLE * noise_ppm, _LEAST_LEVEL_SHARE * float(np.median(ppm)))
    floor_ppm = max(floor_ppm, _LEAST_SENSOR_STEPS * (resolution_ppm or record.resolution_ppm))
    # After a large bubble the rise may stop, and the one before it is no bubble for that.
    early_rate = float(
        np.median((rises[moving] / intervals_s[moving])[: max(7, len(intervals_s) // 6)])
    )
    least_step_ppm = np.maximum(floor_ppm, 2 * max(abs(rate), early_rate) * intervals_s)
    # Gas mixes over a few samples, and overshoots: those beside a step belong to it.
    disturbed = np.convolve(np.abs(excess) > least_step_ppm, np.ones(3), "same") > 0
    edges = np.flatnonzero(np.diff(np.concatenate([[True], disturbed, [True]])))
    calm = [slice(start, stop + 1) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
    borders = [slice(0, 1), *calm] if disturbed[0] else list(calm)
    if disturbed[-1] and not was_lifted:
        borders.append(slice(len(ppm) - 1, len(ppm)))
    heights = _heights(ppm - rate * seconds, borders)
    lasting = np.flatnonzero(
        heights > np.maximum(floor_ppm, _LEAST_SHARE * abs(rate) * record.duration_s)
    )
    first_s = float(seconds[borders[lasting[0]].stop - 1]) if lasting.size else np.inf
    return Bubbles(
        [Record(seconds[stretch], ppm[stretch]) for stretch in calm],
        lasting.size,
        first_s,
        record,
        borders,
    )


def _heights(level: Array, borders: list[slice]) -> Array:
    """Return the rise in `level` across each gap between neighbouring stretches."""
    return np.array(
        [level[after][:5].mean() - level[before][-5:].mean() for before, after in pairwise(borders)]
    )
