"""What may be wrong with a run's chamber fits, seen across all of them."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from floodcarbon.common import mention, names
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import SECONDS_PER_DAY
from floodcarbon.fluxes.chambers import curves, fits
from floodcarbon.fluxes.chambers.deployment import Trace
from floodcarbon.fluxes.chambers.fits import Fit, FittedClosure
from floodcarbon.fluxes.readings import ACCEPTED, AIR_PPM

Fitted = Sequence[Mapping[str, Fit]]
"""For each closure, its fit of each gas."""
_LONG_CLOSURE_MIN = 120
_DRYING = "much of it comes from the correction for water vapour"
_MOST_TIMES_BELOW_AIR, _MOST_TIMES_ABOVE_AIR = 100, 300
"""A chamber that starts further than this from the air's ppm suggests a wrong unit."""
_LARGE_DRYING_SHARE, _LARGE_DRYING_ERRORS = 0.25, 2
"""Drying is doubted if it moves a slope by over this share, and this many standard errors."""


def question_units(fitted: Fitted) -> None:
    """Warn if the chambers start far from the air's ppm, as after a mix-up of ppm and ppb."""
    for gas, air_ppm in AIR_PPM.items():
        lowest_ppm = [
            by_gas[gas].record.ppm.min()
            for by_gas in fitted
            if gas in by_gas and len(by_gas[gas].record.ppm)
        ]
        if not lowest_ppm:
            continue
        median_ppm = float(np.median(lowest_ppm))
        if not air_ppm / _MOST_TIMES_BELOW_AIR < median_ppm < air_ppm * _MOST_TIMES_ABOVE_AIR:
            warn(
                f"The chambers start at about {median_ppm:.3g} ppm of {gas}, and air holds "
                f"{air_ppm:g}. If the column's unit is wrong, so are the fluxes."
            )


def question_shared_closures(given: pd.DataFrame, fitted: Fitted) -> None:
    """Doubt, and warn of, any two fits that share over half of the shorter one's readings.

    One analyser measures one chamber at a time. `given` has the log's row for each closure.
    """
    if "file" not in given:
        return
    names_of = given["deployment" if "deployment" in given else "site"].tolist()
    starts = pd.to_datetime(given["start"], format="ISO8601")
    starts_s = (starts - starts.min()).dt.total_seconds() - given["clock_offset_s"].fillna(0)
    spans = sorted(
        (
            given["file"].iloc[row],
            gas,
            starts_s.iloc[row] + fit.window_s[0],
            starts_s.iloc[row] + fit.window_s[1],
            row,
        )
        for row, by_gas in enumerate(fitted)
        for gas, fit in by_gas.items()
        if fit.window_s and fit.status == ACCEPTED
    )
    pairs = []
    for (file, gas, start_s, end_s, row), (
        *other_file_and_gas,
        other_start_s,
        other_end_s,
        other,
    ) in pairwise(spans):
        shared_s = min(end_s, other_end_s) - other_start_s
        if (
            other_file_and_gas == [file, gas]
            and shared_s > min(end_s - start_s, other_end_s - other_start_s) / 2
        ):
            fitted[row][gas].doubt(f"shares its readings with {names_of[other]}")
            fitted[other][gas].doubt(f"shares its readings with {names_of[row]}")
            pairs.append(" and ".join(names_of[index] for index in sorted((row, other))))
    if pairs:
        warn(
            f"The log gives one closure to two rows: {names.listing(dict.fromkeys(pairs), 5)}. "
            "Correct their starts."
        )


def question_clock(fitted: Fitted, advice: str, *, has_misses: bool) -> None:
    """Warn if the log's starts do not meet the closures. `advice` proposes a shift that does."""
    late, early, absent = (
        sum(
            any(words in remark for fit in by_gas.values() for remark in fit.remarks)
            for by_gas in fitted
        )
        for words in (fits.LATE, fits.UNDER_WAY, fits.NO_CLOSURE)
    )
    are_most_early = early > len(fitted) / 2
    if advice and (late or absent or has_misses or are_most_early):
        warn(f"{advice} Until then a site may have another site's flux, so every fit is doubtful.")
        for fit in (fit for by_gas in fitted for fit in by_gas.values()):
            if fit.status == ACCEPTED and not fit.is_chosen:
                fit.doubt("the clocks seem to differ, so this may be another site's closure")
    elif late or are_most_early:
        warn(
            f"Of {len(fitted)} closures, {late} begin over two minutes after their logged start, "
            f"and {early} were under way well before it. If the clocks differ, a site may have "
            f"its neighbour's flux: give {mention.flux.clock_offset_s}, or correct the starts."
        )


def question_drying(fit: Fit, trace: Trace) -> None:
    """Doubt a fit if the correction for water vapour makes much of its flux.

    The gas may have been dry already, and so be corrected twice.
    """
    used = fit.used
    if trace.is_dried and fit.status == ACCEPTED:
        moist = curves.line(used.seconds, used.ppm * (1 - trace.vapour_at(used.seconds)))
        shift_ppm_per_s = abs(moist.slope_ppm_per_s - fit.line.slope_ppm_per_s)
        if shift_ppm_per_s > max(
            _LARGE_DRYING_SHARE * abs(fit.line.slope_ppm_per_s),
            _LARGE_DRYING_ERRORS * fit.line.slope_error,
        ):
            fit.doubt(_DRYING)


