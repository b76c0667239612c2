"""G-res over the years, gross and net of the landscape before flooding."""

import math
from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon import data
from floodcarbon.common.notices import cite, note
from floodcarbon.common.quantities import Array
from floodcarbon.engine.gres import landscape, regressions
from floodcarbon.engine.gres.checks import warn_if_extrapolated
from floodcarbon.engine.gres.degassing import IF_DEEP_INTAKE
from floodcarbon.engine.gres.regressions import Predictors
from floodcarbon.engine.gres.site import Site, predictors_of
from floodcarbon.engine.outcome import BASE_SCENARIO, EMISSION_COLUMNS, Curves, Outcome
from floodcarbon.engine.prediction import DEGASSING, LIFE_YR, Doubt, Prediction
from floodcarbon.engine.scatter import Exposure
from floodcarbon.engine.warming import Warming

NAME = "gres-2021"
_NOTABLE_DEGASSING = 0.05
"""A result is partial if it leaves out possible degassing of over this share of its gross."""


def means(sites: pd.DataFrame | Site, warming: Warming, years: int = LIFE_YR) -> dict[str, Any]:
    """Return the t CO2e a year by pathway, of one site or of a table, as a mean over `years`.

    Gross = CO2 + methane's diffusion, bubbling and degassing. Net = gross − natural CO2 − the
    landscape before flooding. `possible_degassing` is there even where it is not counted.
    """
    if np.size(sites.area_km2):
        _cite_regressions()
    inputs = predictors_of(sites)
    co2_ratio, ch4_ratio = regressions.ratios_to_lifetime(years)
    # The regressions give g/m²/yr, and a gram on each m² is a tonne on each km².
    co2_to_t, ch4_to_t = sites.area_km2, sites.area_km2 * warming.ch4
    t = {
        "co2": regressions.lifetime_co2(inputs) * co2_to_t * co2_ratio,
        "ch4_diffusion": regressions.lifetime_diffusion(inputs) * ch4_to_t * ch4_ratio,
        "ch4_bubbling": regressions.bubbling(inputs) * ch4_to_t,
        "possible_degassing": sites.possible_degassing_g_per_m2_yr * ch4_to_t * ch4_ratio,
        "natural_co2": regressions.co2_at(inputs, LIFE_YR) * co2_to_t,
        "landscape": sites.before_co2_g_per_m2_yr * co2_to_t
        + sites.before_ch4_g_per_m2_yr * ch4_to_t,
    }
    t["ch4_degassing"] = np.where(sites.counts_degassing, t["possible_degassing"], 0.0)
    t["gross"] = (
        t["co2"] + t["ch4_diffusion"] + t["ch4_bubbling"] + np.nan_to_num(t["ch4_degassing"])
    )
    return t | {"net": t["gross"] - t["natural_co2"] - t["landscape"]}


def prediction(sites: pd.DataFrame | Site, warming: Warming, years: int = LIFE_YR) -> Prediction:
    """Return the net of one site or of a table, or the gross where the landscape is not known."""
    t = {name: np.asarray(values) for name, values in means(sites, warming, years).items()}
    is_net = np.isfinite(t["net"])
    with np.errstate(invalid="ignore"):
        net_co2_share = np.where(is_net, 1 - t["natural_co2"] / t["co2"], 1.0)
    exposures = [
        Exposure("G-res", "CO2", t["co2"], np.asarray(sites.area_ha), net_co2_share),
        Exposure("G-res", "CH4", t["ch4_diffusion"] + t["ch4_bubbling"]),
        Exposure("G-res", DEGASSING, np.nan_to_num(t["ch4_degassing"])),
    ]
    peat_t = np.asarray(sites.drained_peat_co2_g_per_m2_yr * sites.area_km2)
    doubts = [
        Doubt(
            np.asarray(sites.degassing_doubt),
            t["possible_degassing"],
            t["ch4_degassing"] > 0,
            DEGASSING,
        ),
        Doubt(np.where(peat_t > 0, landscape.IF_PEAT_DRAINED, ""), peat_t),
    ]
    return Prediction(np.where(is_net, t["net"], t["gross"]), exposures, doubts)


