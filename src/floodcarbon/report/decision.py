"""The tables that a reader decides from: what to check, the verdicts, and each method's result."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.engine.prediction import LIFE_YR
from floodcarbon.engine.verdicts import RUN_OF_RIVER, VERDICT_WARMING, shown_outcomes
from floodcarbon.report.assumptions import Doubt
from floodcarbon.report.content import Table
from floodcarbon.report.numbers import cell_text, chemical
from floodcarbon.report.rounding import Rounding, power_density
from floodcarbon.report.summary.phrases import scheme_name
from floodcarbon.report.titles import method_name
from floodcarbon.results import Results

RATE, INTENSITY = "t CO₂e/yr", "g CO₂e/kWh"
_PARTIAL = "; partial"
MOST_RANKED_DAMS = 200
_NOT_AN_ASSESSMENT = (
    "A screening, not an assessment: each scheme has its own rules and verifier, and the "
    "thresholds are second-hand. Either the power density or the intensity can meet a scheme. "
    "Power density is the installed capacity for each square metre of reservoir. Intensities "
    f"are means of {LIFE_YR} years from flooding, with {VERDICT_WARMING.ch4:g} for methane."
)


def table_of(
    caption: str, columns: Sequence[tuple[str, str, bool, Sequence[str]]], remark: str = ""
) -> Table:
    """Return a table from columns of (name, unit, is numeric, cells), without the empty ones."""
    kept = [column for column in columns if any(column[3])]
    return Table(
        caption=caption,
        head=[(name, unit) for name, unit, _, _ in kept],
        is_numeric=[is_numeric for _, _, is_numeric, _ in kept],
        rows=[list(row) for row in zip(*(cells for *_, cells in kept), strict=True)],
        remark=remark,
    )


def doubts_table(doubts: Sequence[Doubt], rounding: Rounding) -> Table:
    """Return the table of warnings and assumptions, with the tonnes at stake in each."""

    def at_stake(doubt: Doubt) -> str:
        tonnes = doubt.at_stake_t_co2e_per_yr
        return "size unknown" if math.isinf(tonnes) else rounding.tonnes(tonnes)

    stakes = list(map(at_stake, doubts))
    return table_of(
        "Warnings and assumptions to check",
        [
            ("Kind", "", False, ["Warning" if doubt.is_warning else "Assumed" for doubt in doubts]),
            ("What was found, and what to do", "", False, [doubt.text for doubt in doubts]),
            ("At stake", RATE, True, stakes),
        ],
        "The most tonnes at stake come first. A blank means not calculated." if any(stakes) else "",
    )


def methods_table(summary: pd.DataFrame, rounding: Rounding) -> Table:
    """Return the table of each method's result and intervals, with what those cover."""
    rows = summary.to_dict("records")

    def spans(prefix: str) -> list[str]:
        return [_span(row, prefix, "t_co2e_per_yr", rounding) for row in rows]

    def basis(row: Mapping[Any, Any]) -> str:
        return str(row["basis"]).removesuffix(_PARTIAL) + (_PARTIAL if row["partial"] else "")

    covered = summary[summary["interval_covers"] != ""].groupby("interval_covers", sort=False)
    remarks = [
        f"For {' and '.join(dict.fromkeys(map(method_name, rows['method'])))}, the confidence "
        f"interval covers {covers}."
        for covers, rows in covered
    ]
    if summary["site_high_t_co2e_per_yr"].notna().any():
        remarks.insert(0, "The prediction interval is where this one reservoir may lie.")
    lifetimes = (summary["lifetime_t_co2e_per_yr"], summary["lifetime_g_co2e_per_kwh"])
    return table_of(
        "The result by each method",
        [
            ("Method", "", False, [method_name(row["method"], row["scenario"]) for row in rows]),
            ("Basis", "", False, [chemical(basis(row)) for row in rows]),
            ("Emissions", RATE, True, list(map(rounding.tonnes, summary["t_co2e_per_yr"]))),
            ("95% prediction interval", RATE, True, spans("site_")),
            ("95% confidence interval", RATE, True, spans("")),
            ("Lifetime mean", RATE, True, list(map(rounding.tonnes, lifetimes[0]))),
            ("Lifetime intensity", INTENSITY, True, list(map(rounding.intensity, lifetimes[1]))),
        ],
        " ".join([*remarks, "Construction counts in the intensity only."]),
    )


def _span(row: Mapping[str, Any], prefix: str, unit: str, rounding: Rounding) -> str:
    ends = row[f"{prefix}low_{unit}"], row[f"{prefix}high_{unit}"]
    return rounding.span(*ends, is_intensity=unit == "g_co2e_per_kwh")


