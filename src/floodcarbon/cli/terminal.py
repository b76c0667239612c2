"""Results to standard output; progress, warnings and errors to standard error."""

import json
import os
import re
import shutil
import sys
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from floodcarbon.errors import FloodcarbonWarning

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 200
_PROSE_WIDTH = 100
_NARROWEST_COLUMN = 14
"""A column of text is wrapped to no fewer letters than this."""
_WIDEST_COLUMN = 60
_LONGEST_UNBROKEN_WORD = 45
_FEW_ROWS = 3
"""A table of up to this many rows keeps every column, and may be turned on its side."""
_COLUMNS_SAVED = 3
"""A table is turned only if its columns outnumber its rows by more than this."""
_FEW_COLUMNS = 4
_COLUMN_GAP = 3
_KEY_ROOM = 42
"""What is kept for a table's first column."""
_COLOURS = {
    "note": "blue",
    "notice": "blue",
    "assumed": "cyan",
    "warning": "yellow",
    "error": "red",
}
# Left to the files when a table has too many rows to be turned on its side.
_DETAILS = [
    "pools_missing", "horizon_yr", "construction_t_co2e", "burial_t_co2e_per_yr",
    "without_burial_t_co2e_per_yr", "gwp", "co2_t_per_yr", "ch4_t_per_yr", "n2o_t_per_yr",
    "kappa_per_s", "fit", "best_fit", "linear_mg_per_m2_day",
    "below_mdf", "doubtful", "window_start_s", "window_end_s",
    "interval_covers", "lifetime_g_co2e_per_kwh",
    "likely_low_t_co2e_per_yr", "likely_high_t_co2e_per_yr",
    *(f"lifetime_{end}_t_co2e_per_yr" for end in ("site_low", "site_high")),
    *(f"lifetime_{end}_t_co2e_per_yr" for end in ("likely_low", "likely_high")),
]  # fmt: skip


