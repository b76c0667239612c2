"""A cover map: a raster or polygons, read through a crosswalk and a legend."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from floodcarbon.common import mention
from floodcarbon.common.aliases import Geometries
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array
from floodcarbon.cover.components import Mixture
from floodcarbon.cover.crosswalk import Crosswalk
from floodcarbon.cover.legends import Legend
from floodcarbon.errors import InputError
from floodcarbon.io.crs import Bounds
from floodcarbon.io.tables.table import Table
from floodcarbon.spatial.overlay import (
    UNMAPPED,
    Classes,
)
from floodcarbon.spatial.placed_rasters import Canvas

_SLIVER_M2 = 1e-3


class Piece(NamedTuple):
    """Polygons of which one class holds a share."""

    code: str
    polygons: Array
    share: float
    share_of_land: float
    """Its share of the polygon's land, which holds all the carbon known for the whole polygon."""
    is_largest: bool


@dataclass(frozen=True)
class CoverMap:
    """Classes on the ground. A code must be known only where it is measured."""

    classes: Classes
    legend: Legend
    crosswalk: Crosswalk | None
    extent: Bounds
    crs: CRS
    mixtures: Mapping[str, Mixture] | None = None
    """What each code of `classes` stands for, where it is not itself the class or its values."""
    table: Table | None = None
    """The attributes of the polygons."""

    @property
    def name(self) -> Input:
        return self.classes.name

    def areas_ha(self, region: Geometries) -> dict[str, float]:
        """Return each class's hectares in a region. They add up to it, with `unmapped` for gaps."""
        raw = self.classes.areas_ha(region)
        totals: Counter[str] = Counter()
        for code, shares in self._translate(raw).items():
            totals.update({final: raw[code] * share for final, share in shares.items()})
        return dict(totals)

    def shapes(self, region: Geometries) -> Iterator[Piece]:
        """Yield batches of the polygons that hold one class inside a region."""
        for polygons, raw in self.classes.shapes(region):
            solid = shapely.area(polygons) > _SLIVER_M2  # not the rounding along an edge
            rows = pd.Series(raw[solid]).groupby(raw[solid], sort=False).indices
            batches = defaultdict(list)
            for code, shares in self._translate(rows).items():
                land_share = sum(
                    shares[part] for part in shares if self.legend[part].cover_type != "water"
                )
                for class_code, share in shares.items():
                    kind = (
                        class_code,
                        share,
                        share / (land_share or 1),
                        class_code == _largest(shares),
                    )
                    batches[kind].append(rows[code])
            for (class_code, share, of_land, is_largest), parts in batches.items():
                yield Piece(
                    class_code, polygons[solid][np.concatenate(parts)], share, of_land, is_largest
                )

    def paint(self, canvas: Canvas, mask: Array, codes: Sequence[str]) -> Array:
        """Return the position in `codes` of each marked cell's largest class, or NaN, for a map."""
        index, raw = self.classes.paint(canvas, mask)
        positions = [self._position(code, codes) for code in [*raw, UNMAPPED]]
        return np.asarray(np.array(positions)[index])

    def _position(self, raw: str, codes: Sequence[str]) -> float:
        try:
            return list(codes).index(_largest(self._translate([raw])[raw]))
        except ValueError:  # a class that lies only outside the measured ground
            return np.nan

    def _translate(self, raw: Iterable[str]) -> dict[str, dict[str, float]]:
        """Return the shares of the legend's classes in each of the map's own codes."""
        mixtures = {code: self._mixture(code) for code in raw}
        finals = {code: code for mixture in mixtures.values() for code, _ in mixture}
        if self.crosswalk:
            finals |= self.crosswalk.classes_of([c for c in finals if c != UNMAPPED], self.name)
        self.legend.require_known(list(set(finals.values())), self.name)
        found: dict[str, dict[str, float]] = {code: defaultdict(float) for code in mixtures}
        for code, mixture in mixtures.items():
            for part, share in mixture:
                found[code][self.legend[finals[part]].code] += share
        return found

    def _mixture(self, code: str) -> Mixture:
        if self.mixtures is None or code == UNMAPPED:
            return ((code, 1.0),)
        if code not in self.mixtures:
            raise InputError(
                f"{self.name} holds {code}, which its attribute table lacks. Rebuild the table, or "
                f"if that is a fill value, declare it with {mention.files.nodata}."
            )
        return self.mixtures[code]


def _largest(shares: Mapping[str, float]) -> str:
    return max(shares, key=shares.__getitem__)
