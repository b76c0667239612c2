"""The basin above an outlet, its streams, and the descriptors of IEA 2.4."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy import ndimage

from floodcarbon.common import limits, mention
from floodcarbon.common.findings import GIVEN, INFERRED
from floodcarbon.common.notices import cite, progress, recording, warn
from floodcarbon.common.quantities import Array
from floodcarbon.data import IEA
from floodcarbon.errors import InputError
from floodcarbon.io.crs import describe
from floodcarbon.io.rasters.heights import without_zero_fill
from floodcarbon.io.rasters.raster import Window
from floodcarbon.questions.asking import NOTABLE_CHANGE
from floodcarbon.questions.of_layers import Outlet
from floodcarbon.spatial.ground import mended
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.overlay import trace
from floodcarbon.spatial.placed_rasters import PlacedRaster
from floodcarbon.spatial.terrain.drainage import ALL_AROUND, Drainage
from floodcarbon.spatial.terrain.hollows import draining_cells

_EQUATIONS = (
    "Basin length = straight line from the outlet to the divide at the head of the main stream",
    "Relief ratio = relief / basin length",
    "Drainage density = stream length / area",
    "Shape factor = area / basin length²",
    "Main-channel slope = (height at 85% − height at 10% of its length) / (0.75 × length)",
)
# A cell that falls short of the streams' threshold by this share still counts as a stream.
_STREAM_TOLERANCE = 1e-3
# Near the outlet, a cell is on the largest stream if it drains this share of the most there.
_MAIN_STREAM_SHARE = 0.5
# A warning is given if fewer cells than this drain to the outlet.
_FEWEST_BASIN_CELLS = 10
# It is also given if a stream within this many cells drains this many times as much.
_NEARBY_CELLS = 30
_LARGER_STREAM_TIMES = 20
_THIN_SILL_M = 20
"""A sill as high as trees is no divide."""
_MIN_SILL_M, _SILL_CELLS = 5, 6


@dataclass(frozen=True)
class Basin:
    """A watershed, its stream lines on the ground, their Strahler orders, and its descriptors."""

    outline: Outline
    streams: Array
    stream_orders: Array
    descriptors: dict[str, Any]


@dataclass(frozen=True)
class _Network:
    """The cells of a basin, of which the first is the outlet."""

    cells: Array
    downstream: Array
    xy: Array
    heights: Array

    @property
    def step_m(self) -> Array:
        """Return the distance from each cell to the one that it drains to."""
        return np.asarray(np.hypot(*(self.xy - self.xy[self.downstream]).T))


def delineate(
    terrain: PlacedRaster, outlet: shapely.Point, *, snap_m: float | None, stream_area_km2: float
) -> Basin:
    """Return the basin that drains to the outlet, by routing water over the filled DEM (D8).

    The outlet moves up to `snap_m` onto a stream; with None, a default number of cells. A cell is a
    stream if at least `stream_area_km2` drains through it. The descriptors follow IEA 2.4.
    """
    raster = terrain.raster
    shape = raster.shape
    limits.require_within(
        shape[0] * shape[1],
        limits.WATERSHED_CELLS,
        f"Cells in {raster.name}",
        "Clip or coarsen it.",
    )
    heights = raster.read_numbers(Window(0, 0, *shape))
    progress(0.1, "Routing water over the terrain")
    drainage = route(terrain, heights)
    outlet_cell = _snap(terrain, drainage, outlet, snap_m)
    inside = draining_cells(raster.name, drainage, drainage.basin_of(outlet_cell), terrain.cell_m)
    network = _network(terrain, drainage, inside, outlet_cell)
    cell_km2 = np.zeros(shape)
    row, column = np.nonzero(inside)
    cell_km2[inside] = terrain.cell_area_m2(column + 0.5, row + 0.5) / 1e6
    is_stream = inside & (
        drainage.summed_upstream(cell_km2) >= stream_area_km2 * (1 - _STREAM_TOLERANCE)
    )
    orders = _strahler_orders(drainage, is_stream)[network.cells]
    polygons = terrain.shapes_to_ground(
        trace(inside.astype(np.uint8), inside, Window(0, 0, *shape))[0]
    )
    outline = Outline(
        "the watershed", mended(shapely.union_all(polygons)), terrain.ground, raster.crs
    )
    descriptors = _describe(outline, network, orders, _longest_path(drainage, network))
    descriptors["stream_threshold_km2"] = stream_area_km2
    with recording():  # a fill matters only where the basin meets it, which is told below
        if (heights == 0).any():
            heights = without_zero_fill(raster, None).read_numbers(Window(0, 0, *shape))
    gaps = np.isnan(heights) & ~drainage.is_void
    descriptors["cut_by_dem_edge"] = _is_cut(inside, gaps, outlet_cell, raster.name)
    if not descriptors["cut_by_dem_edge"]:
        over_sills = route(terrain, heights, sill_m=_THIN_SILL_M)
        descriptors["cut_by_dem_edge"] = _is_cut_behind_sill(
            drainage, over_sills, outlet_cell, raster.name
        )
    return Basin(outline, *_stream_lines(network, orders), descriptors)


def route(terrain: PlacedRaster, heights: Array, *, sill_m: float = 0.0) -> Drainage:
    """Return the drainage of a whole DEM."""
    if np.isnan(heights).all():
        raise InputError(f"{terrain.raster.name} holds no elevations. Check its nodata value.")
    height, width = heights.shape
    steps_m = np.array(terrain.steps_m(np.array([width / 2]), np.array([height / 2])))[..., 0]
    return Drainage(heights, steps_m, sill_m=sill_m)


def _snap(
    terrain: PlacedRaster, drainage: Drainage, outlet: shapely.Point, snap_m: float | None
) -> int:
    """Return the nearest cell, within reach of the outlet, that is on the largest stream there."""
    raster = terrain.raster
    outlet_in_cells = terrain.shapes_to_cells(outlet)
    if not (0 <= outlet_in_cells.y < raster.shape[0] and 0 <= outlet_in_cells.x < raster.shape[1]):
        raise InputError(
            f"The outlet lies outside {raster.name}, which spans {describe(raster.extent)}. "
            f"Write x before y, in the DEM's CRS or in the one that {mention.reservoir.crs} names."
        )
    reach_cells = Outlet.REACH_CELLS if snap_m is None else snap_m / terrain.cell_m
    row, column = np.ogrid[: raster.shape[0], : raster.shape[1]]
    gap_cells = np.hypot(row - int(outlet_in_cells.y), column - int(outlet_in_cells.x))
    position, drained_cells = (
        np.array([outlet_in_cells.y, outlet_in_cells.x]),
        drainage.drained_cells,
    )
    if not (cells := drainage.streams_near(position, reach_cells, _MAIN_STREAM_SHARE)):
        raise InputError(
            f"{raster.name} has no value at the outlet. Move the outlet onto the river."
        )
    cell = cells[0]
    if gap_cells.flat[cell] or snap_m is not None:
        moved_m = gap_cells.flat[cell] * terrain.cell_m
        Outlet.record(
            raster.name,
            f"{reach_cells * terrain.cell_m:.0f}",
            INFERRED if snap_m is None else GIVEN,
            f"The outlet was moved {moved_m:,.0f} m onto the stream."
            if moved_m
            else "The outlet stays where it was given.",
            other="0" if moved_m else None,
        )
    if drained_cells.flat[cell] < _FEWEST_BASIN_CELLS:
        warn(
            f"Fewer than {_FEWEST_BASIN_CELLS} cells drain to the outlet. Move it onto the river, "
            f"or raise {mention.watershed.snap_m}."
        )
    elif (
        larger := (gap_cells <= _NEARBY_CELLS)
        & (drained_cells > _LARGER_STREAM_TIMES * drained_cells.flat[cell])
    ).any():
        warn(
            f"A stream with over {_LARGER_STREAM_TIMES} times this basin runs "
            f"{gap_cells[larger].min() * terrain.cell_m:,.0f} m from the outlet. If that is "
            f"the river, move the outlet or raise {mention.watershed.snap_m}."
        )
    return cell


def _network(
    terrain: PlacedRaster, drainage: Drainage, inside: Array, outlet_cell: int
) -> _Network:
    others = np.flatnonzero(inside)
    cells = np.append(outlet_cell, others[others != outlet_cell])
    position = np.zeros(inside.size, dtype=np.int64)  # what lies below the outlet maps to it
    position[cells] = np.arange(len(cells))
    row, column = np.divmod(cells, inside.shape[1])
    xy = np.column_stack(terrain.to_ground(column + 0.5, row + 0.5))
    return _Network(cells, position[drainage.downstream[cells]], xy, drainage.heights_m.flat[cells])


def _strahler_orders(drainage: Drainage, is_stream: Array) -> Array:
    """Return each cell's order, which rises where two streams of the highest order meet."""
    highest_inflow, inflows = np.zeros((2, is_stream.size), np.int8)
    for cell in (cell for wave in drainage.waves for cell in wave[is_stream.flat[wave]]):
        order, below = max(highest_inflow[cell] + (inflows[cell] > 1), 1), drainage.downstream[cell]
        if order > highest_inflow[below]:
            highest_inflow[below], inflows[below] = order, 0
        inflows[below] += order == highest_inflow[below]
    orders = np.maximum(highest_inflow + (inflows > 1), 1)
    return np.asarray(orders * is_stream.ravel())


