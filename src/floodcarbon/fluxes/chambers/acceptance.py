"""The rules by which the line through a chamber's window is accepted (IEA B 2.1)."""

import math

import numpy as np

from floodcarbon.common import mention
from floodcarbon.fluxes.chambers import curves
from floodcarbon.fluxes.chambers.curves import Curve
from floodcarbon.fluxes.chambers.fits import (
    FLATTENS,
    ONLY_P,
    TOO_CURVED,
    Fit,
    Rules,
)
from floodcarbon.fluxes.chambers.records import DENSE_SAMPLES, Record
from floodcarbon.fluxes.readings import ACCEPTED

# A curve that starts this many times as steeply as the line earns a remark.
_NOTABLE_SLOPE_RATIO = 1.1
_BLOCKS = 10
_FEWEST_SAMPLES_IN_BLOCKS = 5 * DENSE_SAMPLES


def apply_rules(fit: Fit, rules: Rules, *, may_be_low: bool) -> None:
    """Accept a line by its R² and p value, or as a low flux. Otherwise say why it is poor.

    A flux near zero has a poor R² however good the record is. So a line is also accepted if its
    scatter is a small share of the concentration, and its change is small or its R² good. That
    needs an unbroken record, which `may_be_low` vouches for.
    """
    used = fit.used
    line, level_ppm = fit.line, abs(float(used.ppm.mean())) or math.nan
    r_squared, scatter = line.r_squared, line.residual_ppm / level_ppm
    figures = f"R² {r_squared:.3f}, p {line.p_value:.2g}, scatter {scatter:.1%}"
    if (
        r_squared <= rules.min_r_squared
        and (block_r_squared := _coarse_r_squared(used, line)) > rules.min_r_squared
    ):
        r_squared = block_r_squared
        fit.remarks.append(f"coarse sensor: R² is {block_r_squared:.3f} over means of ten blocks")
    is_straight = r_squared > rules.min_r_squared
    is_low = abs(line.slope_ppm_per_s) * used.duration_s < 2 * rules.low_flux_limit * level_ppm
    if is_straight and line.p_value < rules.max_p_value:
        fit.status = ACCEPTED
    elif scatter < rules.low_flux_limit and may_be_low and (is_low or is_straight):
        fit.status = ACCEPTED
        fit.doubt(f"low-flux exception ({figures})")
    elif is_straight:
        fit.doubt(f"poor fit: {ONLY_P} ({figures}); see {mention.flux.max_p_value}")
    elif may_be_low:
        fit.doubt(f"poor fit ({figures})")
    else:
        fit.doubt(f"poor fit ({figures}), with a break in the record")


def question_line(fit: Fit, *, is_reviewed: bool) -> None:
    """Remark on an accepted line whose record starts clearly steeper than it."""
    if fit.status != ACCEPTED or fit.takes_curve:
        return
    ratio = curves.steepness(fit.line, fit.curve)
    if ratio > curves.MOST_SLOPE_RATIO and not is_reviewed:
        fit.doubt(f"{TOO_CURVED}: the slope at the start is {ratio:.1f} times the line's")
    elif fit.prefers_curve and ratio > _NOTABLE_SLOPE_RATIO:
        fit.remarks.append(f"{FLATTENS} the slope at the start is {ratio - 1:.0%} steeper")


def _coarse_r_squared(used: Record, line: Curve) -> float:
    """Return R² over the means of ten blocks for a long record of a coarse sensor, else 0.

    Where a sensor's steps make up the scatter, it averages out.
    """
    if len(used.ppm) < _FEWEST_SAMPLES_IN_BLOCKS or line.residual_ppm > used.resolution_ppm:
        return 0.0
    blocks = (
        [part.mean() for part in np.array_split(values, _BLOCKS)]
        for values in (used.seconds, used.ppm)
    )
    return curves.line(*map(np.array, blocks)).r_squared
