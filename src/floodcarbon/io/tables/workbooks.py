"""A workbook's cells as Excel means them: per cents, merged cells and formulas."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from floodcarbon.errors import InputError
from floodcarbon.io.tables.cell_text import Percent, Uncalculated

Rows = list[Sequence[Any]]
_MERGED = re.compile(rb"""mergeCell [^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')


class Workbook:
    """`tables` has the stored values of each sheet. `bounded` keeps rows within the size limits."""

    def __init__(
        self, content: bytes, name: str, bounded: Callable[[Iterable[Sequence[Any]], str], Rows]
    ) -> None:
        self._content, self._name = content, name
        with self._opened(computed=True) as book:
            self.tables = {
                sheet.title: bounded(sheet.iter_rows(values_only=True), name)
                for sheet in book.worksheets
            }
            self._parts = {sheet.title: sheet._worksheet_path for sheet in book.worksheets}

    @contextmanager
    def _opened(self, *, computed: bool) -> Iterator[Any]:
        """Yield the workbook, with its formulas' results if `computed`, else with their text."""
        import openpyxl

        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                stream = io.BytesIO(self._content)
                book = openpyxl.load_workbook(stream, read_only=True, data_only=computed)
                for sheet in book.worksheets:
                    sheet.reset_dimensions()  # some writers state a wrong size
                yield book
        except InputError:
            raise
        except Exception as error:  # openpyxl has no error class of its own for a damaged file
            raise InputError(f"{self._name} is not a readable xlsx workbook ({error}).") from error

    def _xml(self, part: str) -> bytes:
        with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
            return archive.read(part) if part in archive.namelist() else b""

    def as_meant(self, title: str) -> Rows:
        """Return a sheet's rows, with per cents as `Percent`, stale formulas as `Uncalculated`."""
        # A writer that cannot calculate stores 0 or nothing, and asks Excel to do it on opening.
        settings = self._xml("xl/workbook.xml")
        awaits_calculation = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", settings))
        is_stale = (
            bool(re.search(rb"""calcOnSave=["'](0|false)""", settings)) and b"manual" in settings
        )

        def meant(value: Any, cell: Any) -> Any:
            if cell.data_type == "f":
                formula = str(getattr(cell.value, "text", cell.value))
                is_placeholder = awaits_calculation and not value
                lacks_result = value is None and '""' not in formula
                if is_stale or is_placeholder or lacks_result:
                    return Uncalculated(formula)
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            if (
                is_number
                and "%" in cell.number_format
                and "%" in _LITERAL.sub("", cell.number_format)
            ):
                return Percent(f"{value * 100:.13g}%")
            # openpyxl leaves an escaped underscore in a cell that holds its own text.
            return value.replace("_x005F_", "_") if isinstance(value, str) else value

        with self._opened(computed=False) as book:
            return [
                list(map(meant, *rows))
                for rows in zip(self.tables[title], book[title].iter_rows(), strict=True)
            ]

    def fill_merged(self, title: str, table: Rows, *, below: int) -> frozenset[int]:
        """Repeat each merged cell's value all over it, in place, and return the columns filled.

        `below` is the position of the header row. Only cells under it are filled.
        """
        from openpyxl.utils import range_boundaries

        filled: set[int] = set()
        for cells in _MERGED.findall(self._xml(self._parts[title])):
            left, top, right, bottom = (end - 1 for end in range_boundaries(cells.decode()))
            if not below < top < len(table) or left >= len(table[top]) or table[top][left] is None:
                continue
            value, right = table[top][left], min(right, max(left, len(table[below]) - 1))
            for index in range(top, min(bottom + 1, len(table))):
                row = [*table[index], *[None] * (right + 1 - len(table[index]))]
                row[left : right + 1] = [value] * (right + 1 - left)
                table[index] = row
            filled.update(range(left, right + 1))
        return frozenset(filled)