def verdicts_table(verdicts: pd.DataFrame, rounding: Rounding) -> Table:
    """Return the table of one dam's verdict under each lender's scheme."""

    def intensities(column: str) -> list[str]:
        return list(map(rounding.intensity, verdicts[f"{column}g_co2e_per_kwh"]))

    limits = [
        f"over {row.least_w_per_m2:g} W/m², or under {row.most_g_co2e_per_kwh:g} g/kWh"
        for row in verdicts.itertuples()
    ]
    chances = [f"{chance:.0f}" if chance > 0 else "" for chance in verdicts["chance_percent"]]
    is_provisional = verdicts.get("is_provisional", False)
    outcomes = shown_outcomes(verdicts).str.capitalize() + np.where(
        is_provisional, " (provisional)", ""
    )
    densities = list(map(power_density, verdicts["power_density_w_per_m2"]))
    return table_of(
        "Against the lenders' thresholds",
        [
            ("Scheme", "", False, list(map(scheme_name, verdicts["scheme"]))),
            ("Threshold", "", False, limits),
            ("Verdict", "", False, list(outcomes)),
            ("Power density", "W/m²", True, densities),
            ("Intensity", INTENSITY, True, intensities("")),
            ("Without degassing", INTENSITY, True, intensities("without_degassing_")),
            ("With degassing", INTENSITY, True, intensities("with_degassing_")),
            ("Chance of being under", "%", True, chances),
            ("The scheme also demands", "", False, list(verdicts["also_demands"])),
        ],
        _NOT_AN_ASSESSMENT,
    )


def schemes_table(verdicts: pd.DataFrame) -> Table:
    """Return what each scheme demands of a portfolio's dams, by each route that they take."""
    demands = (
        verdicts[verdicts["route"] != RUN_OF_RIVER]
        .drop_duplicates(["scheme", "also_demands"])
        .sort_values("scheme")
    )
    routes = [
        f"over {row.least_w_per_m2:g} W/m²"
        if row.power_density_w_per_m2 > row.least_w_per_m2
        else f"under {row.most_g_co2e_per_kwh:g} g/kWh"
        for row in demands.itertuples()
    ]
    return table_of(
        "What the lenders' schemes demand",
        [
            ("Scheme", "", False, list(map(scheme_name, demands["scheme"]))),
            ("Of a dam that is", "", False, routes),
            ("It also demands", "", False, list(demands["also_demands"])),
        ],
        _NOT_AN_ASSESSMENT,
    )


def ranking_table(results: Results, rounding: Rounding) -> Table:
    """Return a portfolio's dams from the lowest intensity, with a verdict for each scheme."""
    ranked = results["dams"].dropna(subset="t_co2e_per_yr").sort_values("rank", kind="stable")
    dams = ranked.head(MOST_RANKED_DAMS)
    rows = dams.to_dict("records")
    has_intensity = dams["g_co2e_per_kwh"].notna().any()
    unit = "g_co2e_per_kwh" if has_intensity else "t_co2e_per_yr"
    per_mw = dams["t_co2e_per_mw_yr"].where(dams["ranked_by"] == "MW")
    columns = [
        ("Rank", "", True, [cell_text(row["rank"]) for row in rows]),
        ("Dam", "", False, list(dams["name"])),
        ("Basis", "", False, list(dams["basis"]) if dams["basis"].nunique() > 1 else []),
        ("Area", "ha", True, [cell_text(round(area)) for area in dams["area_ha"]]),
        ("Emissions", RATE, True, list(map(rounding.tonnes, dams["t_co2e_per_yr"]))),
        ("Intensity", INTENSITY, True, list(map(rounding.intensity, dams["g_co2e_per_kwh"]))),
        (
            "67% prediction interval",
            INTENSITY if has_intensity else RATE,
            True,
            [_span(row, "likely_", unit, rounding) for row in rows],
        ),
        ("For each MW", RATE, True, list(map(rounding.tonnes, per_mw))),
        ("Power density", "W/m²", True, list(map(power_density, dams["power_density_w_per_m2"]))),
    ]
    judged = results["dams"][["capacity_mw", "generation_gwh_per_yr"]].notna().any(axis=1)
    judged &= results["dams"]["t_co2e_per_yr"].notna()
    for scheme, verdicts in results["verdicts"].groupby("scheme", sort=False):
        # Names may repeat, so a verdict goes to its dam by position.
        outcomes = shown_outcomes(verdicts).set_axis(judged.index[judged]).reindex(dams.index)
        columns.append((scheme, "", False, list(outcomes.fillna("").str.capitalize())))
    order = ", then for each ".join(dict.fromkeys(filter(None, ranked["ranked_by"])))
    more = len(ranked) - len(dams)
    remark = f"From the lowest emissions for each {order}." + (
        f" dams.csv has {more:,} more." if more else ""
    )
    return table_of("The dams, ranked", columns, remark)


def checks_table(checks: pd.DataFrame) -> Table:
    """Return the table of the checks of results against inputs."""
    return table_of(
        "Checks of the results against their inputs",
        [
            ("Check", "", False, list(checks["check"])),
            ("Expected", "", True, list(map(cell_text, checks["expected"]))),
            ("Found", "", True, list(map(cell_text, checks["found"]))),
            ("Unit", "", False, list(checks["unit"])),
            ("Passes if", "", False, list(checks["rule"])),
            ("Passed", "", False, ["Yes" if passed else "No" for passed in checks["passed"]]),
        ],
    )
