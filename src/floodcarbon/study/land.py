"""Settings for the reservoir and the layers around it."""

from typing import Annotated

from floodcarbon.common import limits, vocabulary
from floodcarbon.common.aliases import Source
from floodcarbon.common.units import METRES_PER_LENGTH_UNIT
from floodcarbon.study import needs
from floodcarbon.study.kinds import (
    AnyLayer,
    Codes,
    Column,
    Columns,
    Crs,
    Flag,
    MaybeNumber,
    Number,
    Numbers,
    Point,
    PointOrLine,
    Polygons,
    RasterLayer,
    Section,
    TableFile,
    Text,
    Vector,
    name_or_table,
    one_of,
    setting,
)
from floodcarbon.study.needs import Need, is_given, one_of_settings

VerticalUnit = Annotated[str | None, *one_of("vertical unit", *METRES_PER_LENGTH_UNIT)]
LegendName = Annotated[Source | None, *name_or_table("legend", *vocabulary.LEGENDS)]
DensityUnit = Annotated[str | None, *one_of("unit", *vocabulary.T_C_PER_HA)]
_LEAST_SHARE = 1e-12
_FOR_GRES = Need(lambda run: run.study.gres, "without G-res", ("emissions",))
_UNIT_MEANING = "Unit of its values. By default the one that the file states, else metres."


class Files(Section):
    """Answers to what a file cannot say of itself."""

    assume_crs: Crs = setting(None, "CRS of any layer or table that has none, such as EPSG:25830.")
    decimal: Annotated[str | None, *one_of("decimal mark", "point", "comma")] = setting(
        None, "Decimal mark of tables, where a cell such as 1,234 could be read both ways."
    )
    date_order: Annotated[str | None, *one_of("date order", "dmy", "mdy")] = setting(
        None, "Order of day and month, where a cell such as 03/04/2021 could be read both ways."
    )
    encoding: Text = setting(None, "Encoding of tables that are not Unicode. By default cp1252.")
    nodata: MaybeNumber = setting(None, "A value that marks cells without data in every raster.")


class Reservoir(Section):
    """The reservoir, its dam and its power plant."""

    outline: Polygons = setting(
        None, "The water at full supply. All its polygons are one reservoir."
    )
    where: Text = setting(None, "SQL filter on the fields, such as \"name = 'Cowan'\".")
    inner_polygons: Annotated[str | None, *one_of("kind of polygon", "islands", "water")] = setting(
        None,
        "What a polygon wholly inside another of the outline is. By default water, with a warning.",
    )
    area_ha: MaybeNumber = setting(
        None, "Area of the reservoir, in place of an outline.", gt=0, le=1e8
    )
    kind: Annotated[str | None, *one_of("kind of water body", *vocabulary.WATER_KINDS)] = setting(
        None,
        "What the water is. IPCC 2019 has factors of their own for ponds, and for canals and "
        "ditches.",
    )
    location: Point = setting(
        None,
        "Longitude and latitude of the reservoir, in place of an outline: LON,LAT.",
        needs=Need(
            lambda run: run.study.gres or run.study.climate in (None, vocabulary.AUTO),
            "it only serves to check the climate",
            ("emissions",),
            is_harmless=True,
        ),
    )
    shoreline_km: MaybeNumber = setting(
        None, "Length of the shoreline, in place of an outline.", ge=0
    )
    age_yr: MaybeNumber = setting(
        None,
        "Years since flooding in the assessment year. By default 1.",
        flag="age",
        ge=0,
        le=limits.YEARS,
    )
    dam: PointOrLine = setting(
        None,
        "The dam: a point X,Y on the river, or X1,Y1,X2,Y2 for its line, or a layer of either.",
    )
    crs: Crs = setting(
        None,
        "CRS of typed coordinates. By default the DEM's, or the outline's if there is no DEM.",
        needs=Need(
            lambda run: any(
                isinstance(place, tuple)
                for place in (
                    run.study.reservoir.dam,
                    run.study.flood.upstream,
                    run.study.watershed.outlet,
                )
            ),
            "without typed coordinates",
        ),
    )
    level_m: MaybeNumber = setting(
        None,
        "Water level at full supply, in metres.",
        flag="level",
        ge=-500,
        le=9000,
        needs=needs.LEVEL,
    )
    level_ft: MaybeNumber = setting(
        None, "The same level in feet, in its place.", ge=-1600, le=30_000, needs=needs.LEVEL
    )
    height_m: MaybeNumber = setting(
        None,
        "In place of the level, the water's height above the river at the dam, in metres.",
        flag="height",
        gt=0,
        le=400,
        needs=Need(lambda run: run.floods, "unless the pool is drawn from a DEM"),
    )
    min_level_m: MaybeNumber = setting(
        None, "Minimum operating level, in metres.", flag="min-level", ge=-500, le=9000
    )
    flow_m3_per_s: MaybeNumber = setting(
        None,
        "Mean inflow, for the retention time and the river's carbon.",
        gt=0,
        needs=Need(lambda run: run.command == "run" or run.study.gres, "without G-res"),
    )
    volume_m3: MaybeNumber = setting(
        None,
        "Volume at full supply, for G-res where there is no outline with depths.",
        gt=0,
        le=1e14,
        needs=Need(lambda run: run.study.gres, "without G-res"),
    )
    capacity_mw: MaybeNumber = setting(None, "Installed capacity, for the power density.", gt=0)
    generation_gwh_per_yr: MaybeNumber = setting(
        None, "Electricity generated a year, for g CO2e/kWh.", flag="generation-gwh", gt=0
    )

    power_share: Number = setting(
        1.0,
        "Share of the emissions, from 0 to 1, that is charged to electricity. The rest is that of "
        "the reservoir's other purposes.",
        ge=0,
        le=1,
        needs=one_of_settings("reservoir.generation_gwh_per_yr"),
    )

    @property
    def charged_generation_gwh_per_yr(self) -> float | None:
        """The generation divided by `power_share`, or None if there is no generation.

        Dividing the whole emissions by it gives the part of them that is charged to each kWh.
        """
        if self.generation_gwh_per_yr is None:
            return None
        return self.generation_gwh_per_yr / max(self.power_share, _LEAST_SHARE)

    @property
    def is_pond_or_canal(self) -> bool:
        return self.kind not in (None, vocabulary.RESERVOIR)


