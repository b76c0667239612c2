"""G-res over the years, gross and net of the landscape before flooding."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from floodcarbon import data
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import CO2_PER_C, Array
from floodcarbon.engine.gres import regressions
from floodcarbon.engine.gres.regressions import LIFE_YR, Predictors
from floodcarbon.engine.outcome import BASE_SCENARIO, EMISSION_COLUMNS, Outcome
from floodcarbon.engine.scatter import Exposure
from floodcarbon.engine.warming import Warming

_FITTED = {
    "area_km2": ("area", 0.04, 6988, " km²"),
    "littoral_percent": ("littoral share", 0.6, 100, "%"),
    "ch4_temperature_c": ("effective temperature", 4.8, 29.1, " °C"),
    "phosphorus_ug_per_l": ("phosphorus", 2.3, 352, " µg/L"),
    "soil_carbon_kg_per_m2": ("soil carbon", 1.6, 26.8, " kg/m²"),
    "cumulative_radiance": ("cumulative radiance", 20.5, 84.1, ""),
    "residence_yr": ("residence time", 0, 28, " years"),
    "horizon_yr": ("horizon", 0, LIFE_YR, " years"),
}


@dataclass(frozen=True)
class Before:
    """The landscape before flooding: shares of the reservoir by cover, in one of four climates."""

    climate: str
    shares: Mapping[str, float]

    def g_per_m2_yr(self, topic: str) -> dict[str, float]:
        found = {"CO2": 0.0, "CH4": 0.0}
        for row in data.rows("gres_landscape"):
            if row["climate"] == self.climate and (share := self.shares.get(row["cover"])):
                for gas, column, unit, to_grams in (
                    ("CO2", "co2_t_c_per_ha_yr", "t CO2-C/ha/yr", 100 * CO2_PER_C),
                    ("CH4", "ch4_kg_per_ha_yr", "kg CH4/ha/yr", 0.1),
                ):
                    if rate := float(row[column]):
                        cover = row["cover"].replace("_", " ")
                        cite(
                            topic,
                            f"{gas} before flooding: {self.climate} {cover}",
                            row["source"],
                            rate,
                            unit,
                        )
                    found[gas] += share * rate * to_grams
        return found


def landscape_covers() -> list[str]:
    """Return the covers for which the landscape before flooding has rates."""
    return [*dict.fromkeys(row["cover"] for row in data.rows("gres_landscape")), "water"]


def report_outside_fit(values: Mapping[str, float]) -> None:
    for name, (words, least, most, unit) in _FITTED.items():
        if (value := values.get(name, math.nan)) < least or value > most:
            warn(
                f"G-res was fitted to a {words} of {least:,g} to {most:,g}{unit}, and this "
                f"reservoir's is {value:,.3g}. Its figure is an extrapolation, and may lie "
                "outside its range."
            )


def _by_year(site: Predictors, degassing_g: float, years: int) -> dict[tuple[str, str], Array]:
    """Grams of each gas and pathway. Degassing falls off as diffusion does."""
    diffusion = regressions.diffusion_by_year(site, years)
    life_mean = regressions.diffusion_by_year(site, LIFE_YR).mean()
    return {
        ("CO2", "diffusion"): regressions.co2_by_year(site, years),
        ("CH4", "diffusion"): diffusion,
        ("CH4", "bubbling"): np.full(years, regressions.bubbling(site)),
        ("CH4", "degassing"): degassing_g * diffusion / life_mean,
    }


def assess(
    method: str,
    site: Predictors,
    degassing_g: float,
    before: Before | None,
    warming: Warming,
    years: int,
) -> Outcome:
    """The mean over the horizon: net if the landscape is known. Unknown degassing is NaN."""
    for row in data.rows("gres_coefficients"):
        item = (
            f"{row['pathway']}: {row['term']}".replace("_", " ")
            .replace("co2", "CO2")
            .replace("ch4", "CH4")
        )
        cite(method, item, row["source"], float(row["value"]))
    # A gram on each m² is a tonne on each km².
    after = {
        key: grams * site.area_km2 for key, grams in _by_year(site, degassing_g, years).items()
    }
    offsets_g = _offsets_g(method, site, before)
    rows = [("post", *key, tonnes.mean()) for key, tonnes in after.items()]
    rows += [("pre", *key, grams * site.area_km2) for key, grams in offsets_g.items()]
    emissions = pd.DataFrame(
        [(*row, row[3] * warming[row[1]]) for row in rows], columns=EMISSION_COLUMNS
    )
    post = np.nansum([tonnes * warming[gas] for (gas, _), tonnes in after.items()], axis=0)
    pre = emissions.loc[emissions["period"] == "pre", "t_co2e_per_yr"].sum(min_count=1)
    timeline = pd.DataFrame(
        {
            "year": np.arange(1, years + 1),
            "pre_t_co2e": pre,
            "post_t_co2e": post,
            "net_t_co2e": post - pre,
        }
    )
    reported = post - pre if before else post
    summary = {
        "basis": f"{'net' if before else 'gross'}, mean of {years} years",
        "t_co2e_per_yr": reported.mean(),
        "horizon_yr": years,
        "total_t_co2e": reported.sum(),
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
    return Outcome(method, BASE_SCENARIO, summary, tables, exposures, exposures)


def _offsets_g(
    method: str, site: Predictors, before: Before | None
) -> dict[tuple[str, str], float]:
    if before is None:
        return {}
    cite(
        method,
        "Net = pathways − the CO2 of year 100, as natural − the landscape before flooding",
        data.RE_EMISSION,
    )
    landscape = {(gas, "landscape"): grams for gas, grams in before.g_per_m2_yr(method).items()}
    return {("CO2", "natural_flux"): float(regressions.co2_at(site, LIFE_YR)), **landscape}


def _life_tables(
    site: Predictors,
    degassing_g: float,
    offsets_g: Mapping[tuple[str, str], float],
    warming: Warming,
) -> dict[str, pd.DataFrame]:
    """Means over 100 years for each m², as G-res states them, whatever the study's horizon."""
    gross = {
        key: grams.mean() * warming[key[0]]
        for key, grams in _by_year(site, degassing_g, LIFE_YR).items()
    }
    pathways = [(f"{gas.lower()}_{pathway}", mean) for (gas, pathway), mean in gross.items()]
    tables = {"gres_pathways": pd.DataFrame(pathways, columns=["pathway", "g_co2e_per_m2_yr"])}
    if offsets_g:
        rows = []
        for gas in ("CO2", "CH4"):
            whole = float(np.nansum([mean for key, mean in gross.items() if key[0] == gas]))
            natural, landscape = (
                offsets_g.get((gas, part), 0.0) * warming[gas]
                for part in ("natural_flux", "landscape")
            )
            rows.append((gas, whole, natural, landscape, whole - natural - landscape))
        figures = [f"{part}_g_co2e_per_m2_yr" for part in ("gross", "natural", "landscape", "net")]
        tables["gres_net"] = pd.DataFrame(rows, columns=["gas", *figures])
    return tables
