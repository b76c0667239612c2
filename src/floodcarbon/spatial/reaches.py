"""The river below the dam, and the strip along river banks where bubbles rise."""

import numpy as np
import shapely

from floodcarbon.common import mention
from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import warn
from floodcarbon.errors import InputError
from floodcarbon.io.vectors.geometries import parts_of, polygonal
from floodcarbon.io.vectors.layers import open_layer, read_layer
from floodcarbon.spatial.channel import Waterway
from floodcarbon.spatial.outline import Outline

# The river must come at least this near to the dam.
_FARTHEST_RIVER_M = 2000
# A part of the river is an inflow if it is this many times nearer to the reservoir than to the
# dam, and this much farther from the dam than the nearest part is.
_INFLOW_NEARER_TIMES = 4
_INFLOW_FARTHER_M = 100
_TOUCHING_M = 1
# The river is gridded, in about this many cells, up to this margin beyond the length asked for.
_RIVER_CELLS = 40_000
_CLIP_MARGIN_M = 3000
_SIMPLIFY_CELLS = 1.5
# A river shorter than this share of the length asked for brings a warning.
_NEARLY_WHOLE_SHARE = 0.98
# The cut across the river is a thin strip that reaches this many half-widths to either side.
_CUT_HALF_WIDTHS = 3
_CUT_BUFFER_M = 1e-3


def downstream_reach(
    outline: Outline,
    source: Source,
    dam: shapely.Geometry | None,
    *,
    width_m: float | None,
    length_km: float | None,
) -> tuple[shapely.Geometry, shapely.Geometry]:
    """Return the whole river and its reach below the dam, both as ground polygons.

    `source` holds polygons, or a line that is widened to `width_m`. The reach ends `length_km`
    along the river, if that is given. Without a `dam`, it starts where the river is nearest to the
    reservoir.
    """
    stored = open_layer(source, None, "downstream river")
    if (shapely.get_dimensions(stored.geometries) == 2).any():
        river = outline.read_beside(source, "downstream river", touching=False)
    elif width_m is None:
        raise InputError(
            f"{stored.name} is a line. Give the river's width with "
            f"{mention.strata.downstream_width_m}."
        )
    else:
        lines = outline.place(read_layer(source, "lines", "downstream river"))
        river = shapely.line_merge(shapely.union_all(lines)).buffer(width_m / 2, cap_style="flat")
    parts = parts_of(river.difference(outline.geometry))[0]
    anchor = outline.geometry if dam is None else dam
    gaps_m = shapely.distance(parts, anchor)
    if not len(parts) or gaps_m.min() > _FARTHEST_RIVER_M:
        raise InputError(
            f"{stored.name} has no water outside the reservoir within 2 km of the dam. "
            "Give the river below the dam, and check its CRS."
        )
    # The same river often enters the reservoir too; that part is not downstream.
    is_by_reservoir = shapely.distance(parts, outline.geometry) < gaps_m / _INFLOW_NEARER_TIMES
    is_far_from_dam = gaps_m > gaps_m.min() + _INFLOW_FARTHER_M
    is_inflow = is_by_reservoir & is_far_from_dam
    if dam is None and shapely.dwithin(parts, outline.geometry, _TOUCHING_M).sum() > 1:
        raise InputError(
            f"{stored.name} meets the reservoir in several places. Give {mention.reservoir.dam}."
        )
    below = shapely.MultiPolygon(list(parts[~is_inflow]))
    if length_km is None:
        return river, below
    return river, _cut_at(below, outline, anchor, length_km * 1000, stored.name)


def _cut_at(
    river: shapely.Geometry, outline: Outline, dam: shapely.Geometry, length_m: float, name: str
) -> shapely.Geometry:
    """Return the river up to a cut straight across it, `length_m` along its middle."""
    river = polygonal(river.intersection(dam.buffer(length_m + _CLIP_MARGIN_M)))
    water = Waterway(river, outline.ground, cells=_RIVER_CELLS)
    start = water.nearest(shapely.shortest_line(river, dam).interpolate(0))
    from_dam_m = water.distance_m([start])
    route = water.xy[water.route(start, int(from_dam_m.argmax()), centred=True)]
    centre_line = shapely.LineString(np.vstack([route, route[-1]])).simplify(
        _SIMPLIFY_CELLS * water.canvas.cell_m
    )
    if centre_line.length <= length_m:
        if centre_line.length < _NEARLY_WHOLE_SHARE * length_m:
            warn(
                f"{name} runs only {centre_line.length / 1000:,.2f} km below the dam, and all of "
                "it was used."
            )
        return river
    step_m = min(2 * water.canvas.cell_m, length_m)
    before, cut_point, after = shapely.get_coordinates(
        centre_line.interpolate(length_m + np.array([-step_m, 0, step_m]))
    )
    across = (after - before)[::-1] * [1, -1] / np.hypot(*(after - before))
    reach_m = _CUT_HALF_WIDTHS * float(water.half_width_m.max()) + step_m
    cut = shapely.LineString([cut_point - reach_m * across, cut_point + reach_m * across]).buffer(
        _CUT_BUFFER_M
    )
    parts = parts_of(river.difference(cut))[0]
    cells = [water.nearest(point) for point in shapely.point_on_surface(parts)]
    limit_m = from_dam_m[water.nearest(shapely.Point(cut_point))]
    return shapely.MultiPolygon(list(parts[from_dam_m[cells] < limit_m]))


def bank_buffer(
    river: shapely.Geometry, inside: shapely.Geometry, width_m: float
) -> shapely.Geometry:
    """Return the water within `width_m` of a bank, in the part of `river` that is `inside`.

    This is the strip where bubbles rise (IEA B 1.3).
    """
    return polygonal(river.boundary.buffer(width_m).intersection(river).intersection(inside))
