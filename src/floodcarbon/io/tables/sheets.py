"""Text files and workbooks to rows of cells, with the header found."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from floodcarbon.common import limits, names
from floodcarbon.common.findings import DEFAULT, INFERRED, STATED, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import warn
from floodcarbon.common.words import header_key, words_of
from floodcarbon.errors import InputError
from floodcarbon.io.encodings import decode
from floodcarbon.io.sources import (
    Location,
    gunzipped,
    ogr_path,
    require_sound_archive,
)
from floodcarbon.io.tables.number_rows import NumberRows
from floodcarbon.io.tables.workbooks import Workbook
from floodcarbon.questions.of_files import Delimiter, HeaderRow, LayerName, MergedCells, TotalRow

FIELD_SHEET_VERSION = 1
FIELD_SHEET_MARK = "floodcarbon field sheet format"
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}
_HEAD_LETTERS = 100_000
_HEAD_ROWS = 1000
_LONGEST_HEADER = 80
TOTAL_LABELS = ("total", "totals", "sum", "grandtotal")
_LEAST_SPACED_CELLS = 3
"""A sounder's export has at least x, y and depth."""
_OLD_EXCEL_SIGNATURE, _ZIP_SIGNATURE = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
Bounded = Callable[[Iterable[Sequence[Any]], str], list[Sequence[Any]]]


@dataclass(frozen=True)
class Sheet:
    """Rows under a header. Cells are text, or numbers and dates where the file types them."""

    header: list[str]
    rows: Sequence[Sequence[Any]]
    row_numbers: Sequence[int]
    delimiter: str | None = None
    has_header: bool = True
    """If not, the columns are named by their numbers, from 1."""
    merged: frozenset[int] = frozenset()
    """The columns in which a merged cell's value was repeated."""
    key: str = ""
    """A layer's key column, which is found by name but not offered as an attribute."""
    title: str = ""
    """What stands above the header."""


def sheet_of(frame: pd.DataFrame, header: list[str], key: str = "") -> Sheet:
    """Return a DataFrame as a sheet. It must hold objects, so that a missing cell can be None."""
    rows = frame.where(frame.notna(), None).to_numpy().tolist()
    return Sheet(header, rows, list(range(1, len(rows) + 1)), ",", key=key)


def read_sheet(location: Location, expected: Collection[str], max_rows: int | None = None) -> Sheet:
    """Return the table in a file. `expected` headers tell it from titles and other sheets.

    More than `max_rows`, with the header, are refused. By default that is the limit for tables.
    """
    path, bounded = location.path, partial(_bounded, max_rows=max_rows or limits.TABLE_ROWS)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a CSV, TSV or xlsx file.")
    known = [*expected, *location.name.answers.values()]
    wanted = {form for name in known for form in _forms(name)} - {""}
    if path.suffix.lower() == ".gpkg":
        return _read_attributes(location, wanted)
    limits.require_within(path.stat().st_size, limits.TABLE_BYTES, f"Bytes in {path}", "Split it.")
    content = gunzipped(path.read_bytes(), path)
    if content.startswith(_OLD_EXCEL_SIGNATURE) or path.suffix.lower() == ".ods":
        raise InputError(f"{path} is an .xls, .ods or locked workbook. Save it as xlsx or CSV.")
    if content.startswith(_ZIP_SIGNATURE) or path.suffix.lower() == ".xlsx":
        return _read_workbook(location, content, wanted, bounded)
    return _read_text(location, content, wanted, bounded)


def _forms(header: str) -> tuple[str, str]:
    """Return the two forms in which a header may be known: as it is spelt, and by its words."""
    return header_key(header), " ".join(sorted(words_of(header[:_LONGEST_HEADER])))


