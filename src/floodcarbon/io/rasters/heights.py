"""Rasters of elevations or depths: their unit, and the fill values that pass for heights."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from floodcarbon.common import names
from floodcarbon.common.aliases import Source
from floodcarbon.common.findings import DEFAULT, GIVEN, INFERRED, STATED, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.spelling import Mention
from floodcarbon.common.units import METRES_PER_LENGTH_UNIT, length_unit, mentions_feet
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.nodata import likely_fills
from floodcarbon.io.rasters.opening import open_raster
from floodcarbon.io.rasters.raster import Raster, Window
from floodcarbon.questions.of_rasters import Unit, Zeros

_NO_UNIT = ("", "none", "unknown", "unspecified", "undefined", "1", "na")
_RIM_CELLS = 4


class ChosenUnit(NamedTuple):
    """The unit of heights that the user gave, if any, and the setting that takes it."""

    name: str | None
    setting: Mention


def vertical_scale(
    name: Input, crs: CRS, stated: str, chosen: ChosenUnit, remarks: str = ""
) -> float:
    """Return the metres in one unit of height: as the user chose, else as stated, else 1.

    `remarks` is any other text of the file, which may mention feet.
    """
    if names.key(stated) in _NO_UNIT:
        stated = crs.axis_info[2].unit_name if len(crs.axis_info) > 2 else ""
    with_path = Unit.given(name)
    stated = with_path or stated
    unit = length_unit(stated)
    if chosen.name:
        if stated and chosen.name.removeprefix("us-") != (unit or "").removeprefix("us-"):
            warn(
                f"{name} states its values in {unit or repr(stated)}, but they were read in "
                f"{chosen.name}, as declared."
            )
        _record_option(name, chosen)
        return METRES_PER_LENGTH_UNIT[chosen.name]
    if stated and not unit:
        raise InputError(
            f"{name} states its values in '{stated}', which is no known unit of length. Check that "
            f"it is the right file, and give {chosen.setting}: "
            f"{names.listing(METRES_PER_LENGTH_UNIT)}."
        )
    if unit:
        evidence = f"Its values were read in {unit}, as it states."
        Unit.record(name, unit, STATED, evidence, other=_other_unit(unit))
        return METRES_PER_LENGTH_UNIT[unit]
    if "foot" in crs.axis_info[0].unit_name:
        raise InputError(
            f"{name} is mapped in feet and does not state the unit of its values. "
            f"Give {chosen.setting}: m, ft or us-ft."
        )
    mentioned = mentions_feet(f"{name} {remarks}")
    record_metres(name, chosen, mentioned and f"it mentions '{mentioned}'")
    return 1.0


def record_metres(name: Input, chosen: ChosenUnit, why_feet: str) -> None:
    """Record that values with no unit were read in metres, and why feet are likely, if they are."""
    evidence = "It states no unit, so its values were read in metres."
    if why_feet:
        evidence += f" They may be in feet, since {why_feet}."
    alert = Alert.IF_IT_MATTERS if why_feet else Alert.NEVER
    Unit.record(name, "m", DEFAULT, evidence, other="ft", alert=alert, setting=chosen.setting)


def _other_unit(unit: str) -> str:
    return "ft" if unit == "m" else "m"


def _record_option(name: Input, chosen: ChosenUnit) -> None:
    """Record a unit that an option gave. It overrules the path's, so only it can change it."""
    unit = str(chosen.name)
    Unit.record(
        name,
        unit,
        GIVEN,
        "You said so, with an option.",
        other=_other_unit(unit),
        setting=chosen.setting,
        by_setting_only=True,
    )


def without_fills(raster: Raster, *more: float) -> Raster:
    """Return the raster with gaps for likely fill values, of which `more` names further ones."""
    return raster.masked(partial(likely_fills, name=raster.name, more=more))


def open_metres(source: Source, what: str, unit: ChosenUnit, *fills: float) -> Raster:
    """Return a raster of elevations or depths, in metres."""
    raster = without_fills(open_raster(source, what), *fills)
    return raster.rescaled(
        vertical_scale(raster.name, raster.crs, raster.unit, unit, raster.remarks)
    )


def open_heights(
    source: Source, what: str, unit: ChosenUnit, level_m: float | None = None
) -> Raster:
    """Return a raster of elevations in metres, in which a 0 that cannot be ground is a gap."""
    return without_zero_fill(open_metres(source, what, unit), level_m)


def zeros_given(raster: Raster) -> str | None:
    """Return what the user said of a raster's zeros. Declaring a nodata value keeps them real."""
    return Zeros.given(raster.name) or ("real" if raster.user_nodata else None)


def without_zero_fill(raster: Raster, level_m: float | None) -> Raster:
    """Return a DEM in which each patch of 0 that cannot be ground is a gap.

    `level_m` is the water level, if it is known.
    """
    if (answer := zeros_given(raster)) == "real":
        return raster
    if answer == "missing":
        return raster.masked(lambda values, _: values == 0)
    has_fills = False

    def is_fill(rim_m: float) -> bool:
        """Return whether a patch of 0, whose rim is this high at its lowest, is a fill.

        A pit whose whole rim is above a low water level may be a true basin.
        """
        if level_m is None or level_m > Zeros.INLAND_M:
            return rim_m > Zeros.CLIFF_M
        is_cliff = rim_m > Zeros.CLIFF_M
        return is_cliff and (rim_m < level_m or has_fills)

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
            evidence = "It holds 0 where the ground around is far higher. That was taken as a gap."
            Zeros.record(raster.name, "missing", INFERRED, evidence, alert=Alert.ALWAYS)
        return values, valid & ~fills

    return replace(raster, fetch=fetch)


def _zero_patches(heights: Array, is_fill: Callable[[float], bool]) -> Array:
    """Return which cells lie in patches of 0 that are fills.

    Such a patch lies below its rim by far more than the terrain's usual step, and `is_fill` is true
    of the rim's lowest height.
    """
    from scipy import ndimage

    labels, count = ndimage.label(heights == 0)
    beside = ndimage.maximum_filter(labels, 3)
    rim = (beside > 0) & (np.abs(heights) > 0)
    lowest_rim_m = np.full(count + 1, np.inf)
    np.minimum.at(lowest_rim_m, beside[rim], np.abs(heights[rim]))
    steps_m = np.abs(np.diff(np.where(heights == 0, np.nan, heights), axis=0))
    steep_m = (
        Zeros.CLIFF_STEPS * float(np.nanmedian(steps_m)) if np.isfinite(steps_m).any() else 0.0
    )
    fills = [False, *(rim_m > steep_m and is_fill(rim_m) for rim_m in lowest_rim_m[1:])]
    return np.asarray(np.array(fills)[labels])
