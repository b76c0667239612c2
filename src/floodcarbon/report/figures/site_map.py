"""The printable map that a crew takes into the boat: a page for each survey and season."""

import io
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from floodcarbon.common import palette
from floodcarbon.report.figures import maps
from floodcarbon.report.figures.drawing import house_style, short
from floodcarbon.report.figures.mapsheet import MapSheet
from floodcarbon.report.numbers import words
from floodcarbon.results import Results

_MOST_LABELS = 300
_A4_IN = (8.27, 11.69)


def printable_map(results: Results) -> bytes:
    """Return the PDF of the sampling sites, with an A4 page for each survey and season."""
    layer, stream = results.layers["sites"], io.BytesIO()
    labels = [column for column in ("survey", "season", "date") if column in layer]
    pages = layer.groupby(labels, sort=False) if labels else [((), layer)]
    with house_style(results), PdfPages(stream, metadata={"CreationDate": None}) as pdf:
        for page, sites in pages:
            pdf.savefig(_page(results, sites, _title(*page)))
    return stream.getvalue()


def _title(survey: str = "", season: str = "", date: str = "") -> str:
    title = ", ".join(filter(None, [words(survey), season])) or "Sampling sites"
    return f"{title} (about {date})" if date else title


def _page(results: Results, sites: gpd.GeoDataFrame, title: str) -> Figure:
    """Return an A4 map of one survey's sites, turned the way that fits them best."""
    outline = maps.outline_layer(results)
    below_dam = "survey" in sites and sites["survey"].iloc[0] in ("downstream", "bank_funnels")
    framed = [sites] if below_dam and len(sites) > 1 else [outline, sites]
    width, height = MapSheet(framed).span_m
    page = _A4_IN[::-1] if width > height else _A4_IN
    sheet = MapSheet(framed, width_in=page[0] - 1, most_height_in=page[1] - 2.1)
    maps.add_strata(sheet, results)
    maps.add_survey_areas(sheet, results)
    maps.add_shore(sheet, results)
    x, y = shapely.get_coordinates(sheet.placed(sites)).T
    for role, (label, colour) in palette.ROLES.items():
        if (has_role := (sites["role"] == role).to_numpy()).any():
            sheet.points(
                np.column_stack([x, y])[has_role],
                label,
                color=colour,
                s=26 if role == "base" else 16,
            )
    if len(sites) <= _MOST_LABELS:
        halo = [withStroke(linewidth=2, foreground="white")]
        for name, point, offset in zip(
            sites["site"], zip(x, y, strict=True), sheet.label_offsets(x, y), strict=True
        ):
            alignment: Any = {
                "ha": "left" if offset[0] > 0 else "right",
                "va": "bottom" if offset[1] > 0 else "top",
            }
            sheet.axes.annotate(
                short(name, 14),
                point,
                offset,
                textcoords="offset points",
                fontsize=7,
                path_effects=halo,
                zorder=8,
                **alignment,
            )
    figure = sheet.finish(page)
    figure.text(0.5 / page[0], 1 - 0.6 / page[1], short(title, 70), fontsize=13, weight="bold")
    figure.text(
        1 - 0.5 / page[0], 1 - 0.6 / page[1], f"Seed {results.provenance['seed']}", ha="right"
    )
    return figure
