"""The one table reader. Every error names the file, the cell and the remedy."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property, lru_cache
from itertools import chain
from operator import itemgetter
from typing import Any, NoReturn, TypeVar
from unicodedata import normalize

import numpy as np
import pandas as pd

from floodcarbon.common import names
from floodcarbon.common.aliases import Source
from floodcarbon.common.findings import DEFAULT, INFERRED, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.words import header_key
from floodcarbon.errors import InputError
from floodcarbon.io.sources import conventions, is_path, locate, require_known_answers, split_source
from floodcarbon.io.tables import cell_text
from floodcarbon.io.tables.cell_numbers import NumberReader
from floodcarbon.io.tables.cell_text import Uncalculated, as_text, as_texts
from floodcarbon.io.tables.columns import Header, Resolver
from floodcarbon.io.tables.decimal_marks import DecimalMarks
from floodcarbon.io.tables.number_rows import NumberRows
from floodcarbon.io.tables.sheets import Sheet, read_sheet, sheet_of
from floodcarbon.io.tables.wanted import Named, Wanted, wanted_from
from floodcarbon.questions.of_files import DateOrder, DecimalMark, MergedCells

T = TypeVar("T")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xyz", ".xlsx", ".xls", ".ods")
MISSPELLING_SIMILARITY = 0.85
_MOST_SHOWN_CHARACTERS = 60
_REMEMBERED_CELLS = 4096


def is_table(source: Source) -> bool:
    """Return whether an input that may be either is a plain table, rather than a layer."""
    if is_path(source):
        return split_source(source).path.suffix.lower() in TABLE_SUFFIXES
    return type(source) is pd.DataFrame


def read_table(
    source: Source,
    expected: Collection[str],
    what: str = "table",
    *,
    needs_header: bool = True,
    max_rows: int | None = None,
) -> "Table":
    """Read a CSV, TSV or xlsx file, or take a DataFrame. It must have at least one row.

    `expected` are headers by which to tell the table from titles and other sheets. `what` names a
    DataFrame in messages.
    """
    if isinstance(source, pd.DataFrame):
        table = table_of(source, Input.in_memory(f"the {what}", source))
    elif is_path(source):
        location = locate(source)
        sheet = read_sheet(location, expected, max_rows)
        table = Table(location.name, sheet, DecimalMarks(sheet, expected))
    else:
        raise InputError(f"The {what} must be a path or a DataFrame, not {type(source).__name__}.")
    require_known_answers(table.name, table.headers)
    if needs_header and not table.has_header:
        raise InputError(
            f"{table.name} has no header: its first row holds numbers. Add a row that names the "
            f"columns, such as {names.listing(dict.fromkeys(expected), 6)}."
        )
    if not len(table):
        raise InputError(f"{table.name} has no rows under its header. Fill it in.")
    return table


def table_of(frame: pd.DataFrame, name: Input, key: str = "") -> "Table":
    """Return the attributes of a DataFrame or a layer, read by the rules for any table."""
    plain = pd.DataFrame(frame).drop(columns="geometry", errors="ignore").astype(object)
    key = "" if header_key(key) in map(header_key, [*plain.columns, ""]) else key
    if key:
        plain[key] = plain.index
    header = [str(column).strip() for column in plain.columns]
    return Table(name, sheet_of(plain, header, key))


class Table:
    """Cells as they were written, turned into text, numbers or times column by column."""

    def __init__(self, name: Input, sheet: Sheet, marks: DecimalMarks | None = None) -> None:
        self.name = name
        self._sheet = sheet
        self._marks = marks or DecimalMarks(sheet, ())
        self.columns = Resolver(name, sheet)

    def __len__(self) -> int:
        return len(self._sheet.rows)

    @property
    def headers(self) -> list[Header]:
        return [header for header in self.columns.headers if header != self._sheet.key]

    @property
    def has_header(self) -> bool:
        return self._sheet.has_header

    @property
    def title(self) -> str:
        return self._sheet.title

    def first_rows(self, count: int) -> list[list[str]]:
        """Return the cells of the first rows, as text."""
        return [list(map(as_text, row)) for row in self._sheet.rows[:count]]

    def subset(self, rows: Array) -> "Table":
        """Return the table with only the rows at these positions. Messages keep the file's rows."""
        sheet = self._sheet
        kept = replace(
            sheet,
            rows=[sheet.rows[i] for i in rows],
            row_numbers=[sheet.row_numbers[i] for i in rows],
        )
        return Table(self.name, kept, self._marks)

    def find(self, *wanted: str | Wanted) -> Header | None:
        """Return the column that is wanted, or that has one of some documented names."""
        if not wanted:
            return None
        if isinstance(wanted[0], Header):
            return wanted[0]
        return self.columns.find(wanted_from(*wanted))

    def require(self, *wanted: str | Wanted) -> Header:
        """Return the column that `find` gives. A missing column is an error."""
        if header := self.find(*wanted):
            return header
        raise self.columns.missing([wanted_from(*wanted)])

    def need(self, *columns: str | Iterable[str] | Wanted) -> tuple[Header, ...]:
        """Return several required columns. One error names all that are missing.

        Each is a documented name, some names of which any will do, or a declared column.
        """
        wanted = [
            wanted_from(column) if isinstance(column, str | Wanted) else Named(tuple(column))
            for column in columns
        ]
        if lacking := [sought for sought in wanted if self.find(sought) is None]:
            raise self.columns.missing(lacking)
        return tuple(map(self.require, wanted))

    def header(self, text: str) -> Header:
        """Return the column whose header the user typed."""
        if header := self.columns.literal(text):
            return header
        raise self.columns.missing([Named((text,))], can_be_named=False)

    def choose(self, wanted: Wanted, by_setting: str | None) -> Header | None:
        """Return the column that an option names, or else the one that is wanted."""
        return self.columns.chosen(wanted, by_setting) if by_setting else self.find(wanted)

    def with_other_units(self, column: Header, wanted: Wanted) -> list[Header]:
        """Return a column, and then any that has another of its documented names.

        A table may give some rows in area_ha and others in area_km2. That holds only where the
        column has such a name itself, and was not named by the user.
        """
        documented = [name for name in wanted.spellings if self.columns.literal(name)]
        is_named = any(map(self.name.answer_to, (wanted.name, *wanted.spellings)))
        if is_named or header_key(column) not in map(header_key, documented):
            return [column]
        others = {self.header(name) for name in documented} - {column}
        return [column, *sorted(others)]

    def _lacks(self, column: str) -> bool:
        """Return whether an optional column is absent, and warn of a header that is nearly it.

        A column that is only misspelt would otherwise go unnoticed.
        """
        if self.find(column):
            return False
        # Columns of two gases or units differ in their digits, and are no misspelling.
        digits = re.findall(r"\d", column)
        alike = {
            header_key(name): name for name in self.headers if re.findall(r"\d", name) == digits
        }
        for near in get_close_matches(
            header_key(column), alike, n=1, cutoff=MISSPELLING_SIMILARITY
        ):
            warn(f"{self.name}: the column '{alike[near]}' was not read. Did you mean '{column}'?")
        return True

    def fail(self, column: str, index: int, problem: str) -> NoReturn:
        """Raise an error about one cell."""
        raise InputError(self.about(column, index, problem))

    def about(self, column: str, index: int, problem: str) -> str:
        """Return a sentence about one cell."""
        return f"{self.name}, {self.cell_at(column, index)} {problem}."

    def cell_at(self, column: str, index: int) -> str:
        """Return a cell's row, column and content, for a message."""
        header = self.require(column)
        value = header if header.position < 0 else self._sheet.rows[index][header.position]
        shown = (
            "an empty cell" if value in (None, "") else f"'{str(value)[:_MOST_SHOWN_CHARACTERS]}'"
        )
        return f"row {self._sheet.row_numbers[index]}, column '{header}': {shown}"

    def refuse(self, column: str, bad: Array, problem: str) -> None:
        """Raise an error about the first cell that `bad` marks, if it marks any."""
        if bad.any():
            self.fail(column, int(np.argmax(bad)), problem)

    def text(self, column: str, *, default: str | None = None) -> Array:
        """Return a column as text. With a `default`, the column and its cells may be absent."""
        if default is not None and self._lacks(column):
            return np.full(len(self), default, dtype=object)
        values = np.array(as_texts(self._cells(column)), dtype=object)
        if default is None:
            self.refuse(column, values == "", "needs a value")
        values[values == ""] = default
        return values

    def codes(self, column: str, *, default: str | None = None, keep_case: bool = False) -> Array:
        """Return a column of names or codes. Spellings of one name take the first one's form."""
        texts = self.text(column, default=default)
        if _are_plain_and_distinct(texts):  # as a register's million ids are
            return texts
        first_forms: dict[str, str] = {}
        forms = {}
        for text in dict.fromkeys(texts.tolist()):
            code = spelling = text
            if not (text.isascii() and text.isalnum()):  # most ids are, and need no more
                spelling = normalize("NFKC", code := names.code(text))
            form = first_forms.setdefault(spelling if keep_case else spelling.casefold(), code)
            if form != text:
                forms[text] = form
        return (
            np.array([forms.get(written, written) for written in texts], dtype=object)
            if forms
            else texts
        )

    def choices(
        self, column: str, options: Iterable[str] | Mapping[str, str], *, default: str | None = None
    ) -> Array:
        """Return a column whose cells are each one of `options`, or a spelling mapped to one."""
        meaning = options if isinstance(options, Mapping) else {name: name for name in options}
        by_key = {header_key(spelling): name for spelling, name in meaning.items()}
        texts = self.text(column, default=None if default is None else "")
        values = np.array([by_key.get(header_key(text)) if text else default for text in texts])
        allowed = names.listing(dict.fromkeys(meaning.values()), 30)
        self.refuse(column, pd.isna(values), f"is not one of: {allowed}")
        return values.astype(object)

    def numbers(
        self,
        column: str,
        *,
        default: float | None = None,
        minimum: float = -math.inf,
        maximum: float = math.inf,
    ) -> Array:
        """Return a column as numbers, and refuse any that is not from `minimum` to `maximum`.

        With a `default` (NaN will do), cells may be blank and the column may be absent.
        """
        if default is not None and self._lacks(column):
            return np.full(len(self), float(default))
        parse = self._number_reader(column)
        values = self._plain_numbers(column)
        if values is None:
            values = np.array(self._parsed(column, parse), dtype=float)
        self._question_merged(column)
        self.refuse(column, np.isinf(values), "is not a finite number")
        self.refuse(column, values < minimum, f"is below {minimum:g}. Check its sign and unit")
        self.refuse(column, values > maximum, f"is above {maximum:g}. Check its unit")
        if default is None:
            self.refuse(column, np.isnan(values), "needs a number")
            return values
        return np.where(np.isnan(values), default, values)

    def _question_merged(self, column: str) -> None:
        """Record the assumption that a merged cell's number holds for each cell that it covers."""
        if self._position(column) in self._sheet.merged:
            evidence = (
                f"A merged cell under '{column}' was taken as the number of each cell that it "
                "covers. If it is their sum, split it."
            )
            MergedCells.record(
                self.name, "repeat", DEFAULT, evidence, alert=Alert.ALWAYS, subject=str(column)
            )

    def numbers_or_reasons(
        self, column: str, otherwise: Callable[[str], float] | None = None
    ) -> tuple[Array, dict[int, str]]:
        """Return a column as numbers, with NaN and a reason for each cell that cannot be read.

        `otherwise` reads a cell that is no plain number, or raises `CellError`.
        """
        parse = lru_cache(maxsize=_REMEMBERED_CELLS, typed=True)(
            self._number_reader(column, otherwise)
        )
        self._question_merged(column)
        if (values := self._plain_numbers(column)) is not None:
            return values, {}
        values, reasons = np.full(len(self), np.nan), {}
        for index, cell in enumerate(self._cells(column)):
            try:
                values[index] = parse(cell)
            except cell_text.CellError as error:
                reasons[index] = self.about(column, index, str(error))
        return values, reasons

    def numbers_in(self, factors: Mapping[str, float], **rules: Any) -> Array:
        """Return a quantity in one unit, from a column that may come in any of several.

        `factors` has each documented name of the column, with the factor from its unit to the
        result's. `rules` are the options of `numbers`, in the result's unit.
        """
        find = self.require if rules.get("default") is None else self.find
        header = find(*factors)
        if header is None:
            return np.full(len(self), float(rules["default"]))
        factor = factors[header.spelling]
        for bound in {"minimum", "maximum", "default"} & rules.keys():
            rules[bound] = rules[bound] / factor
        return self.numbers(header, **rules) * factor

    def is_numeric(self, column: str) -> bool:
        """Return whether a column holds numbers and nothing else."""
        if isinstance(self._sheet.rows, NumberRows):
            return True
        texts = [
            text
            for text in map(as_text, self._cells(column, is_read=False))
            if text.casefold() not in cell_text.MISSING
        ]
        return bool(texts) and all(map(cell_text.is_number, texts))

    def times(self, column: str, *, required: bool = True) -> Array:
        """Return a column of dates or times, as datetime64."""
        texts = [as_text(cell) for cell in self._cells(column)]
        order = self._date_order(column, texts)
        moments = self._parsed(column, lambda cell: cell_text.parse_time(as_text(cell), order))
        values = np.array(moments, dtype="datetime64[us]")
        if required:
            self.refuse(column, np.isnat(values), "needs a date or time")
        return values

    def _date_order(self, column: str, texts: list[str]) -> str | None:
        """Return "dmy" or "mdy" for a column of dates, or None if nothing shows or needs it."""
        if not any(map(cell_text.has_day_or_month_first, texts)):
            return None
        if given := DateOrder.given(self.name, conventions().answer("date_order")):
            return given
        if order := _only(cell_text.date_orders_shown(texts)):
            first = "day" if order == "dmy" else "month"
            evidence = f"A date under '{column}' can only be read with the {first} first."
            DateOrder.record(self.name, order, INFERRED, evidence, subject=order)
        return order

    def _position(self, column: str) -> int:
        return self.require(column).position

    def _cells(self, column: str, *, is_read: bool = True) -> Sequence[Any]:
        """Return a column's raw cells, and refuse a formula that has no value.

        Unless `is_read` is false, the column now counts as used.
        """
        header = self.require(column)
        if is_read and header.on_reading:
            header.on_reading()
        if header.position < 0:
            return [float(header)] * len(self)
        cells = list(map(itemgetter(header.position), self._sheet.rows))
        if not self._sheet.delimiter and Uncalculated in (kinds := list(map(type, cells))):
            problem = (
                "is a formula that was never calculated. Open the workbook in Excel or "
                "LibreOffice, recalculate it, and save it"
            )
            self.fail(column, kinds.index(Uncalculated), problem)
        return cells

    def _parsed(self, column: str, parse: Callable[[Any], T]) -> list[T]:
        """Return a column with each cell parsed. The first that cannot be is an error."""
        values, remembered = [], lru_cache(maxsize=_REMEMBERED_CELLS, typed=True)(parse)
        for index, cell in enumerate(self._cells(column)):
            try:
                values.append(remembered(cell))
            except cell_text.CellError as error:
                self.fail(column, index, str(error))
        return values

    def _plain_numbers(self, column: str) -> Array | None:
        """Return a comma-separated column of plain numbers by a fast path; None for any other."""
        if self._sheet.delimiter != "," or self._decimal_given == "comma":
            return None
        if (values := self._already_numbers(self.require(column))) is not None:
            return values
        column_cells = self._cells(column)
        plain = cell_text.PLAIN_NUMBER.fullmatch
        if set(map(type, column_cells)) - {str} or not all(map(plain, column_cells)):
            return None
        with_point = (cell for cell in column_cells if "." in cell)
        first = next(with_point, None)
        if first and all(map(cell_text.reads_either_way, chain([first], with_point))):
            return None  # other columns may show that these points group thousands
        return np.array(column_cells, dtype=float)

    def _already_numbers(self, header: Header) -> Array | None:
        """Return a column of a file that was read as numbers, unless its points group thousands."""
        rows = self._sheet.rows
        if not isinstance(rows, NumberRows) or header.position < 0:
            return None
        values = rows.numbers[:, header.position].copy()
        with_point = (cell for row in rows if "." in (cell := row[header.position]))
        first = next(with_point, None)
        # One such cell settles the mark for its whole column, and records how.
        if (
            first
            and cell_text.reads_either_way(first)
            and self._number_reader(header)(first) != float(first)
        ):
            return None
        if header.on_reading:
            header.on_reading()
        return values

    @cached_property
    def _decimal_given(self) -> str | None:
        return DecimalMark.given(self.name) or conventions().decimal

    def _number_reader(
        self, column: str, otherwise: Callable[[str], float] | None = None
    ) -> Callable[[Any], float]:
        """Return a function that reads one cell of a column as a number."""
        header = self.require(column)
        if header.position >= 0:
            self._marks.read.add(header.position)

        def refuse(cell: Any) -> None:
            self.fail(header, self._cells(header).index(cell), cell_text.either_way())

        return NumberReader(
            self.name,
            header,
            self._marks,
            is_comma_separated=self._sheet.delimiter == ",",
            given_mark=lambda: self._decimal_given,
            refuse=refuse,
            otherwise=otherwise,
        ).read


def _are_plain_and_distinct(texts: Array) -> bool:
    """Return whether texts are all ASCII letters and digits, and differ in more than case."""
    joined = "".join(texts)
    return joined.isascii() and joined.isalnum() and len(set(map(str.lower, texts))) == len(texts)


def _only(found: set[str]) -> str | None:
    return next(iter(found)) if len(found) == 1 else None
