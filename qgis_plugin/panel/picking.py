"""Clicks on the map, for a point or the two ends of a dam."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProject,
    QgsRasterLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsMapTool, QgsRubberBand

from ..layer_files import crs_text
from .form import Form
from .sources import Source
from .work import RED, colour_of

_TYPED_PLACES = ("reservoir.dam", "flood.upstream", "watershed.outlet")
_DEGREES = "EPSG:4326"


class Picker(QgsMapTool):
    """A map tool that takes clicks, leaves a mark for each place, and then steps aside."""

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self._marks: dict[str, Any] = {}
        self._points: list[Any] = []
        self._then: Callable[[list[Any]], None] | None = None

    def start(self, place: str, clicks: int, then: Callable[[list[Any]], None]) -> None:
        """Wait for so many clicks for a setting.

        `then` gets the points in the map's CRS, or none if the picking was given up.
        """
        self.stop()
        self._earlier, self._place, self._clicks = self.canvas().mapTool(), place, clicks
        self.clear(place)
        shapes = QgsWkbTypes.GeometryType
        mark = QgsRubberBand(
            self.canvas(), shapes.LineGeometry if clicks > 1 else shapes.PointGeometry
        )
        mark.setColor(colour_of(RED))
        mark.setWidth(4)
        mark.setIconSize(10)
        self._marks[place], self._points, self._then = mark, [], then
        self.canvas().setMapTool(self)

    def canvasMoveEvent(self, event: Any) -> None:
        if self._then and self._points:
            self._marks[self._place].movePoint(event.mapPoint())

    def canvasReleaseEvent(self, event: Any) -> None:
        if self._then is None:
            return
        self._points.append(event.mapPoint())
        mark = self._marks[self._place]
        if len(self._points) == 1:
            mark.addPoint(event.mapPoint())
        else:
            mark.movePoint(event.mapPoint())
        if len(self._points) == self._clicks:
            self.stop()

    def stop(self) -> None:
        """Give the map back to the earlier tool, if clicks are being awaited."""
        if self._then is None:
            return
        if self._earlier:
            self.canvas().setMapTool(self._earlier)
        else:
            self.canvas().unsetMapTool(self)

    def deactivate(self) -> None:
        then, self._then = self._then, None
        super().deactivate()
        if then is not None:
            is_whole = len(self._points) == self._clicks
            if not is_whole:
                self.clear(self._place)
            then(self._points if is_whole else [])

    def clear(self, place: str | None = None) -> None:
        """Remove the mark of one setting, or all marks."""
        for marked in [marked for marked in self._marks if place in (None, marked)]:
            self.canvas().scene().removeItem(self._marks.pop(marked))


def pick_place(picker: Picker, form: Form, editor: Source, then: Callable[[], None]) -> str:
    """Have clicks fill in an editor, and return what to tell the user."""
    place, shown_in = editor.spec["place"], picker.canvas().mapSettings().destinationCrs()
    is_line = editor.line_picker.isChecked()

    def picked(points: list[Any]) -> None:
        editor.picker.setChecked(False)
        editor.line_picker.setChecked(False)
        if points:
            crs = (
                crs_of_places(form, shown_in)
                if place in _TYPED_PLACES
                else QgsCoordinateReferenceSystem(_DEGREES)
            )
            moved = map(
                QgsCoordinateTransform(shown_in, crs, QgsProject.instance()).transform, points
            )
            digits = 7 if crs.isGeographic() else 1
            editor.show_value(
                [round(value, digits) for point in moved for value in (point.x(), point.y())]
            )
            form.remark(place, _heights_at(form, points, shown_in))
        then()

    picker.start(place, 2 if is_line else 1, picked)
    (editor.line_picker if is_line else editor.picker).setChecked(True)
    return (
        "Click both ends of the dam, on the banks above the water level."
        if is_line
        else "Click it on the map."
    )


def _heights_at(form: Form, points: list[Any], shown_in: Any) -> str:
    """Return a sentence with the DEM's heights under some clicks; nothing without a DEM."""
    editor: Any = form.fields["terrain.dem"].editor
    if not isinstance(dem := editor.opened(), QgsRasterLayer):
        return ""
    to_dem = QgsCoordinateTransform(shown_in, dem.crs(), QgsProject.instance())
    samples = [dem.dataProvider().sample(to_dem.transform(point), 1) for point in points]
    if not all(is_known for _, is_known in samples):
        return "The DEM has no height there."
    heights = " and ".join(f"{height:,.1f}" for height, _ in samples)
    unit = form.value("terrain.vertical_unit")
    return f"The ground there is at {heights}" + (f" {unit}." if unit else ", in the DEM's unit.")


def crs_of_places(form: Form, shown_in: Any) -> Any:
    """Return the CRS of the form's typed coordinates: the stated one, else a layer's.

    It is then written into the form, so that choosing another DEM moves nothing.
    """
    if stated := form.value("reservoir.crs"):
        return QgsCoordinateReferenceSystem(stated)
    editors: list[Any] = [
        form.fields[place].editor for place in ("terrain.dem", "reservoir.outline")
    ]
    systems = [
        *(layer.crs() for layer in (editor.opened() for editor in editors) if layer is not None),
        shown_in,
    ]
    crs = next((system for system in systems if system.isValid()), shown_in)
    if not crs.authid().startswith("EPSG") and not any(map(form.value, _TYPED_PLACES)):
        crs = QgsCoordinateReferenceSystem(_DEGREES)
    form.fields["reservoir.crs"].editor.show_value(crs_text(crs))
    return crs
