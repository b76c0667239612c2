"""Registers as they come, ponds and canals, repeats, and the reporting tables."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from pytest import approx

import floodcarbon
from floodcarbon.io.saving import table_writers

from helpers import column, first, layer, real, refused, text_file, warned

OLD_BOREAL = 0.0136 * 1.09 * 28


def inventory(source, **settings):
    usual = {"year": 2020, "flooded_year_field": "year", "climate": "boreal"}
    return floodcarbon.inventory(
        pd.DataFrame(source) if isinstance(source, dict) else source, **usual | settings
    )


def total(results):
    return first(results, "totals_by_year")


def washington(**settings):
    zones = real("many_reservoirs/ipcc_zones.shp")
    register = real("reservoirs/registers/nid_washington.csv")
    return inventory(
        register,
        year=2022,
        flooded_year_field="Year Completed",
        climate=None,
        climate_layer=zones,
        **settings,
    )


def test_washingtons_dams_as_exported():
    results = washington()
    assert total(results)[["reservoirs", "area_ha", "t_co2e_per_yr"]].tolist() == approx(
        [696, 265_975, 830_173], abs=0.5
    )
    assert total(results)["low_t_co2e_per_yr"] < 830_173 < total(results)["high_t_co2e_per_yr"]
    assert warned(results, "341 water bodies", "8 ha") and warned(
        results, "very area", "count_once"
    )
    assert total(washington(id_field="NID ID", count_once="id"))["area_ha"] == approx(
        249_950, abs=0.5
    )


def test_three_decimals_beside_gate_codes():
    results = inventory(
        real("reservoirs/registers/nid_three_decimals.csv"),
        flooded_year_field="Year_Completed",
        climate="auto",
    )
    assert results["reservoirs"]["status"].tolist() == ["ok"] * 8


@pytest.mark.parametrize(
    ("area", "x", "y", "settings", "area_ha"),
    [
        ("AREA_SKM", "LONG_DD", "LAT_DD", {}, 1000),
        ("Reservoir area (km²)", "Decimal degree longitude", "Decimal degree latitude", {}, 1000),
        ("Surface Area (Acres)", "Longitude (DD)", "Latitude (DD)", {}, 4.0468564),
        ("Lake_area", "Pour_long", "Pour_lat", {"area_unit": "km2"}, 1000),
        (
            "size",
            "e",
            "n",
            {"area_field": "size", "area_unit": "ha", "x": "e", "y": "n", "assume_crs": 4326},
            10,
        ),
    ],
)
def test_the_columns_of_known_registers(area, x, y, settings, area_ha):
    register = {area: [10], "Drainage area (km2)": 900, x: -60.0, y: -3.0, "year": 1950}
    row = first(inventory(register, climate=None, **settings), "reservoirs")
    assert (row["area_ha"], row["climate"]) == (approx(area_ha), "tropical_wet")


def test_a_unit_is_never_guessed():
    with refused("Lake_area", "area_unit"):
        inventory({"Lake_area": [10], "year": 1950})
    with refused("says acres"):
        inventory({"A (acres)": [10], "year": 1950}, area_field="A (acres)", area_unit="ha")
    with refused("may multiply"):
        inventory({"Area (mil ha)": [10], "year": 1950})
    assert warned(inventory({"Area (M m2)": [10], "year": 1950}, area_unit="m2"), "may multiply")


@pytest.mark.parametrize(
    ("header", "area_ha"),
    [
        ("Area ('000 ha)", 10_000),
        ("Area (000s ha)", 10_000),
        ("Area (tys. ha)", 10_000),
        ("area_k_ha", 10_000),
        ("Area in thousand hectares", 10_000),
        ("Area (x 1,000 acres)", 4046.8564224),
        ("Reservoir area (1000 m2)", 1),
        ("Area of reservoir (10³ m²)", 1),
        ("Area [10^6 m2]", 1000),
        ("Area (Mio m2)", 1000),
        ("Area in 2000 (ha)", 10),
        ("Area (ha x 1000)", 10_000),
        ("Area at FSL (in sq km)", 1000),
    ],
)
def test_a_multiplier_in_the_header(header, area_ha):
    assert total(inventory({header: [10], "year": 1950}))["area_ha"] == approx(area_ha)


def test_rows_of_totals_and_odd_years_are_questioned():
    rows = {"area_ha": [50, 40, 90, 30, 20, 50, 140], "year": [1970, 1972, 0, 1980, 1990, 0, 0]}
    assert warned(inventory(rows, unknown_year=1975), "rows 3, 6, 7", "totals")
    plain = inventory({"area_ha": [50, 40, 70], "year": [1970, 1972, 0]}, unknown_year=1975)
    assert not warned(plain, "totals")
    assert warned(inventory({"area_ha": [50, 40], "year": [1365, 1390]}), "another calendar")
    assert warned(inventory({"area_ha": [50, 40], "year": [1965, 2105]}), "2105")


def test_more_water_before_than_now_is_a_slip():
    results = inventory({"area_ha": [50, 40], "water_before_ha": [4800, 40], "year": 1950})
    assert results["reservoirs"]["status"].tolist() == ["bad_value", "natural_lake"]


def test_tier_2_takes_each_rows_chlorophyll_and_names_those_without():
    rows = {
        "area_ha": [100, 200, 300, 400],
        "Chl-a (µg/L)": [30, 2, None, None],
        "Trophic status": ["", "", "eutrophic", ""],
        "year": 1950,
    }
    table = inventory(rows, method="ipcc2019-tier2")["reservoirs"]
    assert table["t_co2e_per_yr"][:3].tolist() == approx(
        [OLD_BOREAL * area_ha for area_ha in (100 * 7.8, 200 * 0.52, 300 * 10)]
    )
    assert table["status"][3] == "bad_value"
    factors = pd.DataFrame({"factor": ["downstream_ratio"], "value": 0.1})
    assert warned(inventory(rows, method="ipcc2019-tier2", factors=factors), "(4)", "not adjusted")


def test_a_faulty_row_gives_its_own_cause():
    register = {
        "area_ha": ["", 0, -99, 9, 9, 9, 9],
        "lon": [9, 9, 9, "nine", 9, 9, 0],
        "lat": [50, 50, 50, 50, 95, "", 0],
        "year": 1950,
    }
    messages = inventory(register, climate="auto")["reservoirs"]["message"]
    causes = [
        "missing",
        "is 0",
        "negative",
        "column 'lon': 'nine' is not a coordinate",
        "column 'lat': '95' is not a latitude",
        "lacks its 'lat'",
        "0, 0",
    ]
    assert all(cause in message for cause, message in zip(causes, messages, strict=True))


def test_a_roman_dam():
    assert total(inventory({"area_ha": [100], "year": 284}))["t_co2e_per_yr"] == approx(
        100 * OLD_BOREAL
    )


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ("LAKE_CTRL <> 'Yes'", "23"),
        ('"lake_ctrl" IS NULL', "2"),
        ("area_ha > 50 AND year < 2000", "13"),
    ],
)
def test_a_filter_on_a_table(where, ids):
    path = text_file("r.csv", "area_ha,year,LAKE_CTRL\n100,1950,Yes\n9,1950,\n300,1950,No\n")
    assert "".join(inventory(path, where=where)["reservoirs"]["id"]) == ids
    for wrong in ("\"LAKE_CTL\" <> 'Yes'", "LAKE_CTL = 1", "1); DROP TABLE cells; --"):
        with refused("cannot be filtered", "LAKE_CTRL"):
            inventory(path, where=wrong)


def test_a_no_data_polygon_is_a_gap():
    zones = layer(shapely.box([0, 1], 50, [1, 2], 51), crs=4326, zone=["boreal", "No Data"])
    results = inventory(
        {"area_ha": 10, "lon": [1.1, 1.9], "lat": 50.5, "year": 1950},
        climate=None,
        climate_layer=zones,
    )
    assert results["reservoirs"]["status"].tolist() == ["ok", "no_climate"]


def test_repeats_by_id_and_by_area():
    register = {
        "id": list("aabcd"),
        "area_ha": [100, 100, 250, 250, 250],
        "year": [1990, 1950, 1950, 1950, 1950],
        "lon": [20, 20, 21, 21.01, 24],
        "lat": 66,
    }
    found = {once: inventory(register, count_once=once) for once in (None, "id", "area")}
    assert [total(results)["area_ha"] for results in found.values()] == [950, 850, 600]
    assert (
        warned(found[None], "1 row with the id of another")
        and warned(found["id"], "very area")
        and not found["area"].warnings
    )
    assert found["area"]["reservoirs"]["status"].tolist() == ["repeat", "ok", "ok", "repeat", "ok"]
    assert total(found["area"])["missing_reservoirs"] == 0


def test_a_lake_that_dominates_and_the_water_before():
    register = {
        "name": ["Great", *"abcde"],
        "area_ha": [9000, 100, 200, 300, 400, 500],
        "year": 1950,
    }
    assert warned(inventory(register), "Great", "86%", "natural lake")
    results = inventory(register | {"water_before_ha": [8800, 40, None, None, None, None]})
    assert results["reservoirs"]["status"][0] == "natural_lake" and not warned(results, "86%")
    assert total(results)["t_co2e_per_yr"] == approx(1500 * OLD_BOREAL)
    assert total(results)["anthropogenic_t_co2e_per_yr"] == approx(
        1500 * OLD_BOREAL - 40 * 0.0136 * 28
    )


def test_ponds_and_canals_by_kind_and_by_size():
    register = {
        "area_ha": [100, 2, 3, 4, 5],
        "year": [1950, None, 1950, 1950, 1950],
        "type": ["", "Ponds", "saline pond", "Ditch", ""],
    }
    results = inventory(register, kind_field="type", ponds_under_ha=8)
    assert column(results["totals_by_category"], "category", "ch4_t_per_yr") == approx(
        {
            "flooded land remaining flooded land": 1.36 * 1.09,
            "freshwater ponds": 7 * 0.183,
            "saline ponds": 3 * 0.030,
            "canals and ditches": 4 * 0.416,
        }
    )
    assert pd.notna(total(results)["low_t_co2e_per_yr"]) and not results.warnings
    with refused("no factor for", "IPCC 2019"):
        inventory(register, kind_field="type", method="ipcc2006-tier1")


def test_canals_as_lines_need_no_climate_and_no_year():
    lines = layer([shapely.LineString([(0, y), (2000, y)]) for y in (0, 100)], width_m=[5, None])
    results = floodcarbon.inventory(lines, year=2020, canal_width_m=10)
    assert total(results)[["area_ha", "t_co2e_per_yr"]].tolist() == approx(
        [3, 3 * 0.416 * 28], rel=1e-4
    )
    with refused("lines", "width_m"):
        floodcarbon.inventory(lines[["geometry"]], year=2020)


def test_one_pond():
    results = floodcarbon.emissions(area_ha=2, kind="pond")
    assert (
        results["summary"]["t_co2e_per_yr"].tolist() == approx([2 * 0.183 * 28])
        and not results.warnings
    )
    assert first(results, "summary")["site_high_t_co2e_per_yr"] > 10 * 2 * 0.183 * 28
    assert warned(floodcarbon.emissions(area_ha=2, climate="boreal", age_yr=30), "pond")


def test_the_reporting_rows_by_hand():
    """2,000 ha of old boreal reservoir, 1,000 ha of a young one, and 500 ha of ponds."""
    register = {"area_ha": [2000, 1000, 500], "year": [1950, 2010, 1950], "kind": ["", "", "pond"]}
    results = inventory(register, kind_field="kind", year="2009,2020")
    stocks, gases = (results[name].query("year == 2020") for name in ("crt_4d", "crt_4ii"))
    gases = gases.query("soil == 'mineral'")
    assert stocks["category"].str[:7].tolist() == ["4.D.1.b", "4.D.1.b", "4.D.2.b"]
    assert stocks["total_area_kha"].tolist() == gases["area_kha"].tolist() == [0.5, 2, 1]
    # 0.94 t C/ha is lost on 1 kha: 0.94 kt C, or 3.447 kt CO2.
    assert (
        stocks["mineral_soils_kt_c"].tolist()
        == stocks["mineral_soils_t_c_per_ha"].tolist()
        == ["NA", "NA", approx(-0.94)]
    )
    assert stocks["net_co2_kt"].iloc[2] == approx(3.446667) and gases["co2_kt"].tolist() == [
        "NA",
        "NA",
        "IE",
    ]
    # 183 kg/ha on 500 ha; 13.6 and 27.7 kg/ha, with 9% more below the dam.
    assert gases["ch4_kt"].tolist() == approx([0.0915, 0.029648, 0.030193])
    assert gases["ch4_kg_per_ha"].tolist() == approx([183, 14.824, 30.193]) and set(
        gases["n2o_kt"]
    ) == {"NE"}
    assert approx(results["totals_by_year"]["t_co2e_per_yr"].iloc[1]) == 1000 * (
        3.446667 + 28 * 0.151341
    )
    assert results["crt_4d"].query("year == 2009")["net_co2_kt"].iloc[-1] == "NO"
    sheet = openpyxl.load_workbook(io.BytesIO(results.documents["results.xlsx"]()))["crt_4d"]
    assert list(sheet.values)[-1][-1] == approx(3.446667)


def test_the_report_says_when_the_workbook_is_cut_short(monkeypatch):
    monkeypatch.setattr(table_writers, "MOST_SHEET_ROWS", 40)
    page = (
        inventory({"area_ha": np.arange(10, 60), "year": 1950}).documents["report.html"]().decode()
    )
    assert "first 40 rows of reservoirs" in page and "results.xlsx hold every" not in page


def test_a_header_that_is_nearly_a_detail_is_told_what_that_must_hold():
    register = {"area_ha": [100], "year": 2015}
    nearly = inventory(register | {"ice_free_days": 200}, method="ipcc2006-tier1")
    assert warned(nearly, "'ice_free_days' was not read", "If it holds the days a year under ice")
    unrelated = inventory(register | {"iceland_id": 7}, method="ipcc2006-tier1")
    assert not warned(unrelated, "was not read")


def test_one_reservoir_is_not_called_reservoirs():
    results = inventory({"area_ha": [100], "year": [None]}, unknown_year=1950)
    page = results.documents["report.html"]().decode()
    assert "no year of flooding for 1 reservoir," in page
    assert "1 reservoirs" not in page and "1 rows" not in page
