"""The flows of the mass balance, in tonnes of carbon a year.

A parameter is a number or a column of draws, and years run along rows, so every flow broadcasts
to (draws, years). Each flow leaves one stock and enters another, which conserves carbon.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from floodcarbon.common.quantities import (
    DAYS_PER_YEAR,
    GAS_PER_ELEMENT,
    POOLS,
    SECONDS_PER_DAY,
    Array,
)
from floodcarbon.errors import InputError

Inputs = Mapping[str, Any]
AIR = {"atmosphere_co2": "CO2", "atmosphere_ch4": "CH4"}
BOUNDARIES = (*AIR, "upstream", "downstream")
"""Stocks outside the study area. They start at zero and count what they gain or lose."""

_T_PER_HA = 0.01  # from g/m²
_ROUNDING_SHARE = 1e-9


@dataclass(frozen=True)
class Herd:
    """Animals in the study area before and after flooding."""

    animal: str
    is_livestock: bool
    head: Mapping[str, float]
    ch4_kg_per_head_yr: float
    n2o_n_kg_per_head_yr: float


@dataclass(frozen=True, kw_only=True)
class StudyArea:
    """The reservoir and its buffer. The outer keys are the periods "pre" and "post"."""

    area_ha: Mapping[str, Mapping[str, float]]
    """By forest, farmland, wetland, river, lake and reservoir."""
    stocks_t_c: Mapping[str, Mapping[str, float]]
    """By plants, soil and wetland."""
    flooded_t_c: Array
    """By pool, with a leading axis when it is drawn."""
    corridors_t_c: float = 0.0
    shoreline_km: float = 0.0
    flow_m3_per_s: float | None = None
    volume_m3: float | None = None
    herds: tuple[Herd, ...] = ()


@dataclass(frozen=True)
class Flow:
    """Tonnes of carbon a year that move from the stock `source` to the stock `target`."""

    source: str
    target: str
    pathway: str
    t_c: Any


@dataclass(frozen=True)
class Balance:
    """One period: its carbon flows, its stocks at the start, and its N2O in tonnes by pathway."""

    flows: list[Flow]
    initial_t_c: dict[str, Any]
    n2o_t: dict[str, Any]

    def gases_t(self) -> dict[tuple[str, str], Any]:
        """Return the tonnes a year to the atmosphere, by gas and pathway. Removals are negative."""
        totals: dict[tuple[str, str], Any] = {}
        for flow in self.flows:
            for stock, sign in ((flow.target, 1), (flow.source, -1)):
                if gas := AIR.get(stock):
                    tonnes = sign * flow.t_c * GAS_PER_ELEMENT[gas]
                    totals[gas, flow.pathway] = totals.get((gas, flow.pathway), 0) + tonnes
        return totals | {("N2O", pathway): tonnes for pathway, tonnes in self.n2o_t.items()}

    def buried_t_c(self) -> Any:
        """Return the t C buried in beds each year, not counting buried flooded biomass."""
        return sum(flow.t_c for flow in self.flows if flow.pathway == "burial")

    def stocks_t_c(self, years: int) -> dict[str, Array]:
        """Return each stock at the start and at the end of every year, for one set of values."""
        change = {
            stock: np.zeros(years + 1)
            for flow in self.flows
            for stock in (flow.source, flow.target)
        }
        for flow in self.flows:
            change[flow.source][1:] -= np.ravel(flow.t_c)
            change[flow.target][1:] += np.ravel(flow.t_c)
        stocks = dict.fromkeys([*self.initial_t_c, *change])
        return {
            stock: np.ravel(self.initial_t_c.get(stock, 0.0))
            + np.cumsum(change.get(stock, np.zeros(years + 1)))
            for stock in stocks
        }


def balance(period: str, site: StudyArea, values: Inputs, years: int) -> Balance:
    """Return the balance without the project ("pre") or after flooding ("post").

    `values` holds the parameters by name, each a number or a column of draws (Site C ch. 7).
    """
    area_ha = site.area_ha[period]
    grazing, manure_n2o_t = _herds(period, site, values)
    flows = [*_land(area_ha, values), *grazing, *_water(area_ha, values)]
    flows += _litter(flows, site.shoreline_km, area_ha, values)
    flows += _river(flows, site.flow_m3_per_s, values)
    initial = {
        stock: t_c * values["carbon_ratio"] for stock, t_c in site.stocks_t_c[period].items()
    }
    initial["surface_water"] = (
        _water_m3(period, site, values) * values["water_carbon_mg_per_l"] / 1e6
    )
    initial["sediment"] = 0.0
    if period == "post":
        flooded = _flooded_carbon(site, values, years)
        flows, initial = flows + flooded.flows, initial | flooded.initial_t_c
    crops_n2o_t = area_ha["farmland"] * values["farmland_n2o_kg_per_ha_yr"] / 1000
    return Balance(flows, initial, {"crops": crops_n2o_t, "manure": manure_n2o_t})


def _land(area_ha: Mapping[str, float], values: Inputs) -> list[Flow]:
    """Return the flows of forest, farmland and wetland: gas exchange and runoff."""

    def rate(cover: str, name: str) -> Any:
        return area_ha[cover] * values[f"{cover}_{name}_g_c_per_m2_yr"] * _T_PER_HA

    def upland(name: str) -> Any:
        return rate("forest", name) + rate("farmland", name)

    runoff_m = values["runoff_m_per_yr"] * _T_PER_HA  # times mg/L, which is g/m³
    from_soil = (
        (area_ha["forest"] + area_ha["farmland"]) * runoff_m * values["runoff_carbon_mg_per_l"]
    )
    from_wetland = area_ha["wetland"] * runoff_m * values["wetland_runoff_carbon_mg_per_l"]
    return [
        Flow("atmosphere_co2", "plants", "plant_uptake", upland("uptake")),
        Flow("soil", "atmosphere_co2", "soil_respiration", upland("respiration")),
        Flow("soil", "atmosphere_ch4", "soil", upland("ch4")),
        Flow("atmosphere_co2", "wetland", "wetland", rate("wetland", "uptake")),
        Flow("wetland", "atmosphere_ch4", "wetland", rate("wetland", "ch4")),
        Flow("soil", "surface_water", "runoff", from_soil),
        Flow("wetland", "surface_water", "runoff", from_wetland),
    ]


def _herds(period: str, site: StudyArea, values: Inputs) -> tuple[list[Flow], Any]:
    """Return the animals' flows of carbon as CH4, and the tonnes of N2O a year from manure."""
    ch4_t: dict[str, Any] = {"wild_ruminants": 0.0, "livestock": 0.0}
    n2o_t: Any = 0.0
    for herd in site.herds:
        head = herd.head[period] * (values["livestock_ratio"] if herd.is_livestock else 1)
        kind = "livestock" if herd.is_livestock else "wild_ruminants"
        ch4_t[kind] = ch4_t[kind] + head * herd.ch4_kg_per_head_yr / 1000
        n2o_t = n2o_t + head * herd.n2o_n_kg_per_head_yr * GAS_PER_ELEMENT["N2O"] / 1000
    return [
        Flow("plants", "atmosphere_ch4", kind, t / GAS_PER_ELEMENT["CH4"])
        for kind, t in ch4_t.items()
    ], n2o_t


