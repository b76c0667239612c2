"""The emissions and the verdicts of all a portfolio's dams, worked out together."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from floodcarbon.common.quantities import M2_PER_HA, Array
from floodcarbon.common.vocabulary import OK
from floodcarbon.engine import advice
from floodcarbon.engine.chances import chances_under, error_quantiles
from floodcarbon.engine.climate import climate_named
from floodcarbon.engine.gres import assessment
from floodcarbon.engine.gres.regressions import LIFE_YR
from floodcarbon.engine.ipcc.assessment import lifetime_exposures
from floodcarbon.engine.ipcc.terms import Reservoir
from floodcarbon.engine.ipcc.tiers import Tier
from floodcarbon.engine.scatter import ENDS, Exposure
from floodcarbon.engine.screening import sites_needed
from floodcarbon.engine.verdicts import MEETS, Dams, verdicts
from floodcarbon.engine.warming import Warming
from floodcarbon.portfolios.assessing import TIER_1_ONLY

GRES, TIER_1 = assessment.NAME, Tier(2019, 1)
_PATHWAYS = (
    *("co2", "ch4_diffusion", "ch4_bubbling", "ch4_degassing"),
    *("natural_co2", "landscape", "gross", "tier1", "net"),
)


def emissions(dams: pd.DataFrame, warming: Warming) -> pd.DataFrame:
    """Return each dam's tonnes of CO2e a year by pathway, as a mean of 100 years.

    G-res's columns are NaN where it cannot run. `reported` is its net, else its gross, else the
    figure of Tier 1. A plant with no reservoir emits nothing.
    """
    by_gres = assessment.lifetime_means(dams[(dams.status == OK) & (dams.area_ha > 0)], warming)
    table = _tier_1(dams, warming).join(by_gres)
    table.loc[(dams.status == OK) & (dams.area_ha == 0)] = 0.0
    return table.assign(reported=table.net.fillna(table.gross).fillna(table.tier1))


def results(
    dams: pd.DataFrame, warming: Warming, area_uncertainty: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each dam's figures with their ranges, and each scheme's verdict on it.

    The tonnes are each dam's `reservoir_share` of its reservoir's.
    """
    tonnes = emissions(dams, warming)
    groups = [_Group(dams, tonnes, method) for method in (GRES, str(TIER_1))]
    groups = [group for group in groups if len(group.index)]
    judged = pd.concat([group.verdicts(area_uncertainty) for group in groups])
    area_m2 = dams.area_ha.where(dams.area_ha > 0) * M2_PER_HA
    table = pd.concat([group.figures() for group in groups]).reindex(dams.index)
    table = table.fillna({"method": "", "basis": ""}).assign(
        net_g_co2e_per_m2_yr=1e6 * tonnes.net / area_m2,
        g_co2e_per_m2_yr=1e6 * tonnes.reported / area_m2,
        t_co2e_per_mw_yr=tonnes.reported * dams.power_share / dams.capacity_mw,
        power_density_w_per_m2=dams.capacity_mw * 1e6 / area_m2,
        **{f"{name}_t_co2e_per_yr": tonnes[name] for name in _PATHWAYS},
    )
    of_tonnes = [column for column in table if column.endswith("t_co2e_per_yr")]
    table[of_tonnes] = table[of_tonnes].mul(dams.reservoir_share, axis=0)
    return table, judged.sort_index(kind="stable")


def _tier_1(facts: pd.DataFrame, warming: Warming) -> pd.DataFrame:
    """Return each dam's t CO2e a year by IPCC 2019 Tier 1, and the hectares that emit its CO2.

    Tier 1 is in proportion to the area, so it is worked out for one hectare of each zone.
    """
    table = pd.DataFrame(math.nan, facts.index, ["tier1_co2", "tier1_ch4", "tier1_co2_ha"])
    usable = facts[facts["status"].isin([OK, TIER_1_ONLY]) & (facts["climate"] != "")]
    for zone, areas_ha in usable.groupby("climate")["area_ha"]:
        hectare = Reservoir(area_ha=1.0, age_yr=1, climate=climate_named(str(zone)))
        co2, ch4 = lifetime_exposures(TIER_1, hectare, warming, LIFE_YR)
        table.loc[areas_ha.index] = np.outer(
            areas_ha, [co2.t_co2e_per_yr, ch4.t_co2e_per_yr, co2.area_ha]
        )
    return table.assign(tier1=table["tier1_co2"] + table["tier1_ch4"])


class _Case(NamedTuple):
    """The emissions of some dams under one assumption about their degassing."""

    t_co2e_per_yr: Array
    parts: list[Exposure]
    """The parts of that total, each with an error of its own."""


