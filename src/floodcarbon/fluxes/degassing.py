"""Gas lost through a turbine or over a spillway (IEA B 3.3)."""

import math
from typing import Any

import numpy as np

from floodcarbon.data import IEA
from floodcarbon.fluxes import readings
from floodcarbon.notices import cite
from floodcarbon.quantities import SECONDS_PER_DAY, Array


def degassing_rate(
    before_mg_per_l: Array, after_mg_per_l: Array, flow_m3_per_s: Array, reading_uncertainty: float
) -> dict[str, Any]:
    """One structure's loss of one gas, from replicate samples on each side and its flow."""
    cite("Degassing", "Degassing = (concentration before − after) × flow", f"{IEA}, Appendix B 3.3")
    readings.cite_reading_uncertainty("Degassing", reading_uncertainty)
    given = {
        "sample before": before_mg_per_l,
        "sample after": after_mg_per_l,
        "flow": flow_m3_per_s,
    }
    given = {name: values[np.isfinite(values)] for name, values in given.items()}
    if absent := [name for name, values in given.items() if not values.size]:
        return {
            "degassing_kg_per_day": math.nan,
            "status": readings.REJECTED,
            "reason": "no " + ", ".join(absent),
        }
    before, after = (readings.mean_of(given[side], reading_uncertainty) for side in list(given)[:2])
    # The flow stands on every row of a structure, so its repeats are not replicates.
    flow = readings.mean_of(given["flow"].mean(keepdims=True), reading_uncertainty)
    rate = (before - after) * flow * (SECONDS_PER_DAY / 1000)
    return {
        "degassing_kg_per_day": rate.x,
        "standard_uncertainty_kg_per_day": rate.u,
        "degrees_of_freedom": rate.df,
        "status": readings.ACCEPTED,
        "reason": "more gas after than before" if rate.x < 0 else "",
        "before_mg_per_l": before.x,
        "after_mg_per_l": after.x,
        "flow_m3_per_s": flow.x,
    }
