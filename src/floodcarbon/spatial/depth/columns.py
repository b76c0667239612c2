"""The column of depths or bed elevations in a table or a layer, and its values in metres."""

import re
from dataclasses import dataclass, replace

import numpy as np
import shapely
from pyproj import CRS

from floodcarbon.common import mention, names
from floodcarbon.common.findings import INFERRED, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array
from floodcarbon.common.units import length_unit, length_units_in, metres_per_unit_in
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.heights import ChosenUnit, vertical_scale
from floodcarbon.io.rasters.nodata import is_missing_value, nodata_given, stands_apart
from floodcarbon.io.tables.columns import Header
from floodcarbon.io.tables.table import Table
from floodcarbon.io.tables.wanted import Described
from floodcarbon.io.vectors.layers import Layer
from floodcarbon.questions.of_rasters import Unit, Zeros
from floodcarbon.spatial.depth.meaning import sign_of_depths

DEPTH = Described(
    name="depth",
    meaning="the depths",
    spellings=("depth_m", "depth_ft", "depth", "z", "contour"),
    words=frozenset({"depth"}),
    neutral=frozenset({"water", "us", "survey"}),
    loosely="dep|prof|tief|bath|sound|value",
    unit_size=metres_per_unit_in,
    setting=mention.depth.field,
)
ELEVATION = Described(
    name="elevation",
    meaning="the elevations",
    spellings=("elevation_m", "elevation_ft", "elevation", "elev", "z", "contour"),
    words=frozenset({"elevation"}),
    neutral=frozenset({"bed", "bottom", "us", "survey"}),
    loosely="elev|alt|height|bed|cota|level|value",
    unit_size=metres_per_unit_in,
    setting=mention.depth.field,
)
_FILL_VALUES = (-999, 999, -9999, 9999, -99999)
_UNIT_IN_TITLE = re.compile(
    r"(?:depths?|soundings?|elevations?|units?)\W+(?:are\W+)?(?:in\W+)?"
    r"((?:us\W+)?(?:survey\W+)?\w+)",
    re.IGNORECASE,
)
_NUMBER_IN_FEET = re.compile(
    r"(\d+(?:\.\d+)?)\s*(?:ft|feet)\b|\b(?:ft|feet)\W+(\d+(?:\.\d+)?)", re.IGNORECASE
)
_LABEL = re.compile(
    r"(?:(?:contour|depth|isobath)\W*)?[>≥]? ?(?P<number>\d+(?:\.\d+)?)"
    r"(?: ?(?:-|–|to) ?\d+(?:\.\d+)?|\+)? ?(?P<unit>[a-z]*)",
    re.IGNORECASE,
)
_MAX_LABELS = 100_000
_ROWS_OF_TEXT = 50
# A number of feet in a row's text repeats its value if they agree within this share.
_SAME_NUMBER_SHARE = 0.01


@dataclass(frozen=True)
class DepthReading:
    """How to turn a column into depths. With a `level_m`, it holds bed elevations."""

    field: str | None
    unit: ChosenUnit
    sign: str | None = None
    level_m: float | None = None
    band_label: str | None = None
    remarks: str = ""
    """Text of the input that is not in the table of its values, and may mention feet."""
    unit_in_text: str = ""
    """The unit that such text gives for the values."""

    @property
    def wanted(self) -> Described:
        """Return the description of the column to look for: depths, or else bed elevations."""
        return DEPTH if self.level_m is None else ELEVATION

    def column_in(self, table: Table) -> Header:
        """Return the table's column of depths or elevations: as chosen, or found by name."""
        if column := table.choose(self.wanted, self.field):
            return column
        for header in table.headers:
            if (labels := _labels(table, header)) and labels[1]:
                evidence = f"The labels in '{header}' were read as {self.wanted.meaning}."
                return table.columns.taken(header, self.wanted, INFERRED, evidence)
        return table.require(self.wanted)

    def depths_m(self, table: Table, column: Header, crs: CRS) -> Array:
        """Return a column's values as metres below the surface, with NaN where there is none."""
        numbers, unit = _labels(table, column) or (table.numbers(column, default=np.nan), "")
        values = _without_fills(numbers, table.name)
        stated = unit or _unit_stated(column, table, self.unit) or self.unit_in_text
        stated = stated or feet_beside(values, table)
        remarks = f"{self.remarks} {free_text(table)}"
        values = values * vertical_scale(table.name, crs, stated, self.unit, remarks)
        if self.level_m is not None:
            return np.asarray(self.level_m - _without_zero_heights(values, table.name))
        positive, negative = (values > 0).sum(), (values < 0).sum()
        return values * sign_of_depths(positive, negative, self.sign, table.name)

    def takes_z(self, layer: Layer) -> bool:
        """Return whether the depths are in the geometry: as asked, or as no field has any."""
        table = layer.table
        if field := layer.name.answer_to(self.wanted.name) or self.field:
            if names.key(field) != "z" or table.columns.literal(field):
                return False
        elif any(
            np.ptp(table.numbers(header, default=0))
            for header in table.headers
            if self.wanted.fit(header) and table.is_numeric(header)
        ):
            return False
        heights = shapely.get_coordinates(layer.geometries, include_z=True)[:, 2]
        return bool(np.nan_to_num(heights).any())

    def z_column(self, layer: Layer) -> tuple[Layer, Header]:
        """Return the layer with its geometry's heights as a column, and that column."""
        layer = layer.with_z_as("Z")
        table = layer.table
        if self.field or layer.name.answer_to(self.wanted.name):
            return layer, replace(self, field="Z").column_in(table)
        evidence = "No field has depths, so the heights of its geometry (Z) were read."
        return layer, table.columns.taken(table.header("Z"), self.wanted, INFERRED, evidence)


