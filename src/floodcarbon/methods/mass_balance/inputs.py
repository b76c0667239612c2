"""The mass balance's inputs, from the study's areas and carbon."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from floodcarbon.common import mention, names, vocabulary
from floodcarbon.common.notices import cite, note, warn
from floodcarbon.cover.carbon import POOL_COLUMNS
from floodcarbon.engine.mass_balance import analysis, parameters
from floodcarbon.engine.mass_balance.model import Herd, StudyArea
from floodcarbon.engine.mass_balance.parameters import PARAMETERS
from floodcarbon.engine.outcome import BASE_SCENARIO, Outcome
from floodcarbon.engine.warming import Warming
from floodcarbon.errors import InputError
from floodcarbon.reservoir.construction import add_construction
from floodcarbon.reservoir.job import Job
from floodcarbon.study.methods import MassBalance

_DEFAULT_DRAWS = 2000
_MOST_UNKNOWN_SHARE = 0.05
_OWN_BURIAL = set(map(names.key, ("reservoir_burial_kg_c_per_m2_yr", "sediment_load_t_per_yr")))
_COVERS = {
    "forest": "forest_and_shrub",
    "farmland": "farmland",
    "wetland": "wetland",
    "river": "river",
    "lake": "lake",
}


def outcomes(method: str, job: Job, warming: Warming) -> list[Outcome]:
    """Return the mass balance's outcome for each scenario of a study."""
    settings = job.study.mass_balance
    if settings is None or not job.carbon.is_known:
        raise InputError(
            f"{method} needs {mention.mass_balance}, with its rates, and a cover with a legend or "
            f"carbon densities ({mention.cover}). See the study file of the example 'valley'.",
            about=(mention.cover.layer if settings else mention.mass_balance.parameter_set).dotted,
        )
    if job.land.shows_reservoir:
        raise InputError(
            f"{method} needs the land before flooding, and {job.land.cover.name} seems to show the "
            f"reservoir itself. Give an older map, or {mention.cover.cover_from.set_to('buffer')} "
            "for a "
            f"stand-in; or {mention.cover.cover_from.set_to('map')} if that water was there before."
        )
    site = _study_area(method, job, settings)
    _report_scope(job, settings)
    add_construction(job)
    construction = job.results.tables.get("construction")
    draws = settings.draws or (_DEFAULT_DRAWS if settings.ranges else 0)
    assessed = []
    for name, changes in (settings.scenarios or {BASE_SCENARIO: {}}).items():
        scenario = _scenario(method, job, settings, site, warming, name, changes)
        _report_idle(scenario, [*changes, *settings.ranges, *settings.sensitivity])
        if draws and not scenario.ranges and not scenario.carbon_ranges:
            warn(
                f"Mass balance: the scenario '{name}' has no interval, because nothing in it has a "
                "range."
            )
        assessed.append(
            analysis.assess(
                scenario,
                draws=draws if scenario.ranges or scenario.carbon_ranges else 0,
                seed=job.seed,
                varied=settings.sensitivity,
                construction_t_co2e=math.nan
                if construction is None
                else float(construction["t_co2e"].sum()),
                generation_gwh_per_yr=job.study.reservoir.charged_generation_gwh_per_yr,
            )
        )
    if draws:
        varied = [f'"{PARAMETERS[name].meaning.partition(";")[0]}"' for name in settings.ranges]
        if scenario.carbon_ranges:
            varied.append("the carbon densities")
        note(
            f"The mass balance's 95% confidence interval comes from {draws:,} draws of "
            f"{names.listing(varied, 40)}, and covers no other error."
        )
    return assessed


def _scenario(
    method: str,
    job: Job,
    settings: MassBalance,
    site: StudyArea,
    warming: Warming,
    name: str,
    changes: Mapping[str, float | str],
) -> analysis.Scenario:
    """Return one scenario: the study's parameters with `changes` applied."""
    credit = names.choose(
        changes.get("burial_credit", settings.burial_credit),
        vocabulary.BURIAL_CREDITS,
        "burial credit",
    )
    numbers = {}
    for key, value in changes.items():
        if key != "burial_credit":
            if isinstance(value, str):
                raise InputError(
                    f"In the scenario '{name}', {key} is '{value}'. Only burial_credit takes text."
                )
            numbers[parameters.checked(key, value)[0]] = value
    present = [cover for cover in _COVERS if site.area_ha["pre"][cover]]
    resolved = partial(
        parameters.resolve,
        settings.parameter_set,
        settings.parameters,
        present=present,
        topics=(method, f"{method}, {name}"),
    )
    base = resolved({}) if settings.ranges else {}
    values = resolved(numbers)
    if credit == "carbon-mass":
        warn(
            "The burial credit 'carbon-mass' counts a tonne of buried carbon as a tonne of CO2, as "
            "the Site C report did. The default counts the 3.67 tonnes (44/12) that it would make. "
            "How much credit is due is a choice, since some of that carbon would have been buried "
            "downstream anyway."
        )
    ranges = analysis.checked_ranges(settings.ranges, base)
    return analysis.Scenario(
        method=method,
        name=name,
        site=site,
        values=values,
        warming=warming,
        years=job.study.horizon_yr,
        burial_credit=credit,
        ranges={
            key: ends for key, ends in ranges.items() if key not in numbers
        },  # a scenario's own value holds
        carbon_ranges=_carbon_ranges(job),
        borrows_burial=not _OWN_BURIAL & set(map(names.key, [*numbers, *settings.parameters])),
        is_partial=job.carbon.flooded["not_inventoried_ha"].sum()
        > _MOST_UNKNOWN_SHARE * job.area_ha,
    )


