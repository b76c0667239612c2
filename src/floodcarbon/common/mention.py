"""Every setting, for a message to name: f"Give {mention.reservoir.level_m}."

Written by `make reference` from the declarations in `study`.
"""

# ruff: noqa: E501
from floodcarbon.common.spelling import Mention

# fmt: off


class _Files(Mention):
    assume_crs = Mention("files.assume_crs")
    decimal = Mention("files.decimal")
    date_order = Mention("files.date_order")
    encoding = Mention("files.encoding")
    nodata = Mention("files.nodata")


class _Reservoir(Mention):
    outline = Mention("reservoir.outline")
    where = Mention("reservoir.where")
    inner_polygons = Mention("reservoir.inner_polygons")
    area_ha = Mention("reservoir.area_ha")
    kind = Mention("reservoir.kind")
    location = Mention("reservoir.location")
    shoreline_km = Mention("reservoir.shoreline_km")
    age_yr = Mention("reservoir.age_yr")
    dam = Mention("reservoir.dam")
    crs = Mention("reservoir.crs")
    level_m = Mention("reservoir.level_m")
    level_ft = Mention("reservoir.level_ft")
    height_m = Mention("reservoir.height_m")
    min_level_m = Mention("reservoir.min_level_m")
    flow_m3_per_s = Mention("reservoir.flow_m3_per_s")
    volume_m3 = Mention("reservoir.volume_m3")
    capacity_mw = Mention("reservoir.capacity_mw")
    generation_gwh_per_yr = Mention("reservoir.generation_gwh_per_yr")
    power_share = Mention("reservoir.power_share")


class _Cover(Mention):
    layer = Mention("cover.layer")
    areas = Mention("cover.areas")
    legend = Mention("cover.legend")
    class_field = Mention("cover.class_field")
    share_field = Mention("cover.share_field")
    cover_from = Mention("cover.cover_from")
    crosswalk = Mention("cover.crosswalk")
    class_priority = Mention("cover.class_priority")
    buffer_m = Mention("cover.buffer_m")
    open_water = Mention("cover.open_water")
    floodplain = Mention("cover.floodplain")
    river = Mention("cover.river")
    lake = Mention("cover.lake")
    slope_dem = Mention("cover.slope_dem")
    map_cell_m = Mention("cover.map_cell_m")


class _Carbon(Mention):
    densities = Mention("carbon.densities")
    biomass_raster = Mention("carbon.biomass_raster")
    biomass_field = Mention("carbon.biomass_field")
    biomass_unit = Mention("carbon.biomass_unit")
    root_shoot_ratio = Mention("carbon.root_shoot_ratio")
    soil_raster = Mention("carbon.soil_raster")
    soil_field = Mention("carbon.soil_field")
    soil_unit = Mention("carbon.soil_unit")


class _Terrain(Mention):
    dem = Mention("terrain.dem")
    vertical_unit = Mention("terrain.vertical_unit")


class _Flood(Mention):
    upstream = Mention("flood.upstream")
    compare_levels_m = Mention("flood.compare_levels_m")


class _Depth(Mention):
    layer = Mention("depth.layer")
    bed = Mention("depth.bed")
    area_table = Mention("depth.area_table")
    max_depth_m = Mention("depth.max_depth_m")
    mean_depth_m = Mention("depth.mean_depth_m")
    field = Mention("depth.field")
    sign = Mention("depth.sign")
    band_label = Mention("depth.band_label")
    vertical_unit = Mention("depth.vertical_unit")
    survey_level_m = Mention("depth.survey_level_m")
    keep_outliers = Mention("depth.keep_outliers")
    cell_m = Mention("depth.cell_m")
    littoral_m = Mention("depth.littoral_m")
    ebullition_m = Mention("depth.ebullition_m")
    slice_m = Mention("depth.slice_m")


