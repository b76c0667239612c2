"""The inputs of the G-res regressions that are derived from the climate and the catchment."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean

from floodcarbon.common.quantities import SECONDS_PER_DAY, ZERO_CELSIUS_K
from floodcarbon.errors import InputError

LITTORAL_M = 3.0
SECONDS_PER_YR = SECONDS_PER_DAY * 365.25
"""G-res counts leap days, which the IPCC's and the IEA's equations do not."""
CO2_SLOPE, CH4_SLOPE = 0.05, 0.052
LAPSE_C_PER_M = 0.0065
_GRAVITY_M_PER_S2 = 9.80665
_LEAST_DENSITY_GAP_KG_PER_M3 = 0.5
_COLDEST_WATER_C = 4
SEASONAL_LATITUDE_DEG = 40
_MAY_TO_SEPTEMBER, _NOVEMBER_TO_MARCH = range(4, 9), range(-2, 3)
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
_LEFT_BY_TREATMENT = {"none": 1.0, "primary": 0.9, "secondary": 0.3, "tertiary": 0.1}


def effective_temperature_c(monthly_c: Sequence[float], slope: float) -> float:
    """Return the steady temperature that would give the year's mean flux.

    It is log10(mean of 10^(slope × T)) / slope over the months, where water stays at 4 °C or more.
    `slope` is the rise in log10 of the flux per °C: `CO2_SLOPE` or `CH4_SLOPE`.
    """
    return (
        math.log10(fmean([10 ** (slope * max(month, _COLDEST_WATER_C)) for month in monthly_c]))
        / slope
    )


def at_height(monthly_c: Sequence[float], from_m: float, to_m: float) -> list[float]:
    """Return air temperatures at another height, by the standard atmosphere's 6.5 °C a km."""
    return [celsius - LAPSE_C_PER_M * (to_m - from_m) for celsius in monthly_c]


def seasonal_radiance(monthly: Sequence[float], latitude: float) -> float:
    """Return the mean radiance of the warm season beyond 40° of latitude, else of the year.

    `monthly` starts in January, and the result is in its unit.
    """
    if abs(latitude) <= SEASONAL_LATITUDE_DEG:
        months = range(12)
    else:
        months = _MAY_TO_SEPTEMBER if latitude > 0 else _NOVEMBER_TO_MARCH
    return fmean([monthly[month] for month in months])


def cumulative_radiance(kwh_per_m2_day: float, monthly_c: Sequence[float]) -> float:
    """Return the daily radiance times the number of months above 0 °C.

    It counts months and not their days, because the calibration data do so.
    """
    return kwh_per_m2_day * sum(month > 0 for month in monthly_c)


def landscape_climate(monthly_c: Sequence[float]) -> str:
    """Return the climate under which to look up the rates of the landscape before flooding."""
    if min(monthly_c) > _TROPICAL_MONTH_C:
        return "tropical"
    warm_months = sum(month > _WARM_MONTH_C for month in monthly_c)
    if warm_months >= _SUBTROPICAL_WARM_MONTHS:
        return "subtropical"
    return "temperate" if warm_months >= _TEMPERATE_WARM_MONTHS else "boreal"


def _water_kg_per_m3(celsius: float) -> float:
    lighter = (celsius + 288.9414) * (celsius - 3.9863) ** 2 / (508929.2 * (celsius + 68.12963))
    return 1000 * (1 - lighter)


def thermocline_by_area_m(area_km2: float) -> float:
    """Return the depth of the thermocline from the area alone: 6.95 × area^0.185."""
    return float(6.95 * area_km2**0.185)


