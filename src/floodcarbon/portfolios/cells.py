"""The optional cells of a list of dams, read so that a fault spoils only its own dam."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher

import numpy as np

from floodcarbon.common import names
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.words import header_key, split_unit, words_of
from floodcarbon.inventories.register import Register
from floodcarbon.io.tables.cell_text import MISSING, parse_number
from floodcarbon.io.tables.columns import Header, TiedColumnsError, as_answer
from floodcarbon.io.tables.table import MISSPELLING_SIMILARITY
from floodcarbon.io.tables.wanted import Described, Wanted, wanted_from
from floodcarbon.questions.asking import how_to_write

_UNKNOWN = re.compile(r"n\.? ?[/.]?[da]\.?|s/?d|k\.? ?a\.?|ud|no ?data|unknown|\?", re.IGNORECASE)
_UNKNOWN_CODES = (-99, -999, -9999)


class Cells:
    """Reads a list's columns, and keeps why some cells could not be read."""

    def __init__(self, register: Register) -> None:
        self.register, self.table = register, register.table
        self.problems: dict[str, dict[int, str]] = defaultdict(dict)
        """For each quantity, a sentence on each of its faulty cells by row."""
        self._read: set[str] = set()

    def find(self, *wanted: str | Wanted) -> Header | None:
        """Return an optional column. One that is tied with another is left out, with a warning."""
        sought = wanted_from(*wanted)
        try:
            column = self.table.find(sought)
        except TiedColumnsError as error:
            if _size_of_unit(sought, error.headers[0]):
                warn(f"{error} Neither was read.")
                self._read |= set(error.headers)
            return None
        if column is None or _size_of_unit(sought, column) is None:
            return None
        self._read.add(column)
        return column

    def texts(self, *spellings: str) -> Iterator[tuple[int, Header, str]]:
        """Yield the row, the header and the text of each cell of a column that is filled in."""
        if column := self.find(*spellings):
            for row, text in enumerate(self.table.text(column, default="")):
                if text.casefold() not in MISSING - {"none"}:
                    yield row, column, text

    def fail(self, quantity: str, row: int, column: str, problem: str) -> None:
        """Keep a sentence that quotes a faulty cell."""
        self.problems[quantity][row] = self.table.about(column, row, problem)

    def numbers(
        self,
        wanted: str | Wanted,
        least: float = 0,
        most: float = math.inf,
        *,
        is_zero_unknown: bool = False,
    ) -> Array:
        """Return a quantity for each dam in our unit, or NaN if its cell is empty or faulty."""
        wanted = wanted_from(wanted)

        def read(column: Header) -> Array:
            values, reasons = self.table.numbers_or_reasons(column, _unknown_as_nan)
            self.problems[wanted.spellings[0]] |= reasons
            self._read.add(column)
            size = _size_of_unit(wanted, column) or 1.0
            values[np.isin(values, _UNKNOWN_CODES) | (is_zero_unknown & (values == 0))] = np.nan
            for is_bad, limit in (
                (values * size < least, f"at least {least / size:g}"),
                ((values * size > most) | np.isinf(values), f"at most {most / size:g}"),
            ):
                for row in np.flatnonzero(is_bad).tolist():
                    self.fail(
                        wanted.spellings[0], row, column, f"should be {limit}. Check its unit"
                    )
                values[is_bad] = np.nan
            return values * size

        if column := self.find(wanted):
            return self.register.quantity(self.table.with_other_units(column, wanted), read)
        return np.full(len(self.table), math.nan)

    def warn_of_unread(self, quantities: Iterable[Wanted]) -> None:
        """Name each column of numbers that was not read, and resembles one that the list lacks."""
        table = self.table
        unread = [header for header in table.headers if header not in self._read]
        for wanted in quantities:
            if self.find(wanted) or any(
                map(table.name.answer_to, (wanted.name, *wanted.spellings))
            ):
                continue
            near = [header for header in unread if _resembles(header, wanted)]
            if column := next(filter(table.is_numeric, near), None):
                unread.remove(column)
                name = wanted.spellings[0]
                way = how_to_write(table.name, table.name.written_with(name, as_answer(column)))
                others = f" Other units: {names.listing(wanted.spellings[1:])}."
                warn(
                    f"{table.name}: the column '{column}' was not read. If it holds {name}, in "
                    f"that unit, {way}.{others if isinstance(wanted, Described) else ''}"
                )


def _size_of_unit(wanted: Wanted, column: Header) -> float | None:
    """Return the factor from a column's unit to ours, or None if its header states none."""
    if isinstance(wanted, Described) and wanted.unit_size:
        return wanted.unit_size(column.spelling)
    return 1.0


def _resembles(header: str, wanted: Wanted) -> bool:
    """Return whether a header fits a column but for its unit, has its words, or is misspelt."""
    name = wanted.spellings[0]
    stem = set(words_of(split_unit(name.partition("_per_")[0])[0])) - {"mw", "gwh", "mm", "year"}
    is_of_another_kind = isinstance(wanted, Described) and wanted.is_excluded(header)
    return bool(
        wanted.fit(header)
        or (stem <= set(words_of(header)) and not is_of_another_kind)
        or SequenceMatcher(None, header_key(header), header_key(name)).ratio()
        >= MISSPELLING_SIMILARITY
    )


def _unknown_as_nan(text: str) -> float:
    """Return NaN for a cell that says "unknown" in some way, and refuse any other text."""
    return math.nan if _UNKNOWN.fullmatch(text) else parse_number(text, None)
