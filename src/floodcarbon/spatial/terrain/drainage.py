"""Where water flows over a grid of heights: to the steepest of eight neighbours, and over sills."""

from functools import cached_property
from itertools import islice

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from floodcarbon.common.quantities import Array

ALL_AROUND = np.ones((3, 3), dtype=bool)
"""Water passes between cells that touch at a corner, as a river on a diagonal does."""
_STEPS = [(row, column) for row in (-1, 0, 1) for column in (-1, 0, 1) if row or column]


class Drainage:
    """The cell that each cell drains to. Cells are numbered row by row.

    Water leaves at the rim, which is the grid's edge and any gap that reaches it. Every hollow
    fills until it spills, and a gap inside the grid takes the nearest height.
    """

    def __init__(self, heights_m: Array, steps_m: Array, *, sill_m: float = 0.0) -> None:
        """Route the water. `steps_m` has the ground vectors to the next column and the next row.

        A river that enters the grid may seem to leave there, if a sill blocks its way down. So
        water would rather cross a sill of up to `sill_m` than take a higher way out.
        """
        gaps = np.isnan(heights_m)
        self.is_void = ndimage.binary_fill_holes(~gaps) & gaps if gaps.any() else gaps
        if self.is_void.any():
            nearest = ndimage.distance_transform_edt(
                gaps, return_distances=False, return_indices=True
            )
            heights_m = np.where(self.is_void, heights_m[tuple(nearest)], heights_m)
        self.shape, self.heights_m = heights_m.shape, heights_m.astype(np.float32)
        outside = gaps & ~self.is_void
        self.rim = ndimage.binary_dilation(outside, ALL_AROUND, border_value=1) & ~outside
        self._lengths_m = [
            float(np.hypot(*(column * steps_m[0] + row * steps_m[1]))) for row, column in _STEPS
        ]
        self.filled_m, exits = self._filled(sill_m)
        self.downstream = self._steepest(self.filled_m)
        self._join_twins()
        self._drain_flats(exits if sill_m else self.rim.ravel())

    def _steepest(self, heights_m: Array) -> Array:
        """Return each cell's neighbour down the steepest slope, or itself if none is lower."""
        steepest, offsets = np.zeros(self.shape, np.float32), np.zeros(self.shape, np.int32)
        for step, length_m in zip(_STEPS, self._lengths_m, strict=True):
            slope = (heights_m - _shifted(heights_m, step)) / np.float32(length_m)
            is_steeper = slope > steepest
            np.copyto(steepest, slope, where=is_steeper)
            offsets[is_steeper] = step[0] * self.shape[1] + step[1]
        return np.asarray(np.arange(offsets.size, dtype=np.int32) + offsets.ravel())

    def _filled(self, sill_m: float) -> tuple[Array, Array]:
        """Return the heights with each hollow filled, and the cells by which water leaves.

        Each pit's slopes form a bowl. The tree of lowest passes between bowls gives their levels.
        """
        heights_m, cells = self.heights_m.ravel(), np.arange(self.heights_m.size, dtype=np.int32)
        pits = _ends(self._steepest(self.heights_m))
        bowl_of = np.cumsum(pits == cells, dtype=np.int32)[pits]  # 0 is beyond the rim
        count, bowls = int(bowl_of.max()) + 1, bowl_of.reshape(self.shape)
        rim = np.flatnonzero(self.rim)
        rim = rim[np.argsort(heights_m[rim], kind="stable")]
        rim_bowls, first = np.unique(bowl_of[rim], return_index=True)
        exit_of = np.zeros(count, int)
        exit_of[rim_bowls] = rim[first]
        pairs, passes_m = [rim_bowls.astype(np.int64)], [heights_m[rim[first]] + np.float32(sill_m)]
        for step in _STEPS[:4]:
            others, pass_m = (
                _shifted(bowls, step, 0),
                np.maximum(self.heights_m, _shifted(self.heights_m, step)),
            )
            is_pass = (bowls != others) & np.isfinite(pass_m)
            one, other = bowls[is_pass].astype(np.int64), others[is_pass]
            pairs.append(np.minimum(one, other) * count + np.maximum(one, other))
            passes_m.append(pass_m[is_pass])
        pair, pass_m = np.concatenate(pairs), np.concatenate(passes_m)
        order = np.argsort(pair)
        starts = np.flatnonzero(np.diff(pair[order], prepend=-1))
        base_m = float(np.nanmin(heights_m)) - 1  # a sparse matrix drops weights of zero
        lowest_m = np.minimum.reduceat(pass_m[order], starts).astype(float) - base_m
        ends = np.array(np.divmod(pair[order][starts], count), np.int32)
        tree = csgraph.minimum_spanning_tree(
            sparse.csr_matrix((lowest_m, tuple(ends)), (count, count))
        ).tocoo()
        next_bowl = csgraph.breadth_first_order(tree, 0, directed=False)[1].clip(0)
        level_m = np.full(count, -np.inf, np.float32)
        level_m[np.where(next_bowl[tree.row] == tree.col, tree.row, tree.col)] = tree.data + base_m
        leaving = rim_bowls[next_bowl[rim_bowls] == 0]
        level_m[leaving] = heights_m[exit_of[leaving]]
        while next_bowl.any():
            level_m, next_bowl = np.maximum(level_m, level_m[next_bowl]), next_bowl[next_bowl]
        return np.maximum(self.heights_m, level_m[bowls]), np.isin(cells, exit_of[leaving])

    def _join_twins(self) -> None:
        """Make one stream of the two that run side by side on a floor that is two cells wide."""
        filled_m, cells = self.filled_m, np.arange(len(self.downstream)).reshape(self.shape)
        falls = self.downstream.reshape(self.shape) != cells
        for row, column in ((0, 1), (1, 0)):
            twin_m = _shifted(filled_m, (row, column))
            banks_m = np.minimum(
                _shifted(filled_m, (-row, -column)), _shifted(twin_m, (row, column))
            )
            both_fall = falls & _shifted(falls, (row, column), 0)
            first = cells[both_fall & (twin_m == filled_m) & (banks_m > filled_m)]
            self.downstream[first] = first + row * self.shape[1] + column

    def _drain_flats(self, exits: Array) -> None:
        """Send the water of each flat or filled hollow to its way out, along the lowest ground."""
        filled_m, cells = self.filled_m.ravel(), np.arange(len(self.downstream), dtype=np.int32)
        is_flat = (self.downstream == cells) & ~exits & np.isfinite(filled_m)
        if not is_flat.any():
            return
        sources, targets, costs = [], [], []
        depth_m = filled_m - self.heights_m.ravel()
        for step, length_m in zip(_STEPS, self._lengths_m, strict=True):
            flats = cells[is_flat & (_shifted(self.filled_m, step) == self.filled_m).ravel()]
            sources.append(flats + step[0] * self.shape[1] + step[1])
            targets.append(flats)
            costs.append(length_m / (1 + depth_m[flats]))
        links = np.concatenate(sources), np.concatenate(targets)
        graph = sparse.csr_matrix((np.concatenate(costs), links), (len(cells), len(cells)))
        ways_out = np.unique(links[0][~is_flat[links[0]]])
        nearer = csgraph.dijkstra(graph, indices=ways_out, min_only=True, return_predecessors=True)[
            1
        ]
        self.downstream = np.where(is_flat & (nearer >= 0), nearer, self.downstream)

    @cached_property
    def waves(self) -> list[Array]:
        """Groups of cells from the ridges down, each after all the cells that drain to it."""
        flows = self.downstream != np.arange(len(self.downstream))
        waiting = np.bincount(self.downstream[flows], minlength=len(flows))
        waves, wave = [], np.flatnonzero((waiting == 0) & flows)
        while len(wave):
            waves.append(wave)
            reached, counts = np.unique(self.downstream[wave], return_counts=True)
            waiting[reached] -= counts
            wave = reached[(waiting[reached] == 0) & flows[reached]]
        return waves

    def summed_upstream(self, values: Array) -> Array:
        """Return, for each cell, the sum of its value and those of all cells that drain to it."""
        sums = values.astype(float).ravel()
        for wave in self.waves:
            np.add.at(sums, self.downstream[wave], sums[wave])
        return np.asarray(sums.reshape(self.shape))

    def summed_downstream(self, values: Array) -> Array:
        """Return, for each cell, the sum of its value and those of all cells on its way down."""
        sums = values.astype(float).ravel()
        for wave in reversed(self.waves):
            sums[wave] += sums[self.downstream[wave]]
        return np.asarray(sums.reshape(self.shape))

    @cached_property
    def drained_cells(self) -> Array:
        """The number of cells that drain through each cell, itself included."""
        return self.summed_upstream(np.isfinite(self.heights_m))

    def basin_of(self, outlets: Array | int) -> Array:
        """Return a mask of the cells that drain through a cell, or through any of several."""
        stopped, is_outlet = self.downstream.copy(), np.zeros(len(self.downstream), bool)
        stopped[outlets], is_outlet[outlets] = outlets, True
        return np.asarray(is_outlet[_ends(stopped)].reshape(self.shape))

    def undecided_cells(self, basin: Array, above_m: float) -> float:
        """Return the most cells whose water reaches a basin's divide, and could go either way.

        A flat or a hollow can have two ways out at one height. Only places over `above_m` count.
        """
        filled_m, cells = self.filled_m.ravel(), np.arange(len(self.downstream))
        way_out = _ends(np.where(filled_m[self.downstream] == filled_m, self.downstream, cells))
        can_cross = np.zeros(self.shape, bool)
        for step in _STEPS:
            can_cross |= (basin != _shifted(basin, step, 0)) & (
                _shifted(self.filled_m, step) <= self.filled_m
            )
        places = np.flatnonzero(can_cross & (self.filled_m > above_m))
        return float(self.drained_cells.flat[way_out[places]].max(initial=0))

    def streams_near(self, position: Array, reach_cells: float, least_share: float) -> list[int]:
        """Return the nearest cell on a sizeable stream, and then that of any other such stream.

        `position` is a fractional row and column. A stream is sizeable if it drains `least_share`
        of the most that any cell within reach does.
        """
        rows, columns = np.ogrid[: self.shape[0], : self.shape[1]]
        gaps = np.hypot(rows - int(position[0]), columns - int(position[1]))
        near = np.flatnonzero((gaps <= reach_cells) & (self.drained_cells > 0))
        near = near[
            np.argsort(
                np.hypot(*(np.divmod(near, self.shape[1]) - position[:, None] + 0.5)), kind="stable"
            )
        ]
        drained = self.drained_cells.flat[near]
        sizeable = near[drained >= least_share * drained.max(initial=0)].tolist()
        if not sizeable:
            return []
        below = set(self.way_down(sizeable[0]))
        others = (
            cell
            for cell in sizeable
            if cell not in below and sizeable[0] not in self.way_down(cell)
        )
        return [sizeable[0], *islice(others, 1)]

    def way_down(self, cell: int) -> list[int]:
        """Return a cell, and those that its water passes until it leaves."""
        way = [cell]
        while (cell := int(self.downstream[cell])) != way[-1]:
            way.append(cell)
        return way

    def way_up(self, cell: int) -> list[int]:
        """Return a cell, and those of the largest stream above it as far as its source."""
        way, offsets = [cell], np.array(_STEPS) @ [self.shape[1], 1]
        while True:
            around = (way[-1] + offsets).clip(0, len(self.downstream) - 1)
            inflows = around[(self.downstream[around] == way[-1]) & (around != way[-1])]
            if not len(inflows):
                return way
            way.append(int(inflows[self.drained_cells.flat[inflows].argmax()]))


def _shifted(values: Array, step: tuple[int, int], beyond: float = np.nan) -> Array:
    """Return each cell's neighbour one step away, or `beyond` past the edge."""
    padded = np.pad(values, 1, constant_values=beyond)
    return padded[1 + step[0] :, 1 + step[1] :][: values.shape[0], : values.shape[1]]


def _ends(next_cells: Array) -> Array:
    """Return the cell at which each chain of cells ends, by doubling the stride."""
    while ((further := next_cells[next_cells]) != next_cells).any():
        next_cells = further
    return next_cells
