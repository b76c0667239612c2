"""What the panel shows of a result, and how its form fits a laptop, in real QGIS."""

import json
import os
import tomllib
from pathlib import Path

import pytest

import floodcarbon

pytestmark = pytest.mark.usefixtures("files")
STUDY = """climate = "boreal"
[reservoir]
dam = [501000, 5902200, 501000, 5903800]
level_m = 630
age_yr = 1
capacity_mw = 30
generation_gwh_per_yr = 130
[terrain]
dem = "terrain.tif"
[flood]
compare_levels_m = [620]
[cover]
layer = "tem.gpkg"
crosswalk = "crosswalk.csv"
legend = "eosd"
"""
OPEN = (
    "desk = new_desk()\ndesk.panel.open(Path('study.toml').absolute())\npage = desk.panel.results\n"
)


def test_results_list_the_levels_name_and_compare_runs_and_take_another_answer(qgis):
    Path("study.toml").write_text(STUDY)
    figures, layers = qgis(f"""{OPEN}desk.run()
[page.figures.text(), [layer.name() for layer in project.mapLayers().values()]]""")
    assert all(text in figures for text in ("Volume", "IPCC 2019 Tier 1", "620 m", "EU Taxonomy"))
    assert "Shorelines" in layers
    name, compared, ticked, deep = qgis("""
        desk.panel.tabs.setCurrentIndex(0)
        desk.type('reservoir.level_m', '625')
        desk.run()
        name = page.earlier.currentText()
        page.other.setCurrentIndex(2)
        compared = page.figures.text()
        page.earlier.setCurrentIndex(1)
        ticked = [group.itemVisibilityChecked() for group in project.layerTreeRoot().findGroups()]
        legend = project.mapLayersByName('Zones')[0].renderer().categories()
        [name, compared, ticked, [category.label() for category in legend]]
    """)
    assert name.startswith("2. ") and ": 625" in name
    assert all(text in compared for text in ("The other", "625 m", "630 m"))
    assert ticked == [False, True]
    assert "Deep, 20 m or more" in deep
    stale = qgis("""
        box = page.assumptions.controls['shares']
        box.setCurrentIndex(box.findData('fractions'))
        stale = page.stale.text()
        desk.press('Save')
        stale
    """)
    assert "the form" in stale
    assert (
        tomllib.loads(Path("study.toml").read_text())["cover"]["layer"]
        == "tem.gpkg|shares=fractions"
    )


def test_the_form_folds_and_marks_all_that_g_res_lacks_at_once(qgis):
    Path("study.toml").write_text(STUDY + '[emissions]\nmethods = ["gres-2021"]')
    said = qgis(f"{OPEN}desk.settle()")
    assert "NASA POWER" in said["gres.monthly_temperature_c"]
    assert {"gres.radiance_kwh_per_m2_day", "gres.phosphorus_ug_per_l"} <= set(said)
    before, after, title = qgis("""
        group, before = desk.panel.form.groups['G-res'], desk.shown()
        group.header.click()
        [before, desk.shown(), group.header.text()]
    """)
    assert "reservoir.flow_m3_per_s" in before
    assert not any(place.startswith("gres.") for place in after)
    assert "to fix" in title


def test_a_click_shows_the_height_and_a_renamed_layer_is_followed(qgis):
    height, name, offers_sites = qgis("""
        dem = project.addMapLayer(QgsRasterLayer(os.path.abspath('terrain.tif'), 'terrain'))
        desk = new_desk()
        desk.choose(desk.panel.start, 'A planned dam')
        desk.canvas.setDestinationCrs(dem.crs())
        desk.canvas.setExtent(dem.extent())
        desk.choose('terrain.dem', 'terrain')
        desk.click_map('reservoir.dam', 'EPSG:32610', (501000, 5903000))
        height = desk.panel.form.fields['reservoir.dam'].message.text()
        dem.setName('ground')
        name = desk.editor('terrain.dem').widget.currentText()
        desk.choose(desk.panel.start, 'An existing reservoir')
        [height, name, desk.panel.form.groups['Sampling sites'].isVisible()]
    """)
    assert height.startswith("The ground there is at 6")
    assert (name, offers_sites) == ("ground", True)


def test_sites_are_styled_by_status_and_then_by_flux(qgis):
    floodcarbon.sites("outline.gpkg", count=4, reserves=0, seed=1).save("plan")
    labels, date_widget = qgis("""
        layer = QgsVectorLayer(os.path.abspath('plan/layers.gpkg') + '|layername=sites', 'Sites')
        layer.startEditing()
        cells = [('status', 'not_sampled'), ('ch4_mg_per_m2_day', 3), ('ch4_mg_per_m2_day', 300)]
        change, index = layer.changeAttributeValue, layer.fields().indexOf
        [change(fid, index(key), value) for fid, (key, value) in enumerate(cells, 1)]
        context = qgis.core.QgsExpressionContext()
        classes = qgis.core.QgsExpression(layer.renderer().classAttribute())
        sites = list(layer.getFeatures())
        found = [context.setFeature(one) or classes.evaluate(context) for one in sites]
        layer.rollBack()
        [found, layer.editorWidgetSetup(layer.fields().indexOf('visited_on')).type()]
    """)
    assert (labels, date_widget) == (["lost", "low", "high", "base"], "DateTime")


def test_a_log_that_the_review_page_saves_is_picked_up(qgis):
    study = floodcarbon.example("campaign", "campaign").absolute()
    run = Path(
        qgis(f"""
            desk = new_desk()
            desk.panel.open(Path({str(study)!r}))
            desk.run()
            str(desk.panel.results.run.folder)
        """)
    )
    header, first, *rest = (run / "chamber_log.csv").read_text().splitlines()
    cells = first.split(",")
    cells[header.split(",").index("ch4_review")] = "reject"
    saved = run / "chamber_log_reviewed.csv"
    saved.write_text("\n".join([header, ",".join(cells), *rest]) + "\n")
    os.utime(saved, (saved.stat().st_atime, saved.stat().st_mtime + 5))
    said = qgis("wait(lambda: 'your review' in desk.panel.status.text())\ndesk.run()['chamber']")
    assert "rejected on review" in json.dumps(said)
    assert "field/chamber_log_reviewed.csv" in study.read_text()


def test_the_dock_comes_back_after_a_restart_unless_it_was_closed(qgis):
    qgis("""
        from unittest.mock import MagicMock
        from floodcarbon_qgis.plugin import Plugin
        iface = MagicMock()
        iface.mapCanvas.return_value = canvas = QgsMapCanvas()
        None
    """)
    start = "plugin = Plugin(iface); plugin.initProcessing = lambda: None; plugin.initGui()"
    is_back = [
        qgis(f"{start}; is_back = plugin.panel is not None; {then}; plugin.unload()\nis_back")
        for then in ("plugin.show_panel()", "plugin.panel.close()", "pass")
    ]
    assert is_back == [False, True, False]
