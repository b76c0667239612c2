"""A table's cells as text, a column at a time. Cell by cell, a large table takes minutes."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Real

import numpy as np
import orjson
import pandas as pd

from floodcarbon.common.quantities import Array

_ROWS_AT_ONCE = 20_000
_NEEDS_NO_ESCAPE = re.compile(r"(?!.*_x[0-9A-Fa-f]{4}_)\w[\w .-]{0,999}", re.ASCII)
_SMALLEST_PLAIN, _SMALLEST_WITH_EXPONENT = 1e-4, 1e16
"""Python writes a number without an exponent from the first size up to the second."""


@dataclass(frozen=True)
class Dialect:
    """How a format writes each kind of cell. An infinite number is written as text."""

    text: Callable[[str], str]
    blank: str
    truths: tuple[str, str]
    """False, then true."""
    around_number: tuple[str, str] = ("", "")
    around_text: tuple[str, str] = ("", "")
    """What `text` puts round a text that needs no escaping."""

    def cell(self, value: object) -> str:
        """Return one value as this format writes it."""
        if isinstance(value, str):
            return self.text(value)
        if isinstance(value, bool | np.bool_):
            return self.truths[int(value)]
        if value is None or value is pd.NA or value != value:
            return self.blank
        is_number = isinstance(value, Real) and not math.isinf(value)
        return str(value).join(self.around_number) if is_number else self.text(str(value))

    def column(self, cells: pd.Series) -> list[str]:
        """Return each cell of a column as this format writes it."""
        if cells.dtype in (np.float64, np.int64):
            return self._numbers(np.ascontiguousarray(cells))
        if cells.dtype == object and pd.api.types.infer_dtype(cells) != "string":
            return list(map(self.cell, cells))  # as distinct values, 1 and True would be one
        codes, distinct = pd.factorize(cells)
        (before, after), is_plain = self.around_text, _NEEDS_NO_ESCAPE.fullmatch
        texts = [
            f"{before}{value}{after}"
            if type(value) is str and is_plain(value)
            else self.cell(value)
            for value in distinct.tolist()
        ]
        return list(np.array([*texts, self.blank], dtype=object)[codes].tolist())

    def _numbers(self, values: Array) -> list[str]:
        """Return a column of numbers as text, spelled as Python would, but all in one call."""
        before, after = self.around_number
        listed = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode()
        texts = np.array(
            f"{before}{listed.replace(',', f'{after},{before}')}{after}".split(","), dtype=object
        )
        texts[np.isnan(values)] = self.blank
        # Beyond these, orjson and Python spell a number differently.
        is_tiny = (np.abs(values) < _SMALLEST_PLAIN) & (values != 0)
        is_huge = np.abs(values) >= _SMALLEST_WITH_EXPONENT
        for row in np.flatnonzero(is_tiny | is_huge):
            texts[row] = self.cell(values[row].item())
        return list(texts.tolist())

    def chunks(self, table: pd.DataFrame) -> Iterator[tuple[int, list[list[str]]]]:
        """Yield some rows at a time, as the first one's position and the text of each column.

        This keeps memory flat.
        """
        for start in range(0, len(table), _ROWS_AT_ONCE):
            yield (
                start,
                [
                    self.column(cells)
                    for _, cells in table.iloc[start : start + _ROWS_AT_ONCE].items()
                ],
            )
