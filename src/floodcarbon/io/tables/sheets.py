"""Text files and workbooks to rows of cells, with the header found."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import pandas as pd

from floodcarbon.common import limits, names
from floodcarbon.common.notices import note, warn
from floodcarbon.errors import InputError
from floodcarbon.io.sources import (
    Location,
    decode,
    ogr_path,
    report_assumed_encoding,
    require_sound_archive,
)
from floodcarbon.io.tables.workbooks import Workbook

FIELD_SHEET_VERSION = 1
FIELD_SHEET_MARK = "floodcarbon field sheet format"
_DELIMITERS = ",;\t|"
_HEADER_SEARCH_ROWS = 40
TOTAL_LABELS = ("total", "totals", "sum", "grandtotal")


@dataclass(frozen=True)
class Sheet:
    """Rows under a header. Cells are text, or numbers and dates where the file types them."""

    header: list[str]
    rows: list[Sequence[Any]]
    row_numbers: list[int]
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
    """`frame` holds objects, so that a missing cell can be None."""
    rows = frame.where(frame.notna(), None).to_numpy().tolist()
    return Sheet(header, rows, list(range(1, len(rows) + 1)), ",", key=key)


def header_key(header: object) -> str:
    """The form in which headers compare: "Area (ha)" is area_ha, and "t C/ha" is t_c_per_ha."""
    text = unicodedata.normalize("NFKC", str(header)).casefold().replace("μ", "u")
    return re.sub(r"[\W_]+|(?<![a-z])per(?![a-z])", "", text)


def read_sheet(location: Location, expected: Collection[str]) -> Sheet:
    """The table in a file. `expected` headers tell it from titles and other sheets."""
    path = location.path
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a CSV, TSV or xlsx file.")
    wanted = {header_key(name) for name in expected}
    if path.suffix.lower() == ".gpkg":
        return _read_attributes(location, wanted)
    limits.require_within(path.stat().st_size, limits.TABLE_BYTES, f"Bytes in {path}", "Split it.")
    content = path.read_bytes()
    if content.startswith(b"\xd0\xcf\x11\xe0") or path.suffix.lower() == ".ods":
        raise InputError(f"{path} is an .xls, .ods or locked workbook. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04") or path.suffix.lower() == ".xlsx":
        return _read_workbook(location, content, wanted)
    return _read_text(location, content, wanted)


def _best_header(rows: Iterable[Sequence[Any]], wanted: set[str]) -> tuple[tuple[int, int], int]:
    """The score and position of the row that looks most like the header."""
    best, position = (0, 0), 0
    for index, row in enumerate(islice(rows, _HEADER_SEARCH_ROWS)):
        keys = {header_key(cell) for cell in row if cell is not None} - {""}
        matches = len(keys & wanted)
        # Without a known name, the first row of several cells is the header.
        score = (matches, len(keys) if matches else min(len(keys), 2))
        if score > best:
            best, position = score, index
    return best, position


def _read_text(location: Location, content: bytes, wanted: set[str]) -> Sheet:
    name = location.name
    text, assumed = decode(content, name, location.encoding)
    if assumed:
        report_assumed_encoding(name)

    if name.lower().endswith((".xyz", ".txt")):
        text = _spaces_to_tabs(text, always=name.lower().endswith(".xyz"))

    def rows(source: str, delimiter: str, strict: bool = False) -> Iterable[list[str]]:
        stream = io.StringIO(source, newline="")
        return csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=strict)

    try:
        head = text[:100_000]
        delimiter = max(_DELIMITERS, key=lambda mark: _best_header(rows(head, mark), wanted)[0])
        table = _bounded(rows(text, delimiter), name)
        if any("\n" in cell for cell in (table or [[]])[-1]):
            _bounded(rows(text, delimiter, strict=True), name)  # an open quote swallows the rest
    except csv.Error as error:
        raise InputError(f"{name} is not well-formed CSV ({error}). Check its quotes.") from error
    sheet = _under_header(table, wanted, name, delimiter)
    if sheet.rows and not text.endswith(("\n", "\r")) and len(table[-1]) < len(sheet.header):
        warn(f"{name} ends in the middle of row {len(table)}. Check that it is not truncated.")
    return sheet


def _spaces_to_tabs(text: str, *, always: bool) -> str:
    """A sounder's export, whose cells may be set apart by spaces."""
    first = text.lstrip().partition("\n")[0].strip()
    is_spaced = len(first.split()) >= 3 and not re.search("[;\t]|, ", first)
    if is_spaced and (always or _is_numbers(first.split())):
        return re.sub(" +", "\t", re.sub(r"(?m)^ +| +(?=\r?$)", "", text))
    return text


