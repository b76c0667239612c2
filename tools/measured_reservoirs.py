"""Measured reservoirs beside each method's prediction, in mg of the gas per m² and day."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.common.notices import recording
from floodcarbon.engine.climate import climate_named
from floodcarbon.engine.gres import predictors, regressions
from floodcarbon.engine.ipcc.terms import Reservoir, terms_of
from floodcarbon.engine.ipcc.tiers import Tier

SURGE, CALIBRATION, ROSENTRETER = "SuRGE", "G-res data", "Rosentreter"
_PER_G_YR = 1000 / 365
_CHLOROPHYLL_BY_STATE = {"oligotrophic": 2.7, "mesotrophic": 20.4, "eutrophic": 55.8}
"""Table 7.11's upper α of each class, over the 0.26 of Eq. 7.11."""
_TIERS = {"IPCC 2019": Tier(2019, 1), "IPCC 2006": Tier(2006, 1), "IPCC 2003": Tier(2003, 1)}
Pair = tuple[str, str, float, float]
"""A model, a part, and its predicted and measured flux."""


def _ipcc(tier: Tier, gas: str, zone: str, age_yr: float, **more: Any) -> float:
    """Return a tier's flux of a gas in mg/m²/day at the surface, where it was measured."""
    reservoir = Reservoir(area_ha=1.0, age_yr=age_yr, climate=climate_named(zone), **more)
    with recording():  # inputs past a method's tables are scored like the rest
        terms = terms_of(tier, reservoir)
    at_surface = [term for term in terms if term.gas == gas and term.pathway != "downstream"]
    return float(np.nansum([term.t_per_yr for term in at_surface])) * 100 * _PER_G_YR


def _methane_by_ipcc(row: Any, age_yr: float, measured: float) -> Iterator[Pair]:
    """Yield a reservoir's methane by each IPCC method that it has inputs for."""
    if pd.isna(row.ipcc_zone):
        return
    for model, tier in _TIERS.items():
        yield model, "CH4", _ipcc(tier, "CH4", row.ipcc_zone, age_yr), measured
    if (chlorophyll := getattr(row, "chlorophyll_ug_per_l", math.nan)) > 0:
        states = (state for state, most in _CHLOROPHYLL_BY_STATE.items() if chlorophyll <= most)
        for model, given in (
            ("IPCC 2019 with chlorophyll", {"chlorophyll_ug_per_l": chlorophyll}),
            ("IPCC 2019 with trophic state", {"trophic_state": next(states, "hypereutrophic")}),
        ):
            yield (
                model,
                "CH4",
                _ipcc(Tier(2019, 2), "CH4", row.ipcc_zone, age_yr, **given),
                measured,
            )


def _site(**known: float) -> regressions.Predictors:
    unknown = dict.fromkeys(regressions.Predictors.__annotations__, math.nan)
    return regressions.Predictors(**(unknown | known))


def _methane_by_gres(site: regressions.Predictors, age_yr: float) -> float:
    return (float(regressions.diffusion_at(site, age_yr)) + regressions.bubbling(site)) * _PER_G_YR


def _surge(row: Any) -> Iterator[Pair]:
    """Yield the predictions for one reservoir of US EPA's survey."""
    age_yr, measured = int(row.sampled[:4]) - row.flooded_year, row.ch4_total_annual_kg_ha_yr / 3.65
    yield from _methane_by_ipcc(row, age_yr, measured)
    monthly_c = [getattr(row, f"air_{month:02}_c") for month in range(1, 13)]
    radiance = (
        row.radiance_may_sep_kwh_m2_day if row.latitude > 40 else row.radiance_annual_kwh_m2_day
    )
    deep = max(1 - predictors.LITTORAL_M / row.max_depth_m, 0) ** (
        row.max_depth_m / row.mean_depth_m - 1
    )
    site = _site(
        littoral_percent=100 * (1 - deep),
        ch4_temperature_c=predictors.effective_temperature_c(monthly_c, predictors.CH4_SLOPE),
        cumulative_radiance=predictors.cumulative_radiance(radiance, monthly_c),
    )
    yield "G-res", "CH4", _methane_by_gres(site, age_yr), measured


