"""The engine's inputs for the IPCC methods, from a study."""

from floodcarbon.common import mention
from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.inputs import THE_RESERVOIR
from floodcarbon.common.notices import note, warn
from floodcarbon.engine.climate import ANY_CLIMATE
from floodcarbon.engine.ipcc import assessment as ipcc
from floodcarbon.engine.ipcc.terms import Outflow, Reservoir
from floodcarbon.engine.ipcc.tiers import Tier
from floodcarbon.engine.outcome import Outcome
from floodcarbon.engine.warming import Warming
from floodcarbon.errors import InputError
from floodcarbon.methods.ipcc.national_factors import read_factors
from floodcarbon.questions.of_layers import Age
from floodcarbon.reservoir.flooded_land import flooded_land_ha
from floodcarbon.reservoir.job import Job
from floodcarbon.study.methods import Emissions

_RICHEST_SOIL_T_C_PER_HA = 1000
_PAIRS = {
    "co2": (mention.emissions.co2_intake_mg_per_l, mention.emissions.co2_outflow_mg_per_l),
    "ch4": (mention.emissions.ch4_intake_mg_per_l, mention.emissions.ch4_outflow_mg_per_l),
}


def outcome(tier: Tier, job: Job, warming: Warming) -> Outcome:
    """Return a study's outcome by one tier of one edition of the IPCC guidance."""
    return ipcc.assess(
        tier,
        _reservoir(job, tier),
        warming,
        area_uncertainty=job.study.emissions.area_uncertainty_percent / 100,
        horizon_yr=job.study.horizon_yr,
    )


def _reservoir(job: Job, tier: Tier) -> Reservoir:
    """Return what the IPCC's equations need to know of a study's water body."""
    given, age_yr = job.study.emissions, job.study.reservoir.age_yr
    kind = job.study.reservoir.kind
    if job.study.reservoir.is_pond_or_canal:
        return Reservoir(
            area_ha=job.area_ha,
            age_yr=age_yr or 1,
            climate=job.climate or ANY_CLIMATE,
            kind=kind,
            trophic_state=given.trophic_state,
            chlorophyll_ug_per_l=given.chlorophyll_ug_per_l,
            national=read_factors(given.factors),
        )
    if job.climate is None:
        raise InputError(
            f"{tier} needs a climate. Give one, such as {mention.climate.set_to('boreal')}."
        )
    if age_yr is None:
        may_be_older = tier.edition != 2003 and not job.footprint.floods
        evidence = "No age is given, so the IPCC rates are those of the first year after flooding."
        Age.record(
            THE_RESERVOIR,
            "1",
            DEFAULT,
            evidence,
            alert=Alert.ALWAYS if may_be_older else Alert.NEVER,
        )
    return Reservoir(
        area_ha=job.area_ha,
        age_yr=1 if age_yr is None else age_yr,
        climate=job.climate,
        kind=kind,
        flooded_land_ha=flooded_land_ha(job),
        ice_days=given.ice_days,
        recent_share=given.recent_share,
        trophic_state=given.trophic_state,
        chlorophyll_ug_per_l=given.chlorophyll_ug_per_l,
        soil_t_c=_soil_t_c(job) if tier == Tier(2019, 2) else None,
        outflows=_outflows(given),
        national=read_factors(given.factors),
    )


def _soil_t_c(job: Job) -> float | None:
    """Return the carbon in the flooded soil (t C), or None if CO2 is not to be based on it."""
    given = job.study.emissions
    if given.soil_t_c_per_ha is None and not given.co2_from_soil:
        return None
    t_c_per_ha = (
        job.carbon.soil_t_c_per_ha if given.soil_t_c_per_ha is None else given.soil_t_c_per_ha
    )
    if t_c_per_ha is None:
        raise InputError(
            f"{mention.emissions.co2_from_soil} needs the soil's carbon: a cover map with "
            f"densities or a soil raster, or {mention.emissions.soil_t_c_per_ha}."
        )
    if t_c_per_ha > _RICHEST_SOIL_T_C_PER_HA:
        warn(f"The soil holds {t_c_per_ha:,.0f} t C/ha, as only deep peat does. Check its unit.")
    if (land_ha := flooded_land_ha(job)) is None:
        note(
            f"The whole area is taken to have been land (see {mention.emissions.flooded_land_ha})."
        )
    return t_c_per_ha * (job.area_ha if land_ha is None else land_ha)


def _outflows(given: Emissions) -> tuple[Outflow, ...]:
    """Return the turbine and spillway flows, each with the gas that it loses (mg/L).

    The loss is the concentration above the dam less that in the outflow. A spillway with no
    concentration of its own takes that of the intake.
    """
    outflows = []
    for route, place in (("turbine", "intake"), ("spillway", "spillway")):
        losses_mg_per_l = {}
        for gas in ("co2", "ch4"):
            above_mg_per_l = getattr(given, f"{gas}_{place}_mg_per_l")
            below_mg_per_l = getattr(given, f"{gas}_outflow_mg_per_l")
            if above_mg_per_l is None:
                above_mg_per_l = getattr(given, f"{gas}_intake_mg_per_l")
            if (above_mg_per_l is None) != (below_mg_per_l is None):
                raise InputError(
                    f"Degassing of {gas.upper()} needs both {_PAIRS[gas][0]} and {_PAIRS[gas][1]}."
                )
            if above_mg_per_l is not None:
                losses_mg_per_l[gas.upper()] = above_mg_per_l - below_mg_per_l
                if above_mg_per_l < below_mg_per_l:
                    warn(
                        f"The outflow holds more {gas.upper()} than the {place}, so degassing "
                        "counts as an uptake. Check that the two are not swapped."
                    )
        if (flow := getattr(given, f"{route}_flow_m3_per_s")) is not None:
            if not losses_mg_per_l:
                raise InputError(
                    f"The {route} flow needs concentrations, such as "
                    f"{mention.emissions.ch4_intake_mg_per_l} and "
                    f"{mention.emissions.ch4_outflow_mg_per_l}."
                )
            if len(losses_mg_per_l) == 1:
                warn(
                    f"Degassing is of {next(iter(losses_mg_per_l))} alone: the other gas has no "
                    "concentrations, so the total is too low. Give them to count it."
                )
            outflows.append(Outflow(route, flow, losses_mg_per_l))
    return tuple(outflows)
