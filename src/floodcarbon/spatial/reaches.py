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


def downstream_reach(
    outline: Outline,
    source: Source,
    dam: shapely.Geometry | None,
    *,
    width_m: float | None,
    length_km: float | None,
) -> tuple[shapely.Geometry, shapely.Geometry]:
    """The whole river, from polygons or a line and a width; and its reach below the dam."""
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
    gaps = shapely.distance(parts, anchor)
    if not len(parts) or gaps.min() > 2000:
        raise InputError(
            f"{stored.name} has no water outside the reservoir within 2 km of the dam. "
            "Give the river below the dam, and check its CRS."
        )
    # The same river often enters the reservoir too; that part is not downstream.
    enters = (shapely.distance(parts, outline.geometry) < gaps / 4) & (gaps > gaps.min() + 100)
    if dam is None and shapely.dwithin(parts, outline.geometry, 1).sum() > 1:
        raise InputError(
            f"{stored.name} meets the reservoir in several places. Give {mention.reservoir.dam}."
        )
    below = shapely.MultiPolygon(list(parts[~enters]))
    return river, below if length_km is None else _cut_at(
        below, outline, anchor, length_km * 1000, stored.name
    )


def _cut_at(
    river: shapely.Geometry, outline: Outline, dam: shapely.Geometry, length_m: float, name: str
) -> shapely.Geometry:
    """The river up to a cut straight across it, `length_m` along its middle."""
    river = polygonal(river.intersection(dam.buffer(length_m + 3000)))
    water = Waterway(river, outline.ground, cells=40_000)
    start = water.nearest(shapely.shortest_line(river, dam).interpolate(0))
    from_dam = water.distance_m([start])
    route = water.xy[water.route(start, int(from_dam.argmax()), centred=True)]
    middle = shapely.LineString(np.vstack([route, route[-1]])).simplify(1.5 * water.canvas.cell_m)
    if middle.length <= length_m:
        if middle.length < 0.98 * length_m:
            warn(
                f"{name} runs only {middle.length / 1000:,.2f} km below the dam, and all of it was "
                "used."
            )
        return river
    step = min(2 * water.canvas.cell_m, length_m)
    before, at, after = shapely.get_coordinates(
        middle.interpolate(length_m + np.array([-step, 0, step]))
    )
    across = (after - before)[::-1] * [1, -1] / np.hypot(*(after - before))
    reach_m = 3 * float(water.half_width_m.max()) + step
    cut = shapely.LineString([at - reach_m * across, at + reach_m * across]).buffer(1e-3)
    parts = parts_of(river.difference(cut))[0]
    cells = [water.nearest(point) for point in shapely.point_on_surface(parts)]
    limit_m = from_dam[water.nearest(shapely.Point(at))]
    return shapely.MultiPolygon(list(parts[from_dam[cells] < limit_m]))


def bank_buffer(
    river: shapely.Geometry, inside: shapely.Geometry, width_m: float
) -> shapely.Geometry:
    """The water within `width_m` of a bank, in the part of `river` that is `inside` (IEA B 1.3)."""
    return polygonal(river.boundary.buffer(width_m).intersection(river).intersection(inside))
