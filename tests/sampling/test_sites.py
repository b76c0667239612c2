import io
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from scipy import stats
from scipy.spatial.distance import pdist

import floodcarbon
from floodcarbon.sampling.design import Request, draw_sites
from floodcarbon.sampling.grts import Frame
from floodcarbon.spatial.outline import read_outline

from helpers import box, column, first, layer, moved, raster, real, refused, text_file, warned

SQUARE = box(0, 0, 1000, 1000)
THIRDS = layer(shapely.box([0, 100, 400], 0, [100, 400, 1000], 1000), stratum=["a", "b", "c"])


def xy(results):
    return shapely.get_coordinates(results.layers["sites"].geometry.values)


def counts(**settings):
    table = floodcarbon.sites(THIRDS, stratum_field="stratum", seed=1, **settings)["sites"]
    return table.query("role == 'base'").groupby("stratum").size().tolist()


def draw(frame, count, seed, method="grts", reserves=0):
    sites = draw_sites(
        {"all": Request(frame=frame, count=count, reserves=reserves)},
        method=method,
        spacing_m=0,
        seed=[seed],
    )
    return sites[["x", "y"]].to_numpy()


def voronoi_variance(water, points):
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(points), extend_to=water)
    )
    return np.var(shapely.area(shapely.intersection(cells, water)) / water.area * len(points))


@pytest.mark.parametrize("method", ["grts", "random"])
def test_sites_fall_in_proportion_to_area_even_in_a_hair_thin_arm(method):
    regions = np.array(
        [
            shapely.box(0, 0, 150, 300).difference(shapely.Point(75, 150).buffer(50)),
            shapely.box(150, 0, 300, 300),
            shapely.box(300, 100, 2300, 103),
            shapely.box(100, 300, 100.3, 4300),
            shapely.Polygon([(0, 0), (20, 0), (-900, -900)]),
        ]
    )
    frame = Frame.of(shapely.union_all(regions))
    draws = np.array([draw(frame, 6, seed, method, reserves=4) for seed in range(500)])
    for points in (draws[:, :6].reshape(-1, 2), draws[:, 6:].reshape(-1, 2)):
        found = [shapely.contains_xy(region, *points.T).sum() for region in regions]
        assert sum(found) == len(points)
        assert (
            stats.chisquare(
                found, shapely.area(regions) / shapely.area(regions).sum() * len(points)
            ).pvalue
            > 0.01
        )


@pytest.mark.parametrize(
    "path", ["epa_survey_2016/harshaEqArea.shp", "ohio_bathymetry/alum_creek/alumCreekEqArea.shp"]
)
def test_grts_is_balanced_on_real_reservoirs(path):
    water = read_outline(real(path)).geometry
    frame, coarse = Frame.of(water), water.simplify(8)
    variance = {
        method: np.mean(
            [voronoi_variance(coarse, draw(frame, 30, seed, method)) for seed in range(200)]
        )
        for method in ("grts", "random")
    }
    print(f"{path}: {variance['grts'] / variance['random']:.3f}")
    assert variance["grts"] <= 0.45 * variance["random"]


@pytest.mark.parametrize("used", [3, 10, 20])
def test_base_sites_with_the_first_reserves_stay_balanced(used):
    water = SQUARE.geometry[0]
    variance = {
        method: np.mean(
            [
                voronoi_variance(water, draw(Frame.of(water), 20, seed, method, used))
                for seed in range(60)
            ]
        )
        for method in ("grts", "random")
    }
    assert variance["grts"] < 0.6 * variance["random"]


def test_the_reported_balance_is_the_variance_of_the_voronoi_shares():
    results = floodcarbon.sites(SQUARE, count=30, seed=3)
    assert first(results, "design")["voronoi_variance"] == approx(
        voronoi_variance(SQUARE.geometry[0], xy(results)), rel=0.15
    )