class Cover(Section):
    """Land cover before flooding."""

    layer: AnyLayer = setting(None, "Land cover, as a raster or as polygons.", name="cover")
    areas: TableFile = setting(
        None, "In place of layers, a table of class, flooded_ha and buffer_ha."
    )
    legend: LegendName = setting(
        None, "What the classes mean: a built-in legend or a table.", needs=needs.ANY_COVER
    )
    class_field: Columns = setting(
        [],
        "Field of the cover's polygons or attribute table that holds the class; several with a "
        "crosswalk.",
        needs=needs.COVER_MAP,
    )
    share_field: Columns = setting(
        [],
        "Fields with the shares of a polygon's components. TEM's SDEC_1 to SDEC_3 are found "
        "unaided.",
        needs=needs.COVER_MAP,
    )
    cover_from: Annotated[str | None, *one_of("source of the cover", "buffer", "map")] = setting(
        None,
        "For a map that shows the reservoir's water: buffer takes the land's classes from around "
        "it; map says that the water was there before.",
        needs=needs.COVER_MAP,
    )
    crosswalk: TableFile = setting(
        None, "Table that maps one or several fields to a class.", needs=needs.COVER_MAP
    )
    class_priority: Codes = setting(
        [],
        "Classes in the order that they win where polygons overlap. Otherwise the smaller polygon "
        "wins.",
        needs=needs.COVER_MAP,
    )
    buffer_m: Number = setting(
        30.0, "Width of the shoreline buffer, in metres.", flag="buffer", ge=0, le=limits.BUFFER_M
    )
    open_water: Annotated[str | None, *one_of("open water", "river", "lake")] = setting(
        None,
        "Compartment of water that the legend does not tell apart. By default river, with a "
        "warning.",
        needs=(
            needs.ANY_COVER,
            Need(
                lambda run: run.has_water_in_doubt,
                "the legend left no water in doubt",
                is_harmless=True,
            ),
        ),
    )
    floodplain: Polygons = setting(
        None, "Your own floodplain polygons, in place of the legend's.", needs=needs.COVER_MAP
    )
    river: Polygons = setting(
        None,
        "Your own polygons of the rivers before flooding.",
        needs=Need(
            lambda run: (
                is_given(run, "cover.layer")
                or (run.command in ("strata", "run") and is_given(run, "reservoir.outline"))
            ),
            needs.COVER_MAP.without,
        ),
    )
    lake: Polygons = setting(
        None, "Your own polygons of the lakes before flooding.", needs=needs.COVER_MAP
    )
    slope_dem: RasterLayer = setting(
        None, "DEM for surface areas along the slope, given beside the map areas.", flag="dem"
    )
    map_cell_m: MaybeNumber = setting(
        None,
        "Cell size of the cover and carbon maps. It changes no table.",
        flag="map-cell",
        gt=0.01,
        needs=needs.COVER_MAP,
    )


