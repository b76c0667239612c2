"""The emissions step: every chosen method's outcome, and the figures set beside them."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import reduce

from floodcarbon.common import mention
from floodcarbon.common.notices import warn, warnings_as_notes
from floodcarbon.common.spelling import Mention
from floodcarbon.engine.ipcc import assessment as ipcc
from floodcarbon.engine.measured.calibration import calibrated
from floodcarbon.engine.outcome import Outcome, combine, other_generation, power_density
from floodcarbon.engine.power_plant import is_plant_possible
from floodcarbon.engine.screening import screening
from floodcarbon.engine.warming import Warming, warming_named
from floodcarbon.errors import InputError
from floodcarbon.methods import METHODS, chosen_for, gres
from floodcarbon.methods.declaration import Method
from floodcarbon.methods.judging import study_verdicts
from floodcarbon.reservoir.flooded_land import flooded_land_ha
from floodcarbon.reservoir.job import Job
from floodcarbon.study.schema import Request

_TIER_1 = METHODS["ipcc2019-tier1"]


def _is_given(study: Request, setting: Mention) -> bool:
    value: object = reduce(getattr, setting.dotted.split("."), study)
    return value is not None and value is not False


def _report_unread(study: Request, chosen: list[Method]) -> None:
    """Warn of each setting that is given but that none of the chosen methods reads."""
    for setting in dict.fromkeys(item for method in METHODS.values() for item in method.reads):
        readers = [name for name, method in METHODS.items() if setting in method.reads]
        if _is_given(study, setting) and not any(method.name in readers for method in chosen):
            warn(
                f"{setting} has no effect on the chosen methods. It is used by "
                f"{', '.join(readers)}, which did not run."
            )


def _for_comparison(
    study: Request, methods: list[Method]
) -> Callable[[Method], AbstractContextManager[None]]:
    """Return a context for each method, which makes notes of its warnings if it only stands beside.

    That is a method which the user did not name or give a setting of, and which does not lead.
    """
    leading = [methods[0], *[method for method in methods if method.predicts][:1]]

    def context(method: Method) -> AbstractContextManager[None]:
        is_chosen = study.emissions.methods or any(_is_given(study, item) for item in method.reads)
        if is_chosen or method in leading:
            return nullcontext()
        return warnings_as_notes("floodcarbon.engine.ipcc", "floodcarbon.methods.ipcc")

    return context


def _calibrated(job: Job, outcomes: list[Outcome], warming: Warming) -> list[Outcome]:
    """Return G-res, or else Tier 1, scaled to any whole years that were measured."""
    campaigns = [outcome.campaign for outcome in outcomes if outcome.campaign]
    age_yr = job.study.reservoir.age_yr
    if age_yr is None or not any(campaign.t_by_whole_year for campaign in campaigns):
        return []
    by_method = {outcome.method: outcome for outcome in outcomes}
    model = by_method.get(gres.METHOD.name) or by_method.get(_TIER_1.name)
    if model is None and _TIER_1.applies(job.study):
        with suppress(InputError):  # such a study may not know its area
            (model,) = _TIER_1.assess(job, warming)
    outcome = model and calibrated(model, campaigns, age_yr, warming, job.study.horizon_yr)
    return [outcome] if outcome else []


def add_emissions(job: Job) -> None:
    """Run the chosen methods and add their tables, with any power density and verdicts."""
    study, tables, methods = job.study, job.results.tables, chosen_for(job.study)
    if not methods:
        raise InputError(
            f"Emissions need a climate. Give one, such as {mention.climate.set_to('boreal')}."
        )
    _report_unread(study, methods)
    for method in methods:
        if study.reservoir.is_pond_or_canal and method.predicts and not method.tier:
            warn(
                f"{method.title} was made for reservoirs, and takes no account of "
                f"{mention.reservoir.kind}."
            )
    warming, generation_gwh_per_yr = warming_named(study.gwp), study.reservoir.generation_gwh_per_yr
    outcomes, beside = [], _for_comparison(study, methods)
    for method in methods:
        with beside(method):
            outcomes += method.assess(job, warming)
    outcomes += _calibrated(job, outcomes, warming)
    construction_t_co2e = (
        tables["construction"]["t_co2e"].sum() if "construction" in tables else 0.0
    )
    charged_gwh_per_yr = study.reservoir.charged_generation_gwh_per_yr
    tables |= combine(outcomes, warming, charged_gwh_per_yr, construction_t_co2e)
    if study.reservoir.power_share < 1 and generation_gwh_per_yr:
        unallocated = combine(outcomes, warming, generation_gwh_per_yr, construction_t_co2e)
        summary = unallocated["summary"]
        g_co2e_per_kwh = summary["lifetime_g_co2e_per_kwh"].fillna(summary["g_co2e_per_kwh"])
        tables["summary"]["unallocated_g_co2e_per_kwh"] = g_co2e_per_kwh
    density_w_per_m2 = None
    is_suspect = not is_plant_possible(
        study.reservoir.capacity_mw or math.nan, generation_gwh_per_yr or math.nan
    ) or any(outcome.is_suspect for outcome in outcomes)
    if study.reservoir.capacity_mw:
        tables["power_density"] = power_density(study.reservoir.capacity_mw, job.area_ha)
        density_w_per_m2 = tables["power_density"]["power_density_w_per_m2"].iloc[0]
    if density_w_per_m2 or generation_gwh_per_yr:
        area_uncertainty = study.emissions.area_uncertainty_percent / 100
        tables["screening"] = screening(
            outcomes, construction_t_co2e, density_w_per_m2, area_uncertainty, charged_gwh_per_yr
        )
        tables["verdicts"] = study_verdicts(
            job, outcomes, construction_t_co2e, is_suspect=is_suspect
        )
    if study.reservoir.generation_gwh_per_yr:
        tables["other_generation"] = other_generation()
    _add_stock_change(job)


def _add_stock_change(job: Job) -> None:
    """Add the table `stock_change`, from the typed biomass or else from the carbon inventory."""
    given, land_ha = job.study.emissions, flooded_land_ha(job)
    if given.biomass_t_dm_per_ha is not None:
        if land_ha is None:
            raise InputError(
                "The biomass stock change needs the flooded land area. Give "
                f"{mention.emissions.flooded_land_ha}."
            )
        carbon_t = land_ha * given.biomass_t_dm_per_ha * given.carbon_fraction
        basis = f"{given.biomass_t_dm_per_ha:g} t dry matter/ha, {given.carbon_fraction:.0%} carbon"
    elif job.carbon.is_known and land_ha is not None:
        living = job.carbon.flooded[["above_ground_t_c", "roots_t_c"]].sum(min_count=1)
        carbon_t, basis = living.sum(min_count=1), "above-ground and root carbon of the inventory"
    else:
        return
    job.results.tables["stock_change"] = ipcc.stock_change(
        land_ha=land_ha, carbon_t=carbon_t, basis=basis
    )
