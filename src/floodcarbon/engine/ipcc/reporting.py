"""The rows of the UNFCCC's common reporting tables 4.D and 4(II), in their units and signs."""

import math
from typing import Any

import pandas as pd

from floodcarbon.common.notices import cite, note
from floodcarbon.common.quantities import CO2_PER_C
from floodcarbon.engine.ipcc.factors import KIND_WORDS
from floodcarbon.engine.ipcc.national import CONVERTED, REMAINING, Ledger, converted_years
from floodcarbon.engine.ipcc.tiers import Tier

NOT_OCCURRING, NOT_ESTIMATED, ELSEWHERE, NOT_APPLICABLE = "NO", "NE", "IE", "NA"
_IN_4D = {
    REMAINING: "4.D.1.b. Flooded land remaining flooded land",
    CONVERTED: "4.D.2.b. Land converted to flooded land",
}
_IN_4II = {
    REMAINING: "4(II).D.1.b. Flooded land remaining flooded land",
    CONVERTED: "4(II).D.2.b. Lands converted to flooded land",
}
_POOLS = (
    "biomass_gains",
    "biomass_losses",
    "biomass_net",
    "dead_organic_matter",
    "mineral_soils",
    "organic_soils",
)
_COLUMNS_4D = (
    *(f"{part}_kha" for part in ("total_area", "mineral_soil", "organic_soil")),
    *(f"{pool}_t_c_per_ha" for pool in _POOLS),
    *(f"{pool}_kt_c" for pool in _POOLS),
    "net_co2_kt",
)
_COLUMNS_4II = (
    "area_kha",
    "co2_kg_per_ha",
    "n2o_n_kg_per_ha",
    "ch4_kg_per_ha",
    "co2_kt",
    "n2o_kt",
    "ch4_kt",
)
_N_PER_N2O = 28 / 44
_UNASSESSED = "Not assessed"


def reporting_tables(
    ledger: Ledger, years: list[int], missing: pd.DataFrame, tier: Tier
) -> dict[str, pd.DataFrame]:
    """Return a row for each subdivision: reservoirs by climate zone, ponds and canals by kind.

    `missing` has the year, flooded_year and area_ha of the land that could not be assessed.
    """
    cite(
        "Reporting",
        "Tables 4.D and 4(II): a loss of carbon is negative, and an emission positive",
        "UNFCCC common reporting tables, as in Italy's submission of 2025",
    )
    note(
        "In the reporting tables, CO2 stands in 4.D alone, as a loss from soils. All land stands "
        "under mineral soils, since the method does not tell organic ones apart."
    )
    parts = ledger.totals(["year", "land_use", "kind", "climate"])
    zones = "Reservoirs, " + parts["climate"].astype(str).str.replace("_", " ")
    parts["subdivision"] = (
        parts["kind"].map(KIND_WORDS).astype(object).fillna(zones).str.capitalize()
    )
    figures = ["area_ha", "co2_t_per_yr", "ch4_t_per_yr", "n2o_t_per_yr"]
    thousands = parts.groupby(["year", "land_use", "subdivision"])[figures].sum(min_count=1) / 1000
    by_year_and_use = dict(list(thousands.reset_index().groupby(["year", "land_use"])))
    rows_4d: list[tuple[object, ...]] = []
    rows_4ii: list[tuple[object, ...]] = []
    for year in years:
        for land_use in (REMAINING, CONVERTED):
            key_4d, key_4ii = (year, _IN_4D[land_use]), (year, _IN_4II[land_use])
            unassessed_kha, may_occur = _not_assessed(missing, year, land_use, tier)
            is_assessed = (year, land_use) in by_year_and_use
            if not is_assessed and not may_occur:
                rows_4d.append((*key_4d, "", *[NOT_OCCURRING] * len(_COLUMNS_4D)))
                rows_4ii += [
                    (*key_4ii, soil, "", *[NOT_OCCURRING] * len(_COLUMNS_4II))
                    for soil in ("organic", "mineral")
                ]
                continue
            rows_4ii.append((*key_4ii, "organic", "", *[ELSEWHERE] * len(_COLUMNS_4II)))
            for row in by_year_and_use[year, land_use].itertuples() if is_assessed else ():
                rows_4d.append((*key_4d, row.subdivision, *_stock_changes(row)))
                rows_4ii.append((*key_4ii, "mineral", row.subdivision, *_gases(row)))
            if unassessed_kha or not is_assessed:
                area = unassessed_kha or NOT_ESTIMATED
                unknown = [NOT_ESTIMATED] * (len(_COLUMNS_4D) - 3)
                rows_4d.append((*key_4d, _UNASSESSED, area, area, ELSEWHERE, *unknown))
                unknown = [NOT_ESTIMATED] * (len(_COLUMNS_4II) - 1)
                rows_4ii.append((*key_4ii, "mineral", _UNASSESSED, area, *unknown))
    return {
        "crt_4d": pd.DataFrame(rows_4d, columns=["year", "category", "subdivision", *_COLUMNS_4D]),
        "crt_4ii": pd.DataFrame(
            rows_4ii, columns=["year", "category", "soil", "subdivision", *_COLUMNS_4II]
        ),
    }


def _not_assessed(
    missing: pd.DataFrame, year: int, land_use: str, tier: Tier
) -> tuple[float, bool]:
    """Return a category's known kha that were not assessed, and whether it may have any such land.

    A reservoir whose year of flooding is unknown may be in either category.
    """
    rows = missing[missing["year"] == year]
    age_yr = year - rows["flooded_year"]
    is_in_it = age_yr.notna() & ((age_yr <= converted_years(tier)) == (land_use == CONVERTED))
    return float(rows.loc[is_in_it, "area_ha"].sum()) / 1000, bool((is_in_it | age_yr.isna()).any())


def _has_co2(row: Any) -> bool:
    return bool(row.co2_t_per_yr) and not math.isnan(row.co2_t_per_yr)


def _stock_changes(row: Any) -> list[float | str]:
    """Return a subdivision's cells of table 4.D. `row` is in thousands of hectares and tonnes."""
    area = [row.area_ha, row.area_ha, ELSEWHERE]
    if not _has_co2(row):  # the method counts none
        return [*area, *[NOT_APPLICABLE] * (2 * len(_POOLS) + 1)]
    carbon_kt, other_pools = -row.co2_t_per_yr / CO2_PER_C, [NOT_ESTIMATED] * 4
    return [
        *area,
        *other_pools,
        carbon_kt / row.area_ha,
        ELSEWHERE,
        *other_pools,
        carbon_kt,
        ELSEWHERE,
        row.co2_t_per_yr,
    ]


def _gases(row: Any) -> list[float | str]:
    """Return a subdivision's cells of table 4(II). `row` is in thousands of hectares and tonnes."""
    co2 = ELSEWHERE if _has_co2(row) else NOT_APPLICABLE
    n2o_kt, ch4_kt = row.n2o_t_per_yr, row.ch4_t_per_yr
    per_ha = [1000 * n2o_kt * _N_PER_N2O / row.area_ha, 1000 * ch4_kt / row.area_ha]
    cells = [row.area_ha, co2, *per_ha, co2, n2o_kt, ch4_kt]
    return [NOT_ESTIMATED if pd.isna(cell) else cell for cell in cells]