def weigh_doubts(closures: Sequence[FittedClosure]) -> None:
    """Set each doubtful fit's `effect_percent`: how far a review could move its lake's mean.

    A review takes the other window's slope where there is one, and otherwise reverses the verdict.
    """
    by_mean: dict[tuple[str, str], list[Fit]] = defaultdict(list)
    for closure in closures:
        for gas, fit in closure.fits.items():
            by_mean[closure.lake, gas].append(fit)
    for group in by_mean.values():
        fluxes = np.array([fit.flux_mg_per_m2_day for fit in group if fit.status == ACCEPTED])
        if not fluxes.size or not (mean := float(fluxes.mean())):
            continue
        for fit in (fit for fit in group if fit.is_doubtful):
            per_slope = fit.mg_per_m2_per_ppm * SECONDS_PER_DAY
            flux = fit.line.slope_ppm_per_s * per_slope
            if fit.status != ACCEPTED:
                change = (flux - mean) / (fluxes.size + 1)
            elif math.isnan(fit.rival_ppm_per_s):
                change = (flux - mean) / max(fluxes.size - 1, 1)
            else:
                change = (flux - fit.rival_ppm_per_s * per_slope) / fluxes.size
            fit.effect_percent = 100 * abs(change / mean)


def report(result: pd.DataFrame) -> None:
    """Warn once of each kind of problem in a table of chamber fluxes, with its remedy."""

    def count(words: str) -> int:
        return int(result["reason"].str.contains(words, regex=False).sum())

    if (longest_min := result["duration_min"].max()) > _LONG_CLOSURE_MIN:
        warn(
            f"A chamber was closed for {longest_min / 60:.1f} hours. Times such as 02:00 are read "
            "as hours and minutes; for minutes and seconds write 00:02:00, or use elapsed_min."
        )
    if bubbling := int(
        ((result["bubbles"] > 0) & result["ebullition_mg_per_m2_day"].notna()).sum()
    ):
        warn(
            f"Bubbles entered {bubbling} of the chambers. Their gas is listed as ebullition, and "
            "is left out of the diffusive flux. For total methane, add the two, or measure "
            "bubbling with funnels."
        )
    if unseen := count(fits.SLOW_BUBBLE) + count(fits.EARLIER_BUBBLE):
        warn(
            f"In {unseen} of the chambers a bubble hides the diffusion of methane, so they have no "
            "diffusive value, and the bubble's size is not known. Look at them in "
            "chamber_fits.html."
        )
    # With a second gas, a bend is told from a leak, and the fits that it puts in doubt are marked.
    if result["gas"].nunique() == 1 and (curved := count(fits.FLATTENS)):
        warn(
            f"Some records ({curved}) flatten, so their straight lines are over 10% below the flux "
            "at closing. There is no second gas to tell a leak from mixing. "
            f"{mention.flux.fit.set_to('best')} takes the flux at closing."
        )
    if fast := count(fits.FIRST_PART):
        warn(
            f"Some records ({fast}) flatten so fast that only their first part was fitted. The "
            "chamber may leak, or be too small: look at them in chamber_fits.html."
        )
    if result["gas"].nunique() == 1 and (bent := count(fits.TOO_CURVED)):
        warn(
            f"Some records ({bent}) flatten so fast that their flux is under half of that at "
            "closing, and no curve is trusted. In the log, give each a window on its first part."
        )
    if loose := count(fits.LOOSE_ENDS):
        warn(
            f"Some fits ({loose}) are over 3% too low, because the noted start and end take in "
            "open air. Leave out the ends, and the closures are found."
        )
    if flat := count(fits.NO_CLOSURE):
        warn(
            f"Some records ({flat}) change too little to show when the chamber was down, and are "
            "rejected. If it was down, these are the lowest fluxes, and a mean of the rest is too "
            f"high. Give their ends in the log, or {mention.flux.closure_s}."
        )
    if strict := count(fits.ONLY_P):
        warn(
            f"Some fits ({strict}) are straight, and fail only IEA's rule for p, which four "
            "samples meet only with R² above 0.996. To accept them, raise "
            f"{mention.flux.max_p_value}."
        )
    if dried := count(_DRYING):
        warn(
            f"The correction for water vapour changes {dried} of the fluxes by over a quarter. If "
            "the gas is dry already, name its column like co2_dry_ppm, or give "
            f"{mention.flux.ignore_water_vapour}."
        )
    if cut := count("cut at the lifting") + count("unsteady part"):
        warn(f"Records were cut to their steady part ({cut}). Look at them in chamber_fits.html.")
    if doubtful := int(result["doubtful"].sum()):
        note(
            f"Doubtful fits ({doubtful}) come first in chamber_fits.html. Review them there, save "
            f"the log, and give it as {mention.flux.log}."
        )
