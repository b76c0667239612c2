"""Text, numbers and dates as people write them in cells."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from floodcarbon.common import mention, names

_AFTER_YEAR, _BEFORE_YEAR = 1800, 2200
"""A date is plausible only between these."""
_GUARDED = re.compile(r"'[=+\-@]")
"""An apostrophe that keeps a spreadsheet from taking text for a formula."""
_SAMPLED_CELLS, _MOST_DISTINCT_CELLS = 1000, 900
"""With more distinct cells than this in the sample, reading each only once saves no time."""


class CellError(ValueError):
    """Why one cell cannot be read. The table adds which cell it is."""


class Percent(str):
    """A workbook's number in a per cent format, as it is shown, with a decimal point."""


class Uncalculated(str):
    """A workbook's formula whose result was never stored."""


MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—"})

PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUP_MARKS = " \u00a0\u202f\u2009'’"
_SPELLINGS = {
    decimal: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group}{_GROUP_MARKS}])\d{{3}}(\2\d{{3}})*|"  # one mark
        rf"[1-9]\d?({group}\d\d)+{group}\d{{3}})({decimal_pattern}\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for decimal, decimal_pattern, group in (("point", r"\.", ","), ("comma", ",", r"\."))
}


def _read_as(text: str, decimal: str) -> float | None:
    if not _SPELLINGS[decimal].fullmatch(text):
        return None
    grouping = _GROUP_MARKS + ("," if decimal == "point" else ".")
    digits = text.translate({ord(mark): None for mark in grouping}).replace(",", ".")
    return float(digits) if PLAIN_NUMBER.fullmatch(digits) else None


def _tidy(text: str) -> str:
    return text.replace("\u2212", "-")


def reads_either_way(text: str) -> bool:
    """Return whether a cell such as 1,234 is a different number with each decimal mark."""
    return _EITHER_WAY.fullmatch(_tidy(text)) is not None


def decimal_marks_shown(texts: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell proves to be in use."""
    shown = set()
    for text in texts:
        if "." in text or "," in text:
            fitting = [mark for mark in _SPELLINGS if _read_as(_tidy(text), mark) is not None]
            if len(fitting) == 1:
                shown.add(fitting[0])
    return shown


def is_number(text: str) -> bool:
    """Return whether a cell is a number with either decimal mark."""
    return any(_read_as(_tidy(text), mark) is not None for mark in _SPELLINGS)


def likeliest_number(text: str) -> float:
    """Return the number in a cell, with a decimal point where it could be read either way."""
    values = (_read_as(_tidy(text), mark) for mark in _SPELLINGS)
    return next((value for value in values if value is not None), math.nan)


def either_way() -> str:
    """Return the end of the message about a cell such as 1,234, which has two readings."""
    return (
        "could be a decimal or a whole number with a thousands separator. Settle it with "
        f"{mention.files.decimal.set_to('point')} or {mention.files.decimal.set_to('comma')}"
    )


def parse_number(text: str, decimal: str | None) -> float:
    """Return the number in a cell, or NaN for a blank.

    `decimal` is "point", "comma", or None if the mark is unknown.
    """
    if text.casefold() in MISSING:
        return math.nan
    if decimal is None and reads_either_way(text):
        raise CellError(either_way())
    for mark in [decimal] if decimal else _SPELLINGS:
        value = _read_as(_tidy(text), mark)
        if value is not None and math.isfinite(value):
            return value
    style = f" with a decimal {decimal}" if decimal and re.search("[.,]", text) else ""
    raise CellError(f"is not a number{style}. Correct it, or leave the cell empty")


MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?:^|[T\s,]+)(\d{1,2})[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]\.?m\.?)?"
    r"\s*(Z|UTC|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE | re.ASCII,
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})[-/.] ?(\d{1,2})[-/.] ?(\d{1,4})\.?", re.ASCII)
_ISO_TIME = re.compile(r"20\d\d-\d\d-\d\d[ T][\d:.]{5,15}", re.ASCII)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
NO_DATE = datetime(1900, 1, 1)
"""The day given to a cell that holds only a time."""


def has_day_or_month_first(text: str) -> bool:
    """Return whether a cell starts with a date such as 03/04/2021, whose order may be in doubt."""
    return bool((parts := _NUMERIC_DATE.match(text)) and len(parts[1]) <= 2)


def date_orders_shown(texts: Iterable[str]) -> set[str]:
    """Return the orders ("dmy", "mdy") that some cell proves to be in use."""
    shown = set()
    for text in texts:
        parts = _NUMERIC_DATE.match(text)
        if parts and len(parts[1]) <= 2:
            if int(parts[1]) > len(MONTHS):
                shown.add("dmy")
            elif int(parts[2]) > len(MONTHS):
                shown.add("mdy")
    return shown


def parse_time(text: str, order: str | None) -> datetime | None:
    """Return the date and time in a cell, or None for a blank. Times with a zone become UTC.

    `order` is "dmy", "mdy", or None if it is unknown.
    """
    if text.casefold() in MISSING:
        return None
    if _ISO_TIME.fullmatch(text):  # an analyser's long series, read quickly
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    clock = _CLOCK.search(text)
    day_text = text[: clock.start()] if clock else text
    try:
        day = _parse_day(day_text, order) if day_text else NO_DATE
        moment = _at_clock(day, clock) if clock else day
    except CellError:
        raise
    except (ValueError, OverflowError, StopIteration) as error:
        raise CellError("is not a date or time. Write it as 2021-04-03 14:30") from error
    if not _AFTER_YEAR < moment.year < _BEFORE_YEAR:
        raise CellError("is not a date in living memory. Write it as 2021-04-03 14:30")
    return moment


def is_date(text: str) -> bool:
    """Return whether a cell is written as a date. A bare number is not."""
    try:
        return not is_number(text) and parse_time(text, None) is not None
    except CellError:
        return has_day_or_month_first(text)


def _at_clock(day: datetime, clock: re.Match[str]) -> datetime:
    """Return a day at a time of the clock. A time with an offset is turned into UTC."""
    hour, minute, second, am_or_pm, zone = clock.groups()
    hours = int(hour)
    if am_or_pm and int(hour) <= 12:
        hours %= 12
        if am_or_pm[0] in "pP":
            hours += 12
    seconds = float((second or "0").replace(",", "."))
    moment = day.replace(hour=hours, minute=int(minute)) + timedelta(seconds=seconds)
    if zone and zone[0] in "+-":
        offset = datetime.strptime(zone.replace(":", "").ljust(5, "0"), "%z").tzinfo
        return moment.replace(tzinfo=offset).astimezone(UTC).replace(tzinfo=None)
    return moment


def _parse_day(text: str, order: str | None) -> datetime:
    """Return a date written as 20240131, a spreadsheet's day number, 31/1/24 or 31 Jan 2024."""
    if re.fullmatch(r"\d{8}", text):
        return datetime.strptime(text, "%Y%m%d")
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        days = float(text.replace(",", "."))
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(days * 86_400))
    if parts := _NUMERIC_DATE.fullmatch(text):
        return _numeric_day(parts, order)
    words = re.findall(r"[a-z]{3,}", text.casefold())
    month = next(MONTHS.index(word[:3]) + 1 for word in words if word[:3] in MONTHS)
    first, second = re.findall(r"\d+", text)
    day, year = (second, first) if len(first) == 4 else (first, second)
    return datetime(_full_year(year), month, int(day))


