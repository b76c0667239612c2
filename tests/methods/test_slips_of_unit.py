"""Numbers typed in another unit than the one that is asked for."""

import numpy as np
import pandas as pd
import pytest

import floodcarbon

from helpers import box, disc, first, layer, refused, surface, text_file, warned

SITE = {"method": "ipcc2019-tier2", "area_ha": 1000, "climate": "tropical dry", "age_yr": 5}


@pytest.mark.parametrize(
    ("slip", "right", "words"),
    [
        ({"generation_gwh_per_yr": 90_000}, {"generation_gwh_per_yr": 90}, "up to 176 GWh"),
        ({"chlorophyll_ug_per_l": 0.004}, {"chlorophyll_ug_per_l": 4}, "mg/L"),
        ({"soil_t_c_per_ha": 4500}, {"soil_t_c_per_ha": 45}, "deep peat"),
    ],
)
def test_an_input_that_is_off_by_orders_of_magnitude(slip, right, words):
    usual = {**SITE, "capacity_mw": 20, "chlorophyll_ug_per_l": 4}
    assert warned(floodcarbon.emissions(**usual | slip), words)
    assert not warned(floodcarbon.emissions(**usual | right), words)


def test_a_factors_own_unit_must_be_that_of_its_name():
    names = ["ch4_young_kg_per_ha_yr", "co2_young_t_c_per_ha_yr"]
    factors = pd.DataFrame({"factor": names, "value": 1, "unit": ["kg/ha/yr", "t C/ha/yr"]})
    assert not warned(floodcarbon.emissions(**SITE, factors=factors), "unit")
    with refused("row 1", "kg CH4/ha/yr"):
        floodcarbon.emissions(**SITE, factors=factors.assign(unit="mg/m2/day"))


@pytest.mark.parametrize(
    ("title", "unit", "metres"),
    [("Depths in feet\n", "", 0.3048), ("", "ft", 0.3048), ("Ft Peck survey\n", "", 1)],
)
def test_soundings_with_their_unit_in_a_title_or_a_column(title, unit, metres):
    outline = layer([disc(500)])
    points = outline.sample_points(60, rng=1).explode()
    depth = (40 * (1 - np.hypot(points.x, points.y) / 500)).round(2).to_numpy()
    degrees = points.to_crs(4326)
    table = pd.DataFrame({"longtitude": degrees.x.to_numpy(), "latitude": degrees.y.to_numpy()})
    text_file("soundings.csv", title + table.assign(depth=depth, units=unit).to_csv(index=False))
    results = floodcarbon.zones(outline, depth="soundings.csv")
    assert first(results, "morphometry")["max_depth_m"] == pytest.approx(
        depth.max() * metres, rel=0.02
    )


@pytest.mark.parametrize(("gap", "is_partial"), [(0, True), (211, False)])
def test_a_mass_balance_on_half_a_map_is_partial(gap, is_partial):
    box(-500, -500, 500, 500).to_file("outline.gpkg")
    surface("cover.tif", lambda x, y: np.where(x > 0, 211, gap), 600, 100, nodata=0)
    study = """
        reservoir = { outline = "outline.gpkg", flow_m3_per_s = 1 }
        cover = { layer = "cover.tif", legend = "eosd" }
        carbon.densities = "site-c"
        emissions.methods = ["mass-balance"]
        mass_balance.parameter_set = "site-c-2009"
    """
    assert (
        first(floodcarbon.run(text_file("study.toml", study)), "summary")["partial"] == is_partial
    )
