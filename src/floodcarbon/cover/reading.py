"""Opening a cover map: which fields hold its classes, and what each polygon or value stands for."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from floodcarbon.common import mention, names
from floodcarbon.common.aliases import Source
from floodcarbon.common.findings import DEFAULT, INFERRED, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.spelling import Mention
from floodcarbon.cover import components
from floodcarbon.cover.crosswalk import JOINER, Crosswalk, read_crosswalk
from floodcarbon.cover.legends import Legend
from floodcarbon.cover.maps import CoverMap
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.attribute_tables import is_tally
from floodcarbon.io.rasters.opening import is_raster, open_raster
from floodcarbon.io.rasters.raster import Raster
from floodcarbon.io.tables.table import Table, table_of
from floodcarbon.questions.asking import Question
from floodcarbon.questions.of_cover import (
    ClassField,
    ClassPriority,
    CorineValues,
    LetterCase,
    ShareFields,
)
from floodcarbon.spatial.ground import Ground
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.overlay import UNMAPPED, RasterClasses, Reach, open_near, place_polygons
from floodcarbon.spatial.placed_rasters import PlacedRaster

# Fields that a GIS adds by itself. Their numbers may happen to be codes of the legend.
_BOOKKEEPING = ("objectid", "fid", "ogcfid", "shapeleng", "shapelength", "shapearea")


@dataclass(frozen=True)
class ClassReading:
    """How the attributes of a cover become classes."""

    legend: Legend
    fields: Sequence[str] = ()
    field_setting: Mention = mention.cover.class_field
    share_fields: Sequence[str] = ()
    crosswalk: Source | None = None
    priority: Sequence[str] = ()


def open_cover(
    source: Source, outline: Outline, reading: ClassReading, reach: Reach | None = None
) -> CoverMap:
    """Return the cover map around an outline, as far out as `reach`."""
    if is_raster(source):
        return raster_reader(open_raster(source, "cover"), reading)(outline.ground)
    reach = reach or Reach(outline.geometry, outline.ground)
    layer = open_near(source, "cover", reach)
    if layer.frame.empty:
        raise outline.apart(layer.name, layer.extent, layer.crs)
    table, reading = layer.table, _with_answers(reading, layer.name)
    codes, mixtures, crosswalk = _classes(table, layer.frame.index.to_numpy(), reading)
    leading = {
        code: max(mixtures[code], key=lambda part: part[1])[0] if mixtures else code
        for code in set(codes)
    }
    placed = place_polygons(layer, codes, reach, _ranked(leading, crosswalk, reading, layer.name))
    return CoverMap(placed, reading.legend, crosswalk, layer.extent, layer.crs, mixtures, table)


def _with_answers(reading: ClassReading, name: Input) -> ClassReading:
    """Return the reading with what follows the cover's path in place of the options."""

    def listed(question: type[Question], by_setting: Sequence[str]) -> Sequence[str]:
        answer = question.given(name, ",".join(by_setting) or None)
        is_with_path = name.answer_to(question.name) is not None
        return [part.strip() for part in str(answer).split(",")] if is_with_path else by_setting

    return replace(
        reading,
        fields=listed(ClassField, reading.fields),
        share_fields=listed(ShareFields, reading.share_fields),
        priority=listed(ClassPriority, reading.priority),
    )


