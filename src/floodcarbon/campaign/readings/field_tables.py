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
# What a header holds that was meant for each quantity.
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
    """Return the need for a column of any gas, by default as a mole fraction."""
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
    """A column that nearly has an optional one's name was probably meant for it."""
    if near := [header for header in table.headers if re.search(pattern, header_key(header))]:
        warn(
            f"{table.name}: '{near[0]}' was not read, and {instead}. To use it, name it {wanted}, "
            "in that unit."
        )


def dated_times(table: Table, spellings: Sequence[str], dates: Sequence[str]) -> Array:
    """With the row's date, or the last one above it, where the cell has only a time."""
    if not (column := table.find(*spellings)):
        return np.full(len(table), "NaT", dtype="datetime64[us]")
    times = table.times(column, required=False)
    undated = times.astype("datetime64[D]") == np.datetime64(NO_DATE)
    if undated.any() and (date := table.find(*dates)):
        days = pd.Series(table.times(date, required=False)).ffill().to_numpy("datetime64[D]")
        times = np.where(undated, days + (times - np.datetime64(NO_DATE)), times)
    return times


def air_of(table: Table, settings: Flux) -> dict[str, Array]:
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
    return column_or_constant(table, MOUTHS, settings.area_m2, mention.flux.area_m2, minimum=1e-5)


def gases_of(
    table: Table,
    units: Callable[[str], Mapping[str, float]],
    prefix: str = "",
    most: float = math.inf,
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
            found[gas] = np.where(of_row == gas, without_faults(table, columns, most), -np.inf)
        return found
    by_gas = {
        gas: {
            f"{start}{gas.lower()}_{unit}": f
            for start in ("", prefix)
            for unit, f in units(gas).items()
        }
        for gas in GASES
    }
    if not any(table.find(*columns) for columns in by_gas.values()):
        table.require(*(f"{gas.lower()}_{min(units(gas), key=len)}" for gas in GASES))
    found = {
        gas: without_faults(table, columns, most)
        for gas, columns in by_gas.items()
        if table.find(*columns)
    }
    for header in table.headers:
        if (
            (other := gas_in(header))
            and other not in found
            and not table.find("weight_ha")
            and not header_key(header).startswith("air")
        ):
            unit = min(units(other), key=len)
            warn(
                f"{table.name}: the column '{header}' was not read. To have {other}, name it "
                f"{other.lower()}_{unit}."
            )
    return found


def without_faults(table: Table, columns: Mapping[str, float], most: float) -> Array:
    """A fault code or a word loses its own reading. If most cells are such, the column is wrong."""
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
            f"{faults.sum():,} readings of '{column}' cannot be concentrations ({shown}), and "
            "count as lost."
        )
        FaultCodes.record(
            table.name, "drop", INFERRED, evidence, alert=Alert.ALWAYS, subject=str(column)
        )
    return np.where(faults, np.nan, values * factor)


def mole_fractions(table: Table, prefix: str = "") -> dict[str, Array]:
    """A column of dry air is preferred to one of moist air."""
    return gases_of(table, lambda _: _DRY | _WET, prefix, most=1e6 + 1e-3 * bool(prefix))


def says_moisture(table: Table, gas: str) -> str:
    """Return "dry" or "wet" if the name of the gas's column says so, and else nothing."""
    stems = ("", "concentration_") if table.find("gas") else (f"{gas.lower()}_",)
    column = table.find(*(stem + unit for stem in stems for unit in _DRY | _WET))
    words = column.spelling.split("_") if column else []
    return "dry" if {"dry", "d"} & set(words) else "wet" if "wet" in words else ""


def row_groups(labels: pd.DataFrame) -> Iterator[tuple[dict[str, Any], Array]]:
    """The rows that share all labels, in the order that they first appear."""
    group = labels.groupby(list(labels.columns), sort=False).ngroup().to_numpy()
    order = np.argsort(group, kind="stable")
    starts = np.flatnonzero(np.diff(group[order], prepend=-1))
    yield from zip(
        labels.iloc[order[starts]].to_dict("records"), np.split(order, starts[1:]), strict=True
    )


def by_row(
    table: Table, gases: Mapping[str, Array], calculate: Callable[[str, Array], pd.DataFrame]
) -> pd.DataFrame:
    labels = labels_of(table)
    parts = [
        pd.concat([labels, calculate(gas, np.where(ppm == -np.inf, np.nan, ppm))], axis=1)[
            ppm != -np.inf
        ]
        for gas, ppm in gases.items()
    ]
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def in_full_order(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """A table whose columns do not depend on whether its first row was rejected."""
    fullest: dict[str, Any] = max(rows, key=len)
    return pd.DataFrame(rows, columns=list(fullest))
