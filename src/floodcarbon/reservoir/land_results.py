"""Steps on the land: areas and carbon."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from floodcarbon.common import palette
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import M2_PER_HA, NEGLIGIBLE_HA, POOLS
from floodcarbon.cover.carbon import check_densities, report_gaps
from floodcarbon.io.rasters.heights import open_heights
from floodcarbon.io.saving.styles import Style
from floodcarbon.reservoir.job import Job
from floodcarbon.spatial.overlay import UNMAPPED
from floodcarbon.spatial.placed_rasters import PlacedRaster
from floodcarbon.spatial.terrain.surface import surface_area_ha

# A cell is drawn if more than this share of it lies in the area that is mapped.
_LEAST_COVER_CELL_SHARE = 0.01
_LEAST_CARBON_CELL_SHARE = 0.5
_MOST_SHARE_WITHOUT_SLOPE = 0.999
"""Above this share, the DEM is taken to miss the reservoir."""


def add_outline(job: Job) -> None:
    """Add the outline as a layer, with its dam if it was drawn by flooding."""
    name = "flood" if job.footprint.floods else "outline"
    columns = {"area_ha": [job.outline.area_ha]} | (
        {"level_m": [job.footprint.level_m]} if job.footprint.floods else {}
    )
    job.add_layer(name, [job.outline.geometry], columns, Style(is_water=True))
    if job.footprint.floods:
        job.add_layer("dam", [job.footprint.dams], {"name": ["dam"]}, Style(width_mm=1.4))


def add_areas(job: Job) -> None:
    """Add the tables of areas, compartments and land change, and the buffer's layer."""
    landscape, tables = job.land.landscape, job.results.tables
    tables["areas"] = landscape.areas_table()
    tables["compartments"] = landscape.compartments_table()
    tables["land_change"] = landscape.land_change_table()
    if not job.land.has_cover_map:
        return
    if job.land.shows_reservoir:
        for name in ("areas", "compartments", "land_change"):
            tables[name]["cover_basis"] = "shows the reservoir"
    columns = {"width_m": [job.study.cover.buffer_m], "area_ha": [job.land.buffer.area / M2_PER_HA]}
    job.add_layer("buffer", [job.land.buffer], columns, Style(colour=palette.ACCENT, hollow=True))
    if job.study.cover.slope_dem is not None:
        tables["surface_areas"] = _surface_areas(job)


def add_cover_map(job: Job) -> None:
    """Add the raster `cover`: the classes of the study area, on the maps' grid."""
    codes = list(dict.fromkeys(job.land.landscape.parts["class"]))
    entries = [job.land.legend[code] for code in codes]
    colours = palette.cover_colours([entry.cover_type for entry in entries])
    mask = (
        job.land.canvas.coverage([job.outline.geometry, job.land.buffer]) > _LEAST_COVER_CELL_SHARE
    )
    classes = {
        index: (
            entry.label
            if entry.label == entry.code or entry.code == UNMAPPED
            else f"{entry.label} ({entry.code})",
            entry.colour or colours[index],
        )
        for index, entry in enumerate(entries)
    }
    job.results.rasters["cover"] = replace(
        job.land.canvas.grid(mask, job.land.cover.paint(job.land.canvas, mask, codes)),
        classes=classes,
    )


def _surface_areas(job: Job) -> pd.DataFrame:
    """Return each class's area along the slope (ha), beside its area on the map.

    Surface area = map area / cos(slope), for each cell of the DEM.
    """
    cite("Areas", "Surface area = map area / cos(slope), cell by cell of the DEM", "geometry")
    dem = open_heights(
        job.study.cover.slope_dem, "DEM", job.footprint.terrain_unit, job.footprint.level_m
    )
    terrain = PlacedRaster(dem, job.outline.ground)
    table = job.land.landscape.parts.groupby(["class", "label"], as_index=False, sort=False)[
        ["flooded_ha", "buffer_ha"]
    ].sum()
    for name, region in (("flooded", job.outline.geometry), ("buffer", job.land.buffer)):
        whole_ha, flat_ha = surface_area_ha(terrain, region)
        if name == "flooded" and flat_ha > _MOST_SHARE_WITHOUT_SLOPE * whole_ha:
            raise job.outline.apart(dem.name, dem.extent, dem.crs)
        if flat_ha >= NEGLIGIBLE_HA:
            warn(
                f"{dem.name} gives no slope for {flat_ha:,.2f} ha of the {name} area, which count "
                "as flat."
            )
        surface_ha: dict[str, float] = defaultdict(float)
        cover = job.land.flooded_cover if name == "flooded" else job.land.cover
        for piece in cover.shapes(region) if region.area else ():
            surface_ha[piece.code] += piece.share * surface_area_ha(terrain, piece.polygons)[0]
        surface_ha[UNMAPPED] += whole_ha - sum(surface_ha.values())
        table[f"{name}_surface_ha"] = table["class"].map(surface_ha) * (table[f"{name}_ha"] > 0)
    return table


def add_carbon(job: Job) -> None:
    """Add the carbon tables of the flooded land and its buffer, and any map of its density."""
    job.results.tables["carbon"] = job.carbon.flooded
    job.results.tables["carbon_buffer"] = job.carbon.in_buffer
    report_gaps(job.carbon.flooded)
    stocks = job.carbon.flooded[job.carbon.flooded["area_ha"] >= NEGLIGIBLE_HA]
    known_ha = stocks["area_ha"] - stocks["not_inventoried_ha"]
    for pool in POOLS:
        per_ha = (stocks[f"{pool}_t_c"] / known_ha.where(known_ha >= NEGLIGIBLE_HA)).to_numpy(float)
        check_densities(pool, per_ha, stocks["label"].to_numpy(), "the flooded land")
    if (cover := job.results.rasters.get("cover")) and not job.land.is_stand_in:
        mask = job.land.canvas.coverage(job.outline.geometry) > _LEAST_CARBON_CELL_SHARE
        codes = list(dict.fromkeys(job.land.landscape.parts["class"]))
        density = job.carbon.inside(codes).density_map(
            job.land.canvas, mask, np.asarray(cover.values[mask]), codes
        )
        job.results.rasters["carbon_density"] = job.land.canvas.grid(mask, density, "t C/ha")
