"""The emissions and the verdicts of all a portfolio's dams, worked out together."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from floodcarbon.common.quantities import M2_PER_HA
from floodcarbon.common.vocabulary import OK
from floodcarbon.engine.climate import climate_named
from floodcarbon.engine.gres import assessment
from floodcarbon.engine.ipcc import assessment as ipcc
from floodcarbon.engine.ipcc.terms import Reservoir
from floodcarbon.engine.ipcc.tiers import Tier
from floodcarbon.engine.prediction import LIFE_YR, Prediction
from floodcarbon.engine.scatter import Exposure
from floodcarbon.engine.verdicts import Basis, Dams, verdicts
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
    by_gres = dams[(dams.status == OK) & (dams.area_ha > 0)]
    table = pd.DataFrame(assessment.means(by_gres, warming), by_gres.index).reindex(dams.index)
    with_zone = dams[dams.status.isin([OK, TIER_1_ONLY]) & (dams.climate != "")]
    table["tier1"] = pd.Series(_by_tier_1(with_zone, warming).t_co2e_per_yr, with_zone.index)
    table.loc[(dams.status == OK) & (dams.area_ha == 0)] = 0.0
    return table.assign(reported=table.net.fillna(table.gross).fillna(table.tier1))


def results(
    dams: pd.DataFrame, warming: Warming, area_uncertainty: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each dam's figures with their ranges, and each scheme's verdict on it.

    The tonnes are each dam's `reservoir_share` of its reservoir's.
    """
    tonnes = emissions(dams, warming)
    figures, judged = [], []
    for method, status, predict in ((GRES, OK, _by_gres), (str(TIER_1), TIER_1_ONLY, _by_tier_1)):
        if len(group := dams[dams.status == status]):
            figures.append(_figures(group, method, predict(group, warming), tonnes.net.notna()))
            basis = Basis(method, partial(predict, group), method == GRES)
            table = verdicts(_as_judged(group, area_uncertainty), basis)
            judged.append(table.set_axis(group.index[table.index]))
    area_m2 = dams.area_ha.where(dams.area_ha > 0) * M2_PER_HA
    table = pd.concat(figures).reindex(dams.index)
    table = table.fillna({"method": "", "basis": ""}).assign(
        net_g_co2e_per_m2_yr=1e6 * tonnes.net / area_m2,
        g_co2e_per_m2_yr=1e6 * tonnes.reported / area_m2,
        t_co2e_per_mw_yr=tonnes.reported * dams.power_share / dams.capacity_mw,
        power_density_w_per_m2=dams.capacity_mw * 1e6 / area_m2,
        **{f"{name}_t_co2e_per_yr": tonnes[name] for name in _PATHWAYS},
    )
    of_tonnes = [column for column in table if column.endswith("t_co2e_per_yr")]
    table[of_tonnes] = table[of_tonnes].mul(dams.reservoir_share, axis=0)
    return table, pd.concat(judged).sort_index(kind="stable")


def _by_gres(dams: pd.DataFrame, warming: Warming) -> Prediction:
    """Return each dam's t CO2e a year by G-res. A plant with no reservoir emits nothing."""
    with np.errstate(all="ignore"):
        prediction = assessment.prediction(dams, warming)
    has_reservoir = dams.area_ha.to_numpy() > 0
    doubts = [
        replace(doubt, words=np.where(has_reservoir, doubt.words, ""))
        for doubt in prediction.doubts
    ]
    return Prediction(
        np.where(has_reservoir, prediction.t_co2e_per_yr, 0), prediction.exposures, doubts
    )


def _by_tier_1(dams: pd.DataFrame, warming: Warming) -> Prediction:
    """Return each dam's t CO2e a year by IPCC 2019 Tier 1.

    Tier 1 is in proportion to the area, so it is worked out for one hectare of each zone.
    """
    figures = np.full((len(dams), 3), math.nan)
    for zone, rows in dams.groupby("climate").indices.items():
        hectare = Reservoir(area_ha=1.0, age_yr=1, climate=climate_named(str(zone)))
        ipcc.over_years(TIER_1, hectare, LIFE_YR)
        co2, ch4 = ipcc.lifetime(TIER_1, hectare, warming, LIFE_YR).exposures
        figures[rows] = co2.t_co2e_per_yr, co2.area_ha, ch4.t_co2e_per_yr
    co2_t, co2_ha, ch4_t = figures.T * dams.area_ha.to_numpy()
    parts = [Exposure("IPCC 2019", "CO2", co2_t, co2_ha), Exposure("IPCC 2019", "CH4", ch4_t)]
    return Prediction(co2_t + ch4_t, parts)


def _figures(
    dams: pd.DataFrame, method: str, prediction: Prediction, is_net: pd.Series
) -> pd.DataFrame:
    """Return the result and the intensity, with their ranges, of one method's dams."""
    tonnes, ends = prediction.t_co2e_per_yr, prediction.ends()
    ends = {end: np.where(dams.area_ha > 0, end_t, 0.0) for end, end_t in ends.items()}
    construction_t = dams.construction_t_co2e / LIFE_YR
    g_per_kwh_per_t = dams.power_share / dams.generation_gwh_per_yr
    without_t, with_t = prediction.without_and_with_degassing()
    return pd.DataFrame(
        {
            "method": method,
            "basis": np.where(is_net[dams.index], "net", "gross"),
            "t_co2e_per_yr": tonnes,
            "g_co2e_per_kwh": (tonnes + construction_t) * g_per_kwh_per_t,
            "unallocated_g_co2e_per_kwh": (tonnes + construction_t) / dams.generation_gwh_per_yr,
            **{f"{end}_t_co2e_per_yr": end_t for end, end_t in ends.items()},
            **{
                f"{end}_g_co2e_per_kwh": (end_t + construction_t) * g_per_kwh_per_t
                for end, end_t in ends.items()
            },
            "without_degassing_t_co2e_per_yr": without_t,
            "with_degassing_t_co2e_per_yr": with_t,
        },
        index=dams.index,
    )


def _as_judged(dams: pd.DataFrame, area_uncertainty: float) -> Dams:
    numbers = (
        "capacity_mw",
        "area_ha",
        "generation_gwh_per_yr",
        "power_share",
        "construction_t_co2e",
    )
    return Dams(
        **{name: dams[name].to_numpy() for name in numbers},
        is_suspect=dams.is_suspect.to_numpy(bool),
        is_built=dams.is_built.to_numpy(bool),
        area_uncertainty=area_uncertainty,
    )
