"""Whether 1.234 in a table is a decimal, judged from the columns that are read as numbers."""

from collections.abc import Callable, Collection, Iterable
from functools import cache

from floodcarbon.common.words import header_key
from floodcarbon.io.sources import check_when_all_is_read
from floodcarbon.io.tables import cell_text
from floodcarbon.io.tables.sheets import Sheet

_MOST_ROWS = 50_000


class DecimalMarks:
    """Works out a table's decimal mark from the columns that are read as numbers.

    Which columns those are is known only at the end of the run, so the answer is checked then.
    """

    def __init__(self, sheet: Sheet, expected: Collection[str]) -> None:
        self.read: set[int] = set()
        self._sheet, keys = sheet, set(map(header_key, expected))
        self._expected = {i for i, name in enumerate(sheet.header) if header_key(name) in keys}
        self._shown_in = cache(self._marks_in)
        self._taken: dict[tuple[int, bool], tuple[str | None, bool]] = {}

    def _marks_in(self, column: int) -> set[str]:
        cells = (row[column] for row in self._sheet.rows[:_MOST_ROWS])
        return cell_text.decimal_marks_shown(
            cell.strip(" %") for cell in cells if type(cell) is str
        )

    def _shown(self, columns: Iterable[int]) -> set[str]:
        return set().union(*map(self._shown_in, columns))

    def mark_of(
        self, column: int, text: str, refuse: Callable[[], None]
    ) -> tuple[str | None, bool]:
        """Return the mark for a cell that reads either way, and whether other cells show it.

        The mark is None if nothing settles it. `refuse` is called at the end of the run if the
        columns that were read by then do not bear the mark out.
        """
        # Commas between cells come with points in numbers.
        has_usual = "." in text and self._sheet.delimiter == ","
        if (column, has_usual) in self._taken:
            return self._taken[column, has_usual]

        def settled() -> set[str]:
            return self._shown([column]) or self._shown(self.read)

        usual = {"point"} if has_usual else set()
        all_columns = range(len(self._sheet.header))
        shown = settled() or self._shown(self._expected)
        marks = shown or usual or self._shown(all_columns)
        check_when_all_is_read(
            lambda: refuse() if len(marks) == 1 and (settled() or usual) != marks else None
        )
        self._taken[column, has_usual] = (
            next(iter(marks)) if len(marks) == 1 else None,
            bool(shown or not usual),
        )
        return self._taken[column, has_usual]
