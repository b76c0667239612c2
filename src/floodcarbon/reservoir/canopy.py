"""How much larger the pool would be under the trees that a surface model includes."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from floodcarbon.common.findings import INFERRED, STATED
from floodcarbon.common.notices import note, recording, warn
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.raster import Raster, Window, apply
from floodcarbon.questions.asking import NOTABLE_CHANGE
from floodcarbon.questions.of_rasters import Trees
from floodcarbon.reservoir.job import Job
from floodcarbon.spatial.depth.bathymetry import GriddedDepths
from floodcarbon.spatial.placed_rasters import Canvas, PlacedRaster
from floodcarbon.spatial.terrain.dam_line import raised_to
from floodcarbon.spatial.terrain.flooding import DamSite

SURFACE_MODEL_TAG = "A surface model, which includes trees and buildings"
_BANK_M = 50
"""Ground this far above the lowered shore is lowered too, or the shore would be a cliff."""
_MOST_CELLS = 4_000_000
_SHORE_M = 3000
"""Forest is lowered up to this far from the pool."""


def includes_trees(dem: Raster) -> bool:
    """Return whether a DEM shows the tops of the trees, and not the ground under them."""
    if given := Trees.given(dem.name):
        return given == "yes"
    if SURFACE_MODEL_TAG in dem.remarks:
        Trees.record(dem.name, "yes", STATED, "It states that it is a surface model.")
        return True
    if re.search(r"(?<![a-z])dsm(?![a-z])", dem.name.casefold()):
        Trees.record(dem.name, "yes", INFERRED, "Its name says DSM, so it includes the trees.")
        return True
    return False


def add_canopy(job: Job) -> None:
    """Add the table `canopy`: the pool as it is, and with the forest's ground lower."""
    if not includes_trees(job.footprint.terrain):
        return
    name = job.footprint.terrain.name
    if not (job.land.has_cover_map and job.land.legend.classes):
        warn(f"{name} includes the trees, so a forested valley holds more water than it shows.")
        return
    parts, pool = job.land.landscape.parts, job.footprint.pool
    forest_percent = (
        100 * parts.loc[parts["cover_type"] == "forest", "flooded_ha"].sum() / pool.outline.area_ha
    )
    lowered = _under_the_trees(job)
    row = {
        "forest_percent": forest_percent,
        "lowered_by_m": float(Trees.HEIGHT_M),
        "area_ha": pool.outline.area_ha,
        "lowered_area_ha": lowered.outline.area_ha if lowered else math.nan,
        "volume_m3": pool.curve.whole_volume_m3,
        "lowered_volume_m3": lowered.curve.whole_volume_m3 if lowered else math.nan,
    }
    job.results.tables["canopy"] = pd.DataFrame([row])
    message = (
        f"{name} includes the trees, and {forest_percent:.0f}% of the pool is forest. If the "
        f"ground under forest were {Trees.HEIGHT_M:g} m lower, the pool would"
    )
    advice = "For a design, use a model of the bare ground."
    if lowered is None:
        warn(f"{message} not hold, or would run off the DEM. {advice}")
        return
    more_area = row["lowered_area_ha"] / row["area_ha"] - 1
    more_volume = row["lowered_volume_m3"] / row["volume_m3"] - 1
    message += f" have {more_area:.0%} more area and {more_volume:.0%} more volume."
    if max(more_area, more_volume) > NOTABLE_CHANGE:
        warn(f"{message} {advice}")
    else:
        note(message)


def _under_the_trees(job: Job) -> GriddedDepths | None:
    """Return the pool on a DEM that is lower wherever the cover is forest, if it holds."""
    footprint, dam = job.footprint, job.footprint.flooding_dam
    terrain = footprint.dam_site.terrain
    forest = _forest_near(job, terrain)

    def fetch(window: Window) -> tuple[Array, Array]:
        heights, valid = terrain.raster.fetch(window)
        rows, columns = np.nonzero(valid & (heights < dam.level_m + Trees.HEIGHT_M + _BANK_M))
        x, y = terrain.to_ground(columns + window.column + 0.5, rows + window.row + 0.5)
        lowered = heights.astype(np.float32)
        lowered[rows, columns] -= Trees.HEIGHT_M * forest(x, y)
        return lowered, valid

    lower = PlacedRaster(replace(terrain.raster, fetch=fetch), terrain.ground)
    try:
        with recording():  # the pool itself has raised the same warnings
            lines = dam.lines
            if isinstance(lines, shapely.LineString) and len(lines.coords) == 2:
                lines = raised_to(terrain, lines, dam.level_m + Trees.HEIGHT_M)
            return DamSite(lower, lines, dam.upstream, lower.raster).flood(dam.level_m)
    except InputError:
        return None


def _forest_near(job: Job, terrain: PlacedRaster) -> Callable[[Array, Array], Array]:
    """Return a function that tells which ground points in and around the pool are forest."""
    region = job.outline.geometry.envelope.buffer(_SHORE_M, join_style="mitre")
    cell_m = max(terrain.cell_m / 2, math.sqrt(region.area / _MOST_CELLS))
    canvas = Canvas.over(region, terrain.ground, cell_m)
    with recording():
        cover = job.land.open_cover(replace(job.outline, geometry=region))
    forests = [code for code, kind in cover.legend.classes.items() if kind.cover_type == "forest"]
    everywhere = np.ones(canvas.shape, dtype=bool)
    is_forest = np.isfinite(cover.paint(canvas, everywhere, forests)).reshape(canvas.shape)

    def at(x: Array, y: Array) -> Array:
        column, row = (part.astype(int) for part in apply(~canvas.transform, x, y))
        is_near = shapely.contains_xy(region, x, y)
        return np.asarray(is_near & is_forest[row * is_near, column * is_near])

    return at