def thermocline_m(monthly_c: Sequence[float], area_km2: float, wind_m_per_s: float | None) -> float:
    """Return the depth of the summer thermocline, or infinity if the water does not stratify.

    The surface temperature is that of the four warmest months, and the bottom's follows from the
    coldest. The water stratifies if their densities differ by over 0.5 kg/m³. The depth is then 2 ×
    √(wind stress / (g × density gap)) × (area in m²)^0.25, or by area alone if the wind is unknown.
    """
    surface_c, coldest_c = fmean(sorted(monthly_c)[-4:]), min(monthly_c)
    bottom_c = (
        0.6565 * coldest_c + 10.7 if coldest_c > _MILD_WINTER_C else 0.2345 * coldest_c + 10.11
    )
    gap_kg_per_m3 = _water_kg_per_m3(bottom_c) - _water_kg_per_m3(surface_c)
    if gap_kg_per_m3 <= _LEAST_DENSITY_GAP_KG_PER_M3:
        return math.inf
    if wind_m_per_s is None:
        return thermocline_by_area_m(area_km2)
    # RE-Emission has 0.000015 from 5 m/s on, by which more wind would mix less. We take it as a
    # slip.
    drag = _LIGHT_WIND_DRAG if wind_m_per_s < _STRONG_WIND_M_PER_S else _STRONG_WIND_DRAG
    stress_pa = (
        drag
        * _AIR_PRESSURE_PA
        / (_DRY_AIR_J_PER_KG_K * (surface_c + ZERO_CELSIUS_K))
        * wind_m_per_s**2
    )
    return float(
        2 * math.sqrt(stress_pa / (_GRAVITY_M_PER_S2 * gap_kg_per_m3)) * (1e6 * area_km2) ** 0.25
    )


def littoral_percent(max_depth_m: float, mean_depth_m: float) -> float:
    """Return the share of a reservoir under 3 m deep, from its greatest and its mean depth.

    The area below a depth z is taken as (1 - z / max) ** (max / mean - 1) of the whole.
    """
    if max_depth_m <= LITTORAL_M:
        return 100.0
    if mean_depth_m >= max_depth_m:
        raise InputError(
            f"The mean depth of {mean_depth_m:g} m is not less than the greatest, of "
            f"{max_depth_m:g} m. Check both, and the volume."
        )
    return float(100 * (1 - (1 - LITTORAL_M / max_depth_m) ** (max_depth_m / mean_depth_m - 1)))


def river_before_percent(length_km: float, catchment_km2: float, area_km2: float) -> float:
    """Return the share of a reservoir that was river, which is 5.9 × catchment ** 0.32 m wide."""
    river_km2 = float(5.9 * catchment_km2**0.32) / 1000 * length_km
    return 100 * min(river_km2 / area_km2, 1.0)


def land_phosphorus_kg_per_yr(cover_ha: Mapping[str, float], intensity: str = "low") -> float:
    """Return the phosphorus that a catchment's covers export, at low or high intensity of use."""

    def export_kg_per_ha(cover: str, area_ha: float) -> float:
        if intensity == "high" and cover in _HIGH_EXPORT_KG_PER_HA_YR:
            return _HIGH_EXPORT_KG_PER_HA_YR[cover]
        if cover not in _EXPORT_BY_AREA:
            return _EXPORT_KG_PER_HA_YR[cover]
        intercept, slope = _EXPORT_BY_AREA[cover]
        return float(0.01 * 10 ** (intercept + slope * math.log10(area_ha / 100)))

    return sum(export_kg_per_ha(cover, ha) * ha for cover, ha in cover_ha.items() if ha)


def sewage_phosphorus_kg_per_yr(population: float, treatment: str) -> float:
    """Return the phosphorus in a population's sewage: 2 g a person a day, less what is removed.

    `treatment` is none, primary, secondary or tertiary.
    """
    return _KG_PER_PERSON_YR * population * _LEFT_BY_TREATMENT[treatment]


def phosphorus_ug_per_l(
    load_kg_per_yr: float, runoff_m3_per_yr: float, residence_yr: float
) -> float:
    """Return the reservoir's phosphorus: the inflow's concentration, less what settles.

    It is load / runoff / (1 + 0.801 × residence time).
    """
    return 1e6 * load_kg_per_yr / runoff_m3_per_yr / (1 + 0.801 * residence_yr)
