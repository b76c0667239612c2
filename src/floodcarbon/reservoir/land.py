"""The land that is flooded, and its buffer: the legend, the cover and its areas."""

import copy
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from floodcarbon.common import mention
from floodcarbon.common.notices import warn
from floodcarbon.cover import plausibility, stand_in
from floodcarbon.cover.landscape import measure_landscape, read_landscape
from floodcarbon.cover.legends import Legend, load_legend
from floodcarbon.cover.maps import CoverMap
from floodcarbon.cover.reading import ClassReading, open_cover
from floodcarbon.engine.landscape import Landscape
from floodcarbon.errors import InputError
from floodcarbon.io.vectors.geometries import partition
from floodcarbon.io.vectors.layers import read_layer
from floodcarbon.questions.of_cover import MappedWater
from floodcarbon.reservoir.footprint import Footprint
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.overlay import Reach
from floodcarbon.spatial.placed_rasters import Canvas
from floodcarbon.study.schema import Request

TYPED_TOLERANCE_SHARE = 0.005
"""A typed area or volume may differ from the measured one by this share without a warning."""
_LEAST_UNDRAWN_SHARE = 0.05
"""If less of the outline lies outside drawn rivers and lakes, its cover is not judged."""
# By default, the maps' cells are as small as these two counts allow.
_MOST_CELLS_IN_OUTLINE = 150_000
_MOST_CELLS_IN_MAP = 2_000_000


