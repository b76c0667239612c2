"""A run's results against its inputs, and against the figures that the user already knows."""

import math
from dataclasses import asdict, fields

import pandas as pd

from floodcarbon.common import earth, mention
from floodcarbon.common.findings import Check
from floodcarbon.common.notices import Record, checked, warn
from floodcarbon.common.units import M2_PER_AREA_UNIT, METRES_PER_LENGTH_UNIT
from floodcarbon.report.numbers import number_text
from floodcarbon.reservoir.job import Job

_FOOT_M, _ACRE_HA = METRES_PER_LENGTH_UNIT["ft"], M2_PER_AREA_UNIT["acres"] / M2_PER_AREA_UNIT["ha"]
_ACRE_FOOT_M3 = M2_PER_AREA_UNIT["acres"] * _FOOT_M
# For each expected figure: its words, its unit, and the share by which it may differ.
_EXPECTED = {
    "area_ha": ("Area", "ha", 0.05),
    "volume_m3": ("Volume", "m³", 0.1),
    "max_depth_m": ("Maximum depth", "m", 0.1),
    "catchment_km2": ("Catchment", "km²", 0.05),
}
# The ratios that a slip of unit gives.
_SLIPS = {
    "area_ha": {
        1 / _ACRE_HA: "acres and hectares",
        100: "hectares and km²",
        1e4: "m² and hectares",
    },
    "volume_m3": {
        1 / _FOOT_M: "feet and metres",
        _ACRE_FOOT_M3: "m³ and acre-feet",
        1e6: "m³ and hm³",
    },
    "max_depth_m": {1 / _FOOT_M: "feet and metres"},
    "catchment_km2": {2.59: "km² and square miles", 100: "hectares and km²"},
}
_PARTS_SHARE = 0.001
"""The share by which the sum of the parts may differ from the outline's area."""


def check_results(job: Job, *, is_whole_run: bool = True) -> None:
    """Make the checks that need the finished tables. A mere check of a study lacks some."""
    found = _figures_found(job)
    _check_parts(job)
    if "reservoirs" not in job.results.tables:
        _check_possible_area(job.study.reservoir.area_ha or found["area_ha"])
    for name, expected in job.study.expected.items():
        if is_whole_run or not math.isnan(found[name]):
            _check_expected(name, expected, found[name])


def checks_table(record: Record) -> pd.DataFrame:
    """Return a run's checks as a table, with a row for each."""
    columns = [field.name for field in fields(Check)]
    table = pd.DataFrame(map(asdict, record.checks), columns=columns)
    return table.astype({"expected": float, "found": float, "passed": bool})


def _figures_found(job: Job) -> dict[str, float]:
    """Return the run's value of each figure that a user can expect; NaN where it has none."""
    tables = job.results.tables

    def cell(table: str, column: str, row: int = 0) -> float:
        return float(tables[table][column].iloc[row]) if len(tables.get(table, ())) else math.nan

    area_ha = cell("totals_by_year", "area_ha", -1)
    if job.footprint.has_outline:
        area_ha = job.outline.area_ha
    elif "areas" in tables:
        area_ha = float(tables["areas"]["flooded_ha"].sum())
    return {
        "area_ha": area_ha,
        "volume_m3": cell("morphometry", "volume_m3"),
        "max_depth_m": cell("morphometry", "max_depth_m"),
        "catchment_km2": cell("watershed", "area_km2"),
    }


def _check_parts(job: Job) -> None:
    """Check that the cover classes, the depth zones and the strata each add up to the outline."""
    if not job.footprint.has_outline:
        return
    tables, whole_ha = job.results.tables, job.outline.area_ha
    parts_ha = {}
    if "areas" in tables and job.land.has_cover_map:
        parts_ha["cover classes"] = tables["areas"]["flooded_ha"].sum()
    if "zones" in tables:
        is_part = ~tables["zones"]["zone"].isin(["reservoir", "littoral"])
        parts_ha["depth zones"] = tables["zones"].loc[is_part, "area_ha"].sum()
    if "strata" in tables:
        parts_ha["strata"] = tables["strata"]["area_ha"].sum()
    for parts, sum_ha in parts_ha.items():
        passed = bool(abs(sum_ha - whole_ha) <= _PARTS_SHARE * whole_ha)
        checked(
            Check(
                f"Sum of the {parts} against the outline",
                whole_ha,
                sum_ha,
                passed,
                "ha",
                f"within {_PARTS_SHARE:.1%}",
            ),
            f"The {parts} add up to {sum_ha:,.2f} ha, and the outline measures {whole_ha:,.2f} ha, "
            "so some ground is lost or counted twice. Look at their map before you use them.",
        )


def _check_possible_area(area_ha: float) -> None:
    """Check that an area is no larger than the largest man-made lake."""
    if math.isnan(area_ha):
        return
    limit_ha = earth.LARGEST_RESERVOIR_HA
    checked(
        Check(
            "Area against the largest man-made lake",
            limit_ha,
            area_ha,
            area_ha <= limit_ha,
            "ha",
            "at most",
        ),
        f"The reservoir has {area_ha:,.0f} ha, and no man-made lake has over {limit_ha:,.0f} ha. "
        "Every total is too high if that is a slip. Check the unit of the area, or the outline and "
        "its coordinate system.",
    )


def _check_expected(name: str, expected: float, found: float) -> None:
    """Check a result against the user's figure, and name any slip of unit that would fit."""
    words, unit, share = _EXPECTED[name]
    if math.isnan(found):
        warn(
            f"{name} in {mention.expected} has no effect: this run does not measure the "
            f"{words.lower()}."
        )
        return
    ratio = max(found / expected, expected / (found or math.nan))
    slips = [units for size, units in _SLIPS[name].items() if abs(ratio / size - 1) < 2 * share]
    advice = "Check the level, and the inputs in the table assumptions."
    if slips:
        advice = f"They differ about as {slips[0]} do, so check the units."
    difference = (
        f"{found / expected:,.1f} times that"
        if found > 2 * expected
        else f"{found / expected - 1:+.0%}"
    )
    checked(
        Check(
            f"{words} against the expected {name}",
            expected,
            found,
            abs(found / expected - 1) <= share,
            unit,
            f"within {share:.0%}",
        ),
        f"You expect {number_text(expected)} {unit} as the {words.lower()}, and the inputs give "
        f"{number_text(found)} {unit} ({difference}). The results rest on the inputs. {advice}",
    )
