import base64
import html
import math
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import floodcarbon
from floodcarbon.report.figures.many import reservoirs_map
from floodcarbon.report.numbers import cell_text, number_text


def figures(page):
    found = re.findall(r'<img alt="([^"]*)" src="data:image/svg\+xml;base64,([^"]*)"', page)
    return {
        html.unescape(caption): " ".join(ElementTree.fromstring(base64.b64decode(image)).itertext())
        for caption, image in found
    }


def test_the_valley_s_report(valley):
    results = floodcarbon.run(valley / "study.toml")
    page, lead = results.documents["report.html"]().decode(), results["summary"].iloc[0]
    answer = page.split('class="answer"')[1].split("</div>")[0]
    for end in ("", "site_low_", "site_high_"):
        two_digits = abs(float(f"{lead[f'{end}t_co2e_per_yr']:.2g}"))
        assert f"{two_digits:,.0f}" in answer
    assert all(
        text in page for text in ("Where the reservoir is", "A screening, not an assessment")
    )
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert all(warning in html.unescape(page) for warning in results.warnings)
    assert all(
        text in page
        for text in ("Why the methods differ", "Table 7.15", "Table B.4", "Descriptor sheet")
    )
    drawn = figures(page)
    for caption, legend in (
        ("Cover", "Coniferous dense"),
        ("Depth zones", "Littoral"),
        ("Carbon density", "t C/ha"),
        ("Strata", "forebay"),
    ):
        text = next(drawn[name] for name in drawn if name.startswith(caption))
        assert all(part in text for part in (legend, "1 km", " N "))
        assert all(part in text for part in ("122.95°W", "53.28°N"))
    tornado = next(drawn[name] for name in drawn if "Sensitivity" in name)
    assert "Multiplier of every carbon density" in tornado
    assert not any("_" in text for text in drawn.values())
    others = next(drawn[name] for name in drawn if "other kinds of generation" in name)
    assert all(text in others for text in ("Coal", "820", "490"))
    assert {"Modern coal", "Coal"} <= set(results["other_generation"]["technology"])


def test_the_campaign_s_report_and_plots(campaign):
    results = floodcarbon.run(campaign / "study.toml")
    captions = " ".join(figures(results.documents["report.html"]().decode()))
    assert all(
        words in captions for words in ("methane at the sites", "measured balance", "uncertainty")
    )
    assert results.documents["chamber_fits.html"]().count(b'"gas":') == len(results["chamber"])


@pytest.mark.parametrize(
    ("value", "column", "text"),
    [
        (1234567.89, "total_t_co2e", "1,234,568"),
        (0.004, "area_ha", "4.0e-03"),
        (2024, "year", "2024"),
        (0.123456, "mean", "0.1235"),
        (float("nan"), "mean", ""),
        (0.25, "share", "25.0%"),
    ],
)
def test_rounding(value, column, text):
    assert cell_text(value, column) == text


def test_an_infinite_number_keeps_its_sign():
    assert [number_text(value) for value in (math.inf, -math.inf)] == ["∞", "-∞"]


def test_a_crowded_map_shows_every_reservoir_and_sizes_the_largest():
    count = 2500
    register = pd.DataFrame(
        {"area_ha": np.arange(count) + 10, "lon": np.linspace(20, 24, count), "lat": 66}
    )
    results = floodcarbon.inventory(register.assign(built=1950), year=2020, climate="boreal")
    (axes,) = reservoirs_map(results).axes
    circles = max((marks.get_offsets() for marks in axes.collections), key=len)
    assert circles[:, 0].tolist() == approx(register["lon"][::-1][:200].tolist())
    assert sum(len(dots.get_xdata()) for dots in axes.lines) == count - 200
