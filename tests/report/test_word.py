"""report.docx, and the shading of the maps that it shares with the page."""

import html
import io
import re

import docx
import numpy as np
import pytest
import rasterio

import floodcarbon

from helpers import text_file

HOSTILE = "R&D <w:br/> {PAGE} $x$"


@pytest.fixture(scope="module")
def of_site_c(site_c):
    results = floodcarbon.run(site_c)
    page = html.unescape(results.documents["report.html"]().decode())
    return docx.Document(io.BytesIO(results.documents["report.docx"]())), page


def texts(document, style):
    return [
        "".join(paragraph._p.xpath(".//w:t/text()"))
        for paragraph in document.paragraphs
        if paragraph.style.name == style
    ]


def test_it_has_real_headings_methods_and_references(of_site_c):
    document = of_site_c[0]
    headings = texts(document, "Heading 1")
    assert headings[:3] == ["Summary", "What to check", "Results"]
    assert {"Methods", "References"} <= set(headings)
    assert any("Peace River Site C" in title for title in texts(document, "Reference"))
    assert any("counts as 21 tonnes of CO₂" in text for text in texts(document, "Normal"))


def test_it_has_the_page_s_tables_under_captions_that_word_numbers(of_site_c):
    document, page = of_site_c
    captions = [text for text in texts(document, "Caption") if text.startswith("Table")]
    assert captions == re.findall(r'class="caption">([^<]*)', page)
    fields = document.element.xpath("//w:fldSimple/@w:instr")
    assert fields.count("SEQ Table \\* ARABIC") == len(captions)
    assert (
        fields.count("SEQ Figure \\* ARABIC")
        == len(document.inline_shapes)
        == page.count("<figure>")
    )
    cells = [
        cell.text for table in document.tables[1:] for row in table.rows[1:] for cell in row.cells
    ]
    assert len(cells) > 500
    assert all(cell in page for cell in cells)


def test_users_text_stays_text_and_a_run_repeats_exactly():
    study = (
        f'name = "{HOSTILE}\\u0007"\nclimate = "boreal"\n[reservoir]\narea_ha = 100\nage_yr = 30'
    )
    path = text_file("study.toml", study)
    once, again = (floodcarbon.run(path).documents["report.docx"]() for _ in range(2))
    assert texts(docx.Document(io.BytesIO(once)), "Title") == [f"{HOSTILE} "]
    assert once == again


def test_a_slope_that_faces_the_sun_is_lit_fully():
    """A made-up plane that dips at 45° to the north-west, where the maps' sun is 45° high."""
    east_m, south_m = np.meshgrid(np.arange(60) * 10.0, np.arange(60) * 10.0)
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine(10, 0, 500_000, 0, -10, 5_000_600)}
    with rasterio.open("dem.tif", "w", "GTiff", 60, 60, 1, dtype="float32", **place) as dem:
        dem.write(100 + (east_m + south_m) / np.sqrt(2), 1)
    ring = [[500_250, 5_000_250], [500_350, 5_000_250], [500_350, 5_000_350], [500_250, 5_000_250]]
    crs = '"crs": {"type": "name", "properties": {"name": "EPSG:32633"}}'
    text_file("pool.geojson", f'{{"type": "Polygon", {crs}, "coordinates": [{ring}]}}')
    study = 'climate = "boreal"\n[reservoir]\noutline = "pool.geojson"\n[terrain]\ndem = "dem.tif"'
    relief = floodcarbon.run(text_file("study.toml", study)).relief
    assert relief.values == pytest.approx(1, abs=1e-3)
