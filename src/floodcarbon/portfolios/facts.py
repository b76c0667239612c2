"""The predictors of G-res for one dam, from what a list says of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from floodcarbon.common import names
from floodcarbon.common.quantities import M2_PER_HA
from floodcarbon.engine import climate_map
from floodcarbon.engine.climate import in_belt_of
from floodcarbon.engine.gres import catchment, predictors
from floodcarbon.engine.gres.assessment import Before
from floodcarbon.engine.gres.degassing import degassing_case
from floodcarbon.engine.gres.predictors import SECONDS_PER_YR
from floodcarbon.errors import InputError
from floodcarbon.portfolios.dams import Dam

# A dam's status.
OK = "ok"
TIER_1_ONLY = "tier_1_only"
BAD_VALUE = "bad_value"
NOT_MEASURED = "not_measured"
LACKS_INPUTS = "lacks_inputs"

_M3_PER_MM_KM2 = 1000
_NO_SEWAGE = "No population is given, so the phosphorus leaves out sewage."
# Each fact that G-res cannot do without, with the columns that give it.
_NEEDED = {
    "ch4_temperature_c": "twelve temperatures (temperature_01_c and on)",
    "cumulative_radiance": "radiance_kwh_per_m2_day",
    "littoral_percent": "littoral_percent (or max_depth_m with mean_depth_m or volume_m3)",
    "soil_carbon_kg_per_m2": "soil_carbon_kg_per_m2",
    "river_before_percent": "river_before_percent (or river_length_km with catchment_km2)",
    "phosphorus_ug_per_l": (
        "phosphorus_ug_per_l (or catchment_km2 and its cover, with the flow and the volume)"
    ),
}


@dataclass
class Facts:
    """All that the calculation of one dam needs, as plain values. NaN is not known."""

    status: str = OK
    message: str = ""
    area_ha: float = math.nan
    longitude: float = math.nan
    latitude: float = math.nan
    climate: str = ""
    capacity_mw: float = math.nan
    generation_gwh_per_yr: float = math.nan
    power_share: float = 1.0
    construction_t_co2e: float = 0.0
    is_built: bool = False
    littoral_percent: float = math.nan
    soil_carbon_kg_per_m2: float = math.nan
    phosphorus_ug_per_l: float = math.nan
    river_before_percent: float = math.nan
    co2_temperature_c: float = math.nan
    ch4_temperature_c: float = math.nan
    cumulative_radiance: float = math.nan
    residence_yr: float = math.nan
    flow_m3_per_s: float = math.nan
    landscape_climate: str = ""
    land_use_intensity: str = ""
    before_co2_g_per_m2_yr: float = math.nan
    before_ch4_g_per_m2_yr: float = math.nan
    counts_degassing: bool = False
    degassing_doubt: str = ""
    remarks: list[str] = field(default_factory=list)
    """Warnings about it, each in words that hold for any dam."""

    def take_plant(self, settings: Mapping[str, Any]) -> None:
        """Take the power plant's figures, and whether the dam stands already, from settings."""
        self.capacity_mw = settings.get("reservoir.capacity_mw") or math.nan
        self.generation_gwh_per_yr = settings.get("reservoir.generation_gwh_per_yr") or math.nan
        self.power_share = settings.get("reservoir.power_share", 1.0)
        self.is_built = (settings.get("reservoir.age_yr") or 0) > 1


def facts_of(dam: Dam, defaults: Mapping[str, Any]) -> Facts:
    """Return a dam's facts from its row alone, derived as in a study without layers.

    `defaults` are the settings that hold where the row gives none. The status tells if G-res, only
    Tier 1, or neither can run.
    """
    given = {**defaults, **dam.settings}
    facts = Facts(
        area_ha=given.get("reservoir.area_ha", math.nan),
        construction_t_co2e=dam.construction_t_co2e,
    )
    facts.longitude, facts.latitude = dam.place or (math.nan, math.nan)
    facts.take_plant(given)
    if dam.fault:
        facts.status, facts.message = BAD_VALUE, dam.fault
        return facts
    if math.isnan(facts.area_ha):
        facts.status = LACKS_INPUTS
        facts.message = "It has no area. Give area_ha, or a level and a DEM."
        return facts
    try:
        facts.climate = _climate(dam, given)
        _derive_predictors(facts, given, has_turbines=dam.has_turbines)
    except InputError as error:
        facts.status, facts.message = BAD_VALUE, str(error)
        return facts
    if lacking := [words for name, words in _NEEDED.items() if math.isnan(getattr(facts, name))]:
        facts.status = TIER_1_ONLY if facts.climate else LACKS_INPUTS
        facts.message = f"G-res needs {names.in_words(lacking)}."
        if not facts.climate:
            facts.message += " Tier 1 needs a climate, or a longitude and a latitude."
    return facts


def _climate(dam: Dam, given: Mapping[str, Any]) -> str:
    """Return a dam's IPCC zone: the named one, else the map's. It is empty if neither is known.

    The dam's own temperatures, where it has them, overrule the map's belt.
    """
    if (named := given.get("climate", "auto")) != "auto":
        return str(named)
    if dam.place is None or not (mapped := climate_map.climate_at(*dam.place)):
        return ""
    if monthly_c := given.get("gres.monthly_temperature_c"):
        return in_belt_of(mapped, monthly_c, given.get("reservoir.level_m")).name
    return mapped.name


