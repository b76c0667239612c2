"""The register of an inventory: each reservoir's identity, size and year, or what is wrong."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from floodcarbon.common import names
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.vocabulary import OK
from floodcarbon.io.tables.columns import Header
from floodcarbon.io.tables.table import Table

_SAME_WITHIN_SHARE = 0.05
"""Two columns of one quantity may differ by this much, since either may be rounded."""


@dataclass(frozen=True)
class Register:
    """The water bodies of an inventory: the table as it was read, and what is known of each.

    `rows` has id, name, status, message, area_ha, kind and flooded_year, in the table's order.
    """

    table: Table
    rows: pd.DataFrame
    geometries: Array
    """In WGS 84: outlines, a table's points, or None."""
    has_outlines: bool
    """Whether areas are to be measured, and not read."""

    @cached_property
    def centres(self) -> tuple[Array, Array]:
        """Longitude and latitude of each reservoir, NaN where it has none."""
        west, south, east, north = shapely.bounds(self.geometries).T
        return (west + east) / 2, (south + north) / 2

    def remark(self, position: Any, message: Any, status: str | None = None) -> None:
        """Add to some reservoirs' messages. The first fault sets the status.

        `position` is a mask or row positions. `message` is one text for all, or one for each.
        """
        index = self.rows.index[position]
        if index.empty:
            return
        self.rows.loc[index, "message"] = (
            self.rows.loc[index, "message"] + " " + message
        ).str.strip()
        if status:
            self.rows.loc[index[self.rows.loc[index, "status"] == OK], "status"] = status

    def fault(self, column: str, is_bad: Array, problem: str, status: str = "bad_value") -> None:
        """Give some reservoirs a status, and a message that shows their cell in a column."""
        rows = np.flatnonzero(is_bad).tolist()
        messages = [f"{problem} ({self.table.cell_at(column, row)})." for row in rows]
        self.remark(rows, np.array(messages, dtype=object), status)

    def numbers(self, column: str) -> Array:
        """Return a column's numbers. A cell that cannot be read faults its own reservoir only."""
        values, reasons = self.table.numbers_or_reasons(column)
        self.remark(list(reasons), np.array(list(reasons.values()), dtype=object), "bad_value")
        return values

    def quantity(self, columns: list[Header], read: Callable[[Header], Array]) -> Array:
        """Return a quantity from the first of its columns that each row fills, as `read` gives it.

        Rows in which two of the columns disagree get a warning.
        """
        values = read(columns[0])
        for column in columns[1:]:
            others = read(column)
            differs = np.abs(others - values) > _SAME_WITHIN_SHARE * np.abs(values)
            if differs.any():
                self.remark(differs, f"Its '{column}' disagrees with its '{columns[0]}'.")
                warn(
                    f"{self.table.name}: '{column}' disagrees with '{columns[0]}', which was used, "
                    f"for {names.listing(self.labels[differs], 5)}. Correct one of them."
                )
            values = np.where(np.isnan(values), others, values)
        return values

    @property
    def labels(self) -> pd.Series:
        """What messages call each row: its name, or else its id."""
        return self.rows["name"].where(self.rows["name"] != "", self.rows["id"])

    @property
    def is_ok(self) -> Array:
        return np.asarray(self.rows["status"] == OK)


def by_value(texts: Array, read: Callable[[str], Any], dtype: type) -> Array:
    """Return `read` of every text, calling it once for each distinct one."""
    codes, distinct = pd.factorize(texts)
    return np.asarray(np.array([read(text) for text in distinct], dtype=dtype)[codes])
