"""G-res over the years, gross and net of the landscape before flooding."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from floodcarbon import data
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import CO2_PER_C, Array
from floodcarbon.engine.gres import regressions
from floodcarbon.engine.gres.degassing import IF_DEEP_INTAKE, IF_FLOW_KNOWN, Degassing
from floodcarbon.engine.gres.regressions import LIFE_YR, Predictors
from floodcarbon.engine.outcome import BASE_SCENARIO, EMISSION_COLUMNS, Doubt, Outcome
from floodcarbon.engine.scatter import Exposure
from floodcarbon.engine.warming import Warming

FITTED = {
    "area_km2": ("area", 0.04, 6988, " km²"),
    "littoral_percent": ("littoral share", 0.6, 100, "%"),
    "ch4_temperature_c": ("effective temperature", 4.8, 29.1, " °C"),
    "phosphorus_ug_per_l": ("phosphorus", 2.3, 352, " µg/L"),
    "soil_carbon_kg_per_m2": ("soil carbon", 1.6, 26.8, " kg/m²"),
    "cumulative_radiance": ("cumulative radiance", 20.5, 84.1, ""),
    "residence_yr": ("residence time", 0, 28, " years"),
    "horizon_yr": ("horizon", 0, LIFE_YR, " years"),
}
"""The range of each input in the calibration data, as (words, least, most, unit)."""

_TOPIC = "gres-2021"
CAVEAT = (
    "G-res: this is not a validated G-res Tool result, and unrelated anthropogenic sources are not "
    "taken off. On independent data it is no more accurate than IPCC Tier 1."
)
_NOTABLE_DEGASSING = 0.05
"""A result is partial if it leaves out possible degassing of over this share of its gross."""


class _Rate(NamedTuple):
    value: float
    unit: str
    to_grams: float
    source: str


@cache
def _landscape_rates() -> dict[tuple[str, str], dict[str, _Rate]]:
    """Return the rate of each gas before flooding, by climate and cover."""
    return {
        (row["climate"], row["cover"]): {
            "CO2": _Rate(
                float(row["co2_t_c_per_ha_yr"]), "t CO2-C/ha/yr", 100 * CO2_PER_C, row["source"]
            ),
            "CH4": _Rate(float(row["ch4_kg_per_ha_yr"]), "kg CH4/ha/yr", 0.1, row["source"]),
        }
        for row in data.rows("gres_landscape")
    }


@dataclass(frozen=True)
class Before:
    """The landscape before flooding: shares of the reservoir by cover, in one of four climates."""

    climate: str
    shares: Mapping[str, float]

    def g_per_m2_yr(self) -> dict[str, float]:
        """Return the grams of CO2 and of CH4 that it emitted, on each m² of the reservoir."""
        g_by_gas = {"CO2": 0.0, "CH4": 0.0}
        for cover, share in self.shares.items():
            for gas, rate in _landscape_rates().get((self.climate, cover), {}).items():
                if share and rate.value:
                    item = f"{gas} before flooding: {self.climate} {cover.replace('_', ' ')}"
                    cite(_TOPIC, item, rate.source, rate.value, rate.unit)
                    g_by_gas[gas] += share * rate.value * rate.to_grams
        return g_by_gas


def landscape_covers() -> list[str]:
    """Return the covers for which the landscape before flooding has rates."""
    return [*dict.fromkeys(row["cover"] for row in data.rows("gres_landscape")), "water"]


def report_outside_fit(values: Mapping[str, float]) -> None:
    """Warn of each value that lies outside the range in `FITTED` to which G-res was fitted."""
    for name, (words, least, most, unit) in FITTED.items():
        if (value := values.get(name, math.nan)) < least or value > most:
            warn(
                f"G-res was fitted to a {words} of {least:,g} to {most:,g}{unit}, and this "
                f"reservoir's is {value:,.3g}. Its figure is an extrapolation, and may lie "
                "outside its range."
            )


def _by_year(site: Predictors, degassing_g: float, years: int) -> dict[tuple[str, str], Array]:
    """Return the grams per m² in each year, by gas and pathway.

    `degassing_g` is the mean over 100 years. Degassing falls off with age as diffusion does.
    """
    diffusion = regressions.diffusion_by_year(site, years)
    life_mean = regressions.diffusion_by_year(site, LIFE_YR).mean()
    return {
        ("CO2", "diffusion"): regressions.co2_by_year(site, years),
        ("CH4", "diffusion"): diffusion,
        ("CH4", "bubbling"): np.full(years, regressions.bubbling(site)),
        ("CH4", "degassing"): degassing_g * diffusion / life_mean,
    }


def cite_regressions(method: str) -> None:
    """Cite every coefficient of the regressions under the topic `method`."""
    for row in data.rows("gres_coefficients"):
        item = f"{row['pathway']}: {row['term']}".replace("_", " ")
        cite(
            method,
            item.replace("co2", "CO2").replace("ch4", "CH4"),
            row["source"],
            float(row["value"]),
        )


def assess(
    method: str,
    site: Predictors,
    case: Degassing,
    possible_g: float,
    before: Before | None,
    warming: Warming,
    years: int,
) -> Outcome:
    """Return the mean t CO2e/yr over `years`, which is net if the landscape `before` is known.

    Net = pathways − the CO2 of year 100, as natural − the landscape before flooding. `case` says
    whether degassing counts. `possible_g` is the CH4 that would degas from each m² in a year, or
    NaN if that is not known.
    """
    cite_regressions(method)
    degassing_g = possible_g if case.is_counted else 0.0
    if case.doubt == IF_DEEP_INTAKE and not case.is_counted:
        degassing_g = math.nan
    # A gram on each m² is a tonne on each km².
    after_t = {
        key: grams * site.area_km2 for key, grams in _by_year(site, degassing_g, years).items()
    }
    offsets_g = _offsets_g(method, site, before)
    rows = [("post", *key, tonnes.mean()) for key, tonnes in after_t.items()]
    rows += [("pre", *key, grams * site.area_km2) for key, grams in offsets_g.items()]
    emissions = pd.DataFrame(
        [(*row, row[3] * warming[row[1]]) for row in rows], columns=EMISSION_COLUMNS
    )
    post = np.nansum([tonnes * warming[gas] for (gas, _), tonnes in after_t.items()], axis=0)
    pre = emissions.loc[emissions["period"] == "pre", "t_co2e_per_yr"].sum(min_count=1)
    timeline = pd.DataFrame(
        {
            "year": np.arange(1, years + 1),
            "pre_t_co2e": pre,
            "post_t_co2e": post,
            "net_t_co2e": post - pre,
        }
    )
    reported_t_co2e = post - pre if before else post
    summary: dict[str, Any] = {
        "basis": f"{'net' if before else 'gross'}, mean of {years} years",
        "t_co2e_per_yr": reported_t_co2e.mean(),
        "horizon_yr": years,
        "total_t_co2e": reported_t_co2e.sum(),
        "partial": math.isnan(degassing_g),
    }
    co2, diffusion, bubbling, degassing = emissions["t_co2e_per_yr"].fillna(0)[:4]
    summary["degassing_t_co2e_per_yr"] = emissions["t_co2e_per_yr"][3]
    tables = {"emissions": emissions, "timeline": timeline}
    tables |= _life_tables(site, degassing_g, offsets_g, warming)
    exposures = (
        Exposure("G-res", "CO2", co2, 100 * site.area_km2),
        Exposure("G-res", "CH4", diffusion + bubbling),
        Exposure("G-res", "degassing", degassing),
    )
    doubt = None
    if case.doubt or math.isnan(degassing_g):
        possible_t = float(
            _by_year(site, possible_g, years)["CH4", "degassing"].mean()
            * site.area_km2
            * warming.ch4
        )
        is_counted = case.is_counted and not math.isnan(possible_g)
        words = IF_FLOW_KNOWN if math.isnan(possible_g) else case.doubt
        doubt = Doubt(Exposure("G-res", "degassing", possible_t), is_counted, words)
        summary["partial"] |= not is_counted and possible_t > _NOTABLE_DEGASSING * post.mean()
    return Outcome(method, BASE_SCENARIO, summary, tables, exposures, exposures, doubt)


def _offsets_g(
    method: str, site: Predictors, before: Before | None
) -> dict[tuple[str, str], float]:
    """Return what is taken off the gross for the net, in g/m²/yr by gas and part.

    The parts are the natural CO2 flux and the landscape before flooding. Without that landscape
    there are none.
    """
    if before is None:
        return {}
    cite(
        method,
        "Net = pathways − the CO2 of year 100, as natural − the landscape before flooding",
        data.RE_EMISSION,
    )
    landscape = {(gas, "landscape"): grams for gas, grams in before.g_per_m2_yr().items()}
    return {("CO2", "natural_flux"): float(regressions.co2_at(site, LIFE_YR)), **landscape}


def _life_tables(
    site: Predictors,
    degassing_g: float,
    offsets_g: Mapping[tuple[str, str], float],
    warming: Warming,
) -> dict[str, pd.DataFrame]:
    """Return the tables of 100-year means in g CO2e/m²/yr, as G-res states them.

    They do not depend on the study's horizon.
    """
    gross = {
        key: grams.mean() * warming[key[0]]
        for key, grams in _by_year(site, degassing_g, LIFE_YR).items()
    }
    pathways = [(f"{gas.lower()}_{pathway}", mean) for (gas, pathway), mean in gross.items()]
    tables = {"gres_pathways": pd.DataFrame(pathways, columns=["pathway", "g_co2e_per_m2_yr"])}
    if offsets_g:
        rows = []
        for gas in ("CO2", "CH4"):
            gas_gross = float(np.nansum([mean for key, mean in gross.items() if key[0] == gas]))
            natural, landscape = (
                offsets_g.get((gas, part), 0.0) * warming[gas]
                for part in ("natural_flux", "landscape")
            )
            rows.append((gas, gas_gross, natural, landscape, gas_gross - natural - landscape))
        figures = [f"{part}_g_co2e_per_m2_yr" for part in ("gross", "natural", "landscape", "net")]
        tables["gres_net"] = pd.DataFrame(rows, columns=["gas", *figures])
    return tables
