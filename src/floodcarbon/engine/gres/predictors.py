"""What G-res derives from the climate and the catchment."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from floodcarbon.common.quantities import ZERO_CELSIUS_K

LITTORAL_M = 3.0
CO2_SLOPE, CH4_SLOPE = 0.05, 0.052
_GRAVITY_M_PER_S2 = 9.80665
_LEAST_DENSITY_GAP_KG_PER_M3 = 0.5
_EXPORT_KG_PER_HA_YR = {
    "bare": 0.31,
    "settlement": 2.75,
    "water": 0.0,
    "wetland": 0.1,
    "grass_shrub": 0.26,
}
# For farms and forests of low intensity, log10 of mg/m²/yr against log10 of their km².
_EXPORT_BY_AREA = {"cropland": (1.818, -0.227), "forest": (0.914, -0.014)}
_KG_PER_PERSON_YR = 0.002 * 365.25
_LEFT_BY_TREATMENT = {"none": 1.0, "primary": 0.9, "secondary": 0.3, "tertiary": 0.1}


def effective_temperature_c(monthly_c: Sequence[float], slope: float) -> float:
    """The steady temperature that gives the year's mean flux. Water stays at 4 °C or more."""
    return float(np.log10(np.mean(10 ** (slope * np.maximum(monthly_c, 4)))) / slope)


def seasonal_radiance(monthly: Sequence[float], latitude: float) -> float:
    """The mean of the warm season beyond 40 degrees of latitude, and of the year within them."""
    months = range(12) if abs(latitude) <= 40 else range(4, 9) if latitude > 0 else range(-2, 3)
    return float(np.mean([monthly[month] for month in months]))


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
    surface_c, coldest_c = float(np.mean(sorted(monthly_c)[-4:])), min(monthly_c)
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


def land_phosphorus_kg_per_yr(cover_ha: Mapping[str, float]) -> float:
    def export(cover: str, area_ha: float) -> float:
        if cover not in _EXPORT_BY_AREA:
            return _EXPORT_KG_PER_HA_YR[cover]
        intercept, slope = _EXPORT_BY_AREA[cover]
        return float(0.01 * 10 ** (intercept + slope * math.log10(area_ha / 100)))

    return sum(export(cover, area_ha) * area_ha for cover, area_ha in cover_ha.items() if area_ha)


def sewage_phosphorus_kg_per_yr(population: float, treatment: str) -> float:
    return _KG_PER_PERSON_YR * population * _LEFT_BY_TREATMENT[treatment]


def phosphorus_ug_per_l(
    load_kg_per_yr: float, runoff_m3_per_yr: float, residence_yr: float
) -> float:
    """The inflow's concentration, less what settles."""
    return 1e6 * load_kg_per_yr / runoff_m3_per_yr / (1 + 0.801 * residence_yr)
