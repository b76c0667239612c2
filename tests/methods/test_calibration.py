"""A whole year of measurement calibrates a model, and a shorter campaign does not."""

from pathlib import Path

import pytest
from pytest import approx

import floodcarbon

from helpers import case, first, text_file, warned

STUDY = """
climate = "cool temperate moist"
reservoir = {{ area_ha = 1000, age_yr = {age}, generation_gwh_per_yr = 100 }}
emissions.methods = ["measured"]
measured.terms = "terms.csv"
"""
# Tier 1's tonnes a year from 1,000 ha: CO2 for 20 years, and methane up to then and later.
YOUNG_CO2, YOUNG_CH4, OLD_CH4 = 1020 * 44 / 12, 84.7, 54


def calibrated(age, *terms):
    rows = [f"{term},1,t/yr" for term in terms]
    text_file(
        "terms.csv", "\n".join(["year,period,pathway,gas,value,standard_uncertainty,unit", *rows])
    )
    results = floodcarbon.run(text_file("study.toml", STUDY.format(age=age)))
    return results, results["summary"].set_index("method").loc["calibrated"]


def test_measurements_that_agree_with_g_res_leave_its_lifetime_standing():
    case("verdicts/measured-old-reservoir")
    results = floodcarbon.run("study.toml")
    verdict, summary = first(results, "verdicts"), results["summary"]
    assert list(summary["method"]) == ["measured", "gres-2021", "calibrated"]
    assert (verdict["method"], verdict["outcome"]) == ("calibrated", "probably fails")
    assert verdict["g_co2e_per_kwh"] == approx(184, rel=0.02) and not verdict["is_provisional"]
    year_80 = results["timeline"].query("method == 'calibrated' and year == 80").iloc[0]
    assert [year_80["net_t_co2e"], year_80["measured_t_co2e"]] == approx([30_520, 30_520])
    assert "running from 2020" not in " ".join(results["overview"]["text"])


def test_tier_1_is_scaled_where_g_res_did_not_run():
    """The surface gave twice Tier 1's methane. Its 9% below the dam was not measured."""
    results, row = calibrated(30, ",post,diffusion,CH4,40", ",post,ebullition,CH4,68")
    mean_ch4 = 0.2 * YOUNG_CH4 + 0.8 * OLD_CH4
    assert row["t_co2e_per_yr"] == approx(0.2 * YOUNG_CO2 + (2 + 0.09) * mean_ch4 * 28)
    assert not row["is_net"] and first(results, "verdicts")["is_provisional"]


def test_the_range_allows_for_other_years():
    """Methane differs between years by 0.55 in log10, so one in six lies 3.4 times as high."""
    terms = (",post,diffusion,CH4,4000", ",post,ebullition,CH4,6800", ",post,degassing,CH4,900")
    row = calibrated(30, *terms)[1]
    assert row["likely_high_t_co2e_per_yr"] / row["t_co2e_per_yr"] == approx(3.4, rel=0.02)


@pytest.mark.parametrize(("diffusion_t", "multiple"), [(27, 1), (108, 2)])
def test_a_part_of_the_surface_flux_can_raise_the_model_but_not_lower_it(diffusion_t, multiple):
    row = calibrated(30, f",post,diffusion,CH4,{diffusion_t}", ",post,diffusion,CO2,500")[1]
    ch4_t = (multiple + 0.09) * (0.2 * YOUNG_CH4 + 0.8 * OLD_CH4)
    assert row["t_co2e_per_yr"] == approx(0.2 * YOUNG_CO2 + 500 + 28 * ch4_t)


def test_young_years_are_each_set_at_their_own_age():
    """CO2 averages 5,000 t over a baseline of 400 t, and falls to that after 20 years."""
    terms = ("2020,post,diffusion,CO2,6000", "2022,post,diffusion,CO2,4000", ",pre,upland,CO2,400")
    results, row = calibrated(5, *terms)
    ch4_t_co2e = 28 * 1.09 * (0.2 * YOUNG_CH4 + 0.8 * OLD_CH4)
    assert row["t_co2e_per_yr"] == approx(0.2 * 4600 + ch4_t_co2e)
    points = results["timeline"].dropna(subset="measured_t_co2e")
    assert list(points["year"]) == [3, 5]
    assert points["measured_t_co2e"].diff().iloc[1] == approx(-2000)


def test_one_day_is_not_called_a_year():
    case("verdicts/one-day-as-a-year")
    text_file("study.toml", 'climate = "boreal"\n' + Path("study.toml").read_text())
    results = floodcarbon.run("study.toml")
    amount, certainty = results["overview"]["text"][:2]
    assert "one day (15 July 2025)" in amount and "leaves out the other seasons" in certainty
    assert warned(results, "one day", "365") and "calibrated" not in set(
        results["summary"]["method"]
    )


def test_dated_visits_round_the_year_are_a_year():
    case("verdicts/one-day-as-a-year")
    header, *rows = Path("sites.csv").read_text().splitlines()
    dated = [row.replace("2025-07", f"2025-{2 * index + 1:02}") for index, row in enumerate(rows)]
    text_file("sites.csv", "\n".join([header, *dated]))
    text_file("study.toml", 'climate = "boreal"\n' + Path("study.toml").read_text())
    results = floodcarbon.run("study.toml")
    assert not warned(results, "365") and results["summary"]["method"].iloc[-1] == "calibrated"


def test_a_river_measured_before_flooding_does_not_replace_g_res_s_land():
    case("verdicts/measured-old-reservoir")
    *terms, _ = Path("terms.csv").read_text().splitlines()
    means = []
    for before in ([], ["pre,river,CO2,300,30,t/yr"]):
        text_file("terms.csv", "\n".join([*terms, *before]))
        means.append(floodcarbon.run("study.toml")["summary"]["t_co2e_per_yr"].iloc[-1])
    assert means[0] == approx(means[1])