def _best_header(rows: Iterable[Sequence[Any]], wanted: set[str]) -> tuple[tuple[int, int], int]:
    """Return the score and the position of the row that looks most like the header."""
    best, position = (0, 0), 0
    for index, row in enumerate(islice(rows, int(HeaderRow.SEARCHED_ROWS))):
        cells = {header_key(cell): str(cell) for cell in row if cell is not None}
        cells.pop("", None)
        names_only = (text for key, text in cells.items() if not key.isdigit())
        matches = sum(not wanted.isdisjoint(_forms(text)) for text in names_only)
        # Without a known name, the first row of several cells is the header.
        score = (matches, len(cells) if matches else min(len(cells), 2))
        if score > best:
            best, position = score, index
    return best, position


def _header_row(table: list[Sequence[Any]], wanted: set[str], name: Input) -> tuple[int, bool]:
    """Return the position of the header and True; or that of the first data and False."""
    score, start = _best_header(table, wanted)
    if score == (0, 0):
        raise InputError(f"{name} holds no table. Its first row should name the columns.")
    if (given := HeaderRow.given(name)) == "none":
        return next(i for i, row in enumerate(table) if not all(map(_is_blank, row))), False
    if given:
        row = table[int(given) - 1] if given.isdigit() and 0 < int(given) <= len(table) else ()
        if all(map(_is_blank, row)):
            raise InputError(f"{name} has nothing in row {given}, so that cannot be its header.")
        return int(given) - 1, True
    if not score[0] and _is_numbers(table[start]):
        evidence = "Its first row holds numbers, so it has no header."
        HeaderRow.record(name, "none", INFERRED, evidence, other=str(start + 1))
        return start, False
    filled = [i for i, row in enumerate(table[:start]) if not all(map(_is_blank, row))]
    if filled:
        evidence = f"Row {start + 1} names the columns. What stands above it was taken as a title."
        HeaderRow.record(name, str(start + 1), INFERRED, evidence, other=str(filled[-1] + 1))
    return start, True


def _rows(text: str, delimiter: str, *, strict: bool = False) -> Iterable[list[str]]:
    stream = io.StringIO(text, newline="")
    return csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _read_text(location: Location, content: bytes, wanted: set[str], bounded: Bounded) -> Sheet:
    """Read a CSV or similar file, finding its encoding, delimiter and header row.

    `wanted` are the headers by which those are recognised.
    """
    name = location.name
    text = decode(content, name)
    try:
        mark = Delimiter.given(name) or _delimiter_of(text[:_HEAD_LETTERS], wanted, name)
        if mark == "space":
            text, mark = re.sub(" +", "\t", re.sub(r"(?m)^ +| +(?=\r?$)", "", text)), "tab"
        delimiter = _DELIMITERS[mark]
        if delimiter == "," and (sheet := _of_plain_numbers(text, wanted, name)):
            return sheet
        table = bounded(_rows(text, delimiter), name)
        if any("\n" in cell for cell in (table or [[]])[-1]):
            bounded(_rows(text, delimiter, strict=True), name)  # an open quote swallows the rest
    except csv.Error as error:
        raise InputError(f"{name} is not well-formed CSV ({error}). Check its quotes.") from error
    sheet = _under_header(table, wanted, name, delimiter)
    if sheet.rows and not text.endswith(("\n", "\r")) and len(table[-1]) < len(sheet.header):
        warn(f"{name} ends in the middle of row {len(table)}. Check that it is not truncated.")
    return sheet


def _of_plain_numbers(text: str, wanted: set[str], name: Input) -> Sheet | None:
    """Return a large table that has only plain numbers under its first row, as soundings have."""
    first, _, body = text.partition("\n")
    if len(body) < _HEAD_LETTERS or '"' in first or not (rows := NumberRows.of(body)):
        return None
    head = _under_header([*_rows(first, ","), *rows[:_HEAD_ROWS]], wanted, name, ",")
    if head.row_numbers[0] != 2 or len(head.header) != rows.numbers.shape[1]:
        return None
    limits.require_within(len(rows) + 1, limits.TABLE_ROWS, f"Rows in {name}", "Split it.")
    limits.require_within(rows.numbers.size, limits.TABLE_CELLS, f"Cells in {name}", "Split it.")
    return replace(head, rows=rows, row_numbers=range(2, len(rows) + 2))


