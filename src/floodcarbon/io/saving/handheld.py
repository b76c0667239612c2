"""Sites as GPX and KML, for a GPS receiver or a phone."""

import html
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from floodcarbon.io.saving.table_writers import printable


def _child(
    parent: ElementTree.Element, tag: str, text: str | None = None, **attributes: str
) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag, attributes)
    element.text = None if text is None else printable(text)
    return element


def _description(site: Any) -> str:
    depth = f"{site.depth_m:.1f} m deep" if pd.notna(site.depth_m) else ""
    parts = (
        getattr(site, "survey", ""),
        getattr(site, "season", ""),
        site.stratum,
        f"{site.role} {site.order}",
        depth,
    )
    return ", ".join(filter(None, parts))


def _document(root: ElementTree.Element) -> bytes:
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def gpx(sites: pd.DataFrame) -> bytes:
    """Return a GPX file with a waypoint for each site: a blue flag for a base site, else red."""
    root = ElementTree.Element(
        "gpx", version="1.1", creator="floodcarbon", xmlns="http://www.topografix.com/GPX/1/1"
    )
    for site in sites.itertuples():
        point = _child(root, "wpt", lat=f"{site.latitude:.8f}", lon=f"{site.longitude:.8f}")
        _child(point, "name", site.site)
        _child(point, "desc", _description(site))
        _child(point, "sym", "Flag, Blue" if site.role == "base" else "Flag, Red")
    return _document(root)


def kml(sites: pd.DataFrame) -> bytes:
    """Return a KML file with a placemark for each site."""
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _child(root, "Document")
    _child(document, "name", "sites")
    for site in sites.itertuples():
        mark = _child(document, "Placemark")
        _child(mark, "name", site.site)
        # Viewers show a description as HTML, so it is escaped once more.
        _child(mark, "description", html.escape(_description(site)))
        _child(_child(mark, "Point"), "coordinates", f"{site.longitude:.8f},{site.latitude:.8f}")
    return _document(root)