class _Strata(Mention):
    layer = Mention("strata.layer")
    field = Mention("strata.field")
    forebay_share = Mention("strata.forebay_share")
    upstream_share = Mention("strata.upstream_share")
    cove_width_m = Mention("strata.cove_width_m")
    cove_length_m = Mention("strata.cove_length_m")
    downstream_river = Mention("strata.downstream_river")
    downstream_width_m = Mention("strata.downstream_width_m")
    downstream_length_km = Mention("strata.downstream_length_km")
    bank_buffer_m = Mention("strata.bank_buffer_m")
    sedimentation_zone = Mention("strata.sedimentation_zone")
    sedimentation_depth_m = Mention("strata.sedimentation_depth_m")


class _Watershed(Mention):
    outlet = Mention("watershed.outlet")
    dem = Mention("watershed.dem")
    snap_m = Mention("watershed.snap_m")
    stream_area_km2 = Mention("watershed.stream_area_km2")
    biomes = Mention("watershed.biomes")
    biome_field = Mention("watershed.biome_field")
    climate_layer = Mention("watershed.climate_layer")
    climate_field = Mention("watershed.climate_field")


class _Emissions(Mention):
    methods = Mention("emissions.methods")
    area_uncertainty_percent = Mention("emissions.area_uncertainty_percent")
    flooded_land_ha = Mention("emissions.flooded_land_ha")
    ice_days = Mention("emissions.ice_days")
    recent_share = Mention("emissions.recent_share")
    trophic_state = Mention("emissions.trophic_state")
    chlorophyll_ug_per_l = Mention("emissions.chlorophyll_ug_per_l")
    factors = Mention("emissions.factors")
    co2_from_soil = Mention("emissions.co2_from_soil")
    soil_t_c_per_ha = Mention("emissions.soil_t_c_per_ha")
    turbine_flow_m3_per_s = Mention("emissions.turbine_flow_m3_per_s")
    spillway_flow_m3_per_s = Mention("emissions.spillway_flow_m3_per_s")
    co2_intake_mg_per_l = Mention("emissions.co2_intake_mg_per_l")
    co2_spillway_mg_per_l = Mention("emissions.co2_spillway_mg_per_l")
    co2_outflow_mg_per_l = Mention("emissions.co2_outflow_mg_per_l")
    ch4_intake_mg_per_l = Mention("emissions.ch4_intake_mg_per_l")
    ch4_spillway_mg_per_l = Mention("emissions.ch4_spillway_mg_per_l")
    ch4_outflow_mg_per_l = Mention("emissions.ch4_outflow_mg_per_l")
    biomass_t_dm_per_ha = Mention("emissions.biomass_t_dm_per_ha")
    carbon_fraction = Mention("emissions.carbon_fraction")


class _Gres(Mention):
    monthly_temperature_c = Mention("gres.monthly_temperature_c")
    temperature_raster = Mention("gres.temperature_raster")
    radiance_kwh_per_m2_day = Mention("gres.radiance_kwh_per_m2_day")
    radiance_raster = Mention("gres.radiance_raster")
    wind_m_per_s = Mention("gres.wind_m_per_s")
    intake_depth_m = Mention("gres.intake_depth_m")
    thermocline_m = Mention("gres.thermocline_m")
    littoral_percent = Mention("gres.littoral_percent")
    soil_carbon_kg_per_m2 = Mention("gres.soil_carbon_kg_per_m2")
    river_before_percent = Mention("gres.river_before_percent")
    residence_yr = Mention("gres.residence_yr")
    phosphorus_ug_per_l = Mention("gres.phosphorus_ug_per_l")
    catchment_km2 = Mention("gres.catchment_km2")
    catchment_cover_percent = Mention("gres.catchment_cover_percent")
    runoff_mm_per_yr = Mention("gres.runoff_mm_per_yr")
    river_length_km = Mention("gres.river_length_km")
    land_use_intensity = Mention("gres.land_use_intensity")
    landscape_climate = Mention("gres.landscape_climate")
    population = Mention("gres.population")
    wastewater_treatment = Mention("gres.wastewater_treatment")
    cover_percent = Mention("gres.cover_percent")


