"""Settings that say which reservoir, or which dams, a run is about, and how files are read."""

from typing import Annotated

from floodcarbon.common import limits, vocabulary
from floodcarbon.study import needs
from floodcarbon.study.kinds import (
    Crs,
    MaybeNumber,
    Number,
    Point,
    PointOrLine,
    Polygons,
    Section,
    Text,
    Vector,
    one_of,
    setting,
)
from floodcarbon.study.needs import Need, one_of_settings

_LEAST_SHARE = 1e-12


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