def _safe(text: str) -> str:
    """Replace control characters with spaces, so that users' text cannot steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def _takes_escape_codes() -> bool:
    """Return whether the terminal shows colours and bold type.

    The plain console of Windows shows escape codes as text. Its newer consoles name themselves in
    the environment.
    """
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return False
    return sys.platform != "win32" or bool(
        {"WT_SESSION", "TERM", "TERM_PROGRAM"} & os.environ.keys()
    )


def _styled(text: str, **style: Any) -> str:
    return click.style(text, **style) if _takes_escape_codes() else text


def quoted(path: object) -> str:
    """Return a path for a suggested command, if need be in the quotes that every shell takes."""
    return str(path) if re.fullmatch(r"[\w./\\:+-]+", str(path)) else f'"{path}"'


@dataclass
class Terminal:
    quiet: bool = False
    verbose: bool = False
    as_json: bool = False
    _last: str = ""
    _shown: int = 0

    def progress(self, share: float, message: str) -> None:
        """Show the share done, from 0 to 1: as JSON, a line for each step, or one changing line."""
        if self.as_json:
            click.echo(json.dumps({"progress": round(share, 4), "message": message}), err=True)
        elif self.verbose and message != self._last:
            click.echo(f"{share:4.0%} {_safe(message)}", err=True)
        elif not self.quiet and not self.verbose and sys.stderr.isatty():
            self._show(f"{share:4.0%} {_safe(message)}" if share < 1 else "")
        self._last = message

    def _show(self, line: str) -> None:
        """Write over the line of progress with spaces, which every console understands."""
        line = line[: shutil.get_terminal_size().columns - 1]
        if line or self._shown:
            click.echo(f"\r{' ' * self._shown}\r{line}", err=True, nl=False)
        self._shown = len(line)

    def say(self, level: str, message: str) -> None:
        """Show a message of a level in `_COLOURS`. A quiet terminal hides the routine ones."""
        if self.as_json:  # programs know notes, warnings and errors
            kind = level if level in ("warning", "error") else "note"
            click.echo(json.dumps({kind: message}), err=True)
        elif level in ("notice", "warning", "error") or not self.quiet:
            self._show("")
            label = _styled(f"{level.capitalize()}:", fg=_COLOURS[level])
            click.echo(f"{label} {_safe(message)}", err=True)

    @contextmanager
    def showing_warnings(self) -> Iterator[None]:
        """Show at once the warnings that belong to no result, such as that of a wait."""
        with warnings.catch_warnings():
            show_others = warnings.showwarning

            def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
                if category is FloodcarbonWarning:
                    self.say("warning", str(message))
                else:
                    show_others(message, category, *place)

            warnings.simplefilter("always", FloodcarbonWarning)
            vars(warnings)["showwarning"] = show
            yield

    def say_all(self, **by_level: Iterable[str]) -> None:
        """Show messages by level, as in `say_all(note=notes, warning=warnings)`."""
        for level, messages in by_level.items():
            for message in messages:
                self.say(level, message)


def wrapped(text: str, first_indent: int = 0) -> str:
    """Return prose in lines that fit the terminal. Later lines hang under the first."""
    width = min(shutil.get_terminal_size((_PROSE_WIDTH, 20)).columns, _PROSE_WIDTH)
    lines = textwrap.fill(
        text,
        width,
        initial_indent=" " * first_indent,
        subsequent_indent="  " if first_indent or text.startswith("- ") else "",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return lines.lstrip()


def print_summary(paragraphs: Iterable[tuple[str, str]], *, is_first_bold: bool = False) -> None:
    """Print paragraphs of (topic, text), with the verdicts as a list."""
    for index, (topic, text) in enumerate(paragraphs):
        is_listed = topic == "verdict"
        lines = wrapped(("- " if is_listed else "") + _safe(text).replace("−", "-"))
        click.echo(_styled(lines, bold=True) if is_first_bold and not index else lines)
        if not is_listed:
            click.echo()


def print_table(name: str, table: "pd.DataFrame", max_rows: int = _MOST_ROWS) -> None:
    """Print a table in full figures, fitted to the terminal.

    A few rows that are too wide are turned on their side. Many are printed in several parts, each
    with the first column. No number is ever cut or broken.
    """
    from floodcarbon.report.numbers import cell_text

    if len(table):
        table = table.loc[:, (table.notna() & table.ne("").fillna(True)).any()]
    if len(table) > _FEW_ROWS:
        table = table.drop(columns=_DETAILS, errors="ignore")
    header = [_safe(column) for column in table.columns]
    rows = [
        [_safe(cell_text(cell, column)) for column, cell in zip(header, row, strict=True)]
        for row in table.head(max_rows).itertuples(index=False)
    ]
    room = shutil.get_terminal_size((120, 20)).columns
    width = sum(max(map(len, column)) + _COLUMN_GAP for column in zip(header, *rows, strict=True))
    is_number = [dtype.kind in "fiu" for dtype in table.dtypes]
    has_few_rows = 0 < len(rows) <= _FEW_ROWS
    is_narrower_turned = len(header) > len(rows) + _COLUMNS_SAVED
    if has_few_rows and is_narrower_turned and width > room:
        is_number = [False] + [True] * len(rows)
        header, *rows = map(list, zip(header, *rows, strict=True))
    # A narrow table shares the room among its columns; a wide one is printed in parts anyway.
    sharing_columns = max(len(header) - 1, 1) if len(header) <= _FEW_COLUMNS else 1
    text_room = (room - _KEY_ROOM) // sharing_columns
    columns = [
        _Column(cells, flag, _width(cells, text_room))
        for cells, flag in zip(zip(header, *rows, strict=True), is_number, strict=True)
    ]
    click.echo(_styled(name, bold=True))
    for index, part in enumerate(_parts(columns, room)):
        if index:
            click.echo()
        _print_columns(part, room)
    more = len(table) - max_rows
    click.echo(f"... and {more:,} more rows: use -o or --json\n" if more > 0 else "")


class _Column(NamedTuple):
    cells: Sequence[str]
    """With the title first."""
    is_number: bool
    width: int


def _width(cells: Sequence[str], most: int) -> int:
    """Return the width of a column, whose long texts wrap at `most` letters or sooner."""
    from rich.cells import cell_len

    longest_word = max((len(word) for cell in cells for word in cell.split()), default=1)
    wraps_at = max(
        min(most, _WIDEST_COLUMN), min(longest_word, _LONGEST_UNBROKEN_WORD), _NARROWEST_COLUMN
    )
    return min(max(map(cell_len, cells)), wraps_at)


def _parts(columns: list[_Column], room: int) -> Iterator[list[_Column]]:
    """Yield as many columns at a time as fit, each time after those that tell the rows apart."""
    count, keys = 1, columns[:1]
    while count < len(columns) and not _are_distinct(keys):
        column = columns[count]
        if column.is_number or _room_for([*keys, column]) > room / 2:
            break
        count, keys = count + 1, [*keys, column]
    part = list(keys)
    for column in columns[count:]:
        if len(part) > count and _room_for([*part, column]) > room + _COLUMN_GAP:
            yield part
            part = list(keys)
        part.append(column)
    yield part


def _room_for(columns: list[_Column]) -> int:
    return sum(column.width + _COLUMN_GAP for column in columns)


def _are_distinct(keys: list[_Column]) -> bool:
    return len(set(zip(*(key.cells for key in keys), strict=True))) == len(keys[0].cells)


def _print_columns(columns: list[_Column], room: int) -> None:
    """Print columns as a table, in a terminal that is `room` characters wide."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in columns:
        side: Any = "right" if column.is_number else "left"
        drawn.add_column(Text(column.cells[0]), justify=side, width=column.width, overflow="fold")
    for row in zip(*(column.cells[1:] for column in columns), strict=True):
        drawn.add_row(*map(Text, row))
    width = max(room, sum(column.width + _COLUMN_GAP for column in columns))
    Console(width=width, color_system="auto" if _takes_escape_codes() else None).print(drawn)
