"""The ranges of one reservoir, the headline, the screening and the built-in climates."""

import math
import re

import numpy as np
import pandas as pd
import pytest

import floodcarbon

from helpers import box, column, command, first, raster, refused, text_file, warned

OLD = {"area_ha": 1000, "climate": "cool temperate", "age_yr": 50, "method": "ipcc2019-tier1"}
RATE = 54 * 1.09 * 28
OHIO = "-83.9,39.4"


def test_methane_scatters_by_a_factor():
    row = first(floodcarbon.emissions(**OLD), "summary")
    ends = [
        row[f"{end}_t_co2e_per_yr"]
        for end in ("site_low", "likely_low", "likely_high", "site_high")
    ]
    assert ends == pytest.approx(
        RATE * 10 ** (0.268 + 0.511 * np.array([-1.96, -0.9674, 0.9674, 1.96])), rel=1e-3
    )
    assert "not this reservoir" in row["interval_covers"]


def test_two_gases_add_as_independent_draws_do():
    row = first(floodcarbon.emissions(**OLD | {"age_yr": 5}), "summary")
    one, other = np.random.default_rng(1).normal(size=(2, 400_000))
    draws = 84.7 * 1.09 * 28 * 10 ** (0.268 + 0.511 * one)
    draws += 3650 * np.sinh(np.arcsinh(1020 * 44 / 12 / 3650) + 0.326 + 0.866 * other)
    ends = [row[f"{end}_t_co2e_per_yr"] for end in ("likely_low", "likely_high", "site_high")]
    assert ends == pytest.approx(np.quantile(draws, [1 / 6, 5 / 6, 0.975]), rel=0.02)
    assert np.mean(draws < row["site_low_t_co2e_per_yr"]) == pytest.approx(0.025, abs=0.002)


def test_lifetime_means():
    results = floodcarbon.emissions(**OLD | {"method": None, "age_yr": 5}, generation_gwh_per_yr=50)
    mean = 0.2 * (1020 * 44 / 12 + 84.7 * 1.09 * 28) + 0.8 * RATE
    rows = results["summary"].set_index("method")
    assert rows.loc["ipcc2019-tier1", "lifetime_t_co2e_per_yr"] == pytest.approx(mean)
    assert rows.loc["ipcc2019-tier1", "lifetime_g_co2e_per_kwh"] == pytest.approx(mean / 50)
    assert math.isnan(rows.loc["ipcc2003-tier1", "lifetime_t_co2e_per_yr"])
    assert rows["site_high_t_co2e_per_yr"].notna().all()


def test_a_young_reservoir_keeps_the_interval_of_a_total():
    register = pd.DataFrame({"area_ha": [1000], "built": [2015]})
    results = floodcarbon.inventory(
        register,
        year=2020,
        flooded_year_field="built",
        climate="boreal",
        area_uncertainty_percent=0,
    )
    methane, co2 = 27.7 * 28, 940 * 44 / 12
    errors = [methane * 1.09 * (19.9 / 13.6 - 1), methane * 0.13, co2 * (1.05 / 0.94 - 1)]
    high = methane * 1.09 + co2 + math.hypot(*errors)
    assert first(results, "totals_by_year")["high_t_co2e_per_yr"] == pytest.approx(high)
    assert any("own assumption" in note for note in results.notes)


def test_alpha_past_the_table_is_warned_of():
    tier2 = OLD | {"method": "ipcc2019-tier2"}
    assert warned(floodcarbon.emissions(**tier2, chlorophyll_ug_per_l=231), "60.1", "39.4")
    assert not warned(floodcarbon.emissions(**tier2, chlorophyll_ug_per_l=20), "39.4")


def test_co2_comes_from_the_soil_only_when_asked():
    young = OLD | {"method": "ipcc2019-tier2", "age_yr": 5, "flooded_land_ha": 900}

    def co2(**settings):
        results = floodcarbon.emissions(**young, **settings)
        return column(results["emissions"], "gas", "t_per_yr")["CO2"], results

    assert co2(trophic_state="mesotrophic")[0] == pytest.approx(1020 * 44 / 12)
    tonnes, results = co2(co2_from_soil=True, soil_t_c_per_ha=80)
    assert tonnes == pytest.approx(900 * 80 * 0.0146 * 44 / 12)
    assert results["sources"]["source"].str.contains("second-hand").any()
    with refused("soil's carbon"):
        co2(co2_from_soil=True)


