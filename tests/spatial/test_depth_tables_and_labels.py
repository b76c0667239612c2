"""A cone 1,000 m in radius and 20 m deep, as a table of storage and as labelled contours."""

import math

import pytest
from pytest import approx

import floodcarbon

from helpers import disc, first, layer, refused, text_file

VOLUME_M3 = math.pi * 1000**2 * 20 / 3


def volume_m3(results):
    return first(results, "morphometry")["volume_m3"]


@pytest.mark.parametrize(
    ("header", "unit_m3"), [("level_m,storage_m3", 1), ("Cota (msnm),Volumen (hm3)", 1e6)]
)
def test_a_table_of_level_and_storage(header, unit_m3):
    rows = [f"{600 + m},{VOLUME_M3 * (m / 20) ** 3 / unit_m3}" for m in range(21)]
    table = text_file("curve.csv", "\n".join([header, *rows]))
    results = floodcarbon.zones(layer(disc(1000)), area_table=table, level_m=620)
    assert volume_m3(results) == approx(VOLUME_M3, rel=0.01) and not results.warnings


def test_a_storage_that_falls_as_the_level_rises_is_refused():
    table = text_file("curve.csv", "level_m,storage_m3\n600,0\n610,9000\n620,5000")
    with refused("storage rises"):
        floodcarbon.zones(layer(disc(1000)), area_table=table, level_m=620)


def test_contours_that_are_labelled_in_words():
    depths_m, outline = range(2, 20, 2), layer(disc(1000))
    discs = [disc(1000 - 50 * depth) for depth in depths_m]
    labelled = layer(discs, Name=[f"contour {depth}m" for depth in depths_m])
    results = floodcarbon.zones(outline, depth=labelled)
    assert volume_m3(results) == approx(VOLUME_M3, rel=0.02) and not results.warnings


def test_bands_that_are_labelled_with_both_limits():
    tops_m = range(0, 20, 2)
    rings = [disc(1000 - 50 * top).difference(disc(900 - 50 * top)) for top in tops_m]
    bands = layer(rings, depth_m=[f"{top}-{top + 2}" for top in tops_m])
    assert volume_m3(floodcarbon.zones(layer(disc(1000)), depth=bands)) == approx(
        VOLUME_M3, rel=0.02
    )


def test_stacked_contours_as_the_outline_are_not_warned_of_as_overlapping():
    depths_m = list(range(0, 20, 2))
    contours = layer([disc(1000 - 50 * depth) for depth in depths_m], depth_m=depths_m)
    results = floodcarbon.zones(contours, depth=contours)
    assert volume_m3(results) == approx(VOLUME_M3, rel=0.02) and not results.warnings