def _derive_predictors(facts: Facts, given: Mapping[str, Any], *, has_turbines: bool) -> None:
    """Fill in each predictor of G-res that is given, or that follows from what is given."""

    def number(setting: str) -> float:
        return float(given.get(setting, math.nan))

    area_m2, max_depth_m = facts.area_ha * M2_PER_HA, number("depth.max_depth_m")
    catchment_km2, river_km = number("gres.catchment_km2"), number("gres.river_length_km")
    mean_depth_m = _first_known(
        number("depth.mean_depth_m"), number("reservoir.volume_m3") / area_m2
    )
    volume_m3 = _first_known(number("reservoir.volume_m3"), mean_depth_m * area_m2)
    flow_m3_per_yr = _first_known(
        number("reservoir.flow_m3_per_s") * SECONDS_PER_YR,
        _M3_PER_MM_KM2 * number("gres.runoff_mm_per_yr") * catchment_km2,
        volume_m3 / number("gres.residence_yr"),
    )
    facts.flow_m3_per_s = flow_m3_per_yr / SECONDS_PER_YR
    facts.residence_yr = _first_known(number("gres.residence_yr"), volume_m3 / flow_m3_per_yr)
    facts.soil_carbon_kg_per_m2 = number("gres.soil_carbon_kg_per_m2")

    facts.littoral_percent = number("gres.littoral_percent")
    if math.isnan(facts.littoral_percent) and _are_known(max_depth_m, mean_depth_m):
        facts.littoral_percent = predictors.littoral_percent(max_depth_m, mean_depth_m)

    facts.river_before_percent = number("gres.river_before_percent")
    if math.isnan(facts.river_before_percent) and _are_known(river_km, catchment_km2):
        facts.river_before_percent = predictors.river_before_percent(
            river_km, catchment_km2, facts.area_ha / 100
        )

    facts.phosphorus_ug_per_l = number("gres.phosphorus_ug_per_l")
    if math.isnan(facts.phosphorus_ug_per_l):
        _model_phosphorus(facts, given, flow_m3_per_yr)
    if monthly_c := given.get("gres.monthly_temperature_c"):
        _derive_from_months(facts, given, monthly_c, has_turbines=has_turbines)


def _first_known(*values: float) -> float:
    return next((value for value in values if not math.isnan(value)), math.nan)


def _are_known(*values: float) -> bool:
    return not any(map(math.isnan, values))


def _model_phosphorus(facts: Facts, given: Mapping[str, Any], flow_m3_per_yr: float) -> None:
    """Fill in the phosphorus from the catchment's cover and people, if all its inputs are known."""
    cover_percent = given.get("gres.catchment_cover_percent")
    catchment_km2 = given.get("gres.catchment_km2")
    if not (cover_percent and catchment_km2 and _are_known(flow_m3_per_yr, facts.residence_yr)):
        return
    land_ha = catchment.land_ha(catchment_km2, facts.area_ha)
    facts.land_use_intensity = given.get("gres.land_use_intensity", "low")
    cover_ha = {cover: percent / 100 * land_ha for cover, percent in cover_percent.items()}
    load_kg_per_yr = predictors.land_phosphorus_kg_per_yr(cover_ha, facts.land_use_intensity)
    load_kg_per_yr += predictors.sewage_phosphorus_kg_per_yr(
        given.get("gres.population", 0), given.get("gres.wastewater_treatment", "none")
    )
    runoff_m3_per_yr = flow_m3_per_yr * land_ha / (100 * catchment_km2)
    modelled = predictors.phosphorus_ug_per_l(load_kg_per_yr, runoff_m3_per_yr, facts.residence_yr)
    facts.phosphorus_ug_per_l = modelled or math.nan  # G-res takes its logarithm
    if facts.land_use_intensity == "high":
        facts.remarks.append(catchment.HIGH_INTENSITY_DOUBT)
    if "gres.population" not in given:
        facts.remarks.append(_NO_SEWAGE)


def _derive_from_months(
    facts: Facts, given: Mapping[str, Any], monthly_c: list[float], *, has_turbines: bool
) -> None:
    """Fill in all that needs the air temperatures: the radiance, landscape and degassing too."""
    facts.co2_temperature_c = predictors.effective_temperature_c(monthly_c, predictors.CO2_SLOPE)
    facts.ch4_temperature_c = predictors.effective_temperature_c(monthly_c, predictors.CH4_SLOPE)
    if radiances := given.get("gres.radiance_kwh_per_m2_day"):
        if len(radiances) == 1:
            kwh_per_m2_day = radiances[0]
        elif math.isnan(facts.latitude):
            raise InputError("Twelve radiances need the latitude, to choose their season.")
        else:
            kwh_per_m2_day = predictors.seasonal_radiance(radiances, facts.latitude)
        facts.cumulative_radiance = predictors.cumulative_radiance(kwh_per_m2_day, monthly_c)
    if cover_percent := given.get("gres.cover_percent"):
        named_climate = given.get("gres.landscape_climate")
        facts.landscape_climate = named_climate or predictors.landscape_climate(monthly_c)
        shares = {cover: percent / 100 for cover, percent in cover_percent.items()}
        before = Before(facts.landscape_climate, shares).g_per_m2_yr()
        facts.before_co2_g_per_m2_yr, facts.before_ch4_g_per_m2_yr = before["CO2"], before["CH4"]
    facts.counts_degassing, facts.degassing_doubt, _ = degassing_case(
        monthly_c,
        facts.area_ha / 100,
        wind_m_per_s=given.get("gres.wind_m_per_s"),
        thermocline_m=given.get("gres.thermocline_m"),
        intake_depth_m=given.get("gres.intake_depth_m"),
        has_turbines=has_turbines,
    )
