"""A cover map: a raster or polygons, read through a crosswalk and a legend."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from floodcarbon import mention, names
from floodcarbon.aliases import Geometries, Source
from floodcarbon.cover.crosswalk import JOINER, Crosswalk, read_crosswalk
from floodcarbon.cover.legends import Legend
from floodcarbon.errors import InputError
from floodcarbon.io.crs import Bounds
from floodcarbon.io.rasters import Raster, is_raster, open_raster
from floodcarbon.io.vectors import Layer
from floodcarbon.notices import note, warn
from floodcarbon.quantities import Array
from floodcarbon.spatial.ground import Ground
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.overlay import (
    UNMAPPED,
    Classes,
    PolygonClasses,
    RasterClasses,
    Reach,
    open_near,
    place_polygons,
)
from floodcarbon.spatial.placed_rasters import Canvas, PlacedRaster
from floodcarbon.spelling import Mention

# Fields that a GIS adds by itself. Their numbers may happen to be codes of the legend.
_BOOKKEEPING = ("objectid", "fid", "ogcfid", "shapeleng", "shapelength", "shapearea")


@dataclass(frozen=True)
class CoverMap:
    """Classes on the ground. A code must be known only where it is measured."""

    classes: Classes
    legend: Legend
    crosswalk: Crosswalk | None
    extent: Bounds
    crs: CRS

    @property
    def name(self) -> str:
        return self.classes.name

    def areas_ha(self, region: Geometries) -> dict[str, float]:
        """Hectares of each class in a region. They add up to it, with `unmapped` for gaps."""
        raw = self.classes.areas_ha(region)
        totals: Counter[str] = Counter()
        for code, final in self._translate(raw).items():
            totals.update({final: raw[code]})
        return dict(totals)

    def shapes(self, region: Geometries) -> Iterator[tuple[str, Array]]:
        """Batches of the polygons of one class inside a region."""
        for polygons, raw in self.classes.shapes(region):
            solid = shapely.area(polygons) > 1e-3  # not the rounding along an edge
            polygons, raw = polygons[solid], raw[solid]
            codes = pd.Series(raw).map(self._translate(set(raw))).to_numpy()
            for code in pd.unique(codes):
                yield code, polygons[codes == code]

    def paint(self, canvas: Canvas, mask: Array, codes: Sequence[str]) -> Array:
        """For a map: each marked cell's position in `codes`, or NaN."""
        index, raw = self.classes.paint(canvas, mask)
        positions = [self._position(code, codes) for code in [*raw, UNMAPPED]]
        return np.asarray(np.array(positions)[index])

    def _position(self, raw: str, codes: Sequence[str]) -> float:
        try:
            return list(codes).index(self._translate([raw])[raw])
        except ValueError:  # a class that lies only outside the measured ground
            return np.nan

    def _translate(self, raw: Iterable[str]) -> dict[str, str]:
        codes = {code: code for code in raw}
        if self.crosswalk:
            codes |= self.crosswalk.classes_of([c for c in codes if c != UNMAPPED], self.name)
        self.legend.require_known(list(set(codes.values())), self.name)
        return {code: self.legend[codes[code]].code for code in codes}


def raster_cover(
    raster: Raster, ground: Ground, legend: Legend, crosswalk: Crosswalk | None = None
) -> CoverMap:
    legend = legend.by_grid_value() if legend.name == "corine" else legend
    return CoverMap(
        RasterClasses(PlacedRaster(raster, ground)), legend, crosswalk, raster.extent, raster.crs
    )


def open_cover(
    source: Source,
    outline: Outline,
    legend: Legend,
    *,
    reach: Reach | None = None,
    fields: Sequence[str] = (),
    field_setting: Mention = mention.cover.class_field,
    crosswalk: Source | None = None,
    priority: Sequence[str] = (),
) -> CoverMap:
    """The cover map around an outline, as far out as `reach`."""
    if is_raster(source):
        walk = None if crosswalk is None else read_crosswalk(crosswalk, ["value"], ())
        return raster_cover(open_raster(source, "cover"), outline.ground, legend, walk)
    reach = reach or Reach(outline.geometry, outline.ground)
    layer = open_near(source, "cover", reach)
    if layer.frame.empty:
        raise outline.apart(layer.name, layer.extent, layer.crs)
    available = layer.table.headers
    walk = None if crosswalk is None else read_crosswalk(crosswalk, available, fields)
    codes = _codes(
        layer, walk.fields if walk else [choose_field(layer, fields, legend, field_setting)]
    )
    placed: PolygonClasses = place_polygons(
        layer, codes, reach, _ranked(priority, codes, walk, legend, layer.name)
    )
    return CoverMap(placed, legend, walk, layer.extent, layer.crs)


def _ranked(
    priority: Sequence[str], codes: Array, walk: Crosswalk | None, legend: Legend, name: str
) -> list[str]:
    """The layer's own codes in order of priority, which may name a code, its class or its label."""
    spellings = {}
    for code in set(codes) - {UNMAPPED} if priority else ():
        final = code
        with suppress(InputError):  # a code must be known only where it is measured
            final = walk.classes_of([code], name)[code] if walk else code
        label = legend[final].label if legend.knows(final) else final
        spellings[code] = set(map(names.key, (code, final, label)))
    found = {
        item: sorted(code for code in spellings if names.key(item) in spellings[code])
        for item in priority
    }
    if idle := [item for item in found if not found[item]]:
        warn(f"The class priority lists {names.listing(idle)}, which {name} does not have here.")
    return list(dict.fromkeys(code for listed in found.values() for code in listed))


def _codes(layer: Layer, fields: Sequence[str]) -> Array:
    table = layer.table
    columns = [table.codes(field, default="") for field in fields]
    for field, codes in zip(fields, columns, strict=True):
        pairs = set(zip(table.text(field, default=""), codes, strict=True))
        if merged := sorted(f"{a} as {b}" for a, b in pairs if a != b and a.lower() == b.lower()):
            warn(
                f"{layer.name}: codes that differ only in case are one class: "
                f"{names.listing(merged)}."
            )
    joined = (
        JOINER.join(values) if any(values) else UNMAPPED for values in zip(*columns, strict=True)
    )
    return np.array(list(joined), dtype=object)


def choose_field(layer: Layer, chosen: Sequence[str], legend: Legend, setting: Mention) -> str:
    """The field that holds the classes: the one named, or the only one that can."""
    table = layer.table
    if len(chosen) > 1:
        raise InputError(
            f"Several class fields ({names.listing(chosen)}) need a {mention.cover.crosswalk}."
        )
    if chosen:
        return names.choose(chosen[0], table.headers, f"field of {layer.name}")
    filled = {name: set(table.codes(name, default="")) - {""} for name in table.headers}
    filled = {
        name: codes
        for name, codes in filled.items()
        if codes and names.key(name) not in _BOOKKEEPING
    }
    fitting = [name for name, codes in filled.items() if all(map(legend.knows, codes))]
    candidates = fitting or list(filled)
    if len(candidates) != 1:
        raise InputError(
            f"Which field of {layer.name} holds the classes? Name it with {setting}. "
            f"Its fields are: {names.listing(table.headers, 30)}."
        )
    note(f"{layer.name}: classes read from '{candidates[0]}', the only field that fits.")
    return candidates[0]
