"""From what is known of reservoirs to G-res's predictors. A study is a table of one row."""

import math
from collections import namedtuple
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.common.notices import recording
from floodcarbon.common.quantities import M2_PER_HA, Array
from floodcarbon.engine.gres import landscape, predictors, regressions
from floodcarbon.engine.gres.degassing import degassing_cases
from floodcarbon.engine.gres.predictors import SECONDS_PER_YR
from floodcarbon.engine.gres.regressions import Predictors
from floodcarbon.questions.of_layers import Phosphorus

TEMPERATURES = [f"temperature_{month:02}_c" for month in range(1, 13)]
RADIANCES = [f"radiance_{month:02}_kwh_per_m2_day" for month in range(1, 13)]
COVERS_BEFORE = {cover: f"before_{cover}_percent" for cover in landscape.COVERS}
CATCHMENT_COVERS = {cover: f"catchment_{cover}_percent" for cover in predictors.CATCHMENT_COVERS}
NUMBERS = [
    *("area_ha", "latitude", "volume_m3", "mean_depth_m", "max_depth_m", "littoral_percent"),
    *("flow_m3_per_s", "residence_yr", "soil_carbon_kg_per_m2", "phosphorus_ug_per_l"),
    *("river_before_percent", "river_length_km", "catchment_km2", "catchment_land_ha"),
    "surveyed_ha",  # the area to which the mean depth belongs, if that is not the whole
    *("runoff_mm_per_yr", "population", "wind_m_per_s", "intake_depth_m", "thermocline_m"),
    *("height_m", "generation_gwh_per_yr", "radiance_kwh_per_m2_day", *RADIANCES, *TEMPERATURES),
    *(*COVERS_BEFORE.values(), *CATCHMENT_COVERS.values()),
]
"""The numbers that may be known of a reservoir. NaN is not known."""
CHOICES = ["climate", "landscape_climate", "land_use_intensity", "wastewater_treatment"]
"""The words that may be known of it. Empty text is not known."""
Site = Any
"""One row of what `derive` returns, as `each_site` gives it."""

# The origins of those derived values that a check asks about.
AS_A_CONE = "a third of the greatest depth, as in a cone"
FROM_MONTHS = "from the months"
MODELLED_PHOSPHORUS = "modelled from the watershed"
TYPICAL_PHOSPHORUS = "the median of the reservoirs that G-res was fitted to"
_M3_PER_MM_KM2 = 1000


def derive(known: pd.DataFrame) -> pd.DataFrame:
    """Return each reservoir's known values, with all that follows from them.

    `known` may have the columns of `NUMBERS` and `CHOICES`, and `has_turbines`. A known value is
    never replaced. Beside a derived one, a column such as `volume_m3_origin` says how it was found.
    What cannot be derived stays NaN, and `checks.check_site` says why.
    """
    sites = known.reindex(columns=NUMBERS).astype(float)
    sites[CHOICES] = known.reindex(columns=CHOICES).astype(object).fillna("")
    sites["has_turbines"] = known.get("has_turbines", False)
    sites["area_km2"] = sites.area_ha / 100
    with np.errstate(all="ignore"):
        for add in (_add_water, _add_weather, _add_phosphorus, _add_landscape, _add_degassing):
            add(sites)
            sites = sites.copy()  # pandas slows down after many added columns
    return sites


def each_site(sites: pd.DataFrame) -> Iterator[Site]:
    """Return an iterator over the rows of what `derive` returns, with the columns as attributes."""
    row_type: Any = namedtuple("Site", sites.columns)  # type: ignore[misc]
    columns = (sites[name].tolist() for name in sites)  # far quicker than `itertuples`
    return map(row_type._make, zip(*columns, strict=True))


def predictors_of(sites: pd.DataFrame | Site) -> Predictors:
    """Return the regressions' inputs, of one site or of a table of them."""
    return Predictors(**{item.name: getattr(sites, item.name) for item in fields(Predictors)})


def _fill(sites: pd.DataFrame, name: str, origin: str, values: Any) -> None:
    """Fill the gaps of a column from `values`, and record their origin."""
    known = sites[name].to_numpy() if name in sites else math.nan
    is_filled = np.isnan(known) & np.isfinite(np.asarray(values))
    sites[name] = np.where(is_filled, values, known)
    earlier = np.asarray(sites.get(f"{name}_origin", ""), dtype=object)
    sites[f"{name}_origin"] = np.where(is_filled, origin, earlier)


def _add_water(sites: pd.DataFrame) -> None:
    """Derive the volume, the mean depth, the littoral share, the flow and the residence time."""
    sites["surveyed_ha"] = sites.surveyed_ha.fillna(sites.area_ha)
    area_m2 = sites.surveyed_ha * M2_PER_HA
    _fill(sites, "mean_depth_m", "volume over area", sites.volume_m3 / area_m2)
    needs_depth = sites[["littoral_percent", "flow_m3_per_s", "residence_yr"]].isna().any(axis=1)
    _fill(sites, "mean_depth_m", AS_A_CONE, sites.max_depth_m.where(needs_depth) / 3)
    _fill(sites, "volume_m3", "mean depth times area", sites.mean_depth_m * area_m2)
    littoral_percent = predictors.littoral_percent(sites.max_depth_m, sites.mean_depth_m)
    _fill(sites, "littoral_percent", "the greatest and the mean depth", littoral_percent)

    m3_per_mm = _M3_PER_MM_KM2 * sites.catchment_km2
    for origin, flow_m3_per_yr in (
        ("runoff times catchment", sites.runoff_mm_per_yr * m3_per_mm),
        ("volume over residence time", sites.volume_m3 / sites.residence_yr),
    ):
        _fill(sites, "flow_m3_per_s", origin, flow_m3_per_yr / SECONDS_PER_YR)
    flow_m3_per_yr = sites.flow_m3_per_s * SECONDS_PER_YR
    _fill(sites, "residence_yr", "volume over flow", sites.volume_m3 / flow_m3_per_yr)
    _fill(sites, "runoff_mm_per_yr", "the flow over the watershed", flow_m3_per_yr / m3_per_mm)


