"""Processing runs that show no stale results and lose no work, and the sites in the boat."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import floodcarbon

from helpers import QgisError, first, geodesic_ha

pytestmark = pytest.mark.usefixtures("files")
FLOOD = {
    "DEM": "terrain.tif",
    "DAM": "501000,5902200,501000,5903800",
    "UPSTREAM": "501300,5903100",
    "COVER": "cover.tif",
    "LEGEND": "eosd",
    "OUTPUT": "out",
}
LOADED = """
    (cover,), (flood,) = map(project.mapLayersByName, ('Cover', 'Flood'))
    block = cover.dataProvider().block(1, cover.extent(), cover.width(), cover.height())
    cells = [block.value(i) for i in range(cover.width() * cover.height()) if not block.isNoData(i)]
    [len(cells), sum(cells), [feature.geometry().area() / 1e4 for feature in flood.getFeatures()]]
"""


def test_a_second_run_shows_its_own_cells(qgis):
    before = qgis(f"run('flood', dict({FLOOD!r}, LEVEL=640), load=True){LOADED}")
    again = f"run('flood', dict({FLOOD!r}, LEVEL=625, OVERWRITE=True), load=True"
    with pytest.raises(QgisError, match="Cancelled") as cancelled:
        qgis(f"{again}, cancel_after=10)")
    assert "Traceback" not in cancelled.value.args[0] and qgis(LOADED) == before
    count, total, (area_ha,) = qgis(f"{again}){LOADED}")
    saved = floodcarbon.open_results("out")
    cells = saved.rasters["cover"].values
    assert (
        (count, total)
        == (np.isfinite(cells).sum(), np.nansum(cells, dtype=float))
        != tuple(before[:2])
    )
    assert area_ha == approx(first(saved, "morphometry")["area_ha"], rel=0.002)
    assert (
        qgis(
            "[column.typeName() for column in project.mapLayersByName('Morphometry "
            "table')[0].fields()]"
        )[0]
        == "Real"
    )
    assert qgis(f"in_background('flood', dict({FLOOD!r}, LEVEL=630, OVERWRITE=True, LOAD=False))")
    assert qgis("list(legend())") == []


def test_by_default_each_run_has_a_lasting_folder_beside_the_project(qgis):
    call = "run('emissions', dict(AREA_HA=100, CLIMATE='boreal'))"
    answers = qgis(f"project.write(os.path.abspath('mine.qgz'))\n[{call}, {call}]")
    folders = {Path(answer["outputs"]["OUTPUT"]) for answer in answers}
    assert folders == set(Path("floodcarbon/runs").absolute().iterdir()) and len(folders) == 2
    assert any(line.startswith("About ") for line in answers[0]["lines"])


def test_an_edited_study_outlives_cancel_and_replace(qgis):
    call = "run('study', dict(OUTLINE='outline.gpkg', OUTPUT='job', OVERWRITE=True)"
    qgis(f"{call})")
    edited = Path("job/study.toml").read_text() + "# mine\n"
    Path("job/study.toml").write_text(edited)
    with pytest.raises(QgisError):
        qgis(f"{call}, cancel_after=30)")
    assert [path.read_text() for path in Path("job").glob("*.toml")] == [edited]
    assert "is kept as" in qgis(f"{call})")["warnings"][-1]
    assert edited in [path.read_text() for path in Path("job").glob("study_*.toml")]


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("study", {"DEM": "terrain.tif"}, "'Outline of the reservoir'; or 'Elevation model"),
        ("areas", {"OUTLINE": "outline.gpkg"}, "Fill in 'Land cover'"),
        ("study", {"OUTLINE": "outline.gpkg", "METHOD": [6]}, "Rates of the mass balance"),
        ("zones", {"OUTLINE": "outline.gpkg", "BED": "terrain.tif"}, "'Water level at full supply"),
    ],
)
def test_what_is_missing_is_said_in_the_forms_words(qgis, name, values, words):
    with pytest.raises(QgisError, match=words):
        qgis(f"run({name!r}, dict({values!r}, OUTPUT='out'))")


def test_sites_are_filled_in_on_their_form_and_read_back(qgis):
    call = (
        "run('sites', dict(FRAME='outline.gpkg', COUNT=4, SEED=1, OUTPUT='out', OVERWRITE=True), "
        "load=True)"
    )
    kind, choices, locked = qgis(f"""
        {call}
        {call}
        (sites,) = project.mapLayersByName('Sites')
        index = sites.fields().indexOf
        sites.startEditing()
        for fid in (1, 2, 3): sites.changeAttributeValue(fid, index('ch4_mg_per_m2_day'), fid * 2.0)
        sites.changeAttributeValue(4, index('status'), 'non_target')
        setup, config = sites.editorWidgetSetup(index('status')), sites.editFormConfig()
        [setup.type(), setup.config()['map'], config.readOnly(index('weight_ha'))]
    """)
    assert (kind, choices[2], locked) == ("ValueMap", {"Not sampled": "not_sampled"}, True)
    with pytest.raises(QgisError, match="unsaved edits"):
        qgis(call)
    with pytest.raises(QgisError, match="field data"):
        qgis(f"sites.commitChanges()\n{call}")
    qgis(
        "run('estimate', dict(TABLE=sites, VALUE='ch4_mg_per_m2_day', UNIT='mg/m2/d', "
        "OUTPUT='mean'))"
    )
    row, area_ha = (
        pd.read_csv("mean/estimates.csv").iloc[0],
        geodesic_ha(gpd.read_file("outline.gpkg")),
    )
    assert row["total_t_per_yr"] == approx(4 * 0.75 * area_ha * 1e4 * 365 / 1e9, rel=1e-3)


def test_each_help_button_has_its_page(qgis):
    provider = "QgsApplication.processingRegistry().providerById('floodcarbon')"
    for url in qgis(f"[algorithm.helpUrl() for algorithm in {provider}.algorithms()]"):
        page, _, anchor = url.removeprefix("file://").partition("#")
        assert f'id="{anchor}' in Path(page).read_text()