def _numeric_day(parts: re.Match[str], order: str | None) -> datetime:
    """Return a date of three numbers. `order` is "dmy" or "mdy", or None if it is not known."""
    first, second, third = map(int, parts.groups())
    if len(parts[1]) == 4:
        return datetime(first, second, third)
    order = order or next(iter(date_orders_shown([parts[0]])), None)
    if order is None and first != second:
        raise CellError(
            "could be day first or month first. Settle it with "
            f"{mention.files.date_order.set_to('dmy')} or {mention.files.date_order.set_to('mdy')}"
        )
    day, month = (second, first) if order == "mdy" else (first, second)
    return datetime(_full_year(parts[3]), month, day)


def _full_year(text: str) -> int:
    return datetime.strptime(text, "%y").year if len(text) == 2 else int(text)


def as_texts(cells: Sequence[Any]) -> list[str]:
    """Return cells as text.

    Cells that repeat are read once, unless types are mixed: 1 and True would be one.
    """
    kinds = set(map(type, cells))
    if kinds == {str} and "".join(cells).isalnum():  # as ids are, with nothing to trim
        return list(cells)
    is_mixed = kinds - {type(None)} not in ({str}, {int})
    if is_mixed or len(set(cells[:_SAMPLED_CELLS])) > _MOST_DISTINCT_CELLS:
        return list(map(as_text, cells))
    texts = {cell: as_text(cell) for cell in set(cells)}
    return list(map(texts.__getitem__, cells))


def as_text(cell: Any) -> str:
    """Return a cell as text, without outer spaces. A whole number has no decimals."""
    if not isinstance(cell, str):
        if cell is None:
            return ""
        if isinstance(cell, date | time):
            return cell.isoformat()
        cell = names.code(cell) if isinstance(cell, float) else cell
    text = str(cell).strip().strip("\u200b")
    return text[1:] if text[:1] == "'" and _GUARDED.match(text) else text
