"""The optional columns of a register, which only some methods use."""

import math
import re

import numpy as np

from floodcarbon.common import names, vocabulary
from floodcarbon.common.notices import note, warn
from floodcarbon.common.words import header_key
from floodcarbon.inventories.register import Register

_DETAIL_SPELLINGS = {
    "trophic_state": ("trophic_status", "trophic_class"),
    "chlorophyll_ug_per_l": ("chlorophyll_a_ug_per_l", "chl_a_ug_per_l"),
}
# For each detail: how a header that may be meant for it begins, and what the column must hold.
_NEAR_HEADERS = {
    "trophic_state": ("troph", "the trophic state"),
    "chlorophyll_ug_per_l": ("chl", "chlorophyll a in µg/L"),
    "ice_days": ("ice(?!land)", "the days a year under ice"),
    "flooded_land_ha": ("floodedland", "the flooded land in hectares"),
}


def read_details(register: Register, columns: tuple[str, ...]) -> None:
    """Read the optional `columns` that the method uses. What is not given is NaN or empty."""
    table, rows = register.table, register.rows
    limits = {
        "ice_days": 365,
        "flooded_land_ha": rows["area_ha"].fillna(np.inf).to_numpy(),
        "chlorophyll_ug_per_l": np.inf,
    }
    rows[list(limits)], rows["trophic_state"] = math.nan, ""
    for name in columns:
        if not (column := table.find(name, *_DETAIL_SPELLINGS.get(name, ()))):
            start, meaning = _NEAR_HEADERS[name]
            if near := [header for header in table.headers if re.match(start, header_key(header))]:
                warn(
                    f"{table.name}: '{near[0]}' was not read. If it holds {meaning}, name it "
                    f"{name}."
                )
        elif name in limits:
            rows[name] = values = register.numbers(column)
            register.fault(
                column, (values < 0) | (values > limits[name]), f"Its {name} is impossible"
            )
        else:
            rows[name] = [names.key(text) for text in table.text(column, default="")]
            unknown = ~rows[name].isin(["", *vocabulary.TROPHIC_STATES]).to_numpy()
            register.fault(
                column,
                unknown,
                f"Its {name} is not one of {names.listing(vocabulary.TROPHIC_STATES)}",
            )


def settle_trophic_states(register: Register, *, has_factors: bool) -> None:
    """Prefer each row's chlorophyll to its trophic state, and flag reservoirs with neither.

    Chlorophyll says more than a state. Where other rows have one of them, a row with neither must
    not pass for one with α = 1: it is a fault, or with national factors gets a warning.
    """
    rows = register.rows
    is_measured = rows["chlorophyll_ug_per_l"].notna()
    if (both := is_measured & (rows["trophic_state"] != "")).any():
        note(
            f"Chlorophyll was used in place of the trophic state, in "
            f"{names.counted(both.sum(), 'row')} with both."
        )
        rows.loc[both, "trophic_state"] = ""
    has_trophic_data = (is_measured | (rows["trophic_state"] != "")).to_numpy()
    lacking = register.is_ok & ~has_trophic_data & (rows["kind"] == vocabulary.RESERVOIR).to_numpy()
    if not (has_trophic_data.any() and lacking.any()):
        return
    register.remark(
        lacking, "It has no trophic state or chlorophyll.", None if has_factors else "bad_value"
    )
    if has_factors:
        warn(
            "There is no trophic state or chlorophyll for "
            f"{names.counted(lacking.sum(), 'reservoir')} "
            f"({names.listing(rows['id'][lacking], 5)}), whose methane is therefore not adjusted "
            "as the others' is."
        )