def _curves(site: Site, years: int) -> Curves:
    """Return the tonnes of each gas in each year, for a campaign to calibrate."""
    counted_g = np.nan_to_num(site.possible_degassing_g_per_m2_yr) * site.counts_degassing
    by_year = _by_year(predictors_of(site), counted_g, years)
    after_t = {key: grams * site.area_km2 for key, grams in by_year.items()}
    before_t = {key: grams * site.area_km2 for key, grams in _offsets_g(site).items()}
    return Curves(after_t, before_t, site.area_ha, "G-res")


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


def _cite_regressions() -> None:
    """Cite every coefficient of the regressions, and say what they are not."""
    for row in data.rows("gres_coefficients"):
        item = f"{row['pathway']}: {row['term']}".replace("_", " ")
        item = item.replace("co2", "CO2").replace("ch4", "CH4")
        cite(NAME, item, row["source"], float(row["value"]))
    note(
        "G-res: this is not a validated G-res Tool result, and unrelated anthropogenic sources are "
        "not taken off. On independent data it is no more accurate than IPCC Tier 1."
    )


def assess(site: Site, warming: Warming, years: int) -> Outcome:
    """Return the mean t CO2e/yr over `years`, which is net if the landscape before is known.

    Net = pathways − the CO2 of year 100, as natural − the landscape before flooding.
    """
    _cite_regressions()
    warn_if_extrapolated(years, "a horizon", 0, LIFE_YR, " years")
    inputs, possible_g = predictors_of(site), site.possible_degassing_g_per_m2_yr
    degassing_g = possible_g if site.counts_degassing else 0.0
    is_size_unknown = site.degassing_doubt and math.isnan(possible_g)
    if is_size_unknown or (site.degassing_doubt == IF_DEEP_INTAKE and not site.counts_degassing):
        degassing_g = math.nan
    # A gram on each m² is a tonne on each km².
    after_t = {
        key: grams * site.area_km2 for key, grams in _by_year(inputs, degassing_g, years).items()
    }
    offsets_g = _offsets_g(site)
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
    reported_t_co2e = post - pre if offsets_g else post
    summary: dict[str, Any] = {
        "basis": f"{'net' if offsets_g else 'gross'}, mean of {years} years",
        "is_net": bool(offsets_g),
        "t_co2e_per_yr": reported_t_co2e.mean(),
        "horizon_yr": years,
        "total_t_co2e": reported_t_co2e.sum(),
        "partial": math.isnan(degassing_g),
    }
    summary["degassing_t_co2e_per_yr"] = emissions["t_co2e_per_yr"][3]
    summary |= {"intake_depth_m": site.intake_depth_m, "littoral_percent": site.littoral_percent}
    tables = {"emissions": emissions, "timeline": timeline}
    tables |= _life_tables(inputs, degassing_g, offsets_g, warming)
    lifetime = cache(lambda warming, years: prediction(site, warming, years))
    rate = lifetime(warming, years)
    left_out_t = rate.without_and_with_degassing()[1] - rate.t_co2e_per_yr
    summary["partial"] |= bool(left_out_t > _NOTABLE_DEGASSING * post.mean())
    return Outcome(NAME, BASE_SCENARIO, summary, tables, rate, lifetime, partial(_curves, site))


def _offsets_g(site: Site) -> dict[tuple[str, str], float]:
    """Return what is taken off the gross for the net, in g/m²/yr by gas and part.

    The parts are the natural CO2 flux and the landscape before flooding. Without that landscape
    there are none.
    """
    if math.isnan(site.before_co2_g_per_m2_yr):
        return {}
    equation = "Net = pathways − the CO2 of year 100, as natural − the landscape before flooding"
    cite(NAME, equation, data.RE_EMISSION)
    return {
        ("CO2", "natural_flux"): float(regressions.co2_at(predictors_of(site), LIFE_YR)),
        ("CO2", "landscape"): site.before_co2_g_per_m2_yr,
        ("CH4", "landscape"): site.before_ch4_g_per_m2_yr,
    }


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
