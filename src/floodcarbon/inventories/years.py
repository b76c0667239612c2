"""The year in which each water body of a register was flooded."""

import math
import re

import numpy as np

from floodcarbon.common import mention, names, vocabulary
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.inventories.register import Register, by_value
from floodcarbon.io.tables.cell_text import MISSING
from floodcarbon.study.field import Inventory

_NO_YEAR = MISSING | {"unknown", "?"}
# Roman dams are in the registers. A number below this is a year that has lost a digit.
_EARLIEST_YEAR = 230
_FEW_DAMS_BEFORE = 1700
_FARTHEST_PLAN_YR = 30


def _year_in(text: str) -> float:
    """A year within a whole date."""
    dated = re.fullmatch(
        r"(\d{4})[01]\d[0-3]\d|(\d{4})[-/.]\d+[-/.]\d.*|\d+[-/. ]\w+[-/. ](\d{4})\b.*", text
    )
    return float(next(filter(None, dated.groups()))) if dated else math.nan


def read_years(register: Register, settings: Inventory) -> None:
    """The factors of ponds and canals need none."""
    table, fallback = register.table, settings.unknown_year
    needed = (register.rows["kind"] == vocabulary.RESERVOIR).to_numpy()
    if settings.flooded_year_field:
        years, unknown = _years(register, table.require(settings.flooded_year_field))
    elif needed.any() and fallback is None:
        raise InputError(
            f"inventory needs {mention.inventory.flooded_year_field}. {table.name} has: "
            f"{names.listing(table.headers, 40)}."
        )
    else:
        years, unknown = np.full(len(table), np.nan), np.ones(len(table), dtype=bool)
    if fallback is None:
        advice = (
            "Its year of flooding is unknown. Fill it in, or give "
            f"{mention.inventory.unknown_year}."
        )
        register.remark(unknown & needed, advice, "unknown_year")
        if count := int((unknown & ~needed).sum()):
            note(f"{count:,} ponds and canals have no year, and count in every year.")
    elif not unknown.any():
        note(f"{mention.inventory.unknown_year} was not needed: every year of flooding is known.")
    else:
        register.remark(unknown, f"Its year of flooding is unknown, and was taken as {fallback}.")
        warn(f"{unknown.sum()} reservoirs have no year of flooding, and were given {fallback}.")
    register.rows["flooded_year"] = np.floor(np.where(unknown, fallback or math.nan, years))
    if settings.flooded_year_field:
        _question_years(register, years, max(settings.years))
        _question_sums(register, unknown)


def _question_years(register: Register, years: Array, last_year: int) -> None:
    rows, known = register.rows, years[np.isfinite(years)]
    if known.size and np.median(known) < _FEW_DAMS_BEFORE:
        warn(
            f"Most years of flooding are before {_FEW_DAMS_BEFORE}, so those reservoirs count as "
            "old. If they are of another calendar, convert them."
        )
    if (far := years > last_year + _FARTHEST_PLAN_YR).any() and (known <= last_year).any():
        warn(
            f"The reservoirs {names.listing(rows['id'][far], 5)} are left out as flooded in "
            f"{years[far].min():.0f} or later. Check those years."
        )


def _question_sums(register: Register, has_no_year: Array) -> None:
    """A row of totals has no year, and the area of its section or of all rows above."""
    area_ha = register.rows["area_ha"].fillna(0).to_numpy(float)
    above_ha = np.append(0, np.cumsum(area_ha)).tolist()
    sums: list[int] = []
    summed_ha, start = 0.0, 0
    for row in np.flatnonzero(has_no_year & (area_ha > 0)).tolist():
        section_ha = (above_ha[row] - above_ha[start]) * (row - start > 1 or bool(sums))
        whole_ha = (above_ha[row] - summed_ha) * bool(sums)
        if any(math.isclose(area_ha[row], own, rel_tol=1e-4) for own in (section_ha, whole_ha)):
            sums.append(row)
            summed_ha, start = summed_ha + area_ha[row], row + 1
    if sums:
        register.remark(sums, "Its area is the sum of those above it.")
        warn(
            f"The rows {names.listing(register.rows['id'].iloc[sums], 5)} have no year, and the "
            f"summed area of those above ({summed_ha:,.0f} ha). If they are totals, delete them: "
            "with a year they count that water again."
        )


def _years(register: Register, column: str) -> tuple[Array, Array]:
    """The years, and which are unknown. Databases write that as -99, 0 or 9999."""
    texts, numbers = (
        register.table.text(column, default=""),
        register.table.numbers_or_reasons(column)[0],
    )
    dated = by_value(texts, _year_in, float)
    years = np.where(np.isnan(dated), numbers, dated)
    years[~((years >= _EARLIEST_YEAR) & (years < 2200))] = np.nan
    unknown = (
        (numbers <= 0)
        | (numbers == 9999)
        | by_value(texts, lambda text: text.casefold() in _NO_YEAR, bool)
    )
    bad = ~unknown & np.isnan(years)
    register.remark(
        bad,
        np.array(
            [f"'{text[:40]}' is not a year of four digits." for text in texts[bad]], dtype=object
        ),
        "bad_value",
    )
    register.remark(
        years < 1000, "Its year of flooding has three digits, and was taken as written."
    )
    return years, unknown
