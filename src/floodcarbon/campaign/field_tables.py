"""What tables of field readings share: labels, air, and gases in the units that people use."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon import mention
from floodcarbon.errors import InputError
from floodcarbon.fluxes.units import gas_in
from floodcarbon.io.tables import Table
from floodcarbon.notices import warn
from floodcarbon.quantities import GASES, Array
from floodcarbon.spelling import Mention
from floodcarbon.study.field import Flux
from floodcarbon.units import M2_PER_AREA_UNIT

_LABELS = (
    "reservoir",
    "survey",
    "site",
    "stratum",
    "season",
    "year",
    "date",
    "structure",
    "position",
    "sample",
)
FRACTIONS = {"ppm": 1.0, "ppb": 1e-3, "percent": 1e4}
_KILOPASCALS = {
    "pressure_kpa": 1.0,
    "pressure_hpa": 0.1,
    "pressure_mbar": 0.1,
    "pressure_mmhg": 101.325 / 760,
    "pressure_atm": 101.325,
}
_TEMPERATURES = dict.fromkeys(("temperature_c", "air_temperature_c", "water_temperature_c"), 1.0)
# An area_ha beside the readings is that of the lake or the stratum.
_MOUTHS = {f"area_{unit}": M2_PER_AREA_UNIT[unit] for unit in ("m2", "cm2")}
USUAL_COLUMNS = (
    *_LABELS,
    *_KILOPASCALS,
    *_TEMPERATURES,
    "deployment",
    "gas",
    "time",
    "ch4_ppm",
    "co2_ppm",
    "area_m2",
)


def labels_of(table: Table, *more: str) -> pd.DataFrame:
    """The columns that say what a reading is of, carried over to the result."""
    found = {name: table.codes(name, default="") for name in (*more, *_LABELS) if table.find(name)}
    if "date" in found:
        found["date"] = (
            pd.Series(table.times("date", required=False))
            .dt.strftime("%Y-%m-%d")
            .fillna("")
            .to_numpy()
        )
    return pd.DataFrame(found, index=range(len(table)))


def column_or_constant(
    table: Table,
    columns: Mapping[str, float],
    constant: float | None,
    setting: Mention,
    **bounds: float,
) -> Array:
    """A quantity from its column, with the setting's constant for blanks or for no column."""
    if constant is None and not table.find(*columns):
        raise InputError(
            f"{table.name} has no column {' or '.join(columns)}. Add one, or give {setting}."
        )
    return table.numbers_in(columns, default=math.nan if constant is None else constant, **bounds)


def air_of(table: Table, settings: Flux) -> dict[str, Array]:
    return {
        "temperature_c": column_or_constant(
            table,
            _TEMPERATURES,
            settings.temperature_c,
            mention.flux.temperature_c,
            minimum=-60,
            maximum=70,
        ),
        "pressure_kpa": column_or_constant(
            table,
            _KILOPASCALS,
            settings.pressure_kpa,
            mention.flux.pressure_kpa,
            minimum=40,
            maximum=120,
        ),
    }


def area_m2_of(table: Table, settings: Flux) -> Array:
    return column_or_constant(table, _MOUTHS, settings.area_m2, mention.flux.area_m2, minimum=1e-5)


def gases_of(
    table: Table, units: Callable[[str], Mapping[str, float]], prefix: str = "", **bounds: float
) -> dict[str, Array]:
    """Each gas's values, from a column of its own or from rows that a `gas` column tells apart.

    Rows of another gas are -inf, to tell them from blanks.
    """
    if table.find("gas"):
        of_row, found = table.choices("gas", GASES), {}
        for gas in dict.fromkeys(of_row):
            columns = {
                name: factor
                for unit, factor in units(gas).items()
                for name in (unit, f"concentration_{unit}")
            }
            table.require(*columns)
            found[gas] = np.where(
                of_row == gas, table.numbers_in(columns, default=math.nan, **bounds), -np.inf
            )
        return found
    by_gas = {
        gas: {f"{start}{gas}_{unit}": f for start in ("", prefix) for unit, f in units(gas).items()}
        for gas in GASES
    }
    if not any(table.find(*columns) for columns in by_gas.values()):
        table.require(*(next(iter(columns)).lower() for columns in by_gas.values()))
    found = {
        gas: table.numbers_in(columns, default=math.nan, **bounds)
        for gas, columns in by_gas.items()
        if table.find(*columns)
    }
    for header in table.headers:
        if (other := gas_in(header)) and other not in found and not table.find("weight_ha"):
            warn(
                f"{table.name}: the column '{header}' was not read. To have {other}, name it "
                f"{next(iter(by_gas[other])).lower()}."
            )
    return found


def mole_fractions(table: Table, prefix: str = "") -> dict[str, Array]:
    return gases_of(table, lambda _: FRACTIONS, prefix, minimum=0, maximum=1e6)


def row_groups(labels: pd.DataFrame) -> Iterator[tuple[dict[str, Any], Array]]:
    """The rows that share all labels, in the order that they first appear."""
    group = labels.groupby(list(labels.columns), sort=False).ngroup().to_numpy()
    order = np.argsort(group, kind="stable")
    starts = np.flatnonzero(np.diff(group[order], prepend=-1))
    yield from zip(
        labels.iloc[order[starts]].to_dict("records"), np.split(order, starts[1:]), strict=True
    )
