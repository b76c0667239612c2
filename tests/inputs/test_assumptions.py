"""How assumptions and checks reach the user, and how columns are found and named."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import floodcarbon

from helpers import assumed, box, command, failed_checks, first, raster, refused, text_file, warned

SQUARE = box(0, 0, 1000, 1000)
# 50 mL of gas at 20 °C and 100 kPa, 60% of it CH4, in a day under half a square metre.
FUNNEL_MG_PER_M2_DAY = 100e3 * 50e-6 / (8.314462618 * 293.15) * 0.6 * 16_000 / 0.5


def study(more=""):
    Path("layers").mkdir()
    SQUARE.to_file("layers/lake.gpkg")
    raster("layers/depth.tif", np.full((10, 10), -2, "float32"))
    text = 'climate = "cool temperate"\n[reservoir]\noutline = "layers/lake.gpkg"\nage_yr = 30\n'
    return text_file("study.toml", f'{text}[depth]\nlayer = "layers/depth.tif"\n{more}')


def test_only_what_was_inferred_or_defaulted_is_listed():
    for said in (command("check", study()).err, command("run", "study.toml").err):
        assert "Assumed: depth.tif: Its values are negative" in said
        assert 'To change: "layers/depth.tif|unit=ft"' in said
        assert "coordinate system" not in said
    page = Path("results/report.html").read_text(encoding="utf-8")
    assert "layers/depth.tif|sign=positive" in page and "states its coordinate" not in page
    table = pd.read_csv("results/assumptions.csv")
    assert set(table["basis"]) == {"given", "stated", "inferred", "default"}
    assert list(table)[:6] == ["input", "question", "answer", "basis", "evidence", "to_change"]


def test_a_study_s_own_figures_are_checked():
    results = floodcarbon.run(
        study("[expected]\narea_ha = 102\nvolume_m3 = 610_000\ncatchment_km2 = 9")
    )
    checks = results["checks"].set_index("check")
    assert checks.loc["Area against the expected area_ha", "passed"]
    assert checks.loc["Volume against the expected volume_m3", "found"] == approx(2e6)
    assert failed_checks(results) == ["Volume against the expected volume_m3"]
    assert warned(results, "610,000", "3.3 times", "feet and metres")
    assert warned(results, "catchment_km2", "no effect")


def test_a_check_without_problems_points_to_its_warnings():
    outcome = command("check", study("[expected]\narea_ha = 5\n"))
    count = outcome.err.count("Warning:")
    assert count and f"no problems. Read the {count} warning" in outcome.out


def test_expected_figures_as_an_option():
    SQUARE.to_file("lake.gpkg")
    line = ("zones", "lake.gpkg", "--max-depth", "9", "--expect")
    assert "You expect" not in command(*line, "volume_m3=3e6,max_depth_m=9").err
    assert "You expect 12 m" in command(*line, "max_depth_m=12").err
    assert "You expect 0.04 ha" in command(*line, "area_ha=0.04").err
    assert "Did you mean 'volume_m3'" in command(*line, "volume=3e6").err


@pytest.mark.parametrize("form", ["raster", "points", "table"])
def test_every_form_of_bed_is_checked_against_the_level(form):
    x, y = np.mgrid[50:1000:100, 50:1000:100].reshape(2, -1)
    bed_m = 90 + np.maximum(abs(x - 500), abs(y - 500)) / 50
    given = {
        "raster": {"bed": raster("bed.tif", bed_m.reshape(10, 10).astype("float32"))},
        "points": {"bed": pd.DataFrame({"x": x, "y": y, "elevation_m": bed_m}), "cell_m": 20},
        "table": {"area_table": pd.DataFrame({"level_m": [90, 100], "area_ha": [0, 100]})},
    }[form]
    assert failed_checks(floodcarbon.zones(SQUARE, level_m=100, **given)) == []
    assert failed_checks(floodcarbon.zones(SQUARE, level_m=160, **given)) == [
        "Gap between the input's shallowest depths and the surface"
    ]


def test_a_grid_that_misses_the_deepest_sounding_fails_its_check():
    x, y = np.mgrid[20:1000:40, 20:1000:40].reshape(2, -1)
    depth_m = 3 + 12 * np.exp(-((x - 420) ** 2 + (y - 420) ** 2) / 60**2)
    survey = pd.DataFrame({"x": x, "y": y, "depth_m": depth_m})
    assert failed_checks(floodcarbon.zones(SQUARE, depth=survey, cell_m=5)) == []
    assert warned(floodcarbon.zones(SQUARE, depth=survey, cell_m=300), "deepest value", "15.0 m")


def test_a_misspelt_or_idle_answer_gets_a_message():
    depth = raster("depth.tif", np.full((10, 10), 2, "float32"))
    with refused("Unknown option 'unt=ft'", "Did you mean 'unit'"):
        floodcarbon.zones(SQUARE, depth=f"{depth}|unt=ft")
    with refused("Unknown answer to 'zeros'", "missing, real"):
        floodcarbon.zones(SQUARE, depth=f"{depth}|zeros=maybe")
    assert warned(
        floodcarbon.zones(SQUARE, depth=f"{depth}|spikes=keep"), "'spikes=keep' has no effect"
    )


def test_data_in_memory_takes_answers_too():
    table = pd.DataFrame({"Tiefe": [0, 10], "A": [100, 0]})
    table.attrs["floodcarbon"] = {"area_ha": "A", "unit": "ft"}
    results = floodcarbon.zones(SQUARE, area_table=table)
    assert first(results, "morphometry")["max_depth_m"] == approx(3.048)
    assert results.warnings == []


@pytest.mark.parametrize(
    "header",
    [
        "site,hours,gas_ml,ch4_percent,area_m2,temperature_c,pressure_hpa",
        "Sitio,Horas,Gas (mL),Metano (%),Superficie (m²),Temperatura (°C),Presión (hPa)",
        "Sítio,Horas,Gás (mL),Metano (%),Área (m2),Temperatura (°C),Pressão (hPa)",
        "Site,Heures,Gaz (mL),Méthane (%),Aire (m²),Température (°C),Pression en hPa",
        "Standort,Stunden,Gas (mL),Methan (%),Fläche (qm),Temperatur (°C),Luftdruck (hPa)",
    ],
)
def test_columns_in_five_languages(header):
    results = floodcarbon.flux(
        "funnel", text_file("f.csv", f"Funnels\n{header}\na,24,50,60,0.5,20,1000\n")
    )
    assert first(results, "funnel")["flux_mg_per_m2_day"] == approx(FUNNEL_MG_PER_M2_DAY)
    assert first(results, "funnel")["site"] == "a"


def test_any_column_can_be_named_or_given_as_a_number():
    text_file("f.csv", "A,B,C,D (%),E (cm2),F\na,24,50,60,5000,1000\n")
    with refused(
        "'start'", "'gas_ml'", "'ch4_ppm'", "'area_m2'", "'temperature_c'", "'pressure_kpa'"
    ):
        floodcarbon.flux("funnel", "f.csv")
    named = "f.csv|site=A|hours=B|gas_ml=C|ch4=D (%)|area=E (cm2)|temperature_c=20|pressure_hpa=F"
    results = floodcarbon.flux("funnel", named)
    assert first(results, "funnel")["flux_mg_per_m2_day"] == approx(FUNNEL_MG_PER_M2_DAY)
    assert results.warnings == [] and assumed(results, "pressure")["basis"] == "given"
    with refused("'F' states no known unit", "pressure_kpa=F"):
        floodcarbon.flux("funnel", named.replace("pressure_hpa", "pressure"))
    with refused("another unit than area_m2"):
        floodcarbon.flux("funnel", named.replace("|area=", "|area_m2="))
    with refused("has no column 'G'"):
        floodcarbon.flux("funnel", named.replace("=F", "=G"))


def test_the_first_of_two_columns_is_never_taken_in_silence():
    table = pd.DataFrame({"site": ["a"], "hours": 24, "gas_ml": 50, "ch4_percent": 60})
    table = table.assign(area_m2=0.5, temperature_c=20, water_temp_c=4, pressure_kpa=100)
    row = assumed(floodcarbon.flux("funnel", table), "temperature")
    assert row["basis"] == "inferred" and "'water_temp_c' could be that too" in row["evidence"]


def test_a_column_called_data_is_a_date_only_if_it_holds_dates():
    table = pd.DataFrame({"site": ["a"], "hours": 24, "gas_ml": 50, "ch4_percent": 60})
    air = {"area_m2": 0.5, "temperature_c": 20, "pressure_kpa": 100}
    assert "date" not in floodcarbon.flux("funnel", table.assign(Data="good"), **air)["funnel"]
    dated = floodcarbon.flux("funnel", table.assign(Data="25/12/2024"), **air)
    assert first(dated, "funnel")["date"] == "2024-12-25"


def test_an_error_tells_the_default_that_may_have_caused_it():
    text_file("factors.csv", "factor,value\nметан,60\n", "cp1251")
    with refused("is not one of", "was read as Windows-1252"):
        floodcarbon.emissions(
            area_ha=9, climate="boreal", method="ipcc2019-tier2", factors="factors.csv"
        )
