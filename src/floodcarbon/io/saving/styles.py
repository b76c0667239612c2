"""QGIS styles (QML), so that layers and rasters open in their colours."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from floodcarbon.common import palette
from floodcarbon.io.rasters.raster import Grid
from floodcarbon.io.saving.table_writers import printable

_WATER = {
    "color": "70,150,215,115",
    "outline_color": "#0b2a5b",
    "outline_style": "solid",
    "outline_width": "0.6",
}
_DATE = {
    "allow_null": "true",
    "calendar_popup": "true",
    "display_format": "yyyy-MM-dd",
    "field_format": "yyyy-MM-dd",
}
_ROUNDED = {"AllowNull": "true", "Precision": "2", "Style": "SpinBox"}
_WIDGETS = {
    "visited_on": ("DateTime", _DATE),
    **dict.fromkeys(("weight_ha", "depth_m"), ("Range", _ROUNDED)),
    **dict.fromkeys(("longitude", "latitude"), ("Range", _ROUNDED | {"Precision": "6"})),
}


@dataclass(frozen=True)
class Style:
    """Colours by the value of `column`, as {value: (label, colour)}; or one `colour` for all.

    `column` may also be a QGIS expression.
    """

    column: str = ""
    classes: dict[str, tuple[str, str]] = field(default_factory=dict)
    colour: str = palette.INK
    hollow: bool = False
    is_water: bool = False
    """Drawn in a blue that the layers below show through, with a dark shoreline."""
    width_mm: float = 0.5
    label_column: str = ""
    editable: dict[str, tuple[str, tuple[str, ...]]] = field(default_factory=dict)
    """The columns of a form that may be filled in, each with its label and any choices."""
    labels: dict[str, str] = field(default_factory=dict)
    """Those of the form's other columns."""


def _symbol(parent: Element, name: str, shape: str, colour: str, style: Style) -> None:
    """Add a QGIS symbol of one colour to a style's XML, for polygons, lines or points."""
    hollow = style.hollow
    kinds = {
        "Polygon": (
            "fill",
            "SimpleFill",
            {
                "color": colour,
                "style": "no" if hollow else "solid",
                "outline_color": colour,
                "outline_style": "solid" if hollow else "no",
                "outline_width": "0.4",
            },
        ),
        "LineString": (
            "line",
            "SimpleLine",
            {"line_color": colour, "line_width": str(style.width_mm)},
        ),
        "Point": (
            "marker",
            "SimpleMarker",
            {"color": colour, "outline_color": palette.INK, "size": "2.6"},
        ),
    }
    kind, drawer, properties = kinds[shape.removeprefix("Multi")]
    if style.is_water:
        properties |= _WATER
    layer = SubElement(
        SubElement(parent, "symbol", name=name, type=kind, alpha="1"), "layer", {"class": drawer}
    )
    options = SubElement(layer, "Option", type="Map")
    for key, value in properties.items():
        SubElement(options, "Option", name=key, value=value, type="QString")


def _form(root: Element, style: Style, columns: Sequence[str]) -> None:
    """Add a form to a style. What is to be filled in comes first, and the rest is locked."""
    widgets, aliases, editable, layout = (
        SubElement(root, tag)
        for tag in ("fieldConfiguration", "aliases", "editable", "attributeEditorForm")
    )
    SubElement(root, "editorlayout").text = "tablayout"
    SubElement(root, "previewExpression").text = f'"{style.label_column}"'
    for column in dict.fromkeys([style.label_column, *style.editable, *columns]):
        label, choices = style.editable.get(column, (style.labels.get(column, ""), ()))
        kind, settings = _WIDGETS.get(column, ("ValueMap" if choices else "TextEdit", {}))
        widget = SubElement(
            SubElement(widgets, "field", name=column),
            "editWidget",
            type=kind,
        )
        options = SubElement(SubElement(widget, "config"), "Option", type="Map")
        for name, value in settings.items():
            SubElement(options, "Option", name=name, value=value, type="QString")
        listed = SubElement(options, "Option", name="map", type="List")
        for choice in choices:
            shown = choice.replace("_", " ").capitalize()
            SubElement(
                SubElement(listed, "Option", type="Map"),
                "Option",
                name=shown,
                value=choice,
                type="QString",
            )
        SubElement(aliases, "alias", field=column, name=label)
        SubElement(editable, "field", name=column, editable=str(int(column in style.editable)))
        SubElement(layout, "attributeEditorField", name=column, index="-1", showLabel="1")


def vector_qml(style: Style, shape: str, columns: Sequence[str] = ()) -> str:
    """Return a QGIS style for a layer of this `shape`: its colours, labels and any form."""
    root = Element("qgis", version="3.22", labelsEnabled=str(int(bool(style.label_column))))
    kind = "categorizedSymbol" if style.column else "singleSymbol"
    renderer = SubElement(root, "renderer-v2", type=kind, attr=style.column)
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    for index, (value, (label, colour)) in enumerate(
        (style.classes or {"": ("", style.colour)}).items()
    ):
        SubElement(
            categories,
            "category",
            value=printable(value),
            label=printable(label),
            symbol=str(index),
            render="true",
        )
        _symbol(symbols, str(index), shape, colour, style)
    if style.label_column:
        settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
        text = SubElement(
            settings,
            "text-style",
            fieldName=style.label_column,
            isExpression="0",
            fontSize="9",
            fontWeight="50",
            textColor="30,30,30,255",
            textOpacity="1",
        )
        SubElement(
            text,
            "text-buffer",
            bufferDraw="1",
            bufferSize="0.8",
            bufferColor="255,255,255,255",
            bufferOpacity="1",
        )
        SubElement(settings, "placement", placement="0", dist="1.5", distUnits="MM")
        SubElement(settings, "rendering", drawLabels="1")
    if style.editable:
        _form(root, style, columns)
    return tostring(root, encoding="unicode")


def raster_qml(grid: Grid, ramp: tuple[str, ...]) -> str:
    """Return a QGIS style for a raster: its classes' colours, or else `ramp` from zero up."""
    root = Element("qgis", version="3.22")
    renderer = SubElement(
        SubElement(root, "pipe"), "rasterrenderer", band="1", opacity="1", type="paletted"
    )
    if grid.classes:
        entries = SubElement(renderer, "colorPalette")
        for value, (label, colour) in grid.classes.items():
            SubElement(
                entries,
                "paletteEntry",
                value=str(value),
                label=printable(label),
                color=colour,
                alpha="255",
            )
        return tostring(root, encoding="unicode")
    top = float(np.nanmax(grid.values, initial=0)) or 1.0
    renderer.attrib.update(
        type="singlebandpseudocolor", classificationMin="0", classificationMax=str(top)
    )
    shader = SubElement(
        SubElement(renderer, "rastershader"),
        "colorrampshader",
        colorRampType="INTERPOLATED",
        minimumValue="0",
        maximumValue=str(top),
    )
    for stop, colour in zip(np.linspace(0, top, len(ramp)), ramp, strict=True):
        SubElement(
            shader,
            "item",
            value=str(stop),
            label=f"{stop:.3g} {grid.unit}",
            color=colour,
            alpha="255",
        )
    SubElement(
        SubElement(shader, "rampLegendSettings", suffix=f" {grid.unit}", useContinuousLegend="0"),
        "numericFormat",
    )
    return tostring(root, encoding="unicode")
