# Written by `make reference`, from api.py and the declarations in study/.
from collections.abc import Mapping, Sequence
from pathlib import Path

from pyproj import CRS

from floodcarbon._version import __version__
from floodcarbon.common.aliases import (
    FilePath,
    PlaceSource,
    RasterSource,
    Source,
    TableSource,
    VectorSource,
)
from floodcarbon.common.notices import Progress
from floodcarbon.errors import FloodcarbonWarning, InputError
from floodcarbon.results import Results, open_results

__all__ = [
    "FloodcarbonWarning",
    "InputError",
    "Results",
    "__version__",
    "areas",
    "carbon",
    "check",
    "emissions",
    "estimate",
    "example",
    "flood",
    "flux",
    "gather",
    "init",
    "inventory",
    "open_results",
    "run",
    "screen",
    "sites",
    "strata",
    "watershed",
    "zones",
]

def run(study: FilePath, *, progress: Progress | None = None) -> Results:
    """Run every step that a study file has inputs for, with the report and the workbook."""

def check(study: FilePath) -> list[str]:
    """Return every problem in a study file and its inputs. The list is empty if there is none."""

def init(
    path: FilePath = "study.toml",
    *,
    overwrite: bool = False,
    outline: VectorSource | None = None,
    cover: Source | None = None,
    legend: TableSource | None = None,
    class_field: str | Sequence[str] | None = None,
    climate: str | None = None,
    depth: Source | None = None,
    depth_field: str | None = None,
    bed: Source | None = None,
    max_depth_m: float | None = None,
    level_m: float | None = None,
    age_yr: float | None = None,
    crosswalk: TableSource | None = None,
    share_field: str | Sequence[str] | None = None,
    buffer_m: float | None = 30.0,
    open_water: str | None = None,
    cover_from: str | None = None,
    densities: TableSource | None = None,
    dem: RasterSource | None = None,
    dam: PlaceSource | None = None,
    upstream: PlaceSource | None = None,
    crs: str | int | CRS | None = None,
    where: str | None = None,
    inner_polygons: str | None = None,
    capacity_mw: float | None = None,
    generation_gwh_per_yr: float | None = None,
    method: str | Sequence[str] | None = None,
    gwp: str | Sequence[float] | None = "AR5",
    name: str | None = None,
    assume_crs: str | int | CRS | None = None,
    dem_unit: str | None = None,
    vertical_unit: str | None = None,
    depth_sign: str | None = None,
    survey_level_m: float | None = None,
    parameter_set: str | None = None,
) -> Path:
    """Write a commented study file with the given settings.

    Parameters
    ----------
    outline
        The water at full supply. All its polygons are one reservoir.
    cover
        Land cover, as a raster or as polygons.
    legend
        What the classes mean: a built-in legend or a table.
    class_field
        Field of the cover's polygons or attribute table that holds the class; several with a
        crosswalk.
    climate
        IPCC climate zone, or auto for the one that a coarse built-in map has there.
    depth
        Depths: a raster, soundings (points or a table), or contour lines or polygons.
    depth_field
        Field or column that holds the depths or elevations; Z for the geometry's own.
    bed
        Bed elevations, in the same forms. Needs the level.
    max_depth_m
        Maximum depth in metres, to model the depths from.
    level_m
        Water level at full supply, in metres.
    age_yr
        Years since flooding in the assessment year. By default 1.
    crosswalk
        Table that maps one or several fields to a class.
    share_field
        Fields with the shares of a polygon's components. TEM's SDEC_1 to SDEC_3 are found
        unaided.
    buffer_m
        Width of the shoreline buffer, in metres.
    open_water
        Compartment of water that the legend does not tell apart. By default river, with a
        warning.
    cover_from
        For a map that shows the reservoir's water: buffer takes the land's classes from around
        it; map says that the water was there before.
    densities
        Carbon per hectare by class: a built-in set or a table.
    dem
        Elevation model of the land before flooding: a raster, or its tiles.
    dam
        The dam: a point X,Y on the river, or X1,Y1,X2,Y2 for its line, or a layer of either.
    upstream
        A point upstream of the dam: X,Y. By default the side is worked out from the terrain.
    crs
        CRS of typed coordinates. By default the DEM's, or the outline's if there is no DEM.
    where
        SQL filter on the fields, such as "name = 'Cowan'".
    inner_polygons
        What a polygon wholly inside another of the outline is. By default water, with a
        warning.
    capacity_mw
        Installed capacity, for the power density.
    generation_gwh_per_yr
        Electricity generated a year, for g CO2e/kWh.
    method
        Methods to run; the first leads the report. By default those that the study has inputs
        for.
    gwp
        Warming potentials: a set's name, or two numbers for CH4 and N2O.
    name
        Title of the report.
    assume_crs
        CRS of any layer or table that has none, such as EPSG:25830.
    dem_unit
        Unit of its values. By default the one that the file states, else metres.
    vertical_unit
        Unit of its values. By default the one that the file states, else metres.
    depth_sign
        Sign of depths below the surface, where the values leave doubt.
    survey_level_m
        Water level during the survey, if not full supply. A DEM then gives the ground above it.
    parameter_set
        Published rates to start from.
    """

def gather(
    folder: FilePath,
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
    at: PlaceSource | None = None,
    level_m: float | None = None,
    height_m: float | None = None,
    outline: VectorSource | None = None,
    dams: VectorSource | None = None,
    flow_m3_per_s: float | None = None,
    capacity_mw: float | None = None,
    generation_gwh_per_yr: float | None = None,
    age_yr: float | None = None,
    max_depth_m: float | None = None,
    mean_depth_m: float | None = None,
    population: float | None = None,
    name: str | None = None,
) -> Path:
    """Download public data for a dam's place, and return the study that is written to a folder.

    This is the only function that uses the internet. It first prints the servers that it will
        ask.

    Parameters
    ----------
    at
        The dam's place on the river, as longitude and latitude: LON,LAT.
    level_m
        Water level at full supply, in metres.
    height_m
        In place of the level, the water's height above the river at the dam, in metres.
    outline
        The water at full supply. All its polygons are one reservoir.
    dams
        In its place, many dams: a table or a layer of points with levels, or of outlines.
    flow_m3_per_s
        Mean inflow, for the retention time and the river's carbon.
    capacity_mw
        Installed capacity, for the power density.
    generation_gwh_per_yr
        Electricity generated a year, for g CO2e/kWh.
    age_yr
        Years since flooding in the assessment year. By default 1.
    max_depth_m
        Maximum depth in metres, to model the depths from.
    mean_depth_m
        Mean depth in metres, to shape that model. By default a third of the maximum.
    population
        People in the watershed, for that model.
    name
        Title of the report.
    """

def example(name: str, folder: FilePath) -> Path:
    """Copy "valley", "site-c" or "campaign" into a folder, and return its study file."""

