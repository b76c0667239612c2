"""Which settings each command takes. The command line, Python and QGIS are built from this."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Command:
    """Settings are written `section.key`; `section.a,b` stands for two, and `a=b` renames one."""

    name: str
    summary: str
    arguments: str
    options: str
    required: str = ""
    prints: tuple[str, ...] = ()
    """The tables shown in the terminal, where they exist."""


def places_in(listed: str) -> list[tuple[str, ...]]:
    """Return the place of each setting in a `Command`'s list, as (section, key) or (key,)."""
    places: list[tuple[str, ...]] = []
    for word in listed.split():
        section, _, keys = word.rpartition(".")
        places += [(section, key) if section else (key,) for key in keys.split(",")]
    return places


_FILES = "files.assume_crs,decimal,date_order,encoding,nodata"
_OUTLINE = "reservoir.where,inner_polygons"
_CLASSES = "cover.legend,class_field,share_field,crosswalk,class_priority"
_COVER = f"{_CLASSES},buffer_m,open_water,floodplain,river,lake,map_cell_m,cover_from"
_CARBON = (
    "carbon.densities,biomass_raster,biomass_field,biomass_unit,root_shoot_ratio "
    "carbon.soil_raster,soil_field,soil_unit"
)
_LEVEL = "reservoir.level_m,level_ft"
_SURVEY = (
    "depth.layer,bed,field,sign,band_label,vertical_unit,cell_m,survey_level_m,keep_outliers "
    f"{_LEVEL}"
)
_DEPTHS = f"{_SURVEY} depth.max_depth_m,mean_depth_m,area_table"
_ZONES = "depth.littoral_m,ebullition_m,slice_m reservoir.min_level_m"
_PLANT = "reservoir.capacity_mw,generation_gwh_per_yr"
_GRES = (
    "gres.monthly_temperature_c,temperature_raster,radiance_kwh_per_m2_day,radiance_raster "
    "gres.wind_m_per_s,intake_depth_m,thermocline_m,littoral_percent,soil_carbon_kg_per_m2 "
    "gres.river_before_percent,residence_yr,phosphorus_ug_per_l,cover_percent "
    "gres.catchment_km2,catchment_cover_percent,runoff_mm_per_yr,population "
    "gres.wastewater_treatment,land_use_intensity,landscape_climate reservoir.flow_m3_per_s"
)

