"""Settings that were given and that the run had no use for. Each gets a warning."""

from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple

from floodcarbon.common import mention, names, vocabulary
from floodcarbon.common.notices import note, warn
from floodcarbon.common.spelling import Mention
from floodcarbon.io.rasters.opening import is_raster
from floodcarbon.io.sources import conventions
from floodcarbon.methods import chosen_for
from floodcarbon.reservoir.job import Job


class Need(NamedTuple):
    settings: tuple[Mention, ...]
    is_met: object
    without: str
    """Ends the sentence "It has no effect"."""


def report_idle(command: str, job: Job) -> None:
    for name, value in job.study.files:
        if value is not None and name not in conventions().used:
            note(f"{getattr(mention.files, name)} was not needed: no file left that open.")
    needs = (
        *_of_land(command, job),
        *_of_depths(command, job),
        *_of_strata(job),
        *_of_field_work(command, job),
        *_of_emissions(command, job),
    )
    for need in needs:
        idle = [setting for setting in need.settings if not need.is_met and _is_given(job, setting)]
        if idle:
            warn(f"{names.listing(idle)} {'have' if idle[1:] else 'has'} no effect {need.without}.")


def _is_given(job: Job, setting: Mention) -> bool:
    """Other than at its default, which a form may send along."""
    *path, key = setting.dotted.split(".")
    section: Any = reduce(getattr, path, job.study)
    if section is None:
        return False
    value, default = getattr(section, key), type(section).model_fields[key].default
    return value is not None if default is None else bool(value != default)


def _of_land(command: str, job: Job) -> Iterator[Need]:
    study, cover, carbon = job.study, mention.cover, mention.carbon
    of_a_map: tuple[Mention, ...] = (
        *(cover.class_field, cover.share_field, cover.crosswalk, cover.class_priority),
        *(cover.cover_from, cover.floodplain, cover.river, cover.lake, cover.map_cell_m),
    )
    if command == "strata" or (study.reservoir.outline is not None and command == "run"):
        of_a_map = tuple(setting for setting in of_a_map if setting != cover.river)
    yield Need(of_a_map, job.land.has_cover_map, f"without {cover.layer}")
    has_cover = job.land.has_landscape or study.inventory.cover is not None
    yield Need((cover.legend, cover.open_water), has_cover, "without a cover map")
    if "areas" in job.results.tables:
        has_open_water = any(
            not job.land.legend[code].compartment for code in job.results["areas"]["class"]
        )
        if not has_open_water and study.cover.open_water:
            note(f"{cover.open_water} was not needed: the legend left no water in doubt.")
    given = study.carbon
    has_biomass = given.biomass_raster is not None or given.biomass_field
    yield Need(
        (carbon.biomass_unit, carbon.root_shoot_ratio),
        has_biomass,
        "without a biomass raster or field",
    )
    yield Need(
        (carbon.soil_unit,),
        given.soil_raster is not None or given.soil_field,
        "without a soil raster or field",
    )
    yield Need(
        (mention.climate,),
        command not in ("zones",) or "carbon" in job.results.tables,
        "without a cover map and its legend",
    )
    dems = (study.terrain.dem, study.cover.slope_dem, study.watershed.dem)
    yield Need(
        (mention.terrain.vertical_unit,), any(dem is not None for dem in dems), "without a DEM"
    )
    basin = mention.watershed
    yield Need((basin.biome_field,), study.watershed.biomes is not None, f"without {basin.biomes}")
    yield Need(
        (basin.climate_field,),
        study.watershed.climate_layer is not None,
        f"without {basin.climate_layer}",
    )
    places = (study.reservoir.dam, study.flood.upstream, study.watershed.outlet)
    yield Need(
        (mention.reservoir.crs,),
        any(isinstance(place, tuple) for place in places),
        "without typed coordinates",
    )


def _of_depths(command: str, job: Job) -> Iterator[Need]:
    study, depth, reservoir = job.study, mention.depth, mention.reservoir
    survey = study.depth.bed if study.depth.layer is None else study.depth.layer
    is_points = survey is not None and not is_raster(survey)
    yield Need(
        (depth.field, depth.band_label, depth.keep_outliers),
        is_points,
        "without soundings or contours",
    )
    yield Need(
        (depth.cell_m,),
        is_points or (survey is not None and study.terrain.dem is not None),
        "without soundings or contours",
    )
    yield Need((depth.sign,), study.depth.layer is not None, f"without {depth.layer}")
    yield Need((depth.vertical_unit, depth.survey_level_m), survey is not None, "without a survey")
    if command in ("zones", "run") and job.footprint.has_outline:
        yield Need(
            (depth.littoral_m, depth.ebullition_m, depth.slice_m),
            job.water.depths,
            "without depths",
        )
    if command == "zones":
        yield Need(
            (mention.terrain.dem,),
            job.footprint.level_m is not None,
            f"without {reservoir.level_m}",
        )
        yield Need(
            (reservoir.level_m, reservoir.level_ft),
            job.water.depths or study.reservoir.dam is not None,
            "without depths",
        )
    if command == "sites":
        yield Need(
            (reservoir.level_m, reservoir.level_ft),
            study.depth.bed is not None or study.depth.survey_level_m is not None,
            f"without {depth.bed}",
        )
    if command == "strata":
        settings = (
            depth.layer,
            depth.bed,
            depth.area_table,
            depth.max_depth_m,
            depth.mean_depth_m,
            reservoir.level_m,
            reservoir.level_ft,
        )
        yield Need(
            settings,
            study.strata.sedimentation_depth_m is not None,
            f"without {mention.strata.sedimentation_depth_m}",
        )


