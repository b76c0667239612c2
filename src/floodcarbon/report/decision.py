"""The two tables that a reader decides from: every method's result, and the screening."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from floodcarbon.engine.screening import MOST_SITES, UNDECIDED
from floodcarbon.report.headline import doubt_of, rounded, span
from floodcarbon.report.numbers import cell_text, chemical, number_text
from floodcarbon.report.tables import Layout, Shown
from floodcarbon.report.titles import method_name
from floodcarbon.results import Results


def summary_table(summary: pd.DataFrame) -> Shown:
    rows = [_summary_row(row) for row in summary.to_dict("records")]
    rate = "t CO₂e/yr"
    head = [
        *(("Method", ""), ("Basis", ""), ("Emissions", rate), ("This reservoir, 95%", rate)),
        *(("Low to high", rate), ("Lifetime mean", rate), ("Lifetime intensity", "g CO₂e/kWh")),
    ]
    kept = [index for index, cells in enumerate(zip(*rows, strict=True)) if any(cells)]
    covered = summary[summary["interval_covers"] != ""].groupby("interval_covers", sort=False)
    remark = " ".join(
        f"For {' and '.join(dict.fromkeys(map(method_name, own['method'])))}, low to high is a 95% "
        f"interval that covers {covers}."
        for covers, own in covered
    )
    return Shown(
        Layout("All results", f"{remark} Construction counts in the intensity only."),
        [head[index] for index in kept],
        [index > 1 for index in kept],
        [[row[index] for index in kept] for row in rows],
        [],
        0,
    )


def _summary_row(row: Mapping[str, Any]) -> list[str]:
    value, low, high, site_low, site_high, lifetime = (
        row[f"{name}t_co2e_per_yr"]
        for name in ("", "low_", "high_", "site_low_", "site_high_", "lifetime_")
    )
    return [
        method_name(row["method"], row["scenario"]),
        chemical(row["basis"]),
        cell_text(value, "t_co2e").replace("-", "−"),
        span(value, site_low, site_high, doubt_of(value, site_low, site_high)),
        span(value, low, high, doubt_of(value, low, high)),
        cell_text(lifetime, "t_co2e").replace("-", "−"),
        number_text(row["lifetime_g_co2e_per_kwh"], 2).replace("-", "−"),
    ]


def screening_table(results: Results) -> Shown | None:
    table = results.tables.get("screening")
    if table is None or table.empty:
        return None
    limits = table.groupby("scheme", sort=False).apply(_limits, include_groups=False)
    rows = []
    for (method, scenario), own in table.groupby(["method", "scenario"], sort=False):
        value, low, high, unit = own.iloc[0][["value", "low", "high", "unit"]]
        doubt = doubt_of(value, low, high)
        ends = f" ({span(value, low, high, doubt)})" * (not math.isnan(high))
        name = f"Intensity, {method_name(method, scenario)}" if method else "Power density"
        figure = f"{rounded(value, doubt)}{ends} {chemical(unit).replace('m2', 'm²')}"
        rows.append([name, figure, *map(_verdict, own.to_dict("records"))])
    remark = (
        "A screening, not an assessment: each scheme has its own rules and verifier, and the "
        "thresholds are second-hand (see Equations and factors). Either figure can meet a scheme. "
        "The ranges are 95%: of the area for the power density, and of this reservoir for the "
        "lifetime intensity. The sites are those of each season's survey that would settle it if "
        "the prediction is right; a campaign does not measure later years."
    )
    head = [("", ""), ("This reservoir", ""), *limits.items()]
    return Shown(
        Layout("Against the lenders' thresholds", remark), head, [False] * len(head), rows, [], 0
    )


def _limits(rows: pd.DataFrame) -> str:
    signs = {"W/m2": "> {:g} W/m²", "g CO2e/kWh": "< {:g} g/kWh"}
    pairs = rows[["unit", "threshold"]].drop_duplicates().itertuples(index=False)
    return " or ".join(signs[unit].format(threshold) for unit, threshold in pairs)


def _verdict(row: Mapping[str, Any]) -> str:
    if row["verdict"] != UNDECIDED:
        return f"{row['verdict'].capitalize()}: {'met' if row['meets'] == 'yes' else 'not met'}"
    if pd.isna(sites := row["sites_needed"]):
        return "Undecided"
    return f"Undecided: {'over ' * (sites >= MOST_SITES)}{sites} sites"