@pytest.mark.parametrize("crs", [4326, 3857])
def test_fault_24_weights_add_up_and_one_polygon_holds_any_number(crs):
    frame = moved(THIRDS, crs)
    results = floodcarbon.sites(frame, count=40, stratum_field="stratum", reserves=5, seed=2)
    sites = results.layers["sites"]
    assert sites.groupby("stratum")["weight_ha"].sum().tolist() == approx([10, 30, 60], rel=1e-5)
    assert sites["role"].value_counts().to_dict() == {"base": 40, "reserve": 15}
    assert all(
        frame.set_index("stratum").geometry[row.stratum].contains(row.geometry)
        for row in sites.itertuples()
    )
    assert sites.to_crs(4326).geometry.x.tolist() == approx(sites["longitude"].tolist(), abs=1e-9)
    assert sites.query("stratum == 'a'")["order"].tolist() == list(range(1, 10))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"count": 20}, [2, 6, 12]),
        ({"count": 10}, [2, 3, 5]),
        ({"count": 21, "allocation": "equal"}, [7, 7, 7]),
        ({"count": 30, "allocation": "neyman", "deviations": "a=12,b=4,c=1"}, [12, 12, 6]),
        ({"counts": {"A": 3, "b": 4, "c": 5}}, [3, 4, 5]),
    ],
)
def test_allocation(settings, expected):
    assert counts(**settings) == expected


def test_the_planner():
    # t(97.5%, 26) × 0.5 / √27 is 0.198, and one site fewer gives 0.202.
    assert len(floodcarbon.sites(SQUARE, precision_percent=20, variation=0.5)["sites"]) == 27


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"count": 5}, "at least 6"),
        ({"counts": "a=2,b=2,d=2"}, "'d'"),
        ({"counts": "a=2,b=2"}, "leave out the strata c"),
        ({}, "`count`"),
        ({"count": 9, "allocation": "neyman"}, "`deviations`"),
    ],
)
def test_fault_23_requests_that_do_not_fit_the_strata(settings, words):
    with refused(words):
        counts(**settings)


def test_the_seed_is_recorded_and_repeats_whatever_the_reserves_or_row_order():
    drawn = floodcarbon.sites(THIRDS, count=12, stratum_field="stratum")
    again = floodcarbon.sites(
        THIRDS[::-1], count=12, stratum_field="stratum", reserves=3, seed=drawn.provenance["seed"]
    )
    assert again["sites"].query("role == 'base'")["longitude"].tolist() == approx(
        drawn["sites"]["longitude"].tolist(), abs=1e-10
    )
    assert not np.allclose(
        xy(drawn),
        xy(
            floodcarbon.sites(
                THIRDS, count=12, stratum_field="stratum", seed=drawn.provenance["seed"] + 1
            )
        ),
    )


def test_fault_25_existing_sites_are_kept():
    existing = layer(shapely.points([(10, 10), (500, 500)]), site=["Buoy", "S001"]).rename_geometry(
        "shape"
    )
    results = floodcarbon.sites(SQUARE, count=8, existing=existing, seed=1)
    assert xy(results)[:2].ravel() == approx([10, 10, 500, 500], abs=1e-3)
    assert np.isfinite(xy(results)).all()
    assert list(results["sites"]["site"]) == ["Buoy", "S001", *(f"S00{n}" for n in range(2, 8))]
    with refused("Buoy", "outside"):
        floodcarbon.sites(SQUARE, count=8, existing=existing, shore_distance_m=50)


def test_fault_27_spacing_holds_across_strata_or_the_shortfall_is_told():
    results = floodcarbon.sites(
        THIRDS, count=30, reserves=2, stratum_field="stratum", spacing_m=110, seed=4
    )
    assert len(xy(results)) == 36
    assert pdist(xy(results)).min() >= 110
    with pytest.raises(floodcarbon.InputError, match=r"Only \d of 30 sites fit 600 m apart"):
        floodcarbon.sites(SQUARE, count=30, spacing_m=600, seed=4)


