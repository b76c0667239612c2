"""Distances through the water, and the main channel."""

from functools import cached_property, lru_cache

import numpy as np
import shapely
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from floodcarbon.common.quantities import Array
from floodcarbon.spatial.ground import Ground
from floodcarbon.spatial.placed_rasters import Canvas

# With the knight's moves, a path on the grid is at most 2.7% longer than the straight line.
_MOVES = ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1))
_MOST_GRID_CELLS = 4_000_000
# For its distance to the shore, a cell is water if more than this share of it is covered.
_MOSTLY_WATER = 0.5
_LEAST_HALF_WIDTH_CELLS = 0.25


class Waterway:
    """A body of water as a graph of grid cells, about `cells` of which are wet.

    A cell is named by its position among the wet cells. `wet` marks them on the whole grid; `xy`
    and the arrays of distances have one entry per wet cell.
    """

    def __init__(self, water: shapely.Geometry, ground: Ground, cells: int = 80_000) -> None:
        self.canvas = Canvas.fitted(water, ground, inside=cells, most=_MOST_GRID_CELLS)
        self._share = self.canvas.coverage(water)
        self.wet = self._share > 0
        self.xy = np.column_stack(self.canvas.centres(self.wet))
        self._graph = graph = self._bridged(self._links())
        # SciPy before 1.15 finds paths only with 32-bit indices.
        graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)

    def _links(self) -> sparse.csr_array:
        """Return the graph that links neighbouring wet cells, weighted by distance in metres."""
        node = np.full(self.wet.shape, -1)
        node[self.wet] = np.arange(len(self.xy))
        row, column = np.nonzero(self.wet)
        starts, ends, lengths = [], [], []
        for down, across in _MOVES:
            passable = self.wet[row + down, column + across]
            if abs(down * across) == 2:  # a knight's move must not jump a spit of land
                half = int(down / 2), int(across / 2)
                passable &= self.wet[row + half[0], column + half[1]]
                passable &= self.wet[row + down - half[0], column + across - half[1]]
            starts.append(np.flatnonzero(passable))
            ends.append(node[row + down, column + across][passable])
            lengths.append(np.full(passable.sum(), np.hypot(down, across) * self.canvas.cell_m))
        links = np.concatenate(lengths), (np.concatenate(starts), np.concatenate(ends))
        return sparse.csr_array(links, shape=(len(self.xy), len(self.xy)))

    def _bridged(self, graph: sparse.csr_array) -> sparse.csr_array:
        """Return the graph with basins that a causeway parts joined to their nearest water."""
        count, basin = connected_components(graph, directed=False)
        shore = (ndimage.binary_erosion(self.wet) ^ self.wet)[self.wet]
        while count > 1:
            links = []
            for label in np.argsort(np.bincount(basin))[:-1]:
                basin_shore = np.flatnonzero(shore & (basin == label))
                other_shores = np.flatnonzero(shore & (basin != label))
                gaps_m, nearest = KDTree(self.xy[basin_shore]).query(self.xy[other_shores])
                links.append(
                    (
                        gaps_m.min(),
                        basin_shore[nearest[gaps_m.argmin()]],
                        other_shores[gaps_m.argmin()],
                    )
                )
            length, start, end = map(np.array, zip(*links, strict=True))
            graph = graph + sparse.csr_array((length, (start, end)), shape=graph.shape)
            count, basin = connected_components(graph, directed=False)
        return graph

    @cached_property
    def half_width_m(self) -> Array:
        """Return each wet cell's distance to the nearest shore."""
        cells = ndimage.distance_transform_edt(self._share > _MOSTLY_WATER)[self.wet]
        return np.asarray(np.maximum(cells - 0.5, _LEAST_HALF_WIDTH_CELLS) * self.canvas.cell_m)

    def nearest(self, geometry: shapely.Geometry) -> int:
        """Return the cell nearest to a point, or to the middle of a line's wet part."""
        along = geometry.segmentize(self.canvas.cell_m)
        gaps_m = KDTree(shapely.get_coordinates(along)).query(self.xy, workers=2)[0]
        tolerance_m = self.canvas.cell_m if geometry.length > 0 else 0.0
        close = np.flatnonzero(gaps_m <= gaps_m.min() + tolerance_m)
        return int(close[np.hypot(*(self.xy[close] - self.xy[close].mean(axis=0)).T).argmin()])

    def distance_m(self, sources: Array | list[int]) -> Array:
        """Return each wet cell's distance through the water to the nearest cell in `sources`."""
        return np.asarray(dijkstra(self._graph, directed=False, indices=sources, min_only=True))

    def route(self, start: int, end: int, *, centred: bool = False) -> Array:
        """Return the cells of the shortest route from cell `start` to cell `end`.

        With `centred`, the route keeps to the middle of the water instead.
        """
        graph = self._graph
        if centred:
            links = graph.tocoo(copy=True)
            links.data /= (self.half_width_m[links.row] + self.half_width_m[links.col]) ** 2
            graph = links.tocsr()
        return self._traced(dijkstra(graph, False, start, return_predecessors=True)[1], start, end)

    @staticmethod
    def _traced(previous: Array, start: int, end: int) -> Array:
        """Return the cells from `start` to `end`, given each cell's predecessor on the path."""
        cells = [end]
        while cells[-1] != start:
            cells.append(int(previous[cells[-1]]))
        return np.array(cells[::-1])

    def main_channel(self, dam: shapely.Geometry | None) -> shapely.LineString:
        """Return the shortest path from the dam to the farthest water.

        Without a dam, the path joins the two ends of the water that lie farthest apart.
        """
        start = int(self.distance_m([0]).argmax()) if dam is None else self.nearest(dam)
        distance_m, previous = dijkstra(self._graph, False, start, return_predecessors=True)
        cells = self._traced(previous, start, int(distance_m.argmax()))
        return self._pulled_tight(self.xy[np.append(cells, cells[-1])])

    def _pulled_tight(self, xy: Array) -> shapely.LineString:
        """Return the path with every stretch that can be straight made straight."""
        kept, anchor = [0], 0
        for index in range(2, len(xy)):
            if not self._in_sight(xy[anchor], xy[index]):
                anchor = index - 1
                kept.append(anchor)
        return shapely.LineString(xy[[*kept, len(xy) - 1]])

    def _in_sight(self, start: Array, end: Array) -> bool:
        """Return whether the straight line between two ground points stays on the water."""
        cell_m, origin = self.canvas.cell_m, self.canvas.transform
        x, y = np.linspace(start, end, int(np.hypot(*(end - start)) / cell_m) + 2).T
        return bool(
            self.wet[
                ((origin.f - y) // cell_m).astype(int), ((x - origin.c) // cell_m).astype(int)
            ].all()
        )

    def spread(self, values: Array) -> Array:
        """Return the wet cells' values on the whole grid. Land takes the nearest water's value."""
        grid = np.zeros(self.wet.shape, dtype=np.float32)
        grid[self.wet] = values
        return np.asarray(grid[tuple(self._nearest_water)])

    @cached_property
    def _nearest_water(self) -> Array:
        return np.asarray(
            ndimage.distance_transform_edt(~self.wet, return_distances=False, return_indices=True)
        )


@lru_cache(maxsize=2)
def waterway_of(water: shapely.Geometry, ground: Ground) -> Waterway:
    """Return the water's graph, cached because the main channel and the strata both need it."""
    return Waterway(water, ground)