class _Herd(Mention):
    animal = Mention("mass_balance.herds.animal")
    kind = Mention("mass_balance.herds.kind")
    head_before = Mention("mass_balance.herds.head_before")
    head_after = Mention("mass_balance.herds.head_after")
    ch4_kg_per_head_yr = Mention("mass_balance.herds.ch4_kg_per_head_yr")
    n2o_n_kg_per_head_yr = Mention("mass_balance.herds.n2o_n_kg_per_head_yr")


class _Corridor(Mention):
    layer = Mention("mass_balance.corridors.layer")
    width_m = Mention("mass_balance.corridors.width_m")


class _MassBalance(Mention):
    parameter_set = Mention("mass_balance.parameter_set")
    parameters = Mention("mass_balance.parameters")
    burial_credit = Mention("mass_balance.burial_credit")
    scenarios = Mention("mass_balance.scenarios")
    sensitivity = Mention("mass_balance.sensitivity")
    ranges = Mention("mass_balance.ranges")
    draws = Mention("mass_balance.draws")
    herds = _Herd("mass_balance.herds", True)
    corridors = _Corridor("mass_balance.corridors", True)


class _Construction(Mention):
    table = Mention("construction.table")
    electricity_kg_co2e_per_kwh = Mention("construction.electricity_kg_co2e_per_kwh")


class _Season(Mention):
    name = Mention("seasons.name")
    start = Mention("seasons.start")
    end = Mention("seasons.end")


class _Sites(Mention):
    frame = Mention("sites.frame")
    count = Mention("sites.count")
    stratum_field = Mention("sites.stratum_field")
    method = Mention("sites.method")
    reserves = Mention("sites.reserves")
    allocation = Mention("sites.allocation")
    counts = Mention("sites.counts")
    deviations = Mention("sites.deviations")
    minimum = Mention("sites.minimum")
    precision_percent = Mention("sites.precision_percent")
    variation = Mention("sites.variation")
    expected_mean = Mention("sites.expected_mean")
    existing = Mention("sites.existing")
    spacing_m = Mention("sites.spacing_m")
    shore_distance_m = Mention("sites.shore_distance_m")
    exclude = Mention("sites.exclude")
    deeper_than_m = Mention("sites.deeper_than_m")
    shallower_than_m = Mention("sites.shallower_than_m")


class _Campaign(Mention):
    year = Mention("campaign.year")
    chambers = Mention("campaign.chambers")
    funnels = Mention("campaign.funnels")
    cores = Mention("campaign.cores")
    downstream = Mention("campaign.downstream")
    bank_funnels = Mention("campaign.bank_funnels")
    pre_impoundment = Mention("campaign.pre_impoundment")


class _Flux(Mention):
    kind = Mention("flux.kind")
    table = Mention("flux.table")
    log = Mention("flux.log")
    closure_s = Mention("flux.closure_s")
    dead_band_s = Mention("flux.dead_band_s")
    clock_offset_s = Mention("flux.clock_offset_s")
    fit = Mention("flux.fit")
    wind_model = Mention("flux.wind_model")
    volume_l = Mention("flux.volume_l")
    area_m2 = Mention("flux.area_m2")
    temperature_c = Mention("flux.temperature_c")
    pressure_kpa = Mention("flux.pressure_kpa")
    soil = Mention("flux.soil")
    ignore_water_vapour = Mention("flux.ignore_water_vapour")
    min_r_squared = Mention("flux.min_r_squared")
    max_p_value = Mention("flux.max_p_value")
    low_flux_percent = Mention("flux.low_flux_percent")
    reading_uncertainty_percent = Mention("flux.reading_uncertainty_percent")


class _Checklist(Mention):
    upstream_activity = Mention("measured.checklist.upstream_activity")
    load_above_natural = Mention("measured.checklist.load_above_natural")
    hypoxia_risk = Mention("measured.checklist.hypoxia_risk")
    eutrophic_lake_before = Mention("measured.checklist.eutrophic_lake_before")
    richer_than_nearby_lakes = Mention("measured.checklist.richer_than_nearby_lakes")


