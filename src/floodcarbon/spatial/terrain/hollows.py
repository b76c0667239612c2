"""Deep hollows with no outlet, whose water may never reach the dam."""

from typing import Any

import numpy as np
from scipy import ndimage

from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array
from floodcarbon.questions.asking import NOTABLE_CHANGE
from floodcarbon.questions.of_rasters import Hollows


def draining_cells(name: Input, flow: Any, inside: Array, heights: Array, filled: Array) -> Array:
    """Return the cells of a basin, less those behind deep hollows if these are said to be closed.

    `flow` is routed over the `filled` terrain, in which every hollow spills.
    """
    answer = Hollows.given(name)
    # A pit at exactly 0 is a gap in the DEM, which `without_zero_fill` reports.
    fill_m = np.where(inside & (heights != 0), np.nan_to_num(filled - heights), 0)
    if fill_m.max() < Hollows.DEEP_M:
        return inside
    labels, count = ndimage.label(fill_m > 0, np.ones((3, 3)))
    depth_m = np.zeros(count + 1)
    np.maximum.at(depth_m, labels[labels > 0], fill_m[labels > 0])
    is_deep = (depth_m >= Hollows.DEEP_M) & (np.bincount(labels.ravel()) >= Hollows.LEAST_CELLS)
    in_hollow = is_deep[labels]
    # A cell on the sill drains into the hollow if its lowest neighbour lies there.
    lowest_inside, lowest_outside = (
        ndimage.minimum_filter(np.where(side & np.isfinite(heights), heights, np.inf), 3)
        for side in (in_hollow, ~in_hollow)
    )
    in_hollow |= lowest_inside < lowest_outside
    # The number of such cells on each cell's way down, itself included.
    behind = inside & (flow.accuflux(in_hollow.astype(float), direction="down") > 0)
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
