"""The pages in Chromium: the review of chamber fits, and the report on a phone."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from pytest import approx

import floodcarbon

CHAMBER = {"volume_l": 35, "area_m2": 0.2, "temperature_c": 25, "pressure_kpa": 101.325}
SITES = ["=1+1", '</script><b>"x", y', "C", "D"]


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    page, errors = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", errors.append)
    yield page
    page.context.close()
    assert not errors


def made_up_lake():
    """Write four closures that flatten a little. C and D speed up, and D is the far larger."""
    noise, start = np.random.default_rng(1), pd.Timestamp("2024-07-01 10:00")
    seconds = np.arange(-60, 2400, 2.013)
    site, since_s = np.divmod(np.maximum(seconds, 0), 600)
    closed_s = np.where(since_s < 300, since_s, 0)
    rise = -np.expm1(-closed_s / 500) * 500 + 3 * np.maximum(closed_s - 120, 0) * (site >= 2)
    record = {
        "time": start + pd.to_timedelta(seconds.round(3), "s"),
        "ch4_dry_ppm": 2
        + rise * np.where(site == 3, 0.02, 0.002)
        + noise.normal(0, 1e-3, len(site)),
        "co2_dry_ppm": 420 + 0.1 * closed_s + noise.normal(0, 0.1, len(site)),
        "h2o_ppm": 15_000 - 10_000 * np.expm1(-closed_s / 40),
    }
    pd.DataFrame(record).to_csv("record.csv", index=False)
    starts = start + pd.to_timedelta(600 * np.arange(4), "s")
    pd.DataFrame({"site": SITES, "start": starts}).to_csv("log.csv", index=False)


def shown(page, selector):
    return float(page.locator(selector).get_attribute("data-value"))


def drag(page, gas, end, pixels):
    box = page.locator(f".panel[data-gas={gas}] .handle").nth(end).bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + pixels, y, steps=3)
    page.mouse.up()


@pytest.mark.parametrize("fit", ["linear", "best"])
def test_the_saved_log_gives_the_figures_that_the_page_showed(page, fit):
    made_up_lake()
    floodcarbon.flux("chamber", "record.csv", log="log.csv", fit=fit, **CHAMBER).save("out")
    page.goto(Path("out/chamber_fits.html").resolve().as_uri())
    assert page.locator("#name").inner_text() == "D"  # it could move the mean most
    assert page.locator("svg").count() == 3
    at_first = shown(page, "#means [data-gas=CH4]")
    drag(page, "CH4", 1, 60)
    assert shown(page, "#means [data-gas=CH4]") > 1.05 * at_first
    page.keyboard.press("ArrowDown")
    page.keyboard.press("r")
    page.locator("#list button", has_text="</script>").click()
    drag(page, "CH4", 0, 25)
    drag(page, "CO2", 1, -40)
    flux = shown(page, ".panel[data-gas=CH4] .flux")
    means = {gas: shown(page, f"#means [data-gas={gas}]") for gas in ("CH4", "CO2")}
    page.reload()
    assert shown(page, "#means [data-gas=CH4]") == means["CH4"]
    assert "Not saved yet" in page.locator("#saved").inner_text()
    with page.expect_download() as download:
        page.keyboard.press("s")
    download.value.save_as("reviewed.csv")
    again = floodcarbon.flux("chamber", "record.csv", log="reviewed.csv", fit=fit)["chamber"]
    assert again.groupby("gas")["flux_mg_per_m2_day"].mean().to_dict() == approx(means, rel=1e-5)
    methane = again[again["gas"] == "CH4"].set_index("site")
    assert methane.index.tolist() == SITES
    assert methane["flux_mg_per_m2_day"].iloc[1] == approx(flux, rel=1e-5)
    assert methane["fit"].iloc[1] == ("linear" if fit == "linear" else "hutchinson-mosier")
    assert methane.loc["C", "status"] == "rejected"


def test_the_report_fits_a_phone(page, site_c):
    Path("report.html").write_bytes(floodcarbon.run(site_c).documents["report.html"]())
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(Path("report.html").resolve().as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
