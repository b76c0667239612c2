"""Deep hollows with no outlet, whose water may never reach the dam."""

import numpy as np
from scipy import ndimage

from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array
from floodcarbon.questions.asking import NOTABLE_CHANGE
from floodcarbon.questions.of_rasters import Hollows
from floodcarbon.spatial.terrain.drainage import ALL_AROUND, Drainage

_FLOOR_SHARE = 0.1
"""A hollow's floor is the height of its lowest such share, so that one bad cell is not."""


def draining_cells(name: Input, drainage: Drainage, inside: Array, cell_m: float) -> Array:
    """Return a basin's cells, less those behind deep hollows if these are said to be closed."""
    answer, heights, filled = Hollows.given(name), drainage.heights_m, drainage.filled_m
    # A pit at exactly 0 is a gap in the DEM, which `without_zero_fill` reports.
    fill_m = np.where(inside & (heights != 0), np.nan_to_num(filled - heights), 0)
    if fill_m.max() < Hollows.DEEP_M:
        return inside
    labels, count = ndimage.label(fill_m > 0, ALL_AROUND)
    depth_m = np.zeros(count + 1)
    np.maximum.at(depth_m, labels[labels > 0], fill_m[labels > 0])
    is_deep = (depth_m >= Hollows.DEEP_M) & (np.bincount(labels.ravel()) >= Hollows.LEAST_CELLS)
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        if is_deep[label]:
            is_deep[label] = _stays_deep(drainage, labels, label, box, cell_m)
    if not is_deep.any():
        return inside
    in_hollow = is_deep[labels]
    # A cell on the sill drains into the hollow if its lowest neighbour lies there.
    lowest_inside, lowest_outside = (
        ndimage.minimum_filter(np.where(side & np.isfinite(heights), heights, np.inf), 3)
        for side in (in_hollow, ~in_hollow)
    )
    in_hollow |= lowest_inside < lowest_outside
    # The number of such cells on each cell's way down, itself included.
    behind = inside & (drainage.summed_downstream(in_hollow) > 0)
    if not behind.any() or behind[inside].all():  # the outlet itself lies in the hollow
        return inside
    if answer is None:
        share = behind.sum() / inside.sum()
        evidence = (
            f"{share:.0%} of the watershed lies behind a hollow {depth_m[is_deep].max():,.0f} m "
            "deep that has no outlet. The hollow was filled, so that land counts. In karst or dry "
            "country its water may never reach the dam."
        )
        alert = Alert.ALWAYS if share > NOTABLE_CHANGE else Alert.NEVER
        Hollows.record(name, "fill", DEFAULT, evidence, alert=alert)
    return np.asarray(inside & ~behind) if answer == "closed" else inside


def _stays_deep(
    drainage: Drainage, labels: Array, label: int, box: tuple[slice, ...], cell_m: float
) -> bool:
    """Return whether a hollow would still be deep with a short cut through its sill.

    A river that trees or a bridge block goes on at its own level just beyond them.
    """
    heights_m = np.where(labels[box] == label, drainage.heights_m[box], np.nan)
    floor_m = np.nanquantile(heights_m, _FLOOR_SHARE)
    row, column = np.unravel_index(np.nanargmin(heights_m), heights_m.shape)
    way = np.array(
        drainage.way_down((row + box[0].start) * drainage.shape[1] + column + box[1].start)
    )
    beyond = way[labels.flat[way] != label][: int(Hollows.SILL_M / cell_m) + 1]
    return bool(drainage.heights_m.flat[beyond].min(initial=np.inf) - floor_m >= Hollows.DEEP_M)