def _bounded(rows: Iterable[Sequence[Any]], name: str) -> list[Sequence[Any]]:
    kept: list[Sequence[Any]] = []
    cells = 0
    for row in rows:
        kept.append(row)
        cells += len(row)
        if len(kept) > limits.TABLE_ROWS or cells > limits.TABLE_CELLS:
            limits.require_within(len(kept), limits.TABLE_ROWS, f"Rows in {name}", "Split it.")
            limits.require_within(cells, limits.TABLE_CELLS, f"Cells in {name}", "Split it.")
    return kept


def _is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _under_header(
    table: list[Sequence[Any]], wanted: set[str], name: str, delimiter: str | None = None
) -> Sheet:
    score, start = _best_header(table, wanted)
    if score == (0, 0):
        raise InputError(f"{name} holds no table. Its first row should name the columns.")
    has_header = bool(score[0]) or not _is_numbers(table[start])
    if not has_header:
        numbered = [str(number + 1) for number in range(max(map(len, table[start:])))]
        table = [*table[:start], numbered, *table[start:]]
    header = ["" if cell is None else " ".join(str(cell).split()) for cell in table[start]]
    while not header[-1]:
        header.pop()
    width = len(header)
    rows, numbers = [], []
    for number, row in enumerate(table[start + 1 :], start + 1 + has_header):
        if all(map(_is_blank, row)) or row == table[start]:
            continue
        if len(row) > width and delimiter and not all(map(_is_blank, row[width:])):
            raise InputError(
                f"{name}, row {number} has {len(row)} cells under a header of {width}. "
                f"Put quotes round any value that contains '{delimiter}'."
            )
        rows.append(row if len(row) >= width else [*row, *[None] * (width - len(row))])
        numbers.append(number)
    if len(rows) > 1 and _is_total(rows[-1]):
        warn(f"{name}: row {numbers.pop()} is a total, and was left out.")
        rows.pop()
    title = " ".join(str(cell) for row in table[:start] for cell in row if not _is_blank(cell))
    return Sheet(header, rows, numbers, delimiter, has_header, title=title)


def _is_numbers(row: Sequence[Any]) -> bool:
    """Whether a row is mostly numbers, as no header is."""
    cells = [str(cell).strip() for cell in row if not _is_blank(cell)]
    count = sum(bool(re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", cell)) for cell in cells)
    return count >= max(2, 0.6 * len(cells))


def _is_total(row: Sequence[Any]) -> bool:
    """Whether a row is labelled as a sum, and has nothing else but numbers."""
    labels = [
        header_key(cell) for cell in row if isinstance(cell, str) and re.search("[A-Za-z]{2}", cell)
    ]
    return len(labels) == 1 and labels[0] in TOTAL_LABELS


def _read_attributes(location: Location, wanted: set[str]) -> Sheet:
    """Of a GeoPackage's layer, such as the sites that a crew filled in."""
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


def _read_workbook(location: Location, content: bytes, wanted: set[str]) -> Sheet:
    require_sound_archive(location.path, limits.UNZIPPED_WORKBOOK_BYTES)
    book = Workbook(content, location.name, _bounded)
    _require_known_version(book.tables, location.name)
    title = _choose_worksheet(book.tables, location, wanted)
    table = book.as_meant(title)
    repeated = book.fill_merged(title, table, below=_best_header(table, wanted)[1])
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
    if location.part:
        return names.choose(location.part, tables, f"sheet of {location.path.name}")
    scores = {title: _best_header(rows, wanted)[0] for title, rows in tables.items()}
    filled = {title: score[0] for title, score in scores.items() if score != (0, 0)}
    best = [title for title in filled if filled[title] == max(filled.values())]
    if len(best) != 1:
        raise InputError(
            f"{location.path} has {len(best)} sheets that could be meant: {names.listing(best)}. "
            f"Name one, as {location.path.name}::SHEET."
        )
    if len(filled) > 1:
        note(f"{location.path.name}: read the sheet '{best[0]}', which has the expected columns.")
    return best[0]
