"""What tables of field readings share: labels, air, and gases in the units that people use."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.common import mention, names
from floodcarbon.common.findings import INFERRED, Alert
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import GASES, Array
from floodcarbon.common.spelling import Mention
from floodcarbon.common.units import M2_PER_AREA_UNIT
from floodcarbon.common.words import header_key
from floodcarbon.errors import InputError
from floodcarbon.fluxes.units import gas_in
from floodcarbon.io.tables.cell_text import NO_DATE
from floodcarbon.io.tables.table import Table
from floodcarbon.io.tables.wanted import Named
from floodcarbon.questions.of_field_work import FaultCodes
from floodcarbon.study.field import Flux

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
"""The factor from each unit of mole fraction to ppm."""
PURE_GAS_PPM = 1e6
_PURE_GAS_MARGIN_PPM = 1e-3
_DRY = {
    name: factor
    for unit, factor in FRACTIONS.items()
    for name in (f"dry_{unit}", f"{unit}_dry", f"d_{unit}")
}
_WET = {
    name: factor
    for unit, factor in FRACTIONS.items()
    for name in (unit, f"wet_{unit}", f"{unit}_wet")
}
KILOPASCALS = {
    "pressure_kpa": 1.0,
    "pressure_hpa": 0.1,
    "pressure_mbar": 0.1,
    "pressure_mmhg": 101.325 / 760,
    "pressure_atm": 101.325,
}
WATER_TEMPERATURES = ("water_temperature_c", "water_temp_c")
TEMPERATURES = dict.fromkeys(
    ("temperature_c", "air_temperature_c", "temp_c", "air_temp_c", *WATER_TEMPERATURES), 1.0
)
# Patterns that find a header which was probably meant for each quantity.
_MEANT = {
    "temperature": "temp",
    "pressure": "press|baro",
    "volume": "^vol|chambervol",
    "area": "^area(?!ha|km)|chamberarea",
}
# An area_ha beside the readings is that of the lake or the stratum.
MOUTHS = {f"area_{unit}": M2_PER_AREA_UNIT[unit] for unit in ("m2", "cm2")}
USUAL_COLUMNS = (
    *_LABELS,
    *KILOPASCALS,
    *TEMPERATURES,
    "deployment",
    "gas",
    "time",
    "ch4_ppm",
    "co2_ppm",
    "area_m2",
)


def labels_of(table: Table, *more: str) -> pd.DataFrame:
    """Return the columns that identify each reading, such as site and date, for the result."""
    labels = {name: table.codes(name, default="") for name in (*more, *_LABELS) if table.find(name)}
    if "date" in labels:
        labels["date"] = (
            pd.Series(table.times("date", required=False))
            .dt.strftime("%Y-%m-%d")
            .fillna("")
            .to_numpy()
        )
    return pd.DataFrame(labels, index=range(len(table)))


def column_or_constant(
    table: Table,
    columns: Mapping[str, float],
    constant: float | None,
    setting: Mention,
    **bounds: float,
) -> Array:
    """Return a quantity from its column, using `constant` for blanks or a missing column.

    `columns` maps each accepted name to its unit's factor. `setting` names the constant in
    messages, and `bounds` are the minimum and maximum allowed.
    """
    if constant is None:
        table.require(Named(tuple(columns), setting))
    if not table.find(*columns):
        wanted = next(iter(columns))
        question_unread(table, _MEANT[wanted.split("_")[0]], wanted, f"{setting} was used")
    return table.numbers_in(columns, default=math.nan if constant is None else constant, **bounds)


def air_needed(settings: Flux) -> list[Named]:
    """Return the columns of temperature and pressure for which no constant is given."""
    wanted = (
        (TEMPERATURES, settings.temperature_c, mention.flux.temperature_c),
        (KILOPASCALS, settings.pressure_kpa, mention.flux.pressure_kpa),
    )
    return [
        Named(tuple(spellings), setting)
        for spellings, constant, setting in wanted
        if constant is None
    ]


def mouth_needed(settings: Flux) -> list[Named]:
    """Return the column of the chamber's or the funnel's area, unless a constant is given."""
    return [Named(tuple(MOUTHS), mention.flux.area_m2)] if settings.area_m2 is None else []


def gas_needed(table: Table, units: Iterable[str] = (), prefix: str = "") -> Named:
    """Return the column names that can give a gas, by default as a mole fraction."""
    units = sorted(units or _WET | _DRY, key=len)
    if table.find("gas"):
        return Named((*units, *(f"concentration_{unit}" for unit in units)))
    starts = dict.fromkeys(("", prefix))
    return Named(
        tuple(
            f"{start}{gas.lower()}_{unit}" for start in starts for unit in units for gas in GASES
        ),
        is_choice=False,
    )


def question_unread(table: Table, pattern: str, wanted: str, instead: str) -> None:
    """Warn of a header that matches `pattern`, as it was probably meant to be `wanted`.

    `instead` is a clause that says what was used in its place.
    """
    if near := [header for header in table.headers if re.search(pattern, header_key(header))]:
        warn(
            f"{table.name}: '{near[0]}' was not read, and {instead}. To use it, name it {wanted}, "
            "in that unit."
        )


def dated_times(table: Table, spellings: Sequence[str], dates: Sequence[str]) -> Array:
    """Return a column of times, all NaT if the table has none of its `spellings`.

    A cell with only a time takes the row's date, or the last one above it, from the column named by
    one of `dates`.
    """
    if not (column := table.find(*spellings)):
        return np.full(len(table), "NaT", dtype="datetime64[us]")
    times = table.times(column, required=False)
    undated = times.astype("datetime64[D]") == np.datetime64(NO_DATE)
    if undated.any() and (date := table.find(*dates)):
        days = pd.Series(table.times(date, required=False)).ffill().to_numpy("datetime64[D]")
        times = np.where(undated, days + (times - np.datetime64(NO_DATE)), times)
    return times


def air_of(table: Table, settings: Flux) -> dict[str, Array]:
    """Return each row's temperature_c and pressure_kpa, from columns or from the settings."""
    return {
        "temperature_c": column_or_constant(
            table,
            TEMPERATURES,
            settings.temperature_c,
            mention.flux.temperature_c,
            minimum=-60,
            maximum=70,
        ),
        "pressure_kpa": column_or_constant(
            table,
            KILOPASCALS,
            settings.pressure_kpa,
            mention.flux.pressure_kpa,
            minimum=40,
            maximum=120,
        ),
    }