def areas(
    outline: VectorSource,
    cover: Source,
    *,
    progress: Progress | None = None,
    legend: TableSource | None = None,
    class_field: str | Sequence[str] | None = None,
    share_field: str | Sequence[str] | None = None,
    crosswalk: TableSource | None = None,
    class_priority: str | int | Sequence[str | int] | None = None,
    buffer_m: float | None = 30.0,
    open_water: str | None = None,
    floodplain: VectorSource | None = None,
    river: VectorSource | None = None,
    lake: VectorSource | None = None,
    map_cell_m: float | None = None,
    cover_from: str | None = None,
    slope_dem: RasterSource | None = None,
    vertical_unit: str | None = None,
    where: str | None = None,
    inner_polygons: str | None = None,
    assume_crs: str | int | CRS | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    nodata: float | None = None,
    expect: str | Mapping[str, float] | None = None,
) -> Results:
    """Measure hectares by class and compartment, in the outline and in its shoreline buffer.

    Parameters
    ----------
    legend
        What the classes mean: a built-in legend or a table.
    class_field
        Field of the cover's polygons or attribute table that holds the class; several with a
        crosswalk.
    share_field
        Fields with the shares of a polygon's components. TEM's SDEC_1 to SDEC_3 are found
        unaided.
    crosswalk
        Table that maps one or several fields to a class.
    class_priority
        Classes in the order that they win where polygons overlap. Otherwise the smaller polygon
        wins.
    buffer_m
        Width of the shoreline buffer, in metres.
    open_water
        Compartment of water that the legend does not tell apart. By default river, with a
        warning.
    floodplain
        Your own floodplain polygons, in place of the legend's.
    river
        Your own polygons of the rivers before flooding.
    lake
        Your own polygons of the lakes before flooding.
    map_cell_m
        Cell size of the cover and carbon maps. It changes no table.
    cover_from
        For a map that shows the reservoir's water: buffer takes the land's classes from around
        it; map says that the water was there before.
    slope_dem
        DEM for surface areas along the slope, given beside the map areas.
    vertical_unit
        Unit of its values. By default the one that the file states, else metres.
    where
        SQL filter on the fields, such as "name = 'Cowan'".
    inner_polygons
        What a polygon wholly inside another of the outline is. By default water, with a
        warning.
    assume_crs
        CRS of any layer or table that has none, such as EPSG:25830.
    decimal
        Decimal mark of tables, where a cell such as 1,234 could be read both ways.
    date_order
        Order of day and month, where a cell such as 03/04/2021 could be read both ways.
    encoding
        Encoding of tables that are not Unicode. By default cp1252.
    nodata
        A value that marks cells without data in every raster.
    expect
        Figures that you already know, to check the results against: NAME=VALUE,... for area_ha,
        volume_m3, max_depth_m and catchment_km2.
    """

def carbon(
    outline: VectorSource,
    cover: Source,
    *,
    progress: Progress | None = None,
    legend: TableSource | None = None,
    class_field: str | Sequence[str] | None = None,
    share_field: str | Sequence[str] | None = None,
    crosswalk: TableSource | None = None,
    class_priority: str | int | Sequence[str | int] | None = None,
    buffer_m: float | None = 30.0,
    open_water: str | None = None,
    floodplain: VectorSource | None = None,
    river: VectorSource | None = None,
    lake: VectorSource | None = None,
    map_cell_m: float | None = None,
    cover_from: str | None = None,
    climate: str | None = None,
    densities: TableSource | None = None,
    biomass_raster: RasterSource | None = None,
    biomass_field: str | None = None,
    biomass_unit: str | None = None,
    root_shoot_ratio: float | None = None,
    soil_raster: RasterSource | None = None,
    soil_field: str | None = None,
    soil_unit: str | None = None,
    where: str | None = None,
    inner_polygons: str | None = None,
    assume_crs: str | int | CRS | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    nodata: float | None = None,
    expect: str | Mapping[str, float] | None = None,
) -> Results:
    """Add up the tonnes of carbon by class and pool, and map its density.

    Parameters
    ----------
    legend
        What the classes mean: a built-in legend or a table.
    class_field
        Field of the cover's polygons or attribute table that holds the class; several with a
        crosswalk.
    share_field
        Fields with the shares of a polygon's components. TEM's SDEC_1 to SDEC_3 are found
        unaided.
    crosswalk
        Table that maps one or several fields to a class.
    class_priority
        Classes in the order that they win where polygons overlap. Otherwise the smaller polygon
        wins.
    buffer_m
        Width of the shoreline buffer, in metres.
    open_water
        Compartment of water that the legend does not tell apart. By default river, with a
        warning.
    floodplain
        Your own floodplain polygons, in place of the legend's.
    river
        Your own polygons of the rivers before flooding.
    lake
        Your own polygons of the lakes before flooding.
    map_cell_m
        Cell size of the cover and carbon maps. It changes no table.
    cover_from
        For a map that shows the reservoir's water: buffer takes the land's classes from around
        it; map says that the water was there before.
    climate
        IPCC climate zone, or auto for the one that a coarse built-in map has there.
    densities
        Carbon per hectare by class: a built-in set or a table.
    biomass_raster
        Raster of above-ground biomass, in place of that pool's densities.
    biomass_field
        In its place, a field of the cover with each polygon's biomass.
    biomass_unit
        Unit of that biomass. Dry matter (dm) is 47% carbon.
    root_shoot_ratio
        Roots over above-ground biomass, to take roots from it too.
    soil_raster
        Raster of soil carbon, in place of the mineral soil's densities.
    soil_field
        In its place, a field of the cover with each polygon's soil carbon.
    soil_unit
        Unit of that soil carbon.
    where
        SQL filter on the fields, such as "name = 'Cowan'".
    inner_polygons
        What a polygon wholly inside another of the outline is. By default water, with a
        warning.
    assume_crs
        CRS of any layer or table that has none, such as EPSG:25830.
    decimal
        Decimal mark of tables, where a cell such as 1,234 could be read both ways.
    date_order
        Order of day and month, where a cell such as 03/04/2021 could be read both ways.
    encoding
        Encoding of tables that are not Unicode. By default cp1252.
    nodata
        A value that marks cells without data in every raster.
    expect
        Figures that you already know, to check the results against: NAME=VALUE,... for area_ha,
        volume_m3, max_depth_m and catchment_km2.
    """

