"""One closing of a chamber as it was recorded, and its samples made fit for a line."""

import math
from dataclasses import dataclass

import numpy as np

from floodcarbon.common.quantities import SECONDS_PER_DAY, Array
from floodcarbon.fluxes.chambers.records import DENSE_SAMPLES, Record

_HALF_DAY_S = SECONDS_PER_DAY / 2
ACCEPT, REJECT = "accept", "reject"
# No air over water or soil holds less.
LEAST_PPM = {"CO2": 50.0, "CH4": 0.0, "N2O": 0.0}
WETTEST_PPM = 200_000
# A faulty sample is off by this many usual steps.
_FAULT_STEPS = 10
# A gap in time is this many times the interval at this quantile.
_GAP_INTERVALS = 3
_LONG_INTERVAL_QUANTILE = 0.9


@dataclass(frozen=True, kw_only=True)
class Trace:
    """One gas's readings in one deployment. A lost sample is NaN."""

    seconds: Array
    ppm: Array
    water_vapour_ppm: Array | None = None
    is_dry: bool = False
    precision_ppm: float = math.nan
    air_ppm: float = math.nan
    """What the analyser reads in the open air, where its whole record is known."""
    window_s: tuple[float, float] | None = None
    """The samples to fit, where a person chose them."""
    verdict: str = ""
    """`ACCEPT` or `REJECT`, where a person overruled the rules."""
    drifts: bool = False
    """Whether the reading goes on falling after these samples, to what no air can hold."""

    @property
    def is_dried(self) -> bool:
        """Whether the readings are of moist air, and are to be corrected for its water vapour."""
        return self.water_vapour_ppm is not None and not self.is_dry

    def vapour_at(self, seconds: Array | float) -> Array:
        """Return the water vapour as a mole fraction. A lost reading is interpolated."""
        if self.water_vapour_ppm is None:
            return np.zeros_like(seconds, dtype=float)
        known = np.flatnonzero(np.isfinite(self.water_vapour_ppm + self.seconds))
        known = known[np.argsort(self.seconds[known], kind="stable")]
        return np.asarray(
            np.interp(seconds, self.seconds[known], self.water_vapour_ppm[known]) / 1e6
        )


@dataclass(frozen=True, kw_only=True)
class Deployment:
    """One closing of a chamber: its size, its air and the trace of each gas.

    Seconds count from its start. Earlier samples are only shown.
    """

    traces: dict[str, Trace]
    volume_m3: float
    area_m2: float
    temperature_c: float
    pressure_kpa: float
    end_s: float = math.inf
    end_is: str = "roughly known"
    """How well `end_s` is known: "noted", "roughly known" or "unknown"."""
    is_logged: bool = False
    """Whether its start was read on another clock than its samples."""


def from_first_sample(seconds: Array) -> Array:
    """Return the seconds since the earliest sample. A clock with no date may pass midnight."""
    if len(seconds) > 1 and (seconds[1:] >= seconds[:-1]).all():  # the usual case
        return np.asarray(seconds - seconds[0])
    known = np.isfinite(seconds)
    if not known.any():
        return seconds
    intervals_s, unwrapped_s = np.diff(seconds[known]), seconds.copy()
    unwrapped_s[known] += SECONDS_PER_DAY * np.cumsum(
        np.append(0, (intervals_s < -_HALF_DAY_S) & (intervals_s > -SECONDS_PER_DAY))
    )
    return np.asarray(unwrapped_s - unwrapped_s[known].min())


def samples_of(trace: Trace) -> tuple[Record, Array, list[str]]:
    """Return the dry samples in order of time, the times of lost ones, and remarks on them."""
    seconds, ppm = trace.seconds, trace.ppm
    if trace.is_dried and trace.water_vapour_ppm is not None:
        vapour_fraction = trace.water_vapour_ppm / 1e6
        ppm = ppm / (
            1 - np.where(np.isnan(vapour_fraction), trace.vapour_at(seconds), vapour_fraction)
        )
    kept = np.isfinite(seconds + ppm)
    intervals_s = seconds[1:] - seconds[:-1]
    are_complete_vials = kept.all() and 0 < len(intervals_s) < DENSE_SAMPLES
    if are_complete_vials and intervals_s.min() > 0:  # the usual case
        return Record(seconds, ppm), seconds[:0], []
    kept[kept] = ~_lone_faults(ppm[kept])
    lost_s, seconds, ppm = seconds[~kept], seconds[kept], ppm[kept]
    backward = int((np.diff(seconds) < 0).sum())
    order = np.argsort(seconds, kind="stable")
    return (
        Record(seconds[order], ppm[order]),
        lost_s,
        [f"backward time step ({backward})"] if backward else [],
    )


def _lone_faults(ppm: Array) -> Array:
    """Return which samples of a dense record are off by a third, between two that agree."""
    is_fault = np.zeros(len(ppm), dtype=bool)
    if len(ppm) >= DENSE_SAMPLES:
        neighbours_ppm = (ppm[:-2] + ppm[2:]) / 2
        usual_step_ppm = np.maximum(
            np.abs(ppm[:-2] - ppm[2:]), np.quantile(np.abs(np.diff(ppm)), 0.75)
        )
        is_fault[1:-1] = np.abs(ppm[1:-1] - neighbours_ppm) > np.maximum(
            neighbours_ppm / 3, _FAULT_STEPS * usual_step_ppm
        )
    return is_fault


def time_remarks(seconds: Array) -> list[str]:
    """Return remarks that count the repeated times and the gaps among sample times."""
    steps = np.diff(seconds)
    if len(steps) < DENSE_SAMPLES and steps.all():
        return []
    moving = steps[steps > 0]
    # An analyser that measures its gases in turn has a regular longer step.
    longest = (
        _GAP_INTERVALS * np.quantile(moving, _LONG_INTERVAL_QUANTILE)
        if len(moving) >= DENSE_SAMPLES
        else np.inf
    )
    gaps = int((moving > longest).sum())
    odd = {"repeated time": int((steps == 0).sum()), "gap in time": gaps}
    return [f"{what} ({count})" for what, count in odd.items() if count]


def falls_to_nothing(ppm: Array, gas: str) -> bool:
    """Return whether readings fall steadily to less than air holds, as in a failing analyser."""
    ppm = ppm[np.isfinite(ppm)]
    impossible = np.flatnonzero(ppm < LEAST_PPM[gas])
    if not impossible.size or impossible[0] < 2 * DENSE_SAMPLES:
        return False
    blocks = np.array_split(ppm[: impossible[0]], impossible[0] // DENSE_SAMPLES)
    return bool((np.diff([block.mean() for block in blocks]) < 0).all())
