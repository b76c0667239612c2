"""The land around a reservoir, as a stand-in for the land that it flooded."""

from collections.abc import Mapping

import numpy as np
import shapely

from floodcarbon.common import mention
from floodcarbon.common.notices import warn
from floodcarbon.cover.maps import CoverMap
from floodcarbon.errors import InputError
from floodcarbon.io.vectors.geometries import partition
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.overlay import PolygonClasses
from floodcarbon.spatial.pieces import subdivide

BASIS = "stand-in from the buffer"
_LAND = "land"


def stand_in(
    cover: CoverMap,
    outline: Outline,
    buffer: shapely.Geometry,
    water: Mapping[str, shapely.Geometry],
) -> CoverMap:
    """Return a map of the outline with the buffer's land in all but the drawn rivers and lakes."""
    around_ha = cover.areas_ha(buffer)
    land_ha = {
        code: area_ha
        for code, area_ha in around_ha.items()
        if cover.legend[code].cover_type not in ("water", "unknown")
    }
    if not cover.legend.classes or not land_ha:
        raise InputError(
            f"{mention.cover.cover_from.set_to('buffer')} needs land in the buffer, and a legend "
            f"that tells it from water. Check {mention.cover.legend}, and widen "
            f"{mention.cover.buffer_m}."
        )
    whole_ha = sum(land_ha.values())
    advice = ""
    if whole_ha < sum(around_ha.values()) / 2:
        advice = f" Most of the buffer is water or unmapped: widen {mention.cover.buffer_m}."
    warn(
        f"The flooded land is a stand-in: it takes the classes of the {whole_ha:,.1f} ha of land "
        "in the buffer. A valley floor often differs from its sides, above all in wetland and soil."
        + advice
    )
    mixtures = {_LAND: tuple((code, area_ha / whole_ha) for code, area_ha in land_ha.items())}
    regions, rest = partition(outline.geometry, water)
    for name, region in regions.items():
        region_ha = cover.areas_ha(region)
        mixtures[name] = tuple(
            (code, area_ha / sum(region_ha.values())) for code, area_ha in region_ha.items()
        )
    polygons, owner = subdivide(np.array([*regions.values(), rest], dtype=object))
    classes = PolygonClasses(cover.name, polygons, np.array([*regions, _LAND], dtype=object)[owner])
    return CoverMap(classes, cover.legend, None, cover.extent, cover.crs, mixtures)