def zones(
    outline: VectorSource,
    *,
    progress: Progress | None = None,
    depth: Source | None = None,
    bed: Source | None = None,
    depth_field: str | None = None,
    depth_sign: str | None = None,
    band_label: str | None = None,
    vertical_unit: str | None = None,
    cell_m: float | None = None,
    survey_level_m: float | None = None,
    keep_outliers: bool | None = False,
    level_m: float | None = None,
    level_ft: float | None = None,
    max_depth_m: float | None = None,
    mean_depth_m: float | None = None,
    area_table: TableSource | None = None,
    littoral_m: float | None = 4.572,
    ebullition_m: float | None = 20.0,
    slice_m: float | None = None,
    min_level_m: float | None = None,
    dam: PlaceSource | None = None,
    crs: str | int | CRS | None = None,
    where: str | None = None,
    inner_polygons: str | None = None,
    dem: RasterSource | None = None,
    cover: Source | None = None,
    open_water: str | None = None,
    cover_from: str | None = None,
    legend: TableSource | None = None,
    class_field: str | Sequence[str] | None = None,
    share_field: str | Sequence[str] | None = None,
    crosswalk: TableSource | None = None,
    class_priority: str | int | Sequence[str | int] | None = None,
    climate: str | None = None,
    densities: TableSource | None = None,
    assume_crs: str | int | CRS | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    nodata: float | None = None,
    expect: str | Mapping[str, float] | None = None,
) -> Results:
    """Measure the depth zones, morphometry and hypsography.

    Parameters
    ----------
    depth
        Depths: a raster, soundings (points or a table), or contour lines or polygons.
    bed
        Bed elevations, in the same forms. Needs the level.
    depth_field
        Field or column that holds the depths or elevations; Z for the geometry's own.
    depth_sign
        Sign of depths below the surface, where the values leave doubt.
    band_label
        Which limit labels each contour band, where the bands leave doubt.
    vertical_unit
        Unit of its values. By default the one that the file states, else metres.
    cell_m
        Cell size for gridding soundings and contours, in metres.
    survey_level_m
        Water level during the survey, if not full supply. A DEM then gives the ground above it.
    keep_outliers
        Keep soundings that look like a sounder's dropouts and spikes.
    level_m
        Water level at full supply, in metres.
    level_ft
        The same level in feet, in its place.
    max_depth_m
        Maximum depth in metres, to model the depths from.
    mean_depth_m
        Mean depth in metres, to shape that model. By default a third of the maximum.
    area_table
        Table of the area or the storage at each depth or level.
    littoral_m
        Depth at which the littoral zone ends, in metres.
    ebullition_m
        Depth at which the ebullition zone ends, in metres.
    slice_m
        Thickness of the hypsography's slices, in metres.
    min_level_m
        Minimum operating level, in metres.
    dam
        The dam: a point X,Y on the river, or X1,Y1,X2,Y2 for its line, or a layer of either.
    crs
        CRS of typed coordinates. By default the DEM's, or the outline's if there is no DEM.
    where
        SQL filter on the fields, such as "name = 'Cowan'".
    inner_polygons
        What a polygon wholly inside another of the outline is. By default water, with a
        warning.
    dem
        Elevation model of the land before flooding: a raster, or its tiles.
    cover
        Land cover, as a raster or as polygons.
    open_water
        Compartment of water that the legend does not tell apart. By default river, with a
        warning.
    cover_from
        For a map that shows the reservoir's water: buffer takes the land's classes from around
        it; map says that the water was there before.
    legend
        What the classes mean: a built-in legend or a table.
    class_field
        Field of the cover's polygons or attribute table that holds the class; several with a
        crosswalk.
    share_field
        Fields with the shares of a polygon's components. TEM's SDEC_1 to SDEC_3 are found
        unaided.
    crosswalk
        Table that maps one or several fields to a class.
    class_priority
        Classes in the order that they win where polygons overlap. Otherwise the smaller polygon
        wins.
    climate
        IPCC climate zone, or auto for the one that a coarse built-in map has there.
    densities
        Carbon per hectare by class: a built-in set or a table.
    assume_crs
        CRS of any layer or table that has none, such as EPSG:25830.
    decimal
        Decimal mark of tables, where a cell such as 1,234 could be read both ways.
    date_order
        Order of day and month, where a cell such as 03/04/2021 could be read both ways.
    encoding
        Encoding of tables that are not Unicode. By default cp1252.
    nodata
        A value that marks cells without data in every raster.
    expect
        Figures that you already know, to check the results against: NAME=VALUE,... for area_ha,
        volume_m3, max_depth_m and catchment_km2.
    """

