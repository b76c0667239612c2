"""A user's SQL filter, on a layer or a table."""

import math
import re
import sqlite3
from collections.abc import Callable, Collection
from contextlib import closing

import numpy as np

from floodcarbon.common import names
from floodcarbon.common.findings import GIVEN, INFERRED
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import asked, warn
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.tables.table import Table
from floodcarbon.questions.of_files import FilterTypes, Where

_QUOTED = re.compile(r"'(?:[^']|'')*'" + r'|"((?:[^"]|"")*)"')
_BEFORE_VALUE = re.compile(r"""([=<>,]|\blike|\bin\s*\()\s*$""", re.IGNORECASE)
_IS_NULL = re.compile(r'("[^"]+"|\w+)(\s+IS\s+(?:NOT\s+)?NULL)', re.IGNORECASE)


def sql_name(name: str) -> str:
    """Return a name in quotes, as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'


def equals_filter(field: str, value: str | float) -> str:
    """Return the filter that keeps the rows with one value in a field."""
    written = "'" + value.replace("'", "''") + "'" if isinstance(value, str) else f"{value:.15g}"
    return f"{field if field.isidentifier() else sql_name(field)} = {written}"


def filter_of(name: Input, by_setting: str | None) -> str | None:
    """Return the filter that follows an input's path, or else the option's."""
    asked(name, Where.name)
    return name.answer_to(Where.name) or by_setting


def unusable(where: str, name: str, fields: Collection[str], unknown: str = "") -> InputError:
    """Return the error for a filter that cannot be run. `unknown` is a field that is not there."""
    cause = f": it has no field {unknown}.{names.suggestion(unknown, fields)}" if unknown else "."
    return InputError(
        f"{name} cannot be filtered by \"{where}\"{cause} Write SQL such as name = 'Cowan'. "
        f"Its fields are: {names.listing(fields, 30)}."
    )


def require_fields(
    where: str, name: str, fields: Collection[str], holds: Callable[[str], bool]
) -> None:
    """Refuse a filter with a name in double quotes that is no field.

    SQLite would take a misspelt "field" for text. Such text is allowed only in the place of a
    value, and only if it has a % or `holds` says that some cell has it.
    """
    known = {field.casefold() for field in fields}
    for quoted in _QUOTED.finditer(where):
        if quoted[1] is not None and (text := quoted[1].replace('""', '"')).casefold() not in known:
            is_value = _BEFORE_VALUE.search(where[: quoted.start()])
            if not (is_value and ("%" in text or holds(text))):
                raise unusable(where, name, fields, text)


def rows_where(table: Table, where: str) -> Array:
    """Return the positions of a table's rows that meet a filter.

    An empty text is '' and NULL alike.
    """
    columns = {
        name: _values(table, name, where)
        for name in map(str, table.headers)
        if name.casefold() in where.casefold()
    }
    require_fields(
        where,
        table.name,
        table.headers,
        lambda text: any(text in cells for cells in columns.values()),
    )
    declared = [
        # NUMERIC keeps a whole number whole, so that LIKE sees 121 and not 121.0.
        f"{sql_name(name)} {'TEXT' if cells and isinstance(cells[0], str) else 'NUMERIC'}"
        for name, cells in columns.items()
    ]
    condition = _IS_NULL.sub(r"NULLIF(\1, '')\2", where)
    with closing(sqlite3.connect(":memory:")) as database:
        try:
            database.execute(f"CREATE TABLE cells ({', '.join(['_row INTEGER', *declared])})")
            marks = ", ".join("?" * (1 + len(columns)))
            database.executemany(
                f"INSERT INTO cells VALUES ({marks})",
                zip(range(len(table)), *columns.values(), strict=True),
            )
            verdicts = np.array(
                database.execute(f"SELECT ({condition}) != 0 FROM cells").fetchall(), dtype=float
            )
        except (sqlite3.Error, sqlite3.Warning) as error:
            raise unusable(where, table.name, table.headers) from error
    if verdicts.shape != (len(table), 1):
        raise unusable(where, table.name, table.headers)
    if (undecided := np.flatnonzero(np.isnan(verdicts))).size:
        row = int(undecided[0])
        lacking = [name for name, cells in columns.items() if cells[row] != cells[row]]
        first = f" The first: {table.about(lacking[0], row, 'is no number')}" if lacking else ""
        warn(
            f'{table.name}: the filter "{where}" left out {names.counted(undecided.size, "row")} '
            f"with no number to compare.{first}"
        )
    kept = np.flatnonzero(verdicts == 1)
    if not kept.size:
        raise InputError(f'No row of {table.name} meets "{where}".')
    Where.record(table.name, where, GIVEN, f"{len(kept):,} of its {len(table):,} rows meet it.")
    return kept


def _values(table: Table, name: str, where: str) -> list[object]:
    """Return a column's cells as the filter is to see them. SQLite takes NaN for NULL."""
    column = table.header(name)
    if table.is_numeric(column):
        return list(table.numbers(column, default=math.nan).tolist())
    if _meets_a_number(name, where):
        numbers, words = table.numbers_or_reasons(column)
        answer = FilterTypes.given(table.name)
        if answer is None and np.isfinite(numbers).any():
            evidence = (
                f"The filter compares '{name}' with a number, so it was read as numbers, although "
                f"{len(words):,} of its cells are not."
            )
            answer = FilterTypes.record(table.name, "numbers", INFERRED, evidence, subject=name)
        if answer == "numbers":
            return list(numbers.tolist())
    return list(table.text(column, default=""))


def _meets_a_number(name: str, where: str) -> bool:
    """Return whether a filter sets a column against a bare number, or calculates with it."""
    column = rf"""(?<![\w'])["`\[]?{re.escape(name)}["`\]]?(?![\w'])"""
    number, sign = r"[-+]?\.?\d", r"\s*(?:[<>=!]=?|<>|[-+*/])\s*"
    after = rf"{column}(?:{sign}|\s+(?:not\s+)?(?:between\s+|in\s*\(\s*)){number}"
    return re.search(rf"{after}|\d{sign}{column}", where, re.IGNORECASE) is not None
