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


def degassing_rate(
    samples: pd.DataFrame, reading_uncertainty: float, structure: str
) -> dict[str, Any]:
    """One structure's loss of one gas, from samples with date, before, mg_per_l and flow.

    Flow and concentration often move in opposite ways, so days are worked out before averaging.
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
    days = [_given(rows) for _, rows in samples[np.isfinite(samples["mg_per_l"])].groupby("date")]
    if not all(values.size for day in days for values in day.values()):
        days = [given]
    if any(np.ptp(day["flow"]) > _STEADY_FLOW * day["flow"].mean() for day in days):
        warn(
            f"Degassing of {structure}: its rows have different flows, whose mean was used. If "
            "they are of different days, give each day a date and samples on both sides."
        )
    rates = [_rate(day, reading_uncertainty) for day in days]
    rate = sum(rates[1:], rates[0]) / len(rates)
    if len(rates) > 1:
        among_days = readings.mean_of(np.array([one.x for one in rates]), 0.0)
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


def _given(samples: pd.DataFrame) -> dict[str, Array]:
    mg_per_l, before = samples["mg_per_l"].to_numpy(), samples["before"].to_numpy()
    given = {
        "sample before": mg_per_l[before],
        "sample after": mg_per_l[~before],
        "flow": samples["flow"].to_numpy(),
    }
    return {name: values[np.isfinite(values)] for name, values in given.items()}


def _rate(day: dict[str, Array], reading_uncertainty: float) -> Any:
    before, after = (readings.mean_of(day[side], reading_uncertainty) for side in list(day)[:2])
    # The flow stands on every row of a structure, so its repeats are not replicates.
    flow = readings.mean_of(day["flow"].mean(keepdims=True), reading_uncertainty)
    return (before - after) * flow * (SECONDS_PER_DAY / 1000)