class _Measured(Mention):
    sheets = Mention("measured.sheets")
    chambers = Mention("measured.chambers")
    dissolved = Mention("measured.dissolved")
    funnels = Mention("measured.funnels")
    cores = Mention("measured.cores")
    degassing = Mention("measured.degassing")
    terms = Mention("measured.terms")
    estimator = Mention("measured.estimator")
    variance = Mention("measured.variance")
    interval = Mention("measured.interval")
    combine_years = Mention("measured.combine_years")
    area_uncertainty_percent = Mention("measured.area_uncertainty_percent")
    sedimentation_area_uncertainty_percent = Mention("measured.sedimentation_area_uncertainty_percent")
    checklist = _Checklist("measured.checklist", True)


class _DataSource(Mention):
    name = Mention("sources.name")
    version = Mention("sources.version")
    date = Mention("sources.date")
    address = Mention("sources.address")
    credit = Mention("sources.credit")


class _Estimate(Mention):
    table = Mention("estimate.table")
    value = Mention("estimate.value")
    unit = Mention("estimate.unit")
    weight_field = Mention("estimate.weight_field")
    reweight = Mention("estimate.reweight")
    strata = Mention("estimate.strata")
    stratum_field = Mention("estimate.stratum_field")
    by = Mention("estimate.by")
    x = Mention("estimate.x")
    y = Mention("estimate.y")
    crs = Mention("estimate.crs")
    estimator = Mention("estimate.estimator")
    variance = Mention("estimate.variance")
    interval = Mention("estimate.interval")


class _Inventory(Mention):
    reservoirs = Mention("inventory.reservoirs")
    years = Mention("inventory.years")
    flooded_year_field = Mention("inventory.flooded_year_field")
    area_field = Mention("inventory.area_field")
    area_unit = Mention("inventory.area_unit")
    x = Mention("inventory.x")
    y = Mention("inventory.y")
    kind_field = Mention("inventory.kind_field")
    ponds_under_ha = Mention("inventory.ponds_under_ha")
    canal_width_m = Mention("inventory.canal_width_m")
    count_once = Mention("inventory.count_once")
    water_before_field = Mention("inventory.water_before_field")
    unknown_year = Mention("inventory.unknown_year")
    id_field = Mention("inventory.id_field")
    method = Mention("inventory.method")
    climate_field = Mention("inventory.climate_field")
    climate_layer = Mention("inventory.climate_layer")
    nearest_zone_km = Mention("inventory.nearest_zone_km")
    climate_normals = Mention("inventory.climate_normals")
    cover = Mention("inventory.cover")
    workers = Mention("inventory.workers")
    scheduler = Mention("inventory.scheduler")
    checkpoint = Mention("inventory.checkpoint")


class _Portfolio(Mention):
    dams = Mention("portfolio.dams")


class _Gather(Mention):
    at = Mention("gather.at")
    dams = Mention("gather.dams")


format_version = Mention("format_version")
name = Mention("name")
description = Mention("description")
climate = Mention("climate")
gwp = Mention("gwp")
horizon_yr = Mention("horizon_yr")
seed = Mention("seed")
files = _Files("files", True)
reservoir = _Reservoir("reservoir", True)
cover = _Cover("cover", True)
carbon = _Carbon("carbon", True)
terrain = _Terrain("terrain", True)
flood = _Flood("flood", True)
depth = _Depth("depth", True)
strata = _Strata("strata", True)
watershed = _Watershed("watershed", True)
emissions = _Emissions("emissions", True)
gres = _Gres("gres", True)
mass_balance = _MassBalance("mass_balance", True)
construction = _Construction("construction", True)
seasons = _Season("seasons", True)
sites = _Sites("sites", True)
campaign = _Campaign("campaign", True)
flux = _Flux("flux", True)
measured = _Measured("measured", True)
expected = Mention("expected", True)
sources = _DataSource("sources", True)
descriptors = Mention("descriptors")
estimate = _Estimate("estimate", True)
inventory = _Inventory("inventory", True)
portfolio = _Portfolio("portfolio", True)
gather = _Gather("gather", True)
has_turbines = Mention("has_turbines")
blank_sheets = Mention("blank_sheets")
overwrite = Mention("overwrite")
