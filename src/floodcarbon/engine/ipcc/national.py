"""Many reservoirs at once, with totals whose intervals respect shared factors."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import GASES, Array
from floodcarbon.engine.climate import ANY_CLIMATE, Climate, climate_named
from floodcarbon.engine.ipcc import assessment as ipcc
from floodcarbon.engine.ipcc.factors import KIND_WORDS, Factor, NationalFactors
from floodcarbon.engine.ipcc.terms import RECENT_YEARS, YOUNG_YEARS, Reservoir, terms_of
from floodcarbon.engine.ipcc.tiers import Tier
from floodcarbon.engine.warming import Warming

CONVERTED = "land converted to flooded land"
REMAINING = "flooded land remaining flooded land"
ANTHROPOGENIC = "anthropogenic_t_co2e_per_yr"
Shifts = dict[Factor, list[tuple[Array, Array]]]
"""For each factor, the rows that it is in, and how far its 95% limits move each."""
_GAS_COLUMNS = [f"{gas.lower()}_t_per_yr" for gas in GASES]


@dataclass(frozen=True)
class Ledger:
    """One row for each part of a reservoir (one climate) in each year that it exists."""

    rows: pd.DataFrame
    shifts: Shifts
    area_uncertainty: float

    def totals(self, by: Sequence[str]) -> pd.DataFrame:
        """Return the sums by the columns `by`, with 95% intervals and counts of reservoirs.

        A factor's error adds up over the reservoirs that share it. Errors of area are independent
        from one reservoir to the next.
        """
        grouped = self.rows.groupby(list(by))
        table = grouped[["area_ha", *_GAS_COLUMNS, "t_co2e_per_yr", ANTHROPOGENIC]].sum(min_count=1)
        group, count = grouped.ngroup().to_numpy(), len(table)
        position = self.rows["position"].to_numpy(np.int64)
        span = int(position.max(initial=0)) + 1
        # One key for each pair of group and reservoir, from which `// span` recovers the group.
        pair, keys = pd.factorize(group * span + position)
        reservoir_t_per_yr = np.bincount(pair, self.rows["t_co2e_per_yr"].fillna(0))
        area_shift = self.area_uncertainty * np.sqrt(
            np.bincount(keys // span, reservoir_t_per_yr**2, count)
        )
        factor_shifts = (
            np.sum(
                [
                    [np.bincount(group[rows], side, count) for side in shift]
                    for rows, shift in parts
                ],
                axis=0,
            )
            for parts in self.shifts.values()
        )
        low, high = ipcc.interval(table["t_co2e_per_yr"].to_numpy(), factor_shifts, area_shift)
        return table.assign(
            low_t_co2e_per_yr=low,
            high_t_co2e_per_yr=high,
            reservoirs=np.bincount(keys // span, minlength=count),
        ).reset_index()


def converted_years(tier: Tier) -> int:
    """Return for how many years after flooding land counts as converted."""
    return YOUNG_YEARS if tier.edition == 2019 else RECENT_YEARS


def area_left_out(areas_ha: pd.Series) -> str:
    """Return words such as "with 40 ha" for some reservoirs' areas, of which any may be unknown."""
    unknown = int(areas_ha.isna().sum())
    if unknown == len(areas_ha):
        return "of unknown area"
    besides = f", not counting {unknown:,} of unknown area" if unknown else ""
    return f"with {areas_ha.sum():,.0f} ha{besides}"


def tally(
    parts: pd.DataFrame,
    years: Sequence[int],
    tier: Tier,
    warming: Warming,
    national: NationalFactors,
    area_uncertainty: float,
) -> Ledger:
    """Return the ledger of emissions of each of `parts`, in each of `years` that it exists.

    `parts` has the columns position, climate, kind, area_ha, flooded_land_ha, water_before_share,
    flooded_year, ice_days, trophic_state and chlorophyll_ug_per_l. A pond or canal may lack its
    climate and year. `area_uncertainty` is the 95% half-width of each area, as a fraction of it.
    """
    cite(
        str(tier),
        "In a total, each factor's error adds up over the reservoirs that share it",
        "floodcarbon",
    )
    rows = parts.merge(pd.DataFrame({"year": years}), how="cross")
    rows = rows[~(rows["year"] < rows["flooded_year"])].reset_index(drop=True)
    age_yr = (rows["year"] - rows["flooded_year"]).fillna(np.inf).to_numpy()
    figures = {
        column: np.full(len(rows), np.nan)
        for column in (*_GAS_COLUMNS, "t_co2e_per_yr", ANTHROPOGENIC)
    }
    shifts: Shifts = defaultdict(list)
    group_keys = [rows["climate"], rows["kind"], rows["ice_days"].fillna(-1), rows["trophic_state"]]
    chlorophyll = rows["chlorophyll_ug_per_l"].to_numpy(float)
    factors_by_zone: dict[Climate, list[Factor]] = defaultdict(list)
    for (climate, kind, ice_days, trophic_state, is_measured), index in rows.groupby(
        [*group_keys, np.isfinite(chlorophyll)]
    ).indices.items():
        land_ha = rows["flooded_land_ha"].to_numpy()[index]
        reservoirs = Reservoir(
            area_ha=rows["area_ha"].to_numpy()[index],
            age_yr=age_yr[index],
            climate=ANY_CLIMATE if climate == ANY_CLIMATE.name else climate_named(climate),
            kind=kind,
            flooded_land_ha=None if np.isnan(land_ha).any() else land_ha,
            ice_days=None if ice_days < 0 else ice_days,
            trophic_state=trophic_state or None,
            chlorophyll_ug_per_l=chlorophyll[index] if is_measured else None,
            national=national,
        )
        terms = terms_of(tier, reservoirs)
        ipcc.report_factors(tier, terms, reservoirs, is_part=True)
        factors_by_zone[reservoirs.climate] += ipcc.factors_in(terms)
        ipcc.report_limits(tier, reservoirs)
        figures["t_co2e_per_yr"][index] = ipcc.co2e(terms, warming)
        at_surface = [term for term in terms if term.pathway != "downstream"]
        natural_t_per_yr = (
            ipcc.co2e(at_surface, warming) * rows["water_before_share"].to_numpy()[index]
        )
        figures[ANTHROPOGENIC][index] = figures["t_co2e_per_yr"][index] - natural_t_per_yr
        for gas, column in zip(GASES, _GAS_COLUMNS, strict=True):
            if known := [
                gas_term.t_per_yr
                for gas_term in terms
                if gas_term.gas == gas and not np.isnan(gas_term.t_per_yr).any()
            ]:
                figures[column][index] = sum(known)
        for factor, shift in ipcc.factor_shifts(terms, warming).items():
            shifts[factor].append((index, shift))
    known_zones = [zone for zone in factors_by_zone if zone != ANY_CLIMATE]
    for zone in known_zones or factors_by_zone:
        ipcc.report_unused(tier, factors_by_zone[zone], zone, national)
    ipcc.report_missing_intervals(
        tier, {factor: group_shifts[0][1] for factor, group_shifts in shifts.items()}
    )
    land_use = pd.Series([REMAINING, CONVERTED], dtype=object).to_numpy()[
        (age_yr <= converted_years(tier)).astype(int)
    ]
    rows["land_use"] = pd.Series(land_use, dtype=object)
    rows["category"] = rows["kind"].map(KIND_WORDS).astype(object).fillna(rows["land_use"])
    return Ledger(rows.assign(**figures), dict(shifts), area_uncertainty)