def _calibration_site(row: Any) -> regressions.Predictors:
    return _site(
        area_km2=row.area_km2,
        littoral_percent=row.littoral_percent,
        soil_carbon_kg_per_m2=row.soil_c_kg_per_m2,
        phosphorus_ug_per_l=row.tp_ug_per_l,
        river_before_percent=0.0,  # the regression was fitted without it
        co2_temperature_c=row.t_eff_co2_c,
        ch4_temperature_c=row.t_eff_ch4_c,
        cumulative_radiance=row.cumulative_radiance,
    )


def _calibration(row: Any) -> Iterator[Pair]:
    """Yield the predictions for one record of G-res's calibration data."""
    age_yr = row.sampled_year - row.flooded_year
    if not age_yr >= 0:
        return
    age_yr, site = max(age_yr, 1), _calibration_site(row)
    methane = (row.ch4_diffusion_mg_c_m2_day + row.ch4_bubbling_mg_c_m2_day) * 16 / 12
    yield from _methane_by_ipcc(row, age_yr, methane)
    yield "G-res", "CH4", _methane_by_gres(site, age_yr), methane
    drop = regressions.concentration_drop_g_c_per_m3(site, row.residence_yr)
    yield "G-res", "degassing", drop, row.ch4_intake_less_outlet_mg_c_per_l
    co2 = row.co2_diffusion_mg_c_m2_day * 44 / 12
    yield "G-res", "CO2", float(regressions.co2_at(site, age_yr)) * _PER_G_YR, co2
    for model, tier in _TIERS.items():
        if age_yr <= (20 if tier.edition == 2019 else 10) and pd.notna(row.ipcc_zone):
            yield model, "CO2", _ipcc(tier, "CO2", row.ipcc_zone, age_yr), co2


def _rosentreter(row: Any) -> Iterator[Pair]:
    return _methane_by_ipcc(row, 50, row.ch4_total_mg_m2_day)  # it gives no ages


def pairs(folder: Path) -> pd.DataFrame:
    """Rows of table, group, model, part, predicted and measured. Methane must be above zero."""
    rows = [
        (table, row.group, *pair)
        for table, file, predict in (
            (SURGE, "surge_reservoirs", _surge),
            (CALIBRATION, "gres_calibration", _calibration),
            (ROSENTRETER, "rosentreter_reservoirs", _rosentreter),
        )
        for row in pd.read_csv(folder / f"{file}.csv").itertuples()
        for pair in predict(row)
    ]
    found = pd.DataFrame(rows, columns=["table", "group", "model", "part", "predicted", "measured"])
    return found[(found["part"] == "CO2") | (found["measured"] > 0)].dropna()


def variation_among_sites(folder: Path) -> tuple[float, int]:
    """Return the median coefficient of variation of a survey's methane, and the surveys' number."""
    table = pd.read_csv(folder / "surge_reservoirs.csv")
    deviation = table["ch4_total_summer_se_mg_m2_day"] * np.sqrt(table["sites"])
    ratios = (deviation / table["ch4_total_summer_mg_m2_day"]).dropna()
    return float(ratios.median()), len(ratios)


def diffusion_by_year(folder: Path) -> pd.DataFrame:
    """Return G-res's diffusion beside the measured, with each record's reservoir and year."""
    rows = []
    for row in pd.read_csv(folder / "gres_calibration.csv").itertuples():
        if (age_yr := row.sampled_year - row.flooded_year) >= 0:
            site, age_yr = _calibration_site(row), max(age_yr, 1)
            for part, predicted_g, measured in (
                ("CO2", regressions.co2_at(site, age_yr), row.co2_diffusion_mg_c_m2_day * 44 / 12),
                (
                    "CH4",
                    regressions.diffusion_at(site, age_yr),
                    row.ch4_diffusion_mg_c_m2_day * 16 / 12,
                ),
            ):
                rows.append((row.group, row.sampled_year, part, predicted_g * _PER_G_YR, measured))
    found = pd.DataFrame(rows, columns=["group", "year", "part", "predicted", "measured"])
    return found[(found["part"] == "CO2") | (found["measured"] > 0)].dropna()