def _labels(table: Table, column: Header) -> tuple[Array, str] | None:
    """Return the numbers and any unit of a column of labels such as "contour 7m" or "0-5".

    A band gives its first limit. None if the cells are plain numbers, or not all such labels.
    """
    if len(table) > _MAX_LABELS or table.is_numeric(column):
        return None
    found = [_LABEL.fullmatch(text) for text in table.text(column, default="")]
    matches = [match for match in found if match]
    units = {length_unit(match["unit"]) for match in matches if match["unit"]}
    if not matches or len(matches) < len(found) or None in units or len(units) > 1:
        return None
    return np.array([float(match["number"]) for match in matches]), "".join(map(str, units))


def free_text(table: Table) -> str:
    """Return a table's title and headers, and its first cells, for a unit to be sought in."""
    first_cells = (" ".join(row) for row in table.first_rows(_ROWS_OF_TEXT))
    return " ".join([table.title, *table.headers, *first_cells])


def _without_fills(values: Array, name: Input) -> Array:
    """Set declared nodata and fill values such as -9999 to NaN, in place, and return the values."""
    if (declared := nodata_given(name)) is not None:
        values[values == declared] = np.nan
    for fill in _FILL_VALUES:
        is_fill = values == fill
        is_apart = is_fill.any() and stands_apart(values[np.isfinite(values)], fill)
        if is_apart and is_missing_value(name, fill):
            values[is_fill] = np.nan
    return values


def _unit_stated(column: Header, table: Table, given: ChosenUnit) -> str:
    """Return the unit in the column's name; else in a column of units; else in the title."""
    units, where = length_units_in(column.spelling), f"'{column}'"
    if not units and (of_units := table.find("unit", "units", f"{column}_unit", f"{column}_units")):
        texts, where = set(table.text(of_units, default="")), f"'{of_units}'"
        units = sorted({unit for text in texts if (unit := length_unit(text))})
    if not units:
        texts, where = set(_UNIT_IN_TITLE.findall(table.title)), "its title"
        units = sorted({unit for text in texts if (unit := length_unit(text))})
    if len(units) > 1 and not given.name and not table.name.answer_to(Unit.name):
        raise InputError(
            f"{table.name}: {where} names {' and '.join(units)}. Say which with {given.setting}."
        )
    return units[0] if len(units) == 1 else ""


def feet_beside(values: Array, table: Table) -> str:
    """Return "ft" if each row's text repeats its value as a number of feet, as a KML's may."""
    rows = zip(values, table.first_rows(_ROWS_OF_TEXT), strict=False)
    texts = [(abs(value), re.sub("<[^>]*>", " ", " ".join(row))) for value, row in rows if value]
    repeats = [
        any(
            np.isclose(float("".join(pair)), value, _SAME_NUMBER_SHARE)
            for pair in _NUMBER_IN_FEET.findall(text)
        )
        for value, text in texts
        if np.isfinite(value)
    ]
    return "ft" if repeats and all(repeats) else ""


def _without_zero_heights(heights_m: Array, name: Input) -> Array:
    """Return heights with NaN for a 0 far below the rest, such as that of a drawing's frame."""
    zeros, others = heights_m == 0, heights_m[np.abs(heights_m) > 0]
    answer = Zeros.given(name)
    is_apart = others.size > 0 and others.min() > max(Zeros.CLIFF_M, np.ptp(others))
    if answer is None and zeros.any() and is_apart:
        evidence = f"{zeros.sum():,} heights are 0, far below the rest, and were taken as no value."
        answer = Zeros.record(name, "missing", INFERRED, evidence, alert=Alert.ALWAYS)
    return np.where(zeros, np.nan, heights_m) if answer == "missing" else heights_m
