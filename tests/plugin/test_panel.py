"""The study panel's real widgets, in real QGIS."""

import tomllib
from pathlib import Path

import geopandas as gpd
import pytest
from pytest import approx

import floodcarbon
from floodcarbon.study.schema import Study, section_in

from helpers import first, geodesic_ha, zone_areas
from mirror import Mirror, fill_with_valley

pytestmark = pytest.mark.usefixtures("files")
PROJECT = """
    project.addMapLayer(QgsRasterLayer(os.path.abspath('terrain.tif'), 'terrain'))
    project.addMapLayer(QgsRasterLayer(os.path.abspath('cover.tif'), 'cover'))
    project.addMapLayer(QgsVectorLayer(os.path.abspath('outline.gpkg'), 'outline'))
    project.write(os.path.abspath('valley.qgz'))
    desk = new_desk()
"""


def study(path="floodcarbon/study/study.toml"):
    return tomllib.loads(Path(path).read_text())


def test_a_planned_dam_from_clicks_to_a_report_and_its_earlier_runs(qgis):
    said = qgis(f"""{PROJECT}
        desk.choose(desk.panel.start, 'A planned dam')
        [desk.settle(), desk.shown(), desk.panel.buttons['Run'].isEnabled()]
    """)
    assert set(said[0]) == {
        "",
        "terrain.dem",
        "reservoir.dam",
        "reservoir.level_m",
    }
    assert len(said[1]) <= 11 and not said[2]
    said = qgis("""
        desk.canvas.setDestinationCrs(QgsCoordinateReferenceSystem('EPSG:3857'))
        dem, settings = project.mapLayersByName('terrain')[0], desk.canvas.mapSettings()
        desk.canvas.setExtent(settings.layerExtentToOutputExtent(dem, dem.extent()))
        desk.choose('terrain.dem', 'terrain')
        desk.click_map('reservoir.dam', 'EPSG:32610', (501000, 5902200), (501000, 5903800))
        desk.choose('cover.layer', 'cover')
        desk.choose('cover.legend', 'NLCD (United States)')
        desk.type('reservoir.level_m', '640')
        desk.type('reservoir.generation_gwh_per_yr', '-5')
        desk.settle()
    """)
    assert "greater than" in said["reservoir.generation_gwh_per_yr"]
    said = qgis("desk.type('reservoir.generation_gwh_per_yr', '')\ndesk.settle()")
    assert "legend nlcd lacks" in said["cover.legend"] and not Path("floodcarbon").exists()
    assert qgis("desk.choose('cover.legend', 'EOSD (Canada)')\ndesk.settle()")[""].startswith(
        "Ready"
    )
    figure, about, buttons = qgis("""
        desk.press('Run')
        desk.settle()
        page = desk.panel.results
        shown = [button.text() for button in page.buttons.values() if button.isVisible()]
        [page.figure.text(), page.about.text(), shown]
    """)
    assert study()["terrain"]["dem"] == "../../terrain.tif"
    results = floodcarbon.run("floodcarbon/study/study.toml")
    assert zone_areas(results)["reservoir"] == approx(
        geodesic_ha(gpd.read_file("outline.gpkg")), rel=0.01
    )
    assert first(results, "headline")["figure"] in figure and "67% prediction interval" in about
    assert buttons[:3] == ["Report", "Report for Word", "Workbook"]
    assert "the form" in qgis("""
        desk.panel.tabs.setCurrentIndex(0)
        desk.type('reservoir.level_m', '630')
        desk.panel.tabs.setCurrentIndex(1)
        page.stale.text()
    """)
    ticked = qgis("""
        desk.press('Run')
        desk.settle()
        [group.itemVisibilityChecked() for group in project.layerTreeRoot().findGroups()]
    """)
    assert ticked == [True, False]
    count, stale, level = qgis("""
        project.write()
        reset()
        project.read(os.path.abspath('valley.qgz'))
        desk = new_desk()
        page = desk.panel.results
        page.earlier.setCurrentIndex(1)
        [page.earlier.count(), page.stale.text(), desk.editor('reservoir.level_m').value()]
    """)
    assert (count, level) == (2, 630) and "study.toml" in stale


@pytest.mark.parametrize("name", ["valley", "site-c", "campaign"])
def test_opening_and_saving_changes_only_what_was_edited(qgis, name):
    path = floodcarbon.example(name, name).absolute()
    before, title = path.read_text(), study(path)["name"]
    qgis(f"""
        desk = new_desk()
        desk.panel.open(Path({str(path)!r}))
        desk.press('Save')
    """)
    assert path.read_text() == before
    qgis("desk.type('name', 'Another')\ndesk.press('Save')")
    assert path.read_text() == before.replace(title, "Another")