def flood(
    dem: RasterSource,
    *,
    progress: Progress | None = None,
    dam: PlaceSource,
    upstream: PlaceSource | None = None,
    level_m: float | None = None,
    level_ft: float | None = None,
    height_m: float | None = None,
    crs: str | int | CRS | None = None,
    compare_levels_m: str | float | Sequence[float] | None = None,
    vertical_unit: str | None = None,
    littoral_m: float | None = 4.572,
    ebullition_m: float | None = 20.0,
    slice_m: float | None = None,
    min_level_m: float | None = None,
    cover: Source | None = None,
    open_water: str | None = None,
    legend: TableSource | None = None,
    class_field: str | Sequence[str] | None = None,
    share_field: str | Sequence[str] | None = None,
    crosswalk: TableSource | None = None,
    class_priority: str | int | Sequence[str | int] | None = None,
    climate: str | None = None,
    densities: TableSource | None = None,
    gwp: str | Sequence[float] | None = "AR5",
    horizon_yr: int | None = 100,
    monthly_temperature_c: str | float | Sequence[float] | None = None,
    temperature_raster: RasterSource | None = None,
    radiance_kwh_per_m2_day: str | float | Sequence[float] | None = None,
    radiance_raster: RasterSource | None = None,
    wind_m_per_s: float | None = None,
    intake_depth_m: float | None = None,
    thermocline_m: float | None = None,
    littoral_percent: float | None = None,
    soil_carbon_kg_per_m2: float | None = None,
    river_before_percent: float | None = None,
    residence_yr: float | None = None,
    phosphorus_ug_per_l: float | None = None,
    cover_percent: str | Mapping[str, float] | None = None,
    catchment_km2: float | None = None,
    catchment_cover_percent: str | Mapping[str, float] | None = None,
    runoff_mm_per_yr: float | None = None,
    population: float | None = None,
    wastewater_treatment: str | None = None,
    land_use_intensity: str | None = None,
    landscape_climate: str | None = None,
    flow_m3_per_s: float | None = None,
    assume_crs: str | int | CRS | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    nodata: float | None = None,
    expect: str | Mapping[str, float] | None = None,
) -> Results:
    """Draw the pool behind a dam, from its point or line and a water level, with its depths.

    Parameters
    ----------
    dam
        The dam: a point X,Y on the river, or X1,Y1,X2,Y2 for its line, or a layer of either.
    upstream
        A point upstream of the dam: X,Y. By default the side is worked out from the terrain.
    level_m
        Water level at full supply, in metres.
    level_ft
        The same level in feet, in its place.
    height_m
        In place of the level, the water's height above the river at the dam, in metres.
    crs
        CRS of typed coordinates. By default the DEM's, or the outline's if there is no DEM.
    compare_levels_m
        Other levels to compare, in metres, with commas between.
    vertical_unit
        Unit of its values. By default the one that the file states, else metres.
    littoral_m
        Depth at which the littoral zone ends, in metres.
    ebullition_m
        Depth at which the ebullition zone ends, in metres.
    slice_m
        Thickness of the hypsography's slices, in metres.
    min_level_m
        Minimum operating level, in metres.
    cover
        Land cover, as a raster or as polygons.
    open_water
        Compartment of water that the legend does not tell apart. By default river, with a
        warning.
    legend
        What the classes mean: a built-in legend or a table.
    class_field
        Field of the cover's polygons or attribute table that holds the class; several with a
        crosswalk.
    share_field
        Fields with the shares of a polygon's components. TEM's SDEC_1 to SDEC_3 are found
        unaided.
    crosswalk
        Table that maps one or several fields to a class.
    class_priority
        Classes in the order that they win where polygons overlap. Otherwise the smaller polygon
        wins.
    climate
        IPCC climate zone, or auto for the one that a coarse built-in map has there.
    densities
        Carbon per hectare by class: a built-in set or a table.
    gwp
        Warming potentials: a set's name, or two numbers for CH4 and N2O.
    horizon_yr
        Years over which totals are taken.
    monthly_temperature_c
        Mean air temperature of the twelve months from January, in °C.
    temperature_raster
        In its place, a raster or NetCDF of twelve bands, or a folder of twelve files.
    radiance_kwh_per_m2_day
        Sunlight on level ground, in kWh/m²/day: twelve months, or one mean. Beyond 40° of
        latitude that is the mean of May to September (in the south, November to March).
    radiance_raster
        In its place, monthly rasters in the same forms.
    wind_m_per_s
        Mean wind at 10 m, for the depth of the thermocline.
    intake_depth_m
        Depth of the intake below full supply. Below the thermocline, it degasses.
    thermocline_m
        Depth of the thermocline. By default modelled from the climate.
    littoral_percent
        Share of the area under 3 m deep. By default from the depths.
    soil_carbon_kg_per_m2
        Carbon in the flooded soil, to 30 cm. By default from the carbon table.
    river_before_percent
        Share of the area that was river. By default from the cover.
    residence_yr
        Residence time of the water. By default the volume over the flow.
    phosphorus_ug_per_l
        Total phosphorus in µg/L. By default modelled from the watershed.
    cover_percent
        The area before flooding, in place of the cover: NAME=PERCENT for forest, grass_shrub,
        cropland, wetland, bare, settlement and water, with organic_ before a name for drained
        peat. Peat that is not drained is organic_wetland.
    catchment_km2
        Area of the catchment, in place of a watershed that is drawn.
    catchment_cover_percent
        Its cover, for the phosphorus: NAME=PERCENT for forest, grass_shrub, cropland, wetland,
        bare, settlement and water.
    runoff_mm_per_yr
        Its runoff, in place of the reservoir's flow.
    population
        People in the watershed, for that model.
    wastewater_treatment
        How their sewage is treated. By default not at all.
    land_use_intensity
        How intensively the catchment is farmed. By default low.
    landscape_climate
        Climate of the landscape before flooding. By default from the months.
    flow_m3_per_s
        Mean inflow, for the retention time and the river's carbon.
    assume_crs
        CRS of any layer or table that has none, such as EPSG:25830.
    decimal
        Decimal mark of tables, where a cell such as 1,234 could be read both ways.
    date_order
        Order of day and month, where a cell such as 03/04/2021 could be read both ways.
    encoding
        Encoding of tables that are not Unicode. By default cp1252.
    nodata
        A value that marks cells without data in every raster.
    expect
        Figures that you already know, to check the results against: NAME=VALUE,... for area_ha,
        volume_m3, max_depth_m and catchment_km2.
    """

def strata(
    outline: VectorSource,
    *,
    progress: Progress | None = None,
    dam: PlaceSource | None = None,
    crs: str | int | CRS | None = None,
    strata: VectorSource | None = None,
    stratum_field: str | None = None,
    forebay_share: float | None = 0.15,
    upstream_share: float | None = 0.33,
    cove_width_m: float | None = None,
    cove_length_m: float | None = None,
    downstream_river: VectorSource | None = None,
    downstream_width_m: float | None = None,
    downstream_length_km: float | None = None,
    bank_buffer_m: float | None = 2.0,
    river: VectorSource | None = None,
    sedimentation_zone: VectorSource | None = None,
    sedimentation_depth_m: float | None = None,
    depth: Source | None = None,
    bed: Source | None = None,
    depth_field: str | None = None,
    depth_sign: str | None = None,
    band_label: str | None = None,
    vertical_unit: str | None = None,
    cell_m: float | None = None,
    survey_level_m: float | None = None,
    keep_outliers: bool | None = False,
    level_m: float | None = None,
    level_ft: float | None = None,
    max_depth_m: float | None = None,
    mean_depth_m: float | None = None,
    area_table: TableSource | None = None,
    where: str | None = None,
    inner_polygons: str | None = None,
    assume_crs: str | int | CRS | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    nodata: float | None = None,
    expect: str | Mapping[str, float] | None = None,
) -> Results:
    """Draw strata that tile the outline, and the other areas that a campaign samples.

    Parameters
    ----------
    dam
        The dam: a point X,Y on the river, or X1,Y1,X2,Y2 for its line, or a layer of either.
    crs
        CRS of typed coordinates. By default the DEM's, or the outline's if there is no DEM.
    strata
        Your own strata, in place of drawn ones.
    stratum_field
        Field that names the strata.
    forebay_share
        Share of the distance from the dam to the farthest water that is forebay.
    upstream_share
        Share of that distance, at the far end, that is upstream.
    cove_width_m
        Side arms narrower than this are coves. By default 3/4 of the main channel's median
        width.
    cove_length_m
        Shortest side arm that is a cove. By default half that width.
    downstream_river
        The river below the dam, as polygons or as a line.
    downstream_width_m
        Width of that river, if it is a line.
    downstream_length_km
        Length of the downstream reach. By default all of the river.
    bank_buffer_m
        Width of the strip along river banks where bubbles rise.
    river
        Your own polygons of the rivers before flooding.
    sedimentation_zone
        Where sediment settles for good.
    sedimentation_depth_m
        In its place, the depth below which it does.
    depth
        Depths: a raster, soundings (points or a table), or contour lines or polygons.
    bed
        Bed elevations, in the same forms. Needs the level.
    depth_field
        Field or column that holds the depths or elevations; Z for the geometry's own.
    depth_sign
        Sign of depths below the surface, where the values leave doubt.
    band_label
        Which limit labels each contour band, where the bands leave doubt.
    vertical_unit
        Unit of its values. By default the one that the file states, else metres.
    cell_m
        Cell size for gridding soundings and contours, in metres.
    survey_level_m
        Water level during the survey, if not full supply. A DEM then gives the ground above it.
    keep_outliers
        Keep soundings that look like a sounder's dropouts and spikes.
    level_m
        Water level at full supply, in metres.
    level_ft
        The same level in feet, in its place.
    max_depth_m
        Maximum depth in metres, to model the depths from.
    mean_depth_m
        Mean depth in metres, to shape that model. By default a third of the maximum.
    area_table
        Table of the area or the storage at each depth or level.
    where
        SQL filter on the fields, such as "name = 'Cowan'".
    inner_polygons
        What a polygon wholly inside another of the outline is. By default water, with a
        warning.
    assume_crs
        CRS of any layer or table that has none, such as EPSG:25830.
    decimal
        Decimal mark of tables, where a cell such as 1,234 could be read both ways.
    date_order
        Order of day and month, where a cell such as 03/04/2021 could be read both ways.
    encoding
        Encoding of tables that are not Unicode. By default cp1252.
    nodata
        A value that marks cells without data in every raster.
    expect
        Figures that you already know, to check the results against: NAME=VALUE,... for area_ha,
        volume_m3, max_depth_m and catchment_km2.
    """

