"""The optional columns of a register, which only some methods use."""

import math

import numpy as np

from floodcarbon.common import names, vocabulary
from floodcarbon.common.notices import note, warn
from floodcarbon.common.words import header_key
from floodcarbon.inventories.register import Register

_DETAIL_SPELLINGS = {
    "trophic_state": ("trophic_status", "trophic_class"),
    "chlorophyll_ug_per_l": ("chlorophyll_a_ug_per_l", "chl_a_ug_per_l"),
}
_DETAIL_STEMS = {
    "trophic_state": "troph",
    "chlorophyll_ug_per_l": "chl",
    "ice_days": "ice",
    "flooded_land_ha": "floodedland",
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
            if near := [
                header
                for header in table.headers
                if header_key(header).startswith(_DETAIL_STEMS[name])
            ]:
                warn(f"{table.name}: '{near[0]}' was not read. To use it, name it {name}.")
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
        note(f"{both.sum():,} rows have a trophic state and chlorophyll. The chlorophyll was used.")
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
            f"{lacking.sum():,} reservoirs ({names.listing(rows['id'][lacking], 5)}) have no "
            "trophic state or chlorophyll, so their methane is not adjusted as the others' is."
        )
