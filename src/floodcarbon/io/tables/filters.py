"""A user's SQL filter, on a layer or a table."""

import math
import re
import sqlite3
from collections.abc import Callable, Collection
from contextlib import closing

import numpy as np

from floodcarbon.common import names
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.tables.table import Table

_QUOTED = re.compile(r"'(?:[^']|'')*'" + r'|"((?:[^"]|"")*)"')
_BEFORE_VALUE = re.compile(r"""([=<>,]|\blike|\bin\s*\()\s*$""", re.IGNORECASE)
_IS_NULL = re.compile(r'("[^"]+"|\w+)(\s+IS\s+(?:NOT\s+)?NULL)', re.IGNORECASE)


def sql_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def unusable(where: str, name: str, fields: Collection[str], unknown: str = "") -> InputError:
    cause = f": it has no field {unknown}.{names.suggestion(unknown, fields)}" if unknown else "."
    return InputError(
        f"{name} cannot be filtered by \"{where}\"{cause} Write SQL such as name = 'Cowan'. "
        f"Its fields are: {names.listing(fields, 30)}."
    )


def require_fields(
    where: str, name: str, fields: Collection[str], holds: Callable[[str], bool]
) -> None:
    """SQLite takes a misspelt "field" for text. Only a value that some cell `holds` may be so."""
    known = {field.casefold() for field in fields}
    for quoted in _QUOTED.finditer(where):
        if quoted[1] is not None and (text := quoted[1].replace('""', '"')).casefold() not in known:
            is_value = _BEFORE_VALUE.search(where[: quoted.start()])
            if not (is_value and ("%" in text or holds(text))):
                raise unusable(where, name, fields, text)


def rows_where(table: Table, where: str) -> Array:
    """The positions of a table's rows that meet a filter. An empty text is '' and NULL alike."""
    columns = {
        name: _values(table, name)
        for name in dict.fromkeys(table.headers)
        if name.casefold() in where.casefold()
    }
    require_fields(
        where, table.name, table.headers, lambda text: any(text in own for own in columns.values())
    )
    declared = [
        f"{sql_name(name)} {'TEXT' if own and isinstance(own[0], str) else 'REAL'}"
        for name, own in columns.items()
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
    if undecided := int(np.isnan(verdicts).sum()):
        warn(
            f"{table.name}: {undecided:,} rows were left out, since they lack a number "
            f'that "{where}" asks about.'
        )
    kept = np.flatnonzero(verdicts == 1)
    if not kept.size:
        raise InputError(f'No row of {table.name} meets "{where}".')
    note(f'{table.name}: {len(kept):,} of its {len(table):,} rows meet "{where}".')
    return kept


def _values(table: Table, column: str) -> list[object]:
    if table.is_numeric(column):
        return list(table.numbers(column, default=math.nan).tolist())  # SQLite takes NaN for NULL
    return list(table.text(column, default=""))
