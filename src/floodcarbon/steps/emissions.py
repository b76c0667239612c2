"""The emissions step: which methods run, and the engine's inputs for the IPCC ones."""

import math
from typing import Any

import numpy as np

from floodcarbon.engine import ipcc
from floodcarbon.engine.climate import climate_named
from floodcarbon.engine.factors import FACTOR_UNITS, Factor, NationalFactors
from floodcarbon.engine.ipcc_terms import Outflow, Reservoir
from floodcarbon.engine.outcome import Outcome, combine, other_generation, power_density
from floodcarbon.engine.warming import warming_named
from floodcarbon.errors import InputError
from floodcarbon.io.tables import read_table
from floodcarbon.notices import note, warn
from floodcarbon.steps.job import Job

# Inputs that only some methods use. One that none of the chosen methods uses gets a warning.
_USED_BY = {
    "trophic_state": ("ipcc2019-tier2",),
    "chlorophyll_ug_per_l": ("ipcc2019-tier2",),
    "factors": ("ipcc2019-tier2", "ipcc2006-tier2", "ipcc2003-tier2"),
    "recent_share": ("ipcc2006-tier1", "ipcc2006-tier2"),
    "ice_days": ("ipcc2006-tier1", "ipcc2006-tier2", "ipcc2003-tier2"),
    "turbine_flow_m3_per_s": ("ipcc2003-tier2",),
    "spillway_flow_m3_per_s": ("ipcc2003-tier2",),
}


def methods_of(job: Job) -> list[str]:
    """The methods named, else those that have inputs, the most specific to the site first."""
    study, given = job.study, job.study.emissions
    if given.methods:
        return given.methods
    has_trophic = given.trophic_state or given.chlorophyll_ug_per_l is not None
    wanted = {
        "measured": study.measured,
        "mass-balance": study.mass_balance,
        "ipcc2019-tier2": study.climate and (has_trophic or given.factors is not None),
        "ipcc2019-tier1": study.climate,
        "ipcc2006-tier1": study.climate,
        "ipcc2003-tier1": study.climate and (study.reservoir.age_yr or 0) <= 10,
        "ipcc2003-tier2": study.climate and given.turbine_flow_m3_per_s is not None,
    }
    return [method for method, has_inputs in wanted.items() if has_inputs]


def outcomes_of(job: Job, method: str) -> list[Outcome]:
    study = job.study
    warming = warming_named(study.gwp)
    if method == "mass-balance":
        from floodcarbon.steps import mass_balance

        return mass_balance.outcomes(job, warming)
    if method == "measured":
        from floodcarbon.steps import measured

        return measured.outcomes(job, warming)
    uncertainty = study.emissions.area_uncertainty_percent / 100
    return [
        ipcc.assess(
            method,
            _reservoir(job, method),
            warming,
            area_uncertainty=uncertainty,
            horizon_yr=study.horizon_yr,
        )
    ]


def add_emissions(job: Job) -> None:
    study, tables, methods = job.study, job.results.tables, methods_of(job)
    for key, users in _USED_BY.items():
        if getattr(study.emissions, key) is not None and not set(users) & set(methods):
            warn(f"{key} has no effect on the chosen methods. It is used by {', '.join(users)}.")
    for method, section in (("mass-balance", study.mass_balance), ("measured", study.measured)):
        if section and method not in methods:
            warn(
                f"The study has inputs for {method}, which did not run: it is not listed in "
                "methods."
            )
    outcomes = [outcome for method in methods for outcome in outcomes_of(job, method)]
    tables |= combine(
        outcomes, warming_named(study.gwp).name, study.reservoir.generation_gwh_per_yr
    )
    if study.reservoir.capacity_mw:
        tables["power_density"] = power_density(study.reservoir.capacity_mw, job.area_ha)
    if study.reservoir.generation_gwh_per_yr:
        tables["other_generation"] = other_generation()
    _add_stock_change(job)


def _flooded_land_ha(job: Job) -> float | None:
    typed = job.study.emissions.flooded_land_ha
    if typed is not None and typed > job.area_ha:
        raise InputError(
            f"The flooded land of {job.study.name or 'the reservoir'} ({typed:,.1f} ha) is larger "
            f"than the reservoir itself ({job.area_ha:,.1f} ha). Correct one of them."
        )
    if typed is not None or not job.has_landscape or not job.legend.classes:
        return typed
    water_ha = float(job.landscape.by_group("flooded_ha")[["lake", "river"]].sum())
    if water_ha > job.area_ha * (1 + 1e-6):
        warn(
            f"The rivers and lakes of {job.study.name or 'the reservoir'} before flooding "
            f"({water_ha:,.1f} ha) are larger than the reservoir ({job.area_ha:,.1f} ha). Correct "
            "area_ha or the table of areas."
        )
        return None
    return max(job.area_ha - water_ha, 0.0)