def _water(area_ha: Mapping[str, float], values: Inputs) -> list[Flow]:
    """Return the gas exchange and burial of rivers, lakes and the reservoir."""
    flows = []
    for water in ("river", "lake", "reservoir"):
        if not area_ha[water]:
            continue
        active_days = values["active_days"]
        effective_days = (
            active_days + (DAYS_PER_YEAR - active_days) * values[f"{water}_winter_ratio"]
        )
        for stock, gas in AIR.items():
            g_per_m2 = values[f"{water}_{gas.lower()}_mg_per_m2_day"] * effective_days / 1000
            t_c = area_ha[water] * g_per_m2 * _T_PER_HA / GAS_PER_ELEMENT[gas]
            flows.append(Flow("surface_water", stock, f"{water}_surface", t_c))
        flows.append(
            Flow("surface_water", "sediment", "burial", _burial(water, area_ha[water], values))
        )
    return flows


def _burial(water: str, area_ha: float, values: Inputs) -> Any:
    """Return the t C/yr buried in a bed, from a reservoir's sediment load or else by rate."""
    by_rate = (
        area_ha * 10 * values[f"{water}_burial_kg_c_per_m2_yr"] * values["burial_bed_fraction"]
    )
    if water != "reservoir":
        return by_rate
    by_load = (
        values["sediment_load_t_per_yr"]
        * values["trap_efficiency"]
        * values["sediment_carbon_fraction"]
    )
    return np.where(np.isnan(by_load), by_rate, by_load) * values["sedimentation_ratio"]


def _net_gain(flows: list[Flow], stock: str) -> Any:
    """Return the t C/yr that flows into a stock, less what flows out."""
    return sum(flow.t_c * ((flow.target == stock) - (flow.source == stock)) for flow in flows)


def _litter(
    flows: list[Flow], shoreline_km: float, area_ha: Mapping[str, float], values: Inputs
) -> list[Flow]:
    """Return the litter that falls to the water and to the soil.

    Plants are in steady state, so all that they gain falls as litter.
    """
    strip_ha = np.minimum(shoreline_km * values["litter_strip_m"] / 10, area_ha["forest"])
    to_water = strip_ha * values["forest_uptake_g_c_per_m2_yr"] * _T_PER_HA
    to_soil = np.maximum(_net_gain(flows, "plants") - to_water, 0)
    return [
        Flow("plants", "surface_water", "litter", to_water),
        Flow("plants", "soil", "litter", to_soil),
    ]


