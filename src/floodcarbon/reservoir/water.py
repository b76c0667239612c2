"""A study's water: depths, zones, strata and survey areas, each found once."""

from functools import cached_property

import shapely

from floodcarbon.common import mention
from floodcarbon.common.aliases import Source
from floodcarbon.errors import InputError
from floodcarbon.reservoir.depths import read_depths
from floodcarbon.reservoir.footprint import Footprint
from floodcarbon.reservoir.land import Land
from floodcarbon.spatial import reaches
from floodcarbon.spatial.depth.bathymetry import Bathymetry, GriddedDepths
from floodcarbon.spatial.depth.zones import Zones, find_zones
from floodcarbon.spatial.ground import mended
from floodcarbon.spatial.pieces import dissolve
from floodcarbon.spatial.strata import Strata, draw_strata, read_strata
from floodcarbon.study.schema import Request

_NO_LIMIT_M = 1e4
"""Deeper than any water, for a band of depths that is open at one end."""


class Water:
    """The reservoir's depths, depth zones, strata and survey areas, each found once."""

    def __init__(self, study: Request, footprint: Footprint, land: Land) -> None:
        self._study, self._footprint, self._land = study, footprint, land

    @cached_property
    def depths(self) -> Bathymetry | None:
        return read_depths(self._study, self._footprint)

    @property
    def survey(self) -> Source | None:
        """The survey's source, whether it holds depths or bed elevations."""
        depth = self._study.depth
        return depth.bed if depth.layer is None else depth.layer

    @cached_property
    def zones(self) -> Zones:
        depth = self._study.depth
        return find_zones(
            self._footprint.outline,
            self.depths,
            littoral_m=depth.littoral_m,
            ebullition_m=depth.ebullition_m,
        )

    def between(
        self, deeper_than_m: float | None, shallower_than_m: float | None, what: str
    ) -> shapely.Geometry:
        """Return the surveyed water between two depths. None or 0 leaves that end open.

        `what` names the caller's purpose in the error for a study with no map of depths.
        """
        if not isinstance(self.depths, GriddedDepths):
            raise InputError(
                f"{what} needs a map of depths. Give {mention.depth.layer}, or "
                f"{mention.depth.bed} with {mention.reservoir.level_m}."
            )
        bands = self.depths.bands([deeper_than_m or -_NO_LIMIT_M, shallower_than_m or _NO_LIMIT_M])
        return mended(bands.joined([[2]])[0])

    @cached_property
    def strata(self) -> Strata:
        """The user's own strata, or else those drawn from the outline and the dam."""
        footprint, strata = self._footprint, self._study.strata
        if strata.layer is not None:
            return read_strata(strata.layer, strata.field, footprint.outline)
        if footprint.dam is None:
            raise InputError(
                f"Strata need the dam's position ({mention.reservoir.dam}), or your own layer "
                f"({mention.strata.layer})."
            )
        return draw_strata(
            footprint.outline,
            footprint.dam,
            forebay_share=strata.forebay_share,
            upstream_share=strata.upstream_share,
            cove_width_m=strata.cove_width_m,
            cove_length_m=strata.cove_length_m,
        )

    @cached_property
    def survey_areas(self) -> dict[str, shapely.Geometry]:
        """The IEA survey areas that the study has inputs for, by name.

        These are the sedimentation zone, the downstream reach and the flooded river, and the bank
        buffers of the last two.
        """
        footprint, strata = self._footprint, self._study.strata
        outline, areas = footprint.outline, {}
        if strata.sedimentation_zone is not None and strata.sedimentation_depth_m is not None:
            raise InputError("Give the sedimentation zone as a layer or as a depth, not both.")
        if strata.sedimentation_zone is not None:
            drawn = outline.read_beside(strata.sedimentation_zone, "sedimentation zone")
            areas["sedimentation_zone"] = dissolve(drawn.intersection(outline.geometry))
        if strata.sedimentation_depth_m is not None:
            areas["sedimentation_zone"] = self.between(
                strata.sedimentation_depth_m, None, "A sedimentation depth"
            )
        if strata.downstream_river is not None:
            river, reach = reaches.downstream_reach(
                outline,
                strata.downstream_river,
                footprint.dam,
                width_m=strata.downstream_width_m,
                length_km=strata.downstream_length_km,
            )
            areas["downstream_reach"] = reach
            areas["downstream_bank_buffer"] = reaches.bank_buffer(
                river, reach, strata.bank_buffer_m
            )
        if (flooded := self._land.drawn_compartments.get("river")) is not None:
            areas["flooded_river"] = dissolve(flooded.intersection(outline.geometry))
            areas["flooded_river_bank_buffer"] = reaches.bank_buffer(
                flooded, outline.geometry, strata.bank_buffer_m
            )
        return areas
