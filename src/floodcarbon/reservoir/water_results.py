"""Steps on the water's shape: zones, operating levels and strata."""

import math

import pandas as pd
import shapely

from floodcarbon.common import mention, names, palette
from floodcarbon.common.inputs import is_trial
from floodcarbon.common.notices import progress, warn
from floodcarbon.common.quantities import M2_PER_HA
from floodcarbon.errors import InputError
from floodcarbon.io.saving.styles import Style
from floodcarbon.io.vectors.geometries import parts_of, polygonal
from floodcarbon.reservoir.job import Job
from floodcarbon.spatial.channel import waterway_of
from floodcarbon.spatial.depth.bathymetry import Bathymetry, GriddedDepths
from floodcarbon.spatial.depth.zones import NO_DEPTH, morphometry
from floodcarbon.spatial.ground import mended
from floodcarbon.spatial.strata import require_at_shore

_LEAST_DRAWN_CELL_SHARE = 0.01
_MOST_UNSURVEYED_SHARE = 0.01


def add_zones(job: Job) -> None:
    """Add the depth zones, morphometry and hypsography, with the maps of zones and depths."""
    depths, zones, tables = job.water.depths, job.water.zones, job.results.tables
    tables["zones"] = zones.table()
    tables["morphometry"] = pd.DataFrame(
        [morphometry(job.outline, depths) | (depths.facts if depths else {})]
    )
    if depths is None:
        return
    hypsography = depths.curve.hypsography(job.footprint.level_m, job.study.depth.slice_m)
    tables["hypsography"] = hypsography.assign(depth_basis=depths.basis)
    if is_trial():
        return
    progress(0.4, "Drawing depth zones")
    # In drawing order: the ebullition zone holds the littoral, so it goes under it.
    drawn = {"reservoir": job.outline.geometry, "ebullition": None} | zones.geometries
    columns = tables["zones"].set_index("zone").loc[list(drawn)].reset_index()
    classes = palette.zone_classes(job.study.depth.littoral_m, job.study.depth.ebullition_m)
    job.add_layer("zones", drawn.values(), columns, Style("zone", classes))
    if isinstance(depths, GriddedDepths):
        if depths.suspects is not None:
            points = shapely.points(depths.suspects[["x", "y"]])
            found = depths.suspects.drop(columns=["x", "y"])
            job.add_layer("suspect_soundings", points, found, Style(colour=palette.ACCENT))
        if job.footprint.floods or depths.basis == "interpolated":
            job.results.rasters["depth"] = depths.grid()
        else:
            mask = job.land.canvas.coverage(job.outline.geometry) > _LEAST_DRAWN_CELL_SHARE
            job.results.rasters["depth"] = job.land.canvas.grid(
                mask, depths.depth_at(*job.land.canvas.centres(mask)), "m"
            )


def add_zone_cover(job: Job) -> None:
    """Add the tables of cover and carbon in each depth zone."""
    zones, rows, stocks = job.water.zones, [], []
    for zone, pieces in zones.pieces.items():
        found = job.land.flooded_cover.areas_ha(pieces) if len(pieces) else {}
        areas_ha = {code: found[code] for code in sorted(found, key=names.natural_order)}
        rows += [
            (zone, code, job.land.legend[code].label, area, zones.basis)
            for code, area in areas_ha.items()
        ]
        if job.carbon.is_known and areas_ha:
            table = job.carbon.stocks_inside(areas_ha, pieces)
            stocks.append(
                table.assign(zone=zone, depth_basis=zones.basis)[
                    ["zone", *table.columns, "depth_basis"]
                ]
            )
    job.results.tables["zone_cover"] = pd.DataFrame(
        rows, columns=["zone", "class", "label", "area_ha", "depth_basis"]
    )
    if stocks:
        job.results.tables["zone_carbon"] = pd.concat(stocks, ignore_index=True)


