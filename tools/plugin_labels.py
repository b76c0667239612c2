"""Plain words for settings and their choices. One that is not listed gets its key as words."""

from floodcarbon.methods import METHODS
from floodcarbon.report.numbers import chemical, split_unit, words


def _table(text: str) -> dict[str, str]:
    return dict(line.strip().split(": ", 1) for line in text.strip().splitlines())


_LABELS = _table("""
    name: Title of the report
    climate: Climate zone
    gwp: Warming potentials
    horizon_yr: Years to add up
    seed: Random seed
    files.assume_crs: CRS of layers that have none
    files.decimal: Decimal mark in tables
    files.date_order: Order of dates in tables
    files.encoding: Text encoding of tables
    files.nodata: Value that means no data
    reservoir.outline: Outline of the reservoir
    reservoir.where: Use only the features where (SQL)
    reservoir.inner_polygons: Polygons inside the outline are
    reservoir.area_ha: Area of the reservoir (ha)
    reservoir.age_yr: Years since flooding
    reservoir.crs: CRS of the coordinates
    reservoir.level_m: Water level at full supply (m)
    reservoir.height_m: Or the water's height above the river (m)
    reservoir.volume_m3: Volume (m³)
    portfolio.dams: The list of dams
    reservoir.power_share: Share of the emissions charged to electricity
    gather.at: The dam's place on the river
    gather.dams: Or a list of dams
    sources: Sources of the data
    gres.catchment_km2: Area of the catchment (km²)
    gres.catchment_cover_percent: Cover of the catchment (%)
    gres.runoff_mm_per_yr: Runoff (mm a year)
    gres.river_length_km: Length of the flooded river (km)
    reservoir.level_ft: Or that level in feet
    reservoir.min_level_m: Lowest operating level (m)
    reservoir.flow_m3_per_s: Mean inflow (m³/s)
    reservoir.capacity_mw: Installed capacity (MW)
    reservoir.generation_gwh_per_yr: Generation (GWh/yr)
    cover.layer: Land cover
    cover.areas: Or a table of areas by class
    cover.legend: Legend of the land cover
    cover.class_field: Field with the class
    cover.share_field: Fields with the shares of classes
    cover.cover_from: If the map shows the reservoir
    cover.crosswalk: Table from map codes to classes
    cover.class_priority: Classes that win an overlap
    cover.buffer_m: Width of the shoreline buffer (m)
    cover.open_water: Water before flooding was
    cover.floodplain: Floodplain polygons
    cover.river: Rivers before flooding
    cover.lake: Lakes before flooding
    cover.slope_dem: DEM for surface areas
    cover.map_cell_m: Cell size of the maps (m)
    carbon.densities: Carbon per hectare
    carbon.root_shoot_ratio: Roots over shoots
    terrain.dem: Elevation model (DEM)
    terrain.vertical_unit: Unit of the DEM's heights
    flood.upstream: A point upstream of the dam
    flood.compare_levels_m: Other levels to compare (m)
    depth.layer: Depths
    depth.bed: Bed elevations
    depth.area_table: Table of area by depth
    depth.max_depth_m: Greatest depth, if unsurveyed (m)
    depth.field: Field with the depth or elevation
    depth.sign: Depths are written as
    depth.band_label: A contour band is labelled by its
    depth.vertical_unit: Unit of the depths or bed
    depth.survey_level_m: Water level during the survey (m)
    depth.keep_outliers: Keep soundings that look faulty
    depth.cell_m: Cell size for gridding (m)
    depth.littoral_m: Littoral zone ends at (m)
    depth.ebullition_m: Bubbling ends at (m)
    depth.slice_m: Step of the area-depth table (m)
    strata.layer: Your own strata
    strata.field: Field that names the strata
    strata.forebay_share: Forebay's share of the length (0 to 1)
    strata.upstream_share: Upstream share of the length (0 to 1)
    strata.downstream_river: River below the dam
    watershed.outlet: Outlet of the watershed
    watershed.dem: DEM of the watershed
    watershed.snap_m: Move the outlet by up to (m)
    watershed.stream_area_km2: A stream drains at least (km²)
    watershed.climate_layer: Climate zones
    emissions.methods: Methods
    emissions.ice_days: Days of ice a year
    emissions.recent_share: Share flooded in the last ten years
    emissions.chlorophyll_ug_per_l: Chlorophyll-a (µg/L)
    emissions.factors: Table of national factors
    emissions.soil_t_c_per_ha: Soil carbon (t C/ha)
    emissions.biomass_t_dm_per_ha: Biomass (t dry matter/ha)
    gres.monthly_temperature_c: Air temperature, January to December (°C)
    gres.temperature_raster: Or a raster of those temperatures
    gres.radiance_raster: Or a raster of radiance
    gres.littoral_percent: Area under 3 m deep (%)
    gres.river_before_percent: Area that was river (%)
    gres.residence_yr: Residence time (yr)
    gres.population: People in the watershed
    gres.cover_percent: Cover before flooding (NAME=%, …)
    mass_balance.parameter_set: Rates of the mass balance
    mass_balance.parameters: Your own rates
    mass_balance.sensitivity: Values to try
    mass_balance.ranges: Ranges for the interval
    mass_balance.draws: Monte Carlo draws
    mass_balance.corridors: Roads and lines
    mass_balance.herds.ch4_kg_per_head_yr: kg CH₄/head/yr
    mass_balance.herds.n2o_n_kg_per_head_yr: kg N₂O-N/head/yr
    seasons.start: From (MM-DD)
    seasons.end: To (MM-DD)
    construction.table: Table of fuel and electricity
    construction.electricity_kg_co2e_per_kwh: Grid factor (kg CO₂e/kWh)
    sites.frame: Area to sample
    sites.count: Number of sites in all
    sites.stratum_field: Field that names the strata
    sites.method: How sites are drawn
    sites.reserves: Reserve sites in each stratum
    sites.allocation: Share the sites among strata
    sites.counts: Or sites by stratum (NAME=N, …)
    sites.deviations: Earlier standard deviations (NAME=SD, …)
    sites.minimum: Fewest sites in a stratum
    sites.precision_percent: Or the precision wanted (± %)
    sites.variation: Expected deviation over the mean
    sites.existing: Earlier sites to keep
    sites.spacing_m: Least distance between sites (m)
    sites.shore_distance_m: Least distance from the shore (m)
    sites.exclude: Exclusion zones
    campaign.year: Year of the campaign
    campaign.chambers: Chamber sites
    campaign.funnels: Funnel sites
    campaign.cores: Core sites
    campaign.downstream: Chamber sites below the dam
    campaign.bank_funnels: Funnel sites along its banks
    campaign.pre_impoundment: Sites on the ground to be flooded
    flux.kind: Kind of reading
    flux.table: Readings, or an analyser's files
    flux.log: Log of closures
    flux.closure_s: A closure ends within (s)
    flux.dead_band_s: Cut from each start (s)
    flux.clock_offset_s: Add to the analyser's clock (s)
    flux.fit: Fit that gives the flux
    flux.volume_l: Volume of the chamber (L)
    flux.area_m2: Area of the chamber or funnel (m²)
    flux.pressure_kpa: Air pressure (kPa)
    flux.soil: The chambers stood on soil
    flux.ignore_water_vapour: The readings are of dry air
    flux.min_r_squared: Accept a fit with R² above
    flux.max_p_value: And with p below
    flux.low_flux_percent: Or with a scatter under (%)
    measured.sheets: Sites and their values (layers or tables)
    measured.chambers: Chamber readings, or an analyser's files
    measured.dissolved: Dissolved gas and wind
    measured.funnels: Funnel readings
    measured.cores: Cores
    measured.degassing: Degassing samples
    measured.terms: Stated terms
    measured.estimator: Summarise sites by their
    measured.checklist.upstream_activity: Farms, industry or sewage upstream?
    measured.checklist.load_above_natural: More carbon or nutrients than before?
    measured.checklist.hypoxia_risk: Can it run short of oxygen?
    measured.checklist.eutrophic_lake_before: Was a lake here eutrophic already?
    measured.checklist.richer_than_nearby_lakes: Is it richer than lakes nearby?
    descriptors: Items of the IEA descriptor sheet
    estimate.table: Field sheet, sites layer or table
    estimate.value: Field with the values
    estimate.unit: Their unit, such as mg CH4/m2/d
    estimate.weight_field: Field with each site's area
    estimate.reweight: Share lost sites' area among the rest
    estimate.stratum_field: Field that names the strata
    estimate.by: Estimate apart by
    estimate.x: Field with the longitude or easting
    estimate.y: Field with the latitude or northing
    estimate.crs: CRS of those fields
    estimate.estimator: Summarise sites by their
    inventory.reservoirs: Register of reservoirs
    inventory.years: Year, or years such as 2000-2020
    inventory.flooded_year_field: Field with the year of flooding
    inventory.unknown_year: Year to take where that is unknown
    inventory.area_field: Field with the area
    inventory.area_unit: Unit of that area
    inventory.x: Field with the longitude or easting
    inventory.y: Field with the latitude or northing
    inventory.kind_field: Field with the kind of water body
    inventory.ponds_under_ha: Ponds are under (ha)
    inventory.count_once: Count once the rows with the same
    inventory.water_before_field: Field with the area of water before
    reservoir.kind: Kind of water body
    inventory.id_field: Field with the ID
    inventory.climate_field: Field with the climate zone
    inventory.climate_layer: Climate zones
    inventory.nearest_zone_km: Take the nearest zone within (km)
    inventory.climate_normals: Find the climate from normals
    inventory.cover: Land cover raster
    inventory.workers: Processes
    inventory.scheduler: Address of a Dask scheduler
    inventory.checkpoint: Folder for resuming
""")
_CHOICES = _table("""
    auto: From the built-in map
    boreal: Boreal (moist or dry)
    cool_temperate: Cool temperate (moist or dry)
    tropical_dry_montane: Tropical (dry or montane)
    tropical_moist_wet: Tropical (moist or wet)
    tropical_moist_short_dry_season: Tropical moist, short dry season (IPCC 2003)
    tropical_moist_long_dry_season: Tropical moist, long dry season (IPCC 2003)
    eosd: EOSD (Canada)
    worldcover: ESA WorldCover
    nlcd: NLCD (United States)
    corine: CORINE (Europe)
    cci: ESA CCI Land Cover
    mapbiomas: MapBiomas
    copernicus-100m: Copernicus Global Land Cover, 100 m
    esri-10m: Esri Land Cover, 10 m
    ipcc: IPCC defaults
    site-c: Site C study (EOSD classes, boreal)
    site-c-2009: Site C study, 2009 (boreal)
    grts: Spatially balanced (GRTS)
    random: Simple random
    proportional: By area
    equal: Equally
    neyman: By area and variation (Neyman)
    buffer: Take the land from around it
    map: That water is older than the dam
    point: Point (1.5)
    comma: Comma (1,5)
    dmy: Day first
    mdy: Month first
    m: Metres
    cm: Centimetres
    dm: Decimetres
    mm: Millimetres
    ft: Feet
    us-ft: US survey feet
    inch: Inches
    fathom: Fathoms
    positive: Positive numbers
    negative: Negative numbers
    shallower: Shallower limit
    deeper: Deeper limit
    co2: As CO₂ (× 44/12)
    carbon-mass: One for one, as at Site C
    linear: Straight line
    best: Curve, where it fits better
    cole-caraco: Cole and Caraco (1998)
    crusius-wanninkhof: Crusius and Wanninkhof (2003)
    vachon-prairie: Vachon and Prairie (2013)
    ha: Hectares
    km2: Square kilometres
    m2: Square metres
    id: ID
    area: ID, or area nearby
    canal: Canal or ditch
    simple: Sites are independent
    local: Local, for GRTS sites (narrower)
    t: Usual (Student's t)
    skewed: Wider, for hot spots
    diffusion: Diffusion, from dissolved gas and wind
    AR5: AR5, 100 years
    AR6: AR6, 100 years
    AR4: AR4, 100 years
    TAR: Third report, 100 years
    SAR: Second report, 100 years
    AR5-feedbacks: AR5, 100 years, with feedbacks
    AR6-GWP20: AR6, 20 years
    TAR-GWP20: Third report, 20 years
    AR6-GWP500: AR6, 500 years
    AR6-GTP100: AR6, temperature potential at 100 years
""")


def label_of(place: str) -> str:
    name, unit = split_unit(place.rpartition(".")[2])
    return _LABELS.get(place, f"{name} ({unit})" if unit else name)


def choice_label(choice: str) -> str:
    if choice in METHODS:
        return METHODS[choice].title
    is_unit = "/" in choice
    return _CHOICES.get(choice, chemical(choice) if is_unit else words(choice.replace("-", " ")))
