"""A verdict has one distribution and a fixed basis, and no doubtful credit decides a pass."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import floodcarbon
from floodcarbon.engine.verdicts import OUTCOMES

from helpers import case, column, first, text_file, warned

PEAT = {
    **{"method": "gres-2021", "area_ha": 3500, "age_yr": 1, "radiance_kwh_per_m2_day": 4.7},
    **{"monthly_temperature_c": [26, 26, *[27] * 8, 26, 26], "max_depth_m": 20, "mean_depth_m": 7},
    **{"soil_carbon_kg_per_m2": 20, "river_before_percent": 2, "phosphorus_ug_per_l": 10},
    **{"flow_m3_per_s": 76, "intake_depth_m": 3, "capacity_mw": 90, "generation_gwh_per_yr": 390},
}
SEEDS = [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 30))]


def run(name):
    case(f"verdicts/{name}")
    return floodcarbon.run("study.toml")


def told(results):
    return " ".join(results["overview"]["text"])


def random_dam(seed):
    """A dam near the limits, whose stratification is known."""
    draw = np.random.default_rng(seed)
    area_ha, season = draw.lognormal(7, 1), np.cos(np.arange(12) * np.pi / 6)
    return {
        "area_ha": area_ha,
        "monthly_temperature_c": (draw.uniform(8, 24) + draw.uniform(2, 9) * season).tolist(),
        "radiance_kwh_per_m2_day": draw.uniform(3, 6),
        "littoral_percent": draw.uniform(2, 40),
        "soil_carbon_kg_per_m2": draw.uniform(2, 20),
        "phosphorus_ug_per_l": draw.uniform(5, 100),
        "river_before_percent": 3,
        "cover_percent": {"forest": 40, "cropland": 60},
        "flow_m3_per_s": area_ha / 50,
        "residence_yr": draw.uniform(0.1, 2),
        "intake_depth_m": draw.uniform(2, 30),
        "thermocline_m": 10,
        "climate": "warm temperate moist",
        "age_yr": 1,
        "capacity_mw": area_ha / 50,
        "generation_gwh_per_yr": area_ha * draw.uniform(0.03, 0.17),
    }


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["gres-2021", "ipcc2019-tier1"])
def test_the_chance_agrees_with_both_intervals(seed, method):
    dam = random_dam(seed) | {"method": method, "capacity_mw": None}
    results = floodcarbon.emissions(**dam)
    summary, screened = first(results, "summary"), first(results, "screening")
    ends = {"site_low": 2.5, "likely_low": 16.7, "likely_high": 83.3, "site_high": 97.5}
    ends_t = {end: summary[f"lifetime_{end}_t_co2e_per_yr"] for end in ends}
    assert [screened["low"], screened["high"]] == approx(
        np.array([ends_t["site_low"], ends_t["site_high"]]) / dam["generation_gwh_per_yr"]
    )
    for end, percent in ends.items():
        if ends_t[end] > 100:  # the share of one GWh that puts the EU's limit at this end
            plant = {"generation_gwh_per_yr": 1, "power_share": 100 / ends_t[end]}
            at_end = floodcarbon.emissions(**dam | plant)
            assert first(at_end, "verdicts")["chance_percent"] == approx(percent, abs=0.6)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_chance_never_rises_with_a_predictor_that_raises_the_emissions(seed):
    dam = random_dam(seed) | {"method": "gres-2021"}
    before = floodcarbon.emissions(**dam)["verdicts"]
    for name in ("soil_carbon_kg_per_m2", "phosphorus_ug_per_l", "littoral_percent"):
        after = floodcarbon.emissions(**dam | {name: 2 * dam[name]})["verdicts"]
        assert (after["g_co2e_per_kwh"] > before["g_co2e_per_kwh"]).all()
        assert (after["chance_percent"] <= before["chance_percent"]).all()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["gres-2021", "ipcc2019-tier1"])
def test_no_metric_or_horizon_changes_a_verdict(seed, method):
    dam, draw = random_dam(seed) | {"method": method}, np.random.default_rng(seed)
    gwp = str(draw.choice(["AR6-GTP100", "AR6-GWP20", "SAR", "34,298"]))
    other = floodcarbon.emissions(**dam, gwp=gwp, horizon_yr=int(draw.choice([10, 50, 1000])))
    usual = floodcarbon.emissions(**dam)
    assert all(other[name].equals(usual[name]) for name in ("verdicts", "screening"))
    assert gwp in told(other) and "100 years from flooding" in told(other)


def test_the_natural_flux_varies_with_the_co2_that_it_is_part_of():
    """A million draws with one error for both give 4.0% and 0.1%, which is stated as 1%."""
    case("verdicts/chance-rises-with-emissions")
    verdicts = floodcarbon.screen("dams.csv")["verdicts"].query("scheme.str.startswith('EU')")
    assert list(verdicts.sort_values("g_co2e_per_kwh")["chance_percent"]) == [4, 1]


def test_a_portfolio_s_verdicts_keep_their_basis():
    case("verdicts/chance-rises-with-emissions")
    usual, other = (floodcarbon.screen("dams.csv", gwp=gwp) for gwp in ("AR5", "AR6-GWP20"))
    assert other["verdicts"].equals(usual["verdicts"])


def test_a_verdict_by_tier_1_is_provisional_and_says_what_34_would_do():
    """Tier 1 gives 93 g over 100 years."""
    results = floodcarbon.emissions(
        method="ipcc2019-tier1", area_ha=2000, climate="tropical wet", age_yr=1, capacity_mw=40,
        generation_gwh_per_yr=150, gwp="AR6-GTP100", horizon_yr=1000,
    )  # fmt: skip
    verdict = first(results, "verdicts")
    assert (verdict["outcome"], verdict["is_provisional"]) == ("probably fails", True)
    assert verdict["g_co2e_per_kwh"] == approx(2000 * 7.0122 / 150, rel=1e-4)
    assert "34 for methane" in told(results) and "leaves out construction" in told(results)


def test_g_res_gives_the_verdict_and_the_advice_beside_a_mass_balance():
    results = run("mass-balance-overrules-gres")
    verdict = first(results, "verdicts")
    assert list(verdict[["method", "outcome", "chance_percent", "is_provisional"]]) == [
        "gres-2021", "probably fails", 21, False
    ]  # fmt: skip
    assert '"too close to call" by Mass balance' in verdict["caveats"]
    assert verdict["advice"].startswith("G-res's result")
    assert not warned(results, "ipcc2003") and any("ipcc2003" in note for note in results.notes)
    assert "gross, partial" in " ".join(results["key_figures"]["text"])


def test_a_borrowed_burial_rate_decides_no_pass_and_one_s_own_may():
    case("verdicts/mass-balance-overrules-gres")
    study = Path("study.toml").read_text() + '\n[emissions]\nmethods = ["mass-balance"]\n'
    own = study + "[mass_balance.parameters]\nreservoir_burial_kg_c_per_m2_yr = 0.18\n"
    borrowed, typed = (
        first(floodcarbon.run(text_file("other.toml", text)), "verdicts") for text in (study, own)
    )
    assert borrowed["g_co2e_per_kwh"] == approx(typed["g_co2e_per_kwh"])
    assert OUTCOMES.index(typed["outcome"]) < 2 and typed["is_provisional"]
    assert borrowed["chance_percent"] < typed["chance_percent"]
    assert "burial" in borrowed["depends_on"]
    credit_g_per_kwh = 200 * 10 * 0.18 * 0.5 * 44 / 12 / 14
    assert borrowed["worst_case_g_co2e_per_kwh"] == approx(
        typed["g_co2e_per_kwh"] + credit_g_per_kwh
    )


def test_drained_peat_decides_no_pass():
    """The rates are 15.3 t C/ha/yr for forest on peat, and -1.4 on mineral soil."""
    peat, mineral = (
        floodcarbon.emissions(**PEAT, thermocline_m=10, cover_percent={cover: 100})
        for cover in ("organic_forest", "forest")
    )
    verdict, on_mineral = first(peat, "verdicts"), first(mineral, "verdicts")
    assert verdict["g_co2e_per_kwh"] < 0 and verdict["outcome"] == "too close to call"
    assert verdict["worst_case_g_co2e_per_kwh"] - verdict["g_co2e_per_kwh"] == approx(
        (15.3 + 1.4) * 44 / 12 * 3500 / 390
    )
    assert verdict["chance_percent"] == approx(on_mineral["chance_percent"], abs=1)
    assert warned(peat, "drained peat") and not warned(mineral, "peat")
    assert "lower water level" not in told(peat)


def test_degassing_is_in_doubt_wherever_stratification_is_unknown():
    results = run("equatorial-degassing")
    summary = first(results, "summary")
    assert summary["partial"] and warned(results, "no stratification", "1,500,000")
    assert summary["with_degassing_t_co2e_per_yr"] == approx(4.1e6, rel=0.02)


@pytest.mark.slow
def test_a_mass_balance_s_range_ends_at_what_its_carbon_could_give():
    """At most half of decaying carbon leaves as methane, here at a potential of 21."""
    results = floodcarbon.run(floodcarbon.example("site-c", "site"))
    stocks = results["carbon_stocks"].query("scenario == 'conservative' and period == 'post'")
    most_t = stocks["decaying_biomass_t_c"].iloc[0] * (16 / 12 * 21 + 44 / 12) / 2
    assert 0.9 * most_t < 100 * first(results, "summary")["site_high_t_co2e_per_yr"] <= most_t
    assert "conservative-co2-burial" not in told(results) and not warned(results, "overstates")


def test_one_season_gives_no_verdict():
    results = run("measured-one-season")
    assert set(results["verdicts"]["outcome"]) == {"too close to call"}
    assert "seasons that were not measured" in first(results, "verdicts")["depends_on"]
    assert "winter (90 days)" in told(results) and "yes" not in set(results["screening"]["meets"])
    assert "calibrated" not in column(results["summary"], "method", "basis")


def test_soil_respiration_is_no_baseline():
    results = run("soil-respiration-as-baseline")
    assert warned(results, "implausibly large source", "593 g C")
    assert all(OUTCOMES.index(outcome) >= 2 for outcome in results["verdicts"]["outcome"])
    with_model = 'climate = "boreal"\n' + Path("study.toml").read_text()
    verdict = first(floodcarbon.run(text_file("study.toml", with_model)), "verdicts")
    assert verdict["g_co2e_per_kwh"] < 0 and verdict["outcome"] == "too close to call"
    assert verdict["worst_case_g_co2e_per_kwh"] - verdict["g_co2e_per_kwh"] == approx(
        5957 * 3400 * 3.65e-3 / 200
    )