def _reservoir(job: Job, method: str) -> Reservoir:
    given, age_yr = job.study.emissions, job.study.reservoir.age_yr
    if job.climate is None:
        raise InputError(
            f"{method} needs a climate. Add one at the top of the study, such as climate = "
            "'boreal'."
        )
    if age_yr is None and method.startswith("ipcc2003"):
        note("No age is given, so the IPCC rates are those of the first year after flooding.")
    elif age_yr is None:
        warn(
            "No age is given, so the IPCC rates are those of the first year. For an existing "
            "reservoir give --age (age_yr)."
        )
    return Reservoir(
        area_ha=job.area_ha,
        age_yr=1 if age_yr is None else age_yr,
        climate=job.climate,
        flooded_land_ha=_flooded_land_ha(job),
        ice_days=given.ice_days,
        recent_share=given.recent_share,
        trophic_state=given.trophic_state,
        chlorophyll_ug_per_l=given.chlorophyll_ug_per_l,
        outflows=_outflows(given),
        national=read_factors(given.factors),
    )


def _outflows(given: Any) -> tuple[Outflow, ...]:
    found = []
    for route, place in (("turbine", "intake"), ("spillway", "spillway")):
        losses = {}
        for gas in ("co2", "ch4"):
            above, below = (
                getattr(given, f"{gas}_{place}_mg_per_l"),
                getattr(given, f"{gas}_outflow_mg_per_l"),
            )
            above = getattr(given, f"{gas}_intake_mg_per_l") if above is None else above
            if (above is None) != (below is None):
                raise InputError(
                    f"Degassing of {gas.upper()} needs both --{gas}-intake and --{gas}-outflow."
                )
            if above is not None:
                losses[gas.upper()] = above - below
                if above < below:
                    warn(
                        f"The outflow holds more {gas.upper()} than the {place}, so degassing "
                        "counts as an uptake. Check that the two are not swapped."
                    )
        if (flow := getattr(given, f"{route}_flow_m3_per_s")) is not None:
            if not losses:
                raise InputError(
                    f"The {route} flow needs concentrations, such as --ch4-intake and "
                    "--ch4-outflow."
                )
            if len(losses) == 1:
                warn(
                    f"Degassing is of {next(iter(losses))} alone: the other gas has no "
                    "concentrations."
                )
            found.append(Outflow(route, flow, losses))
    return tuple(found)


def read_factors(source: Any) -> NationalFactors:
    """A table of factor and value, with optional climate, low, high and source."""
    if source is None:
        return {}
    table = read_table(source, ("factor", "value", "climate", "low", "high"), "table of factors")
    value = table.numbers("value")
    low, high = (table.numbers(end, default=math.nan) for end in ("low", "high"))
    table.refuse("value", (value < low) | (value > high), "is not between its low and high")
    named = table.choices("factor", list(FACTOR_UNITS))
    may_take_up = np.array([name.startswith(("co2", "n2o")) for name in named])
    table.refuse("value", (value < 0) & ~may_take_up, "cannot be negative")
    if ((named == "downstream_ratio") & (value > 1)).any():
        warn(
            f"{table.name}: downstream_ratio is above 1. It is a share of the surface CH4, not a "
            "percentage."
        )
    rows = zip(
        named,
        table.text("climate", default=""),
        table.text("source", default=table.name),
        strict=True,
    )
    factors: dict[tuple[str, str], Factor] = {}
    for index, (name, climate, origin) in enumerate(rows):
        try:
            zone = climate_named(climate).name if climate else ""
        except InputError as error:
            table.fail(
                "climate", index, f"is not a climate. {str(error).partition('. ')[2].rstrip('.')}"
            )
        if (name, zone) in factors:
            table.fail("factor", index, "is listed twice for one climate. Keep one row")
        factors[name, zone] = Factor(name, zone, origin, value[index], low[index], high[index])
    return factors


def _add_stock_change(job: Job) -> None:
    given, land_ha = job.study.emissions, _flooded_land_ha(job)
    if given.biomass_t_dm_per_ha is not None:
        if land_ha is None:
            raise InputError(
                "The biomass stock change needs the flooded land area. Give --flooded-land-ha."
            )
        carbon_t = land_ha * given.biomass_t_dm_per_ha * given.carbon_fraction
        basis = f"{given.biomass_t_dm_per_ha:g} t dry matter/ha, {given.carbon_fraction:.0%} carbon"
    elif job.has_carbon and land_ha is not None:
        living = job.flooded_carbon[["above_ground_t_c", "roots_t_c"]].sum(min_count=1)
        carbon_t, basis = living.sum(min_count=1), "above-ground and root carbon of the inventory"
    else:
        return
    job.results.tables["stock_change"] = ipcc.stock_change(
        land_ha=land_ha, carbon_t=carbon_t, basis=basis
    )
