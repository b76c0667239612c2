"""Made-up readings with known answers, by the formulas as IEA Appendix B prints them."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import floodcarbon
from floodcarbon.fluxes.headspace import solubility

from helpers import first, refused, warned

CHAMBER = {"volume_l": 1, "area_m2": 0.049, "temperature_c": 25, "pressure_kpa": 100}
SECONDS = np.array([0, 120, 240, 480])


def iea_flux(ppm_per_s, molar_mass=16):
    return ppm_per_s * 100 * molar_mass * 86_400 * 0.001 / (101.33 * 0.08207 * 298.15 * 0.049)


def chamber(ppm, seconds=SECONDS, gas="ch4", settings=(), **columns):
    table = pd.DataFrame({"site": "A", "elapsed_s": seconds, f"{gas}_ppm": ppm, **columns})
    return first(floodcarbon.flux("chamber", table, **CHAMBER, **dict(settings)), "chamber")


def test_the_fit_and_its_uncertainty():
    ppm = [400, 425, 448, 497]
    row, line = chamber(ppm, gas="co2"), stats.linregress(SECONDS, ppm)
    assert row[["status", "reason", "degrees_of_freedom"]].tolist() == ["accepted", "", 2]
    assert row["flux_mg_per_m2_day"] == approx(iea_flux(line.slope, 44), rel=3e-4)
    assert row["standard_uncertainty_mg_per_m2_day"] == approx(iea_flux(line.stderr, 44), rel=3e-4)
    assert (row["r_squared"], row["p_value"]) == approx((line.rvalue**2, line.pvalue))


@pytest.mark.parametrize(
    ("ppm", "status", "reason", "slope"),
    [
        ([2, 2.6, 3.2, 30], "accepted", "bubble in the last sample", 0.005),
        ([2, 2.6, 30, 31.2], "rejected", "bubble in sample 3", None),
        ([2, 30, 30.6, 31.8], "rejected", "bubble in sample 2", None),
        ([2, np.nan, 3.2, 4.4], "accepted", "lost sample", 0.005),
        ([2, np.nan, np.nan, 4.4], "rejected", "fewer than three", None),
        ([2.001, 1.999, 1.999, 2.0005], "accepted", "low-flux exception", 0),
        ([2, 2.9, 2.2, 2.8], "rejected", "poor fit", None),
        ([2, 3.0, 3.6, 4.2], "rejected", "poor fit", None),  # R² is 0.9, but p is 0.05
    ],
)
def test_acceptance_rules(ppm, status, reason, slope):
    row = chamber(ppm)
    assert row["status"] == status
    assert reason in row["reason"]
    assert row["flux_mg_per_m2_day"] == approx(
        math.nan if slope is None else iea_flux(slope), rel=3e-4, abs=1e-3, nan_ok=True
    )


def test_a_step_on_soil_is_no_bubble():
    assert "poor fit" in chamber([2, 2.6, 3.2, 30], settings={"soil": True})["reason"]


@pytest.mark.parametrize("noise", [0, 0.003])
def test_fault_28_bubbles_in_a_dense_series_give_both_pathways(noise):
    seconds = np.arange(301)
    ppm = 2 + 0.002 * seconds + 3 * np.clip((seconds - 60) / 3, 0, 1) + 1.5 * (seconds > 240)
    row = chamber(ppm + np.random.default_rng(0).normal(0, noise, 301), seconds)
    assert (row["status"], row["bubbles"]) == ("accepted", 2)
    assert row["flux_mg_per_m2_day"] == approx(iea_flux(0.002), rel=0.01)
    assert row["ebullition_mg_per_m2_day"] == approx(iea_flux(4.5 / 300), rel=0.01)


def test_noise_alone_is_not_a_bubble():
    for seed in range(20):
        assert (
            chamber(
                2 + 0.002 * np.arange(300) + np.random.default_rng(seed).normal(0, 0.01, 300),
                np.arange(300),
            )["bubbles"]
            == 0
        )


@pytest.mark.parametrize("layout", ["%Y-%m-%d %H:%M:%S", "%H:%M:%S"])
def test_fault_29_real_elapsed_time_across_midnight(layout):
    seconds = np.array([*range(20), 19, *range(60, 70), 75, 72])
    times = (pd.Timestamp("2024-05-31 23:59:30") + pd.to_timedelta(seconds, "s")).strftime(layout)
    row = first(
        floodcarbon.flux(
            "chamber",
            pd.DataFrame({"deployment": 1, "time": times, "co2_ppm": 400 + 0.3 * seconds}),
            **CHAMBER,
        ),
        "chamber",
    )
    assert row["slope_ppm_per_s"] == approx(0.3)
    assert all(word in row["reason"] for word in ("repeated time", "gap in time", "backward"))


def test_fault_30_the_water_vapour_correction_is_optional_and_recorded():
    vapour = 10_000 + 20 * SECONDS
    wet = (400 + 0.1 * SECONDS) * (1 - vapour / 1e6)
    corrected = chamber(wet, gas="co2", h2o_ppm=vapour)
    assert corrected["water_vapour_corrected"]
    assert corrected["flux_mg_per_m2_day"] == approx(iea_flux(0.1, 44) * 0.99, rel=3e-4)
    for row in (
        chamber(wet, gas="co2"),
        chamber(wet, gas="co2", h2o_ppm=vapour, settings={"ignore_water_vapour": True}),
    ):
        assert not row["water_vapour_corrected"]
        assert row["slope_ppm_per_s"] == approx(stats.linregress(SECONDS, wet).slope)


def test_a_gas_column_and_constants_on_the_first_row_only():
    table = pd.DataFrame(
        {
            "deployment": 7,
            "gas": np.repeat(["CO2", "n2o"], 4),
            "minutes": np.tile(SECONDS / 60, 2),
            "ppb": np.tile(330 + SECONDS, 2),
        }
    )
    table.loc[0, ["volume_ml", "area_cm2", "pressure_hpa", "temperature_c"]] = 1000, 490, 1000, 25
    assert floodcarbon.flux("chamber", table)["chamber"]["flux_mg_per_m2_day"].tolist() == approx(
        [iea_flux(0.001, 44)] * 2, rel=3e-4
    )


def test_a_pressure_in_the_wrong_unit():
    with refused("pressure_kpa", "1013", "unit"):
        chamber([2, 3, 4, 6], pressure_kpa=1013)


def test_funnels():
    table = pd.DataFrame(
        {
            "site": list("ABCD"),
            "hours": [12, 12, 12, -1],
            "gas_ml": [22.414, 0, 5, 5],
            "ch4_percent": [50, np.nan, np.nan, 50],
        }
    )
    results = floodcarbon.flux("funnel", table, area_m2=0.75, temperature_c=0, pressure_kpa=101.325)
    # 22.414 mL is a millimole, so the first caught 8 mg of methane.
    assert results["funnel"]["flux_mg_per_m2_day"].tolist() == approx(
        [8 / 0.75 * 2, 0, 8 / 0.75 * 2 * 5 / 22.414, math.nan], rel=1e-4, nan_ok=True
    )
    assert results["funnel"]["reason"].tolist() == [
        "",
        "no gas caught",
        "not analysed: takes the campaign's mean CH4 share",
        "lifted before it was set",
    ]
    assert warned(results, "1 of 4", "rejected")


def test_headspace():
    assert (solubility("CO2", 25), solubility("CH4", 25)) == approx((6.1e-4, 2.55e-5), rel=0.01)
    table = pd.DataFrame(
        {
            "sample": ["A"],
            "ch4_ppm": 1000,
            "headspace_ml": 20,
            "water_ml": 40,
            "pressure_mmhg": 760,
            "temperature_c": 25,
        }
    )
    expected = 1000e-6 * (0.5 / (0.082 * 298.15) + 54.85 * 2.55e-5)
    assert first(floodcarbon.flux("headspace", table), "headspace")[
        "concentration_umol_per_l"
    ] == approx(expected * 1e6, rel=2e-3)
    with_air = first(floodcarbon.flux("headspace", table.assign(initial_ch4_ppm=100)), "headspace")
    assert with_air["concentration_umol_per_l"] == approx(
        (expected - 100e-6 * 0.5 / (0.082 * 298.15)) * 1e6, rel=2e-3
    )


def test_degassing_is_before_less_after_times_flow():
    table = pd.DataFrame(
        {
            "structure": ["T1"] * 4 + ["spillway"],
            "position": ["before", "before", "after", "after", "before"],
            "ch4_mg_per_l": [5, 7, 1, 3, 9],
            "flow_m3_per_s": 10,
        }
    )
    turbine, spillway = floodcarbon.flux("degassing", table)["degassing"].to_dict("records")
    assert turbine["degassing_kg_per_day"] == approx(4 * 10 * 86.4)
    assert turbine["standard_uncertainty_kg_per_day"] == approx(
        86.4 * math.sqrt(10**2 + 10**2 + 2**2)
    )
    assert turbine["degrees_of_freedom"] == approx(204**2 / (10**4 + 10**4 + 2**4 / 8))
    assert (spillway["status"], spillway["reason"]) == ("rejected", "no sample after")


def test_headspace_results_feed_degassing(campaign):
    floodcarbon.flux("headspace", campaign / "headspace.csv").save("out")
    dissolved = (
        pd.read_csv("out/headspace.csv")
        .groupby(["gas", "position"])["concentration_mg_per_l"]
        .mean()
    )
    rates = floodcarbon.flux("degassing", "out/headspace.csv")["degassing"].set_index("gas")
    assert rates.loc["CH4", "degassing_kg_per_day"] == approx(
        (dissolved["CH4", "before"] - dissolved["CH4", "after"]) * 30 * 86.4
    )


def test_burial_and_its_consistency_check():
    table = pd.DataFrame(
        {
            "site": ["A", "A", "B"],
            "silicon_mg_per_m2_day": [400, 600, 500],
            "carbon_percent": [2, 3, 5],
            "silicon_percent": 25,
            "fresh_carbon_mg_per_m2_day": 80,
        }
    )
    good, bad = floodcarbon.flux("burial", table)["burial"].to_dict("records")
    assert (good["burial_mg_c_per_m2_day"], good["standard_uncertainty_mg_c_per_m2_day"]) == approx(
        (50, math.hypot(10, 10))
    )
    assert bad["status"] == "rejected"
    assert "fresh-carbon" in bad["reason"]


def test_minutes_and_seconds_read_as_hours_are_flagged():
    table = pd.DataFrame(
        {"site": "A", "time": ["00:00", "02:00", "04:00", "06:00"], "ch4_ppm": [2, 3, 4, 5]}
    )
    results = floodcarbon.flux("chamber", table, **CHAMBER)
    assert first(results, "chamber")["duration_min"] == 360
    assert warned(results, "6.0 hours", "00:02:00")


def test_two_closures_under_one_name_are_not_one_line():
    row = chamber([400, 403, 406, 409] * 2, np.append(SECONDS, SECONDS + 1800), "co2")
    assert row["status"] == "rejected"
    assert "two closures" in row["reason"]


def test_the_steps_of_a_coarse_logger_are_not_bubbles():
    seconds = np.arange(600)
    row = chamber(np.round(2 + 3e-4 * seconds, 2), seconds)
    assert (row["flux_mg_per_m2_day"], row["bubbles"]) == approx((iea_flux(3e-4), 0), rel=0.01)


def test_degassing_is_worked_out_by_day_before_it_is_averaged():
    table = pd.DataFrame(
        {
            "structure": "T",
            "date": ["2025-06-15"] * 2 + ["2025-08-15"] * 2,
            "position": ["before", "after"] * 2,
            "ch4_mg_per_l": [0.1, 0.05, 5, 1],
            "flow_m3_per_s": [500, 500, 10, 10],
        }
    )
    row = first(floodcarbon.flux("degassing", table), "degassing")
    days = np.array([500 * 0.05, 10 * 4]) * 86.4
    assert row["degassing_kg_per_day"] == approx(days.mean())
    assert row["standard_uncertainty_kg_per_day"] == approx(stats.sem(days))
    assert warned(floodcarbon.flux("degassing", table.drop(columns="date")), "different flows")


def test_funnel_times_need_dates():
    def funnels(**times):
        table = pd.DataFrame({"site": ["A"], "gas_ml": 50, "ch4_percent": 60, **times})
        return floodcarbon.flux("funnel", table, area_m2=0.5, temperature_c=20, pressure_kpa=100)

    with refused("need a date"):
        funnels(start="10:00", end="2025-07-02 11:00")
    assert warned(funnels(start="10:00", end="11:00"), "overnight")
    assert (
        first(funnels(start="2025-07-01 10:00", end="2025-07-02 11:00", hours=None), "funnel")[
            "hours"
        ]
        == 25
    )


def test_each_gas_has_its_own_initial_headspace():
    def dissolved(**columns):
        table = pd.DataFrame({"ch4_ppm": [500], "headspace_ml": 20, "water_ml": 40, **columns})
        return floodcarbon.flux("headspace", table, temperature_c=20, pressure_kpa=100)

    with refused("initial_co2_ppm"):
        dissolved(co2_ppm=900, initial_ppm=420)
    pd.testing.assert_frame_equal(
        dissolved(initial_ch4_ppb=2000)["headspace"], dissolved(initial_ppm=2)["headspace"]
    )
    assert warned(dissolved(co2_ppm_raw=900), "co2_ppm_raw", "not read")


def test_a_deployment_across_midnight_is_one():
    table = pd.DataFrame(
        {
            "deployment": 1,
            "date": ["2025-07-01"] * 2 + ["2025-07-02"] * 2,
            "time": ["23:57", "23:59", "00:01", "00:05"],
            "ch4_ppm": 2 + 0.005 * SECONDS,
        }
    )
    rows = floodcarbon.flux("chamber", table, **CHAMBER)["chamber"]
    assert rows["flux_mg_per_m2_day"].tolist() == approx([iea_flux(0.005)], rel=3e-4)
