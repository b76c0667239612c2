"""Settings for the land: its cover, its carbon, its terrain and the watershed."""

from typing import Annotated

from floodcarbon.common import limits, vocabulary
from floodcarbon.common.aliases import Source
from floodcarbon.study import needs
from floodcarbon.study.kinds import (
    VERTICAL_UNIT_MEANING,
    AnyLayer,
    Codes,
    Column,
    Columns,
    MaybeNumber,
    Number,
    Numbers,
    Point,
    Polygons,
    RasterLayer,
    Section,
    TableFile,
    VerticalUnit,
    name_or_table,
    one_of,
    setting,
)
from floodcarbon.study.needs import Need, is_given, one_of_settings

LegendName = Annotated[Source | None, *name_or_table("legend", *vocabulary.LEGENDS)]
DensityUnit = Annotated[str | None, *one_of("unit", *vocabulary.T_C_PER_HA)]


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
        VERTICAL_UNIT_MEANING,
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
