"""Real terrain and CORINE cover, against values worked out with geopandas and exactextract."""

import json
import re
from pathlib import Path

import pytest
from pytest import approx

import floodcarbon

from helpers import column, command, first, flooded, real, refused, text_file, zone_areas

DAM = {"dam": (461451.5, 4081126.5, 461451.5, 4082401.5), "upstream": (462000, 4082050)}


@pytest.fixture
def expected():
    return json.loads(Path(real("lanjaron/expected.json")).read_text())


def close(values):
    return approx(values, rel=0.002, abs=0.02)


def test_a_study_runs_end_to_end(expected):
    study = f"""
        climate = "warm temperate dry"
        [reservoir]
        outline = '{real("lanjaron/flood_330m.gpkg")}'
        level_m = 330
        [cover]
        layer = '{real("lanjaron/clc.gpkg::clc")}'
        legend = "corine"
        [depth]
        bed = '{real("lanjaron/mdt.tif")}'
    """
    assert command("run", text_file("study.toml", study), "-o", "out").code == 0
    results = floodcarbon.open_results("out")
    assert flooded(results) == close(expected["flooded_ha_from_polygons"])
    assert column(results["areas"], "class", "buffer_ha") == close(
        expected["buffer_30m_ha_from_polygons"]
    )
    assert zone_areas(results) == close(expected["zones_ha"])
    for name in ("volume_m3", "mean_depth_m", "max_depth_m"):
        assert first(results, "morphometry")[name] == close(expected[name])
    # IPCC 2019, warm temperate dry, up to 20 years: 1.70 t CO2-C and 195.6 kg CH4 a hectare.
    assert first(results, "summary")["t_co2e_per_yr"] == close(
        177.136 * (1.70 * 44 / 12 + 0.1956 * 1.09 * 28)
    )
    assert {"report.html", "results.xlsx"} <= set(results.documents)


def test_raster_cover(expected):
    results = floodcarbon.areas(
        real("lanjaron/flood_330m.gpkg"), real("lanjaron/clc.tif"), legend="corine"
    )
    assert flooded(results) == close(expected["flooded_ha_from_raster"])
    assert results["areas"]["buffer_ha"].sum() == close(expected["buffer_30m_total_ha"])


def test_the_layer_of_a_geopackage_is_never_guessed():
    with refused("clc.gpkg", "clc, lanjaron", "::"):
        floodcarbon.areas(real("lanjaron/flood_330m.gpkg"), real("lanjaron/clc.gpkg"))


def test_the_pool_at_330_m(expected):
    shape = first(floodcarbon.flood(real("lanjaron/mdt.tif"), level_m=330, **DAM), "morphometry")
    assert shape["area_ha"] == approx(expected["zones_ha"]["reservoir"], rel=0.03)
    assert shape["volume_m3"] == approx(expected["volume_m3"], rel=0.02)


def test_at_340_m_the_error_names_a_level_that_is_the_highest_to_hold():
    dem = real("lanjaron/mdt.tif")
    with pytest.raises(
        floodcarbon.InputError, match=r"reaches the edge of mdt.tif at \d+,\d+"
    ) as error:
        floodcarbon.flood(dem, level_m=340, **DAM)
    highest = float(re.search(r"holds is ([\d.]+) m", str(error.value))[1])
    assert first(floodcarbon.flood(dem, level_m=highest, **DAM), "morphometry")["area_ha"] > 177
    with refused("edge"):
        floodcarbon.flood(dem, level_m=highest + 0.01, **DAM)


def test_a_study_from_the_dem_the_dam_and_the_cover_alone(expected):
    study = f"""
        climate = "warm temperate dry"
        [reservoir]
        dam = {list(DAM["dam"])}
        level_m = 330
        [terrain]
        dem = '{real("lanjaron/mdt.tif")}'
        [flood]
        upstream = {list(DAM["upstream"])}
        compare_levels_m = [310, 320, 340]
        [cover]
        layer = '{real("lanjaron/clc.tif")}'
        legend = "corine"
    """
    results = floodcarbon.run(text_file("study.toml", study))
    assert (results.save("out") / "levels.png").exists()
    assert sum(flooded(results).values()) == approx(expected["zones_ha"]["reservoir"], rel=0.03)
    levels = results["levels"].set_index("level_m")
    for name in ("area_ha", "volume_m3", "carbon_t_c", "t_co2e_per_yr"):
        assert levels.loc[310, name] < levels.loc[320, name] < levels.loc[330, name]
    assert levels.loc[330, "t_co2e_per_yr"] == first(results, "summary")["t_co2e_per_yr"]
    assert "edge" in levels.loc[340, "message"]
