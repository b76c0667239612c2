"""The rows of a large CSV file of plain numbers, read without a string for each cell."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from floodcarbon.common.quantities import Array

_PLAIN_BYTES = b"0123456789.,-\r\n"


class NumberRows(Sequence[Any]):
    """Gives a row as text when it is asked for, so that every check and message still works."""

    def __init__(self, lines: list[str], numbers: Array) -> None:
        self._lines, self.numbers = lines, numbers

    @classmethod
    def of(cls, body: str) -> "NumberRows | None":
        """Return the rows of the text under a header; None unless each is full of plain numbers."""
        if not body.isascii() or body.encode().translate(None, _PLAIN_BYTES):
            return None
        lines = body.rstrip("\r\n").splitlines()
        try:
            numbers = np.loadtxt(lines, delimiter=",", ndmin=2)
        except ValueError:
            return None
        return cls(lines, numbers) if len(numbers) == len(lines) else None

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [line.split(",") for line in self._lines[index]]
        return self._lines[index].split(",")
