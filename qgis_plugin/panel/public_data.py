"""What the panel asks `gather` for, from the values in its form."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsPointXY,
    QgsProcessingException,
    QgsProject,
)

from .. import product
from .form import LABELS, Form
from .picking import crs_of_places
from .study import OpenStudy

WHAT_IS_TOLD = (
    "Terrain, land cover, soil and weather come from Amazon S3 (Copernicus and ESA), ISRIC and "
    "NASA. Their servers learn roughly where the reservoir is."
)
GATHER_LABELS = LABELS | {"gather.at": LABELS["reservoir.dam"]}
_IN_THE_OLD_CRS = ("reservoir.crs", "flood.upstream")
"""A gathered study's places are in degrees, so these are not carried over."""
_OF_AN_EXISTING_RESERVOIR = ("depth.max_depth_m", "depth.mean_depth_m")


def can_gather(form: Form) -> bool:
    """Return whether the form has a place, and for a planned dam its level."""
    levels = (form.value(f"reservoir.{key}") for key in ("level_m", "height_m"))
    has_dam = form.value("reservoir.dam") and any(level is not None for level in levels)
    return bool(has_dam or form.value("reservoir.outline"))


def gather_arguments(form: Form, copies: Path, map_crs: Any) -> list[str]:
    """Return the command's options. A layer that is no plain file is saved in `copies`."""
    places = {option["place"]: option["flag"] for option in product.commands()["gather"]["options"]}
    values = {
        place: form.fields[place].editor.saved_value(copies)
        for place in places
        if place in form.fields
    }
    if values["reservoir.outline"] is None:
        values |= {
            "gather.at": _dam_in_degrees(form, map_crs),
            **dict.fromkeys(_OF_AN_EXISTING_RESERVOIR),
        }
    return [f"--{places[place]}={value}" for place, value in values.items() if value is not None]


def open_keeping_typed(open_study: OpenStudy, form: Form, gathered: Path) -> dict[str, Any]:
    """Open a gathered study, and return its values. What was typed, and it lacks, stays."""
    typed = {place: form.value(place) for place in form.fields}
    values = open_study.open(gathered)
    for place, value in typed.items():
        if value is not None and place not in values and place not in _IN_THE_OLD_CRS:
            form.fields[place].editor.show_value(value)
    return values


def _dam_in_degrees(form: Form, map_crs: Any) -> str:
    """Return the dam's point, or the middle of its line, as LON,LAT."""
    dam = form.value("reservoir.dam")
    if not isinstance(dam, list):
        return str(form.fields["reservoir.dam"].editor.saved_value(Path()))
    move = QgsCoordinateTransform(
        crs_of_places(form, map_crs),
        QgsCoordinateReferenceSystem("EPSG:4326"),
        QgsProject.instance(),
    )
    try:
        place = move.transform(
            QgsPointXY(*(sum(dam[axis::2]) / len(dam[axis::2]) for axis in (0, 1)))
        )
    except (QgsCsException, TypeError, ZeroDivisionError) as error:
        raise QgsProcessingException(
            f"'{LABELS['reservoir.dam']}' is no place on the map. Click it again."
        ) from error
    return f"{place.x():.7f},{place.y():.7f}"
