"""The cells of one column as numbers, whatever their decimal mark, and in per cent or not."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from floodcarbon.common.findings import DEFAULT, INFERRED, STATED
from floodcarbon.common.inputs import Input
from floodcarbon.io.sources import conventions
from floodcarbon.io.tables import cell_text
from floodcarbon.io.tables.cell_text import Percent
from floodcarbon.io.tables.columns import Header
from floodcarbon.io.tables.decimal_marks import DecimalMarks
from floodcarbon.questions.of_files import DecimalMark, PerCents

_IN_PERCENT = re.compile(r"per[ _]?cent|pct|%", re.IGNORECASE)
_AS_FRACTION = re.compile(r"frac|share|ratio|weight|prop", re.IGNORECASE)


@dataclass
class NumberReader:
    """Reads one column's cells, and records each choice that it has to make."""

    table_name: Input
    header: Header
    marks: DecimalMarks
    is_comma_separated: bool
    given_mark: Callable[[], str | None]
    """Returns the decimal mark that the user named, if any."""
    refuse: Callable[[Any], None]
    """Raises the error about a cell that reads either way."""
    otherwise: Callable[[str], float] | None = None
    """Reads a cell that is no plain number, or raises `CellError`."""
    _mark_by_has_point: dict[bool, str | None] = field(default_factory=dict)

    def read(self, cell: Any) -> float:
        """Return a cell as a number, or NaN if it is empty. Raise `CellError` if it is none."""
        if isinstance(cell, int | float | np.number) and not isinstance(cell, bool):
            return float(cell)
        if isinstance(cell, Percent):
            return float(cell[:-1]) * self._one_percent
        text, mark, factor = cell_text.as_text(cell), self.given_mark(), 1.0
        if text.endswith("%") and cell_text.is_number(text[:-1].strip()):
            text, factor = text[:-1].strip(), self._one_percent
        if cell_text.reads_either_way(text):
            has_point = "." in text
            if has_point not in self._mark_by_has_point:
                self._mark_by_has_point[has_point] = self._decimal_mark(cell, text)
            return cell_text.parse_number(text, self._mark_by_has_point[has_point]) * factor
        try:
            return cell_text.parse_number(text, mark) * factor
        except cell_text.CellError:
            if self.otherwise is None:
                raise
            return self.otherwise(text)

    def _decimal_mark(self, cell: Any, text: str) -> str | None:
        """Return the decimal mark of a cell that reads either way; None if nothing settles it."""
        if given := DecimalMark.given(self.table_name, conventions().answer("decimal")):
            return given
        mark, is_shown = self.marks.mark_of(self.header.position, text, partial(self.refuse, cell))
        if mark is None:
            return None
        # A comma-separated file with decimal points throughout is as plain as a file can be.
        is_plain = mark == "point" and "." in text and self.is_comma_separated
        why = "as other cells show" if is_shown else "as is usual between commas"
        basis = DEFAULT
        if is_shown:
            basis = STATED if is_plain else INFERRED
        evidence = f"'{text}' under '{self.header}' was read with a decimal {mark}, {why}."
        return DecimalMark.record(self.table_name, mark, basis, evidence, subject=mark)

    @cached_property
    def _one_percent(self) -> float:
        """What 1% is in this column, as its name tells: 1 or 0.01."""
        answer = PerCents.given(self.table_name)
        if answer is None:
            name = f"{self.header} {self.header.spelling}".casefold()
            if _IN_PERCENT.search(name):
                answer, shown = "number", "60"
            elif _AS_FRACTION.search(name.replace("concentration", "").replace("duration", "")):
                answer, shown = "fraction", "0.6"
            else:
                raise cell_text.CellError(
                    "is a per cent, which this column does not take. Write a plain number"
                )
            evidence = f"Under '{self.header}', a cell such as 60% was read as {shown}."
            basis = STATED if answer == "number" else INFERRED
            PerCents.record(self.table_name, answer, basis, evidence, subject=str(self.header))
        return 1.0 if answer == "number" else 0.01
