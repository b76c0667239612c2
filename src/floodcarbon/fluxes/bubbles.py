"""Bubbles in a chamber's methane record: steps on top of a smooth rise."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from floodcarbon.common.quantities import Array
from floodcarbon.fluxes.records import Record

_VIAL_RATE_RATIO = 4
_VIAL_STEP_SHARE = 0.1
_NOISE_MULTIPLE = 6
# A step below this share of the diffusive rise is lost in it.
_LEAST_SHARE = 0.03


def vial_step(seconds: Array, ppm: Array) -> tuple[int, float] | None:
    """The first of a few samples to hold a bubble, and the size of its step in ppm.

    A bubble raises the concentration by a tenth or more, at four times the rate of the rest.
    """
    steps, rises = np.diff(seconds), np.diff(ppm)
    if len(steps) < 2 or not steps.all():
        return None
    rates = rises / steps
    usual = float(np.sort(np.abs(rates))[(len(rates) - 2) // 2])
    # A chamber that nears saturation slows down smoothly, so its first rate is judged by the next.
    reference = np.append(max(usual, abs(rates[1])), np.full(len(rates) - 1, usual))
    reference[1:] = np.maximum(reference[1:], np.abs(rates[:-1]))
    excess = rises - usual * steps
    jumps = (rates > _VIAL_RATE_RATIO * reference) & (excess > _VIAL_STEP_SHARE * ppm[:-1])
    if not jumps.any():
        return None
    first = int(jumps.argmax())
    return first + 1, float(excess[jumps].sum())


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
        """The steps' summed height less the diffusive rise. An overshoot is not counted."""
        if not self.count:
            return 0.0
        seconds, ppm = self._record.seconds, self._record.ppm
        slope = 0.0 if np.isnan(slope_ppm_per_s) else slope_ppm_per_s
        heights = _heights(ppm - slope * seconds, self._borders)
        in_all = np.median(ppm[-3:]) - np.interp(self.first_s, seconds, ppm)
        return float(max(min(heights.sum(), in_all), 0))


def find_bubbles(record: Record, *, was_lifted: bool = False) -> Bubbles:
    """A slow sensor spreads a bubble over many samples, so it is also sought in their means."""
    found = _steps(record, was_lifted)
    if len(record.ppm) >= 3 * len(record.bins[0]):
        in_means = _steps(Record(*record.bins), was_lifted, record.resolution_ppm)
        if in_means.gas_ppm(0.0) > 2 * found.gas_ppm(0.0):
            calm = [record.between(own.seconds[0], own.seconds[-1]) for own in in_means.calm]
            return replace(in_means, calm=calm)
    return found


def _steps(record: Record, was_lifted: bool, resolution_ppm: float = 0.0) -> Bubbles:
    """A step counts if it lasts: a spike does not, nor what the lifting of the chamber stirs up."""
    seconds, ppm = record.seconds, record.ppm
    steps, rises = np.diff(seconds), np.diff(ppm)
    moving = steps > 0
    # An analyser may repeat a value until it has a new one.
    changes = np.flatnonzero(rises) if (rises != 0).mean() > 0.2 else np.arange(len(rises))
    rate = float(np.median(rises[moving] / steps[moving]))
    excess = rises - rate * steps
    noise = 1.4826 * float(np.median(np.abs(excess[changes])))
    # The floors keep rounding, and the bend of a smooth curve, from passing for steps.
    floor = max(_NOISE_MULTIPLE * noise, 1e-3 * float(np.median(ppm)))
    floor = max(floor, 2.5 * (resolution_ppm or record.resolution_ppm))
    # After a large bubble the rise may stop, and the one before it is no bubble for that.
    at_first = float(np.median((rises[moving] / steps[moving])[: max(7, len(steps) // 6)]))
    smallest = np.maximum(floor, 2 * max(abs(rate), at_first) * steps)
    # Gas mixes over a few samples, and overshoots: those beside a step belong to it.
    disturbed = np.convolve(np.abs(excess) > smallest, np.ones(3), "same") > 0
    edges = np.flatnonzero(np.diff(np.concatenate([[True], disturbed, [True]])))
    calm = [slice(start, stop + 1) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
    borders = [slice(0, 1)] * bool(disturbed[0]) + calm
    if disturbed[-1] and not was_lifted:
        borders.append(slice(len(ppm) - 1, len(ppm)))
    heights = _heights(ppm - rate * seconds, borders)
    lasting = np.flatnonzero(
        heights > np.maximum(floor, _LEAST_SHARE * abs(rate) * record.duration_s)
    )
    first_s = float(seconds[borders[lasting[0]].stop - 1]) if lasting.size else np.inf
    return Bubbles(
        [Record(seconds[own], ppm[own]) for own in calm], lasting.size, first_s, record, borders
    )


def _heights(level: Array, borders: list[slice]) -> Array:
    return np.array(
        [level[after][:5].mean() - level[before][-5:].mean() for before, after in pairwise(borders)]
    )
