"""The four pathways of G-res, in grams of the gas for each m² and year.

They give the median reservoir: no factor is applied to turn that into a mean. The
coefficients and their sources are in data/gres_coefficients.csv.
"""

import math
from dataclasses import dataclass, fields
from functools import cache

import numpy as np

from floodcarbon import data
from floodcarbon.common.quantities import CO2_PER_C, GAS_PER_ELEMENT, Array, Values
from floodcarbon.engine.prediction import LIFE_YR

_FIRST_AGE_YR = 0.5
"""The age at which the published mean of CO2 starts."""
# From mg C/m²/day, with the two lengths of a year that the model uses.
_CO2_G_PER_YR, _CH4_G_PER_YR = CO2_PER_C * 0.36525, GAS_PER_ELEMENT["CH4"] * 0.365
_FITTED_GWP = 34
_SHARE_THROUGH_INTAKE = 0.9


@cache
def coefficients(pathway: str) -> dict[str, float]:
    """Return the intercept and slopes of a pathway's regression, by term."""
    listed = data.rows("gres_coefficients")
    return {row["term"]: float(row["value"]) for row in listed if row["pathway"] == pathway}


def _regression(pathway: str, **terms: Values) -> Array:
    """Return 10^(intercept + Σ slope × term) for a pathway."""
    slopes = coefficients(pathway)
    logarithm = slopes["intercept"] + sum(slopes[name] * terms[name] for name in terms)
    return np.asarray(10**logarithm)[()]


@dataclass(frozen=True, kw_only=True)
class Predictors:
    """The inputs of the regressions, for one reservoir or, as arrays, for many.

    The functions that go year by year take only one reservoir.
    """

    area_km2: Values
    littoral_percent: Values
    soil_carbon_kg_per_m2: Values
    phosphorus_ug_per_l: Values
    river_before_percent: Values
    co2_temperature_c: Values
    ch4_temperature_c: Values
    cumulative_radiance: Values


def co2_at(site: Predictors, age_yr: Values) -> Array:
    """Return the diffusion of CO2 at an age, in g CO2/m²/yr.

    The former river bed floods no soil, so its share of the area does not count.
    """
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
    """Return the mean diffusion of CO2 in each year, in g CO2/m²/yr.

    The published mean runs from half a year to 100; here that span is cut into 100 equal parts.
    Later years stay at the flux of year 100, which the model takes as natural.
    """
    power = 1 + coefficients("co2_diffusion")["log_age"]
    ages = np.linspace(_FIRST_AGE_YR, LIFE_YR, LIFE_YR + 1)
    means = co2_at(site, 1.0) * np.diff(ages**power) / (power * np.diff(ages))
    return np.append(means, np.full(max(years - LIFE_YR, 0), co2_at(site, LIFE_YR)))[:years]


def lifetime_co2(site: Predictors) -> Array:
    """Return the published mean, that from half a year to 100 years, in g CO2/m²/yr."""
    power = 1 + coefficients("co2_diffusion")["log_age"]
    span_yr = LIFE_YR - _FIRST_AGE_YR
    return np.asarray(
        co2_at(site, 1.0) * (LIFE_YR**power - _FIRST_AGE_YR**power) / (power * span_yr)
    )


def diffusion_at(site: Predictors, age_yr: Values) -> Array:
    """Return the diffusion of CH4 at an age, in g CH4/m²/yr."""
    littoral = np.log10(site.littoral_percent / 100)
    flux = _regression(
        "ch4_diffusion", age=age_yr, log_littoral=littoral, temperature=site.ch4_temperature_c
    )
    return flux * _CH4_G_PER_YR


def diffusion_by_year(site: Predictors, years: int) -> Array:
    """Return the mean diffusion of CH4 in each year, in g CH4/m²/yr, by exact integration."""
    per_yr = coefficients("ch4_diffusion")["age"] * math.log(10)
    return np.asarray(np.diff(diffusion_at(site, np.arange(years + 1))) / per_yr)


def lifetime_diffusion(site: Predictors) -> Array:
    """Return the mean diffusion of CH4 over the first 100 years, in g CH4/m²/yr."""
    per_yr = coefficients("ch4_diffusion")["age"] * math.log(10)
    return np.asarray((diffusion_at(site, LIFE_YR) - diffusion_at(site, 0)) / (per_yr * LIFE_YR))


def ratios_to_lifetime(years: int) -> tuple[float, float]:
    """Return the mean diffusion of CO2 and of CH4 over `years`, as multiples of that over 100.

    Age enters each regression as a factor, so these are the same for every site.
    """
    site = Predictors(**{item.name: 1.0 for item in fields(Predictors)})
    co2, ch4 = (
        float(by_year(site, years).mean() / by_year(site, LIFE_YR).mean())
        for by_year in (co2_by_year, diffusion_by_year)
    )
    return co2, ch4


def bubbling(site: Predictors) -> Values:
    """Return the bubbling of CH4 in g CH4/m²/yr, which is the same at every age."""
    littoral = np.log10(site.littoral_percent / 100)
    flux = _regression("ch4_bubbling", log_littoral=littoral, radiance=site.cumulative_radiance)
    return flux * _CH4_G_PER_YR


def concentration_drop_g_c_per_m3(site: Predictors, residence_yr: Values) -> Values:
    """Return the fall in dissolved CH4 from the intake to below the dam.

    Diffusion enters at the warming potential of the fit, whichever one the study reports in.
    """
    diffusion = _FITTED_GWP * lifetime_diffusion(site)
    logs = {"log_residence": np.log10(residence_yr), "log_diffusion": np.log10(diffusion)}
    return _regression("ch4_degassing", **logs)


def degassing(site: Predictors, residence_yr: Values, flow_m3_per_yr: Values) -> Values:
    """Return the 100-year mean of degassing, in g CH4/yr for each m² of the reservoir.

    It applies if the intake draws from below a thermocline. The carbon released is 0.9 × flow ×
    concentration drop.
    """
    carbon_g = (
        _SHARE_THROUGH_INTAKE * concentration_drop_g_c_per_m3(site, residence_yr) * flow_m3_per_yr
    )
    return carbon_g * GAS_PER_ELEMENT["CH4"] / (1e6 * site.area_km2)
