"""Bubbles in a chamber's methane record: steps on top of a smooth rise."""

from itertools import pairwise

import numpy as np

from floodcarbon.quantities import Array

_VIAL_RATE_RATIO = 4
_VIAL_STEP_SHARE = 0.1
_NOISE_MULTIPLE = 6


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


def calm_stretches(seconds: Array, ppm: Array) -> list[slice]:
    """The stretches of a dense series between its steps, a sample short of each step."""
    steps, rises = np.diff(seconds), np.diff(ppm)
    moving = steps > 0
    rate = float(np.median(rises[moving] / steps[moving]))
    excess = rises - rate * steps
    noise = 1.4826 * float(np.median(np.abs(excess)))
    # The floors keep rounding, and the bend of a smooth curve, from passing for steps.
    smallest = np.maximum(
        max(_NOISE_MULTIPLE * noise, 1e-3 * float(np.median(ppm)), 2.5 * _resolution(ppm)),
        3 * abs(rate) * steps,
    )
    jumps = excess > smallest
    if not jumps.any():
        return [slice(0, len(ppm))]
    # Gas mixes over a few samples, and overshoots: those beside a step belong to it.
    disturbed = np.convolve(jumps | (excess < -smallest), np.ones(3), "same") > 0
    edges = np.flatnonzero(np.diff(np.concatenate([[True], disturbed, [True]])))
    return [slice(start, stop + 1) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def _resolution(ppm: Array) -> float:
    """The last decimal that the logger kept, or 0 if it kept many."""
    return next((10.0**-n for n in (1, 2, 3) if np.array_equal(ppm.round(n), ppm)), 0.0)


def step_total(
    seconds: Array, ppm: Array, stretches: list[slice], slope: float
) -> tuple[float, int]:
    """The summed height of the steps in ppm, less the diffusive rise, and their number."""
    level = ppm - slope * seconds
    ends = [slice(0, 1)] * bool(stretches[0].start) + stretches
    ends += [slice(len(ppm) - 1, len(ppm))] * bool(stretches[-1].stop < len(ppm))
    heights = [
        level[after][:5].mean() - level[before][-5:].mean() for before, after in pairwise(ends)
    ]
    return float(sum(heights)), len(heights)
