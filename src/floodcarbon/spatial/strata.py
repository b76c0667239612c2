"""Strata of a reservoir (IEA 2.2): drawn from its shape, or the user's own."""

from functools import partial

import numpy as np
import pandas as pd
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from floodcarbon.common import mention, names
from floodcarbon.common.aliases import Source
from floodcarbon.common.findings import INFERRED
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import M2_PER_HA, NEGLIGIBLE_HA, Array
from floodcarbon.common.spelling import Mention
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.raster import apply
from floodcarbon.io.tables.columns import Header
from floodcarbon.io.tables.wanted import Named
from floodcarbon.io.vectors.geometries import moved_by, partition, parts_of, polygonal
from floodcarbon.io.vectors.layers import Layer, read_layer
from floodcarbon.spatial.channel import Waterway, waterway_of
from floodcarbon.spatial.contours import positive_region
from floodcarbon.spatial.ground import mended
from floodcarbon.spatial.outline import Outline

Strata = dict[str, shapely.Geometry]
# A share of the reservoir this small is rounding along an edge.
_SLIVER = 1e-4
# Two strata may share this much of the smaller one.
_MOST_OVERLAP_SHARE = 10 * _SLIVER
# By default, a cove is narrower than this share of the main channel's median width.
_COVE_WIDTH_SHARE = 0.75
# A cove begins this share of the cove width away from the main body of water.
_MOUTH_SHARE = 0.15
_SMOOTHING_CELLS = 1.5
# A dam may lie this far from the water, or this share of the square root of its area if more.
_DAM_GAP_M = 500
_DAM_GAP_SHARE = 0.25


def draw_strata(
    outline: Outline,
    dam: shapely.Geometry,
    *,
    forebay_share: float,
    upstream_share: float,
    cove_width_m: float | None,
    cove_length_m: float | None,
) -> Strata:
    """Return the strata forebay, mid, upstream and coves, leaving out any that is empty.

    Coves are found by width, and the rest is split by distance from the dam through the water. IEA
    2.2 names the strata; the default shares and widths are floodcarbon's own.

    `forebay_share` and `upstream_share` are shares of the greatest distance from the dam. A cove is
    a side arm narrower than `cove_width_m` (by default 3/4 of the main channel's median width) and
    longer than `cove_length_m` (by default half the cove width).
    """
    if forebay_share + upstream_share > 1:
        raise InputError(
            f"The forebay share ({forebay_share:g}) and the upstream share ({upstream_share:g}) "
            "add up to more than 1. Lower one of them."
        )
    require_at_shore(outline, dam)
    water = waterway_of(outline.geometry, outline.ground)
    start = water.nearest(dam)
    from_dam_m = water.distance_m([start])
    channel = water.route(start, int(from_dam_m.argmax()), centred=True)
    typical_width_m = 2 * float(np.median(water.half_width_m[channel]))
    width_m = _COVE_WIDTH_SHARE * typical_width_m if cove_width_m is None else cove_width_m
    length_m = width_m / 2 if cove_length_m is None else cove_length_m
    note(
        f"Strata: the forebay ends {forebay_share * from_dam_m.max():,.0f} m from the dam and the "
        f"upstream stratum begins at {(1 - upstream_share) * from_dam_m.max():,.0f} m. Coves are "
        f"side arms under {width_m:,.0f} m wide and over {length_m:,.0f} m long."
    )
    regions = {
        "coves": _coves(water, channel, width_m, length_m),
        "forebay": _region(water, forebay_share * from_dam_m.max() - from_dam_m),
        "upstream": _region(water, from_dam_m - (1 - upstream_share) * from_dam_m.max()),
    }
    strata, mid = partition(outline.geometry, regions)
    strata["mid"] = mid
    return {
        name: strata[name] for name in ("forebay", "mid", "upstream", "coves") if strata[name].area
    }


def require_at_shore(outline: Outline, dam: shapely.Geometry) -> None:
    """Raise an error if the dam lies too far from the outline to belong to it."""
    gap_m = outline.geometry.distance(dam)
    if not gap_m <= max(_DAM_GAP_M, _DAM_GAP_SHARE * np.sqrt(outline.geometry.area)):
        raise InputError(
            f"The dam is {gap_m / 1000:,.1f} km from {outline.name}. Write x before y, in the "
            f"outline's CRS ({outline.crs.name}) or in the one that {mention.reservoir.crs} names."
        )


def _region(water: Waterway, values: Array) -> shapely.Geometry:
    """Return the ground polygons in which `values`, one for each wet cell, are positive."""
    polygons = shapely.MultiPolygon(list(positive_region(water.spread(values))))
    return mended(moved_by(partial(apply, water.canvas.transform), polygons))


def _coves(water: Waterway, channel: Array, width_m: float, length_m: float) -> shapely.Geometry:
    """Return the water that reaches far from the main body.

    The main body is the channel and the wide water joined to it.
    """
    on_channel = np.zeros(len(water.xy), dtype=bool)
    on_channel[channel] = True
    core = _touching(water, on_channel | (water.half_width_m >= width_m / 2), on_channel)
    # Each core cell stands for the disc of water around it, widened a little to reach the banks.
    radius_m = np.minimum(water.half_width_m, width_m / 2)
    gap_m, nearest = KDTree(water.xy[core]).query(water.xy, workers=2)
    beyond_m = gap_m - radius_m[core][nearest]
    body = _touching(water, beyond_m <= 0, on_channel)
    from_body_m = water.distance_m(np.flatnonzero(body))
    mouth_m = max(_MOUTH_SHARE * width_m, water.canvas.cell_m)
    cove = _touching(water, from_body_m > mouth_m, from_body_m > max(length_m, mouth_m))
    # Smoothed, so that a mouth is a curve rather than a stair.
    grid = ndimage.gaussian_filter(water.spread(cove.astype(float)), _SMOOTHING_CELLS)
    return _region(water, grid[water.wet] - 0.5)


