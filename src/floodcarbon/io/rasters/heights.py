"""Rasters of elevations or depths: their unit, and the fill values that pass for heights."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from floodcarbon.common import mention, names
from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.spelling import Mention
from floodcarbon.common.units import METRES_PER_LENGTH_UNIT, length_unit
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.nodata import likely_fills
from floodcarbon.io.rasters.opening import open_raster
from floodcarbon.io.rasters.raster import Raster, Window

_NO_UNIT = ("", "none", "unknown", "unspecified", "undefined", "1", "na")
# No ground drops this far to exactly zero all round a patch.
_CLIFF_M = 10
# Few reservoirs this high above the sea have their bed at its level.
_INLAND_M = 100
_RIM_CELLS = 4


class ChosenUnit(NamedTuple):
    """The unit of heights that the user gave, if any, and the setting that takes it."""

    name: str | None
    setting: Mention


def vertical_scale(name: str, crs: CRS, stated: str, given: ChosenUnit) -> float:
    """Metres per unit of height: as the user chose, else as the file states, else metres."""
    chosen = given.name
    if names.key(stated) in _NO_UNIT:
        stated = crs.axis_info[2].unit_name if len(crs.axis_info) > 2 else ""
    own = length_unit(stated)
    if stated and not own and not chosen:
        raise InputError(
            f"{name} states its values in '{stated}', which is no known unit of length. Check that "
            f"it is the right file, and give {given.setting}: "
            f"{names.listing(METRES_PER_LENGTH_UNIT)}."
        )
    if chosen and stated and chosen.removeprefix("us-") != (own or "").removeprefix("us-"):
        warn(
            f"{name} states its values in {own or repr(stated)}, but they were read in {chosen}, "
            "as declared."
        )
    unit = chosen or own
    if unit is None and "foot" in crs.axis_info[0].unit_name:
        raise InputError(
            f"{name} is mapped in feet and does not state the unit of its values. "
            f"Give {given.setting}: m, ft or us-ft."
        )
    if not chosen:
        why = "as it states" if own else f"since it states no unit (see {given.setting})"
        note(f"{name}: values read in {unit or 'm'}, {why}.")
    return METRES_PER_LENGTH_UNIT[unit or "m"]


def without_fills(raster: Raster, *more: float) -> Raster:
    return raster.masked(partial(likely_fills, name=raster.name, more=more))


def open_metres(source: Source, what: str, unit: ChosenUnit, *fills: float) -> Raster:
    """A raster of elevations or depths, in metres."""
    raster = without_fills(open_raster(source, what), *fills)
    return raster.rescaled(vertical_scale(raster.name, raster.crs, raster.unit, unit))


def open_heights(
    source: Source, what: str, unit: ChosenUnit, level_m: float | None = None
) -> Raster:
    """A raster of elevations in metres, in which a 0 that cannot be ground is a gap."""
    return without_zero_fill(open_metres(source, what, unit), level_m)


def without_zero_fill(raster: Raster, level_m: float | None) -> Raster:
    if raster.user_nodata:
        return raster
    has_fills = False

    def is_fill(rim_m: float) -> bool:
        """A pit whose whole rim is above a low water level may be a true basin."""
        if level_m is None or level_m > _INLAND_M:
            return rim_m > _CLIFF_M
        return _CLIFF_M < rim_m < level_m or (has_fills and rim_m > _CLIFF_M)

    def fetch(window: Window) -> tuple[Array, Array]:
        nonlocal has_fills
        values, valid = raster.fetch(window)
        if not (valid & (values == 0)).any():
            return values, valid
        row, column, height, width = window
        edge = _RIM_CELLS
        wider = Window(row - edge, column - edge, height + 2 * edge, width + 2 * edge)
        fills = _zero_patches(raster.read_numbers(wider), is_fill)[edge:-edge, edge:-edge]
        if fills.any():
            has_fills = True
            warn(
                f"{raster.name} holds 0 where the ground around is far higher. That was taken as a "
                f"gap. If it is real, declare another value with {mention.files.nodata}."
            )
        return values, valid & ~fills

    return replace(raster, fetch=fetch)


def _zero_patches(heights: Array, is_fill: Callable[[float], bool]) -> Array:
    """Patches of zero far below the terrain's usual steps, whose lowest rim `is_fill` rejects."""
    from scipy import ndimage

    labels, count = ndimage.label(heights == 0)
    beside = ndimage.maximum_filter(labels, 3)
    rim = (beside > 0) & (np.abs(heights) > 0)
    lowest = np.full(count + 1, np.inf)
    np.minimum.at(lowest, beside[rim], np.abs(heights[rim]))
    steps = np.abs(np.diff(np.where(heights == 0, np.nan, heights), axis=0))
    steep_m = 5 * float(np.nanmedian(steps)) if np.isfinite(steps).any() else 0.0
    fills = [False, *(rim_m > steep_m and is_fill(rim_m) for rim_m in lowest[1:])]
    return np.asarray(np.array(fills)[labels])