def raster_reader(raster: Raster, reading: ClassReading) -> Callable[[Ground], CoverMap]:
    """Return a function that puts a raster of classes on any ground. Its table is read once."""
    reading = _with_answers(reading, raster.name)
    if reading.priority:
        warn(f"{mention.cover.class_priority} has no effect on {raster.name}, which is a raster.")
    legend, mixtures, crosswalk = reading.legend, None, None
    attributes = raster.attributes()
    table = (
        None
        if attributes is None
        else table_of(attributes, raster.name.called(f"the attribute table of {raster.name}"))
    )
    if (
        attributes is not None
        and table
        and (fields := _attribute_fields(table, attributes, reading)) is not None
    ):
        values = np.array(attributes.index, dtype=object)
        codes, mixed, crosswalk = _classes(table, values, replace(reading, fields=fields))
        mixtures = {
            value: mixed[code] if mixed else ((code, 1.0),)
            for value, code in zip(values, codes, strict=True)
        }
    elif named := [f for f in (*reading.fields, *reading.share_fields) if names.key(f) != "value"]:
        raise InputError(
            f"{raster.name} is a raster with no attribute table, so it has no field "
            f"{names.listing(named)}. Leave out "
            f"{reading.field_setting if reading.fields else mention.cover.share_field} "
            "to take the cells' values as classes, or copy its .aux.xml or .vat.dbf file too."
        )
    elif reading.crosswalk is not None:
        crosswalk = read_crosswalk(reading.crosswalk, ["value"], ())
    if legend.name == "corine" and CorineValues.given(raster.name) != "codes":
        legend = legend.by_grid_value()
    return lambda ground: CoverMap(
        RasterClasses(PlacedRaster(raster, ground)),
        legend,
        crosswalk,
        raster.extent,
        raster.crs,
        mixtures,
    )


def _attribute_fields(
    table: Table, frame: pd.DataFrame, reading: ClassReading
) -> Sequence[str] | None:
    """Return the attribute table's columns that hold the classes; None if the cells' values do."""
    names_cells = list(map(names.key, reading.fields)) == ["value"]
    if names_cells and not table.columns.literal("value"):
        return None
    if reading.fields or reading.share_fields:
        return reading.fields
    if reading.crosswalk is not None:
        matched = read_crosswalk(reading.crosswalk, [*table.headers, "value"], ()).fields
        return None if list(map(names.key, matched)) == ["value"] else ()
    legend = reading.legend
    fitting = [
        name
        for name in table.headers
        if legend.classes and not is_tally(name) and names.key(name) != "value"
        if (codes := set(table.codes(name, default="")) - {""})
        if sum(map(legend.knows, codes)) >= max(len(codes) - 1, 1)  # one may stand for no data
        if list(table.codes(name, default="")) != list(frame.index)
    ]
    if fitting and (len(fitting) > 1 or all(map(legend.knows, frame.index))):
        evidence = (
            f"The cells' own values were taken as classes, but {names.listing(fitting)} fits the "
            "legend too."
        )
        ClassField.record(
            table.name,
            "value",
            DEFAULT,
            evidence,
            other=fitting[0],
            alert=Alert.ALWAYS,
            setting=reading.field_setting,
        )
        return None
    if fitting:
        evidence = f"The cells' values were translated by '{fitting[0]}', which fits the legend."
        ClassField.record(table.name, fitting[0], INFERRED, evidence, other="value")
    return fitting or None


def _classes(
    table: Table, ids: Array, reading: ClassReading
) -> tuple[Array, dict[str, components.Mixture] | None, Crosswalk | None]:
    """Return each row's code, what the codes stand for if rows are mixed, and the crosswalk."""
    shares = components.share_fields(table, reading.share_fields)
    crosswalk, fields = None, reading.fields
    by_component: list[list[str | None]] | None
    if reading.crosswalk is None and len(fields) == len(shares) > 1:
        by_component = [[table.header(field)] for field in fields]
    else:
        if reading.crosswalk is not None:
            crosswalk = read_crosswalk(reading.crosswalk, table.headers, fields)
        fields = crosswalk.fields if crosswalk else [_choose_field(table, reading, shares)]
        by_component = components.fields_by_component(
            table, shares, fields, asked=bool(reading.share_fields and shares)
        )
    columns, crosswalk = _spelled(table, by_component or [list(fields)], reading.legend, crosswalk)
    if not by_component:
        return columns[0], None, crosswalk
    index, distinct = pd.factorize(pd.Series(components.mixtures(table, ids, shares, columns)))
    # Named by content, so that which of two overlapping polygons wins never rests on row order.
    keys = [UNMAPPED if mixture == ((UNMAPPED, 1.0),) else repr(mixture) for mixture in distinct]
    return np.array(keys, dtype=object)[index], dict(zip(keys, distinct, strict=True)), crosswalk