_ALL = (
    Command(
        "areas",
        "Cover inside the outline and in its shoreline buffer.",
        "reservoir.outline cover.layer",
        f"{_COVER},slope_dem terrain.vertical_unit {_OUTLINE} {_FILES} expected",
        prints=("areas", "compartments"),
    ),
    Command(
        "carbon",
        "Carbon per cover type and pool.",
        "reservoir.outline cover.layer",
        f"{_COVER} climate {_CARBON} {_OUTLINE} {_FILES} expected",
        prints=("carbon",),
    ),
    Command(
        "zones",
        "Depth zones, volume and shape.",
        "reservoir.outline",
        f"{_DEPTHS} {_ZONES},dam,crs {_OUTLINE} terrain.dem cover.layer,open_water,cover_from "
        f"{_CLASSES} climate carbon.densities {_FILES} expected",
        prints=("zones", "morphometry", "operating_levels"),
    ),
    Command(
        "flood",
        "The pool behind a dam, from a DEM.",
        "terrain.dem",
        f"reservoir.dam flood.upstream {_LEVEL},height_m,crs flood.compare_levels_m "
        f"terrain.vertical_unit {_ZONES} cover.layer,open_water {_CLASSES} climate "
        f"carbon.densities gwp horizon_yr {_GRES} {_FILES} expected",
        required="dam",
        prints=("zones", "morphometry", "operating_levels", "levels", "level_emissions"),
    ),
    Command(
        "strata",
        "Forebay, mid, upstream and coves, and the other IEA areas.",
        "reservoir.outline",
        "reservoir.dam,crs "
        "strata.layer,field,forebay_share,upstream_share,cove_width_m,cove_length_m "
        "strata.downstream_river,downstream_width_m,downstream_length_km,bank_buffer_m "
        f"cover.river strata.sedimentation_zone,sedimentation_depth_m {_DEPTHS} {_OUTLINE} "
        f"{_FILES} expected",
        prints=("strata", "survey_areas"),
    ),
    Command(
        "watershed",
        "The upstream basin and its descriptors.",
        "terrain.dem",
        "watershed.outlet reservoir.crs watershed.snap_m,stream_area_km2 terrain.vertical_unit "
        f"cover.layer {_CLASSES} watershed.biomes,biome_field,climate_layer,climate_field "
        f"{_FILES} expected",
        required="outlet",
        prints=("watershed", "watershed_shares"),
    ),
    Command(
        "sites",
        "Random sampling sites, with a map and a field sheet.",
        "sites.frame",
        "sites.count,stratum_field,method,reserves seed "
        "sites.allocation,counts,deviations,minimum "
        "sites.precision_percent,variation,expected_mean,existing,spacing_m "
        "sites.shore_distance_m,exclude "
        f"sites.deeper_than_m,shallower_than_m {_SURVEY} {_OUTLINE} {_FILES}",
        prints=("sites", "allocation", "design"),
    ),
    Command(
        "flux",
        "Field readings to fluxes.",
        "flux.kind,table",
        "flux.log,closure_s,dead_band_s,clock_offset_s,fit,wind_model "
        "flux.volume_l,area_m2,temperature_c,pressure_kpa,soil,ignore_water_vapour,min_r_squared "
        "flux.max_p_value,low_flux_percent,reading_uncertainty_percent "
        "files.decimal,date_order,encoding",
        prints=("chamber", "funnel", "headspace", "degassing", "burial", "diffusion"),
    ),
    Command(
        "estimate",
        "Site values to a mean and a total, with a 95% interval.",
        "estimate.table",
        "estimate.value,unit,weight_field,reweight,strata,stratum_field,by,x,y,crs "
        f"estimate.estimator,variance,interval seed {_FILES}",
        required="value unit",
        prints=("estimates",),
    ),
    Command(
        "emissions",
        "The IPCC methods and G-res on plain numbers.",
        "",
        "emissions.methods reservoir.area_ha,kind climate reservoir.age_yr gwp horizon_yr "
        f"{_PLANT},power_share "
        "emissions.area_uncertainty_percent,flooded_land_ha,ice_days,recent_share,trophic_state "
        "emissions.chlorophyll_ug_per_l,factors,turbine_flow_m3_per_s,spillway_flow_m3_per_s "
        "emissions.co2_intake_mg_per_l,co2_spillway_mg_per_l,co2_outflow_mg_per_l "
        "emissions.ch4_intake_mg_per_l,ch4_spillway_mg_per_l,ch4_outflow_mg_per_l "
        "emissions.biomass_t_dm_per_ha,carbon_fraction,co2_from_soil,soil_t_c_per_ha "
        f"reservoir.location {_GRES},volume_m3 depth.max_depth_m,mean_depth_m gres.river_length_km "
        "files.decimal,encoding",
        required="area_ha",
        prints=(
            "summary",
            "emissions",
            "gres_pathways",
            "ranges",
            "stock_change",
            "power_density",
            "verdicts",
        ),
    ),
    Command(
        "inventory",
        "Emissions of many reservoirs, with national totals.",
        "inventory.reservoirs",
        "inventory.years,flooded_year_field,area_field,area_unit,x,y,kind_field,ponds_under_ha "
        "inventory.canal_width_m,count_once,water_before_field reservoir.kind climate "
        "inventory.climate_layer,climate_field,climate_normals "
        "inventory.nearest_zone_km,unknown_year,id_field,method "
        "emissions.factors,area_uncertainty_percent gwp inventory.cover cover.legend "
        f"inventory.workers,scheduler,checkpoint reservoir.where name {_FILES} expected",
        required="year",
        prints=("totals", "totals_by_year"),
    ),
    Command(
        "screen",
        "G-res and the lenders' verdicts for every dam in a list, ranked.",
        "portfolio.dams",
        "gwp climate name terrain.dem,vertical_unit=dem_unit "
        "cover.layer,legend,class_field,open_water,cover_from depth.layer "
        "carbon.soil_raster,soil_unit "
        "gres.monthly_temperature_c,temperature_raster,radiance_kwh_per_m2_day,radiance_raster "
        "gres.wind_m_per_s,soil_carbon_kg_per_m2,phosphorus_ug_per_l "
        f"inventory.workers,scheduler,checkpoint {_FILES}",
        prints=("dams", "verdicts"),
    ),
)
COMMANDS = {command.name: command for command in _ALL}

INIT = Command(
    "init",
    "Write a commented study file for the given layers.",
    "",
    "reservoir.outline cover.layer,legend,class_field climate depth.layer,field,bed,max_depth_m "
    "reservoir.level_m,age_yr cover.crosswalk,share_field,buffer_m,open_water,cover_from "
    f"carbon.densities terrain.dem reservoir.dam flood.upstream reservoir.crs {_OUTLINE} {_PLANT} "
    "emissions.methods gwp name files.assume_crs terrain.vertical_unit=dem_unit "
    "depth.vertical_unit,sign,survey_level_m mass_balance.parameter_set",
)
GATHER = Command(
    "gather",
    "Download public data for a dam's place, and write a study that is ready to run.",
    "",
    "gather.at reservoir.level_m,height_m,outline gather.dams reservoir.flow_m3_per_s "
    f"{_PLANT},age_yr depth.max_depth_m,mean_depth_m gres.population name",
)
STARTERS = {command.name: command for command in (INIT, GATHER)}
"""The commands that write a study, and no results."""