def _report_idle(scenario: analysis.Scenario, varied: list[str]) -> None:
    """Warn of the varied parameters that have no effect on a scenario's emissions."""
    named = [
        names.choose(name, parameters.PARAMETERS, "parameter of the mass balance")
        for name in varied
        if name != "burial_credit"
    ]
    if idle := [name for name in dict.fromkeys(named) if not scenario.depends_on(name)]:
        warn(
            f"Mass balance: {names.listing(idle)} has no effect on the emissions of "
            f"'{scenario.name}'. Check the parameters that it works with, or that replace it."
        )


def _study_area(method: str, job: Job, settings: MassBalance) -> StudyArea:
    """Return the areas, carbon stocks and herds before ("pre") and after ("post") flooding."""
    flooded, buffer = (
        job.land.landscape.by_group(column) for column in ("flooded_ha", "buffer_ha")
    )
    after = {cover: float(buffer[group]) for cover, group in _COVERS.items()}
    before = {cover: after[cover] + float(flooded[group]) for cover, group in _COVERS.items()}
    depths = job.water.depths if job.footprint.has_outline else None
    reservoir = job.study.reservoir
    herds = tuple(
        Herd(
            given.animal,
            given.kind == "livestock",
            {"pre": given.head_before, "post": given.head_after},
            given.ch4_kg_per_head_yr,
            given.n2o_n_kg_per_head_yr,
        )
        for given in settings.herds
    )
    for herd in herds:
        heads = f"{herd.animal}, {herd.head['pre']:g} head before and {herd.head['post']:g} after"
        cite(method, heads, "given in the study", herd.ch4_kg_per_head_yr, "kg CH4/head/yr")
    return StudyArea(
        area_ha={
            "pre": before | {"reservoir": 0.0},
            "post": after | {"reservoir": job.land.landscape.area_ha},
        },
        stocks_t_c={
            "pre": _stocks(job, job.carbon.flooded, job.carbon.in_buffer),
            "post": _stocks(job, job.carbon.in_buffer),
        },
        flooded_t_c=job.carbon.flooded[POOL_COLUMNS].sum().to_numpy(),
        corridors_t_c=_corridor_carbon(job) if settings.corridors else 0.0,
        shoreline_km=reservoir.shoreline_km
        or (job.outline.shoreline_km if job.footprint.has_outline else 0.0),
        flow_m3_per_s=reservoir.flow_m3_per_s,
        volume_m3=depths.curve.whole_volume_m3 if depths else None,
        herds=herds,
    )


def _stocks(job: Job, *tables: pd.DataFrame) -> dict[str, float]:
    """Return the carbon (t C) of some tables of stocks, as plants, soil and wetland."""
    carbon = pd.concat(tables).set_index("class")[POOL_COLUMNS].astype(float)
    wet = np.array(
        [job.land.legend[code].cover_type in ("wetland", "peatland") for code in carbon.index],
        dtype=bool,
    )
    plants, *soil = carbon[~wet].sum()
    return {"plants": plants, "soil": sum(soil), "wetland": float(carbon[wet].sum().sum())}


def _carbon_ranges(job: Job) -> list[analysis.CarbonRange]:
    """Return the flooded carbon of each density that has a range.

    Classes that share one density share its error too, so they are drawn together.
    """
    groups: dict[str, analysis.CarbonRange] = {}
    for code, pools in job.carbon.flooded.set_index("class")[POOL_COLUMNS].fillna(0).iterrows():
        density = job.carbon.model.densities[code]
        if density.low < density.high:
            earlier = groups.get(repr(density))
            total = pools.to_numpy() + (earlier.pools_t_c if earlier else 0)
            groups[repr(density)] = analysis.CarbonRange(total, density.low, density.high)
    return list(groups.values())


def _corridor_carbon(job: Job) -> float:
    """Return the above-ground carbon (t C) of the corridors, and add the table `corridors`."""
    if not job.land.has_cover_map:
        raise InputError(
            "Corridor layers need a cover map. With a table of areas, give corridor_t_c instead."
        )
    areas_ha = job.land.cover.areas_ha(job.land.corridors)
    stocks = job.carbon.model_for(areas_ha).stocks(areas_ha, job.land.corridors)
    job.results.tables["corridors"] = stocks[["class", "label", "area_ha", "above_ground_t_c"]]
    if unknown_ha := stocks.loc[stocks["above_ground_t_c"].isna(), "area_ha"].sum():
        warn(
            f"{unknown_ha:,.2f} ha of the corridors have no cover or no density, so their carbon "
            "is left out."
        )
    return float(stocks["above_ground_t_c"].sum())


def _report_scope(job: Job, settings: MassBalance) -> None:
    """Tell the user where the rates do not fit the site's climate, cover or age."""
    if settings.parameter_set and not (job.climate and job.climate.is_cold):
        here = f"the climate is {job.climate}" if job.climate else "the study names no climate"
        warn(
            f"The {settings.parameter_set} parameters are from boreal British Columbia, and "
            f"{here}. Override them with local rates."
        )
    parts = job.land.landscape.parts
    silent = parts[
        job.land.landscape.groups.isin(["other", "unmapped"])
        & ~parts["cover_type"].isin(["bare", "built"])
    ]
    if silent_ha := silent["flooded_ha"].sum():
        warn(
            f"Mass balance: {silent_ha:,.2f} ha ({names.listing(silent['label'])}) have no rates, "
            "so nothing is taken off for what that land emitted before flooding. Give those "
            "classes a cover_type that has rates."
        )
    if (parts["cover_type"] == "grassland").any():
        note(
            "Mass balance: grassland takes the farmland rates, crop N2O included, as in the Site C "
            "report."
        )
    if (job.study.reservoir.age_yr or 0) > 1:
        note(
            "The mass balance counts its years from flooding, whatever the reservoir's age is now."
        )
