import math
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import floodcarbon

from helpers import (
    column,
    command,
    first,
    geodesic_ha,
    layer,
    raster,
    real,
    refused,
    text_file,
    warned,
)

OLD_BOREAL, YOUNG_BOREAL = 0.0136 * 1.09 * 28, 0.94 * 44 / 12 + 0.0277 * 1.09 * 28


def inventory(source, **settings):
    return floodcarbon.inventory(source, **{"year": 2020, "flooded_year_field": "year", **settings})


def test_each_reservoir_equals_the_engine_alone_and_changes_category_after_20_years():
    results = inventory(
        pd.DataFrame({"area_km2": [1, 2, 3], "year": [1950, 2000, 2022]}),
        climate="boreal",
        year="2020-2022",
    )
    assert results["totals_by_year"]["t_co2e_per_yr"].tolist() == approx(
        [
            100 * OLD_BOREAL + 200 * YOUNG_BOREAL,
            300 * OLD_BOREAL,
            300 * OLD_BOREAL + 300 * YOUNG_BOREAL,
        ]
    )
    assert column(results["totals"].query("year == 2020"), "category", "area_ha") == {
        "flooded land remaining flooded land": 100,
        "land converted to flooded land": 200,
    }
    alone = first(floodcarbon.emissions(area_ha=100, climate="boreal", age_yr=72), "summary")
    figures = ["t_co2e_per_yr", "low_t_co2e_per_yr", "high_t_co2e_per_yr"]
    assert first(results, "reservoirs")[figures].tolist() == approx(alone[figures].tolist())


def test_a_shared_factor_s_error_does_not_average_out_but_the_areas_do():
    row = first(
        inventory(pd.DataFrame({"area_ha": [100] * 400, "year": 1950}), climate="boreal"),
        "totals_by_year",
    )
    relative = math.hypot((19.9 - 13.6) / 13.6, (0.22 - 0.09) / 1.09, 0.1 / 20)
    assert row["high_t_co2e_per_yr"] == approx(40_000 * OLD_BOREAL * (1 + relative))


def test_bad_reservoirs_get_a_status_and_the_exit_code_is_3():
    table = (
        "id,area_ha,year,zone\n"
        "A,100,1950,boreal\n"
        "B,50,-99,boreal\n"
        "C,lots,1950,boreal\n"
        "D,7,1950,martian\n"
        "E,9,2030,boreal\n"
    )
    arguments = [
        "inventory",
        text_file("many.csv", table),
        "--year",
        2020,
        "--flooded-year-field",
        "year",
        "--climate-field",
        "zone",
    ]
    assert command(*arguments, "-o", "out").code == 3
    results = floodcarbon.open_results("out")
    assert results["reservoirs"]["status"].tolist() == [
        "ok",
        "unknown_year",
        "bad_value",
        "no_climate",
        "not_yet_flooded",
    ]
    assert "row 4" in results["reservoirs"]["message"][2]
    assert results["totals"][
        ["t_co2e_per_yr", "missing_area_ha", "missing_reservoirs"]
    ].sum().tolist() == approx([100 * OLD_BOREAL, 57, 3])
    text_file("many.csv", table.split("B,")[0])
    assert command(*arguments).code == 0


def test_a_zone_layer_splits_a_reservoir_by_area():
    zones = layer(
        shapely.box([-1e4, 250], -1e4, [250, 1e4], 1e4), zone=["Boreal", "cool temperate"]
    )
    lakes = layer(
        [shapely.box(0, 0, 1000, 1000), shapely.box(9e4, 0, 91_000, 1000), None], year=[1950] * 3
    )
    table = inventory(lakes, climate_layer=zones)["reservoirs"]
    assert table["t_co2e_per_yr"][0] == approx((25 * 13.6 + 75 * 54.0) * 1.09 * 28 / 1000, rel=1e-3)
    assert table["status"].tolist() == ["ok", "no_climate", "bad_geometry"]
    assert (
        inventory(lakes, climate_layer=zones, nearest_zone_km=100)["reservoirs"]["climate"][1]
        == "cool_temperate"
    )


