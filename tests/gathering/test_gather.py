"""`gather`, against a mirror on loopback."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer
from pytest import approx

import floodcarbon
from floodcarbon.gathering import basin, cover, terrain, weather, web
from floodcarbon.gathering.remote_files import Remote
from floodcarbon.gathering.tiles import DegreeGrid

from helpers import assumed, column, command, first, layer, real, refused, warned, zone_areas
from mirror import POWER, fill_with_valley, made_up_valley

VALLEY = ["gather", "--at=10.5,45.5", "--level=530", "-o", "site"]


def study():
    return tomllib.loads(Path("site/study.toml").read_text())


def predictors(results):
    return column(results["gres_predictors"], "predictor", "value")


@pytest.fixture
def quick(monkeypatch):
    """Leave out the catchment, which takes most of the time."""
    monkeypatch.setattr(basin, "MOST_CELLS", 0)


def test_from_a_point_to_a_result_offline(valley_mirror):
    said = command(*VALLEY, "--flow-m3-per-s=0.5", "--capacity-mw=5", "--generation-gwh=20")
    assert said.err.index(valley_mirror.address[7:]) < said.err.index("MB were downloaded")
    assert said.code == 0 and "Warning" not in said.err
    valley_mirror.fail()
    results = floodcarbon.run("site/study.toml")
    assert not valley_mirror.requests
    assert list(results["summary"]["method"]) == ["gres-2021", "ipcc2019-tier1"]
    assert zone_areas(results)["reservoir"] == approx(45, rel=0.05)
    found = predictors(results)
    # The weather's cell lies 1,000 m above the water.
    assert found["temperature_01_c"] == -1 + 6.5 and found["soil_carbon_kg_per_m2"] == approx(6)
    # Water runs square to the contours, so each side's divide leaves the dam 11.3° upstream.
    assert found["catchment_km2"] == approx(4 * 4 - 2 * 0.4, rel=0.12)
    assert assumed(results, "population")["answer"] == "0"
    assert results.provenance["climate"].startswith("warm_temperate")
    sources = {source["name"]: source for source in study()["sources"]}
    assert len(sources) == 4 and sources["NASA POWER"]["version"] == "v2.10.1, 2001-2025"
    page = results.documents["report.html"]().decode()
    assert all(
        words in page for words in ("DLR e.V.", "ESA WorldCover project", "Poggio", "Langley")
    )


def test_without_a_flow_the_phosphorus_is_typical_and_said_to_be(valley_mirror, quick):
    said = command("gather", "--at=10.5,45.5", "--height=30", "-o", "site")
    assert said.code == 3 and "too large" in said.err and "phosphorus_ug_per_l" in said.err
    results = floodcarbon.run("site/study.toml")
    assert predictors(results)["phosphorus_ug_per_l"] == 10.6
    assert warned(results, "typical phosphorus", "flow_m3_per_s")
    assert first(results, "morphometry")["max_depth_m"] == approx(30, abs=1.5)


def test_the_pool_under_the_trees(mirror, quick):
    """All is forest, so the lowered valley holds what it would at 540 m: (4/3)² as much area."""
    fill_with_valley(mirror).cover(made_up_valley(10.5, 45.5)[0], lambda x, y: np.full(x.shape, 10))
    command(*VALLEY)
    results = floodcarbon.run("site/study.toml")
    canopy = first(results, "canopy")
    assert canopy["forest_percent"] == approx(100) and warned(results, "includes the trees")
    assert canopy["lowered_area_ha"] / canopy["area_ha"] == approx((4 / 3) ** 2, rel=0.04)
    assert canopy["lowered_volume_m3"] / canopy["volume_m3"] == approx((4 / 3) ** 3, rel=0.05)


def test_an_existing_reservoir_from_its_outline(valley_mirror, quick):
    layer(shapely.box(10.502, 45.501, 10.51, 45.506), 4326).to_file("lake.gpkg")
    said = command("gather", "--outline=lake.gpkg", "-o", "site")
    assert "max_depth_m" in said.err and study()["emissions"]["methods"] == ["ipcc2019-tier1"]
    command(
        "gather", "--outline=lake.gpkg", "--max-depth=20", "--age=40", "-o", "site", "--overwrite"
    )
    assert first(floodcarbon.run("site/study.toml"), "summary")["method"] == "gres-2021"
    assert Path("site/study_earlier.toml").exists()


def test_tile_names_in_all_four_hemispheres():
    for (west, south), name in {
        (-47, -1): "S01_00_W047",
        (-4, 36): "N36_00_W004",
        (6, 0): "N00_00_E006",
        (181, -17): "S17_00_W179",
        (147, -43): "S43_00_E147",
    }.items():
        tile = f"Copernicus_DSM_COG_10_{name}_00_DEM"
        assert (
            terrain.tile_url(west, south, 30)
            == f"https://copernicus-dem-30m.s3.amazonaws.com/{tile}/{tile}.tif"
        )
    for (x, y), name in {
        (-70.6, -33.9): "S36W072",
        (6.6, 0.25): "N00E006",
        (-0.1, 2.9): "N00W003",
        (27.9, -0.1): "S03E027",
    }.items():
        ((west, south, _),) = DegreeGrid.over((x, y, x + 0.01, y + 0.01), 100, 100).tiles(3)
        assert cover.tile_url(west, south).endswith(f"_v200_{name}_Map.tif")


@pytest.mark.parametrize(
    "longitude, latitude", [(-47.003, -1.003), (7.995, 49.996), (179.995, 64.5)]
)
def test_a_pool_across_a_corner_across_50_north_and_across_180(mirror, quick, longitude, latitude):
    mirror.terrain(*made_up_valley(longitude, latitude), sizes_m=[30])
    said = command("gather", f"--at={longitude},{latitude}", "--level=530", "-o", "site")
    assert "The land cover could not" in said.err and "The weather could not" in said.err
    assert zone_areas(floodcarbon.run("site/study.toml"))["reservoir"] == approx(45, rel=0.05)


def test_a_missing_tile_is_taken_from_the_90_m_dem_and_never_for_sea(mirror, quick):
    bounds, height_at = made_up_valley(10.995, 45.5)
    mirror.terrain(bounds, height_at)
    mirror.fail(["COG_10_N45_00_E011", 403, 99])
    arguments = ["gather", "--at=10.995,45.5", "--level=530", "-o"]
    assert "no 30 m tile at N45 E011" in command(*arguments, "site").err
    assert zone_areas(floodcarbon.run("site/study.toml"))["reservoir"] == approx(45, rel=0.07)
    mirror.fail(["N45_00_E011", 404, 99])
    assert "meets nodata" in command(*arguments, "other").err and not Path("other").exists()


@pytest.mark.parametrize("fault", [429, 503, "cut", "damaged", "page", "no ranges", "silent"])
def test_a_passing_fault_changes_no_height(valley_mirror, monkeypatch, pauses, fault):
    monkeypatch.setattr(web, "TIMEOUT_S", 0.3 if fault == "silent" else 30)
    grid = terrain.grid_over((10.45, 45.45, 10.55, 45.55), 30, 45.5)
    times = 1 if fault in ("damaged", "page", "silent") else 3
    valley_mirror.fail(["COG_10.*bytes=" + ("0-" if fault == "page" else "[1-9]"), fault, times])
    heights = terrain.heights_m(Remote(web.Web()), grid, 30)
    assert heights == approx(
        made_up_valley(10.5, 45.5)[1](*np.meshgrid(grid.longitudes, grid.latitudes)), abs=1e-3
    )
    assert pauses == ([1, 2, 4][:times] if fault in (429, 503, "cut", "silent") else [])


@pytest.mark.parametrize(
    "source, fault, remedy",
    [
        ("isric", 500, "soil_carbon_kg_per_m2"),
        ("isric.*tif", "page", "soil_carbon_kg_per_m2"),
        ("nasa", "cut", "monthly_temperature_c"),
        ("nasa", "elsewhere", "another server"),
        ("worldcover", 429, "layer under [cover]"),
    ],
)
def test_if_one_source_fails_the_rest_still_runs(valley_mirror, quick, source, fault, remedy):
    valley_mirror.fail([source, fault, 99])
    said = command(*VALLEY)
    assert said.code == 3 and remedy in said.err and len(study()["sources"]) == 3
    methods = list(floodcarbon.run("site/study.toml")["summary"]["method"])
    assert ("gres-2021" in methods) == ("isric" in source)


def test_without_the_terrain_the_rest_is_kept_and_a_second_try_resumes(valley_mirror, quick):
    valley_mirror.fail(["COG_10.*bytes=[1-9]", "cut", 99])
    assert "give your own DEM" in command(*VALLEY).err
    assert "dem" not in study()["terrain"] and study()["cover"] and study()["gres"]["wind_m_per_s"]
    valley_mirror.fail()
    command(*VALLEY, "--overwrite")
    valley_mirror.fail()
    command(*VALLEY, "--overwrite")
    assert study()["terrain"]["dem"] == "inputs/dem.tif"
    assert all(request.endswith("bytes=0-65535") for request in valley_mirror.requests)


def test_a_proxy_is_used(valley_mirror, monkeypatch):
    monkeypatch.setenv(web.MIRROR, "http://127.0.0.1:1")
    monkeypatch.setenv("http_proxy", valley_mirror.address)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    assert weather.weather_at(Remote(web.Web()), 10.5, 45.5).cell_height_m == 1530
    assert valley_mirror.requests[0].startswith(f"http://127.0.0.1:1/{POWER}?parameters=T2M,")


def test_a_mosaic_s_member_on_another_server_is_not_fetched(mirror, quick):
    fill_with_valley(mirror).soil(10.5, 45.5, 60, member="/vsicurl/http://127.0.0.1:1/a.tif")
    assert "points to another server" in command(*VALLEY).err


def test_nothing_of_the_user_s_is_replaced(valley_mirror, quick):
    floodcarbon.gather("site", at=(10.5, 45.5), level_m=530)
    valley_mirror.fail()
    with refused("already holds a study"):
        floodcarbon.gather("site", at=(10.5, 45.5), level_m=520)
    Path("site/inputs/dem.tif").write_text("corrected")
    with refused("dem.tif, which you added or changed"):
        floodcarbon.gather("site", at=(10.5, 45.5), level_m=520, overwrite=True)
    assert not valley_mirror.requests


def test_fill_values_never_become_data(mirror):
    mirror.weather(500, [10] * 12, [-999.0, *[4] * 11])
    found = weather.weather_at(Remote(web.Web()), 0, 0)
    assert set(found.months) == {"T2M", "WS10M"} and "Jan" in found.gaps["ALLSKY_SFC_SW_DWN"]


def test_each_recorded_reply_of_power():
    def parsed(name):
        return weather.parse_reply(Path(real(f"open_data/power_{name}.json")).read_bytes())

    warm, sunny = parsed("point_t2m_v2.4.2"), parsed("point_radiance_v2.5.9")
    assert (warm.months["T2M"][0], warm.cell_height_m, warm.version) == (
        24.15,
        611.97,
        "v2.4.2, 2001-2020",
    )
    assert sunny.months["ALLSKY_SFC_SW_DWN"][5] == 5.87 and set(sunny.gaps) == {"T2M", "WS10M"}
    assert parsed("regional_fill_v2.10.1").months == {}
    with pytest.raises(web.SourceError, match="maximum of 10 degree"):
        parsed("error")
    cassette = json.loads(Path(real("open_data/power_point_csv_v2.9.4.cassette.json")).read_text())
    with pytest.raises(web.SourceError, match="not the JSON"):
        weather.parse_reply(cassette["http_interactions"][0]["response"]["body"]["string"].encode())


def test_a_real_tile_of_worldcover_by_window_and_by_overview(mirror):
    path = Path(real("open_data/ESA_WorldCover_10m_2021_v200_N00E006_Map.tif"))
    mirror.put(cover.tile_url(6, 0).removeprefix("https://"), path.read_bytes())
    remote = Remote(web.Web())
    fine = cover.classes(remote, cover.grid_over((6.625, 0.25, 6.75, 0.375)))
    with rasterio.open(path) as tile:
        assert (fine == tile.read(1, window=((31_500, 33_000), (7500, 9000)))).all()
    coarse = cover.classes(remote, cover.grid_over((6.625, 0.25, 6.75, 0.375), 40_000))
    assert (coarse == 10).mean() == approx((fine == 10).mean(), abs=0.03)
    assert remote.web.bytes_read < path.stat().st_size / 3


def test_lanjaron_from_gather_and_run_alone(mirror):
    """Its real terrain and cover, rewritten as the sources' tiles. Soil and weather are made up."""
    from scipy.ndimage import map_coordinates

    to_utm = Transformer.from_crs(4326, 25830, always_xy=True).transform

    def sampler(name, order):
        with rasterio.open(real(f"lanjaron/{name}")) as file:
            values, inverse = (
                file.read(1, masked=True).astype(float).filled(np.nan),
                ~file.transform,
            )
        return lambda x, y: map_coordinates(
            values, np.subtract(inverse * to_utm(x, y), 0.5)[::-1], order=order, cval=np.nan
        )

    corine, bounds = sampler("clc.tif", 0), (-3.53, 36.87, -3.39, 37.05)
    mirror.terrain(bounds, sampler("mdt.tif", 1))

    def worldcover(x, y):
        codes = corine(x, y)
        return np.select(
            [codes < limit for limit in (200, 300, 320, 330, 999)], [50, 40, 10, 20, 60]
        )

    mirror.cover(bounds, worldcover)
    longitude, latitude = to_utm(461451.5, 4081800, direction="INVERSE")
    mirror.soil(longitude, latitude, 40)
    mirror.weather(900, [7, 8, 10, 13, 17, 22, 26, 25, 21, 16, 11, 8])
    said = command(
        "gather", f"--at={longitude},{latitude}", "--level=330", "--flow-m3-per-s=3", "-o", "site"
    )
    print(said.err)
    results = floodcarbon.run("site/study.toml")
    assert zone_areas(results)["reservoir"] == approx(177, rel=0.05)
    assert first(results, "summary")["method"] == "gres-2021"
