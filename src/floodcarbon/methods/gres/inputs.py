"""G-res for a study: what is typed, what its layers add, and the table of its predictors."""

import math
from dataclasses import replace

import pandas as pd

from floodcarbon.common import mention
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import M2_PER_HA
from floodcarbon.engine.gres import assessment, predictors, site
from floodcarbon.engine.gres.checks import check_site, figures_agree
from floodcarbon.engine.outcome import Outcome
from floodcarbon.engine.warming import Warming
from floodcarbon.errors import InputError
from floodcarbon.io.sources import is_path, split_source
from floodcarbon.methods.gres import land
from floodcarbon.methods.gres.known import TYPED, Known, as_columns, typed_values
from floodcarbon.reservoir.job import Job
from floodcarbon.spatial import monthly
from floodcarbon.study.methods import Gres
from floodcarbon.study.schema import Request

_WHOLE_SURVEY_SHARE = 0.98
"""Depths that cover less of the water than this are listed with their coverage."""
# The rows of the table of predictors, with their units.
_OF_THE_WATER = {
    "area_km2": "km2",
    **dict.fromkeys(site.TEMPERATURES, "°C"),
    "radiance_kwh_per_m2_day": "kWh/m2/day",
    **{"volume_m3": "m3", "mean_depth_m": "m", "max_depth_m": "m"},
    **{"flow_m3_per_s": "m3/s", "residence_yr": "yr", "littoral_percent": "%"},
    **{"soil_carbon_kg_per_m2": "kg/m2", "river_before_percent": "%"},
}
_OF_THE_CATCHMENT = {
    **{"catchment_km2": "km2", "runoff_mm_per_yr": "mm/yr"},
    **dict.fromkeys(site.CATCHMENT_COVERS.values(), "%"),
    **{"land_use_intensity": "", "population": ""},
}
_OF_THE_FLUXES = {
    **{"phosphorus_ug_per_l": "µg/L", "co2_temperature_c": "°C", "ch4_temperature_c": "°C"},
    **{"cumulative_radiance": "", "wind_m_per_s": "m/s"},
    **{"intake_depth_m": "m", "thermocline_m": "m"},
}


def known_of(job: Job) -> Known:
    """Return what a study knows of its reservoir. The layers give what is not typed."""
    reservoir, known = job.study.reservoir, Known()
    known.add("the layers", {"area_ha": job.area_ha})
    known.add(TYPED, typed_values(job.study))
    has_plant = reservoir.capacity_mw or reservoir.generation_gwh_per_yr
    known.values["has_turbines"] = bool(has_plant or job.study.has_turbines)
    known.values["climate"] = job.climate.name if job.climate else ""
    known.values["latitude"] = job.footprint.place[1] if job.footprint.place else math.nan
    _add_weather(job, known)
    if job.study.has_surveyed_depths and job.footprint.has_outline:
        _add_depths(job, known)
    if known.lacks("soil_carbon_kg_per_m2") and (t_per_ha := job.carbon.soil_t_c_per_ha):
        known.add(f"the soil carbon of {job.land.origin}", {"soil_carbon_kg_per_m2": t_per_ha / 10})
    land.add_catchment(job, known)
    land.add_landscape(job, known)
    return known


def outcome(known: Known, warming: Warming, years: int) -> Outcome:
    """Return the G-res outcome of one reservoir, with the table of its predictors."""
    derived = _derived(known)
    is_suspect = not figures_agree(derived)
    check_site(derived, warming)
    assessed = assessment.assess(derived, warming, years)
    tables = assessed.tables | {"gres_predictors": _predictors_table(known, derived)}
    return replace(assessed, tables=tables, is_suspect=is_suspect)


def _derived(known: Known) -> site.Site:
    return next(site.each_site(site.derive(pd.DataFrame([known.values]))))


def _add_weather(job: Job, known: Known) -> None:
    """Add the monthly temperatures and radiances from their rasters, unless they are typed."""
    given = job.study.gres or Gres()
    for key, raster_key, read in (
        ("monthly_temperature_c", "temperature_raster", monthly.temperatures_c),
        ("radiance_kwh_per_m2_day", "radiance_raster", monthly.radiances_kwh_per_m2_day),
    ):
        raster, raster_setting = getattr(given, raster_key), getattr(mention.gres, raster_key)
        if raster is None:
            continue
        if getattr(given, key):
            note(f"{getattr(mention.gres, key)} overrules {raster_setting}.")
            continue
        if job.footprint.place is None:
            raise InputError(f"{raster_setting} needs a place. Give {mention.reservoir.location}.")
        name = split_source(raster).name if is_path(raster) else "the raster"
        known.add(f"{name}, at the reservoir", as_columns(key, read(raster, job.footprint.place)))