def watershed(
    dem: RasterSource,
    *,
    progress: Progress | None = None,
    outlet: PlaceSource,
    crs: str | int | CRS | None = None,
    snap_m: float | None = None,
    stream_area_km2: float | None = 1.0,
    vertical_unit: str | None = None,
    cover: Source | None = None,
    legend: TableSource | None = None,
    class_field: str | Sequence[str] | None = None,
    share_field: str | Sequence[str] | None = None,
    crosswalk: TableSource | None = None,
    class_priority: str | int | Sequence[str | int] | None = None,
    biomes: Source | None = None,
    biome_field: str | None = None,
    climate_layer: Source | None = None,
    climate_field: str | None = None,
    assume_crs: str | int | CRS | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    nodata: float | None = None,
    expect: str | Mapping[str, float] | None = None,
) -> Results:
    """Delineate the basin above an outlet, with its streams and its descriptors.

    Parameters
    ----------
    outlet
        The basin's outlet, on the river at the dam: X,Y.
    crs
        CRS of typed coordinates. By default the DEM's, or the outline's if there is no DEM.
    snap_m
        How far the outlet may move onto the stream. By default three cells.
    stream_area_km2
        Drained area at which a stream begins.
    vertical_unit
        Unit of its values. By default the one that the file states, else metres.
    cover
        Land cover, as a raster or as polygons.
    legend
        What the classes mean: a built-in legend or a table.
    class_field
        Field of the cover's polygons or attribute table that holds the class; several with a
        crosswalk.
    share_field
        Fields with the shares of a polygon's components. TEM's SDEC_1 to SDEC_3 are found
        unaided.
    crosswalk
        Table that maps one or several fields to a class.
    class_priority
        Classes in the order that they win where polygons overlap. Otherwise the smaller polygon
        wins.
    biomes
        Layer of biomes, for their shares of the basin.
    biome_field
        Field that names the biomes.
    climate_layer
        Layer of climates, for their shares of the basin.
    climate_field
        Field that names the climates.
    assume_crs
        CRS of any layer or table that has none, such as EPSG:25830.
    decimal
        Decimal mark of tables, where a cell such as 1,234 could be read both ways.
    date_order
        Order of day and month, where a cell such as 03/04/2021 could be read both ways.
    encoding
        Encoding of tables that are not Unicode. By default cp1252.
    nodata
        A value that marks cells without data in every raster.
    expect
        Figures that you already know, to check the results against: NAME=VALUE,... for area_ha,
        volume_m3, max_depth_m and catchment_km2.
    """

def sites(
    frame: VectorSource,
    *,
    progress: Progress | None = None,
    count: int | None = None,
    stratum_field: str | None = None,
    method: str | None = "grts",
    reserves: int | None = 0,
    seed: int | None = None,
    allocation: str | None = "proportional",
    counts: str | Mapping[str, int] | None = None,
    deviations: str | Mapping[str, float] | None = None,
    minimum: int | None = 2,
    precision_percent: float | None = None,
    variation: float | None = None,
    expected_mean: float | None = None,
    existing: VectorSource | None = None,
    spacing_m: float | None = 0.0,
    shore_distance_m: float | None = 0.0,
    exclude: VectorSource | None = None,
    deeper_than_m: float | None = None,
    shallower_than_m: float | None = None,
    depth: Source | None = None,
    bed: Source | None = None,
    depth_field: str | None = None,
    depth_sign: str | None = None,
    band_label: str | None = None,
    vertical_unit: str | None = None,
    cell_m: float | None = None,
    survey_level_m: float | None = None,
    keep_outliers: bool | None = False,
    level_m: float | None = None,
    level_ft: float | None = None,
    where: str | None = None,
    inner_polygons: str | None = None,
    assume_crs: str | int | CRS | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    nodata: float | None = None,
) -> Results:
    """Draw random sampling sites with their weights, a map, handheld files and a field sheet.

    Parameters
    ----------
    count
        Number of base sites in all.
    stratum_field
        Field of the frame that names the strata.
    method
        Spatially balanced, or simple random.
    reserves
        Ordered reserve sites in each stratum.
    seed
        Seed of the random draws. Sites get a new one by default; it is always recorded.
    allocation
        How the count is shared among strata.
    counts
        In place of a count, sites by stratum: NAME=N,NAME=N.
    deviations
        Earlier standard deviations by stratum, NAME=VALUE,...; for Neyman and the planner.
    minimum
        Fewest sites in a stratum. Two give it a variance.
    precision_percent
        In place of a count, the wanted half-width of the 95% interval, as a share of the mean.
    variation
        For the planner: the expected standard deviation over the mean.
    expected_mean
        For the planner with deviations: the expected mean, in their unit.
    existing
        Sites to keep, as points or a table. They count towards the total.
    spacing_m
        Least distance between any two sites, in metres.
    shore_distance_m
        Least distance from the shore, in metres.
    exclude
        Where no site may be, such as the dam's safety zone.
    deeper_than_m
        Sample only water at least this deep.
    shallower_than_m
        Sample only water shallower than this.
    depth
        Depths: a raster, soundings (points or a table), or contour lines or polygons.
    bed
        Bed elevations, in the same forms. Needs the level.
    depth_field
        Field or column that holds the depths or elevations; Z for the geometry's own.
    depth_sign
        Sign of depths below the surface, where the values leave doubt.
    band_label
        Which limit labels each contour band, where the bands leave doubt.
    vertical_unit
        Unit of its values. By default the one that the file states, else metres.
    cell_m
        Cell size for gridding soundings and contours, in metres.
    survey_level_m
        Water level during the survey, if not full supply. A DEM then gives the ground above it.
    keep_outliers
        Keep soundings that look like a sounder's dropouts and spikes.
    level_m
        Water level at full supply, in metres.
    level_ft
        The same level in feet, in its place.
    where
        SQL filter on the fields, such as "name = 'Cowan'".
    inner_polygons
        What a polygon wholly inside another of the outline is. By default water, with a
        warning.
    assume_crs
        CRS of any layer or table that has none, such as EPSG:25830.
    decimal
        Decimal mark of tables, where a cell such as 1,234 could be read both ways.
    date_order
        Order of day and month, where a cell such as 03/04/2021 could be read both ways.
    encoding
        Encoding of tables that are not Unicode. By default cp1252.
    nodata
        A value that marks cells without data in every raster.
    """

