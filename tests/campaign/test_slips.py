"""Slips that crews make in logs, sheets and columns. All readings are made up."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import floodcarbon

from helpers import disc, first, layer, warned

AIR = {"temperature_c": 20, "pressure_kpa": 100}
CHAMBER = {"volume_l": 30, "area_m2": 0.2, **AIR}
FLUX, SLOPE = "flux_mg_per_m2_day", "slope_ppm_per_s"
# mg of CH4 per m² and day in 1 ppm/s, by the gas law.
PER_SLOPE = 100_000 * 0.03 / (8.314462 * 293.15) / 0.2 * 16 / 1000 * 86_400
DAY = pd.Timestamp("2025-08-01 10:00")
SLOPES = [0.002, 0.004, 0.006, 0.008]


def day_of_closures(slopes=SLOPES, wait_s=15, kappa_per_s=1e-9):
    """One closure of four minutes in every eight, and its log."""
    seconds = np.arange(-600, 480 * len(slopes) + 300)
    ppm = np.random.default_rng(1).normal(2, 0.001, len(seconds))
    for index, slope in enumerate(slopes):
        since_s = seconds - 480 * index - wait_s
        rise = slope * -np.expm1(-kappa_per_s * since_s.clip(0, 240)) / kappa_per_s
        ppm += np.where(since_s < 240, rise, 0)
    record = pd.DataFrame({"time": DAY + pd.to_timedelta(seconds, "s"), "ch4_dry_ppm": ppm})
    starts = DAY + pd.to_timedelta(480 * np.arange(len(slopes)), "s")
    return record, pd.DataFrame({"site": list("ABCD")[: len(slopes)], "start": starts})


def chambers(record, log, **settings):
    return floodcarbon.flux("chamber", record, log=log, **CHAMBER, **settings)


def test_a_clean_day_has_no_warning():
    results = chambers(*day_of_closures())
    assert results["chamber"][SLOPE].tolist() == approx(SLOPES, rel=0.01)
    assert results.warnings == [] and not results["chamber"]["doubtful"].any()


@pytest.mark.parametrize("kappa_per_s", [0.007, 0.01, 0.015])
@pytest.mark.parametrize("wait_s", [5, 50])
def test_a_record_that_flattens_fast_is_fitted_at_its_start(kappa_per_s, wait_s):
    results = chambers(*day_of_closures([0.01, 0.03], wait_s, kappa_per_s), fit="best")
    assert results["chamber"][FLUX].tolist() == approx(
        [0.01 * PER_SLOPE, 0.03 * PER_SLOPE], rel=0.1
    )
    assert warned(chambers(*day_of_closures([0.01, 0.03], wait_s, kappa_per_s)), "flatten")


def test_a_noted_window_that_is_too_curved_is_doubted():
    record, log = day_of_closures([0.01], 0, 0.008)
    results = chambers(record, log.assign(ch4_start_s=0, ch4_end_s=235), fit="best")
    assert first(results, "chamber")["doubtful"] and warned(results, "no curve is trusted")


@pytest.mark.parametrize("minutes", [-3, 2, 5])
def test_a_clock_that_is_minutes_off_is_noticed(minutes):
    record, log = day_of_closures()
    log["start"] += pd.Timedelta(minutes=minutes)
    assert warned(chambers(record, log), "clock_offset_s", "'s flux")


def test_two_rows_with_one_start():
    record, log = day_of_closures()
    log.loc[3, "start"] = log.loc[2, "start"]
    results = chambers(record, log)
    assert warned(results, "C and D")
    assert results["chamber"]["doubtful"].tolist() == [False, False, True, True]


def test_an_end_noted_to_the_minute_takes_in_open_air():
    record, log = day_of_closures(wait_s=45)
    assert warned(chambers(record, log.assign(closure_s=240)), "open air")


def test_the_written_log_keeps_the_clocks_offset():
    record, log = day_of_closures()
    log["start"] += pd.Timedelta(minutes=8)
    written = chambers(record, log, clock_offset_s=480)["chamber_log"]
    assert chambers(record, written)["chamber"][SLOPE].tolist() == approx(SLOPES, rel=0.01)
    assert warned(chambers(record, written, clock_offset_s=30), "had no effect")


def test_found_windows_follow_later_corrections_unless_accepted():
    record, log = day_of_closures([0.002, 0.0, 0.004])
    results = chambers(record, log)
    assert warned(results, "lowest fluxes", "too high")
    results.save("out")
    edited = pd.read_csv("out/chamber_log.csv").astype({"ch4_review": object})
    edited.loc[1, "closure_s"], edited.loc[2, "ch4_review"] = 250, "accept"
    table = chambers(record, edited, dead_band_s=60)["chamber"]
    assert table["window_start_s"].tolist() == [60, 60, edited.loc[2, "ch4_start_s"]]
    assert (table.loc[1, "window_end_s"], table.loc[1, "status"]) == (250, "accepted")


def test_times_as_french_logs_write_them():
    record, log = day_of_closures()
    log = log.assign(date="2025-08-01", start=log["start"].dt.strftime("%Hh%M"))
    assert chambers(record, log)["chamber"][SLOPE].tolist() == approx(SLOPES, rel=0.01)


def test_a_log_that_steps_back_at_noon_is_told_so():
    record, log = day_of_closures()
    log.loc[2:, "start"] -= pd.Timedelta(hours=12)
    assert warned(chambers(record, log), "step back")


def test_a_column_that_nearly_has_its_name():
    record, log = day_of_closures()
    assert warned(
        chambers(record, log.assign(**{"Baro (mbar)": 900})), "'Baro (mbar)' was not read"
    )
    water = pd.DataFrame({"ch4_umol_per_l": [1.0], "wind_m_per_s": 3, "temperature_c": 28})
    exact, short, odd = (
        floodcarbon.flux("diffusion", water.assign(**{name: 10}), pressure_kpa=100)
        for name in ("water_temperature_c", "Water temp (C)", "water_temp")
    )
    assert first(short, "diffusion")[FLUX] == first(exact, "diffusion")[FLUX]
    assert warned(odd, "'water_temp' was not read") and not exact.warnings


def test_gas_in_the_wrong_unit():
    record, log = day_of_closures()
    assert warned(chambers(record.rename(columns={"ch4_dry_ppm": "ch4_ppb"}), log), "air holds")
    funnel = pd.DataFrame({"site": ["A"], "hours": 24, "gas_ml": 100, "ch4_ppm": 60})
    assert warned(floodcarbon.flux("funnel", funnel, area_m2=0.5, **AIR), "unit")


def test_a_funnels_dates_in_columns_of_their_own():
    row = {"Start date": "2025-08-01", "Start time": "10:00", "End date": "2025-08-02"}
    funnel = pd.DataFrame([{**row, "End time": "11:00", "gas_ml": 100, "ch4_percent": 60}])
    results = floodcarbon.flux("funnel", funnel, area_m2=0.5, **AIR)
    assert first(results, "funnel")["hours"] == 25 and not results.warnings


def test_a_short_cores_uncertainty_holds_the_truth():
    """0.05 g/cm² a year with 3% of carbon."""
    tops_cm = np.arange(0, 20, 2)
    lead = 300 * np.exp(-np.log(2) / 22.3 * (tops_cm + 1) * 0.25 / 0.05)
    core = pd.DataFrame(
        {"top_cm": tops_cm, "bottom_cm": tops_cm + 2, "excess_pb210_bq_per_kg": lead}
    )
    results = floodcarbon.flux(
        "burial", core.assign(site="K", dry_density_g_per_cm3=0.25, carbon_percent=3)
    )
    row = first(results, "burial")
    error = 0.05 * 0.03 * 1e7 / 365.25 - row["burial_mg_c_per_m2_day"]
    assert 0 < error < 2 * row["standard_uncertainty_mg_c_per_m2_day"]
    assert warned(results, "cores K", "too low")


def test_rows_deleted_from_a_sheet_or_added_to_it():
    strata = layer([disc(400), disc(900) - disc(400)], stratum=["a", "b"])
    sheet = floodcarbon.sites(strata, stratum_field="stratum", count=12, seed=1)["sites"]
    sheet["flux"] = np.where(sheet["role"] == "base", sheet["order"] + 10.0, np.nan)

    def estimated(rows):
        return floodcarbon.estimate(rows, value="flux", unit="mg CH4/m2/d")

    assert not estimated(sheet).warnings
    assert warned(estimated(sheet.query("stratum == 'b'")), "lacks the sites S001")
    assert warned(estimated(pd.concat([sheet, sheet[:1].assign(site="S001b")])), "row was added")


def test_a_study_weighs_a_sites_funnels_by_their_hours_and_checks_their_season(campaign):
    shutil.copytree(campaign, "study")
    funnels = pd.read_csv("study/funnels.csv")
    brief = funnels[:1].assign(start="2025-01-10 10:00:00", end="2025-01-10 12:00:00")
    pd.concat([funnels, brief]).to_csv("study/funnels.csv", index=False)
    results = floodcarbon.run("study/study.toml")
    site = funnels.loc[0, "site"]
    once = results["funnel"].set_index("site").loc[site, FLUX].iloc[0]
    both = results["site_values"].set_index("site").loc[site, "ch4_mg_per_m2_day"]
    assert both == approx(2 * once * 23.5 / 25.5)
    assert warned(results, f"{site} (2025-01-10, summer)")