class Carbon(Section):
    """Carbon in the flooded land. Without densities, the IPCC defaults for the climate are used."""

    densities: Annotated[Source | None, *name_or_table("densities", *vocabulary.DENSITY_SETS)] = (
        setting(None, "Carbon per hectare by class: a built-in set or a table.")
    )
    biomass_raster: RasterLayer = setting(
        None, "Raster of above-ground biomass, in place of that pool's densities."
    )
    biomass_field: Column = setting(
        None, "In its place, a field of the cover with each polygon's biomass."
    )
    biomass_unit: DensityUnit = setting(
        None, "Unit of that biomass. Dry matter (dm) is 47% carbon.", needs=needs.BIOMASS
    )
    root_shoot_ratio: MaybeNumber = setting(
        None,
        "Roots over above-ground biomass, to take roots from it too.",
        ge=0,
        le=20,
        needs=needs.BIOMASS,
    )
    soil_raster: RasterLayer = setting(
        None, "Raster of soil carbon, in place of the mineral soil's densities."
    )
    soil_field: Column = setting(
        None, "In its place, a field of the cover with each polygon's soil carbon."
    )
    soil_unit: DensityUnit = setting(
        None,
        "Unit of that soil carbon.",
        needs=one_of_settings(
            "carbon.soil_raster", "carbon.soil_field", called="a soil raster or field"
        ),
    )


class Terrain(Section):
    """The elevation model, for flooding and for the watershed."""

    dem: RasterLayer = setting(
        None,
        "Elevation model of the land before flooding: a raster, or its tiles.",
        needs=one_of_settings("reservoir.level_m", "reservoir.level_ft").within("zones"),
    )
    vertical_unit: VerticalUnit = setting(
        None,
        _UNIT_MEANING,
        needs=one_of_settings("terrain.dem", "cover.slope_dem", "watershed.dem", called="a DEM"),
    )


class Flood(Section):
    """Draw the outline from the DEM, the dam and the level."""

    upstream: Point = setting(
        None,
        "A point upstream of the dam: X,Y. By default the side is worked out from the terrain.",
    )
    compare_levels_m: Numbers = setting(
        [],
        "Other levels to compare, in metres, with commas between.",
        flag="compare-levels",
        max_length=limits.LEVELS,
    )


class Depth(Section):
    """Depths. Give one of layer, bed, area_table and max_depth_m."""

    layer: AnyLayer = setting(
        None,
        "Depths: a raster, soundings (points or a table), or contour lines or polygons.",
        name="depth",
        needs=needs.SEDIMENTATION_DEPTH,
    )
    bed: AnyLayer = setting(
        None, "Bed elevations, in the same forms. Needs the level.", needs=needs.SEDIMENTATION_DEPTH
    )
    area_table: TableFile = setting(
        None, "Table of the water's area at each depth or level.", needs=needs.SEDIMENTATION_DEPTH
    )
    max_depth_m: MaybeNumber = setting(
        None,
        "Maximum depth in metres, to model the depths from.",
        flag="max-depth",
        gt=0,
        le=1700,
        needs=(needs.SEDIMENTATION_DEPTH, _FOR_GRES),
    )
    mean_depth_m: MaybeNumber = setting(
        None,
        "Mean depth in metres, to shape that model. By default a third of the maximum.",
        flag="mean-depth",
        gt=0,
        needs=(needs.SEDIMENTATION_DEPTH, _FOR_GRES),
    )
    field: Column = setting(
        None,
        "Field or column that holds the depths or elevations; Z for the geometry's own.",
        name="depth_field",
        needs=needs.SURVEY_POINTS,
    )
    sign: Annotated[str | None, *one_of("sign", "positive", "negative")] = setting(
        None,
        "Sign of depths below the surface, where the values leave doubt.",
        name="depth_sign",
        needs=one_of_settings("depth.layer"),
    )
    band_label: Annotated[str | None, *one_of("limit", "shallower", "deeper")] = setting(
        None,
        "Which limit labels each contour band, where the bands leave doubt.",
        needs=needs.SURVEY_POINTS,
    )
    vertical_unit: VerticalUnit = setting(
        None,
        _UNIT_MEANING,
        needs=one_of_settings("depth.layer", "depth.bed", "depth.area_table", called="a survey"),
    )
    survey_level_m: MaybeNumber = setting(
        None,
        "Water level during the survey, if not full supply. A DEM then gives the ground above it.",
        flag="survey-level",
        ge=-500,
        le=9000,
        needs=needs.SURVEY,
    )
    keep_outliers: Flag = setting(
        False,
        "Keep soundings that look like a sounder's dropouts and spikes.",
        needs=needs.SURVEY_POINTS,
    )
    cell_m: MaybeNumber = setting(
        None,
        "Cell size for gridding soundings and contours, in metres.",
        flag="cell",
        gt=0.01,
        needs=Need(
            lambda run: (
                run.has_survey_points or (needs.SURVEY.is_met(run) and is_given(run, "terrain.dem"))
            ),
            needs.SURVEY_POINTS.without,
        ),
    )
    littoral_m: Number = setting(
        vocabulary.LITTORAL_M,
        "Depth at which the littoral zone ends, in metres.",
        flag="littoral-depth",
        gt=0,
        needs=needs.DEPTHS,
    )
    ebullition_m: Number = setting(
        vocabulary.EBULLITION_M,
        "Depth at which the ebullition zone ends, in metres.",
        flag="ebullition-depth",
        gt=0,
        needs=needs.DEPTHS,
    )
    slice_m: MaybeNumber = setting(
        None,
        "Thickness of the hypsography's slices, in metres.",
        flag="slice",
        ge=0.01,
        needs=needs.DEPTHS,
    )