class Land:
    """The cover of the flooded land and of its buffer, each read and measured once."""

    def __init__(self, study: Request, footprint: Footprint) -> None:
        self._study, self._footprint = study, footprint

    @property
    def outline(self) -> Outline:
        return self._footprint.outline

    @cached_property
    def legend(self) -> Legend:
        return load_legend(self._study.cover.legend)

    @cached_property
    def buffer(self) -> shapely.Geometry:
        return self._buffering.result()

    @cached_property
    def _buffering(self) -> Future[shapely.Geometry]:
        """The shore buffer, while it is being made on another core from a copy of the outline.

        It takes as long as an overlay, so the two run side by side.
        """
        outline_copy = replace(self.outline, geometry=copy.copy(self.outline.geometry))
        pool = ThreadPoolExecutor(1)
        future = pool.submit(outline_copy.shore_buffer, self._study.cover.buffer_m)
        pool.shutdown(wait=False)
        return future

    @cached_property
    def corridors(self) -> shapely.Geometry:
        """Ground cleared for roads and lines, outside the reservoir and counted once."""
        listed = self._study.mass_balance.corridors if self._study.mass_balance else []
        strips = [
            shapely.buffer(
                self.outline.place(read_layer(item.layer, "lines", "corridor")),
                item.width_m / 2,
                cap_style="flat",
            )
            for item in listed
        ]
        if not strips:
            return shapely.MultiPolygon()
        return shapely.union_all(np.concatenate(strips)).difference(self.outline.geometry)

    @cached_property
    def cover(self) -> CoverMap:
        region = shapely.GeometryCollection([self.outline.geometry, self.corridors])
        return self.open_cover(
            self.outline, Reach(region, self.outline.ground, self._study.cover.buffer_m)
        )

    def open_cover(self, outline: Outline, reach: Reach | None = None) -> CoverMap:
        """Open the study's cover map for an outline, with the study's legend and class fields."""
        cover = self._study.cover
        reading = ClassReading(
            self.legend,
            cover.class_field,
            share_fields=cover.share_field,
            crosswalk=cover.crosswalk,
            priority=cover.class_priority,
        )
        return open_cover(cover.layer, outline, reading, reach)

    @property
    def is_stand_in(self) -> bool:
        """Whether the cover of the buffer stands in for that of the flooded land."""
        return self.has_cover_map and self._study.cover.cover_from == "buffer"

    @cached_property
    def flooded_cover(self) -> CoverMap:
        """The cover inside the outline."""
        if not self.is_stand_in:
            return self.cover
        return stand_in.stand_in(self.cover, self.outline, self.buffer, self._drawn_water)

    @property
    def _drawn_water(self) -> dict[str, shapely.Geometry]:
        drawn = self.drawn_compartments
        return {name: drawn[name] for name in ("river", "lake") if name in drawn}

    @cached_property
    def shows_reservoir(self) -> bool:
        """Whether the map's water is the reservoir itself, so that what it flooded is unknown."""
        if self.has_cover_map and self._study.cover.cover_from == "map":
            return MappedWater.given(self.cover.name, "older") == "reservoir"
        if not self.has_cover_map or self._study.cover.cover_from:
            return False
        region, areas_ha = self.outline.geometry, self.landscape.by_class("flooded_ha")
        if self._drawn_water:
            region = partition(region, self._drawn_water)[1]
            areas_ha = (
                self.cover.areas_ha(region)
                if region.area > _LEAST_UNDRAWN_SHARE * self.outline.geometry.area
                else {}
            )
        return plausibility.shows_reservoir(self.cover, region, areas_ha)

    @property
    def knows_before(self) -> bool:
        """Whether the cover says what the flooded ground was."""
        return self.has_landscape and bool(self.legend.classes) and not self.shows_reservoir

    @property
    def has_cover_map(self) -> bool:
        return self._study.cover.layer is not None

    @property
    def has_landscape(self) -> bool:
        return self.has_cover_map or self._study.cover.areas is not None

    @property
    def origin(self) -> str:
        """In words, what the flooded land's cover rests on."""
        if self.is_stand_in:
            return f"the {stand_in.BASIS}"
        return "the cover" if self.has_cover_map else "the table of areas"

    @cached_property
    def drawn_compartments(self) -> dict[str, shapely.Geometry]:
        """The river, lake and floodplain that the study gives as layers, by name."""
        sources = {
            name: getattr(self._study.cover, name) for name in ("river", "lake", "floodplain")
        }
        return {
            name: self.outline.read_beside(source, name)
            for name, source in sources.items()
            if source is not None
        }

    @cached_property
    def landscape(self) -> Landscape:
        """The areas of the flooded land and its buffer by class, from the map or the table."""
        cover = self._study.cover
        if self.has_cover_map == (cover.areas is not None):
            raise InputError(
                f"Give either a cover map, as {mention.cover.layer}, or a table, as "
                f"{mention.cover.areas}."
            )
        if not self.has_cover_map:
            typed = read_landscape(cover.areas, self.legend, cover.open_water)
            if (
                self._footprint.has_outline
                and abs(typed.area_ha / self.outline.area_ha - 1) > TYPED_TOLERANCE_SHARE
            ):
                warn(
                    f"The table of areas adds up to {typed.area_ha:,.1f} ha, and the outline "
                    f"measures {self.outline.area_ha:,.1f} ha. Cover, carbon and the mass balance "
                    "use the table."
                )
            return typed
        buffer = self._buffering.result
        landscape = measure_landscape(
            self.flooded_cover,
            self.cover,
            self.outline,
            buffer,
            self.drawn_compartments,
            cover.open_water,
        )
        plausibility.question_legend(self.cover, self.outline, landscape.by_class("flooded_ha"))
        return landscape

    @cached_property
    def canvas(self) -> Canvas:
        """The grid of the maps."""
        geometry, cell_m = (
            self.outline.geometry.envelope.buffer(self._study.cover.buffer_m),
            self._study.cover.map_cell_m,
        )
        fitting_cell_m = np.sqrt(
            max(
                self.outline.geometry.area / _MOST_CELLS_IN_OUTLINE,
                geometry.area / _MOST_CELLS_IN_MAP,
            )
        )
        return Canvas.over(geometry, self.outline.ground, cell_m or float(fitting_cell_m))