def _touching(water: Waterway, cells: Array, seeds: Array) -> Array:
    """Return which wet cells lie in a patch of `cells` that holds one of `seeds`."""
    grid = np.zeros(water.wet.shape, dtype=bool)
    grid[water.wet] = cells
    labels = ndimage.label(grid, np.ones((3, 3)))[0][water.wet]
    return np.asarray(np.isin(labels, labels[seeds & cells]))


def group_polygons(layer: Layer, field: str, outline: Outline) -> Strata:
    """Return a layer's polygons on the ground, joined by the value of a field.

    It is an error if two of the groups overlap.
    """
    table = layer.table
    labels = table.codes(field if isinstance(field, Header) else table.header(field))
    strata = {
        str(label): polygonal(
            mended(
                outline.ground.project(
                    shapely.union_all(layer.geometries[labels == label]), layer.crs
                )
            )
        )
        for label in sorted(pd.unique(labels), key=names.natural_order)
    }
    if _is_depth_zones(layer) and field == layer.table.find("zone"):
        strata = _unnested(strata)
    geometries = np.array(list(strata.values()), dtype=object)
    for first, second in shapely.STRtree(geometries).query(geometries, "intersects").T:
        shared_m2 = geometries[first].intersection(geometries[second]).area if first < second else 0
        if shared_m2 > _MOST_OVERLAP_SHARE * min(geometries[first].area, geometries[second].area):
            raise InputError(
                f"{layer.name}: the strata '{list(strata)[first]}' and '{list(strata)[second]}' "
                f"overlap by {shared_m2 / M2_PER_HA:,.3f} ha. Each place must be in one stratum."
            )
    return strata


def _is_depth_zones(layer: Layer) -> bool:
    """Return whether this is floodcarbon's layer `zones`, where each lies on top of a wider one."""
    return bool(layer.table.find("zone") and layer.table.find("depth_basis"))


def _unnested(zones: Strata) -> Strata:
    """Return depth zones as strata: without the whole reservoir, and without overlap."""
    inner = {name: zone for name, zone in zones.items() if name != "reservoir"}
    if "littoral" in inner and "ebullition" in inner:
        note(
            "The stratum 'ebullition' holds only the part of that zone that is deeper than the "
            "littoral, so that the strata do not overlap."
        )
        order = sorted(inner, key=lambda name: name == "ebullition")
        inner = partition(
            zones.get("reservoir") or polygonal(shapely.union_all(list(inner.values()))),
            {name: inner[name] for name in order},
        )[0]
    return {name: zone for name, zone in inner.items() if zone.area} or zones


def stratum_field(layer: Layer, chosen: str | None, setting: Mention) -> str:
    """Return the field that names the strata: the chosen one, `stratum`, or the only one.

    If there is none, the error tells the user to give `setting`.
    """
    table = layer.table
    wanted = Named(("stratum",))
    if not chosen and _is_depth_zones(layer):
        return table.require("zone")
    field = table.choose(wanted, chosen)
    if field is None and len(table.headers) == 1:
        evidence = f"Its only field, '{table.headers[0]}', was read as the names of the strata."
        field = table.columns.taken(table.headers[0], wanted, INFERRED, evidence)
    if field is None:
        raise InputError(
            f"Which field of {layer.name} names the strata? Give {setting}. "
            f"Its fields are: {names.listing(table.headers, 30)}."
        )
    return field


def read_strata(source: Source, field: str | None, outline: Outline) -> Strata:
    """Return the user's strata, clipped to the outline.

    Water that none of them covers becomes the stratum 'unassigned', unless it is negligible.
    """
    layer = read_layer(source, "polygons", "strata")
    drawn = group_polygons(layer, stratum_field(layer, field, mention.strata.field), outline)
    strata, gap = partition(outline.geometry, drawn)
    if gap.area > (1 - _SLIVER) * outline.geometry.area:
        raise outline.apart(layer.name, layer.extent, layer.crs)
    if empty := [name for name in strata if not strata[name].area]:
        warn(
            f"{layer.name}: the strata {names.listing(empty)} lie outside the outline and were "
            "left out."
        )
    strata = {name: geometry for name, geometry in strata.items() if geometry.area}
    if gap.area <= max(_SLIVER * outline.geometry.area, NEGLIGIBLE_HA * M2_PER_HA):
        return _absorb(strata, gap)
    warn(
        f"{layer.name} leaves {gap.area / M2_PER_HA:,.2f} ha of the reservoir in no stratum. "
        "That water forms the stratum 'unassigned'."
    )
    return {**strata, "unassigned": polygonal(gap.union(strata.get("unassigned", gap)))}


def _absorb(strata: Strata, gap: shapely.Geometry) -> Strata:
    """Return the strata with each hairline gap joined to the nearest of them."""
    slivers = parts_of(gap)[0]
    if not len(slivers):
        return strata
    owner = shapely.STRtree(list(strata.values())).nearest(shapely.point_on_surface(slivers))
    return {
        name: polygonal(shapely.union_all([geometry, *slivers[owner == index]]))
        for index, (name, geometry) in enumerate(strata.items())
    }