def _delimiter_of(head: str, wanted: set[str], name: Input) -> str:
    """Return the name of the mark that splits the header best."""
    if _is_spaced(head, name):
        return Delimiter.record(name, "space", STATED, "Only spaces stand between its cells.")
    scores = {
        mark: _split_score(list(islice(_rows(head, sign), _HEAD_ROWS)), wanted)
        for mark, sign in _DELIMITERS.items()
    }
    best, second, *_ = sorted(scores, key=scores.__getitem__, reverse=True)
    is_tied = scores[second] == scores[best] and scores[best][-1] > 1
    evidence = f"Its cells were split at each {best}."
    if is_tied:
        evidence += f" A {second} would split them too."
    return Delimiter.record(name, best, DEFAULT if is_tied else STATED, evidence, other=second)


def _split_score(rows: list[list[str]], wanted: set[str]) -> tuple[int, int, int]:
    """Return how well a delimiter splits a file: a higher score is better.

    Known headers count most. Without any, the most rows with as many cells as the header win.
    """
    (matches, cells), header = _best_header(rows, wanted)
    if matches or cells < 2:
        return matches, 0, cells
    return 0, sum(len(row) == len(rows[header]) for row in rows), cells


def _is_spaced(head: str, name: str) -> bool:
    """Return whether a file is a sounder's export whose cells are set apart by spaces."""
    first = head.lstrip().partition("\n")[0].strip()
    if len(first.split()) < _LEAST_SPACED_CELLS or re.search("[;\t]|, ", first):
        return False
    ending = name.lower()[-4:]
    return ending == ".xyz" or (ending == ".txt" and _is_numbers(first.split()))


def _bounded(rows: Iterable[Sequence[Any]], name: str, max_rows: int) -> list[Sequence[Any]]:
    """Return the rows as a list, and refuse more rows or cells than the limits allow."""
    kept: list[Sequence[Any]] = []
    cells = 0
    for row in rows:
        kept.append(tuple(row))  # the garbage collector soon stops visiting a tuple of texts
        cells += len(row)
        if len(kept) > max_rows:
            raise InputError(f"Rows in {name}: they go past the limit of {max_rows:,}. Split it.")
        if cells > limits.TABLE_CELLS:
            limits.require_within(cells, limits.TABLE_CELLS, f"Cells in {name}", "Split it.")
    return kept


def _is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _under_header(
    table: list[Sequence[Any]], wanted: set[str], name: Input, delimiter: str | None = None
) -> Sheet:
    """Return the sheet under a table's header, less blank rows, repeated headers and a total."""
    start, has_header = _header_row(table, wanted, name)
    if not has_header:
        numbered = tuple(str(number + 1) for number in range(max(map(len, table[start:]))))
        table = [*table[:start], numbered, *table[start:]]
    header = ["" if cell is None else " ".join(str(cell).split()) for cell in table[start]]
    while not header[-1]:
        header.pop()
    width = len(header)
    rows, row_numbers = [], []
    first_row_number = start + 2 if has_header else start + 1
    for number, row in enumerate(table[start + 1 :], first_row_number):
        if all(map(_is_blank, row)) or row == table[start]:
            continue
        if len(row) > width and delimiter and not all(map(_is_blank, row[width:])):
            raise InputError(
                f"{name}, row {number} has {len(row)} cells under a header of {width}. "
                f"Put quotes round any value that contains '{delimiter}'."
            )
        rows.append(row if len(row) >= width else [*row, *[None] * (width - len(row))])
        row_numbers.append(number)
    if len(rows) > 1 and _drops_last_row(rows[-1], row_numbers[-1], name):
        rows.pop()
        row_numbers.pop()
    title = " ".join(str(cell) for row in table[:start] for cell in row if not _is_blank(cell))
    return Sheet(header, rows, row_numbers, delimiter, has_header, title=title)


