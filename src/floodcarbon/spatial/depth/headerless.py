"""A sounder's export with no header: which of its numbered columns hold the place and the depth."""

from itertools import permutations

import numpy as np
import pandas as pd
import shapely

from floodcarbon.common.findings import DEFAULT, INFERRED, Alert
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84, declared_crs
from floodcarbon.io.tables.columns import Header
from floodcarbon.io.tables.coordinates import X, Y
from floodcarbon.io.tables.table import Table
from floodcarbon.spatial.depth.columns import DepthReading
from floodcarbon.spatial.outline import Outline

_MOST_ROWS = 2000
_HIGHEST_M = 9000
# A column is numeric if more than this share of its cells are numbers.
_NUMERIC_SHARE = 0.5


def columns(table: Table, outline: Outline, reading: DepthReading) -> tuple[Header, Header, Header]:
    """Return the x, y and depth columns of a table that has no header.

    x and y are the pair that puts most rows in the outline's bounding box. Unless it is chosen, the
    depth is the column that follows the distance from the shore.
    """
    rows = slice(None, None, max(len(table) // _MOST_ROWS, 1))
    numbers = {name: table.numbers_or_reasons(name)[0][rows] for name in table.headers}
    numbers = {
        name: values
        for name, values in numbers.items()
        if np.isfinite(values).mean() > _NUMERIC_SHARE
    }
    x_given, y_given = table.find(X), table.find(Y)
    declared = declared_crs(table.name)
    scores = {
        (x, y, crs): outline.holds(numbers[x], numbers[y], crs).mean()
        for x, y in permutations(numbers, 2)
        if x_given in (None, x) and y_given in (None, y)
        if (x_given and y_given) or abs(x.position - y.position) == 1
        for crs in ([declared] if declared else [outline.crs, WGS84])
    }
    if len(numbers) < 3 or not any(scores.values()):
        raise InputError(
            f"{table.name} has no header, and no two of its columns place it on {outline.name}. "
            "Add a header such as longitude,latitude,depth_m, or declare its CRS as "
            '"FILE|crs=EPSG:CODE".'
        )
    x, y, crs = max(scores, key=scores.__getitem__)
    evidence = (
        f"It has no header. Its columns {x} and {y} were read as x and y, which fits the outline."
    )
    others = {name: values for name, values in numbers.items() if name not in (x, y)}
    depth = table.choose(reading.wanted, reading.field)
    if depth is None:
        ground_x, ground_y = outline.ground.xy_from(crs, numbers[x], numbers[y])
        depth = _depth_column(table, reading, _by_shore(others, outline, ground_x, ground_y))
    return (
        x_given or table.columns.taken(x, X, INFERRED, evidence),
        y_given or table.columns.taken(y, Y, INFERRED, evidence),
        depth,
    )


def _depth_column(table: Table, reading: DepthReading, ranked: list[Header]) -> Header:
    """Return the first of the ranked columns as the depths, and record that choice."""
    best, *rivals = ranked
    evidence = f"It has no header, and its column {best} was read as {reading.wanted.meaning}."
    if not rivals:
        return table.columns.taken(best, reading.wanted, INFERRED, evidence)
    evidence += " It is the first that changes with the distance from the shore."
    other = reading.wanted.name, str(rivals[0])
    return table.columns.taken(
        best, reading.wanted, DEFAULT, evidence, other=other, alert=Alert.ALWAYS
    )


def _by_shore(
    candidates: dict[Header, Array], outline: Outline, x: Array, y: Array
) -> list[Header]:
    """Return the columns with those first that follow the distance from the shore."""
    inside = shapely.contains_xy(outline.geometry, x, y)
    offshore = pd.Series(
        outline.geometry.boundary.distance(shapely.points(x[inside], y[inside]))
    ).rank()

    def likeness(name: Header) -> float:
        values = pd.Series(candidates[name][inside])
        if values.nunique() < 2 or offshore.nunique() < 2 or values.abs().median() > _HIGHEST_M:
            return 0.0
        return float(abs(values.rank().corr(offshore)))

    # The depth mostly comes first, and the water's temperature may follow the shore as well.
    best = max(map(likeness, candidates))
    return sorted(candidates, key=lambda name: likeness(name) < best / 2)