def flux(
    kind: str,
    table: TableSource,
    *,
    progress: Progress | None = None,
    log: TableSource | None = None,
    closure_s: float | None = None,
    dead_band_s: float | None = 0.0,
    clock_offset_s: float | None = 0.0,
    fit: str | None = "linear",
    wind_model: str | None = "cole-caraco",
    volume_l: float | None = None,
    area_m2: float | None = None,
    temperature_c: float | None = None,
    pressure_kpa: float | None = None,
    soil: bool | None = False,
    ignore_water_vapour: bool | None = False,
    min_r_squared: float | None = 0.85,
    max_p_value: float | None = 0.002,
    low_flux_percent: float | None = 1.0,
    reading_uncertainty_percent: float | None = 5.0,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> Results:
    """Calculate fluxes from field readings.

    `kind` is "chamber", "funnel", "headspace", "degassing", "burial" or "diffusion".

    Parameters
    ----------
    log
        A row for each closure: its site, start and chamber; or the edited chamber_log.csv.
    closure_s
        Seconds from a start within which the closure ends. By default up to the next start, or
        600.
    dead_band_s
        Seconds cut from the start of each closure.
    clock_offset_s
        Seconds to add to the analyser's clock.
    fit
        Which gives the flux: the line, or the Hutchinson-Mosier curve where that is better.
    wind_model
        How the wind gives the transfer velocity, for diffusion from dissolved gas.
    volume_l
        Air volume of the chamber, in litres.
    area_m2
        Area under the chamber, or of the funnel's or trap's mouth.
    temperature_c
        Temperature of the gas, in °C.
    pressure_kpa
        Air pressure, in kPa.
    soil
        The chambers stood on soil, so steps in CH4 are not taken for bubbles.
    ignore_water_vapour
        The readings are of dry air, so do not dry them again.
    min_r_squared
        R² above which a chamber's fit is accepted.
    max_p_value
        p below which it is accepted.
    low_flux_percent
        Any fit is accepted whose residual error is under this share of the mean concentration.
    reading_uncertainty_percent
        Standard uncertainty of a reading that has no replicate.
    decimal
        Decimal mark of tables, where a cell such as 1,234 could be read both ways.
    date_order
        Order of day and month, where a cell such as 03/04/2021 could be read both ways.
    encoding
        Encoding of tables that are not Unicode. By default cp1252.
    """

def estimate(
    table: TableSource,
    *,
    progress: Progress | None = None,
    value: str,
    unit: str,
    weight_field: str | None = None,
    reweight: bool | None = False,
    strata: VectorSource | None = None,
    stratum_field: str | None = None,
    by: str | Sequence[str] | None = None,
    x: str | None = None,
    y: str | None = None,
    crs: str | int | CRS | None = None,
    estimator: str | None = "mean",
    variance: str | None = "simple",
    interval: str | None = "t",
    seed: int | None = None,
    assume_crs: str | int | CRS | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    nodata: float | None = None,
) -> Results:
    """Estimate a mean and a total with a 95% interval, from values at sites.

    Parameters
    ----------
    value
        Column of the values.
    unit
        Their unit, such as 'mg CH4/m2/d'.
    weight_field
        Column of the area that each site stands for.
    reweight
        Share each stratum's whole weight among its sites that have a value.
    strata
        In place of weights, strata whose areas are measured.
    stratum_field
        Field that names the strata, in the layer or in the table.
    by
        Columns whose groups are estimated apart.
    x
        Column of the longitude or easting.
    y
        Column of the latitude or northing.
    crs
        CRS of those columns. By default the strata's, or WGS 84.
    estimator
        How site values are summarised.
    variance
        simple treats sites as independent; local is the narrower estimator for GRTS sites.
    interval
        skewed reaches higher, for fluxes with hot spots that the sites may have missed.
    seed
        Seed of the random draws. Sites get a new one by default; it is always recorded.
    assume_crs
        CRS of any layer or table that has none, such as EPSG:25830.
    decimal
        Decimal mark of tables, where a cell such as 1,234 could be read both ways.
    date_order
        Order of day and month, where a cell such as 03/04/2021 could be read both ways.
    encoding
        Encoding of tables that are not Unicode. By default cp1252.
    nodata
        A value that marks cells without data in every raster.
    """

def emissions(
    *,
    progress: Progress | None = None,
    method: str | Sequence[str] | None = None,
    area_ha: float,
    kind: str | None = None,
    climate: str | None = None,
    age_yr: float | None = None,
    gwp: str | Sequence[float] | None = "AR5",
    horizon_yr: int | None = 100,
    capacity_mw: float | None = None,
    generation_gwh_per_yr: float | None = None,
    power_share: float | None = 1.0,
    area_uncertainty_percent: float | None = 10.0,
    flooded_land_ha: float | None = None,
    ice_days: float | None = None,
    recent_share: float | None = None,
    trophic_state: str | None = None,
    chlorophyll_ug_per_l: float | None = None,
    factors: TableSource | None = None,
    turbine_flow_m3_per_s: float | None = None,
    spillway_flow_m3_per_s: float | None = None,
    co2_intake_mg_per_l: float | None = None,
    co2_spillway_mg_per_l: float | None = None,
    co2_outflow_mg_per_l: float | None = None,
    ch4_intake_mg_per_l: float | None = None,
    ch4_spillway_mg_per_l: float | None = None,
    ch4_outflow_mg_per_l: float | None = None,
    biomass_t_dm_per_ha: float | None = None,
    carbon_fraction: float | None = 0.5,
    co2_from_soil: bool | None = False,
    soil_t_c_per_ha: float | None = None,
    location: PlaceSource | None = None,
    monthly_temperature_c: str | float | Sequence[float] | None = None,
    temperature_raster: RasterSource | None = None,
    radiance_kwh_per_m2_day: str | float | Sequence[float] | None = None,
    radiance_raster: RasterSource | None = None,
    wind_m_per_s: float | None = None,
    intake_depth_m: float | None = None,
    thermocline_m: float | None = None,
    littoral_percent: float | None = None,
    soil_carbon_kg_per_m2: float | None = None,
    river_before_percent: float | None = None,
    residence_yr: float | None = None,
    phosphorus_ug_per_l: float | None = None,
    cover_percent: str | Mapping[str, float] | None = None,
    catchment_km2: float | None = None,
    catchment_cover_percent: str | Mapping[str, float] | None = None,
    runoff_mm_per_yr: float | None = None,
    population: float | None = None,
    wastewater_treatment: str | None = None,
    land_use_intensity: str | None = None,
    landscape_climate: str | None = None,
    flow_m3_per_s: float | None = None,
    volume_m3: float | None = None,
    max_depth_m: float | None = None,
    mean_depth_m: float | None = None,
    river_length_km: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Results:
    """Calculate emissions by the IPCC methods or G-res, from an area and plain numbers.

    Parameters
    ----------
    method
        Methods to run; the first leads the report. By default those that the study has inputs
        for.
    area_ha
        Area of the reservoir, in place of an outline.
    kind
        What the water is. IPCC 2019 has factors of their own for ponds, and for canals and
        ditches.
    climate
        IPCC climate zone, or auto for the one that a coarse built-in map has there.
    age_yr
        Years since flooding in the assessment year. By default 1.
    gwp
        Warming potentials: a set's name, or two numbers for CH4 and N2O.
    horizon_yr
        Years over which totals are taken.
    capacity_mw
        Installed capacity, for the power density.
    generation_gwh_per_yr
        Electricity generated a year, for g CO2e/kWh.
    power_share
        Share of the emissions, from 0 to 1, that is charged to electricity. The rest is that of
        the reservoir's other purposes.
    area_uncertainty_percent
        Half-width of the area's 95% interval.
    flooded_land_ha
        Area that was land before flooding. By default from the cover.
    ice_days
        Days of ice cover a year.
    recent_share
        Share of the area flooded in the last ten years (2006). By default from the age.
    trophic_state
        Trophic state (2019 Tier 2).
    chlorophyll_ug_per_l
        Mean annual chlorophyll-a in µg/L, in its place.
    factors
        Table of national factors, for Tier 2.
    turbine_flow_m3_per_s
        Mean flow through the turbines (2003 Tier 2).
    spillway_flow_m3_per_s
        Mean flow over the spillway.
    co2_intake_mg_per_l
        Dissolved CO2 at the intake, in mg/L.
    co2_spillway_mg_per_l
        Dissolved CO2 at the spillway. By default the intake's.
    co2_outflow_mg_per_l
        Dissolved CO2 below the dam, or at equilibrium.
    ch4_intake_mg_per_l
        Dissolved CH4 at the intake, in mg/L.
    ch4_spillway_mg_per_l
        Dissolved CH4 at the spillway. By default the intake's.
    ch4_outflow_mg_per_l
        Dissolved CH4 below the dam, or at equilibrium.
    biomass_t_dm_per_ha
        Living biomass of the flooded land, for the stock change. By default from the carbon
        table.
    carbon_fraction
        Carbon in that dry matter (Site C Eq. 6).
    co2_from_soil
        Take CO2 from the flooded land's soil carbon, not its zone's mean (2019 Tier 2).
    soil_t_c_per_ha
        That soil carbon, to 30 cm. By default from the carbon table.
    location
        Longitude and latitude of the reservoir, in place of an outline: LON,LAT.
    monthly_temperature_c
        Mean air temperature of the twelve months from January, in °C.
    temperature_raster
        In its place, a raster or NetCDF of twelve bands, or a folder of twelve files.
    radiance_kwh_per_m2_day
        Sunlight on level ground, in kWh/m²/day: twelve months, or one mean. Beyond 40° of
        latitude that is the mean of May to September (in the south, November to March).
    radiance_raster
        In its place, monthly rasters in the same forms.
    wind_m_per_s
        Mean wind at 10 m, for the depth of the thermocline.
    intake_depth_m
        Depth of the intake below full supply. Below the thermocline, it degasses.
    thermocline_m
        Depth of the thermocline. By default modelled from the climate.
    littoral_percent
        Share of the area under 3 m deep. By default from the depths.
    soil_carbon_kg_per_m2
        Carbon in the flooded soil, to 30 cm. By default from the carbon table.
    river_before_percent
        Share of the area that was river. By default from the cover.
    residence_yr
        Residence time of the water. By default the volume over the flow.
    phosphorus_ug_per_l
        Total phosphorus in µg/L. By default modelled from the watershed.
    cover_percent
        The area before flooding, in place of the cover: NAME=PERCENT for forest, grass_shrub,
        cropland, wetland, bare, settlement and water, with organic_ before a name for drained
        peat. Peat that is not drained is organic_wetland.
    catchment_km2
        Area of the catchment, in place of a watershed that is drawn.
    catchment_cover_percent
        Its cover, for the phosphorus: NAME=PERCENT for forest, grass_shrub, cropland, wetland,
        bare, settlement and water.
    runoff_mm_per_yr
        Its runoff, in place of the reservoir's flow.
    population
        People in the watershed, for that model.
    wastewater_treatment
        How their sewage is treated. By default not at all.
    land_use_intensity
        How intensively the catchment is farmed. By default low.
    landscape_climate
        Climate of the landscape before flooding. By default from the months.
    flow_m3_per_s
        Mean inflow, for the retention time and the river's carbon.
    volume_m3
        Volume at full supply, for G-res where there is no outline with depths.
    max_depth_m
        Maximum depth in metres, to model the depths from.
    mean_depth_m
        Mean depth in metres, to shape that model. By default a third of the maximum.
    river_length_km
        Length of the flooded river, to estimate its area from the catchment's.
    decimal
        Decimal mark of tables, where a cell such as 1,234 could be read both ways.
    encoding
        Encoding of tables that are not Unicode. By default cp1252.
    """

def inventory(
    reservoirs: VectorSource,
    *,
    progress: Progress | None = None,
    year: str | int | Sequence[str | int],
    flooded_year_field: str | None = None,
    area_field: str | None = None,
    area_unit: str | None = None,
    x: str | None = None,
    y: str | None = None,
    kind_field: str | None = None,
    ponds_under_ha: float | None = None,
    canal_width_m: float | None = None,
    count_once: str | None = None,
    water_before_field: str | None = None,
    kind: str | None = None,
    climate: str | None = None,
    climate_layer: Source | None = None,
    climate_field: str | None = None,
    climate_normals: bool | None = False,
    nearest_zone_km: float | None = 25.0,
    unknown_year: int | None = None,
    id_field: str | None = None,
    method: str | None = "ipcc2019-tier1",
    factors: TableSource | None = None,
    area_uncertainty_percent: float | None = 10.0,
    gwp: str | Sequence[float] | None = "AR5",
    cover: RasterSource | None = None,
    legend: TableSource | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: FilePath | None = None,
    where: str | None = None,
    name: str | None = None,
    assume_crs: str | int | CRS | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    nodata: float | None = None,
    expect: str | Mapping[str, float] | None = None,
) -> Results:
    """Calculate the emissions of many reservoirs, with totals by climate and IPCC category.

    Parameters
    ----------
    year
        Inventory year, or a series such as 2000-2020.
    flooded_year_field
        Field of the year of flooding. Ponds and canals need none.
    area_field
        Field of the water's area, where its name does not tell.
    area_unit
        Unit of that area, where the field's name has none.
    x
        Field of the longitude or easting, where its name does not tell.
    y
        Field of the latitude or northing.
    kind_field
        Field that says reservoir, pond, saline pond, canal or ditch.
    ponds_under_ha
        Take water bodies of no stated kind under this area for ponds. The usual limit is 8.
    canal_width_m
        Width of canals that have none in a field width_m.
    count_once
        Count once the rows that share an id; or, with area, also neighbours of the very same
        area.
    water_before_field
        Field of the area that was water before the dam. By default one named like
        water_before_ha.
    kind
        What the water is. IPCC 2019 has factors of their own for ponds, and for canals and
        ditches.
    climate
        IPCC climate zone, or auto for the one that a coarse built-in map has there.
    climate_layer
        Climate zones: polygons, or a raster of the codes 1 to 12. A reservoir in several is
        split by area.
    climate_field
        Field of the climate zone: in the climate layer if there is one, else in the reservoirs.
    climate_normals
        Find each climate by the IPCC decision tree, from columns of normals.
    nearest_zone_km
        How far from every zone a reservoir may be and still take the nearest.
    unknown_year
        Year to take where that of flooding is unknown. Otherwise those are left out and
        flagged.
    id_field
        Field that identifies each reservoir. By default 'id', or its number.
    method
        The IPCC method.
    factors
        Table of national factors, for Tier 2.
    area_uncertainty_percent
        Half-width of the area's 95% interval.
    gwp
        Warming potentials: a set's name, or two numbers for CH4 and N2O.
    cover
        Cover raster, for the land that each reservoir flooded.
    legend
        What the classes mean: a built-in legend or a table.
    workers
        Local processes. By default one for each core.
    scheduler
        Address of a dask.distributed scheduler, in their place.
    checkpoint
        Folder in which finished reservoirs are kept, so that a stopped run resumes. By default
        in or beside the output.
    where
        SQL filter on the fields, such as "name = 'Cowan'".
    name
        Title of the report.
    assume_crs
        CRS of any layer or table that has none, such as EPSG:25830.
    decimal
        Decimal mark of tables, where a cell such as 1,234 could be read both ways.
    date_order
        Order of day and month, where a cell such as 03/04/2021 could be read both ways.
    encoding
        Encoding of tables that are not Unicode. By default cp1252.
    nodata
        A value that marks cells without data in every raster.
    expect
        Figures that you already know, to check the results against: NAME=VALUE,... for area_ha,
        volume_m3, max_depth_m and catchment_km2.
    """

def screen(
    dams: Source,
    *,
    progress: Progress | None = None,
    gwp: str | Sequence[float] | None = "AR5",
    climate: str | None = None,
    name: str | None = None,
    dem: RasterSource | None = None,
    dem_unit: str | None = None,
    cover: Source | None = None,
    legend: TableSource | None = None,
    class_field: str | Sequence[str] | None = None,
    open_water: str | None = None,
    cover_from: str | None = None,
    depth: Source | None = None,
    soil_raster: RasterSource | None = None,
    soil_unit: str | None = None,
    monthly_temperature_c: str | float | Sequence[float] | None = None,
    temperature_raster: RasterSource | None = None,
    radiance_kwh_per_m2_day: str | float | Sequence[float] | None = None,
    radiance_raster: RasterSource | None = None,
    wind_m_per_s: float | None = None,
    soil_carbon_kg_per_m2: float | None = None,
    phosphorus_ug_per_l: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: FilePath | None = None,
    assume_crs: str | int | CRS | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    nodata: float | None = None,
) -> Results:
    """Screen every dam in a list by G-res, with Tier 1 beside it and the lenders' verdicts.

    Parameters
    ----------
    gwp
        Warming potentials: a set's name, or two numbers for CH4 and N2O.
    climate
        IPCC climate zone, or auto for the one that a coarse built-in map has there.
    name
        Title of the report.
    dem
        Elevation model of the land before flooding: a raster, or its tiles.
    dem_unit
        Unit of its values. By default the one that the file states, else metres.
    cover
        Land cover, as a raster or as polygons.
    legend
        What the classes mean: a built-in legend or a table.
    class_field
        Field of the cover's polygons or attribute table that holds the class; several with a
        crosswalk.
    open_water
        Compartment of water that the legend does not tell apart. By default river, with a
        warning.
    cover_from
        For a map that shows the reservoir's water: buffer takes the land's classes from around
        it; map says that the water was there before.
    depth
        Depths: a raster, soundings (points or a table), or contour lines or polygons.
    soil_raster
        Raster of soil carbon, in place of the mineral soil's densities.
    soil_unit
        Unit of that soil carbon.
    monthly_temperature_c
        Mean air temperature of the twelve months from January, in °C.
    temperature_raster
        In its place, a raster or NetCDF of twelve bands, or a folder of twelve files.
    radiance_kwh_per_m2_day
        Sunlight on level ground, in kWh/m²/day: twelve months, or one mean. Beyond 40° of
        latitude that is the mean of May to September (in the south, November to March).
    radiance_raster
        In its place, monthly rasters in the same forms.
    wind_m_per_s
        Mean wind at 10 m, for the depth of the thermocline.
    soil_carbon_kg_per_m2
        Carbon in the flooded soil, to 30 cm. By default from the carbon table.
    phosphorus_ug_per_l
        Total phosphorus in µg/L. By default modelled from the watershed.
    workers
        Local processes. By default one for each core.
    scheduler
        Address of a dask.distributed scheduler, in their place.
    checkpoint
        Folder in which finished reservoirs are kept, so that a stopped run resumes. By default
        in or beside the output.
    assume_crs
        CRS of any layer or table that has none, such as EPSG:25830.
    decimal
        Decimal mark of tables, where a cell such as 1,234 could be read both ways.
    date_order
        Order of day and month, where a cell such as 03/04/2021 could be read both ways.
    encoding
        Encoding of tables that are not Unicode. By default cp1252.
    nodata
        A value that marks cells without data in every raster.
    """
