"""One closing of a chamber as it was recorded, and its samples made fit for a line."""

import math
from dataclasses import dataclass

import numpy as np

from floodcarbon.common.quantities import SECONDS_PER_DAY, Array
from floodcarbon.fluxes.records import DENSE_SAMPLES, Record

_HALF_DAY_S = SECONDS_PER_DAY / 2
ACCEPT, REJECT = "accept", "reject"
# No air over water or soil holds less.
LEAST_PPM = {"CO2": 50.0, "CH4": 0.0, "N2O": 0.0}
WETTEST_PPM = 200_000


@dataclass(frozen=True, kw_only=True)
class Trace:
    """One gas. A lost sample is NaN."""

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
        return self.water_vapour_ppm is not None and not self.is_dry

    def vapour_at(self, seconds: Array | float) -> Array:
        """As a mole fraction. A lost reading of it takes its neighbours'."""
        if self.water_vapour_ppm is None:
            return np.zeros_like(seconds, dtype=float)
        known = np.flatnonzero(np.isfinite(self.water_vapour_ppm + self.seconds))
        known = known[np.argsort(self.seconds[known], kind="stable")]
        return np.asarray(
            np.interp(seconds, self.seconds[known], self.water_vapour_ppm[known]) / 1e6
        )


@dataclass(frozen=True, kw_only=True)
class Deployment:
    """Seconds count from its start. Earlier samples are only shown."""

    traces: dict[str, Trace]
    volume_m3: float
    area_m2: float
    temperature_c: float
    pressure_kpa: float
    end_s: float = math.inf
    end_is: str = "roughly known"
    """Or "noted", or "unknown"."""
    is_logged: bool = False
    """Whether its start was read on another clock than its samples."""


def from_first_sample(seconds: Array) -> Array:
    """Times since the first one. A clock with no date may run past midnight."""
    known = np.isfinite(seconds)
    if not known.any():
        return seconds
    steps, found = np.diff(seconds[known]), seconds.copy()
    found[known] += SECONDS_PER_DAY * np.cumsum(
        np.append(0, (steps < -_HALF_DAY_S) & (steps > -SECONDS_PER_DAY))
    )
    return np.asarray(found - found[known].min())


def samples_of(trace: Trace) -> tuple[Record, Array, list[str]]:
    """The dry samples in order of time; the times of those that were lost; and what was odd."""
    seconds, ppm = trace.seconds, trace.ppm
    if trace.is_dried and trace.water_vapour_ppm is not None:
        read = trace.water_vapour_ppm / 1e6
        ppm = ppm / (1 - np.where(np.isnan(read), trace.vapour_at(seconds), read))
    kept = np.isfinite(seconds + ppm)
    steps = seconds[1:] - seconds[:-1]
    if kept.all() and 0 < len(steps) < DENSE_SAMPLES and steps.min() > 0:  # the usual vials
        return Record(seconds, ppm), seconds[:0], []
    kept[kept] = ~_lone_faults(ppm[kept])
    lost_s, seconds, ppm = seconds[~kept], seconds[kept], ppm[kept]
    backward = int((np.diff(seconds) < 0).sum())
    order = np.argsort(seconds, kind="stable")
    return (
        Record(seconds[order], ppm[order]),
        lost_s,
        [f"backward time step ({backward})"] * bool(backward),
    )


def _lone_faults(ppm: Array) -> Array:
    """Single samples of a dense record that are off by a third, between two that agree."""
    found = np.zeros(len(ppm), dtype=bool)
    if len(ppm) >= DENSE_SAMPLES:
        around = (ppm[:-2] + ppm[2:]) / 2
        usual = np.maximum(np.abs(ppm[:-2] - ppm[2:]), np.quantile(np.abs(np.diff(ppm)), 0.75))
        found[1:-1] = np.abs(ppm[1:-1] - around) > np.maximum(around / 3, 10 * usual)
    return found


def time_remarks(seconds: Array) -> list[str]:
    steps = np.diff(seconds)
    if len(steps) < DENSE_SAMPLES and steps.all():
        return []
    moving = steps[steps > 0]
    # An analyser that measures its gases in turn has a regular longer step.
    longest = 3 * np.quantile(moving, 0.9) if len(moving) >= DENSE_SAMPLES else np.inf
    gaps = int((moving > longest).sum())
    odd = {"repeated time": int((steps == 0).sum()), "gap in time": gaps}
    return [f"{what} ({count})" for what, count in odd.items() if count]


def falls_to_nothing(ppm: Array, gas: str) -> bool:
    """Whether readings fall without a pause to less than air holds, as a failing analyser's do."""
    ppm = ppm[np.isfinite(ppm)]
    impossible = np.flatnonzero(ppm < LEAST_PPM[gas])
    if not impossible.size or impossible[0] < 2 * DENSE_SAMPLES:
        return False
    blocks = np.array_split(ppm[: impossible[0]], impossible[0] // DENSE_SAMPLES)
    return bool((np.diff([block.mean() for block in blocks]) < 0).all())
