"""Emissions of building the project, from fuel and electricity (Site C ch. 8)."""

import numpy as np
import pandas as pd

from floodcarbon import data
from floodcarbon.common.notices import cite

ELECTRICITY = "electricity"
FUELS = {row["fuel"]: row for row in data.rows("fuels")}


def construction_emissions(uses: pd.DataFrame, electricity_kg_co2e_per_kwh: float) -> pd.DataFrame:
    """Return the litres, kWh and tonnes of CO2e, totalled by category, activity and fuel.

    A fuel's CO2e = litres × energy content × emission factor (Site C ch. 8). `uses` has the columns
    category, activity, fuel, litres, kwh and kg_co2e_per_unit (NaN for the built-in factor).
    """
    cite(
        "Construction", "CO2e = litres × energy content × emission factor", f"{data.SITE_C}, ch. 8"
    )
    kg_per_unit = {ELECTRICITY: electricity_kg_co2e_per_kwh}
    for fuel in uses.loc[uses["kg_co2e_per_unit"].isna(), "fuel"].unique():
        if fuel == ELECTRICITY:
            cite("Construction", fuel, "given by the user", kg_per_unit[fuel], "kg CO2e/kWh")
        else:
            row = FUELS[fuel]
            kg_per_unit[fuel] = float(row["energy_gj_per_m3"]) * float(row["t_co2e_per_tj"]) / 1000
            cite("Construction", fuel, row["source"], kg_per_unit[fuel], "kg CO2e/L")
    quantity = np.where(uses["fuel"] == ELECTRICITY, uses["kwh"], uses["litres"])
    tonnes = quantity * uses["kg_co2e_per_unit"].fillna(uses["fuel"].map(kg_per_unit)) / 1000
    grouped = uses.assign(t_co2e=tonnes).groupby(["category", "activity", "fuel"], sort=False)
    return grouped[["litres", "kwh", "t_co2e"]].sum(min_count=1).reset_index()