def _add_depths(job: Job, known: Known) -> None:
    """Add the volume, the mean and the greatest depth and the littoral share, from a survey."""
    if not (curve := job.water.depths and job.water.depths.curve):
        return
    if job.study.reservoir.volume_m3:
        note(f"{mention.reservoir.volume_m3} was not needed: the depths give the volume.")
    surveyed_m2, origin = float(curve.area_m2[0]), f"{job.water.zones.basis} depths"
    surveyed_share = surveyed_m2 / job.outline.geometry.area
    is_partial = surveyed_share < _WHOLE_SURVEY_SHARE
    # Water without depths is mostly the shallowest, and adds nothing to the volume.
    known.add(
        f"{origin}, on {surveyed_share:.0%} of the water" if is_partial else origin,
        {
            "volume_m3": curve.mean_depth_m * surveyed_m2,
            "mean_depth_m": curve.mean_depth_m,
            "max_depth_m": curve.max_depth_m,
        },
    )
    known.values["surveyed_ha"] = surveyed_m2 / M2_PER_HA
    if not known.lacks("littoral_percent"):
        return
    littoral_share = 1 - float(curve.area_at(predictors.LITTORAL_M)) / surveyed_m2
    if littoral_share <= 0:
        raise InputError(
            f"The depths show no water under {predictors.LITTORAL_M:g} m, and G-res needs some. "
            f"Give {mention.gres.littoral_percent}."
        )
    if is_partial:
        warn(
            "G-res: the littoral share is that of the surveyed water. The other "
            f"{1 - surveyed_share:.0%} is often the shallowest, and would raise the methane (see "
            f"{mention.gres.littoral_percent})."
        )
    origin += f" under {predictors.LITTORAL_M:g} m"
    known.add(origin, {"littoral_percent": 100 * littoral_share})


def _predictors_table(known: Known, derived: site.Site) -> pd.DataFrame:
    """Return each predictor with its origin. One that is a word stands in `origin`."""
    values, origins = derived._asdict() | known.values, dict(known.origins)
    origins["area_km2"] = origins["area_ha"]
    origins["population"] = f"{TYPED}; treatment: {derived.wastewater_treatment or 'none'}"
    if monthly_origin := origins.get(site.RADIANCES[0]):
        is_seasonal = abs(derived.latitude) > predictors.SEASONAL_LATITUDE_DEG
        period = "the warm season" if is_seasonal else "the year"
        origins["radiance_kwh_per_m2_day"] = f"{monthly_origin}, over {period}"
    for name, default, origin in (
        ("land_use_intensity", "low", "default"),
        ("landscape_climate", derived.landscape_climate, site.FROM_MONTHS),
    ):
        origins[name] = f"{values[name] or default}: {origins.get(name, origin)}"
    before = [name for name in known.values if name.startswith("before_") and values[name]]
    is_modelled = derived.phosphorus_ug_per_l_origin == site.MODELLED_PHOSPHORUS
    units = _OF_THE_WATER | (_OF_THE_CATCHMENT if is_modelled else {}) | _OF_THE_FLUXES
    units |= {**dict.fromkeys(before, "%"), "landscape_climate": ""} if before else {}
    rows = [
        (
            name,
            math.nan if name in site.CHOICES else values[name],
            unit,
            origins.get(name) or values[f"{name}_origin"],
        )
        for name, unit in units.items()
        if pd.notna(values[name])
    ]
    return pd.DataFrame(rows, columns=["predictor", "value", "unit", "origin"])


def at_level(job: Job, study: Request) -> Request:
    """Return `study`, a copy of the job's study at another level, with G-res fitted to that level.

    The intake stays at its elevation, and what depends on the level is measured again.
    """
    given = job.study.gres
    if given is None:
        return study
    note(
        "G-res at each level: the intake keeps its elevation, and the littoral share, residence "
        "time and former river are measured there, where the layers allow."
    )
    changes: dict[str, object] = {"littoral_percent": None, "residence_yr": None}
    if job.land.knows_before:
        changes["river_before_percent"] = None
    if given.intake_depth_m is not None:
        rise_m = (study.reservoir.level_m or 0.0) - (job.footprint.level_m or 0.0)
        changes["intake_depth_m"] = max(given.intake_depth_m + rise_m, 0.0)
    flow_m3_per_s = _derived(known_of(job)).flow_m3_per_s
    known_flow_m3_per_s = None if math.isnan(flow_m3_per_s) else flow_m3_per_s
    return study.with_values("gres", **changes).with_values(
        "reservoir", flow_m3_per_s=known_flow_m3_per_s
    )
