"""A dam from one point, in valleys whose pools have a closed form, and on real terrain."""

import numpy as np
import pytest
from pytest import approx

import floodcarbon

from helpers import assumed, case, first, real, refused, surface, warned, zone_areas


def valley(bearing_degrees=90, knoll=False):
    """Its floor passes 0,0 at 600 m and rises by 2% on a bearing. Its sides rise by 10%."""
    east, north = np.sin(np.radians(bearing_degrees)), np.cos(np.radians(bearing_degrees))

    def height(x, y):
        ground = 600 + 0.02 * (x * east + y * north) + 0.1 * abs(x * north - y * east)
        return ground + 50 * (knoll & (np.hypot(x, y - 80) < 30))

    return surface("dem.tif", height, 2000, 10)


@pytest.mark.parametrize("bearing, side", [(90, "east"), (200, "south"), (315, "north-west")])
@pytest.mark.parametrize("level", [{"level_m": 620}, {"height_m": 20}])
def test_the_shortest_line_and_the_side_that_the_river_comes_from(bearing, side, level):
    """The pool is a triangle 400 m wide and 1,000 m long."""
    beside_the_river = 40 * np.cos(np.radians(bearing)), -40 * np.sin(np.radians(bearing))
    results = floodcarbon.flood(valley(bearing), dam=beside_the_river, **level)
    depth_m = results.layers["flood"]["level_m"][0] - 600
    assert depth_m == approx(20, abs=0.7)  # no cell's centre lies on the river itself
    assert zone_areas(results)["reservoir"] == approx(20 * (depth_m / 20) ** 2, rel=0.04)
    assert results.layers["dam"].length[0] == approx(400, rel=0.06)
    assert f"put {side}" in assumed(results, "upstream")["evidence"] and not results.warnings


def test_a_dam_does_not_end_on_an_island():
    results = floodcarbon.flood(valley(knoll=True), dam=(0, 0), level_m=620)
    assert zone_areas(results)["reservoir"] == approx(20 - 0.14, rel=0.04)


def test_a_line_needs_no_upstream_point_and_a_drawn_one_holds_the_levels_compared():
    results = floodcarbon.flood(valley(), dam=(0, -300, 0, 300), level_m=620)
    assert zone_areas(results)["reservoir"] == approx(20, rel=0.02)
    levels = floodcarbon.flood(valley(), dam=(0, 0), level_m=620, compare_levels_m=[610, 630])
    assert list(levels["levels"]["area_ha"]) == approx([5, 20, 45], rel=0.04)


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"dam": (0, 0), "level_m": 20}, "ground at the dam is at 600"),
        ({"dam": (0, 0), "level_m": 900}, "No dam at this point can hold"),
        ({"dam": (0, 0), "level_m": 660}, "highest level that holds is 640"),
        ({"dam": (9000, 0), "level_m": 620}, "lies outside"),
        ({"dam": (0, 0), "level_m": 620, "height_m": 20}, "not both"),
        ({"dam": (0, 0)}, "needs the water level"),
    ],
)
def test_a_point_that_cannot_hold_the_level(settings, words):
    with refused(words):
        floodcarbon.flood(valley(), **settings)


def test_lanjaron():
    results = floodcarbon.flood(real("lanjaron/mdt.tif"), dam=(461451.5, 4081800), level_m=330)
    assert zone_areas(results)["reservoir"] == approx(178, rel=0.02)


def test_monthly_temperatures_decide_the_belt():
    """The built-in map alone has this place, in the Sierra Nevada, as cool temperate."""
    place = {
        "area_ha": 100,
        "location": (-3.43, 37.05),
        "climate": "auto",
        "method": "ipcc2019-tier1",
    }
    assert floodcarbon.emissions(**place).provenance["climate"].startswith("cool_temperate")
    for mean_c, belt in {
        17: "warm_temperate",
        19: "tropical",
        9: "cool_temperate",
        -1: "boreal",
    }.items():
        months = [mean_c - 12] * 6 + [mean_c + 12] * 6
        results = floodcarbon.emissions(**place, monthly_temperature_c=months)
        assert results.provenance["climate"].startswith(belt)


@pytest.mark.parametrize(
    "place, belt",
    [
        ((128.2, 26.7), "tropical"),
        ((141.35, 43.0), "cool"),
        ((133.5, 33.7), "warm"),
        ((57.55, -20.3), "tropical"),
        ((-7.0, 62.1), "cool"),
    ],
)
def test_the_map_has_okinawa_hokkaido_shikoku_mauritius_and_the_faroes(place, belt):
    results = floodcarbon.emissions(area_ha=100, location=place, climate="auto")
    assert results.provenance["climate"].startswith(belt)


def test_the_map_has_sao_tome():
    case("layers/small-island-climate")
    results = floodcarbon.carbon(
        "land.geojson", "land.geojson", legend="worldcover", climate="auto"
    )
    assert warned(results, "taken as tropical") and first(results, "carbon")["total_t_c"] > 0
