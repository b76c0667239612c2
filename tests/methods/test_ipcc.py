"""The IPCC methods on 1,000 ha, worked by hand from the published factors."""

import math

import pandas as pd
import pytest
from pytest import approx

import floodcarbon

from helpers import first, refused, text_file, warned


def run(method, climate="boreal", **settings):
    return floodcarbon.emissions(
        **{"method": method, "area_ha": 1000, "climate": climate, "age_yr": 1, **settings}
    )


def tonnes(results):
    return results["emissions"].set_index(["gas", "pathway"])["t_per_yr"].to_dict()


def factors(*rows):
    return pd.DataFrame(rows, columns=["factor", "value", "low", "high", "climate"][: len(rows[0])])


@pytest.mark.parametrize(
    ("climate", "co2_c", "young", "old"),
    [
        ("boreal", 0.94, 27.7, 13.6),
        ("Cool Temperate", 1.02, 84.7, 54.0),
        ("warm-temperate-dry", 1.70, 195.6, 150.9),
        ("warm_temperate_moist", 1.46, 127.5, 80.3),
        ("tropical dry/montane", 2.95, 392.3, 283.7),
        ("tropical wet", 2.77, 251.6, 141.1),
    ],
)
def test_2019_tier_1_in_both_age_classes(climate, co2_c, young, old):
    at_20, at_21 = (run("IPCC2019 Tier 1", climate, age_yr=age) for age in (20, 21))
    assert tonnes(at_20) == approx(
        {
            ("CO2", "surface"): 1000 * co2_c * 44 / 12,
            ("CH4", "surface"): young,
            ("CH4", "downstream"): 0.09 * young,
        }
    )
    assert first(at_21, "summary")["t_co2e_per_yr"] == approx(old * 1.09 * 28)
    assert first(at_21, "summary")["total_t_co2e"] == approx(
        20 * (1000 * co2_c * 44 / 12 + young * 1.09 * 28) + 80 * old * 1.09 * 28
    )


def test_the_interval_joins_the_factor_the_ratio_and_the_area():
    summary = first(run("ipcc2019-tier1", age_yr=30), "summary")
    central = 13.6 * 1.09 * 28
    down = math.hypot((13.6 - 7.3) * 1.09 * 28, 13.6 * (0.09 - 0.05) * 28, 0.1 * central)
    up = math.hypot((19.9 - 13.6) * 1.09 * 28, 13.6 * (0.22 - 0.09) * 28, 0.1 * central)
    assert (summary["low_t_co2e_per_yr"], summary["high_t_co2e_per_yr"]) == approx(
        (central - down, central + up)
    )


def test_an_interval_that_no_source_gives_is_left_empty():
    results = run("ipcc2019-tier2", trophic_state="mesotrophic")
    assert math.isnan(first(results, "summary")["low_t_co2e_per_yr"])
    assert warned(results, "no 95% interval", "trophic adjustment")


@pytest.mark.parametrize(
    ("settings", "alpha"),
    [
        ({"trophic_state": "eutrophic"}, 10),
        ({"chlorophyll_ug_per_l": 5}, 1.3),
        ({"factors": factors(("alpha", 2))}, 2),
    ],
)
def test_2019_tier_2_trophic_adjustment(settings, alpha):
    assert first(run("ipcc2019-tier2", age_yr=30, **settings), "summary")[
        "t_co2e_per_yr"
    ] == approx(alpha * 13.6 * 1.09 * 28)


def test_national_factors_serve_tier_2_in_their_own_climate_only():
    national = factors(
        ("ch4_old_kg_per_ha_yr", 20, 15, 25, "boreal"),
        ("ch4_old_kg_per_ha_yr", 999, 0, 9999, "tropical wet"),
    )
    summary = run(["ipcc2019-tier2", "ipcc2019-tier1"], "boreal dry", age_yr=30, factors=national)[
        "summary"
    ]
    assert list(summary["t_co2e_per_yr"]) == approx([20 * 1.09 * 28, 13.6 * 1.09 * 28])


def test_2006_tier_1_gives_a_range_and_no_interval():
    results = run("ipcc2006-tier1", "tropical wet", ice_days=65, recent_share=0.5)
    assert tonnes(results) == approx(
        {("CO2", "diffusion"): 300 * 44.9 * 0.5, ("CH4", "diffusion"): 300 * 0.63}
    )
    assert math.isnan(first(results, "summary")["high_t_co2e_per_yr"])
    ends = first(results, "ranges")[["minimum_t_co2e_per_yr", "maximum_t_co2e_per_yr"]]
    assert list(ends) == approx([150 * factor + 300 * 0.63 * 28 for factor in (11.5, 90.9)])
    assert tonnes(run("ipcc2006-tier1", age_yr=11))["CO2", "diffusion"] == 0


def test_2006_tier_2_adds_the_ice_season():
    results = run(
        "ipcc2006-tier2",
        ice_days=165,
        factors=factors(("co2_diffusion_kg_per_ha_day", 10), ("co2_ice_kg_per_ha_day", 2)),
    )
    assert (tonnes(results)["CO2", "diffusion"], tonnes(results)["CO2", "ice_cover"]) == approx(
        (2000, 330)
    )


