"""Carbon burial from a core's lead-210, by the model of a constant rate of supply."""

import math
from functools import partial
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
CUT_SHORT = "its lead-210 is cut short"
_ABRUPT_FALL = 0.25
"""A profile is cut where it falls to under this share of what its trend leads to, and stays so."""
_BACKGROUND_SCATTER = 0.02
"""The deepest slices are at the background if they fall by under this share of the range."""
_FEWEST_BACKGROUND_SLICES = 3
_COUNTING_ERROR = 0.1
_FEWEST_SLICES = 4
# A core that ends above this share of its peak lead-210 gives a rate that is too low.
_NOTABLE_LEFT = 0.02


def with_uncounted_filled(slices: pd.DataFrame) -> pd.DataFrame:
    """Interpolate the lead-210 of slices that were weighed and not counted, by the mass above them.

    Lead decays, so it is interpolated on a log scale wherever both neighbours hold some.
    """
    excess, mass = slices["excess_bq_per_kg"], slices["mass_g_per_cm2"]
    counted, above_g_per_cm2 = excess.notna(), mass.cumsum() - mass / 2
    if counted.all() or counted.sum() < 2 or mass.isna().any():
        return slices
    linear = np.interp(above_g_per_cm2, above_g_per_cm2[counted], excess[counted])
    logs = np.log(excess[counted].where(excess[counted] > 0))
    decayed = np.exp(np.interp(above_g_per_cm2, above_g_per_cm2[counted], logs))
    filled = np.where(np.isnan(decayed), linear, decayed)
    return slices.assign(excess_bq_per_kg=excess.where(counted, filled))


def background_bq_per_kg(total_bq_per_kg: pd.Series) -> float:
    """Return the level at which a profile of total lead-210 flattens out; NaN if it does not."""
    counted = total_bq_per_kg.dropna().to_numpy()
    deepest = counted[-_FEWEST_BACKGROUND_SLICES:]
    if len(counted) < 2 * _FEWEST_BACKGROUND_SLICES:
        return math.nan
    # Counting errors are about a tenth of so low an activity.
    allowed = max(_BACKGROUND_SCATTER * np.ptp(counted), _COUNTING_ERROR * deepest.mean())
    still_falls = deepest[0] - deepest[-1] > allowed and (np.diff(deepest) < 0).all()
    return math.nan if still_falls or deepest.mean() > counted.max() / 2 else float(deepest.mean())


def cut_at_cm(slices: pd.DataFrame) -> float:
    """Return where the excess lead-210 stops abruptly, as on flooded soil; else NaN."""
    excess = slices["excess_bq_per_kg"].clip(lower=0).to_numpy()
    for last in range(1, len(excess) - 1):
        trend = min(excess[last] / excess[last - 1], 1) if excess[last - 1] else 0
        expected = excess[last] * trend
        if (
            expected > _MOST_LEFT * excess.max()
            and excess[last + 1 :].max() < _ABRUPT_FALL * expected
        ):
            return float(slices["bottom_cm"].iloc[last])
    return math.nan


def _read(values: pd.Series, reading_uncertainty: float) -> list[Any]:
    """Return readings as GTC uncertain numbers, each with this relative uncertainty."""
    from GTC import ureal

    return [
        ureal(value, abs(value) * reading_uncertainty, readings.JUDGED_DEGREES) for value in values
    ]


def _accepted(rate: Any, reason: str) -> dict[str, Any]:
    return {
        "burial_mg_c_per_m2_day": rate.x,
        "standard_uncertainty_mg_c_per_m2_day": rate.u,
        "degrees_of_freedom": rate.df,
        "status": readings.ACCEPTED,
        "reason": reason,
    }


def rejected(reason: str) -> dict[str, Any]:
    """Return the result of a core that gives no burial rate."""
    return {"burial_mg_c_per_m2_day": math.nan, "status": readings.REJECTED, "reason": reason}


def _lacking(slices: pd.DataFrame, columns: dict[str, str]) -> str:
    """Return a reason that names the first slice with an empty cell, or nothing."""
    for column, words in columns.items():
        if len(empty := slices[slices[column].isna()]):
            top_cm, bottom_cm = empty.iloc[0][["top_cm", "bottom_cm"]]
            return (
                f"the slice of {top_cm:g} to {bottom_cm:g} cm lacks its {words}; fill it in, or "
                "delete its row"
            )
    return ""


