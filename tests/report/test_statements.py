"""The summary says only what its figures bear out."""

import re
from pathlib import Path

import pytest

import floodcarbon

from helpers import case, text_file


def told(results):
    return " ".join(results["overview"]["text"])


def report_of(results):
    results.save("out")
    return Path("out/report.html").read_text("utf-8")


def test_an_inventory_opens_with_its_failed_check_and_the_total_without_that_row():
    case("verdicts/impossible-total-called-too-low")
    results = floodcarbon.inventory(
        "dams.csv", year=2022, flooded_year_field="built", climate="cool_temperate"
    )
    opening = results["overview"]["text"][0]
    assert opening.startswith("A check failed") and "10,500 tonnes" in opening
    assert "too low" not in told(results)


def test_a_study_opens_with_its_failed_check():
    study = 'climate = "boreal"\nreservoir = { area_ha = 2e6, age_yr = 30 }'
    assert told(floodcarbon.run(text_file("study.toml", study))).startswith("A check failed")


def test_the_largest_source_is_net_of_its_natural_part():
    results = floodcarbon.emissions(
        method="gres-2021", area_ha=2000, radiance_kwh_per_m2_day=4.8, max_depth_m=40,
        monthly_temperature_c=[-8, -5, -1, 5, 11, 15, 18, 17, 11, 5, -2, -7], mean_depth_m=15,
        soil_carbon_kg_per_m2=12, river_before_percent=2, phosphorus_ug_per_l=40, age_yr=1,
        flow_m3_per_s=50, intake_depth_m=3, cover_percent="cropland=100",
    )  # fmt: skip
    assert "water's surface, at 1,900 tonnes" in told(results)


def test_stored_timber_is_named_and_the_credit_adds_up_as_printed():
    case("verdicts/clearing-gets-timber-credit")
    text = told(floodcarbon.run("study.toml"))
    assert "storing its timber" in text and "without the stored timber it is 4,800" in text
    found = re.search(r"about ([\d,]+) tonnes.*credit for ([\d,]+).*be about ([\d,]+)\.", text)
    net, credit, without = (int(number.replace(",", "")) for number in found.groups())
    assert net + credit == without


def test_tier_2_says_where_its_co2_exceeds_the_soil():
    def notes(climate):
        settings = {"area_ha": 1000, "flooded_land_ha": 1000, "age_yr": 5, "soil_t_c_per_ha": 50}
        return " ".join(
            floodcarbon.emissions(method="ipcc2019-tier2", climate=climate, **settings).notes
        )

    assert "180%" in notes("tropical dry") and "exceed" not in notes("boreal moist")
    assert "leaves each year" not in notes("tropical dry")


def test_a_negative_total_has_no_shares():
    weather = '"26,26,27,27,27,27,27,27,27,27,26,26",4.7,5,10,2,10,1'
    header = (
        "name,area_ha,cover_percent,monthly_temperature_c,radiance_kwh_per_m2_day,littoral_percent,"
        "soil_carbon_kg_per_m2,river_before_percent,phosphorus_ug_per_l,thermocline_m"
    )
    covers = ["organic_forest", *["forest"] * 4]
    rows = [f"D{n},{900 - 100 * n},{cover}=100,{weather}" for n, cover in enumerate(covers)]
    text = told(floodcarbon.screen(text_file("dams.csv", "\n".join([header, *rows]))))
    assert "Below zero" in text and "together give" not in text


@pytest.mark.slow
def test_the_report_warns_against_adding_the_stock_change_and_carries_the_cautions():
    case("verdicts/stock-change-caption")
    page = report_of(floodcarbon.run("study.toml"))
    assert "Do not add this" in page and "not a method in force" in page


@pytest.mark.slow
def test_a_calibrated_report_has_its_chart_and_the_guideline_s_cautions():
    case("verdicts/measured-old-reservoir")
    page = report_of(floodcarbon.run("study.toml"))
    assert "scaled to pass through the measured years" in page and "ice-out" in page


def test_the_intake_s_level_follows_from_its_depth(valley):
    sheet = floodcarbon.run(valley)["descriptors"].set_index("descriptor")
    assert sheet.loc["intake_level_m", "value"] == 640 - 14
