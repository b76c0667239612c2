"""In real QGIS: field work and the study outlive runs, restarts and moves."""

import shutil
import tomllib
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from pytest import approx

import floodcarbon

from helpers import box, first, layer, text_file

LAKE = "[reservoir]\noutline = 'lake.gpkg'\nage_yr = 30\n"
OPEN = """
    project.addMapLayer(QgsVectorLayer(os.path.abspath('work/lake.gpkg'), 'lake'))
    desk = new_desk()
    desk.panel.open(Path('work/study.toml').absolute())
    project.write(os.path.abspath('work/lake.qgz'))
"""


@pytest.fixture(autouse=True)
def lake():
    Path("work").mkdir()
    box(0, 0, 1000, 1000).to_crs(32632).to_file("work/lake.gpkg")
    text_file("work/study.toml", f"{LAKE}[sites]\ncount = 6\n")


def sheets(folder="work"):
    return tomllib.loads(Path(folder, "study.toml").read_text())["measured"]["sheets"]


def measured(qgis):
    """Run, and give the number of sites with a value, their mean, and the map's layers of sites."""
    estimate, on_map = qgis("[desk.run()['estimates'][0], sites_on_the_map()]")
    return estimate["n"], estimate["mean"], on_map


def test_one_layer_of_sites_through_runs_a_restart_and_a_move(qgis):
    assert qgis(f"{OPEN}\ndesk.run()\n[sites_on_the_map(), desk.panel.results.stale.text()]") == [
        ["field/sites.gpkg"],
        "",
    ]
    qgis("type_in({'S001': 10, 'S002': 20})")  # and not saved
    assert measured(qgis) == (2, approx(15), ["field/sites.gpkg"])
    stale = qgis("""
        project.write()
        reset()
        project.read(os.path.abspath('work/lake.qgz'))
        desk = new_desk()
        project.mapLayersByName('Sites')[0].saveDefaultStyle()
        desk.panel.results.show_staleness()
        desk.panel.results.stale.text()
    """)
    assert stale == ""
    stale = qgis("""
        type_in({'S003': 60}).commitChanges()
        project.mapLayersByName('Sites')[0].setSubsetString("site = 'S004'")
        desk.panel.results.show_staleness()
        desk.panel.results.stale.text()
    """)
    assert "sites.gpkg" in stale
    assert measured(qgis) == (3, approx(30), ["field/sites.gpkg"])
    qgis(
        "project.mapLayersByName('Sites')[0].setSubsetString('')\nproject.write()\nproject.clear()"
    )
    Path("work").rename("moved")
    said = qgis("""
        project.read(os.path.abspath('moved/lake.qgz'))
        [desk.panel.study.parent.name, desk.panel.results.stale.text(), questions]
    """)
    assert said == ["moved", "", []]
    qgis("type_in({'S004': 110})")
    assert measured(qgis) == (4, approx(50), ["field/sites.gpkg"])
    assert qgis("project.layerTreeRoot().children()[0].name()") == "Sites"
    assert sheets("moved") == ["field/sites.gpkg|layername=sites"] and not Path("work").exists()

    assert qgis("desk.panel.draw_new_sites()\ndesk.settle()\nsites_on_the_map()") == [
        "field/sites_2.gpkg"
    ]
    earlier, new = (
        gpd.read_file(f"moved/field/{name}.gpkg", layer="sites") for name in ("sites", "sites_2")
    )
    assert earlier["ch4_mg_per_m2_day"].sum() == 200 and new.distance(earlier).min() > 0


@pytest.mark.parametrize("was_chosen", [True, False])
def test_a_study_of_release_1_1_goes_on_with_the_sites_in_its_old_run(qgis, was_chosen):
    old = "runs/2026-05-01_10-00-00/layers.gpkg"
    floodcarbon.sites("work/lake.gpkg", count=6, seed=4).save(Path("work", old).parent)
    chosen = f"[measured]\nsheets = ['{old}|layername=sites']\n" if was_chosen else ""
    text_file("work/study.toml", f"seed = 4\n{LAKE}[sites]\ncount = 6\n{chosen}")
    qgis(f"""
        source = os.path.abspath('work/{old}') + '|layername=sites'
        project.addMapLayer(QgsVectorLayer(source, 'Sites'))
        {OPEN}""")
    qgis("type_in({'S001': 10, 'S002': 20}).commitChanges()")
    assert measured(qgis) == (2, approx(15), ["field/sites.gpkg"])
    shutil.rmtree(Path("work", old).parent)
    qgis("type_in({'S003': 60})")
    assert measured(qgis) == (3, approx(30), ["field/sites.gpkg"])


