"""Tables as CSV, as JSON and as workbooks, in which text stays text."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from json.encoder import encode_basestring_ascii
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import pandas as pd

from floodcarbon.io.saving.column_text import Dialect
from floodcarbon.io.tables.cell_text import PLAIN_NUMBER
from floodcarbon.io.tables.sheets import FIELD_SHEET_MARK, FIELD_SHEET_VERSION
from floodcarbon.io.threads import behind

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_STARTS_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_NEEDS_QUOTES = re.compile('[,"\r\n]')
_SIGNED = re.compile(f"{PLAIN_NUMBER.pattern}|-inf", re.ASCII)
_INLINE_STRING = ' t="inlineStr"><is><t xml:space="preserve">', "</t></is></c>"
MOST_SHEET_ROWS = 200_000
_MOST_CELL_CHARACTERS, _MOST_TITLE_CHARACTERS = 32_000, 31
"""Excel allows little more in a cell, and no more in a sheet's title."""
_ROWS_FOR_WIDTH = 200
_NARROWEST_CHARACTERS, _PADDING_CHARACTERS, _WIDEST_CHARACTERS = 10, 2, 70


def printable(text: str) -> str:
    """Return text in which each character that XML cannot hold is replaced by U+FFFD."""
    return _CONTROL.sub("\ufffd", text)


def _csv_text(text: str) -> str:
    """Return text as a CSV cell, quoted where that is needed.

    A spreadsheet would run text that starts like a formula; an apostrophe stops it.
    """
    if text.lstrip().startswith(("=", "+", "-", "@")) and not _SIGNED.fullmatch(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _unmistakable(text: str) -> str:
    """Return text for a workbook, in which _x0020_ would else be a space (ECMA-376, ST_Xstring)."""
    return _STARTS_ESCAPE.sub("_x005F_", printable(text))


def _sheet_text(text: str) -> str:
    """Return the end of a cell's XML as an inline string, never a formula or an error code."""
    if not text:
        return "/>"
    plain = escape(_unmistakable(text)[:_MOST_CELL_CHARACTERS], {"\r": "&#13;"})
    return plain.join(_INLINE_STRING)


_CSV = Dialect(_csv_text, "", ("False", "True"))
_JSON = Dialect(encode_basestring_ascii, "null", ("false", "true"), around_text=('"', '"'))
_SHEET = Dialect(
    _sheet_text,
    "/>",
    (' t="b"><v>0</v></c>', ' t="b"><v>1</v></c>'),
    ("><v>", "</v></c>"),
    _INLINE_STRING,
)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        stream.writelines(csv_lines(table))


def csv_lines(table: pd.DataFrame) -> Iterator[str]:
    """Yield the text of a table's CSV file, many lines at a time."""
    yield ",".join(map(_csv_text, table.columns)) + "\n"
    for _, columns in _CSV.chunks(table):
        lines = map(",".join, zip(*columns, strict=True))
        yield "\n".join(lines if len(columns) > 1 else (line or '""' for line in lines)) + "\n"


def json_rows(table: pd.DataFrame) -> Iterator[str]:
    """Yield a table as a JSON list of objects, in pieces.

    JSON has no NaN and no infinity, so NaN is written as null and infinity as text.
    """
    keys = (encode_basestring_ascii(name).replace("%", "%%") for name in table.columns)
    row = "{" + ", ".join(f"{key}: %s" for key in keys) + "}"
    yield "["
    for start, columns in _JSON.chunks(table):
        separator = ", " if start else ""
        yield separator + ", ".join(map(row.__mod__, zip(*columns, strict=True)))
    yield "]"


def _sheet_rows(title: str, table: pd.DataFrame) -> Iterator[str]:
    """Yield the XML of the rows under the header."""
    from openpyxl.utils import get_column_letter

    cells = (f'<c r="{get_column_letter(n)}{{0}}"{{{n}}}' for n in range(1, table.shape[1] + 1))
    row = f'<row r="{{0}}">{"".join(cells)}</row>'
    for start, columns in _SHEET.chunks(table.head(MOST_SHEET_ROWS)):
        yield "".join(map(row.format, map(str, count(start + 2)), *columns))
    if len(table) > MOST_SHEET_ROWS:
        notice, notice_row = (
            _sheet_text(f"Cut short here. {title}.csv has all {len(table):,} rows."),
            MOST_SHEET_ROWS + 2,
        )
        yield f'<row r="{notice_row}"><c r="A{notice_row}"{notice}</row>'


def _with_rows(frame: bytes, tables: Mapping[str, pd.DataFrame]) -> bytes:
    """Return the empty workbook `frame` with the tables' rows put in.

    openpyxl lays out the workbook. Rows go in as text, twenty times as fast as through it.
    """
    parts = {
        f"xl/worksheets/sheet{n}.xml": titled_table
        for n, titled_table in enumerate(tables.items(), 1)
    }
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(frame)) as source,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            head, end, tail = source.read(name).partition(b"</sheetData>")
            with target.open(name, "w") as part:
                part.write(head)
                if name in parts:
                    behind(part.write, (rows.encode() for rows in _sheet_rows(*parts[name])))
                part.write(end + tail)
    return stream.getvalue()


