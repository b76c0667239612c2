"""What the land emitted before it was flooded, by G-res's rate for each climate and cover."""

import numpy as np
import pandas as pd

from floodcarbon import data
from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import CO2_PER_C, Array

COVERS = (*dict.fromkeys(row["cover"] for row in data.rows("gres_landscape")), "water")
"""Water has no rate, and is taken to have emitted nothing."""
IF_PEAT_DRAINED = (
    "whether the peat was drained, since G-res credits it with emitting as drained peat"
)
_UNDRAINED = "organic_wetland"
# For each gas: its column of rates, their unit, and the g/m²/yr in one of that unit.
_RATES = {
    "CO2": ("co2_t_c_per_ha_yr", "t CO2-C/ha/yr", 100 * CO2_PER_C),
    "CH4": ("ch4_kg_per_ha_yr", "kg CH4/ha/yr", 0.1),
}


def before_g_per_m2_yr(climates: Array, percent: pd.DataFrame) -> dict[str, Array]:
    """Return the grams of CO2 and of CH4 that the land emitted, on each m² of each reservoir.

    `percent` has a column for each of `COVERS`. A reservoir with no share of any gets NaN.
    """
    is_known = percent.notna().any(axis=1).to_numpy() & (climates != "")
    grams = {gas: np.where(is_known, 0.0, np.nan) for gas in _RATES}
    shares = percent.fillna(0) / 100
    for row in data.rows("gres_landscape"):
        share = shares[row["cover"]].to_numpy() * (climates == row["climate"])
        for gas, (column, unit, to_grams) in _RATES.items():
            if (rate := float(row[column])) and share.any():
                item = f"{gas} before flooding: {row['climate']} {row['cover'].replace('_', ' ')}"
                cite("gres-2021", item, row["source"], rate, unit)
                grams[gas] += share * rate * to_grams
    return grams


def as_if_undrained(percent: pd.DataFrame) -> pd.DataFrame:
    """Return the shares of cover, with each class of drained peat moved to that on mineral soil."""
    moved = percent.copy()
    for cover in COVERS:
        if cover.startswith("organic_") and cover != _UNDRAINED:
            mineral = cover.removeprefix("organic_")
            moved[mineral] = moved[mineral].add(moved[cover], fill_value=0)
            moved[cover] *= 0
    return moved
