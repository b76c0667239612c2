"""The measured balance of a reservoir of 100 ha, of which 60 are under 20 m deep."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import floodcarbon
from floodcarbon.engine.checklist import Checklist

from helpers import box, column, first, raster, refused, text_file, warned

SHEET = "site,survey,season,year,stratum,role,order,weight_ha,status,"
SHEET += "co2_mg_per_m2_day,ch4_mg_per_m2_day,burial_mg_c_per_m2_day\n"
TERMS = (
    "period,pathway,gas,value,standard_uncertainty,degrees_of_freedom,minimum,maximum,unit,year\n"
)
T = 1e4 * 365 / 1e9  # t/yr for each mg/m²/day on a hectare


def pair(survey, season, area_ha, values, gas, year=2024):
    """Two sites of one stratum."""
    cells = {"co2": "{},,", "ch4": ",{},", "c": ",,{}"}[gas]
    return "".join(
        f"{survey}{season}{n},{survey},{season},{year},all,base,{n},"
        f"{area_ha / 2},sampled,{cells.format(value)}\n"
        for n, value in enumerate(values, 1)
    )


def run(sheet="", terms="", more="", age="age_yr = 30"):
    box(0, 0, 1000, 1000).to_file("outline.gpkg")
    raster("depth.tif", np.array([[5] * 6 + [30] * 4] * 10, np.float32))
    raster("cover.tif", np.array([[10] * 9 + [80]] * 10, np.uint8))
    inputs = f'sheets = ["{text_file("sheet.csv", SHEET + sheet)}"]\n' * bool(
        sheet
    ) + f'terms = "{text_file("terms.csv", TERMS + terms)}"\n' * bool(terms)
    study = f"""
        seasons = [
            {{ name = "wet", start = "01-01", end = "03-14" }},
            {{ name = "dry", start = "03-15", end = "12-31" }},
        ]
        [reservoir]
        outline = "outline.gpkg"
        {age}
        [cover]
        layer = "cover.tif"
        legend = "worldcover"
        buffer_m = 0
        [depth]
        layer = "depth.tif"
        [strata]
        sedimentation_depth_m = 10
        [measured]
        {inputs}{more}
    """
    return floodcarbon.run(text_file("study.toml", study))


def test_a_full_balance_by_hand():
    sheet = pair("chambers", "wet", 100, (900, 1100), "co2") + pair(
        "chambers", "dry", 100, (450, 550), "co2"
    )
    sheet += pair("funnels", "", 60, (10, 30), "ch4") + pair("cores", "", 40, (40, 60), "c")
    terms = (
        "pre,upland,CO2,-200,50,5,,,mg/m2/d,\n"
        "pre,river,CH4,,,,0,6,mg/m2/d,\n"
        "pre,downstream,N2O,0.01,0,,,,t/yr,\n"
    )
    terms += "post,downstream,CO2,12,2,9,,,t/yr,\nunrelated,surface,CO2,20,5,3,,,t/yr,\n"
    text_file(
        "water.csv",
        "structure,position,ch4_mg_per_l,flow_m3_per_s\nT,before,0.05,2\nT,before,0.07,2\nT,after,0.01,2\nT,after,0.03,2\n",
    )
    results = run(
        sheet, terms, 'degassing = "water.csv"\nsedimentation_area_uncertainty_percent = 10'
    )

    # Each line: t CO2e/yr towards the net, its standard uncertainty, and degrees of freedom.
    water = 2 * 31.536 * 28
    lines = np.array([
        (1000 * 0.2 * 100 * T, 100 * 0.2 * 100 * T, 1),  # the wet season is a fifth of the year
        (500 * 0.8 * 100 * T, 50 * 0.8 * 100 * T, 1),
        (20 * 60 * T * 28, 10 * 60 * T * 28, 1),  # bubbles, on the 60 shallow hectares
        (-50 * 40 * T * 44 / 12, 10 * 40 * T * 44 / 12, 1),  # burial
        (0, 0.1 * 50 * 40 * T * 44 / 12, math.inf),  # and its area
        (0.06 * water, 0.01 * water, 1),  # before the turbine
        (-0.02 * water, 0.01 * water, 1),  # after it
        (0, 0.05 * 0.04 * water, 8),  # and its flow
        (12, 2, 9),
        (-20, 5, 3),  # unrelated
        (200 * 90 * T, 50 * 90 * T, 5),  # the upland was a sink
        (-3 * 10 * T * 28, 2 * 10 * T * 28, 8),  # a range of 0 to 6
        (-0.01 * 265, 0, 8),
    ])  # fmt: skip
    net, variance = lines[:, 0].sum(), (lines[:, 1] ** 2).sum()
    degrees = variance**2 / (lines[:, 1] ** 4 / lines[:, 2]).sum()
    summary = first(results, "summary")
    assert summary["t_co2e_per_yr"] == approx(net, rel=1e-6)
    assert (summary["low_t_co2e_per_yr"], summary["high_t_co2e_per_yr"]) == approx(
        stats.t.interval(0.95, degrees, net, variance**0.5), rel=1e-6
    )
    assert summary["without_burial_t_co2e_per_yr"] == approx(net - lines[3, 0], rel=1e-6)
    shares = column(results["uncertainty_budget"], "term", "variance_share")
    assert (shares["post ebullition CH4"], sum(shares.values())) == approx(
        (lines[2, 1] ** 2 / variance, 1), rel=1e-6
    )
    by_gas = results["net_balance"].set_index(["gas", "period"])["t_per_yr"]
    assert by_gas["CH4", "net"] == approx(lines[[2, 5, 6, 11], 0].sum() / 28, rel=1e-6)
    absent = results["measured_terms"].query("status == 'not measured'")
    assert ("post", "diffusion", "CH4") in set(
        zip(absent["period"], absent["pathway"], absent["gas"], strict=True)
    )
    assert absent["t_per_yr"].isna().all()
    assert summary["partial"]
    assert "partial" in summary["basis"]


def test_a_missing_season_is_not_zero():
    results = run(pair("chambers", "wet", 100, (900, 1100), "co2"))
    assert first(results, "summary")["t_co2e_per_yr"] == approx(1000 * 100 * T)
    assert warned(results, "partial", "not measured in dry")


YEARS = (
    "post,diffusion,CO2,100,10,50,,,t/yr,2023\n"
    "post,diffusion,CO2,200,20,50,,,t/yr,2024\n"
    "pre,upland,CO2,30,4,50,,,t/yr,\n"
)


@pytest.mark.parametrize(
    ("how", "net", "variance"), [("mean", 120, 125 + 16), ("inverse-variance", 90, 80 + 16)]
)
def test_years_are_pooled_and_the_time_before_counts_once(how, net, variance):
    row = run(terms=YEARS, more=f'combine_years = "{how}"')["net_balance"].iloc[-1]
    assert (row["t_per_yr"], row["standard_uncertainty_t_per_yr"]) == approx((net, variance**0.5))


def test_a_young_reservoir_s_years_stay_apart():
    assert column(
        run(terms=YEARS, age="age_yr = 12")["summary"], "scenario", "t_co2e_per_yr"
    ) == approx({"2023": 70, "2024": 170})
    with refused("age_yr"):
        run(terms=YEARS, age="")


def test_a_term_given_twice_is_not_added_twice():
    with refused("post ebullition CH4", "twice"):
        run(pair("funnels", "", 60, (10, 30), "ch4"), "post,ebullition,CH4,1,1,,,,t/yr,2024\n")


def test_a_term_without_an_uncertainty_leaves_no_interval():
    results = run(terms="post,diffusion,CO2,100,,,,,t/yr,\n")
    assert math.isnan(first(results, "summary")["low_t_co2e_per_yr"])
    assert warned(results, "no interval")


def test_the_checklist():
    yes = dict.fromkeys(vars(Checklist()), True) | {"eutrophic_lake_before": False}
    assert Checklist().gases is None
    assert Checklist(load_above_natural=False).gases == ()
    assert Checklist(**yes).gases == ("CO2", "CH4", "N2O")
    assert Checklist(**yes | {"hypoxia_risk": False}).gases == ("CO2",)
    assert Checklist(**yes | {"eutrophic_lake_before": True}).gases == ()


def test_the_campaign_example_is_whole_and_raw_readings_reach_it(campaign):
    results = floodcarbon.run(campaign / "study.toml")
    assert not first(results, "summary")["partial"]
    readings = results["chamber"].query("gas == 'CO2' and site.str.startswith('D1')")
    row = (
        results["estimates"]
        .query("pathway == 'downstream' and gas == 'CO2' and season == 'summer'")
        .iloc[0]
    )
    assert row["mean"] == approx(readings["flux_mg_per_m2_day"].mean())


def test_a_structure_missing_from_a_season_is_not_zero():
    rows = "".join(
        f"{structure},{season},{side},2\n"
        for structure, season in (("T", "wet"), ("T", "dry"), ("S", "wet"))
        for side in ("before,0.05", "after,0.01")
    )
    text_file("water.csv", "structure,season,position,ch4_mg_per_l,flow_m3_per_s\n" + rows)
    results = run(more='degassing = "water.csv"')
    assert warned(results, "CH4 dry leaves out S")
    assert warned(results, "extended to the rest", "post degassing CH4")


def test_readings_of_another_year_do_not_fill_the_sheet():
    text_file(
        "funnels.csv",
        "site,year,hours,gas_ml,ch4_percent,area_m2,temperature_c,pressure_kpa\nfunnels1,2025,24,50,60,0.5,20,100\n",
    )
    with refused("funnels1", "not on the field sheets"):
        run(pair("funnels", "", 60, ("", ""), "ch4"), more='funnels = "funnels.csv"')


def test_negative_burial_is_refused():
    with refused("positive"):
        run(terms="post,burial,C,,,,-40,-10,mg/m2/d,\n")


def test_pooled_years_that_disagree_say_so():
    def years(later):
        return run(
            pair("chambers", "", 100, (990, 1010), "co2")
            + pair("chambers", "", 100, later, "co2", 2025)
        )

    assert warned(years((2990, 3010)), "365 in 2024", "1,095 in 2025")
    assert not warned(years((995, 1015)), "years differ")
