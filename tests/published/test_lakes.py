"""Real outlines and bathymetry: US EPA's reservoirs, Lake Rotomā and Lake 227."""

import json
from pathlib import Path

import pandas as pd
import pytest
import shapely
from pytest import approx

import floodcarbon

from helpers import first, geodesic_ha, layer, real, warned, zone_areas

OHIO = {
    "cowan": ("cowanEqArea.shp", "cowan_tin_ras"),
    "alum_creek": ("alumCreekEqArea.shp", "alum_tin_ras"),
}


@pytest.mark.parametrize("lake", OHIO)
def test_ohio_zones(lake):
    outline, grid, reference = (
        real(f"ohio_bathymetry/{lake}/{name}") for name in (*OHIO[lake], "expected.json")
    )
    expected = json.loads(Path(reference).read_text())
    results = floodcarbon.zones(outline, depth=grid)
    assert zone_areas(results) == approx(expected["zones_ha"], rel=0.002)
    assert warned(results, "no depth data")
    shape = first(results, "morphometry")
    assert shape["volume_m3"] == approx(expected["volume_m3_where_surveyed"], rel=0.002)
    assert shape["mean_depth_m"] == approx(expected["mean_depth_m_where_surveyed"], rel=0.002)
    assert shape["shoreline_km"] == approx(expected["shoreline_km"], rel=0.002)
    for zone, polygons in results.layers["zones"].groupby("zone"):
        assert geodesic_ha(polygons) == approx(zone_areas(results)[zone], rel=1e-5)


@pytest.mark.parametrize("index", range(4))
def test_epa_outlines_in_web_mercator(index):
    row = pd.read_csv(real("epa_outlines/published.csv")).iloc[index]
    shape = first(
        floodcarbon.zones(real(f"epa_outlines/{row['file']}::{row['layer']}")), "morphometry"
    )
    assert shape["area_ha"] == approx(row["area_ha"], rel=0.0005)
    assert shape["shoreline_km"] == approx(row["shoreline_km"], rel=0.005)
    assert shape["shoreline_development"] == approx(row["shoreline_development"], rel=0.005)


def test_rotoma_from_points_and_from_contours():
    outline = real("rotoma/rotoma_shoreline.gpkg")
    points, contours = (
        floodcarbon.zones(outline, depth=real(f"rotoma/{name}"))
        for name in ("depth_points.csv", "depth_contours.gpkg")
    )
    for results in (points, contours):
        assert first(results, "morphometry")["mean_depth_m"] == approx(39.2, rel=0.05)
        assert first(results, "morphometry")["depth_basis"] == "interpolated"
    assert zone_areas(contours)["ebullition"] == approx(zone_areas(points)["ebullition"], rel=0.1)
    assert warned(points, "1 of 10,000 points lie outside")


def test_lake_227_has_latitude_first_and_six_stray_points():
    table = pd.read_csv(real("lake_227/227_LA.csv"))
    near = table[(table[["x", "y"]] - table[["x", "y"]].median()).abs().max(axis=1) < 0.005]
    outline = layer(shapely.multipoints(near[["x", "y"]]).convex_hull.buffer(1e-4), 4326)
    results = floodcarbon.zones(outline, depth=real("lake_227/227_LA.csv"))
    assert first(results, "morphometry")["points_left_out"] == 6
    assert first(results, "morphometry")["max_depth_m"] == approx(near["z"].abs().max(), rel=0.03)


@pytest.mark.parametrize(
    ("path", "dam"),
    [
        ("epa_survey_2016/harshaEqArea.shp", (-84.1505, 39.0225)),
        ("ohio_bathymetry/alum_creek/alumCreekEqArea.shp", (-82.965, 40.186)),
        ("ohio_bathymetry/cowan/cowanEqArea.shp", (-83.926, 39.389)),
    ],
)
def test_strata_tile_real_outlines(path, dam):
    results = floodcarbon.strata(real(path), dam=dam, crs="EPSG:4326")
    strata, whole_ha = results.layers["strata"], geodesic_ha(results.layers["outline"])
    assert list(strata["stratum"]) == ["forebay", "mid", "upstream", "coves"]
    assert strata["area_ha"].sum() == approx(whole_ha, rel=1e-6)
    assert geodesic_ha(strata) == approx(whole_ha, rel=1e-6)
    gaps = strata.distance(results.layers["dam"].geometry[0])
    assert gaps[0] < gaps[1] < gaps[2]
