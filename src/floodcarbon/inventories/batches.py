"""What a worker of an inventory does: measure a batch of outlines."""

from collections.abc import Callable
from typing import Any

import shapely

from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import recording
from floodcarbon.common.quantities import M2_PER_HA
from floodcarbon.cover.legends import Legend
from floodcarbon.cover.maps import CoverMap
from floodcarbon.cover.reading import ClassReading, raster_reader
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84
from floodcarbon.io.rasters.opening import open_raster
from floodcarbon.io.sources import Conventions, reading_with
from floodcarbon.spatial.ground import Ground
from floodcarbon.spatial.zoning import geodesic_areas_m2


def measure(
    cover: Source | None, legend: Legend, conventions: Conventions, blobs: dict[str, bytes]
) -> dict[str, dict[str, Any]]:
    """Return each outline's area (ha) and cover, or its error, by key.

    `blobs` are the outlines as WKB in WGS 84. One bad outline does not stop the others.
    """
    with reading_with(conventions):
        cover_on = None
        if cover is not None:
            cover_on = raster_reader(open_raster(cover, "cover"), ClassReading(legend))
        outlines = shapely.from_wkb(list(blobs.values()))
        areas_ha = (geodesic_areas_m2(outlines) / M2_PER_HA).tolist()
        return {
            key: _measure_one(outline, area_ha, cover_on)
            for key, outline, area_ha in zip(blobs, outlines, areas_ha, strict=True)
        }


def _measure_one(
    outline: shapely.Geometry, area_ha: float, cover_on: Callable[[Ground], CoverMap] | None
) -> dict[str, Any]:
    """Return an outline's area, with its hectares of each cover if there is a map.

    An error, warnings and assumptions are returned as plain values, since this runs on a worker.
    """
    found: dict[str, Any] = {"area_ha": area_ha}
    if cover_on is None:
        return found
    with recording() as record:
        try:
            ground = Ground.around(outline, WGS84, "The outline")
            areas_ha = cover_on(ground).areas_ha(ground.project(outline, WGS84))
        except InputError as error:
            return found | {"error": str(error)}
    # The outline and its cover are measured in two ways, which are a millionth apart.
    scale = area_ha / (sum(areas_ha.values()) or 1)
    return found | {
        "cover": {code: area * scale for code, area in areas_ha.items()},
        "warnings": record.warnings,
        "assumptions": [
            vars(assumption) | {"input": None} for assumption in record.assumptions.values()
        ],
    }
