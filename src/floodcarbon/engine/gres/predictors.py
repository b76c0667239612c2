"""The formulas for G-res's predictors, for one reservoir or, as arrays, for many.

Monthly values run from January along the last axis. What is not known is NaN, and gives NaN.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from floodcarbon.common.quantities import SECONDS_PER_DAY, ZERO_CELSIUS_K, Array, Values

LITTORAL_M = 3.0
SECONDS_PER_YR = SECONDS_PER_DAY * 365.25
"""G-res counts leap days, which the IPCC's and the IEA's equations do not."""
CO2_SLOPE, CH4_SLOPE = 0.05, 0.052
LAPSE_C_PER_M = 0.0065
_GRAVITY_M_PER_S2 = 9.80665
_LEAST_DENSITY_GAP_KG_PER_M3 = 0.5
_COLDEST_WATER_C = 4
SEASONAL_LATITUDE_DEG = 40
"""Farther from the equator, G-res takes the radiance of the warm season only."""
_MAY_TO_SEPTEMBER, _NOVEMBER_TO_MARCH = [4, 5, 6, 7, 8], [10, 11, 0, 1, 2]
# The limits of the landscape's climates, by monthly mean temperature.
_TROPICAL_MONTH_C, _WARM_MONTH_C = 18, 10
_SUBTROPICAL_WARM_MONTHS, _TEMPERATE_WARM_MONTHS = 8, 4
_MILD_WINTER_C = 1.4
"""The coldest month's temperature at which the regression for the bottom water changes."""
_STRONG_WIND_M_PER_S = 5
_LIGHT_WIND_DRAG, _STRONG_WIND_DRAG = 0.0013, 0.0015
_AIR_PRESSURE_PA, _DRY_AIR_J_PER_KG_K = 101_325, 287.05
_EXPORT_KG_PER_HA_YR = {
    "bare": 0.31,
    "settlement": 2.75,
    "water": 0.0,
    "wetland": 0.1,
    "grass_shrub": 0.26,
    "snow_ice": 0.15,
}
# For farms and forests of low intensity, log10 of mg/m²/yr against log10 of their km².
_EXPORT_BY_AREA = {"cropland": (1.818, -0.227), "forest": (0.914, -0.014)}
_HIGH_EXPORT_KG_PER_HA_YR = {"cropland": 2.24, "forest": 0.41, "grass_shrub": 42.86}
CATCHMENT_COVERS = (*_EXPORT_BY_AREA, *_EXPORT_KG_PER_HA_YR)
_KG_PER_PERSON_YR = 0.002 * 365.25
_LEFT_BY_TREATMENT = {"primary": 0.9, "secondary": 0.3, "tertiary": 0.1}


def effective_temperature_c(monthly_c: Array, slope: float) -> Array:
    """Return the steady temperature that would give the year's mean flux.

    It is log10(mean of 10^(slope × T)) / slope over the months, where water stays at 4 °C or more.
    `slope` is the rise in log10 of the flux per °C: `CO2_SLOPE` or `CH4_SLOPE`.
    """
    relative_flux = 10 ** (slope * np.maximum(monthly_c, _COLDEST_WATER_C))
    return np.asarray(np.log10(relative_flux.mean(axis=-1)) / slope)


def at_height(monthly_c: Sequence[float], from_m: float, to_m: float) -> list[float]:
    """Return air temperatures at another height, by the standard atmosphere's 6.5 °C a km."""
    return [celsius - LAPSE_C_PER_M * (to_m - from_m) for celsius in monthly_c]


def for_latitude(
    latitude: Array, year: Array, may_to_september: Array, november_to_march: Array
) -> Array:
    """Return the warm season's mean beyond 40° of latitude, and else the year's."""
    limit = SEASONAL_LATITUDE_DEG
    return np.select(
        [latitude > limit, latitude < -limit, np.abs(latitude) <= limit],
        [may_to_september, november_to_march, year],
        math.nan,
    )


def seasonal_radiance(monthly: Array, latitude: Array) -> Array:
    """Return the mean radiance that G-res takes at a latitude, in the unit of `monthly`."""
    seasons = (slice(None), _MAY_TO_SEPTEMBER, _NOVEMBER_TO_MARCH)
    return for_latitude(latitude, *(monthly[..., months].mean(axis=-1) for months in seasons))


def cumulative_radiance(kwh_per_m2_day: Values, monthly_c: Array) -> Array:
    """Return the daily radiance times the number of months above 0 °C.

    It counts months and not their days, because the calibration data do so.
    """
    return np.asarray(kwh_per_m2_day * np.heaviside(monthly_c, 0).sum(axis=-1))


def landscape_climate(monthly_c: Array) -> Array:
    """Return the climate under which to look up the rates of the landscape before flooding."""
    coldest_c, warm_months = monthly_c.min(axis=-1), (monthly_c > _WARM_MONTH_C).sum(axis=-1)
    climates = {
        "": np.isnan(coldest_c),
        "tropical": coldest_c > _TROPICAL_MONTH_C,
        "subtropical": warm_months >= _SUBTROPICAL_WARM_MONTHS,
        "temperate": warm_months >= _TEMPERATE_WARM_MONTHS,
    }
    return np.select(list(climates.values()), list(climates), "boreal")


