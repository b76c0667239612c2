"""One verdict for each scheme, and the chance behind it."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import floodcarbon
from floodcarbon.engine.prediction import Prediction
from floodcarbon.engine.scatter import Exposure, fitted

from helpers import first, refused, text_file

OLD = {"area_ha": 1000, "climate": "cool temperate", "method": "ipcc2019-tier1", "age_yr": 50}
TROPICAL = {
    **{"method": "gres-2021", "monthly_temperature_c": [24] * 12, "area_ha": 1500},
    **{"radiance_kwh_per_m2_day": 4.5, "littoral_percent": 5, "soil_carbon_kg_per_m2": 5},
    **{"river_before_percent": 3, "phosphorus_ug_per_l": 5, "cover_percent": "cropland=100"},
    **{"flow_m3_per_s": 100, "residence_yr": 0.3, "intake_depth_m": 30},
    **{"capacity_mw": 65, "generation_gwh_per_yr": 450},
}


def moments(part):
    row = fitted("G-res", part)
    return float(row["bias"]), float(row["deviation"])


def test_the_chance_of_one_part_is_that_of_its_lognormal():
    prediction = Prediction(100.0, [Exposure("G-res", "CH4", 100.0)])
    (chances,) = prediction.chances_under(np.array([[50.0, 100, 1000]]))
    assert chances == approx(stats.norm.cdf(np.log10([0.5, 1, 10]), *moments("CH4")), abs=0.001)


def test_the_chance_of_three_parts_is_that_of_a_simulation():
    draw, scale = np.random.default_rng(1), 1000 * 3.65e-3 * 200
    measured = scale * np.sinh(np.arcsinh(500 / scale) + draw.normal(*moments("CO2"), 400_000))
    for part, tonnes in (("CH4", 300), ("degassing", 400)):
        measured += tonnes * 10 ** draw.normal(*moments(part), len(measured))
    parts = [
        Exposure("G-res", "CO2", 500.0, 200.0),
        Exposure("G-res", "CH4", 300.0),
        Exposure("G-res", "degassing", 400.0),
    ]
    levels = np.quantile(measured, [0.05, 0.33, 0.67, 0.95])
    assert Prediction(1200.0, parts).chances_under(levels[None])[0] == approx(
        [0.05, 0.33, 0.67, 0.95], abs=0.01
    )


def test_the_outcome_follows_the_chance_and_the_route_is_named():
    outcomes = []
    for generation in (1500, 120, 50, 15, 1):
        verdict = first(
            floodcarbon.emissions(**OLD, capacity_mw=40, generation_gwh_per_yr=generation),
            "verdicts",
        )
        outcomes.append((verdict["outcome"], verdict["route"]))
    assert outcomes == [
        ("meets", "emission intensity"),
        ("probably meets", "emission intensity"),
        ("too close to call", "emission intensity"),
        ("probably fails", "none"),
        ("fails", "none"),
    ]
    dense = floodcarbon.emissions(**OLD, capacity_mw=60, generation_gwh_per_yr=1)["verdicts"]
    assert (
        list(dense["outcome"]) == ["meets", "meets", "fails"]
        and dense["route"][0] == "power density"
    )


def test_the_intensity_route_names_its_verifier():
    verdict = first(floodcarbon.emissions(**OLD, generation_gwh_per_yr=1500), "verdicts")
    assert "independent third party" in verdict["also_demands"]


@pytest.mark.parametrize(
    "settings, outcome, words",
    [
        ({"capacity_mw": 10}, "too close to call", "generation"),
        ({"generation_gwh_per_yr": 1}, "probably fails", "capacity"),
    ],
)
def test_no_dam_fails_by_a_route_that_could_not_be_tried(settings, outcome, words):
    verdict = first(floodcarbon.emissions(**OLD | settings), "verdicts")
    assert verdict["outcome"] == outcome and words in verdict["depends_on"]


def test_no_verdict_rests_on_degassing_that_was_left_out():
    """With no seasons the model finds no thermocline, and leaves out 7,027 t a year."""
    results = floodcarbon.emissions(**TROPICAL)
    summary, verdict = first(results, "summary"), first(results, "verdicts")
    assert summary["partial"] and "yes" not in set(results["screening"]["meets"])
    assert summary["with_degassing_t_co2e_per_yr"] - summary["t_co2e_per_yr"] == approx(7027, abs=1)
    assert verdict["with_degassing_g_co2e_per_kwh"] - verdict["g_co2e_per_kwh"] == approx(
        7027 / 450, abs=0.01
    )
    assert verdict["outcome"] != "meets" and "stratifies" in verdict["depends_on"]
    stratified = first(floodcarbon.emissions(**TROPICAL, thermocline_m=10), "verdicts")
    assert stratified["chance_percent"] == verdict["chance_percent"]
    assert "intake" in verdict["advice"] and "sites" not in verdict["advice"]
    shallow = first(
        floodcarbon.emissions(**TROPICAL | {"intake_depth_m": 2}, thermocline_m=10), "verdicts"
    )
    assert (shallow["outcome"], shallow["depends_on"]) == ("meets", "")
    unknown = first(floodcarbon.emissions(**TROPICAL | {"flow_m3_per_s": None}), "verdicts")
    assert unknown["outcome"] == "too close to call" and "without the flow" in unknown["depends_on"]


def test_a_verdict_that_hangs_on_degassing_says_the_estimate_without_it():
    small = TROPICAL | {"generation_gwh_per_yr": 100, "thermocline_m": 10}
    shallow, unknown = (
        floodcarbon.emissions(**small | {"intake_depth_m": depth_m}) for depth_m in (2, None)
    )
    g_per_kwh = first(shallow, "summary")["t_co2e_per_yr"] / 100
    assert f"without which the estimate is {g_per_kwh:.0f} g." in " ".join(
        unknown["overview"]["text"]
    )
    assert "without which" not in " ".join(shallow["overview"]["text"])


def test_only_a_reservoir_that_exists_is_told_to_sample():
    built, planned = (
        first(floodcarbon.emissions(**OLD | {"age_yr": age}, generation_gwh_per_yr=50), "verdicts")
        for age in (50, None)
    )
    assert "sites" in built["advice"] and "sites" not in planned["advice"]


def test_a_campaign_is_judged_by_the_model_that_it_calibrates(campaign):
    results = floodcarbon.run(campaign)
    verdict, calibrated = first(results, "verdicts"), results["summary"].iloc[-1]
    assert verdict["method"] == "calibrated" and results["screening"]["sites_needed"].isna().all()
    assert verdict["g_co2e_per_kwh"] == approx(calibrated["t_co2e_per_yr"] / 130)


def test_a_share_of_the_emissions_is_charged_to_power():
    whole, part = (
        floodcarbon.emissions(**OLD, capacity_mw=10, generation_gwh_per_yr=15, power_share=share)
        for share in (1, 0.1)
    )
    intensity = first(whole, "verdicts")["g_co2e_per_kwh"]
    verdict = first(part, "verdicts")
    assert (verdict["g_co2e_per_kwh"], verdict["unallocated_g_co2e_per_kwh"]) == approx(
        (intensity / 10, intensity)
    )
    assert "share of the emissions" in verdict["depends_on"]
    assert first(part, "summary")["t_co2e_per_yr"] == first(whole, "summary")["t_co2e_per_yr"]


def test_construction_takes_materials_at_the_user_s_own_factor():
    header = "fuel,litres,material,quantity,unit,kg_co2e_per_unit\n"
    text_file("works.csv", f"{header}biodiesel,1000,,,,2\n,,concrete,50000,m3,300\n")
    study = "climate = 'boreal'\nreservoir.area_ha = 100\nconstruction.table = 'works.csv'\n"
    assert list(floodcarbon.run(text_file("study.toml", study))["construction"]["t_co2e"]) == [
        2,
        15_000,
    ]
    text_file("works.csv", f"{header},,steel,10,t,\n")
    with refused("kg_co2e_per_unit"):
        floodcarbon.run("study.toml")