def test_the_decision_tree_on_normals():
    rows = {
        "tropical_montane": (19, 1500, 900, 0, 1200),
        "tropical_wet": (26, 2500, None, 0, 100),
        "tropical_moist": (26, 2000, None, 7, 100),
        "tropical_dry": (26, 1000, None, 0, 100),
        "warm_temperate_moist": (19, 1500, 900, 8, 100),
        "warm_temperate_dry": (12, 500, 900, None, None),
        "cool_temperate_moist": (10, 900, 500, None, None),
        "boreal_dry": (0, 300, 400, None, None),
        "": (12, 500, None, None, None),
    }
    table = pd.DataFrame(
        rows.values(),
        columns=[
            "temperature_c",
            "precipitation_mm",
            "evapotranspiration_mm",
            "frost_days",
            "elevation_m",
        ],
    )
    assert inventory(table.assign(area_ha=1, year=1950), climate_normals=True)["reservoirs"][
        "climate"
    ].tolist() == list(rows)


def test_natural_earth_s_reservoirs():
    source, zones = (
        real("many_reservoirs/natural_earth_reservoirs.gpkg"),
        real("many_reservoirs/ipcc_zones.shp"),
    )
    results = inventory(source, climate_layer=zones, year="2000-2020")
    table = results["reservoirs"]
    assert (len(table), (table["status"] == "unknown_year").sum()) == (231, 47)
    totals = results["totals"].query("year == 2020")
    assert totals["area_ha"].sum() + totals["missing_area_ha"].sum() == approx(
        table["area_ha"].sum()
    )
    assert totals["t_co2e_per_yr"].sum() == approx(table["t_co2e_per_yr"].sum())
    assert table["area_ha"][0] == approx(geodesic_ha(results.layers["reservoirs"][:1]), rel=1e-6)
    assert results.documents["report.html"]().count(b"<figure>") == 5
    filled = inventory(source, climate_layer=zones, unknown_year=1970)
    assert not (filled["reservoirs"]["status"] == "unknown_year").any()
    assert warned(filled, "47 reservoirs", "1970")


@pytest.fixture
def many():
    """Arguments for 600 discs over a cover raster."""
    centres = shapely.points(np.mgrid[500:30_000:1000, 500:20_000:1000].reshape(2, -1).T)
    layer(
        shapely.buffer(centres, np.linspace(100, 450, 600)), year=1900 + np.arange(600) // 5
    ).to_file("many.gpkg")
    raster(
        "cover.tif",
        np.random.default_rng(0).choice(np.array([10, 40, 80], np.uint8), (400, 600)),
        50,
    )
    return [
        "inventory",
        "many.gpkg",
        "--year",
        "2020",
        "--flooded-year-field",
        "year",
        "--climate",
        "boreal",
        "--cover",
        "cover.tif",
        "--legend",
        "worldcover",
    ]


def start(*arguments, **streams):
    return subprocess.Popen(
        [sys.executable, "-m", *arguments], text=True, start_new_session=True, **streams
    )


def wait_until_measuring(process):
    assert any('"Measured' in line for line in process.stderr)


def tables(folder):
    return {path.name: path.read_text() for path in Path(folder).glob("*.csv")}


