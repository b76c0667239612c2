"""Gas lost through a turbine or over a spillway (IEA B 3.3)."""

import math
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import SECONDS_PER_DAY, Array
from floodcarbon.data import IEA
from floodcarbon.fluxes import readings

_STEADY_FLOW = 0.2
MOST_DAYS_APART = 2
"""Samples above and below a dam that are no more days apart are of one visit."""
_SAME_DEPTH_M = 1.0


def degassing_rate(
    samples: pd.DataFrame, reading_uncertainty: float, structure: str
) -> dict[str, Any]:
    """Return one structure's loss of one gas in kg/day, with its uncertainty and status.

    Degassing = (concentration before − after) × flow (IEA B 3.3). Flow and concentration often move
    in opposite ways, so each visit is worked out before averaging.

    `samples` has date, before (true above the dam), mg_per_l, flow (m³/s), depth_m and
    intake_depth_m. `structure` is the name to use in warnings.
    """
    cite("Degassing", "Degassing = (concentration before − after) × flow", f"{IEA}, Appendix B 3.3")
    readings.cite_reading_uncertainty("Degassing", reading_uncertainty)
    given = _given(samples)
    if absent := [name for name, values in given.items() if not values.size]:
        return {
            "degassing_kg_per_day": math.nan,
            "status": readings.REJECTED,
            "reason": "no " + ", ".join(absent),
        }
    analysed = samples[np.isfinite(samples["mg_per_l"])]
    visits = [rows for _, rows in analysed.groupby(_visit_dates(analysed))]
    if not all(values.size for rows in visits for values in _given(rows).values()):
        visits = [samples]
    visits = [_at_the_intake(rows, structure) for rows in visits]
    days, given = list(map(_given, visits)), _given(pd.concat(visits))
    if any(np.ptp(day["flow"]) > _STEADY_FLOW * day["flow"].mean() for day in days):
        warn(
            f"Degassing of {structure}: its rows have different flows, whose mean was used. If "
            "they are of different days, give each day a date and samples on both sides."
        )
    rates = [_rate(day, reading_uncertainty) for day in days]
    rate = sum(rates[1:], rates[0]) / len(rates)
    if len(rates) > 1:
        among_days = readings.mean_of(np.array([day_rate.x for day_rate in rates]), 0.0)
        rate = among_days if among_days.u > rate.u else rate
    before, after, flow = (float(values.mean()) for values in given.values())
    return {
        "degassing_kg_per_day": rate.x,
        "standard_uncertainty_kg_per_day": rate.u,
        "degrees_of_freedom": rate.df,
        "status": readings.ACCEPTED,
        "reason": "more gas after than before" if rate.x < 0 else "",
        "before_mg_per_l": before,
        "after_mg_per_l": after,
        "flow_m3_per_s": flow,
        "days": len(days),
    }


def _visit_dates(samples: pd.DataFrame) -> pd.Series:
    """Return each sample's visit. A day with only one side joins the nearest with the other."""
    sides = samples.groupby("date")["before"].agg(frozenset)
    days = pd.to_datetime(sides.index.to_series(), format="ISO8601", errors="coerce")
    visit_of = {date: date for date in sides.index}
    for date in sides.index[sides.map(len) == 1]:
        gaps = (days[sides != sides[date]] - days[date]).dt.days.abs().dropna()
        if len(gaps) and gaps.min() <= MOST_DAYS_APART:
            joining, joined = visit_of[date], visit_of[gaps.idxmin()]
            visit_of = {
                day: joined if visit == joining else visit for day, visit in visit_of.items()
            }
    return samples["date"].map(visit_of)


def _at_the_intake(samples: pd.DataFrame, structure: str) -> pd.DataFrame:
    """Return a visit's samples, with a profile above the dam reduced to the intake's depth."""
    in_profile = samples["before"] & samples[["depth_m", "mg_per_l"]].notna().all(axis=1)
    profile = samples[in_profile].groupby("depth_m")["mg_per_l"].mean()
    if profile.empty or np.ptp(profile.index) <= _SAME_DEPTH_M:
        return samples
    shallowest_m, deepest_m = profile.index[[0, -1]]
    if math.isnan(intake_m := samples["intake_depth_m"].mean()):
        warn(
            f"Degassing of {structure}: its samples above the dam are from different depths "
            f"({shallowest_m:g} to {deepest_m:g} m), and were averaged. Only the water at the "
            "intake passes, and it often holds far more methane. Add a column intake_depth_m."
        )
        return samples
    if not shallowest_m - _SAME_DEPTH_M <= intake_m <= deepest_m + _SAME_DEPTH_M:
        warn(
            f"Degassing of {structure}: the intake at {intake_m:g} m lies outside the sampled "
            f"depths of {shallowest_m:g} to {deepest_m:g} m, so the nearest was used. Sample at "
            "the intake."
        )
    at_intake = in_profile & (samples["depth_m"] == intake_m)
    if not at_intake.any():
        at_intake = in_profile & (in_profile.cumsum() == 1)
        interpolated_mg_per_l = np.interp(intake_m, profile.index, profile)
        samples = samples.assign(
            mg_per_l=samples["mg_per_l"].mask(at_intake, interpolated_mg_per_l)
        )
    return samples.assign(mg_per_l=samples["mg_per_l"].mask(in_profile & ~at_intake))


def _given(samples: pd.DataFrame) -> dict[str, Array]:
    """Return the known concentrations before and after the structure, and the known flows."""
    mg_per_l, before = samples["mg_per_l"].to_numpy(), samples["before"].to_numpy()
    given = {
        "sample before": mg_per_l[before],
        "sample after": mg_per_l[~before],
        "flow": samples["flow"].to_numpy(),
    }
    return {name: values[np.isfinite(values)] for name, values in given.items()}


def _rate(visit: dict[str, Array], reading_uncertainty: float) -> Any:
    """Return one visit's degassing in kg/day: (mg/L before − mg/L after) × m³/s.

    `visit` is a result of `_given`. `reading_uncertainty` is the standard uncertainty of a lone
    reading, as a share of it. The result is a number of the library GTC, which carries its own.
    """
    before_mg_per_l = readings.mean_of(visit["sample before"], reading_uncertainty)
    after_mg_per_l = readings.mean_of(visit["sample after"], reading_uncertainty)
    # The flow stands on every row of a structure, so its repeats are not replicates.
    flow_m3_per_s = readings.mean_of(visit["flow"].mean(keepdims=True), reading_uncertainty)
    loss_g_per_s = (before_mg_per_l - after_mg_per_l) * flow_m3_per_s
    return loss_g_per_s * (SECONDS_PER_DAY / 1000)
