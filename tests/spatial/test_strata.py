import numpy as np
import pytest
import shapely
from pytest import approx

import floodcarbon

from helpers import box, column, layer, raster, refused, warned, zone_areas

CANAL = box(0, 0, 10_000, 400)


def strata_of(results):
    return column(results["strata"], "stratum", "area_ha")


def other_areas(**settings):
    return column(
        floodcarbon.strata(CANAL, dam=(0, 200), **settings)["survey_areas"], "area", "area_ha"
    )


def test_distance_is_measured_through_the_water():
    # A hairpin 200 m wide, whose far end is beside the dam but 10 km away by the inner bend.
    middle = shapely.LineString([(0, 0), (5000, 0), (5000, 400), (0, 400)])
    results = floodcarbon.strata(
        layer(middle.buffer(100, cap_style="flat", join_style="mitre")),
        dam=(0, 0),
        forebay_share=0.1,
        upstream_share=0.25,
    )
    assert strata_of(results) == approx({"forebay": 20, "mid": 138, "upstream": 50}, rel=0.01)
    assert results.layers["strata"].geometry[2].contains(shapely.Point(50, 400))


def test_a_narrow_side_arm_is_a_cove_unless_the_width_says_otherwise():
    lake = layer(shapely.union(CANAL.geometry[0], shapely.box(5000, 400, 5100, 1900)))
    assert strata_of(floodcarbon.strata(lake, dam=(0, 200)))["coves"] == approx(15, rel=0.05)
    assert "coves" not in strata_of(floodcarbon.strata(lake, dam=(0, 200), cove_width_m=60))


def test_basins_parted_by_a_causeway_are_one_reservoir():
    lake = layer(shapely.box([0, 5020], 0, [4980, 10_000], 400))
    assert strata_of(floodcarbon.strata(lake, dam=(0, 200)))["upstream"] == approx(132, rel=0.02)


def test_own_strata_are_clipped_and_a_gap_is_named():
    own = layer(shapely.box([-500, 4000], -500, [4000, 9000], 900), name=["west", "east"])
    results = floodcarbon.strata(CANAL, strata=own)
    assert strata_of(results) == approx({"west": 160, "east": 200, "unassigned": 40}, rel=1e-5)
    assert warned(results, "40.00 ha", "no stratum")


def test_own_strata_may_not_overlap():
    with refused("'east'", "'west'", "overlap by 40.0"):
        floodcarbon.strata(
            CANAL,
            strata=layer(shapely.box([0, 4000], 0, [5000, 10_000], 400), name=["west", "east"]),
        )


def test_a_dam_far_from_the_water():
    with refused("km from", "`crs`"):
        floodcarbon.strata(CANAL, dam=(50_000, 0))


@pytest.mark.parametrize("as_line", [True, False])
def test_the_downstream_reach_and_its_bank_buffer(as_line):
    river = shapely.LineString([(12_000, 200), (-5000, 200)])  # it enters the reservoir too
    source = layer(river if as_line else river.buffer(25, cap_style="flat"))
    areas = other_areas(downstream_river=source, downstream_width_m=50, downstream_length_km=3)
    assert areas == approx(
        {"downstream_reach": 3000 * 50 / 1e4, "downstream_bank_buffer": 3000 * 2 * 2 / 1e4},
        rel=0.01,
    )


def test_the_sedimentation_zone_by_depth_and_by_layer():
    depth = raster("depth.tif", np.tile(np.linspace(24.5, 0.5, 25, dtype=np.float32), (1, 1)), 400)
    assert other_areas(depth=depth, sedimentation_depth_m=10) == approx(
        {"sedimentation_zone": 15 * 16}
    )
    assert other_areas(sedimentation_zone=box(-100, -100, 1000, 900)) == approx(
        {"sedimentation_zone": 40}, rel=1e-5
    )


def test_an_inflow_that_stops_short_of_the_reservoir_is_not_downstream():
    rivers = layer(
        [shapely.LineString([(x, 200), (end, 200)]) for x, end in ((0, -3000), (10_050, 12_000))]
    )
    assert other_areas(downstream_river=rivers, downstream_width_m=50)[
        "downstream_reach"
    ] == approx(15)


def test_our_own_depth_zones_serve_as_strata(valley):
    zones = floodcarbon.zones(valley / "outline.gpkg", depth=valley / "depth.tif")
    area_ha = zone_areas(zones)
    found = floodcarbon.strata(valley / "outline.gpkg", strata=zones.layers["zones"])["strata"]
    wanted = {
        "littoral": area_ha["littoral"],
        "ebullition": area_ha["ebullition"] - area_ha["littoral"],
        "deep": area_ha["deep"],
    }
    assert column(found, "stratum", "area_ha") == approx(wanted, rel=0.01)