@pytest.mark.parametrize(
    ("gwh", "verdict"), [(5000, "clearly under"), (40, "undecided"), (0.5, "clearly over")]
)
def test_intensity_against_the_thresholds(gwh, verdict):
    table = floodcarbon.emissions(**OLD, generation_gwh_per_yr=gwh, capacity_mw=102)["screening"]
    intensity = table[table["criterion"] == "lifetime intensity"]
    assert list(intensity["verdict"]) == [verdict] * 3
    assert list(table["verdict"][::2]) == ["clearly over", "clearly over", "undecided"]  # 10.2 W/m²
    assert intensity["sites_needed"].notna().all() == (verdict == "undecided")
    if verdict == "undecided":
        value = intensity["value"].iloc[-1]
        assert intensity["sites_needed"].iloc[-1] == math.ceil(
            (1.96 * 0.71 * value / (value - 50)) ** 2
        )


def test_run_ends_with_the_headline_and_the_report():
    study = 'climate = "cool temperate"\nreservoir = { area_ha = 1000, age_yr = 50 }'
    printed = " ".join(command("run", text_file("study.toml", study)).out.split())
    assert (
        "emits about 1,600 tonnes of CO2 equivalent (CO2e) a year, at an age of 50 years" in printed
    )
    assert "gross figure" in printed
    assert re.search(r"very likely between 300 and 31,000 \(95%\)", printed)
    assert printed.endswith("report.html")


def test_the_example_raises_no_warning(valley):
    results = floodcarbon.run(valley)
    assert results.warnings == []
    assert "gres-2021" in set(results["summary"]["method"])
    assert results["summary"]["site_low_t_co2e_per_yr"].notna().all()


def test_a_study_with_a_place_takes_the_climate_of_the_map():
    box(0, 0, 1000, 1000).to_file("outline.gpkg")  # central Germany
    results = floodcarbon.run(text_file("study.toml", 'reservoir.outline = "outline.gpkg"'))
    assert warned(results, "taken as cool temperate", "built-in map")
    assert first(results, "summary")["method"] == "ipcc2019-tier1"


def test_a_climate_that_is_far_off_is_questioned():
    assert warned(
        floodcarbon.emissions(**OLD | {"climate": "tropical wet"}, location=OHIO), "no such zone"
    )
    assert floodcarbon.emissions(**OLD, location=OHIO).warnings == []
    with refused("needs a place"):
        floodcarbon.emissions(**OLD | {"climate": "auto"})
    with refused("no zone", "smallest islands"):
        floodcarbon.emissions(**OLD | {"climate": "auto"}, location="-30,0")


def test_an_inventory_takes_climates_from_the_map_or_a_raster():
    register = pd.DataFrame(
        {"area_ha": 10, "built": 1950, "longitude": [-60, 10.5, -30], "latitude": [-3, 50.5, 0]}
    )
    settings = {"year": 2020, "flooded_year_field": "built"}
    mapped = floodcarbon.inventory(register, **settings, climate="auto")["reservoirs"]
    assert [zone.split("_")[0] for zone in mapped["climate"]] == ["tropical", "cool", ""]
    assert mapped["status"][2] == "no_climate"
    assert warned(floodcarbon.inventory(register, **settings, climate="boreal"), "any such zone")
    zones = raster("zones.tif", np.array([[7, 9]], np.uint8), 10_000, (-10_000, 5000))
    outline = box(-3000, -1000, 1000, 1000).assign(built=1950)
    totals = floodcarbon.inventory(outline, **settings, climate_layer=zones, workers=1)["totals"]
    expected = {"cool_temperate_moist": 600, "boreal_moist": 200}
    assert column(totals, "climate", "area_ha") == pytest.approx(expected, rel=0.01)