def _add_sheet(book: Any, title: str, table: pd.DataFrame) -> Any:
    """Add a sheet with a table's header and its columns' widths, and return it for the rows."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title[:_MOST_TITLE_CHARACTERS])
    sheet.freeze_panes = "B2"
    for index, column in enumerate(table.columns, 1):
        is_text = not pd.api.types.is_numeric_dtype(table[column])
        longest = max(
            (len(str(cell)) for cell in table[column].head(_ROWS_FOR_WIDTH) if is_text), default=0
        )
        sheet.column_dimensions[get_column_letter(index)].width = min(
            max(longest, len(column), _NARROWEST_CHARACTERS) + _PADDING_CHARACTERS,
            _WIDEST_CHARACTERS,
        )

    header = [WriteOnlyCell(sheet, _unmistakable(column)) for column in table.columns]
    for cell in header:
        cell.data_type, cell.font = "s", Font(bold=True)
    sheet.append(header)
    return sheet


def workbook(
    tables: Mapping[str, pd.DataFrame], choices: Mapping[str, Sequence[str]] | None = None
) -> bytes:
    """Return an xlsx file with a sheet for each table.

    Columns named in `choices` get a drop-down list.
    """
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    book = Workbook(write_only=True)
    for title, table in tables.items():
        sheet = _add_sheet(book, title, table)
        for column in set(choices or ()) & set(table.columns):
            letter = get_column_letter(table.columns.get_loc(column) + 1)
            listed = f'"{",".join((choices or {})[column])}"'
            cells = f"{letter}2:{letter}{len(table) + 1}"
            sheet.data_validations.append(DataValidation(type="list", formula1=listed, sqref=cells))
    stream = io.BytesIO()
    book.save(stream)
    return _with_rows(stream.getvalue(), tables)


def field_workbook(sites: pd.DataFrame, about: Mapping[str, Any], statuses: Sequence[str]) -> bytes:
    """Return the workbook that a field crew fills in.

    A second tab holds its format version and the instructions in `about`. `statuses` are the
    choices of the column "status".
    """
    facts = pd.DataFrame(
        {FIELD_SHEET_MARK: FIELD_SHEET_VERSION, **about}.items(), columns=["item", "value"]
    )
    stream = io.BytesIO(workbook({"sites": sites, "about": facts}, {"status": statuses}))
    with zipfile.ZipFile(stream, "a") as archive:
        archive.comment = _seal(archive)
    return stream.getvalue()


def _seal(archive: zipfile.ZipFile) -> bytes:
    """Return a mark of a workbook's contents. A program that saves the workbook again drops it."""
    return f"floodcarbon blank {sum(member.CRC for member in archive.infolist())}".encode()


def is_blank_field_sheet(path: Path) -> bool:
    """Return whether a field sheet is still as it was written, never saved by another program."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.comment == _seal(archive)
    except zipfile.BadZipFile:
        return False
