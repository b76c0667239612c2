"""The cover of each dam's flooded land and of its catchment, from the columns of a list."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from floodcarbon.common import names
from floodcarbon.engine.gres.assessment import landscape_covers
from floodcarbon.engine.gres.predictors import CATCHMENT_COVERS
from floodcarbon.errors import InputError
from floodcarbon.portfolios import re_emission
from floodcarbon.portfolios.dams import Cells
from floodcarbon.study.methods import Gres

_FLOODED, _CATCHMENT = "gres.cover_percent", "gres.catchment_cover_percent"
_RENAMED_COVERS = {"urban": "settlement", "crops": "cropland", "shrubs": "grass_shrub"}
"""RE-Emission's names of covers, with ours where they differ."""
_WHOLE_WITHIN_PERCENT = 2.5
"""RE-Emission's fractions are rounded, and add up to between 0.99 and 1.01."""


class _Column(NamedTuple):
    """What a column of shares holds."""

    cover: str
    percent_per_unit: float
    """1 for a column of per cents, and 100 for one of fractions."""


def read_covers(cells: Cells) -> None:
    """Give each dam the per cent of each cover in its flooded land and in its catchment."""
    _read_shares(cells, _FLOODED, _flooded_columns(), "cover before flooding")
    _read_shares(cells, _CATCHMENT, _catchment_columns(), "catchment's cover")
    _take_flooded_land_out_of_catchment(cells)


def _flooded_columns() -> dict[str, _Column]:
    """Return the columns that may give the cover before flooding: ours, and RE-Emission's."""
    rated_covers = landscape_covers()
    columns = {f"before_{cover}_percent": _Column(cover, 1.0) for cover in rated_covers}
    for soil in re_emission.SOILS:
        for name in re_emission.COVERS:
            cover = ("organic_" if soil == "organic" else "") + _RENAMED_COVERS.get(name, name)
            # Water, ice, and any cover on an unknown soil exchange nothing.
            is_rated = soil != "unknown" and cover in rated_covers
            columns[f"flooded_{soil}_{name}"] = _Column(cover if is_rated else "water", 100.0)
    return columns


def _catchment_columns() -> dict[str, _Column]:
    """Return the columns that may give the catchment's cover: ours, and RE-Emission's."""
    columns = {f"catchment_{cover}_percent": _Column(cover, 1.0) for cover in CATCHMENT_COVERS}
    for name in re_emission.COVERS:
        cover = _RENAMED_COVERS.get(name, name)
        columns[f"catchment_{name}"] = _Column(
            cover if cover in CATCHMENT_COVERS else "water", 100.0
        )
    return columns


def _read_shares(cells: Cells, setting: str, columns: Mapping[str, _Column], words: str) -> None:
    """Read a setting's covers from a column for each, or from one cell of NAME=PERCENT.

    They must add up to 100%. `words` names the setting in that message.
    """
    for name, (cover, percent_per_unit) in columns.items():
        percent = cells.numbers({name: percent_per_unit}, 0, 100 + _WHOLE_WITHIN_PERCENT)
        for row in np.flatnonzero(percent > 0).tolist():
            covers = cells.dams[row].settings.setdefault(setting, {})
            covers[cover] = covers.get(cover, 0) + float(percent[row])
    key = setting.partition(".")[2]
    known_covers = {column.cover for column in columns.values()}
    for row, header, text in cells.texts(key):
        try:
            typed = getattr(Gres.model_validate({key: text}), key)
            cells.dams[row].settings[setting] = {
                names.choose(name, known_covers, "cover"): typed[name] for name in typed
            }
        except (InputError, ValueError):
            cells.fail_cell(row, header, "should be as in forest=60,cropland=40")
    for row, dam in enumerate(cells.dams):
        if covers := dam.settings.get(setting):
            total_percent = sum(covers.values())
            if abs(total_percent - 100) > _WHOLE_WITHIN_PERCENT:
                cells.fail(row, f"Its {words} adds up to {total_percent:g}%, and not to 100.")


def _take_flooded_land_out_of_catchment(cells: Cells) -> None:
    """Turn RE-Emission's shares of the whole catchment into shares of its unflooded land.

    With s the reservoir's share of the catchment, a cover's new share is
    (its share of the catchment − s × its share of the flooded land) / (1 − s).
    """
    for name in re_emission.COVERS:
        cover = _RENAMED_COVERS.get(name, name)
        if cover not in CATCHMENT_COVERS or not cells.table.find(f"catchment_{name}"):
            continue
        by_soil = [cells.numbers({f"flooded_{soil}_{name}": 100}) for soil in re_emission.SOILS]
        for dam, flooded_percent in zip(
            cells.dams, np.nansum(by_soil, axis=0).tolist(), strict=True
        ):
            percent = dam.settings.get(_CATCHMENT, {})
            area_km2 = dam.settings.get("reservoir.area_ha", 0) / 100
            share = area_km2 / dam.settings.get("gres.catchment_km2", math.inf)
            if cover in percent and share < 1:
                percent[cover] = max(percent[cover] - share * flooded_percent, 0) / (1 - share)
