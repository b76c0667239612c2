"""The cover of each dam's flooded land and of its catchment, from the columns of a list."""

import numpy as np
import pandas as pd

from floodcarbon.engine.gres.site import CATCHMENT_COVERS, COVERS_BEFORE
from floodcarbon.inventories import formats
from floodcarbon.methods.gres.known import WHOLE_WITHIN_PERCENT
from floodcarbon.portfolios.cells import Cells

_RENAMED_COVERS = {"urban": "settlement", "crops": "cropland", "shrubs": "grass_shrub"}
"""RE-Emission's names of covers, with ours where they differ."""


def read_covers(cells: Cells, known: pd.DataFrame) -> None:
    """Add the per cent of each cover in the flooded land and in the catchment, from its column.

    RE-Emission's fractions are of the whole catchment, and ours of its unflooded land. With s the
    reservoir's share of the catchment, a cover's share of that land is
    (its share of the catchment − s × its share of the flooded land) / (1 − s).
    """

    def percent(column: str, per_unit: float = 1) -> pd.Series:
        return per_unit * pd.Series(
            cells.numbers(column, 0, (100 + WHOLE_WITHIN_PERCENT) / per_unit)
        )

    def add(column: str, values: pd.Series) -> None:
        known[column] = known[column].add(values, fill_value=0)

    for column in (*COVERS_BEFORE.values(), *CATCHMENT_COVERS.values()):
        known[column] = percent(column)
    flooded_percent = {}
    for name in formats.COVERS:
        cover = _RENAMED_COVERS.get(name, name)
        by_soil = {soil: percent(f"flooded_{soil}_{name}", 100) for soil in formats.SOILS}
        # Water, ice, and any cover on an unknown soil exchange nothing.
        rated_as = {"mineral": cover, "organic": f"organic_{cover}", "unknown": "water"}
        for soil, values in by_soil.items():
            add(COVERS_BEFORE.get(rated_as[soil], COVERS_BEFORE["water"]), values)
        of_catchment = percent(f"catchment_{name}", 100)
        add(CATCHMENT_COVERS.get(cover, CATCHMENT_COVERS["water"]), of_catchment)
        if cover in CATCHMENT_COVERS and of_catchment.notna().any():
            flooded_percent[CATCHMENT_COVERS[cover]] = np.nansum(list(by_soil.values()), axis=0)
    _require_whole(cells, known, list(COVERS_BEFORE.values()), "cover before flooding")
    _require_whole(cells, known, list(CATCHMENT_COVERS.values()), "catchment's cover")
    share = known.area_ha / 100 / known.catchment_km2
    share = share.where(share < 1, 0)
    for column, flooded in flooded_percent.items():
        known[column] = (known[column] - share * flooded).clip(lower=0) / (1 - share)


def _require_whole(cells: Cells, known: pd.DataFrame, columns: list[str], words: str) -> None:
    """Empty the shares of each dam for which they do not add up to 100%. All zeros is no fault."""
    total = known[columns].sum(axis=1)
    is_whole = (total - 100).abs() <= WHOLE_WITHIN_PERCENT
    for row in np.flatnonzero(~is_whole & (total > 0)).tolist():
        cells.problems[words][row] = f"Its {words} adds up to {total[row]:g}%, and not to 100."
    known.loc[~is_whole, columns] = np.nan
