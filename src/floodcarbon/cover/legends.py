"""Legends: what each class code means."""

import re
from dataclasses import dataclass, replace

from floodcarbon import data
from floodcarbon.common import mention, names
from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import COMPARTMENTS
from floodcarbon.common.vocabulary import LEGENDS
from floodcarbon.errors import InputError
from floodcarbon.io.tables.table import read_table
from floodcarbon.spatial.overlay import UNMAPPED

CLASS_COLUMNS = ("class", "code", "value", "class_code")
UNASSIGNED = "unassigned"
COVER_TYPES = (
    "forest", "shrubland", "grassland", "cropland", "wetland", "peatland",
    "water", "bare", "built", "other", "unknown",
)  # fmt: skip
_COMPARTMENT_OF_TYPE = {
    "wetland": "floodplain",
    "peatland": "floodplain",
    "water": "",
    "unknown": UNMAPPED,
}


@dataclass(frozen=True)
class CoverClass:
    """One class. Open water that may be river or lake has an empty compartment."""

    code: str
    label: str
    cover_type: str = "other"
    compartment: str = UNASSIGNED
    colour: str = ""


_UNMAPPED_CLASS = CoverClass(UNMAPPED, "Not mapped", "unknown", UNMAPPED, "#e754c8")


@dataclass(frozen=True)
class Legend:
    """Classes by the exact key of each spelling. Without any, every code is its own label."""

    name: str
    classes: dict[str, CoverClass]

    def knows(self, code: str) -> bool:
        """Return whether a code can be looked up. An empty legend knows every code."""
        return (
            code == UNMAPPED
            or not self.classes
            or names.spelling_among(code, self.classes) is not None
        )

    def __getitem__(self, code: str) -> CoverClass:
        if code == UNMAPPED:
            return _UNMAPPED_CLASS
        return (
            self.classes[names.spelling_among(code, self.classes) or code]
            if self.classes
            else CoverClass(code, code)
        )

    def require_known(self, codes: list[str], source: str) -> None:
        """Raise an InputError that lists the codes of `source` which the legend lacks."""
        unknown = sorted((code for code in codes if not self.knows(code)), key=names.natural_order)
        if unknown:
            known = dict.fromkeys(entry.code for entry in self.classes.values())
            raise InputError(
                f"{source} has classes that the legend {self.name} lacks: "
                f"{names.listing(unknown)}. The legend has: {names.listing(known, 45)}. Choose the "
                "legend that fits, add them to a legend of your own, or map them with a crosswalk. "
                f"If one is a raster's fill value, declare it with {mention.files.nodata}.",
                about=mention.cover.legend.dotted,
            )

    def by_grid_value(self) -> "Legend":
        """Return the CORINE legend with the numbers of its official raster, 1 to 44, added."""
        rows = data.rows("legends/corine")
        return replace(
            self, classes=self.classes | {r["grid_value"]: self[r["class"]] for r in rows}
        )


def load_legend(source: Source) -> Legend:
    """Return a built-in legend by name, the user's table, or an empty legend for None."""
    if source is None:
        return Legend("none", {})
    if isinstance(source, str) and source in LEGENDS:
        entries = [
            CoverClass(row["class"], row["label"], row["cover_type"], row["compartment"])
            for row in data.rows(f"legends/{source}")
        ]
        return Legend(source, {entry.code: entry for entry in entries})
    return _read_legend(source)


def _read_legend(source: Source) -> Legend:
    """Read a legend from a table with a row for each class."""
    table = read_table(source, (*CLASS_COLUMNS, "label", "compartment", "cover_type"), "legend")
    column = table.require(*CLASS_COLUMNS)
    colour_column = table.find("colour", "color") or "colour"
    rows = zip(
        table.codes(column, keep_case=True),
        table.text(table.find("label", "name", "description") or "label", default=""),
        table.choices("cover_type", COVER_TYPES, default=""),
        table.choices("compartment", (*COMPARTMENTS, UNMAPPED), default=""),
        table.text(colour_column, default=""),
        strict=True,
    )
    classes: dict[str, CoverClass] = {}
    for index, (code, label, cover_type, compartment, colour) in enumerate(rows):
        if colour and not re.fullmatch(r"#[0-9a-fA-F]{6}", colour):
            table.fail(colour_column, index, "is not a colour. Write it as #1b7837")
        entry = CoverClass(code, label or code, *_completed(cover_type, compartment), colour)
        if classes.setdefault(names.exact_key(code), entry) != entry:
            table.fail(column, index, "is listed twice. Keep one row for each class")
    if loose := [entry.code for entry in classes.values() if entry.compartment == UNASSIGNED]:
        warn(
            f"{table.name}: classes {names.listing(loose)} have neither a compartment nor a "
            f"cover_type, so their compartment is '{UNASSIGNED}'."
        )
    return Legend(table.name, classes)


def _completed(cover_type: str, compartment: str) -> tuple[str, str]:
    """Return the cover type and the compartment, with a blank one inferred from the other."""
    if not cover_type:
        implied = {"lake": "water", "river": "water", UNMAPPED: "unknown"}
        return implied.get(compartment, "other"), compartment or UNASSIGNED
    return cover_type, compartment or _COMPARTMENT_OF_TYPE.get(cover_type, "upland")
