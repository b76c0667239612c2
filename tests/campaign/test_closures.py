"""The usable part of a closure: made-up cases with known answers, and real records."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.signal import lfilter

import floodcarbon

from helpers import ROOT, case, first, real, refused, warned

AIR = {"volume_l": 30, "area_m2": 0.2, "temperature_c": 20, "pressure_kpa": 100}
FLUX = "flux_mg_per_m2_day"


def fitted(name, **settings):
    case(f"readings/{name}")
    return floodcarbon.flux("chamber", "chambers.csv", **settings)


@pytest.mark.parametrize(
    ("name", "settings", "flux", "within"),
    [
        ("lifted-chamber-co2", {}, -933, 0.02),
        ("lifted-chamber-ch4", {}, 85, 0.01),
        ("curved-rise", {}, 27.6, 0.01),
        ("curved-rise", {"fit": "best"}, 42.5, 0.01),
        ("dead-band", {}, 466, 0.05),  # one standard error of this short, noisy record
        ("dry-gas-with-h2o", {"ignore_water_vapour": True}, -230, 0.02),
        ("coarse-sensor", {}, 8.4, 0.01),
        ("slope-after-bubble", {}, 42.5, 0.01),
        ("one-error-value", {}, 2331, 0.001),
        ("nul-padded", {}, 2331, 0.001),
        ("four-vials", {"max_p_value": 0.01}, 27.5, 0.01),
    ],
)
def test_each_case_has_its_right_value(name, settings, flux, within):
    table = fitted(name, **settings)["chamber"]
    assert table[FLUX].tolist() == approx([flux] * len(table), rel=within)
    assert table["bubbles"].sum() == (name == "slope-after-bubble")
    assert not (table["ebullition_mg_per_m2_day"] < 0).any()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("curved-rise", "flatten"),
        ("four-vials", "max_p_value"),
        ("dry-gas-with-h2o", "co2_dry_ppm"),
        ("lifted-chamber-co2", "steady part"),
    ],
)
def test_a_doubtful_case_says_what_to_do(name, words):
    assert warned(fitted(name), words)


def test_a_dry_column_is_not_dried_again():
    case("readings/dry-gas-with-h2o")
    table = pd.read_csv("chambers.csv").rename(columns={"co2_ppm": "co2_dry_ppm"})
    results = floodcarbon.flux("chamber", table)
    assert first(results, "chamber")[FLUX] == approx(-230, rel=0.02)
    assert not results.warnings


def test_a_dead_band_is_cut():
    assert first(fitted("dead-band", dead_band_s=60), "chamber")["window_start_s"] == 60


def made_up_lake(step_s, count=30):
    """A day's record with late starts, uptake, bubbles and exhaust, and each closure's slopes."""
    draw, day = np.random.default_rng(step_s), pd.Timestamp("2025-06-15 09:00")
    starts_s = np.cumsum(draw.uniform(320, 700, count)).round()
    seconds = np.arange(0, starts_s[-1] + 700, step_s)
    co2, ch4, slopes = np.full(len(seconds), 415.0), np.full(len(seconds), 2.0), []
    for start_s in starts_s:
        down_s, length_s = start_s + draw.uniform(5, 80), draw.uniform(110, 215)
        since_s = seconds - down_s
        closed = (since_s >= 0) & (since_s < length_s)
        slopes += [draw.choice([-1, 1]) * draw.uniform(0.05, 0.6), draw.uniform(0.001, 0.02)]
        co2 += closed * slopes[-2] * since_s
        ch4 += closed * slopes[-1] * since_s
        ch4 += closed * (since_s > draw.uniform(50, 500)) * draw.uniform(2, 40)
        exhaust = np.exp(-(((since_s - length_s - draw.uniform(20, 70)) / 5) ** 2))
        co2, ch4 = co2 + 30 * exhaust, ch4 + 2 * exhaust
    record = pd.DataFrame({"time": day + pd.to_timedelta(seconds, "s")})
    lag = 1 - np.exp(-step_s / 4)
    for name, ppm, noise in (("co2", co2, 0.2), ("ch4", ch4, 0.001)):
        seen = lfilter([lag], [1, lag - 1], ppm - ppm[0]) + ppm[0]
        record[f"{name}_dry_ppm"] = seen + draw.normal(0, noise, len(seconds))
    log = pd.DataFrame({"site": range(count), "start": day + pd.to_timedelta(starts_s, "s")})
    return record, log, slopes


@pytest.mark.parametrize("settings", [{}, {"closure_s": 300}])
@pytest.mark.parametrize("step_s", [1, 5])
def test_closures_are_found_from_rough_starts(step_s, settings):
    record, log, slopes = made_up_lake(step_s)
    table = floodcarbon.flux("chamber", record, log=log, **AIR, **settings)["chamber"]
    assert set(table["status"]) == {"accepted"}
    assert table["slope_ppm_per_s"].tolist() == approx(slopes, rel=0.1)


def test_a_reviewed_log_moves_a_window_and_overrules_a_verdict():
    record, log, _ = made_up_lake(5, count=4)
    floodcarbon.flux("chamber", record, log=log, **AIR).save("first")
    before = pd.read_csv("first/chamber.csv")
    again = floodcarbon.flux("chamber", record, log="first/chamber_log.csv")["chamber"]
    assert again[FLUX].tolist() == approx(before[FLUX].tolist())
    edited = pd.read_csv("first/chamber_log.csv").astype({"ch4_review": object})
    edited.loc[0, "ch4_review"] = "reject"
    edited.loc[1, ["co2_start_s", "co2_end_s"]] = 90, 120
    after = floodcarbon.flux("chamber", record, log=edited)["chamber"]
    assert after.loc[1, "status"] == "rejected" and np.isnan(after.loc[1, FLUX])
    assert after.loc[2, ["window_start_s", "window_end_s"]].tolist() == [90, 120]
    assert after[FLUX][3:].tolist() == approx(before[FLUX][3:].tolist())


def test_a_log_of_format_1_opens():
    folder = ROOT / "tests" / "formats" / "1"
    seconds = np.arange(0, 300, 5)
    times = pd.Timestamp("2025-07-01 10:00") + pd.to_timedelta(seconds, "s")
    record = pd.DataFrame(
        {"time": times, "co2_ppm": 400 + 0.5 * seconds, "ch4_ppm": 2 + seconds / 99}
    )
    table = floodcarbon.flux("chamber", record, log=folder / "chamber_log.csv")["chamber"]
    assert table["status"].tolist() == ["accepted", "rejected"]
    assert table.loc[0, ["window_start_s", "window_end_s"]].tolist() == [20, 150]
    with refused("later format"):
        later = pd.read_csv(folder / "chamber_log.csv").assign(log_format=2)
        floodcarbon.flux("chamber", record, log=later)


@pytest.fixture
def lake():
    folder = Path(real("field/surge-lake-166"))
    reference = pd.read_csv(folder / "reference-fits.csv", dtype={"site": str})
    return folder / "micro_2022-06-15_f0000.txt", pd.read_csv(folder / "deployments.csv"), reference


def test_lake_166_from_the_field_starts_alone(lake):
    record, log, reference = lake
    table = floodcarbon.flux("chamber", record, log=log.drop(columns=log.filter(regex="^c[ho]")))
    found = table["chamber"].groupby("gas")[FLUX]
    assert found.min().min() > 0 and found.count().min() >= 14
    wanted = reference.groupby("gas")["linear_mg_per_m2_day"].mean()
    assert found.mean().tolist() == approx(wanted.tolist(), rel=0.1)


def test_lake_166_on_the_analysts_windows(lake):
    record, log, reference = lake
    table = floodcarbon.flux("chamber", record, log=log, fit="best")["chamber"]
    found = reference[["site", "gas"]].merge(table)
    dry_share = 1 - reference["first_h2o_ppm"] / 1e6
    for fit in ("linear", "hm", "mdf", "chosen"):
        wanted = reference[f"{fit}_mg_per_m2_day"] * dry_share
        assert found[FLUX if fit == "chosen" else f"{fit}_mg_per_m2_day"].tolist() == approx(
            wanted.tolist(), rel=0.01
        )


def test_real_bubbles():
    table = floodcarbon.flux("chamber", real("field/floating-chambers/bubbles.csv"), **AIR)[
        "chamber"
    ].query("gas == 'CH4'")
    one, none, many = (row for _, row in table.iterrows())
    assert one["slope_ppm_per_s"] == approx(1.651e-3, rel=0.02)
    assert (one["bubbles"] > 0, none["bubbles"], many["bubbles"] > 3) == (True, 0, True)


def test_a_real_coarse_sensor_shows_bubbles_only_where_its_makers_do():
    table = pd.read_csv(real("field/floating-chambers/low-cost-sensor.csv"))
    table = table.rename(columns={"PumpCycle": "deployment", "pred_CH4": "ch4_ppm"})
    found = floodcarbon.flux("chamber", table[["deployment", "datetime", "ch4_ppm"]], **AIR)
    assert (found["chamber"]["bubbles"] > 0).tolist() == [False, True]
    assert first(found, "chamber")["slope_ppm_per_s"] == approx(0.000829, rel=0.001)