def _longest_path(drainage: Drainage, network: _Network) -> Array:
    """Return the main channel, from the outlet up to the cell that is farthest along the flow."""
    steps = np.zeros(drainage.shape)
    steps.flat[network.cells] = network.step_m
    path = [int(drainage.summed_downstream(steps).ravel()[network.cells].argmax())]
    while path[-1]:
        path.append(int(network.downstream[path[-1]]))
    return np.array(path[::-1])


def _describe(outline: Outline, network: _Network, orders: Array, channel: Array) -> dict[str, Any]:
    """Return the basin's descriptors of IEA 2.4, by the equations in `_EQUATIONS`."""
    for equation in _EQUATIONS:
        cite("Watershed", equation, f"{IEA}, 2.4")
    area_km2 = outline.area_ha / 100
    along_m = np.cumsum(network.step_m[channel])
    length_km = float(np.hypot(*(network.xy[channel[-1]] - network.xy[0]))) / 1000 or math.nan
    low_m, high_m = np.interp(
        np.array([0.10, 0.85]) * along_m[-1], along_m, network.heights[channel]
    )
    relief_m = float(network.heights.max() - network.heights[0])
    stream_km = float(network.step_m[orders > 0].sum()) / 1000
    return {
        "area_km2": area_km2,
        "basin_length_km": length_km,
        "relief_m": relief_m,
        "relief_ratio": relief_m / (length_km * 1000),
        "stream_length_km": stream_km,
        "drainage_density_km_per_km2": stream_km / area_km2,
        "shape_factor": area_km2 / length_km**2,
        "main_channel_km": along_m[-1] / 1000,
        "main_channel_slope": (high_m - low_m) / (0.75 * along_m[-1] or math.nan),
        "strahler_order": int(orders.max()),
    }