def area_m2_of(table: Table, settings: Flux) -> Array:
    """Return the area of each row's chamber, funnel or trap, from a column or the settings."""
    return column_or_constant(table, MOUTHS, settings.area_m2, mention.flux.area_m2, minimum=1e-5)


def gases_of(
    table: Table,
    units: Callable[[str], Mapping[str, float]],
    prefix: str = "",
    most: float = math.inf,
) -> dict[str, Array]:
    """Return each gas's values, from a column for each gas or from rows marked in a `gas` column.

    Rows of another gas are -inf, to tell them from blanks, which are NaN. `units` gives a gas's
    unit names with their factors, `prefix` may start a column's name, and a value of `most` or
    above is a fault.
    """
    if table.find("gas"):
        gas_of_row, values_by_gas = table.choices("gas", GASES), {}
        for gas in dict.fromkeys(gas_of_row):
            columns = {
                name: factor
                for unit, factor in units(gas).items()
                for name in (unit, f"concentration_{unit}")
            }
            values_by_gas[gas] = np.where(
                gas_of_row == gas, without_faults(table, columns, most), -np.inf
            )
        return values_by_gas
    by_gas = {
        gas: {
            f"{start}{gas.lower()}_{unit}": factor
            for start in ("", prefix)
            for unit, factor in units(gas).items()
        }
        for gas in GASES
    }
    if not any(table.find(*columns) for columns in by_gas.values()):
        table.require(*(f"{gas.lower()}_{min(units(gas), key=len)}" for gas in GASES))
    values_by_gas = {
        gas: without_faults(table, columns, most)
        for gas, columns in by_gas.items()
        if table.find(*columns)
    }
    for header in table.headers:
        if (
            (other := gas_in(header))
            and other not in values_by_gas
            and not table.find("weight_ha")
            and not header_key(header).startswith("air")
        ):
            unit = min(units(other), key=len)
            warn(
                f"{table.name}: the column '{header}' was not read. To have {other}, name it "
                f"{other.lower()}_{unit}."
            )
    return values_by_gas