def test_restrictions_are_honoured_and_their_area_reported():
    depth = raster("depth.tif", np.tile(np.arange(1, 11, dtype=np.float32), (10, 1)))
    results = floodcarbon.sites(
        SQUARE,
        count=60,
        shore_distance_m=100,
        exclude=box(0, 0, 1000, 300),
        depth=depth,
        deeper_than_m=3,
        shallower_than_m=8,
        seed=1,
    )
    assert shapely.contains_xy(shapely.box(200, 300, 700, 900), *xy(results).T).all()
    assert first(results, "allocation")[["sampled_area_ha", "removed_ha"]].tolist() == approx(
        [30, 70], rel=1e-3
    )
    assert results["sites"]["weight_ha"].sum() == approx(30, rel=1e-3)
    assert results["sites"]["depth_m"].tolist() == (xy(results)[:, 0] // 100 + 1).tolist()
    assert warned(results, "exclusions and depth limits remove")
    with refused("No site fits"):
        floodcarbon.sites(SQUARE, count=5, shore_distance_m=600)


def test_files_for_the_field():
    results = floodcarbon.sites(SQUARE, count=5, reserves=1, seed=1)
    points = ElementTree.fromstring(results.documents["sites.gpx"]()).findall("{*}wpt")
    assert [float(point.get("lat")) for point in points] == approx(
        results["sites"]["latitude"].tolist(), abs=1e-8
    )
    marks = ElementTree.fromstring(results.documents["sites.kml"]()).findall(".//{*}coordinates")
    assert [float(mark.text.split(",")[0]) for mark in marks] == approx(
        results["sites"]["longitude"].tolist(), abs=1e-8
    )
    assert results.documents["site_map.pdf"]().startswith(b"%PDF")
    sheet = pd.read_excel(io.BytesIO(results.documents["field_sheet.xlsx"]()))
    assert list(sheet["site"]) == list(results["sites"]["site"])
    assert sheet["ch4_mg_per_m2_day"].isna().all()


def test_a_campaign_puts_each_survey_in_its_own_area(campaign):
    results = floodcarbon.run(campaign / "study.toml")
    sites, areas = (
        results.layers["sites"],
        column(results.layers["survey_areas"], "area", "geometry"),
    )
    base = sites.query("role == 'base'")
    assert base.query("season == 'winter'").groupby("survey").size().to_dict() == {
        "chambers": 24,
        "funnels": 16,
        "cores": 5,
        "downstream": 4,
        "bank_funnels": 3,
        "pre_impoundment": 12,
    }
    assert column(sites, "season", "date") == {"summer": "2025-07-31", "winter": "2026-01-30"}
    assert sites["site"].is_unique
    assert sites.query("survey == 'funnels'")["depth_m"].max() < 20
    assert sites.query("survey == 'cores'")["depth_m"].min() >= 10
    assert sites.query("survey == 'downstream'").within(areas["downstream_reach"]).all()
    weights = base.query("season == 'summer'").groupby(["survey", "stratum"])["weight_ha"].sum()
    assert weights["funnels"].sum() == approx(
        column(results["zones"], "zone", "area_ha")["ebullition"], rel=1e-4
    )
    compartments = column(
        results["compartments"].query("flooded_ha > 0"), "compartment", "flooded_ha"
    )
    assert weights["pre_impoundment"].to_dict() == approx(compartments, rel=1e-4)


def test_seasons_must_make_a_year():
    SQUARE.to_file("outline.gpkg")
    study = (
        'seasons = [{ name = "wet", start = "01-01", end = "06-30" }]\n'
        "[reservoir]\n"
        'outline = "outline.gpkg"\n'
        "[campaign]\n"
        "year = 2025\n"
        "chambers = 4"
    )
    with refused("0 seasons cover 07-01"):
        floodcarbon.run(text_file("study.toml", study))