def _is_cut(inside: Array, gaps: Array, outlet_cell: int, name: str) -> bool:
    """Return whether the basin touches the DEM's edge or a gap, other than at its outlet."""
    beside_gap = ndimage.binary_dilation(gaps, ALL_AROUND, border_value=1)
    row, column = divmod(outlet_cell, inside.shape[1])
    beside_gap[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2] = False
    touching = int((inside & beside_gap).sum())
    if touching:
        warn(
            f"The watershed reaches the edge of {name}, or nodata or a fill of 0 in it, at "
            f"{touching:,} cells. "
            "It is probably cut short, and its descriptors with it. Use a larger DEM."
        )
    return touching > 0


def _is_cut_behind_sill(
    drainage: Drainage, over_sills: Drainage, outlet_cell: int, name: str
) -> bool:
    """Return whether a river seems to come in at the DEM's edge, and to turn back at a low sill."""
    inside = drainage.basin_of(outlet_cell)
    added = np.where(over_sills.basin_of(outlet_cell) & ~inside, over_sills.drained_cells, 0)
    crest, ratio = int(added.argmax()), 1 + added.max() / inside.sum()
    # A divide is broad, and a sill falls away within a few cells on both sides.
    ways = over_sills.way_up(crest)[:_SILL_CELLS], over_sills.way_down(crest)[:_SILL_CELLS]
    top_m = max(drainage.heights_m.flat[way].max() for way in ways)
    is_thin = all(drainage.heights_m.flat[way[-1]] < top_m - _MIN_SILL_M for way in ways)
    if is_cut := bool(is_thin and ratio > 1 + NOTABLE_CHANGE):
        warn(
            f"Land of {ratio - 1:.0%} the size of the watershed drains off the edge of {name}, but "
            f"would reach the outlet over a sill of under {_THIN_SILL_M} m. If that is a bridge, a "
            "dam or trees, the watershed is cut short. Use a larger DEM."
        )
    return is_cut


def _stream_lines(network: _Network, orders: Array) -> tuple[Array, Array]:
    """Return the streams as ground lines, and the Strahler order of each."""
    lines, line_orders = [], []
    for order in range(1, int(orders.max()) + 1):
        cells = np.flatnonzero((orders == order) & (network.step_m > 0))
        steps = shapely.linestrings(
            np.stack([network.xy[cells], network.xy[network.downstream[cells]]], axis=1)
        )
        merged = shapely.get_parts(
            shapely.line_merge(shapely.MultiLineString(list(steps)), directed=True)
        )
        lines += list(merged)
        line_orders += [order] * len(merged)
    return np.array(lines, dtype=object), np.array(line_orders, dtype=int)