def _river(flows: list[Flow], flow_m3_per_s: float | None, values: Inputs) -> list[Flow]:
    """Return the river's inflow and outflow of carbon.

    The outflow carries what the surface water has left. With no flow given, the inflow makes up any
    shortfall.
    """
    surplus = _net_gain(flows, "surface_water")
    inflow = np.maximum(-surplus, 0)
    if flow_m3_per_s is not None:
        inflow = (
            flow_m3_per_s * SECONDS_PER_DAY * DAYS_PER_YEAR * values["water_carbon_mg_per_l"] / 1e6
        )
    return [
        Flow("upstream", "surface_water", "river_inflow", inflow),
        Flow("surface_water", "downstream", "river_outflow", np.maximum(inflow + surplus, 0)),
    ]


def _water_m3(period: str, site: StudyArea, values: Inputs) -> Any:
    area_ha, depth_m = site.area_ha[period], values["natural_water_depth_m"]
    reservoir_m3 = site.volume_m3 or area_ha["reservoir"] * 1e4 * depth_m
    natural_m3 = (area_ha["river"] + area_ha["lake"]) * 1e4 * depth_m
    return natural_m3 + reservoir_m3 if period == "post" else natural_m3


def _flooded_carbon(site: StudyArea, values: Inputs, years: int) -> Balance:
    """Return the flows and the first stock of the flooded carbon (Site C 7.4.5 and 7.6).

    Clearing, burial and timber storage take their shares in the first year. The rest decays.
    """
    pools = {
        pool: site.flooded_t_c[..., [i]] * values["carbon_ratio"] for i, pool in enumerate(POOLS)
    }
    corridors_t_c = site.corridors_t_c * values["carbon_ratio"] + values["corridor_t_c"]
    initial_t_c = sum(pools.values()) + corridors_t_c
    cleared_t_c = pools["above_ground"] * values["cleared_fraction"]
    pools["above_ground"] = pools["above_ground"] - cleared_t_c
    buried_t_c = sum(pools.values()) * values["buried_fraction"]
    pools = {pool: t_c * (1 - values["buried_fraction"]) for pool, t_c in pools.items()}
    wanted_t_c = values["timber_t_c"] * values["stored_timber_fraction"]
    standing_t_c = pools["above_ground"] + corridors_t_c
    stored_t_c = np.minimum(wanted_t_c, cleared_t_c + standing_t_c)
    if np.size(stored_t_c) == 1 and np.any(stored_t_c < wanted_t_c * (1 - _ROUNDING_SHARE)):
        raise InputError(
            f"The stored timber ({np.max(wanted_t_c):,.0f} t C) is more than all that stands above "
            f"ground ({np.max(stored_t_c):,.0f} t C). Lower timber_t_c or stored_timber_fraction."
        )
    burnt_t_c = np.maximum(cleared_t_c - stored_t_c, 0)
    pools["above_ground"] = standing_t_c + cleared_t_c - burnt_t_c - stored_t_c
    decayed_t_c = sum(t_c * _decayed_shares(pool, values, years) for pool, t_c in pools.items())
    first_year = np.arange(years) == 0
    flows = [
        Flow(
            "decaying_biomass",
            "atmosphere_co2",
            "decay",
            decayed_t_c * (1 - values["decay_ch4_fraction"]),
        ),
        Flow(
            "decaying_biomass",
            "atmosphere_ch4",
            "decay",
            decayed_t_c * values["decay_ch4_fraction"],
        ),
        Flow("decaying_biomass", "atmosphere_co2", "clearing", burnt_t_c * first_year),
        Flow("decaying_biomass", "sediment", "buried_biomass", buried_t_c * first_year),
        Flow("decaying_biomass", "stored_timber", "timber", stored_t_c * first_year),
    ]
    return Balance(flows, {"decaying_biomass": initial_t_c}, {})


def _decayed_shares(pool: str, values: Inputs, years: int) -> Array:
    """Return the share of a pool's first stock that decays in each year.

    In year t it is exp(−k (t − 1)) − exp(−k t) (Site C 7.4.5). The rate k is the pool's if that is
    given, and otherwise the mean of the summer and winter rates, weighted by their days.
    """
    warm_share = values["active_days"] / DAYS_PER_YEAR
    common_rate_per_yr = values["decay_summer_per_yr"] * warm_share + values[
        "decay_winter_per_yr"
    ] * (1 - warm_share)
    pool_rate_per_yr = values.get(f"decay_{pool}_per_yr", math.nan)
    rate_per_yr = np.where(np.isnan(pool_rate_per_yr), common_rate_per_yr, pool_rate_per_yr)
    return np.asarray(-np.diff(np.exp(-rate_per_yr * np.arange(years + 1))))
