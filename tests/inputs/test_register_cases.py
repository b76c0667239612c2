"""Made-up registers that were once misread. The totals are worked out from the IPCC factors."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import floodcarbon

from helpers import case, command, failed_checks, layer, refused, text_file, warned

# Tonnes of CO2e a hectare and year, in the cool temperate zone.
OLD = 54 * 1.09 * 28 / 1000
YOUNG = 84.7 * 1.09 * 28 / 1000 + 1.02 * 44 / 12
COOL = {"year": 2022, "flooded_year_field": "built", "climate": "cool_temperate"}


def total(results):
    return results["totals_by_year"].iloc[-1]


def inventory(folder, file="dams.csv", **settings):
    case(f"registers/{folder}")
    return floodcarbon.inventory(file, **COOL | settings)


def test_a_catchment_is_neither_offered_nor_taken_in_silence():
    with pytest.raises(floodcarbon.InputError, match="no column for the water's area") as error:
        inventory("area-column-hint", "catchment_only.csv")
    assert "'Catchment Area (km2)' is something else" in str(error.value)
    assert "Catchment" not in str(error.value).partition("something else")[2]
    named = inventory("area-column-hint", "catchment_only.csv", area_field="Catchment Area (km2)")
    assert warned(named, "catchment and not of the water")


def test_an_area_in_portuguese():
    results = inventory("area-column-hint", "accent.csv", flooded_year_field="ano")
    assert total(results)["t_co2e_per_yr"] == approx(500 * OLD)


def test_the_reservoir_s_area_wins_over_a_bare_one():
    results = inventory("bare-area-column")
    assert total(results)["t_co2e_per_yr"] == approx(1500 * OLD)
    assert warned(results, "'Reservoir area (km2)' was read", "'Area (km2)'", "265,000 ha")


def test_two_columns_that_fit_equally_stop_the_run_unless_they_agree():
    table = pd.DataFrame({"built": [1970], "Lake area (ha)": 100, "Water area (km2)": 2.0})
    with refused("fit equally well", "Lake area (ha)", "area_field"):
        floodcarbon.inventory(table, **COOL)
    table["Water area (km2)"] = 1.0
    assert total(floodcarbon.inventory(table, **COOL))["area_ha"] == 100


def test_coordinates_under_other_names():
    results = inventory("coordinates-not-named", climate=None)
    assert total(results)["t_co2e_per_yr"] == approx((800 * 54 + 500 * 80.3) * 1.09 * 28 / 1000)


def test_all_missing_columns_are_named_at_once():
    said = command("inventory", text_file("dams.csv", "name,size\nA,100\n"), "--year", "2022").err
    assert all(option in said for option in ("--area-field", "--flooded-year-field", "--x", "--y"))


def test_land_that_was_left_out_is_not_estimated():
    results = inventory(
        "crt-not-occurring", "reservoirs.csv", year=2020, climate=None, climate_field="climate"
    )
    [row] = results["crt_4d"].query("category.str.contains('converted')").to_dict("records")
    assert (row["total_area_kha"], row["net_co2_kt"]) == (5, "NE")
    rows = results["crt_4ii"].query("category.str.contains('converted') and soil == 'mineral'")
    assert rows[["area_kha", "ch4_kt"]].values.tolist() == [[5, "NE"]]


def test_dams_are_not_taken_for_canals():
    assert total(inventory("dams-taken-for-canals", "other_language.csv"))[
        "t_co2e_per_yr"
    ] == approx(1500 * OLD)
    gaps = total(inventory("dams-taken-for-canals", "gaps.csv"))
    assert (gaps["area_ha"], gaps["missing_reservoirs"]) == (500, 2)
    assert gaps["t_co2e_per_yr"] == approx(500 * OLD)
    with refused("the water's area"):
        floodcarbon.inventory(pd.read_csv("gaps.csv").drop(columns="Surface area (ha)"), **COOL)


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({}, {}),
        ({"built": 1970}, COOL | {"kind": "canal"}),
        ({"kind": "Ditch", "built": 1970}, COOL),
    ],
)
def test_rows_are_canals_where_something_says_so(columns, settings):
    table = pd.DataFrame({"length_m": [2000], "width_m": 10, **columns})
    results = floodcarbon.inventory(table, **{"year": 2022} | settings)
    assert total(results)["ch4_t_per_yr"] == approx(2 * 0.416)


def test_degrees_minutes_and_seconds():
    written, decimal = (
        inventory("degrees-minutes-seconds", name, climate=None)
        for name in ("dams.csv", "decimal.csv")
    )
    assert written.layers["reservoirs"].geometry.equals(decimal.layers["reservoirs"].geometry)
    assert total(written)["t_co2e_per_yr"] == approx(7330, abs=1)


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("17°30'36\"S", "77°15'0\"W"),
        ("S 17 30.6", "W 77 15"),
        ("-17:30:36", "-77:15:00"),
        ("17-30-36 S", "077-15-00 W"),
        ("17,51° S", "77,25° Oeste"),
        ("17º 30′ 36,0″ Sul", "−77° 15′"),
        ("17d30m36s S", "77d15m0sW"),
    ],
)
def test_ways_to_write_an_angle(latitude, longitude):
    table = pd.DataFrame(
        {"area_ha": [9], "built": 1970, "Latitud": latitude, "Longitud": longitude}
    )
    point = floodcarbon.inventory(table, **COOL).layers["reservoirs"].geometry[0]
    assert (point.x, point.y) == approx((-77.25, -17.51))


@pytest.mark.parametrize("latitude", ["17° 75' 0\"", "17.5° 30'", "-17° N", "17° E", "north"])
def test_an_angle_that_cannot_be_is_shown(latitude):
    table = pd.DataFrame({"area_ha": [9], "built": 1970, "lat": latitude, "lon": 10})
    assert warned(floodcarbon.inventory(table, **COOL), "row 1, column 'lat'", latitude)


def test_files_that_are_not_utf_8_are_called_so():
    case("registers/encoding-not-named")
    with refused("not UTF-8", "Save it as UTF-8"):
        floodcarbon.check("study.toml")
    with refused("not UTF-8", "Save it as UTF-8"):
        floodcarbon.inventory("lake_utf16.geojson", year=2022, kind="pond")
    assert total(floodcarbon.inventory("lake.geojson", year=2022, kind="pond"))["area_ha"] > 0


def test_every_impossible_area_is_named():
    results = inventory("impossible-areas")
    assert warned(results, "6 of the areas", *(f"Dam {number}" for number in range(1, 7)))
    assert len(failed_checks(results)) == 1
    assert warned(floodcarbon.emissions(area_ha=2e6, climate="boreal", age_yr=9), "man-made lake")


def test_what_is_left_out_is_counted_alike_everywhere():
    results = inventory("left-out-counts")
    assert (total(results)["missing_reservoirs"], total(results)["t_co2e_per_yr"]) == (
        1,
        approx(900 * OLD),
    )
    assert warned(results, "leave out 1 of 5", "of unknown area", "row 4, column 'area_ha'")
    assert results["headline"]["caveat"][0] == "Leaves out 1 reservoir of unknown area."


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("capacity_mw > 50", "C"),
        ('50 < "capacity_mw"', "C"),
        ("capacity_mw BETWEEN 10 AND 200", "BC"),
        ("capacity_mw = 'unknown'", "D"),
        ("basin LIKE '%0'", "AD"),
        ("basin LIKE '1_1'", "BC"),
    ],
)
def test_filters_on_numbers_among_words(where, kept):
    results = inventory("where-text-numbers", "reservoirs.csv", where=where)
    assert "".join(results["reservoirs"]["id"]) == kept
    assert warned(results, "'unknown' is no number") == ("50" in where or "BETWEEN" in where)


def test_years_as_written():
    results = inventory("years-as-written", unknown_year=1970)
    assert total(results)["t_co2e_per_yr"] == approx(300 * OLD + 200 * YOUNG)


@pytest.mark.parametrize(
    ("cells", "years"),
    [
        (["1962-1967", "1988-89", "1999/00", "1962 – 67"], [1967, 1989, 2000, 1967]),
        (["2010-05", "2010-11", "05/2010", "201005"], [2010] * 4),
        (["1988-89", "2010-11"], [1989, 2011]),
        (
            ["May 2010", "août 1999", "Dezember 2001", "maio de 1975", "May 5, 1980"],
            [2010, 1999, 2001, 1975, 1980],
        ),
    ],
)
def test_years_with_a_month_or_as_a_span(cells, years):
    results = floodcarbon.inventory(pd.DataFrame({"area_ha": 100, "built": cells}), **COOL)
    assert results["reservoirs"]["flooded_year"].tolist() == years


def test_a_bad_year_shows_its_column_and_cell_on_the_screen():
    text_file("dams.csv", "area_ha,built\n100,1970\n100,before 1950\n")
    said = command(
        "inventory",
        "dams.csv",
        "--year",
        "2022",
        "--climate",
        "boreal",
        "--flooded-year-field",
        "built",
        "--unknown-year",
        "1970",
    )
    assert "row 3, column 'built': 'before 1950'" in said.err and "not needed" not in said.err


def test_an_overlap_is_found_behind_any_number_of_touching_pairs():
    x, y = np.mgrid[0:80, 0:80].reshape(2, -1) / 100  # about 25,000 pairs touch
    cells = shapely.box(x, y, x + 0.01001, y + 0.01001)
    twice = shapely.box(0.791, 0.791, 0.799, 0.799)
    ponds = layer([*cells, twice], 4326)
    assert warned(
        floodcarbon.inventory(ponds, year=2022, kind="pond", workers=1), "6399, 6400 overlap"
    )
