"""The summary in plain sentences, its rounding, and how the terminal and a notebook show it."""

import math
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import floodcarbon
from floodcarbon.common import palette
from floodcarbon.report.assumptions import doubts_of
from floodcarbon.report.rounding import Rounding, power_density, significant

from helpers import command, text_file


def summary_of(results):
    return " ".join(results["overview"]["text"])


@pytest.fixture(scope="module")
def of_the_valley(valley):
    return floodcarbon.run(valley / "study.toml")


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (2162, 2, "2,200"),
        (830_173, 3, "830,000"),
        (-86.4, 2, "−86"),
        (0.437, 2, "0.44"),
        (9.96, 2, "10"),
    ],
)
def test_significant_digits(value, digits, text):
    assert significant(value, digits) == text


@pytest.mark.parametrize(
    ("grams", "text"),
    [(99.6, "99.6"), (100.04, "100.04"), (49.7, "49.7"), (16.2, "16"), (100, "100")],
)
def test_an_intensity_is_never_rounded_onto_a_threshold(grams, text):
    assert Rounding().intensity(grams) == text


def test_a_power_density_is_never_rounded_onto_a_threshold():
    assert [power_density(value) for value in (5.004, 4.96, 5.985)] == ["5.004", "4.96", "6.0"]


def test_scenarios_that_differ_print_differently():
    yearly_t = [2040.0, 1960.0]
    ranges = dict.fromkeys(["low_t_co2e_per_yr", "high_t_co2e_per_yr"], math.nan)
    summary = pd.DataFrame({"method": "mass-balance", "t_co2e_per_yr": yearly_t, **ranges})
    rounding = Rounding.of(floodcarbon.Results(tables={"summary": summary}))
    assert list(map(rounding.tonnes, yearly_t)) == ["2,040", "1,960"]


def test_the_valley_s_summary_answers_a_lender_s_questions(of_the_valley):
    text, cleared = summary_of(of_the_valley), of_the_valley["summary"]["t_co2e_per_yr"][1]
    assert text.startswith("Flooding this land would add about 2,100 tonnes of CO2 equivalent")
    for words in (
        "a gas plant emits about 490 g",
        "67% prediction interval",
        "The largest source is the decay of flooded plants and soil",
        f"would lower the figure to about {round(cleared, -2):,.0f}",
        "EU Taxonomy, activity 4.5: meets the threshold. It passes on power density",
    ):
        assert words in text
    assert "was not run" not in text  # G-res did run


def test_a_survey_of_the_reservoir_alone_is_called_gross():
    text_file("sites.csv", "site,ch4_mg_per_m2_day\na,10\nb,20\nc,30\n")
    study = '[reservoir]\narea_ha = 100\n[measured]\nsheets = ["sites.csv"]'
    results = floodcarbon.run(text_file("study.toml", study))
    assert results["summary"]["basis"][0].startswith("gross, measured")
    assert "That is a gross figure" in summary_of(results)
    first = doubts_of(results)[0].text
    assert first.startswith("Nothing was measured before flooding, so this figure is gross")
    assert "upland" not in first


def test_doubts_come_with_the_most_tonnes_at_stake_first():
    assumptions = pd.DataFrame(
        {
            "input": "dem.tif",
            "basis": "default",
            "evidence": ["Slight.", "Large.", "Untried."],
            "to_change": "x",
            "largest_change_percent": [0.1, 40, math.nan],
            "change_t_co2e_per_yr": [2, -800, math.nan],
        }
    )
    results = floodcarbon.Results(
        tables={"assumptions": assumptions},
        warnings=["Of unknown size.", "Middling.", "Left out."],
        provenance={"at_stake_t_co2e_per_yr": [["Middling.", 300], ["Left out.", None]]},
    )
    order = [doubt.text.removeprefix("dem.tif: ").partition(".")[0] for doubt in doubts_of(results)]
    assert order == ["Left out", "Large", "Middling", "Of unknown size", "Slight", "Untried"]


def test_run_prints_a_short_summary_and_verbose_adds_the_tables(valley, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    short = command("run", valley / "study.toml", "-o", "out")
    lines = (short.out + short.err).splitlines()
    assert len(lines) <= 40
    assert max(map(len, lines)) <= 100
    study = 'climate = "boreal"\nreservoir = { area_ha = 501.23, capacity_mw = 9 }'
    long = command("run", text_file("study.toml", study), "-v").out
    assert all(column in long for column in ("pathway", "site_high_t_co2e_per_yr", "501.23"))
    assert max(map(len, long.splitlines())) <= 100


def test_a_notebook_shows_the_summary_a_map_and_the_tables(of_the_valley):
    page = of_the_valley._repr_html_()
    assert all(text in page for text in ("would add about 2,100", "<img", "<code>areas</code>"))


def test_a_notebook_shows_users_text_as_text():
    results = floodcarbon.Results(
        tables={"areas": pd.DataFrame({"label": ["<script>"]})}, warnings=["<script>"]
    )
    assert results._repr_html_().count("&lt;script&gt;") == 2


def test_cover_colours_can_be_told_apart():
    colours = palette.cover_colours([*["forest"] * 9, "grassland", "shrubland", *["wetland"] * 3])
    channels = [np.array(list(bytes.fromhex(colour[1:])), float) for colour in colours]
    assert min(np.linalg.norm(one - other) for one, other in combinations(channels, 2)) > 25


def test_a_gross_range_below_zero_is_explained():
    young = floodcarbon.emissions(method="ipcc2019-tier1", area_ha=490, climate="boreal", age_yr=1)
    assert young["summary"]["site_low_t_co2e_per_yr"][0] < 0
    assert "Below zero means an uptake of CO2." in summary_of(young)
