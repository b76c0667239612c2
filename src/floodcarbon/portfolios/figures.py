"""The emissions and the verdicts of all a portfolio's dams, worked out together."""

import math
from dataclasses import fields
from functools import partial

import numpy as np
import pandas as pd

from floodcarbon.common.quantities import M2_PER_HA, SECONDS_PER_DAY, Array
from floodcarbon.engine import advice
from floodcarbon.engine.chances import chances_under, error_quantiles
from floodcarbon.engine.climate import climate_named
from floodcarbon.engine.gres import regressions
from floodcarbon.engine.gres.assessment import cite_regressions
from floodcarbon.engine.gres.degassing import IF_FLOW_KNOWN
from floodcarbon.engine.gres.regressions import LIFE_YR, Predictors
from floodcarbon.engine.ipcc.assessment import lifetime_exposures
from floodcarbon.engine.ipcc.terms import Reservoir
from floodcarbon.engine.ipcc.tiers import Tier
from floodcarbon.engine.scatter import ENDS, Exposure
from floodcarbon.engine.screening import sites_needed
from floodcarbon.engine.verdicts import MEETS, Dams, verdicts
from floodcarbon.engine.warming import Warming
from floodcarbon.portfolios.facts import OK, TIER_1_ONLY

GRES, TIER_1 = "gres-2021", Tier(2019, 1)
_SECONDS_PER_YR = SECONDS_PER_DAY * 365.25


def emissions(facts: pd.DataFrame, warming: Warming) -> pd.DataFrame:
    """Return each dam's tonnes of CO2e a year by pathway, as a mean of 100 years."""
    cite_regressions(GRES)
    area_km2 = facts["area_ha"].where(facts["status"] == OK).to_numpy() / 100
    given = {
        item.name: facts[item.name].to_numpy()
        for item in fields(Predictors)
        if item.name != "area_km2"
    }
    site = Predictors(area_km2=area_km2, **given)
    flow_m3_per_yr = facts["flow_m3_per_s"].to_numpy() * _SECONDS_PER_YR
    per_g_ch4 = area_km2 * warming.ch4  # a gram on each m² is a tonne on each km²
    table = pd.DataFrame(
        {
            "co2": regressions.lifetime_co2(site) * area_km2,
            "ch4_diffusion": regressions.lifetime_diffusion(site) * per_g_ch4,
            "ch4_bubbling": regressions.bubbling(site) * per_g_ch4,
            "possible_degassing": regressions.degassing(
                site, facts["residence_yr"].to_numpy(), flow_m3_per_yr
            )
            * per_g_ch4,
            "natural_co2": regressions.co2_at(site, LIFE_YR) * area_km2,
            "landscape": facts["before_co2_g_per_m2_yr"] * area_km2
            + facts["before_ch4_g_per_m2_yr"] * per_g_ch4,
        }
    )
    table["ch4_degassing"] = table["possible_degassing"].where(
        facts["counts_degassing"], 0 * area_km2
    )
    table["gross"] = table[["co2", "ch4_diffusion", "ch4_bubbling"]].sum(
        axis=1, skipna=False
    ) + table["ch4_degassing"].fillna(0)
    table["net"] = table["gross"] - table["natural_co2"] - table["landscape"]
    return table.join(_tier_1(facts, warming))


def _tier_1(facts: pd.DataFrame, warming: Warming) -> pd.DataFrame:
    """Tier 1 is in proportion to the area, so one hectare of each zone is enough."""
    table = pd.DataFrame(math.nan, facts.index, ["tier1_co2", "tier1_ch4", "tier1_co2_ha"])
    usable = facts[facts["status"].isin([OK, TIER_1_ONLY]) & (facts["climate"] != "")]
    for zone, areas_ha in usable.groupby("climate")["area_ha"]:
        hectare = Reservoir(area_ha=1.0, age_yr=1, climate=climate_named(str(zone)))
        co2, ch4 = lifetime_exposures(TIER_1, hectare, warming, LIFE_YR)
        table.loc[areas_ha.index] = np.outer(
            areas_ha, [co2.t_co2e_per_yr, ch4.t_co2e_per_yr, co2.area_ha]
        )
    return table.assign(tier1=table["tier1_co2"] + table["tier1_ch4"])


