"""The year in which each water body of a register was flooded."""

import math
import re

import numpy as np
import pandas as pd

from floodcarbon.common import mention, names, vocabulary
from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import LATEST_YEAR, Array
from floodcarbon.common.words import without_accents
from floodcarbon.inventories.register import Register, by_value
from floodcarbon.io.tables.cell_text import MISSING
from floodcarbon.io.tables.table import Table
from floodcarbon.io.tables.wanted import Described
from floodcarbon.questions.of_registers import YearSpans
from floodcarbon.study.field import Inventory

_NO_YEAR = MISSING | {"unknown", "?"}
# Roman dams are in the registers. A number below this is a year that has lost a digit.
_EARLIEST_YEAR = 230
_FEW_DAMS_BEFORE = 1700
_FARTHEST_PLAN_YR = 30
_LONGEST_BUILDING_YR = 50


YEAR = Described(
    name="flooded_year",
    meaning="the year of flooding",
    spellings=("flooded_year", "year_built", "built"),
    words=frozenset({"built", "flooded", "impounded", "impoundment", "filled"}),
    favoured=frozenset({"flooded", "impounded", "impoundment", "filled"}),
    neutral=frozenset({"year", "date", "dam", "operational", "since"}),
    loosely="^year year$",
    is_loose_fit_doubtful=True,
    excluded=r" (ha|km2|m2|acres)\b",
    setting=mention.inventory.flooded_year_field,
)
# How the names of the months begin in English, Spanish, Portuguese, French and German.
_MONTH = (
    "(?:jan|ene|feb|fev|mar|apr|abr|avr|may|mai|jun|jui|jul|"
    "aug|ago|aou|sep|set|oct|out|okt|nov|dec|dic|dez)[a-z]*"
)
_DATED = re.compile(
    rf"(\d{{4}})[01]\d(?:[0-3]\d)?|(\d{{4}})[-/.]\d+[-/.]\d.*|\d+[-/. ]\w+[-/. ](\d{{4}})\b.*"
    rf"|(?:0?[1-9]|1[0-2])[-/](\d{{4}})|(\d{{4}})[-/ ]{_MONTH}"
    rf"|(?:\d+\W+(?:de )?)?{_MONTH}\W+(?:\d\d?\W+)?(?:de )?(\d{{4}})"
)
_TWO_NUMBERS = re.compile(r"(\d{4})\s*(?:[-–—/]|to|a|bis)\s*(\d{4}|\d\d?)")
_UNKNOWN_YEAR_CODE = 9999
_SUM_TOLERANCE = 1e-4


def _year_in(text: str) -> float:
    """Return the year in a date, which may lack its day; else NaN."""
    dated = _DATED.fullmatch(without_accents(text).casefold())
    return float(next(filter(None, dated.groups()))) if dated else math.nan


def _span_in(first: str, second: str) -> tuple[int, int] | None:
    """Return the years of a span such as 1962-1967 or 1988-89. None if two numbers are no span."""
    if len(second) == 1:  # a month, as in 1990-5
        return None
    start, end = int(first), int(second)
    if len(second) == 2:
        end += start - start % 100
        if end < start:  # in the next century, as in 1998-03
            end += 100
    return (start, end) if 0 <= end - start <= _LONGEST_BUILDING_YR else None


def _spans_and_months(table: Table, column: str, texts: Array) -> dict[str, float]:
    """Return the year of each cell such as 1962-1967, 1988-89 or 2010-05."""
    pairs = {text: pair for text in pd.unique(texts) if (pair := _TWO_NUMBERS.fullmatch(text))}
    spans = {text: span for text, pair in pairs.items() if (span := _span_in(*pair.groups()))}
    months = {text: float(pair[1]) for text, pair in pairs.items() if 1 <= int(pair[2]) <= 12}
    # A cell such as 2010-11 goes with those of its form that can be read in one way only.
    has_short_spans = any(len(pairs[text][2]) == 2 for text in spans.keys() - months.keys())
    if not has_short_spans or months.keys() - spans.keys():
        spans = {text: span for text, span in spans.items() if text not in months}
    if not spans:
        return months
    evidence = f"Of a span such as '{next(iter(spans))}' under '{column}', the last year was taken."
    end = YearSpans.given(table.name) or YearSpans.record(
        table.name, "last", DEFAULT, evidence, alert=Alert.IF_IT_MATTERS
    )
    return months | {
        text: float(span[1] if end == "last" else span[0]) for text, span in spans.items()
    }


