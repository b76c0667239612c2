"""Tables as CSV and as workbooks, in which text stays text."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from floodcarbon.io.cell_text import PLAIN_NUMBER
from floodcarbon.io.table_files import FIELD_SHEET_MARK, FIELD_SHEET_VERSION

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
MOST_SHEET_ROWS = 200_000


def printable(text: str) -> str:
    """Text without the control characters that XML cannot hold."""
    return _CONTROL.sub("\ufffd", text)


def _guarded(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; an apostrophe stops it."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky and not PLAIN_NUMBER.fullmatch(cell) else cell


def write_csv(table: pd.DataFrame, path: Path) -> None:
    safe = table.rename(columns=_guarded)
    for column in safe.columns[[not pd.api.types.is_numeric_dtype(dtype) for dtype in safe.dtypes]]:
        safe[column] = safe[column].map(_guarded)
    text = safe.to_csv(index=False, lineterminator="\n")
    if "\r" in text:  # before Python 3.13, a lone one is not quoted
        text = safe.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    path.write_bytes(text.encode("utf-8", "replace"))


def _add_sheet(book: Any, title: str, table: pd.DataFrame) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title[:31])
    sheet.freeze_panes = "B2"
    for index, column in enumerate(table.columns, 1):
        is_text = not pd.api.types.is_numeric_dtype(table[column])
        longest = max((len(str(cell)) for cell in table[column].head(200) if is_text), default=0)
        sheet.column_dimensions[get_column_letter(index)].width = min(
            max(longest, len(column), 10) + 2, 70
        )

    def cell(value: Any, font: Any = None) -> Any:
        if not isinstance(value, str):
            return (
                None if pd.isna(value) else str(value) if value in (math.inf, -math.inf) else value
            )
        if not font and not value.startswith(("=", "#")):
            return printable(value)[:32_000] or None
        text = WriteOnlyCell(sheet, printable(value)[:32_000])
        text.data_type = "s"  # never a formula or an error code
        if font:
            text.font = font
        return text

    sheet.append([cell(column, Font(bold=True)) for column in table.columns])
    for row in table.head(MOST_SHEET_ROWS).itertuples(index=False):
        sheet.append([cell(value) for value in row])
    if len(table) > MOST_SHEET_ROWS:
        sheet.append([f"Cut short here. {title}.csv has all {len(table):,} rows."])
    return sheet


def workbook(
    tables: Mapping[str, pd.DataFrame], choices: Mapping[str, Sequence[str]] | None = None
) -> bytes:
    """An xlsx file with a sheet for each table. Columns named in `choices` get a drop-down list."""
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
    return stream.getvalue()


def field_workbook(sites: pd.DataFrame, about: Mapping[str, Any], statuses: Sequence[str]) -> bytes:
    """The sheet that a crew fills in, with its format version and instructions on a second tab."""
    facts = pd.DataFrame(
        {FIELD_SHEET_MARK: FIELD_SHEET_VERSION, **about}.items(), columns=["item", "value"]
    )
    stream = io.BytesIO(workbook({"sites": sites, "about": facts}, {"status": statuses}))
    with zipfile.ZipFile(stream, "a") as archive:
        archive.comment = _seal(archive)
    return stream.getvalue()


def _seal(archive: zipfile.ZipFile) -> bytes:
    """A mark of a workbook's contents. A program that saves the workbook again drops it."""
    return f"floodcarbon blank {sum(member.CRC for member in archive.infolist())}".encode()


def is_blank_field_sheet(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.comment == _seal(archive)
    except zipfile.BadZipFile:
        return False
