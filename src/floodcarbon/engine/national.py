"""Many reservoirs at once, with totals whose intervals respect shared factors."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from floodcarbon.engine import ipcc
from floodcarbon.engine.climate import climate_named
from floodcarbon.engine.factors import Factor, NationalFactors
from floodcarbon.engine.ipcc_terms import RECENT_YEARS, YOUNG_YEARS, Reservoir, terms_of
from floodcarbon.engine.tiers import Tier
from floodcarbon.engine.warming import Warming
from floodcarbon.notices import cite
from floodcarbon.quantities import GASES, Array

CONVERTED = "land converted to flooded land"
REMAINING = "flooded land remaining flooded land"
_GAS_COLUMNS = [f"{gas.lower()}_t_per_yr" for gas in GASES]


@dataclass(frozen=True)
class Ledger:
    """One row for each part of a reservoir (one climate) in each year that it exists."""

    rows: pd.DataFrame
    shifts: dict[Factor, Array]
    area_uncertainty: float

    def totals(self, by: Sequence[str]) -> pd.DataFrame:
        """Sums by some columns. A factor's error adds up; errors of area are independent."""
        grouped = self.rows.groupby(list(by))
        table = grouped[["area_ha", *_GAS_COLUMNS, "t_co2e_per_yr"]].sum(min_count=1)
        group = grouped.ngroup().to_numpy()
        each = self.rows["t_co2e_per_yr"].groupby([group, self.rows["position"]]).sum()
        area_shift = self.area_uncertainty * np.sqrt((each**2).groupby(level=0).sum().to_numpy())
        shared = (
            np.array([np.bincount(group, side) for side in shift]) for shift in self.shifts.values()
        )
        low, high = ipcc.interval(table["t_co2e_per_yr"].to_numpy(), shared, area_shift)
        count = grouped["position"].nunique()
        return table.assign(
            low_t_co2e_per_yr=low, high_t_co2e_per_yr=high, reservoirs=count
        ).reset_index()


def tally(
    parts: pd.DataFrame,
    years: Sequence[int],
    tier: Tier,
    warming: Warming,
    national: NationalFactors,
    area_uncertainty: float,
) -> Ledger:
    """Emissions of `parts` by year.

    Each has position, climate, area_ha, flooded_land_ha, flooded_year, ice_days and trophic_state.
    """
    cite(
        str(tier),
        "In a total, each factor's error adds up over the reservoirs that share it",
        "floodcarbon",
    )
    rows = parts.merge(pd.DataFrame({"year": years}), how="cross")
    rows = rows[rows["year"] >= rows["flooded_year"]].reset_index(drop=True)
    age_yr = (rows["year"] - rows["flooded_year"]).to_numpy()
    young_years = YOUNG_YEARS if tier.edition == 2019 else RECENT_YEARS
    figures = {column: np.full(len(rows), np.nan) for column in (*_GAS_COLUMNS, "t_co2e_per_yr")}
    shifts: dict[Factor, Array] = defaultdict(lambda: np.zeros((2, len(rows))))
    alike = [rows["climate"], rows["ice_days"].fillna(-1), rows["trophic_state"]]
    for (climate, ice_days, trophic_state), index in rows.groupby(alike).indices.items():
        land_ha = rows["flooded_land_ha"].to_numpy()[index]
        reservoirs = Reservoir(
            area_ha=rows["area_ha"].to_numpy()[index],
            age_yr=age_yr[index],
            climate=climate_named(climate),
            flooded_land_ha=None if np.isnan(land_ha).any() else land_ha,
            ice_days=None if ice_days < 0 else ice_days,
            trophic_state=trophic_state or None,
            national=national,
        )
        terms = terms_of(tier, reservoirs)
        ipcc.report_factors(tier, terms, reservoirs)
        ipcc.report_limits(tier, reservoirs)
        figures["t_co2e_per_yr"][index] = ipcc.co2e(terms, warming)
        for gas, column in zip(GASES, _GAS_COLUMNS, strict=True):
            if known := [
                t.t_per_yr for t in terms if t.gas == gas and not np.isnan(t.t_per_yr).any()
            ]:
                figures[column][index] = sum(known)
        for factor, shift in ipcc.factor_shifts(terms, warming).items():
            shifts[factor][:, index] += shift
    ipcc.report_missing_intervals(tier, shifts)
    category = np.where(age_yr <= young_years, CONVERTED, REMAINING)
    return Ledger(rows.assign(category=category, **figures), dict(shifts), area_uncertainty)