def _spelled(
    table: Table, by_component: list[list[str | None]], legend: Legend, crosswalk: Crosswalk | None
) -> tuple[list[Array], Crosswalk | None]:
    """Return each component's joined values, and the crosswalk that has seen their spellings.

    Case counts only where the legend, the crosswalk or the user says so.
    """
    blank = np.full(len(table), "", dtype=object)
    codes_by_field = {
        field: table.codes(table.header(field), default="", keep_case=True) if field else blank
        for fields in by_component
        for field in fields
    }
    spellings = list(
        dict.fromkeys(code for column in codes_by_field.values() for code in pd.unique(column))
    )
    crosswalk = crosswalk and crosswalk.seeing(spellings)
    first_spelling: dict[tuple[str, str | None], str] = {}
    forms, keeps_apart = {}, LetterCase.given(table.name) == "apart"
    for code in spellings:
        meant = crosswalk.key(code) if crosswalk else names.spelling_among(code, legend.classes)
        meant = code if keeps_apart else meant
        forms[code] = first_spelling.setdefault((code.casefold(), meant), code)
    if merged := sorted(f"{code} as {form}" for code, form in forms.items() if code != form):
        evidence = f"Its codes that differ only in case are one class: {names.listing(merged)}."
        LetterCase.record(table.name, "merge", DEFAULT, evidence, alert=Alert.ALWAYS)
    columns = []
    for fields in by_component:
        # A field that holds for the whole polygon does not make an absent component present.
        component_fields = [
            f for f in fields if sum(f in other for other in by_component) == 1
        ] or fields
        present = np.any([codes_by_field[field] != "" for field in component_fields], axis=0)
        rows = zip(*(codes_by_field[field] for field in fields), strict=True)
        joined = np.array([JOINER.join(map(forms.__getitem__, row)) for row in rows], dtype=object)
        columns.append(np.where(present, joined, UNMAPPED))
    return columns, crosswalk


def _ranked(
    leading: dict[str, str], crosswalk: Crosswalk | None, reading: ClassReading, name: str
) -> list[str]:
    """Return the layer's codes in order of priority, which may name a code, class or label."""
    spellings, legend = {}, reading.legend
    for code in leading.keys() - {UNMAPPED} if reading.priority else ():
        class_code = leading_code = leading[code]
        with suppress(InputError):  # a code must be known only where it is measured
            class_code = (
                crosswalk.classes_of([leading_code], name)[leading_code]
                if crosswalk
                else leading_code
            )
        label = legend[class_code].label if legend.knows(class_code) else class_code
        spellings[code] = set(map(names.exact_key, (leading_code, class_code, label)))
    known = set().union(*spellings.values())
    found = {}
    for item in reading.priority:
        exact = {names.exact_key(item)} & known
        meant = exact or {other for other in known if other.casefold() == names.key(item)}
        found[item] = sorted(code for code in spellings if meant & spellings[code])
    if unmatched := [item for item in found if not found[item]]:
        warn(
            f"The class priority lists {names.listing(unmatched)}, which {name} does not have here."
        )
    return list(dict.fromkeys(code for listed in found.values() for code in listed))


def _choose_field(table: Table, reading: ClassReading, shares: Sequence[str]) -> str:
    """Return the field that holds the classes: the one named, or the only one that can."""
    chosen = reading.fields
    if len(chosen) > 1:
        raise InputError(
            f"Several class fields ({names.listing(chosen)}) need a {mention.cover.crosswalk}, or "
            f"one {mention.cover.share_field} each."
        )
    if chosen:
        return names.choose(chosen[0], table.headers, f"field of {table.name}")
    later = {
        sibling
        for name in table.headers
        for sibling in components.later_fields(table, shares, name)
    }
    filled = {
        name: codes
        for name in table.headers
        if name not in (*shares, *later) and names.key(name) not in _BOOKKEEPING
        if (codes := set(table.codes(name, default="", keep_case=True)) - {""})
    }
    fitting = [name for name, codes in filled.items() if all(map(reading.legend.knows, codes))]
    candidates = fitting or list(filled)
    if len(candidates) != 1:
        raise InputError(
            f"Which field of {table.name} holds the classes? Name it with {reading.field_setting}. "
            f"Its fields are: {names.listing(table.headers, 30)}."
        )
    evidence = f"Its classes were read from '{candidates[0]}', the only field that fits."
    return ClassField.record(table.name, candidates[0], INFERRED, evidence)