def since_flooding(
    slices: pd.DataFrame, soil_cm: float, age_yr: float, reading_uncertainty: float
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the slices above the flooded soil, and burial as their carbon over its age.

    The slices' ages are by a constant supply of lead over those years alone.

    `soil_cm` is the depth of the flooded soil, and `age_yr` the years since flooding. Burial is in
    mg C/m²/day.
    """
    from GTC import ureal

    cite("Burial", "Burial = carbon above the flooded soil / years since flooding", "floodcarbon")
    readings.cite_reading_uncertainty("Burial", reading_uncertainty)
    thickness_cm = slices["bottom_cm"] - slices["top_cm"]
    share = ((soil_cm - slices["top_cm"]) / thickness_cm).clip(0, 1)
    above = slices.assign(
        mass_g_per_cm2=slices["mass_g_per_cm2"] * share,
        bottom_cm=slices["bottom_cm"].clip(upper=soil_cm),
    )[share > 0]
    dates = dated(above, age_yr)
    if not 0 < soil_cm <= slices["bottom_cm"].max():
        return dates, rejected(f"the core does not reach the flooded soil at {soil_cm:g} cm")
    if reason := _lacking(above, {"mass_g_per_cm2": "density", "carbon_percent": "carbon"}):
        return dates, rejected(reason)
    masses, percents = (
        _read(above[column], reading_uncertainty) for column in ("mass_g_per_cm2", "carbon_percent")
    )
    carbon = sum(mass * percent / 100 for mass, percent in zip(masses, percents, strict=True))
    # The soil's depth is known to a slice, and the age to a year.
    uniform_deviation = 1 / math.sqrt(12)
    depth_error = ureal(1, uniform_deviation * thickness_cm[share > 0].iloc[-1] / soil_cm)
    rate = carbon * depth_error / ureal(age_yr, uniform_deviation) * _MG_PER_M2_DAY
    return dates, _accepted(
        rate, f"the {soil_cm:g} cm above the flooded soil, over {age_yr:g} years"
    )


def dated(slices: pd.DataFrame, age_yr: float = math.inf) -> pd.DataFrame:
    """Return the slices with the age at each one's foot, and its sediment and burial rates.

    Age = ln(all excess lead-210 / that below) / decay constant (Appleby and Oldfield 1978).
    `slices` has mass_g_per_cm2, excess_bq_per_kg and carbon_percent, top first.

    `age_yr` is that of the deepest slice's foot, where it is known. Older lead is then missing.
    """
    stock = (slices["mass_g_per_cm2"] * slices["excess_bq_per_kg"].clip(lower=0)).to_numpy()
    below = np.append(np.cumsum(stock[::-1])[::-1][1:], 0)
    missing = stock.sum() / math.expm1(_DECAY_PER_YR * age_yr)
    below = np.where(below + missing > 0, below + missing, np.nan)
    ages = np.log((stock.sum() + missing) / below) / _DECAY_PER_YR
    years = np.diff(ages, prepend=0)
    mass_rate = slices["mass_g_per_cm2"] / np.where(years > 0, years, np.nan)
    burial = mass_rate * slices["carbon_percent"] / 100 * _MG_PER_M2_DAY
    return slices.assign(
        age_yr=ages, sediment_g_per_cm2_yr=mass_rate, burial_mg_c_per_m2_day=burial
    )


def burial_rate(
    slices: pd.DataFrame, reading_uncertainty: float, oldest_yr: float
) -> dict[str, Any]:
    """Return the carbon of the slices up to `oldest_yr` old, over the years that they took.

    The rate is in mg C/m²/day, by the constant rate of supply of Appleby and Oldfield (1978).
    `slices` comes from `dated`.
    """
    from GTC import log, ureal

    equation = (
        "Age = ln(all excess lead-210 / that below) / decay constant; burial = carbon above / age"
    )
    cite("Burial", equation, "The constant-rate-of-supply model of Appleby and Oldfield (1978)")
    readings.cite_reading_uncertainty("Burial", reading_uncertainty)
    excess, count = slices["excess_bq_per_kg"], int((slices["age_yr"] <= oldest_yr).sum())
    reason = _lacking(slices, {"mass_g_per_cm2": "density", "excess_bq_per_kg": "lead-210"})
    if reason := reason or _lacking(slices[:count], {"carbon_percent": "carbon"}):
        return rejected(reason)
    if len(slices) < _FEWEST_SLICES or not count or not slices["age_yr"].iloc[count - 1] > 0:
        return rejected("too few slices with excess lead-210")
    if (left_share := excess.iloc[-1] / excess.max()) > _MOST_LEFT:
        return rejected(
            f"the core ends at {left_share:.0%} of its peak lead-210, short of the background"
        )
    read = partial(_read, reading_uncertainty=reading_uncertainty)
    masses = read(slices["mass_g_per_cm2"])
    stocks = [mass * lead for mass, lead in zip(masses, read(excess.clip(lower=0)), strict=True)]
    # The lead under the core's foot is not added, but is as uncertain as it is large, were the
    # profile to go on falling as it does.
    left_share = max(left_share, 0)
    stocks.append(ureal(0, sum(stock.x for stock in stocks) * left_share / (1 - left_share)))
    years = log(sum(stocks) / sum(stocks[count:])) / _DECAY_PER_YR
    carbon = sum(
        mass * share / 100
        for mass, share in zip(masses, read(slices["carbon_percent"][:count]), strict=False)
    )
    rate = carbon / years * _MG_PER_M2_DAY
    caveat = ""
    if left_share > _NOTABLE_LEFT:
        caveat = f"; the core ends at {left_share:.0%} of its peak lead-210, so {TOO_LOW}"
    return _accepted(rate, f"lead-210, mean of {years.x:.0f} years{caveat}")
