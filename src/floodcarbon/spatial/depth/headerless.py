"""A sounder's export with no header: which of its numbered columns hold the place and the depth."""

from itertools import permutations

import numpy as np
import pandas as pd
import shapely

from floodcarbon.common import mention
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84, parse_crs
from floodcarbon.io.sources import conventions
from floodcarbon.io.tables.table import Table
from floodcarbon.spatial.outline import Outline

_MOST_ROWS = 2000
_HIGHEST_M = 9000


def columns(
    table: Table, outline: Outline, crs: str | None, depth: str | None
) -> tuple[str, str, str]:
    """The x and y that put most rows on the water, and the column that follows the shore."""
    rows = slice(None, None, max(len(table) // _MOST_ROWS, 1))
    numbers = {name: table.numbers_or_reasons(name)[0][rows] for name in table.headers}
    numbers = {name: values for name, values in numbers.items() if np.isfinite(values).mean() > 0.5}
    declared = crs or conventions().answer("assume_crs")
    systems = [parse_crs(declared)] if declared else [outline.crs, WGS84]
    scores = {
        (x, y, system): outline.holds(numbers[x], numbers[y], system).mean()
        for x, y in permutations(numbers, 2)
        if abs(int(x) - int(y)) == 1
        for system in systems
    }
    if len(numbers) < 3 or not any(scores.values()):
        raise InputError(
            f"{table.name} has no header, and no two of its columns place it on {outline.name}. "
            "Add a "
            'header such as longitude,latitude,depth_m, or declare its CRS as "FILE|crs=EPSG:CODE".'
        )
    x, y, system = max(scores, key=scores.__getitem__)
    others = {name: values for name, values in numbers.items() if name not in (x, y)}
    if depth is None:
        depth = _follows_shore(
            others, outline, *outline.ground.xy_from(system, numbers[x], numbers[y])
        )
        tell = warn if len(others) > 1 else note
        tell(
            f"{table.name} has no header. Its columns {x} and {y} were read as x and y, and column "
            f"{depth} as the depth (see {mention.depth.field})."
        )
    return x, y, depth


def _follows_shore(candidates: dict[str, Array], outline: Outline, x: Array, y: Array) -> str:
    inside = shapely.contains_xy(outline.geometry, x, y)
    offshore = pd.Series(
        outline.geometry.boundary.distance(shapely.points(x[inside], y[inside]))
    ).rank()

    def likeness(name: str) -> float:
        values = pd.Series(candidates[name][inside])
        if values.nunique() < 2 or offshore.nunique() < 2 or values.abs().median() > _HIGHEST_M:
            return 0.0
        return float(abs(values.rank().corr(offshore)))

    # The depth mostly comes first, and the water's temperature may follow the shore as well.
    best = max(map(likeness, candidates))
    return next(name for name in candidates if likeness(name) >= best / 2)
