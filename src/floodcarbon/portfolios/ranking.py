"""The rank of each dam in a portfolio."""

import pandas as pd

_MEASURES = {"kWh": "g_co2e_per_kwh", "MW": "t_co2e_per_mw_yr", "m²": "g_co2e_per_m2_yr"}
_COMPARED_DIGITS = 9
"""Figures that agree to this many digits are equal. The rest is the arithmetic's rounding."""


def ranks(dams: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Return each dam's rank from the lowest emissions, and for each what unit they are.

    Dams with a generation are ranked for each kWh, and the other plants follow them for each MW.
    Where most plants have no generation, all are ranked for each MW. Without any plant, dams are
    ranked for each m². Equal dams share a rank.
    """
    has_kwh, has_mw = dams.g_co2e_per_kwh.notna(), dams.t_co2e_per_mw_yr.notna()
    units = ["kWh", "MW"] if has_kwh.sum() >= (has_mw & ~has_kwh).sum() else ["MW", "kWh"]
    rank, ranked_by = pd.Series(pd.NA, dams.index, "Int64"), pd.Series("", dams.index, object)
    for unit in units if (has_kwh | has_mw).any() else ["m²"]:
        figures = dams[_MEASURES[unit]][rank.isna()].dropna()
        rounded = figures.map(lambda figure: float(f"{figure:.{_COMPARED_DIGITS}g}"))
        rank[figures.index] = rank.count() + rounded.rank(method="min").astype(int)
        ranked_by[figures.index] = unit
    return rank, ranked_by