def test_a_killed_run_resumes_and_notices_changed_inputs(many):
    with start(
        "floodcarbon",
        *many,
        "--workers",
        "2",
        "-o",
        "out",
        "--progress",
        "json",
        stderr=subprocess.PIPE,
    ) as process:
        wait_until_measuring(process)
        os.killpg(process.pid, signal.SIGKILL)
    assert not Path("out").exists()
    finished = Path(".out.checkpoint/finished.jsonl").read_bytes()
    assert "Resumed" in command(*many, "--workers", "1", "-o", "out").err
    assert not Path(".out.checkpoint").exists()
    command(*many, "--workers", "2", "-o", "fresh")
    assert tables("out") == tables("fresh")

    Path("kept").mkdir()
    Path("kept/finished.jsonl").write_bytes(finished)
    raster("cover.tif", np.full((400, 600), 80, np.uint8), 50)
    assert (
        "changed" in command(*many, "--workers", "1", "--checkpoint", "kept", "-o", "changed").err
    )
    assert set(pd.read_csv("changed/reservoir_cover.csv")["class"]) == {80}


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_tables(many):
    import distributed

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, quiet = (
        f"tcp://127.0.0.1:{port}",
        {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL},
    )
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    cluster = [start("distributed.cli.dask_scheduler", *local, "--port", str(port), **quiet)]
    cluster += [
        start(
            "distributed.cli.dask_worker", address, *local, "--no-nanny", "--nthreads", "1", **quiet
        )
        for _ in range(2)
    ]
    try:
        with distributed.Client(address, timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
            with start(
                "floodcarbon",
                *many,
                "--scheduler",
                address,
                "-o",
                "out",
                "--progress",
                "json",
                stderr=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
            ) as process:
                wait_until_measuring(process)
                while not all(
                    client.processing().values()
                ):  # the worker must die with work in hand
                    assert process.poll() is None
                    time.sleep(0.01)
                cluster[1].kill()
                assert '"Measured' in process.stderr.read()
            assert process.returncode == 0
            assert len(client.nthreads()) == 1
    finally:
        for member in cluster:
            member.kill()
            member.wait()
    command(*many, "--workers", "1", "-o", "alone")
    assert tables("out") == tables("alone")


def test_the_climate_is_given_in_exactly_one_way():
    with refused("climate_layer"):
        inventory(pd.DataFrame({"area_ha": [1], "year": 1950}))


def test_years_are_read_from_dates_and_slips_are_not_taken_as_unknown():
    years = ["20100301", "3/4/2010", "2010-03-01", "01/06/15", "40000", "1O10", "198", "", "-99"]
    table = inventory(
        pd.DataFrame({"area_ha": 1, "year": years}), climate="boreal", unknown_year=1950
    )["reservoirs"]
    assert table["status"].tolist() == ["ok"] * 3 + ["bad_value"] * 4 + ["ok"] * 2
    assert table["flooded_year"].dropna().tolist() == [2010] * 3 + [1950] * 2


def test_a_faulty_cell_stops_no_other_reservoir():
    table = pd.DataFrame(
        {
            "area_ha": [100, None],
            "area_km2": [None, 2],
            "year": 1950,
            "lon": 10,
            "lat": [50, 500],
            "trophic_state": "?",
        }
    )
    results = inventory(table, climate="boreal", year="1949-1950")
    assert results["totals_by_year"]["t_co2e_per_yr"].tolist() == approx([0, 300 * YOUNG_BOREAL])
    assert warned(results, "not a place on Earth")


def test_ice_days_and_trophic_state_by_reservoir():
    table = pd.DataFrame(
        {
            "area_ha": 100,
            "year": 1950,
            "ice_days": [0, 146],
            "trophic_state": ["Oligotrophic", "eutrophic"],
        }
    )
    icy = inventory(table, climate="boreal", method="ipcc2006-tier1")["reservoirs"]["t_co2e_per_yr"]
    assert icy[1] / icy[0] == approx(0.6)
    rich = inventory(table, climate="boreal", method="ipcc2019-tier2")["reservoirs"][
        "t_co2e_per_yr"
    ]
    assert rich.tolist() == approx([70 * OLD_BOREAL, 1000 * OLD_BOREAL])


def test_a_layer_of_dams_with_areas():
    dams = layer([shapely.Point(0, 0), None], area_km2=[1, 2], year=1950)
    assert first(inventory(dams, climate="boreal"), "totals")["t_co2e_per_yr"] == approx(
        300 * OLD_BOREAL
    )


def test_a_missing_reservoir_is_shared_among_its_zones():
    zones = layer(
        shapely.box([-5000, 250], -5000, [250, 5000], 5000), zone=["boreal", "cool temperate"]
    )
    lakes = layer(shapely.box(0, [0, 2000], 1000, [1000, 3000]), year=[1950, -99])
    totals = inventory(lakes, climate_layer=zones)["totals_by_climate"]
    assert column(totals, "climate", "missing_area_ha") == approx(
        {"boreal": 25, "cool_temperate": 75}, rel=0.005
    )


def test_an_inventory_says_nothing_of_carbon_defaults():
    table = pd.DataFrame({"area_ha": [100], "year": 1950})
    assert not warned(inventory(table, climate="cool temperate", legend="worldcover"), "carbon")