def _add_weather(sites: pd.DataFrame) -> None:
    """Derive the effective temperatures, the cumulative radiance and the thermocline."""
    monthly_c, radiances = sites[TEMPERATURES].to_numpy(), sites[RADIANCES].to_numpy()
    for gas, slope in (("co2", predictors.CO2_SLOPE), ("ch4", predictors.CH4_SLOPE)):
        effective_c = predictors.effective_temperature_c(monthly_c, slope)
        _fill(sites, f"{gas}_temperature_c", "effective, from the months", effective_c)
    radiance = predictors.seasonal_radiance(radiances, sites.latitude)
    _fill(sites, "radiance_kwh_per_m2_day", FROM_MONTHS, radiance)
    cumulative = predictors.cumulative_radiance(sites.radiance_kwh_per_m2_day, monthly_c)
    _fill(sites, "cumulative_radiance", "the radiance times the months above 0 °C", cumulative)
    thermocline_m = predictors.thermocline_m(monthly_c, sites.area_km2, sites.wind_m_per_s)
    _fill(sites, "thermocline_m", "modelled", thermocline_m)
    # For the checks.
    sites["mean_temperature_c"] = monthly_c.mean(axis=1)
    sites["nearest_to_freezing_c"] = np.abs(monthly_c).min(axis=1)
    sites["summer_gap_c"] = _summer_less_winter(monthly_c, sites.latitude)
    sites["summer_gap_kwh_per_m2_day"] = _summer_less_winter(radiances, sites.latitude)


def _summer_less_winter(monthly: Array, latitude: Array) -> Array:
    """Return how far the mean of the three summer months lies above that of the winter's."""
    northern_gap = monthly[:, [5, 6, 7]].mean(axis=1) - monthly[:, [11, 0, 1]].mean(axis=1)
    return np.asarray(northern_gap * np.sign(latitude))


def _add_phosphorus(sites: pd.DataFrame) -> None:
    """Model the phosphorus from the catchment's cover and people, or else take a typical one."""
    catchment_ha = 100 * sites.catchment_km2
    _fill(sites, "catchment_land_ha", "less the reservoir", catchment_ha - sites.area_ha)
    percent = sites[list(CATCHMENT_COVERS.values())]
    sites["has_catchment_cover"] = percent.notna().any(axis=1)
    land_ha = sites.catchment_land_ha.where(sites.has_catchment_cover)
    cover_ha = {
        cover: percent[name].fillna(0) / 100 * land_ha for cover, name in CATCHMENT_COVERS.items()
    }
    load_kg_per_yr = predictors.land_phosphorus_kg_per_yr(
        cover_ha, sites.land_use_intensity == "high"
    ) + predictors.sewage_phosphorus_kg_per_yr(
        sites.population.fillna(0), sites.wastewater_treatment
    )
    runoff_m3_per_yr = sites.flow_m3_per_s * SECONDS_PER_YR * land_ha / catchment_ha
    modelled = predictors.phosphorus_ug_per_l(load_kg_per_yr, runoff_m3_per_yr, sites.residence_yr)
    is_usable = (land_ha > 0) & (modelled > 0)  # G-res takes its logarithm
    _fill(sites, "phosphorus_ug_per_l", MODELLED_PHOSPHORUS, np.where(is_usable, modelled, np.nan))
    _fill(sites, "phosphorus_ug_per_l", TYPICAL_PHOSPHORUS, float(Phosphorus.TYPICAL_UG_PER_L))


def _add_landscape(sites: pd.DataFrame) -> None:
    """Derive the former river's share, and what the land emitted before flooding."""
    river_percent = predictors.river_before_percent(
        sites.river_length_km, sites.catchment_km2, sites.area_km2
    )
    origin = "the river's length, and its width by the catchment"
    _fill(sites, "river_before_percent", origin, river_percent)
    percent = sites[list(COVERS_BEFORE.values())].set_axis(list(COVERS_BEFORE), axis=1)
    by_months = predictors.landscape_climate(sites[TEMPERATURES].to_numpy())
    climates = np.where(sites.landscape_climate == "", by_months, sites.landscape_climate)
    sites["landscape_climate"] = np.where(percent.notna().any(axis=1), climates, "")
    for gas, grams in landscape.before_g_per_m2_yr(climates, percent).items():
        sites[f"before_{gas.lower()}_g_per_m2_yr"] = grams
    with recording():  # the rates that the result does not use are not cited
        undrained = landscape.before_g_per_m2_yr(climates, landscape.as_if_undrained(percent))
    sites["drained_peat_co2_g_per_m2_yr"] = sites.before_co2_g_per_m2_yr - undrained["CO2"]


def _add_degassing(sites: pd.DataFrame) -> None:
    """Derive the methane that would degas below the dam, and whether it does."""
    sites["possible_degassing_g_per_m2_yr"] = regressions.degassing(
        predictors_of(sites), sites.residence_yr, sites.flow_m3_per_s * SECONDS_PER_YR
    )
    sites["counts_degassing"], sites["degassing_doubt"] = degassing_cases(sites)