def _water_kg_per_m3(celsius: Array) -> Array:
    lighter = (celsius + 288.9414) * (celsius - 3.9863) ** 2 / (508929.2 * (celsius + 68.12963))
    return 1000 * (1 - lighter)


def thermocline_by_area_m(area_km2: Array) -> Array:
    """Return the depth of the thermocline from the area alone: 6.95 × area^0.185."""
    return 6.95 * area_km2**0.185


def thermocline_m(monthly_c: Array, area_km2: Array, wind_m_per_s: Array) -> Array:
    """Return the depth of the summer thermocline, or NaN if the water does not seem to stratify.

    The surface temperature is that of the four warmest months, and the bottom's follows from the
    coldest. The water stratifies if their densities differ by over 0.5 kg/m³. The depth is then 2 ×
    √(wind stress / (g × density gap)) × (area in m²)^0.25, or by area alone if the wind is unknown.
    """
    surface_c, coldest_c = np.sort(monthly_c)[..., -4:].mean(axis=-1), monthly_c.min(axis=-1)
    bottom_c = np.where(
        coldest_c > _MILD_WINTER_C, 0.6565 * coldest_c + 10.7, 0.2345 * coldest_c + 10.11
    )
    gap_kg_per_m3 = _water_kg_per_m3(bottom_c) - _water_kg_per_m3(surface_c)
    # RE-Emission has 0.000015 from 5 m/s on, by which more wind would mix less. We take it as a
    # slip.
    drag = np.where(wind_m_per_s < _STRONG_WIND_M_PER_S, _LIGHT_WIND_DRAG, _STRONG_WIND_DRAG)
    air_kg_per_m3 = _AIR_PRESSURE_PA / (_DRY_AIR_J_PER_KG_K * (surface_c + ZERO_CELSIUS_K))
    stress_pa = drag * air_kg_per_m3 * wind_m_per_s**2
    by_wind_m = (
        2 * np.sqrt(stress_pa / (_GRAVITY_M_PER_S2 * gap_kg_per_m3)) * (1e6 * area_km2) ** 0.25
    )
    depth_m = np.where(np.isnan(wind_m_per_s), thermocline_by_area_m(area_km2), by_wind_m)
    return np.where(gap_kg_per_m3 > _LEAST_DENSITY_GAP_KG_PER_M3, depth_m, math.nan)


def littoral_percent(max_depth_m: Array, mean_depth_m: Array) -> Array:
    """Return the share of a reservoir under 3 m deep, from its greatest and its mean depth.

    The area below a depth z is taken as (1 - z / max) ** (max / mean - 1) of the whole. The share
    is NaN if the mean is not less than the greatest.
    """
    deep_share = (1 - LITTORAL_M / max_depth_m) ** (max_depth_m / mean_depth_m - 1)
    return np.select(
        [max_depth_m <= LITTORAL_M, mean_depth_m < max_depth_m],
        [100.0, 100 * (1 - deep_share)],
        math.nan,
    )


def river_before_percent(length_km: Array, catchment_km2: Array, area_km2: Array) -> Array:
    """Return the share of a reservoir that was river, which is 5.9 × catchment ** 0.32 m wide."""
    river_km2 = 5.9 * catchment_km2**0.32 / 1000 * length_km
    return np.asarray(100 * np.minimum(river_km2 / area_km2, 1.0))


def land_phosphorus_kg_per_yr(
    cover_ha: Mapping[str, Values], is_intensive: Array | bool = False
) -> Array:
    """Return the phosphorus that a catchment's covers export, at low or high intensity of use."""

    def export_kg_per_ha(cover: str, area_ha: Values) -> Array:
        low: Values
        if cover in _EXPORT_BY_AREA:
            intercept, slope = _EXPORT_BY_AREA[cover]
            area_km2 = np.where(area_ha > 0, area_ha / 100, 1.0)
            low = 0.01 * 10 ** (intercept + slope * np.log10(area_km2))
        else:
            low = _EXPORT_KG_PER_HA_YR[cover]
        return np.where(is_intensive, _HIGH_EXPORT_KG_PER_HA_YR.get(cover, low), low)

    return np.asarray(sum(export_kg_per_ha(cover, ha) * ha for cover, ha in cover_ha.items()))


def sewage_phosphorus_kg_per_yr(population: Values, treatment: Array | str) -> Array:
    """Return the phosphorus in a population's sewage: 2 g a person a day, less what is removed.

    `treatment` is primary, secondary or tertiary. Anything else removes nothing.
    """
    matches = [np.asarray(treatment) == name for name in _LEFT_BY_TREATMENT]
    left_share = np.select(matches, list(_LEFT_BY_TREATMENT.values()), 1.0)
    return np.asarray(_KG_PER_PERSON_YR * population * left_share)


def phosphorus_ug_per_l(
    load_kg_per_yr: Values, runoff_m3_per_yr: Values, residence_yr: Values
) -> Values:
    """Return the reservoir's phosphorus: the inflow's concentration, less what settles.

    It is load / runoff / (1 + 0.801 × residence time).
    """
    return 1e6 * load_kg_per_yr / runoff_m3_per_yr / (1 + 0.801 * residence_yr)