def test_2003_tier_2_with_ice_turbines_and_a_spillway():
    degassing = {
        "turbine_flow_m3_per_s": 100,
        "spillway_flow_m3_per_s": 10,
        "ch4_intake_mg_per_l": 0.5,
        "ch4_spillway_mg_per_l": 0.2,
        "ch4_outflow_mg_per_l": 0.1,
    }
    expected = {
        ("CO2", "diffusion"): 0.8 * 200 * 15.5,
        ("CO2", "ice_cover"): 0.8 * 165 * 0.45,
        ("CH4", "diffusion"): 0.8 * 200 * 0.11,
        ("CH4", "bubbles"): 0.8 * 200 * 0.29,
        ("CH4", "ice_cover"): 0.8 * 165 * 0.05,
        ("N2O", "diffusion"): 0.8 * 365 * 0.008,
        ("CH4", "turbine_degassing"): 0.4 * 100 * 31.536,
        ("CH4", "spillway_degassing"): 0.1 * 10 * 31.536,
    }
    assert tonnes(run("ipcc2003-tier2", flooded_land_ha=800, ice_days=165, **degassing)) == approx(
        expected
    )


def test_a_factor_that_is_not_published_is_not_zero():
    results = run("ipcc2003-tier1", "warm temperate dry")
    assert math.isnan(tonnes(results)["N2O", "diffusion"])
    assert first(results, "summary")["partial"]
    assert first(results, "summary")["t_co2e_per_yr"] == approx(365 * (-3.1 + 0.063 * 28))


@pytest.mark.parametrize(
    ("gwp", "ch4", "n2o"),
    [
        ("SAR", 21, 310),
        ("ar4", 25, 298),
        ("AR6", 27.9, 273),
        ("AR6-GWP20", 81.2, 273),
        ("AR6 GTP100", 5.38, 233),
        ("34,298", 34, 298),
        ((30, 300), 30, 300),
    ],
)
def test_warming_potentials(gwp, ch4, n2o):
    assert first(run("ipcc2003-tier1", gwp=gwp), "summary")["t_co2e_per_yr"] == approx(
        365 * (15.5 + 0.4 * ch4 + 0.008 * n2o)
    )


@pytest.mark.parametrize(
    ("capacity_mw", "verdict"),
    [(40, "not eligible"), (41, "default factor"), (100, "default factor"), (101, "negligible")],
)
def test_power_density(capacity_mw, verdict):
    row = first(run("ipcc2019-tier1", capacity_mw=capacity_mw), "power_density")
    assert (row["power_density_w_per_m2"], row["cdm_class"]) == (approx(capacity_mw / 10), verdict)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"climate": "borel"}, "Did you mean 'boreal'"),
        ({"method": "ipcc2020"}, "ipcc2019-tier1"),
        ({"method": "ipcc2019-tier2"}, "trophic_state"),
        ({"method": "ipcc2006-tier2"}, "`factors`"),
        ({"method": "ipcc2003-tier2"}, "`flooded_land_ha`"),
        ({"method": "mass-balance"}, "study file"),
        ({"gwp": "AR9"}, "AR5"),
        ({"gwp": "28"}, "two numbers"),
        ({"area_ha": -1}, "area_ha"),
        ({"area_ha": math.nan}, "finite"),
        ({"aera_ha": 1}, "Did you mean 'area_ha'"),
    ],
)
def test_fault_20_unknown_or_absent_input_is_an_error(settings, words):
    with refused(words):
        run(**{"method": "ipcc2019-tier1", **settings})


def test_fault_21_impossible_areas_name_the_reservoir_and_both_values():
    text_file("areas.csv", "class,flooded_ha\n20,150\n")
    study = (
        'name = "Tiny"\n'
        'climate = "boreal"\n'
        "[reservoir]\n"
        "area_ha = 100\n"
        "[cover]\n"
        'areas = "areas.csv"\n'
        'legend = "eosd"\n'
    )
    results = floodcarbon.run(text_file("study.toml", study))
    assert (
        sum(
            all(word in message for word in ("Tiny", "150.0", "100.0"))
            for message in results.warnings
        )
        == 1
    )


def test_national_factors_that_go_unused_are_named():
    finer = factors(("ch4_young_kg_per_ha_yr", 500, 400, 600, "cool temperate moist"))
    assert warned(run("ipcc2019-tier2", "cool temperate", factors=finer), "did not use", "moist")
    assert not warned(run("ipcc2019-tier2", "cool temperate moist", factors=finer), "did not use")
    older = factors(("co2_diffusion_kg_per_ha_day", 10))
    assert warned(run("ipcc2019-tier2", factors=older), "none of the national factors")


def test_wrong_signs():
    with refused("cannot be negative"):
        run("ipcc2019-tier2", factors=factors(("ch4_young_kg_per_ha_yr", -99)))
    swapped = {"ch4_intake_mg_per_l": 0.1, "ch4_outflow_mg_per_l": 1, "turbine_flow_m3_per_s": 10}
    assert warned(run("ipcc2003-tier2", flooded_land_ha=500, **swapped), "swapped")