class _Group:
    """The dams that one method judges: G-res, or Tier 1 where G-res lacks inputs.

    It holds three cases: degassing as it is counted, and the least and the most that there may be.
    They differ only for a dam whose degassing is in doubt.
    """

    def __init__(self, facts: pd.DataFrame, tonnes: pd.DataFrame, method: str) -> None:
        is_member = facts["status"] == (OK if method == GRES else TIER_1_ONLY)
        self.method, self._facts, self._tonnes = method, facts[is_member], tonnes[is_member]
        self.index = self._facts.index
        if method == GRES:
            self._doubts = self._facts["degassing_doubt"].to_numpy(dtype=object)
            counted_t = np.nan_to_num(self._column("ch4_degassing"))
            is_in_doubt = self._doubts != ""
            least_t = np.where(is_in_doubt, 0, counted_t)
            most_t = np.where(is_in_doubt, self._column("possible_degassing"), counted_t)
            net_t = self._column("reported")
            self._counted = _Case(net_t, self._gres_parts(counted_t))
            self._least = _Case(net_t - counted_t + least_t, self._gres_parts(least_t))
            self._most = _Case(net_t - counted_t + most_t, self._gres_parts(most_t))
        else:
            self._doubts = np.full(len(self.index), "", dtype=object)
            parts = [
                Exposure(
                    "IPCC 2019", "CO2", self._column("tier1_co2"), self._column("tier1_co2_ha")
                ),
                Exposure("IPCC 2019", "CH4", self._column("tier1_ch4")),
            ]
            self._counted = self._least = self._most = _Case(self._column("tier1"), parts)

    def _column(self, name: str) -> Array:
        return np.asarray(self._tonnes[name].to_numpy())

    def _gres_parts(self, degassing_t: Array) -> list[Exposure]:
        """Return the parts of G-res's gross emissions, with so many t CO2e of degassing a year."""
        return [
            Exposure("G-res", "CO2", self._column("co2"), self._facts["area_ha"].to_numpy()),
            Exposure("G-res", "CH4", self._column("ch4_diffusion") + self._column("ch4_bubbling")),
            Exposure("G-res", "degassing", degassing_t),
        ]

    def figures(self) -> pd.DataFrame:
        """Return each dam's result and intensity, with their ranges."""
        facts, tonnes = self._facts, self._counted.t_co2e_per_yr
        errors = error_quantiles(self._counted.parts, len(tonnes), list(ENDS.values()))
        construction_t = facts["construction_t_co2e"] / LIFE_YR
        g_per_kwh_per_t = facts["power_share"] / facts["generation_gwh_per_yr"]
        is_in_doubt = self._doubts != ""
        return pd.DataFrame(
            {
                "method": self.method,
                "basis": np.where(self._tonnes["net"].notna(), "net", "gross"),
                "t_co2e_per_yr": tonnes,
                "g_co2e_per_kwh": (tonnes + construction_t) * g_per_kwh_per_t,
                "unallocated_g_co2e_per_kwh": (tonnes + construction_t)
                / facts["generation_gwh_per_yr"],
                **{
                    f"{end}_t_co2e_per_yr": tonnes + error
                    for end, error in zip(ENDS, errors, strict=True)
                },
                **{
                    f"{end}_g_co2e_per_kwh": (tonnes + construction_t + error) * g_per_kwh_per_t
                    for end, error in zip(ENDS, errors, strict=True)
                },
                "without_degassing_t_co2e_per_yr": np.where(
                    is_in_doubt, self._least.t_co2e_per_yr, math.nan
                ),
                "with_degassing_t_co2e_per_yr": np.where(
                    is_in_doubt, self._most.t_co2e_per_yr, math.nan
                ),
            },
            index=self.index,
        )

    def verdicts(self, area_uncertainty: float) -> pd.DataFrame:
        """Return each scheme's verdict on each dam, indexed by the dam.

        `area_uncertainty` is a share of the area. Construction is spread over the 100 years.
        """
        facts = self._facts
        construction_t = facts["construction_t_co2e"].to_numpy() / LIFE_YR

        def chances(case: _Case, limits_t: Array) -> Array:
            room_t = limits_t - (case.t_co2e_per_yr + construction_t)[:, None]
            return chances_under(room_t, case.parts)

        table = verdicts(
            Dams(
                capacity_mw=facts["capacity_mw"].to_numpy(),
                area_ha=facts["area_ha"].to_numpy(),
                is_suspect=facts["is_suspect"].to_numpy(bool),
                area_uncertainty=area_uncertainty,
                generation_gwh_per_yr=facts["generation_gwh_per_yr"].to_numpy(),
                power_share=facts["power_share"].to_numpy(),
                t_co2e_per_yr=self._counted.t_co2e_per_yr + construction_t,
                least_t_co2e_per_yr=self._least.t_co2e_per_yr + construction_t,
                most_t_co2e_per_yr=self._most.t_co2e_per_yr + construction_t,
                doubt=self._doubts,
                chances_at_least=partial(chances, self._least),
                chances_at_most=partial(chances, self._most),
            )
        )
        return table.assign(advice=self._advice(table), method=self.method).set_axis(
            self.index[table.index]
        )

    def _advice(self, table: pd.DataFrame) -> Array:
        """Return what would best settle each verdict of `table`, or nothing where the dam passes.

        For a planned dam, that is to know more of its largest or doubtful part. For one that is
        built, it is a number of sites to sample.
        """
        facts, parts = self._facts, self._counted.parts
        dam_of_row = table.index.to_numpy()
        part_sizes_t = np.abs(np.array([part.t_co2e_per_yr for part in parts]))
        words = np.full(len(table), advice.TO_RUN_GRES, dtype=object)
        if self.method == GRES:
            by_part = np.array([advice.FOR_A_PLAN[part.part] for part in parts], dtype=object)
            for_largest_part = by_part[part_sizes_t.argmax(axis=0)[dam_of_row]]
            is_in_doubt = table["depends_on"].str.contains("degassing").to_numpy()
            words = np.where(is_in_doubt, advice.FOR_A_PLAN["degassing"], for_largest_part)
        is_unsettled = ((table["outcome"] != MEETS) & table["g_co2e_per_kwh"].notna()).to_numpy()
        gross_g_per_kwh = (
            part_sizes_t.sum(axis=0) * facts["power_share"] / facts["generation_gwh_per_yr"]
        ).to_numpy()[dam_of_row]
        margin_g_per_kwh = (table["most_g_co2e_per_kwh"] - table["g_co2e_per_kwh"]).abs().to_numpy()
        for row in np.flatnonzero(is_unsettled & facts["is_built"].to_numpy()[dam_of_row]):
            words[row] = advice.to_sample(sites_needed(gross_g_per_kwh[row], margin_g_per_kwh[row]))
        return np.where(is_unsettled, words, "")