def _of_strata(job: Job) -> Iterator[Need]:
    given, strata = job.study.strata, mention.strata
    drawn = (strata.forebay_share, strata.upstream_share, strata.cove_width_m, strata.cove_length_m)
    yield Need(
        drawn,
        given.layer is None and job.study.reservoir.dam is not None,
        "unless strata are drawn from the dam",
    )
    yield Need((strata.field,), given.layer is not None, f"without {strata.layer}")
    has_river = given.downstream_river is not None
    yield Need(
        (strata.downstream_length_km, strata.downstream_width_m),
        has_river,
        f"without {strata.downstream_river}",
    )
    yield Need(
        (strata.bank_buffer_m,), has_river or job.study.cover.river is not None, "without a river"
    )


def _of_field_work(command: str, job: Job) -> Iterator[Need]:
    given, sites, flux = job.study.sites, mention.sites, mention.flux
    yield Need(
        (sites.variation, sites.expected_mean),
        given.precision_percent,
        f"without {sites.precision_percent}",
    )
    if "allocation" in job.results.tables:
        has_strata = job.results["allocation"]["stratum"].nunique() > 1
        yield Need(
            (sites.allocation,),
            has_strata and not given.counts,
            "unless a total is shared among strata",
        )
        if (
            _is_given(job, sites.minimum)
            and job.results["allocation"]["base_sites"].min() > given.minimum
        ):
            note(f"{sites.minimum} was not needed: every stratum has more sites.")
    if command == "flux":
        kind = job.study.flux.kind
        of_chambers = (
            flux.log,
            flux.closure_s,
            flux.dead_band_s,
            flux.clock_offset_s,
            flux.fit,
            flux.volume_l,
            flux.soil,
            flux.ignore_water_vapour,
            flux.min_r_squared,
            flux.max_p_value,
            flux.low_flux_percent,
        )
        yield Need(of_chambers, kind == "chamber", f"on {kind} readings")
        yield Need((flux.reading_uncertainty_percent,), kind != "chamber", "on chamber readings")
        yield Need((flux.wind_model,), kind == "diffusion", f"on {kind} readings")
        yield Need((flux.area_m2,), kind in ("chamber", "funnel", "burial"), f"on {kind} readings")
        yield Need(
            (flux.temperature_c, flux.pressure_kpa),
            kind in ("chamber", "funnel", "headspace", "diffusion"),
            f"on {kind} readings",
        )
    if command == "estimate":
        own, estimate = job.study.estimate, mention.estimate
        places = (estimate.x, estimate.y, estimate.crs)
        yield Need(
            places,
            own.strata is not None or own.variance == "local",
            "without strata or the local variance",
        )
        yield Need((estimate.reweight,), own.strata is None, f"beside {estimate.strata}")
        yield Need((mention.seed,), own.estimator == "median", "on the mean")
        yield Need((estimate.variance, estimate.interval), own.estimator == "mean", "on the median")


def _of_emissions(command: str, job: Job) -> Iterator[Need]:
    study, given = job.study, mention.emissions
    if command == "inventory":
        own = study.inventory
        is_typed = (
            study.climate not in (None, vocabulary.AUTO) or own.climate_field or own.climate_normals
        )
        has_zones = own.climate_layer is not None or not is_typed
        table = job.results["reservoirs"]
        yield Need(
            (mention.inventory.canal_width_m,), (table["kind"] == "canal").any(), "without canals"
        )
        is_measured = (
            not own.area_field
            and not own.water_before_field
            and "reservoirs" in job.results.layers
            and job.results.layers["reservoirs"].geom_type.iloc[0] != "Point"
        )
        yield Need((mention.inventory.area_unit,), not is_measured, "on areas that are measured")
        yield Need((mention.inventory.nearest_zone_km,), has_zones, "without a map of climates")
        return
    tables = job.results.tables
    yield Need(
        (mention.gwp, mention.horizon_yr),
        "summary" in tables,
        "without a climate, since no emissions are calculated",
    )
    yield Need(
        (given.carbon_fraction,),
        study.emissions.biomass_t_dm_per_ha is not None,
        f"without {given.biomass_t_dm_per_ha}",
    )
    concentrations = (
        *(given.co2_intake_mg_per_l, given.co2_spillway_mg_per_l, given.co2_outflow_mg_per_l),
        *(given.ch4_intake_mg_per_l, given.ch4_spillway_mg_per_l, given.ch4_outflow_mg_per_l),
    )
    flows = (study.emissions.turbine_flow_m3_per_s, study.emissions.spillway_flow_m3_per_s)
    yield Need(
        concentrations,
        flows != (None, None),
        "without a flow through the turbines or over the spillway",
    )
    chosen = chosen_for(study)
    uses_land = any(method.tier and method.uses_cover(study) for method in chosen)
    yield Need(
        (given.flooded_land_ha,), uses_land or "stock_change" in tables, "on the chosen methods"
    )
    if command != "run":
        yield Need((mention.reservoir.flow_m3_per_s,), study.gres, "without G-res")
        if study.reservoir.location is not None and study.climate not in (None, vocabulary.AUTO):
            note(f"{mention.reservoir.location} serves to check the climate, and for G-res.")