def add_operating_levels(job: Job) -> None:
    """Add the area, depth, shoreline and main channel at full supply and at any minimum level."""
    depths, minimum_m = job.water.depths, job.study.reservoir.min_level_m
    if job.footprint.dam is not None:
        require_at_shore(job.outline, job.footprint.dam)
    rows = [{"level": "maximum", **_at_level(job, depths, job.outline.geometry, 0.0)}]
    if minimum_m is not None:
        if depths is None or job.footprint.level_m is None:
            raise InputError(
                "A minimum operating level needs depths, and the full supply level "
                f"({mention.reservoir.level_m})."
            )
        drawdown_m = job.footprint.level_m - minimum_m
        if not 0 < drawdown_m < depths.curve.max_depth_m:
            raise InputError(
                f"The minimum level of {minimum_m:g} m must lie between the bed, at "
                f"{job.footprint.level_m - depths.curve.max_depth_m:,.1f} m, and the full supply "
                f"level of {job.footprint.level_m:g} m."
            )
        unsurveyed = mended(job.water.zones.geometries[NO_DEPTH])
        water = polygonal(depths.water_below(drawdown_m).difference(unsurveyed))
        if unsurveyed.area > _MOST_UNSURVEYED_SHARE * job.outline.geometry.area:
            warn(
                "Some water has no depth data, and counts in neither the area at the minimum level "
                "nor the drawdown zone. Both may be too small. Give depths for the whole reservoir."
            )
        exposed = job.outline.geometry.difference(water).difference(unsurveyed)
        columns = {"area_ha": [exposed.area / M2_PER_HA], "depth_basis": [depths.basis]}
        job.add_layer("drawdown", [polygonal(exposed)], columns, Style(colour="#d9b98a"))
        rows.append(
            {
                "level": "minimum",
                **_at_level(job, depths, water, drawdown_m),
                "drawdown_zone_ha": exposed.area / M2_PER_HA,
            }
        )
    job.results.tables["operating_levels"] = pd.DataFrame(rows).assign(
        depth_basis=job.water.zones.basis
    )


def _at_level(
    job: Job, depths: Bathymetry | None, water: shapely.Geometry, drawdown_m: float
) -> dict[str, float]:
    """Return the measures of `water`, whose surface is `drawdown_m` below full supply.

    At full supply, also add the main channel as a layer.
    """
    ground = job.outline.ground
    volume_m3 = float(depths.curve.volume_below(drawdown_m)) if depths else math.nan
    sounded_m2 = water.area if drawdown_m or not depths else float(depths.curve.area_m2[0])
    row = {
        "level_m": math.nan
        if job.footprint.level_m is None
        else job.footprint.level_m - drawdown_m,
        "area_ha": water.area / M2_PER_HA,
        "volume_m3": volume_m3,
        "mean_depth_m": volume_m3 / (sounded_m2 or math.nan),
    }
    if not water.area or (drawdown_m and not isinstance(depths, GriddedDepths)):
        return row  # a curve says nothing of where the lower shoreline runs
    channel = waterway_of(water, ground).main_channel(job.footprint.dam)
    if not drawdown_m:
        job.add_layer(
            "main_channel",
            [channel],
            {"length_km": [ground.length_m(channel) / 1000]},
            Style(colour=palette.INK),
        )
    return row | {
        "shoreline_km": ground.length_m(water) / 1000,
        "outer_shoreline_km": ground.length_m(shapely.get_exterior_ring(parts_of(water)[0])) / 1000,
        "main_channel_km": ground.length_m(channel) / 1000,
    }


def _add_polygons(job: Job, name: str, column: str, polygons: dict[str, shapely.Geometry]) -> None:
    table = pd.DataFrame(
        {column: list(polygons), "area_ha": [item.area / M2_PER_HA for item in polygons.values()]}
    )
    job.results.tables[name] = table
    job.add_layer(
        name,
        polygons.values(),
        table,
        Style(column, palette.strata_colours(polygons), hollow=name != "strata"),
    )


def add_strata(job: Job) -> None:
    _add_polygons(job, "strata", "stratum", job.water.strata)


def add_survey_areas(job: Job) -> None:
    """Add the dam's layer, and the IEA survey areas as a table and a layer."""
    areas = job.water.survey_areas
    if job.footprint.dam is not None:
        job.add_layer("dam", [job.footprint.dams], {"name": ["dam"]}, Style(width_mm=1.4))
    if areas:
        _add_polygons(job, "survey_areas", "area", areas)
        table = job.results["survey_areas"]
        area_ha = table.set_index("area")["area_ha"]
        banks = {
            "downstream_reach": "downstream_bank_buffer",
            "flooded_river": "flooded_river_bank_buffer",
        }
        table["not_bubbling_ha"] = table["area_ha"] - table["area"].map(banks).map(area_ha)