def without_faults(table: Table, columns: Mapping[str, float], most: float) -> Array:
    """Return a column's values times its unit's factor, with NaN for fault codes and words.

    A fault is negative, or at least `most` after conversion, and loses only that reading. If most
    cells are faults the column itself is wrong, and is read strictly instead.
    """
    column = table.require(*columns)
    factor = columns[column.spelling]
    if FaultCodes.given(table.name) == "stop":
        return table.numbers_in(columns, default=math.nan, minimum=0, maximum=most)
    try:
        values, unread = table.numbers(column, default=math.nan), np.zeros(len(table), dtype=bool)
    except InputError:
        values, reasons = table.numbers_or_reasons(column)
        unread = np.isin(np.arange(len(table)), list(reasons))
        if any(
            re.search(r"\d", text)
            for text in table.text(column, default="")[unread]
            if not text.startswith(("#", "E"))
        ):
            raise  # a number that is badly written is worth correcting
    faults = unread | (values < 0) | (values * factor >= most)
    if faults.sum() > np.isfinite(values[~faults]).sum():
        return table.numbers_in(columns, default=math.nan, minimum=0, maximum=most)
    if faults.any():
        shown = names.listing(dict.fromkeys(table.text(column, default="")[faults]), 4)
        evidence = (
            f"{names.counted(faults.sum(), 'reading')} of '{column}' cannot be a concentration "
            f"({shown}), and counted as lost."
        )
        FaultCodes.record(
            table.name, "drop", INFERRED, evidence, alert=Alert.ALWAYS, subject=str(column)
        )
    return np.where(faults, np.nan, values * factor)


def mole_fractions(table: Table, prefix: str = "") -> dict[str, Array]:
    """Return each gas in ppm, preferring a column of dry air to one of moist air."""
    limit_ppm = PURE_GAS_PPM
    if prefix:  # a funnel may hold pure gas, whereas in a chamber that reading is a fault
        limit_ppm += _PURE_GAS_MARGIN_PPM
    return gases_of(table, lambda _: _DRY | _WET, prefix, most=limit_ppm)


def says_moisture(table: Table, gas: str) -> str:
    """Return "dry" or "wet" if the name of the gas's column says so, and else nothing."""
    stems = ("", "concentration_") if table.find("gas") else (f"{gas.lower()}_",)
    column = table.find(*(stem + unit for stem in stems for unit in _DRY | _WET))
    words = column.spelling.split("_") if column else []
    if "dry" in words or "d" in words:
        return "dry"
    return "wet" if "wet" in words else ""


def row_groups(labels: pd.DataFrame) -> Iterator[tuple[dict[str, Any], Array]]:
    """Yield each distinct set of labels with its row numbers, in order of first appearance."""
    group = labels.groupby(list(labels.columns), sort=False).ngroup().to_numpy()
    order = np.argsort(group, kind="stable")
    starts = np.flatnonzero(np.diff(group[order], prepend=-1))
    yield from zip(
        labels.iloc[order[starts]].to_dict("records"), np.split(order, starts[1:]), strict=True
    )


def by_row(
    table: Table, gases: Mapping[str, Array], calculate: Callable[[str, Array], pd.DataFrame]
) -> pd.DataFrame:
    """Return the labelled results of `calculate(gas, values)`, a row for each reading and gas."""
    labels = labels_of(table)
    parts = [
        pd.concat([labels, calculate(gas, np.where(values == -np.inf, np.nan, values))], axis=1)[
            values != -np.inf
        ]
        for gas, values in gases.items()
    ]
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def in_full_order(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Return the rows as a table with the columns of the fullest row.

    The columns then do not depend on whether the first row was rejected.
    """
    fullest: dict[str, Any] = max(rows, key=len)
    return pd.DataFrame(rows, columns=list(fullest))