def read_years(register: Register, settings: Inventory) -> None:
    """Set each row's `flooded_year`. Ponds and canals need none, as their factors have no age."""
    table, fallback = register.table, settings.unknown_year
    needed = (register.rows["kind"] == vocabulary.RESERVOIR).to_numpy()
    column = None
    if settings.flooded_year_field or table.name.answer_to(YEAR.name):
        column = table.choose(YEAR, settings.flooded_year_field)
    elif needed.any() and fallback is None:
        column = table.require(YEAR)
    if column:
        years, unknown = years_in(table, column)
        problem = "Its year of flooding is not a year of four digits, a date or a span of years"
        register.fault(column, ~unknown & np.isnan(years), problem)
        register.remark(
            years < 1000, "Its year of flooding has three digits, and was taken as written."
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
        if np.isfinite(years).all():
            note(
                f"{mention.inventory.unknown_year} was not needed: every year of flooding is known."
            )
    else:
        register.remark(unknown, f"Its year of flooding is unknown, and was taken as {fallback}.")
        warn(
            f"There is no year of flooding for {names.counted(unknown.sum(), 'reservoir')}, so "
            f"{fallback} was taken."
        )
    register.rows["flooded_year"] = np.floor(np.where(unknown, fallback or math.nan, years))
    if column:
        _question_years(register, years, max(settings.years))
        _question_sums(register, unknown)


def _question_years(register: Register, years: Array, last_year: int) -> None:
    """Warn of years that seem to be of another calendar, or lie too far in the future."""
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
    """Warn of rows that seem to be totals.

    A row of totals has no year, and the area of its section or of all rows above.
    """
    area_ha = register.rows["area_ha"].fillna(0).to_numpy(float)
    above_ha = np.append(0, np.cumsum(area_ha)).tolist()
    sums: list[int] = []
    summed_ha, start = 0.0, 0
    for row in np.flatnonzero(has_no_year & (area_ha > 0)).tolist():
        may_end_section = row - start > 1 or bool(sums)
        section_ha = above_ha[row] - above_ha[start] if may_end_section else 0.0
        whole_ha = above_ha[row] - summed_ha if sums else 0.0
        if any(
            math.isclose(area_ha[row], sum_ha, rel_tol=_SUM_TOLERANCE)
            for sum_ha in (section_ha, whole_ha)
        ):
            sums.append(row)
            summed_ha, start = summed_ha + area_ha[row], row + 1
    if sums:
        register.remark(sums, "Its area is the sum of those above it.")
        warn(
            f"The rows {names.listing(register.rows['id'].iloc[sums], 5)} have no year, and the "
            f"summed area of those above ({summed_ha:,.0f} ha). If they are totals, delete them: "
            "with a year they count that water again."
        )


def years_in(table: Table, column: str) -> tuple[Array, Array]:
    """Return the years, and which are unknown. Databases write that as -99, 0 or 9999."""
    texts, numbers = table.text(column, default=""), table.numbers_or_reasons(column)[0]
    is_text = np.isnan(numbers) | (numbers > LATEST_YEAR)
    of_pairs, dated = _spans_and_months(table, column, texts[is_text]), numbers * np.nan
    dated[is_text] = by_value(
        texts[is_text], lambda text: of_pairs.get(text) or _year_in(text), float
    )
    years = np.where(np.isnan(dated), numbers, dated)
    years[~((years >= _EARLIEST_YEAR) & (years <= LATEST_YEAR))] = np.nan
    unknown = (
        (numbers <= 0)
        | (numbers == _UNKNOWN_YEAR_CODE)
        | by_value(texts, lambda text: text.casefold() in _NO_YEAR, bool)
    )
    return years, unknown