def test_scenarios_seasons_and_a_campaign_on_a_drawn_outline(qgis):
    said = qgis(f"""{PROJECT}
        desk.choose(desk.panel.start, 'A field campaign')
        project.mapLayersByName('outline')[0].setSubsetString('1 = 1')
        desk.choose('reservoir.outline', 'outline')
        desk.type('reservoir.age_yr', '25')
        desk.show_all('Campaign by survey and season')
        desk.show_all('Emissions')
        desk.type('campaign.year', '2026')
        desk.type('campaign.chambers', '6')
        seasons = desk.editor('seasons')
        for _ in range(2): seasons.adder.click()
        desk.settle()
        cells = [cell for row in seasons.rows.values() for cell in row]
        for pair in zip(cells, 'wet 01-01 06-30 dry 07-01 12-31'.split()): desk.type(*pair)
        desk.tick('Mass balance (Tier 3)')
        desk.settle()
    """)
    assert "needs 'Mass balance'" in said["mass_balance.parameter_set"]
    said = qgis("""
        desk.show_all('Land cover')
        desk.choose('cover.layer', 'cover')
        desk.choose('cover.legend', 'EOSD (Canada)')
        desk.choose('mass_balance.parameter_set', 'Site C study, 2009 (boreal)')
        desk.editor('mass_balance.scenarios').adder.click()
        desk.settle()
        (name, rate, value), = desk.editor('mass_balance.scenarios').rows.values()
        desk.type(name, 'cleared'), desk.type(value, '0,8')
        rate.widget.setCurrentIndex(rate.widget.findData('cleared_fraction'))
        desk.press('Run')
        desk.settle()
    """)
    assert said == {"": ""}
    saved = study()
    assert saved["mass_balance"]["scenarios"] == {"cleared": {"cleared_fraction": 0.8}}
    assert saved["seasons"][1] == {"name": "dry", "start": "07-01", "end": "12-31"}
    assert saved["reservoir"]["outline"] == "inputs/outline.gpkg"
    assert "12 sites" in qgis("desk.panel.results.about.text()")
    assert qgis("desk.panel.results.buttons['sites.gpx'].isVisible()")


def test_cancel_leaves_no_run(qgis):
    said = qgis("""
        desk = new_desk()
        desk.panel.open(Path('study.toml').absolute())
        desk.press('Run')
        wait(lambda: desk.panel.bar.value() > 10)
        desk.press('Cancel')
        desk.settle()
    """)
    assert said == {"": "Cancelled."} and not list(Path().glob("runs/*"))


def test_every_key_of_a_study_has_a_field(qgis):
    def places(section, above=""):
        for key, info in section.model_fields.items():
            inner = section_in(info.annotation)
            yield from (
                places(inner, f"{above}{key}.") if inner and info.default != [] else [above + key]
            )

    assert set(places(Study)) - set(qgis("list(new_desk().panel.form.fields)")) == {
        "format_version",
        "flux.kind",
        "flux.table",
    }


def test_from_a_click_to_a_result_with_public_data_through_qgis_s_proxy(qgis):
    with fill_with_valley(Mirror("mirror")).serving() as mirror:
        mirror.fail(["COG_10", 429, 1])
        said = qgis(f"""
            project.write(os.path.abspath('empty.qgz'))
            proxy = dict(proxyEnabled=True, proxyHost='127.0.0.1', proxyType='HttpProxy')
            proxy['proxyPort'] = {mirror.address.split(":")[2]}
            for key, value in proxy.items(): QgsSettings().setValue('proxy/' + key, value)
            for name in ('no_proxy', 'NO_PROXY'): os.environ.pop(name, None)
            desk = new_desk()
            desk.choose(desk.panel.start, 'A planned dam')
            desk.canvas.setDestinationCrs(QgsCoordinateReferenceSystem('EPSG:4326'))
            desk.canvas.setExtent(QgsRectangle(10.49, 45.49, 10.51, 45.51))
            desk.click_map('reservoir.dam', 'EPSG:4326', (10.5, 45.5))
            desk.type('reservoir.level_m', '530')
            desk.type('flood.compare_levels_m', '520')
            desk.press('Get public data')
            wait(lambda: 'Trying again' in desk.panel.status.text())
            desk.press('Cancel')
            desk.settle()['']
        """)
        assert said == "Cancelled." and not Path("floodcarbon").exists()
        tables = qgis("""
            desk.press('Get public data')
            desk.settle()
            QgsSettings().remove('proxy')
            desk.run()
        """)
    assert mirror.requests[0].startswith("http://127.0.0.1:1/copernicus")
    assert [row["area_ha"] for row in tables["levels"]] == approx([20, 45], rel=0.06)
    assert tables["summary"][0]["method"] == "gres-2021"