class Strata(Section):
    """Strata, and the other areas that IEA campaigns sample. They are drawn when there is a dam."""

    layer: Polygons = setting(None, "Your own strata, in place of drawn ones.", name="strata")
    field: Column = setting(
        None,
        "Field that names the strata.",
        name="stratum_field",
        needs=one_of_settings("strata.layer"),
    )
    forebay_share: Number = setting(
        0.15,
        "Share of the distance from the dam to the farthest water that is forebay.",
        ge=0,
        le=1,
        needs=needs.DRAWN_STRATA,
    )
    upstream_share: Number = setting(
        0.33,
        "Share of that distance, at the far end, that is upstream.",
        ge=0,
        le=1,
        needs=needs.DRAWN_STRATA,
    )
    cove_width_m: MaybeNumber = setting(
        None,
        "Side arms narrower than this are coves. By default 3/4 of the main channel's median "
        "width.",
        flag="cove-width",
        gt=0,
        needs=needs.DRAWN_STRATA,
    )
    cove_length_m: MaybeNumber = setting(
        None,
        "Shortest side arm that is a cove. By default half that width.",
        flag="cove-length",
        ge=0,
        needs=needs.DRAWN_STRATA,
    )
    downstream_river: Vector = setting(None, "The river below the dam, as polygons or as a line.")
    downstream_width_m: MaybeNumber = setting(
        None,
        "Width of that river, if it is a line.",
        flag="downstream-width",
        gt=0,
        le=limits.BUFFER_M,
        needs=needs.DOWNSTREAM_RIVER,
    )
    downstream_length_km: MaybeNumber = setting(
        None,
        "Length of the downstream reach. By default all of the river.",
        gt=0,
        needs=needs.DOWNSTREAM_RIVER,
    )
    bank_buffer_m: Number = setting(
        2.0,
        "Width of the strip along river banks where bubbles rise.",
        flag="bank-buffer",
        gt=0,
        le=limits.BUFFER_M,
        needs=one_of_settings("strata.downstream_river", "cover.river", called="a river"),
    )
    sedimentation_zone: Polygons = setting(None, "Where sediment settles for good.")
    sedimentation_depth_m: MaybeNumber = setting(
        None, "In its place, the depth below which it does.", flag="sedimentation-depth", ge=0
    )


class Watershed(Section):
    """The basin above the reservoir."""

    outlet: Point = setting(None, "The basin's outlet, on the river at the dam: X,Y.")
    dem: RasterLayer = setting(None, "DEM of the whole basin. By default the terrain's.")
    snap_m: MaybeNumber = setting(
        None,
        "How far the outlet may move onto the stream. By default three cells.",
        flag="snap",
        ge=0,
    )
    stream_area_km2: Number = setting(1.0, "Drained area at which a stream begins.", gt=0)
    biomes: AnyLayer = setting(None, "Layer of biomes, for their shares of the basin.")
    biome_field: Column = setting(
        None, "Field that names the biomes.", needs=one_of_settings("watershed.biomes")
    )
    climate_layer: AnyLayer = setting(None, "Layer of climates, for their shares of the basin.")
    climate_field: Column = setting(
        None, "Field that names the climates.", needs=one_of_settings("watershed.climate_layer")
    )


class Gather(Section):
    """Where public data are gathered for."""

    at: Point = setting(None, "The dam's place on the river, as longitude and latitude: LON,LAT.")
    dams: Vector = setting(
        None, "In its place, many dams: a table or a layer of points with levels, or of outlines."
    )


class Portfolio(Section):
    """Many dams to screen."""

    dams: Vector = setting(
        None, "A table of dams, a layer of their outlines or points, or RE-Emission's JSON inputs."
    )