class Group:
    """The dams that one method judges: G-res, or Tier 1 where G-res lacks inputs."""

    def __init__(self, facts: pd.DataFrame, tonnes: pd.DataFrame, method: str) -> None:
        self.method, rows = method, facts["status"] == (OK if method == GRES else TIER_1_ONLY)
        self._facts, self._tonnes = facts[rows], tonnes[rows]
        self.index = self._facts.index

        def column(name: str) -> Array:
            return np.asarray(self._tonnes[name].to_numpy())

        self._doubt = np.full(len(self.index), "", dtype=object)
        if method != GRES:
            self.t_co2e_per_yr = self._least_t = self._most_t = column("tier1")
            self._certain = [
                Exposure("IPCC 2019", "CO2", column("tier1_co2"), column("tier1_co2_ha")),
                Exposure("IPCC 2019", "CH4", column("tier1_ch4")),
            ]
            self._counted = self._at_least = self._at_most = self._certain
            return
        self.t_co2e_per_yr = self._tonnes["net"].fillna(self._tonnes["gross"]).to_numpy()
        counted, possible = np.nan_to_num(column("ch4_degassing")), column("possible_degassing")
        self._doubt = self._facts["degassing_doubt"].to_numpy(dtype=object)
        may_degas = (self._doubt != "") | self._facts["counts_degassing"].to_numpy()
        self._doubt = np.where(may_degas & np.isnan(possible), IF_FLOW_KNOWN, self._doubt)
        least, most = (
            np.where(self._doubt != "", 0, counted),
            np.where(self._doubt != "", possible, counted),
        )
        self._least_t, self._most_t = (
            self.t_co2e_per_yr - counted + amount for amount in (least, most)
        )
        self._certain = [
            Exposure("G-res", "CO2", column("co2"), self._facts["area_ha"].to_numpy()),
            Exposure("G-res", "CH4", column("ch4_diffusion") + column("ch4_bubbling")),
        ]
        self._counted, self._at_least, self._at_most = (
            [*self._certain, Exposure("G-res", "degassing", amount)]
            for amount in (counted, least, most)
        )

    def figures(self) -> pd.DataFrame:
        """Return each dam's result and intensity, with their ranges."""
        facts, tonnes = self._facts, self.t_co2e_per_yr
        errors = error_quantiles(self._counted, len(tonnes), list(ENDS.values()))
        built_t = facts["construction_t_co2e"] / LIFE_YR
        per_t = facts["power_share"] / facts["generation_gwh_per_yr"]
        is_in_doubt = self._doubt != ""
        return pd.DataFrame(
            {
                "method": self.method,
                "basis": np.where(self._tonnes["net"].notna(), "net", "gross"),
                "t_co2e_per_yr": tonnes,
                "g_co2e_per_kwh": (tonnes + built_t) * per_t,
                "unallocated_g_co2e_per_kwh": (tonnes + built_t) / facts["generation_gwh_per_yr"],
                **{
                    f"{end}_t_co2e_per_yr": tonnes + error
                    for end, error in zip(ENDS, errors, strict=True)
                },
                **{
                    f"{end}_g_co2e_per_kwh": (tonnes + built_t + error) * per_t
                    for end, error in zip(ENDS, errors, strict=True)
                },
                "without_degassing_t_co2e_per_yr": np.where(is_in_doubt, self._least_t, math.nan),
                "with_degassing_t_co2e_per_yr": np.where(is_in_doubt, self._most_t, math.nan),
            },
            index=self.index,
        )

    def verdicts(self, area_uncertainty: float) -> pd.DataFrame:
        """Return the verdicts, indexed by their dams."""
        facts = self._facts
        built_t = facts["construction_t_co2e"].to_numpy() / LIFE_YR

        def chances(tonnes: Array, exposures: list[Exposure], limits_t: Array) -> Array:
            return chances_under(limits_t - (tonnes + built_t)[:, None], exposures)

        table = verdicts(
            Dams(
                power_density_w_per_m2=(
                    facts["capacity_mw"] * 1e6 / (facts["area_ha"] * M2_PER_HA)
                ).to_numpy(),
                area_uncertainty=area_uncertainty,
                generation_gwh_per_yr=facts["generation_gwh_per_yr"].to_numpy(),
                power_share=facts["power_share"].to_numpy(),
                t_co2e_per_yr=self.t_co2e_per_yr + built_t,
                least_t_co2e_per_yr=self._least_t + built_t,
                most_t_co2e_per_yr=self._most_t + built_t,
                doubt=self._doubt,
                chances_at_least=partial(chances, self._least_t, self._at_least),
                chances_at_most=partial(chances, self._most_t, self._at_most),
            )
        )
        return table.assign(advice=self._advice(table), method=self.method).set_axis(
            self.index[table.index]
        )

    def _advice(self, table: pd.DataFrame) -> Array:
        facts, dam = self._facts, table.index.to_numpy()
        sizes = np.abs(np.array([part.t_co2e_per_yr for part in self._counted]))
        words = np.full(len(table), advice.TO_RUN_GRES, dtype=object)
        if self.method == GRES:
            by_part = np.array(
                [advice.FOR_A_PLAN[part.part] for part in self._counted], dtype=object
            )
            is_doubtful = table["depends_on"].str.contains("degassing").to_numpy()
            words = np.where(
                is_doubtful, advice.FOR_A_PLAN["degassing"], by_part[sizes.argmax(axis=0)[dam]]
            )
        is_open = ((table["outcome"] != MEETS) & table["g_co2e_per_kwh"].notna()).to_numpy()
        gross_g = (
            sizes.sum(axis=0) * facts["power_share"] / facts["generation_gwh_per_yr"]
        ).to_numpy()
        margin_g = (table["most_g_co2e_per_kwh"] - table["g_co2e_per_kwh"]).abs().to_numpy()
        for row in np.flatnonzero(is_open & facts["is_built"].to_numpy()[dam]):
            words[row] = advice.to_sample(sites_needed(gross_g[dam[row]], margin_g[row]))
        return np.where(is_open, words, "")
