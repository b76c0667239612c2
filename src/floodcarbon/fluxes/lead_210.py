"""Carbon burial from a core's lead-210, by the model of a constant rate of supply."""

import math
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.common.notices import cite
from floodcarbon.fluxes import readings

HALF_LIFE_YR = 22.3
OLDEST_YR = 100
"""Beyond this, too little lead is left to date by."""
_DECAY_PER_YR = math.log(2) / HALF_LIFE_YR
_MG_PER_M2_DAY = 1e7 / 365.25  # in 1 g/cm²/yr
_MOST_LEFT = 0.1
TOO_LOW = "the rate is too low"


def dated(slices: pd.DataFrame) -> pd.DataFrame:
    """From mass_g_per_cm2 and excess_bq_per_kg, top first: the age at the foot of each slice."""
    stock = (slices["mass_g_per_cm2"] * slices["excess_bq_per_kg"].clip(lower=0)).to_numpy()
    below = np.append(np.cumsum(stock[::-1])[::-1][1:], 0)
    ages = np.log(stock.sum() / np.where(below > 0, below, np.nan)) / _DECAY_PER_YR
    years = np.diff(ages, prepend=0)
    mass_rate = slices["mass_g_per_cm2"] / np.where(years > 0, years, np.nan)
    burial = mass_rate * slices["carbon_percent"] / 100 * _MG_PER_M2_DAY
    return slices.assign(
        age_yr=ages, sediment_g_per_cm2_yr=mass_rate, burial_mg_c_per_m2_day=burial
    )


def burial_rate(slices: pd.DataFrame, reading_uncertainty: float) -> dict[str, Any]:
    """The carbon of the slices up to `OLDEST_YR` old, over the years that they took."""
    from GTC import log, ureal

    equation = (
        "Age = ln(all excess lead-210 / that below) / decay constant; burial = carbon above / age"
    )
    cite("Burial", equation, "The constant-rate-of-supply model of Appleby and Oldfield (1978)")
    readings.cite_reading_uncertainty("Burial", reading_uncertainty)
    rejected = {"burial_mg_c_per_m2_day": math.nan, "status": readings.REJECTED}
    excess, count = slices["excess_bq_per_kg"], int((slices["age_yr"] <= OLDEST_YR).sum())
    if (
        slices[["mass_g_per_cm2", "excess_bq_per_kg"]].isna().any(axis=None)
        or slices["carbon_percent"][:count].isna().any()
    ):
        return {**rejected, "reason": "a slice lacks its density, lead-210 or carbon"}
    if len(slices) < 4 or not count or not slices["age_yr"].iloc[count - 1] > 0:
        return {**rejected, "reason": "too few slices with excess lead-210"}
    if (left := excess.iloc[-1] / excess.max()) > _MOST_LEFT:
        return {
            **rejected,
            "reason": f"the core ends at {left:.0%} of its peak lead-210, short of the background",
        }

    def read(values: pd.Series) -> list[Any]:
        return [
            ureal(value, abs(value) * reading_uncertainty, readings.JUDGED_DEGREES)
            for value in values
        ]

    masses = read(slices["mass_g_per_cm2"])
    stocks = [mass * lead for mass, lead in zip(masses, read(excess.clip(lower=0)), strict=True)]
    # The lead under the core's foot is not added, but is as uncertain as it is large, were the
    # profile to go on falling as it does.
    left = max(left, 0)
    stocks.append(ureal(0, sum(stock.x for stock in stocks) * left / (1 - left)))
    years = log(sum(stocks) / sum(stocks[count:])) / _DECAY_PER_YR
    carbon = sum(
        mass * share / 100
        for mass, share in zip(masses, read(slices["carbon_percent"][:count]), strict=False)
    )
    rate = carbon / years * _MG_PER_M2_DAY
    short = f"; the core ends at {left:.0%} of its peak lead-210, so {TOO_LOW}" * bool(left > 0.02)
    return {
        "burial_mg_c_per_m2_day": rate.x,
        "standard_uncertainty_mg_c_per_m2_day": rate.u,
        "degrees_of_freedom": rate.df,
        "status": readings.ACCEPTED,
        "reason": f"lead-210, mean of {years.x:.0f} years{short}",
    }
