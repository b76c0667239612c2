"""Power stations: those that share a reservoir, and those that have none."""

import numpy as np
import pandas as pd

from floodcarbon.common import names
from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.vocabulary import OK
from floodcarbon.inventories.register import Register
from floodcarbon.inventories.repeats import find_repeats
from floodcarbon.portfolios.dams import DamList
from floodcarbon.portfolios.remarks import named
from floodcarbon.questions.of_registers import Repeats, ZeroArea

_PLANT = ["capacity_mw", "generation_gwh_per_yr"]


def settle_zero_areas(listed: DamList) -> None:
    """Keep an area of 0 only for a power plant with no sign of a reservoir. Others are unknown."""
    known, name = listed.known, listed.register.table.name
    is_zero = known.area_ha == 0
    may_have_none = is_zero & known[_PLANT].notna().any(axis=1) & ~known.stores_water
    answer = ZeroArea.given(name)
    if may_have_none.any() and not answer:
        evidence = (
            f"An area of 0 was taken to mean no reservoir, for "
            f"{named(listed.register.labels[may_have_none])}. Such a plant emits nothing here and "
            "meets every scheme, but some lists write 0 for an unknown area."
        )
        answer = ZeroArea.record(name, "no-reservoir", DEFAULT, evidence, alert=Alert.ALWAYS)
    known.loc[is_zero & ~(may_have_none & (answer == "no-reservoir")), "area_ha"] = np.nan


def first_stations(register: Register, dams: pd.DataFrame, t_co2e_per_yr: pd.Series) -> pd.Series:
    """Return for each dam the row of the first station on its reservoir, which may be its own.

    Stations share a reservoir if one repeats the other's id or area. Rows that G-res tells apart
    are alternatives, and rows with one name and capacity may be copies, so neither are joined.
    """
    first, rows = dams.index.to_series(), register.rows
    if Repeats.given(register.table.name) == "none":
        return first
    is_station = register.is_ok & dams[_PLANT].notna().any(axis=1) & t_co2e_per_yr.notna()
    is_station &= (dams.area_ha > 0) & ~dams.duplicated(["name", "area_ha", *_PLANT])
    row_of_id = pd.Series(rows.index, rows["id"])
    repeats = pd.concat(find_repeats(register, is_station.to_numpy(), are_shapes=False))
    for row, other in repeats.map(row_of_id).sort_index().items():
        figure = t_co2e_per_yr if dams.status[row] == OK else dams.area_ha
        if dams.status[row] == dams.status[other] and np.isclose(figure[row], figure[other]):
            first[row] = first[other]
    if (is_joined := first.duplicated(keep=False)).any():
        evidence = (
            f"{named(dams.name[is_joined])} are power stations on "
            f"{names.counted(first[is_joined].nunique(), 'shared reservoir')}, as their ids or "
            "their areas and places show. Each such reservoir counts once, and its stations are "
            "judged together."
        )
        Repeats.record(
            register.table.name, "area", DEFAULT, evidence, other="none", alert=Alert.ALWAYS
        )
    return first


def joined(dams: pd.DataFrame, first: pd.Series) -> pd.DataFrame:
    """Return the dams as they are judged: each with the whole plant of its reservoir.

    `reservoir_share` is a station's part of the emissions, by its generation or else its capacity.
    """
    whole = dams.loc[first].set_axis(dams.index)
    for column in _PLANT:
        is_complete = dams[column].notna().groupby(first).transform("all")
        whole[column] = dams[column].groupby(first).transform("sum").where(is_complete)
    whole["construction_t_co2e"] = dams.construction_t_co2e.groupby(first).transform("sum")
    whole["power_share"] = dams.power_share.groupby(first).transform("max")
    whole["is_suspect"] = dams.is_suspect.groupby(first).transform("any")
    shares = dams[_PLANT] / whole[_PLANT]
    equal_share = 1 / first.groupby(first).transform("size")
    share = shares.generation_gwh_per_yr.fillna(shares.capacity_mw).fillna(equal_share)
    return whole.assign(reservoir_share=share)
