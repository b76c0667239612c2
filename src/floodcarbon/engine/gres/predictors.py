"""What G-res derives from the climate and the catchment."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean

from floodcarbon.common.quantities import ZERO_CELSIUS_K
from floodcarbon.errors import InputError

LITTORAL_M = 3.0
CO2_SLOPE, CH4_SLOPE = 0.05, 0.052
LAPSE_C_PER_M = 0.0065
_GRAVITY_M_PER_S2 = 9.80665
_LEAST_DENSITY_GAP_KG_PER_M3 = 0.5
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
    """The steady temperature that gives the year's mean flux. Water stays at 4 °C or more."""
    return math.log10(fmean([10 ** (slope * max(month, 4)) for month in monthly_c])) / slope


def at_height(monthly_c: Sequence[float], from_m: float, to_m: float) -> list[float]:
    """Return air temperatures at another height, by the standard atmosphere's 6.5 °C a km."""
    return [celsius - LAPSE_C_PER_M * (to_m - from_m) for celsius in monthly_c]


def seasonal_radiance(monthly: Sequence[float], latitude: float) -> float:
    """The mean of the warm season beyond 40 degrees of latitude, and of the year within them."""
    months = range(12) if abs(latitude) <= 40 else range(4, 9) if latitude > 0 else range(-2, 3)
    return fmean([monthly[month] for month in months])


def cumulative_radiance(kwh_per_m2_day: float, monthly_c: Sequence[float]) -> float:
    """Times the months above 0 °C, not their days: the calibration data hold it so."""
    return kwh_per_m2_day * sum(month > 0 for month in monthly_c)


def landscape_climate(monthly_c: Sequence[float]) -> str:
    """The climate in the table of the landscape before flooding."""
    if min(monthly_c) > 18:
        return "tropical"
    warm_months = sum(month > 10 for month in monthly_c)
    return "subtropical" if warm_months >= 8 else "temperate" if warm_months >= 4 else "boreal"


def _water_kg_per_m3(celsius: float) -> float:
    lighter = (celsius + 288.9414) * (celsius - 3.9863) ** 2 / (508929.2 * (celsius + 68.12963))
    return 1000 * (1 - lighter)


def thermocline_by_area_m(area_km2: float) -> float:
    return float(6.95 * area_km2**0.185)


def thermocline_m(monthly_c: Sequence[float], area_km2: float, wind_m_per_s: float | None) -> float:
    """Its depth in summer; infinite where the seasons are too alike to layer the water."""
    surface_c, coldest_c = fmean(sorted(monthly_c)[-4:]), min(monthly_c)
    bottom_c = 0.6565 * coldest_c + 10.7 if coldest_c > 1.4 else 0.2345 * coldest_c + 10.11
    gap = _water_kg_per_m3(bottom_c) - _water_kg_per_m3(surface_c)
    if gap <= _LEAST_DENSITY_GAP_KG_PER_M3:
        return math.inf
    if wind_m_per_s is None:
        return thermocline_by_area_m(area_km2)
    # RE-Emission has 0.000015 from 5 m/s on, by which more wind would mix less. We take it as a
    # slip.
    drag = 0.0013 if wind_m_per_s < 5 else 0.0015
    stress = drag * 101_325 / (287.05 * (surface_c + ZERO_CELSIUS_K)) * wind_m_per_s**2
    return float(2 * math.sqrt(stress / (_GRAVITY_M_PER_S2 * gap)) * (1e6 * area_km2) ** 0.25)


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
    return _KG_PER_PERSON_YR * population * _LEFT_BY_TREATMENT[treatment]


def phosphorus_ug_per_l(
    load_kg_per_yr: float, runoff_m3_per_yr: float, residence_yr: float
) -> float:
    """The inflow's concentration, less what settles."""
    return 1e6 * load_kg_per_yr / runoff_m3_per_yr / (1 + 0.801 * residence_yr)
