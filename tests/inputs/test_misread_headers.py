"""Headers and labels that could be taken for something else."""

import numpy as np
import pytest
import shapely
from pytest import approx

import floodcarbon
from floodcarbon.io.tables.angles import parse_angle

from helpers import disc, first, layer, refused, text_file, warned


def inventory(text, **settings):
    text_file("dams.csv", text)
    return floodcarbon.inventory("dams.csv", **{"year": 2022, "climate": "boreal"} | settings)


@pytest.mark.parametrize(
    "headers, cells, area_ha",
    [
        ("Área de contribuição (km2),Espelho d'água (ha)", "500,70", 70),
        ("Command area (ha),Submergence (ha)", "5000,70", 70),
        ("Surface BV (km2),Surface de la retenue (ha)", "500,70", 70),
        ("Superficie (miles de ha)", "7", 7000),
        ("Reservoir area (kha)", "7", 7000),
    ],
)
def test_the_water_s_area_is_told_from_others(headers, cells, area_ha):
    results = inventory(f"built,{headers}\n1970,{cells}\n")
    assert first(results, "reservoirs")["area_ha"] == area_ha


def test_a_column_with_an_unknown_word_is_taken_only_with_a_warning():
    assert warned(inventory("built,Benefited area (ha)\n1970,70\n"), "may mean something else")
    assert warned(inventory("YEAR,area_ha\n1970,70\n"), "'YEAR' was read as the year of flooding")


def test_square_miles_are_not_read_as_another_unit():
    with refused("square miles", "area_multiplier=2.58999"):
        inventory("built,Reservoir area (sq mi)\n1970,2\n", area_unit="km2")
    results = floodcarbon.inventory(
        "dams.csv|area_multiplier=2.58999", year=2022, climate="boreal", area_unit="km2"
    )
    assert first(results, "reservoirs")["area_ha"] == approx(2 * 640 * 0.40468564, rel=1e-5)


@pytest.mark.parametrize(
    "headers, cells, place",
    [
        ("Latitude (°N),Longitude (°W)", "35.5,90.5", (-90.5, 35.5)),
        ("Latitude (°S),Longitude (°W)", "-15.5,-50.5", (-50.5, -15.5)),
        ("Lat_deg,Lat_min,Lat_sec,Long_deg,Long_min,Long_sec", "46,54,36,-7,30,0", (-7.5, 46.91)),
    ],
)
def test_a_header_s_side_and_columns_of_minutes(headers, cells, place):
    results = inventory(f"built,area_ha,{headers}\n1970,70,{cells}\n", climate=None)
    assert tuple(shapely.get_coordinates(results.layers["reservoirs"].geometry)[0]) == approx(place)


def test_seconds_and_sides_in_letters():
    assert parse_angle("47d15m00s", is_latitude=False, o_is_east=None) == 47.25
    assert parse_angle("47°15'00'' Oeste", is_latitude=False, o_is_east=None) == -47.25


def test_a_table_of_levels_named_as_depths_still_takes_the_level():
    text_file("curve.csv", "RL (m),Area (ha)\n90,0\n95,280\n100,314\n102,330\n")
    results = floodcarbon.zones(layer(disc(1000)), area_table="curve.csv|depth=RL (m)", level_m=100)
    assert first(results, "morphometry")["max_depth_m"] == 10


def test_bands_that_are_labelled_with_their_middles():
    """A cone 15 m deep, in bands of 3 m."""
    circles = [shapely.Point(0, 0).buffer(radius_m, 64) for radius_m in range(1000, -1, -200)]
    bands = shapely.difference(circles[:-1], circles[1:])
    layer(bands, depth_m=np.arange(1.5, 15, 3)).to_file("bands.gpkg")
    assert warned(floodcarbon.zones(layer(disc(1000)), depth="bands.gpkg"), "band_label=middle")
    results = floodcarbon.zones(layer(disc(1000)), depth="bands.gpkg|band_label=middle")
    assert first(results, "morphometry")["volume_m3"] == approx(np.pi * 1e6 * 15 / 3, rel=0.02)
