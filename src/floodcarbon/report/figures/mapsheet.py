"""A map's frame: north up on the ground, with a legend, a scale bar and a north arrow."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from floodcarbon.common import palette
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array
from floodcarbon.io.rasters.raster import Grid
from floodcarbon.io.vectors.geometries import moved_by, parts_of
from floodcarbon.report.figures.drawing import PAGE_WIDTH_IN, short
from floodcarbon.spatial.coverage import Rings
from floodcarbon.spatial.ground import Ground
from floodcarbon.spatial.placed_rasters import Canvas, PlacedRaster

_LONGEST_SCALE_BAR_IN = 1.6
# The labels of longitude and latitude keep these distances from each other and from the corners.
_TICK_SPACING_IN, _TICK_MARGIN_IN = 0.7, 0.45
_LEGEND_ROW_IN = 0.19
_MOST_LEGEND_ENTRIES = 24
_TICK: Any = {"color": palette.INK, "linewidth": 0.7, "zorder": 9}
_LABEL_BACKING = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.8}


class MapSheet:
    """Draw on it, then call `finish`."""

    def __init__(
        self,
        layers: Sequence[gpd.GeoDataFrame],
        *,
        width_in: float = PAGE_WIDTH_IN,
        most_height_in: float = 5.6,
        relief: Grid | None = None,
    ) -> None:
        first = layers[0]
        self.ground = Ground.around(shapely.box(*first.total_bounds), first.crs, "The map")
        bounds = shapely.total_bounds(np.concatenate([self.placed(layer) for layer in layers]))
        centre, size = (bounds[:2] + bounds[2:]) / 2, np.maximum(bounds[2:] - bounds[:2], 10) * 1.06
        self.span_m, self._width_in = size, width_in
        # Strips at the edges keep the scale bar and the coordinates clear of the water.
        self._height_in = float(np.clip(width_in * size[1] / size[0] + 0.55, 2.0, most_height_in))
        self._metres_per_in = max(size[0] / (width_in - 0.2), size[1] / (self._height_in - 0.55))
        half = np.array([width_in, self._height_in]) * self._metres_per_in / 2
        centre -= np.array([0.1, 0.125]) * self._metres_per_in
        self._extent = (*(centre - half), *(centre + half))
        self.figure = Figure(figsize=(width_in, self._height_in))
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        self._entries: list[tuple[Any, str]] = []
        self._scale: tuple[Any, str] | None = None
        if relief is not None:
            light, extent = self._cells(relief, is_smooth=True)
            shades = LinearSegmentedColormap.from_list("relief", ["#8d8a80", "#fdfcf7"])
            self.axes.imshow(
                light, extent=extent, cmap=shades, vmin=0, vmax=1, interpolation="none", zorder=-2
            )

    def placed(self, layer: gpd.GeoDataFrame) -> Array:
        """Return a layer's geometries on this map's plane, in metres."""
        geometries = np.asarray(layer.geometry.array)
        return np.asarray(moved_by(partial(self.ground.xy_from, layer.crs), geometries))

    def _path(self, geometries: Array) -> Path:
        """Return polygons and lines as one Matplotlib path, simplified to the map's scale."""
        simple = shapely.simplify(geometries, self._metres_per_in / 400, preserve_topology=False)
        rings = Rings.of(simple)
        lines, line = shapely.get_coordinates(parts_of(simple, 1)[0], return_index=True)
        part = np.concatenate([rings.ring, -1 - line])
        starts_part = np.diff(part, prepend=np.nan) != 0
        codes = np.where(starts_part, Path.MOVETO, Path.LINETO)
        return Path(np.vstack([np.column_stack([rings.x, rings.y]), lines]), codes)

    def fill(
        self, layer: gpd.GeoDataFrame, colour: str, label: str = "", *, under: bool = False
    ) -> None:
        """Fill a layer's polygons. `under` puts them beneath any raster."""
        path = self._path(self.placed(layer))
        self.axes.add_artist(
            PathPatch(path, facecolor=colour, linewidth=0, zorder=-1 if under else 1)
        )
        self.key(Patch(facecolor=colour), label)

    def line(
        self,
        layer: gpd.GeoDataFrame,
        colour: str,
        label: str = "",
        width: float = 0.7,
        dashes: str = "-",
    ) -> None:
        """Draw a layer's lines, or the edges of its polygons."""
        style: Any = {"linewidth": width, "linestyle": dashes}
        self.axes.add_artist(
            PathPatch(
                self._path(self.placed(layer)),
                edgecolor=colour,
                fill=False,
                zorder=3,
                joinstyle="round",
                **style,
            )
        )
        self.key(Line2D([], [], color=colour, **style), label)

    def points(self, xy: Array, label: str = "", **style: Any) -> Any:
        """Draw and return marks at `xy`, on this map's plane. `style` goes to `scatter`."""
        dots = self.axes.scatter(
            xy[:, 0],
            xy[:, 1],
            **{"s": 22, "edgecolors": palette.INK, "linewidths": 0.6, "zorder": 5, **style},
        )
        self.key(dots, label)
        return dots

    def key(self, handle: Any, label: str) -> None:
        """Add a Matplotlib artist to the legend, unless its label is empty."""
        if label:
            self._entries.append((handle, short(label, 58)))

    def _cells(
        self, grid: Grid, *, is_smooth: bool = False
    ) -> tuple[Array, tuple[float, float, float, float]]:
        """Return a grid's values on this map's own plane, and their extent."""
        canvas = Canvas.over(shapely.box(*self._extent), self.ground, self._metres_per_in / 130)
        height, width = canvas.shape
        # The two planes differ smoothly, so a coarse lattice places every cell.
        rows, columns = np.linspace(0, height, 17), np.linspace(0, width, 17)
        x, y = (
            canvas.transform.c + columns * canvas.cell_m,
            canvas.transform.f - rows * canvas.cell_m,
        )
        placed = PlacedRaster(grid.as_raster(Input("map")), self.ground)
        down, across = _spread(rows, height), _spread(columns, width)
        column, row = (
            down @ at.reshape(17, 17) @ across.T
            for at in placed.to_cells(*(a.ravel() for a in np.meshgrid(x, y)))
        )
        inside = (
            (row >= 0)
            & (row < grid.values.shape[0])
            & (column >= 0)
            & (column < grid.values.shape[1])
        )
        values = np.full(canvas.shape, np.nan, dtype=np.float32)
        if is_smooth:
            from scipy.ndimage import map_coordinates

            centres = [row[inside] - 0.5, column[inside] - 0.5]
            values[inside] = map_coordinates(grid.values, centres, order=1, mode="nearest")
        else:
            values[inside] = grid.values[row[inside].astype(int), column[inside].astype(int)]
        return values, (x[0], x[-1], y[-1], y[0])

    def classes(self, grid: Grid, classes: Mapping[int, tuple[str, str]]) -> None:
        """Draw a grid of class numbers from 0. `classes` gives each one's label and colour."""
        values, extent = self._cells(grid)
        colours = ListedColormap([classes[index][1] for index in range(len(classes))])
        self.axes.imshow(
            values,
            extent=extent,
            cmap=colours,
            vmin=-0.5,
            vmax=len(classes) - 0.5,
            interpolation="none",
        )
        for label, colour in classes.values():
            self.key(Patch(facecolor=colour), label)

    def surface(self, grid: Grid, ramp: Sequence[str], label: str) -> None:
        """Draw a grid of continuous values in the colours of `ramp`, with a colour scale."""
        values, extent = self._cells(grid)
        colours = LinearSegmentedColormap.from_list("ramp", list(ramp))
        self.colour_scale(
            self.axes.imshow(values, extent=extent, cmap=colours, vmin=0, interpolation="none"),
            label,
        )

    def colour_scale(self, mappable: Any, label: str) -> None:
        """Have `finish` draw a colour scale for `mappable` below the map."""
        self._scale = mappable, label

    def label_offsets(self, x: Array, y: Array) -> list[tuple[float, float]]:
        """Return each point's label offset, in points, to the corner clearest of the others."""
        dots = np.column_stack([x, y]) / self._metres_per_in * 72
        corners, label = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]), np.array([32, 9])
        taken, offsets = list(dots), []
        for index, dot in enumerate(dots):
            centres = dot + corners * (label / 2 + 2)
            others = np.delete(np.array(taken), index, axis=0)
            room = (np.abs(centres[:, None] - others) / label).max(axis=2).min(axis=1, initial=1)
            taken.append(centres[room.argmax()])
            offsets.append(tuple(2.5 * corners[room.argmax()]))
        return offsets

    def finish(self, page_in: tuple[float, float] | None = None) -> Figure:
        """Add the frame and the legend, and return the figure.

        It is cut to the map and its legend. With `page_in`, a width and a height in inches, the map
        stands at the top of such a page, with room for a title.
        """
        west, south, east, north = self._extent
        self.axes.set(
            xlim=(west, east),
            ylim=(south, north),
            xticks=[],
            yticks=[],
            facecolor="#fafaf7",
            aspect="auto",
        )
        self.axes.spines[:].set(visible=True, color="#c5ccd2")
        self._scale_bar_and_arrow()
        self._coordinates()
        entries = self._entries[:_MOST_LEGEND_ENTRIES]
        if more := len(self._entries) - len(entries):
            entries.append((Patch(facecolor="none"), f"and {more} more, listed in the tables"))
        longest = max((len(label) for _, label in entries), default=1)
        columns = int(np.clip(self._width_in * 14 // (longest + 7), 1, 5))
        scale_in = 0.6 if self._scale else 0.0
        below_in = scale_in + _LEGEND_ROW_IN * math.ceil(len(entries) / columns) + 0.14
        width, height = page_in or (self._width_in + 0.04, self._height_in + below_in)
        left, bottom = (
            (width - self._width_in) / 2,
            height - self._height_in - (0.8 if page_in else 0.02),
        )
        self.figure.set_size_inches(width, height)
        self.axes.set_position(
            (left / width, bottom / height, self._width_in / width, self._height_in / height)
        )
        if entries:
            handles, labels = zip(*entries, strict=True)
            corner = left / width, (bottom - scale_in) / height
            self.figure.legend(
                handles,
                labels,
                loc="upper left",
                bbox_to_anchor=corner,
                ncols=columns,
                fontsize=8.5,
                borderaxespad=0.3,
            )
        if self._scale:
            bar = self.figure.add_axes((0.25, (bottom - 0.22) / height, 0.5, 0.12 / height))
            self.figure.colorbar(
                self._scale[0], cax=bar, orientation="horizontal", label=self._scale[1]
            )
        return self.figure

    def _coordinates(self) -> None:
        """Mark round longitudes inside the top of the frame, and latitudes inside its left side."""
        west, south, east, north = self._extent
        inch, along = self._metres_per_in, np.linspace(0, 1, 9)
        x, y = west + along * (east - west), south + along * (north - south)
        longitudes = np.unwrap(self.ground.degrees(x, np.full(9, north))[0], period=360)
        latitudes = self.ground.degrees(np.full(9, west), y)[1]
        tick, gap = 0.05 * inch, 0.07 * inch
        label: Any = {"fontsize": 7, "zorder": 9, "bbox": _LABEL_BACKING}
        for at, text in _round_degrees(x, longitudes, inch, "EW"):
            self.axes.add_artist(Line2D([at, at], [north, north - tick], **_TICK))
            self.axes.text(at, north - gap, text, ha="center", va="top", **label)
        for at, text in _round_degrees(y, latitudes, inch, "NS"):
            self.axes.add_artist(Line2D([west, west + tick], [at, at], **_TICK))
            self.axes.text(west + gap, at, text, ha="left", va="center", rotation=90, **label)

    def _scale_bar_and_arrow(self) -> None:
        """Draw a scale bar of a round length at the lower left, and a north arrow at the right."""
        inch, (west, south, east, _) = self._metres_per_in, self._extent
        longest_m = _LONGEST_SCALE_BAR_IN * inch
        magnitude = 10 ** math.floor(math.log10(longest_m))
        length = magnitude * max(step for step in (1, 2, 5) if step * magnitude <= longest_m)
        left, bottom = west + 0.2 * inch, south + 0.12 * inch
        for half, colour in enumerate((palette.INK, "white")):
            corner = (left + half * length / 2, bottom)
            self.axes.add_artist(
                Rectangle(
                    corner,
                    length / 2,
                    0.05 * inch,
                    facecolor=colour,
                    edgecolor=palette.INK,
                    linewidth=0.6,
                    zorder=9,
                )
            )
        for x, text in (
            (left, "0"),
            (left + length, f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"),
        ):
            self.axes.text(x, bottom + 0.09 * inch, text, ha="center", fontsize=8, zorder=9)
        x = east - 0.22 * inch
        arrow = np.array([(0, 0.28), (0.07, 0), (0, 0.07), (-0.07, 0)]) * inch + (
            x,
            bottom - 0.03 * inch,
        )
        self.axes.fill(*arrow.T, color=palette.INK, linewidth=0, zorder=9)
        self.axes.text(
            x - 0.11 * inch,
            bottom + 0.06 * inch,
            "N",
            ha="right",
            fontsize=9,
            weight="bold",
            zorder=9,
        )


def _round_degrees(
    metres: Array, degrees: Array, metres_per_in: float, hemispheres: str
) -> list[tuple[float, str]]:
    """Return where round coordinates fall along one side of a map, and their labels."""
    if not (np.diff(degrees) > 0).all():  # at a pole
        return []
    most = int(np.clip(np.ptp(metres) / metres_per_in / _TICK_SPACING_IN, 2, 5))
    values = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(degrees[0], degrees[-1])
    decimals = max(-math.floor(math.log10(values[1] - values[0]) + 1e-6), 0)
    marks = []
    for value in values:
        at, signed = float(np.interp(value, degrees, metres)), (value + 180) % 360 - 180
        if min(at - metres[0], metres[-1] - at) > _TICK_MARGIN_IN * metres_per_in:
            marks.append((at, f"{abs(signed):.{decimals}f}°{hemispheres[1 if signed < 0 else 0]}"))
    return marks


def _spread(knots: Array, count: int) -> Array:
    """Return the weights that interpolate linearly from `knots` to the centres of `count` cells."""
    return np.column_stack(
        [np.interp(np.arange(count) + 0.5, knots, unit) for unit in np.eye(len(knots))]
    )