def test_a_survey_s_own_sites_and_its_one_log_for_review(qgis):
    times = pd.date_range("2025-06-01 10:00", periods=1500, freq="s")
    closed_s = (times - times[0]).seconds % 500
    rising = pd.DataFrame({"time": times, "ch4_ppm": 2 + 0.001 * closed_s * (closed_s < 300)})
    rising.to_csv("work/record.csv", index=False)
    rows = (f"{site},{times[500 * n]},290,20,0.2,20,100\n" for n, site in enumerate("ABC"))
    header = "site,start,closure_s,volume_l,area_m2,temperature_c,pressure_kpa\n"
    text_file("work/log.csv", header + "".join(rows))
    layer(shapely.points([(100, 100), (500, 500), (900, 100)]), site=list("ABC")).to_file(
        "work/own.gpkg"
    )
    text_file("work/study.toml", LAKE)
    shown = qgis(f"""{OPEN}
        desk.choose(desk.panel.start, 'A field campaign')
        (sheet,), = desk.editor('measured.sheets').rows.values()
        sheet.show_value(os.path.abspath('work/own.gpkg'))
        desk.editor('measured.chambers').show_value(os.path.abspath('work/record.csv'))
        desk.editor('flux.log').show_value(os.path.abspath('work/log.csv'))
        desk.shown()
    """)
    assert shown.index("flux.log") == shown.index("measured.chambers") + 1
    n, mean, _ = measured(qgis)
    mapped = qgis(
        "[[f['site'], f['ch4_mg_per_m2_day']] for f in "
        "project.mapLayersByName('Sites')[0].getFeatures()]"
    )
    # 0.001 ppm/s in 20 L over 0.2 m², at 20 °C and 100 kPa
    flux = 0.001e-6 * 100_000 * 0.02 / (8.314462 * 293.15) / 0.2 * 16e3 * 86_400
    assert (n, mean) == (3, approx(flux, rel=1e-3))
    assert mapped == [[site, approx(flux, rel=1e-3)] for site in "ABC"]

    log = pd.read_csv("work/field/chamber_log.csv")
    log.assign(ch4_review=["", "reject", ""]).to_csv("work/field/chamber_log.csv", index=False)
    assert any("does not read it" in text for text in floodcarbon.run("work/study.toml").warnings)
    assert measured(qgis)[0] == 2
    assert first(floodcarbon.run("work/study.toml"), "estimates")["n"] == 2
    assert [path.name for path in Path("work/field").glob("*.csv")] == ["chamber_log.csv"]


def test_an_edit_marks_the_project_and_is_saved_with_it(qgis):
    assert qgis(f"""{OPEN}
        was_dirty = project.isDirty()
        desk.type('reservoir.age_yr', '31')
        [was_dirty, project.isDirty(), project.write(), project.isDirty()]
    """) == [False, True, True, False]
    assert "age_yr = 31" in Path("work/study.toml").read_text()


def test_no_cancel_is_offered_once_qgis_is_quitting(qgis):
    ((text, buttons),) = qgis(
        f"{OPEN}\ndesk.type('reservoir.age_yr', '31')\ndesk.panel.shut()\nquestions"
    )
    assert "study.toml" in text and sorted(buttons) == ["Discard", "Save"]
    assert "age_yr = 31" in Path("work/study.toml").read_text()


def test_the_study_closes_with_its_project(qgis):
    text_file("work/study.toml", f"{LAKE}[sites]\ncount = 6\nexclude = 'zone.gpkg'\n")
    said = qgis(f"""{OPEN}
        project.clear()
        box = desk.editor('sites.exclude').widget
        offered = [box.itemText(n) for n in range(box.count())]
        [desk.panel.study, desk.panel.form.is_edited, desk.settle()[''], offered, questions]
    """)
    assert said == [None, False, "", [""], []]
    assert qgis("new_desk().panel.study") is None


def test_a_reopened_form_fits_the_dock(qgis):
    beyond = qgis(f"""{OPEN}
        project.addMapLayer(QgsVectorLayer(os.path.abspath('work/lake.gpkg'), 'long name ' * 20))
        desk.run()
        project.write()
        reset()
        project.read(os.path.abspath('work/lake.qgz'))
        desk = new_desk()
        desk.panel.resize(340, 600)
        desk.settle()
        desk.cut_off()
    """)
    assert beyond == []