def _is_numbers(row: Sequence[Any]) -> bool:
    """Return whether a row is mostly numbers, as no header is."""
    cells = [str(cell).strip() for cell in row if not _is_blank(cell)]
    count = sum(bool(re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", cell)) for cell in cells)
    return count >= max(2, HeaderRow.NUMBERS_IN_DATA * len(cells))


def _drops_last_row(row: Sequence[Any], number: int, name: Input) -> bool:
    answer = TotalRow.given(name)
    if answer is None and _is_total(row):
        evidence = f"Its row {number} is a total, and was left out."
        answer = TotalRow.record(name, "drop", INFERRED, evidence, alert=Alert.ALWAYS)
    return answer == "drop"


def _is_total(row: Sequence[Any]) -> bool:
    """Return whether a row is labelled as a sum, and has nothing else but numbers."""
    labels = [
        header_key(cell) for cell in row if isinstance(cell, str) and re.search("[A-Za-z]{2}", cell)
    ]
    return len(labels) == 1 and labels[0] in TOTAL_LABELS


def _read_attributes(location: Location, wanted: set[str]) -> Sheet:
    """Return the attributes of a GeoPackage's layer, such as the sites that a crew filled in."""
    import pyogrio

    path = ogr_path(location.path)
    try:
        about = {
            name: pyogrio.read_info(path, layer=name)
            for name, _ in pyogrio.list_layers(path)
            if name != "layer_styles"
        }
        layer = _choose_worksheet(
            {name: [list(info["fields"])] for name, info in about.items()}, location, wanted
        )
        frame = pyogrio.read_dataframe(path, layer=layer, read_geometry=False).astype(object)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(f"{location.name} is not a readable GeoPackage ({error}).") from error
    marks = about[layer]["layer_metadata"] or {}
    _require_known_version({"about": list(marks.items())}, location.name)
    return sheet_of(frame, list(frame.columns))


def _read_workbook(location: Location, content: bytes, wanted: set[str], bounded: Bounded) -> Sheet:
    require_sound_archive(location.path, limits.UNZIPPED_WORKBOOK_BYTES)
    book = Workbook(content, location.name, bounded)
    _require_known_version(book.tables, location.name)
    title = _choose_worksheet(book.tables, location, wanted)
    table = book.as_meant(title)
    repeated: frozenset[int] = frozenset()
    if MergedCells.given(location.name) != "first":
        header_row = _header_row(table, wanted, location.name)[0]
        repeated = book.fill_merged(title, table, below=header_row)
    return replace(_under_header(table, wanted, location.name), merged=repeated)


def _require_known_version(tables: dict[str, list[Sequence[Any]]], name: str) -> None:
    for row in tables.get("about", []):
        if len(row) > 1 and row[0] == FIELD_SHEET_MARK and str(row[1]) != str(FIELD_SHEET_VERSION):
            raise InputError(
                f"{name} is a field sheet of format {row[1]}, and this release reads format "
                f"{FIELD_SHEET_VERSION}. Upgrade floodcarbon."
            )


def _choose_worksheet(
    tables: dict[str, list[Sequence[Any]]], location: Location, wanted: set[str]
) -> str:
    """Return the title of the sheet to read: the named one, or the one with most wanted headers."""
    if location.part:
        LayerName.given(location.name, location.part)
        return names.choose(location.part, tables, f"sheet of {location.path.name}")
    scores = {title: _best_header(rows, wanted)[0] for title, rows in tables.items()}
    filled = {title: score[0] for title, score in scores.items() if score != (0, 0)}
    best = [title for title in filled if filled[title] == max(filled.values())]
    if len(best) != 1:
        first = location.name.written_with(LayerName.name, next(iter(best), "SHEET"))
        raise InputError(
            f"{location.path} has {len(best)} sheets that could be meant: {names.listing(best)}. "
            f"Name one, as {location.path.name}::SHEET. For the first, write the input as "
            f'"{first}".'
        )
    if len(filled) > 1:
        evidence = f"The sheet '{best[0]}' was read, because it has the expected columns."
        other = next(title for title in filled if title != best[0])
        basis = STATED if "about" in tables else INFERRED  # our own field sheet
        LayerName.record(location.name, best[0], basis, evidence, other=other)
    return best[0]
