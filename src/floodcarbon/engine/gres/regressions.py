"""The four pathways of G-res, in grams of the gas for each m² and year.

They give the median reservoir: no factor is applied to turn that into a mean.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from floodcarbon import data
from floodcarbon.common.quantities import CO2_PER_C, GAS_PER_ELEMENT, Array, Values

LIFE_YR = 100
# From mg C/m²/day, with the two lengths of a year that the model uses.
_CO2_G_PER_YR, _CH4_G_PER_YR = CO2_PER_C * 0.36525, GAS_PER_ELEMENT["CH4"] * 0.365
_FITTED_GWP = 34
_SHARE_THROUGH_INTAKE = 0.9


@cache
def coefficients(pathway: str) -> dict[str, float]:
    listed = data.rows("gres_coefficients")
    return {row["term"]: float(row["value"]) for row in listed if row["pathway"] == pathway}


def _regression(pathway: str, **terms: Values) -> Array:
    slopes = coefficients(pathway)
    logarithm = slopes["intercept"] + sum(slopes[name] * terms[name] for name in terms)
    return np.asarray(10**logarithm)[()]


@dataclass(frozen=True, kw_only=True)
class Predictors:
    """Of one reservoir; or of many, as arrays, for all but the functions that go year by year."""

    area_km2: Values
    littoral_percent: Values
    soil_carbon_kg_per_m2: Values
    phosphorus_ug_per_l: Values
    river_before_percent: Values
    co2_temperature_c: Values
    ch4_temperature_c: Values
    cumulative_radiance: Values


def co2_at(site: Predictors, age_yr: Values) -> Array:
    """The former river bed floods no soil, and does not count."""
    flux = _regression(
        "co2_diffusion",
        log_age=np.log10(age_yr),
        temperature=site.co2_temperature_c,
        log_area=np.log10(site.area_km2),
        soil_carbon=site.soil_carbon_kg_per_m2,
        log_phosphorus=np.log10(site.phosphorus_ug_per_l),
    )
    return flux * (1 - site.river_before_percent / 100) * _CO2_G_PER_YR


def co2_by_year(site: Predictors, years: int) -> Array:
    """The published mean runs from half a year to 100; here that span is cut into 100 equal parts.

    Later years stay at the flux of year 100, which the model takes as natural.
    """
    power = 1 + coefficients("co2_diffusion")["log_age"]
    ages = np.linspace(0.5, LIFE_YR, LIFE_YR + 1)
    means = co2_at(site, 1.0) * np.diff(ages**power) / (power * np.diff(ages))
    return np.append(means, np.full(max(years - LIFE_YR, 0), co2_at(site, LIFE_YR)))[:years]


def lifetime_co2(site: Predictors) -> Array:
    """Return the mean flux of CO2 from half a year to 100 years, which is the published mean."""
    power = 1 + coefficients("co2_diffusion")["log_age"]
    return np.asarray(co2_at(site, 1.0) * (LIFE_YR**power - 0.5**power) / (power * (LIFE_YR - 0.5)))


def diffusion_at(site: Predictors, age_yr: Values) -> Array:
    littoral = np.log10(site.littoral_percent / 100)
    flux = _regression(
        "ch4_diffusion", age=age_yr, log_littoral=littoral, temperature=site.ch4_temperature_c
    )
    return flux * _CH4_G_PER_YR


def diffusion_by_year(site: Predictors, years: int) -> Array:
    per_yr = coefficients("ch4_diffusion")["age"] * math.log(10)
    return np.asarray(np.diff(diffusion_at(site, np.arange(years + 1))) / per_yr)


def lifetime_diffusion(site: Predictors) -> Array:
    """Return the mean diffusion of CH4 over the first 100 years."""
    per_yr = coefficients("ch4_diffusion")["age"] * math.log(10)
    return np.asarray((diffusion_at(site, LIFE_YR) - diffusion_at(site, 0)) / (per_yr * LIFE_YR))


def bubbling(site: Predictors) -> Values:
    littoral = np.log10(site.littoral_percent / 100)
    flux = _regression("ch4_bubbling", log_littoral=littoral, radiance=site.cumulative_radiance)
    return flux * _CH4_G_PER_YR


def concentration_drop_g_c_per_m3(site: Predictors, residence_yr: Values) -> Values:
    """Diffusion enters at the warming potential of the fit, whichever the study reports in."""
    diffusion = _FITTED_GWP * lifetime_diffusion(site)
    logs = {"log_residence": np.log10(residence_yr), "log_diffusion": np.log10(diffusion)}
    return _regression("ch4_degassing", **logs)


def degassing(site: Predictors, residence_yr: Values, flow_m3_per_yr: Values) -> Values:
    """The mean over 100 years, if the intake draws from below a thermocline."""
    carbon_g = (
        _SHARE_THROUGH_INTAKE * concentration_drop_g_c_per_m3(site, residence_yr) * flow_m3_per_yr
    )
    return carbon_g * GAS_PER_ELEMENT["CH4"] / (1e6 * site.area_km2)
