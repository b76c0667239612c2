"""The dams of a list, and its cells read so that a fault spoils only its own dam."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from floodcarbon.common.quantities import Array
from floodcarbon.io.tables.table import Table
from floodcarbon.study.schema import Request


@dataclass
class Dam:
    """One row of the list."""

    name: str
    settings: dict[str, Any] = field(default_factory=dict)
    """What the row gives, by each setting's name in a study, such as "reservoir.area_ha"."""
    place: tuple[float, float] | None = None
    """Longitude and latitude."""
    outline: shapely.Geometry | None = None
    """In the list's CRS."""
    study: str = ""
    """The path of a study that describes it."""
    has_turbines: bool = False
    construction_t_co2e: float = 0.0
    fault: str = ""
    """The first thing that is wrong with the row, as a sentence. Empty if nothing is."""

    def applied_to(self, study: Request, *, with_depths: bool = True) -> Request:
        """Return a study with the values that this row gives for its sections' settings."""
        for setting, value in self.settings.items():
            section, _, key = setting.rpartition(".")
            if section and (with_depths or section != "depth"):
                study = study.with_values(section, **{key: value})
        return study


@dataclass(frozen=True)
class DamList:
    """The dams, with the table that they were read from and the CRS of their outlines."""

    table: Table
    dams: list[Dam]
    crs: CRS


class Cells:
    """Reads a list's columns. A faulty cell becomes its dam's `fault`, and raises no error."""

    def __init__(self, table: Table, dams: list[Dam]) -> None:
        self.table, self.dams = table, dams

    def fail(self, row: int, message: str) -> None:
        """Give a dam a fault, unless it has one already."""
        self.dams[row].fault = self.dams[row].fault or message

    def fail_cell(self, row: int, column: str, problem: str) -> None:
        """Give a dam a fault that quotes one of its cells."""
        self.fail(row, self.table.about(column, row, problem))

    def texts(self, *spellings: str) -> Iterator[tuple[int, str, str]]:
        """Yield the row, the header and the text of each cell of a column that is filled in."""
        if column := self.table.find(*spellings):
            cells = self.table.text(column, default="")
            yield from ((row, column, text) for row, text in enumerate(cells) if text)

    def numbers(
        self,
        factors: Mapping[str, float],
        least: float = -math.inf,
        most: float = math.inf,
        *,
        excludes_least: bool = False,
    ) -> Array:
        """Return a quantity for each dam, from the first of several columns that its row fills.

        `factors` has each column's name, with the factor from its unit to the result's. `least` and
        `most` are in the result's unit. An empty or faulty cell gives NaN.
        """
        quantity = np.full(len(self.dams), math.nan)
        for column in filter(None, map(self.table.find, factors)):
            factor = factors[column.spelling]
            values, reasons = self.table.numbers_or_reasons(column)
            values = values * factor
            is_low = values <= least if excludes_least else values < least
            for row in np.flatnonzero(is_low | (values > most) | np.isinf(values)).tolist():
                if is_low[row]:
                    limit = f"{'above' if excludes_least else 'at least'} {least / factor:g}"
                else:
                    limit = f"at most {most / factor:g}"
                reasons[row] = self.table.about(column, row, f"should be {limit}. Check its unit")
                values[row] = math.nan
            for row, reason in reasons.items():
                self.fail(row, reason)
            quantity = np.where(np.isnan(quantity), values, quantity)
        return quantity
