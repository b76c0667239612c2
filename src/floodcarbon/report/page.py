"""report.html: one file that opens offline and prints."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from floodcarbon import data
from floodcarbon.engine.warming import warming_named
from floodcarbon.io.saving import table_writers
from floodcarbon.methods import METHODS
from floodcarbon.report.assumptions import to_check
from floodcarbon.report.decision import screening_table, summary_table
from floodcarbon.report.figures import second_core
from floodcarbon.report.headline import doubt_of, rounded
from floodcarbon.report.html import template
from floodcarbon.report.numbers import number_text
from floodcarbon.report.tables import shown_tables
from floodcarbon.report.titles import method_name
from floodcarbon.results import Results


def report_page(results: Results) -> bytes:
    settings, tables = results.provenance["settings"], results.tables
    summary = tables.get("summary")
    shown = list(shown_tables(results))
    layout = template("report.html")
    gallery = second_core.gallery_of(results)
    methods = (
        [settings["inventory"]["method"]]
        if "reservoirs" in tables
        else []
        if summary is None
        else list(summary["method"])
    )
    page = layout.render(
        title=settings.get("name") or "Reservoir inventory",
        settings=settings,
        answer=tables["headline"].iloc[0] if "headline" in tables else None,
        gwp=warming_named(settings["gwp"]).name,
        locator=gallery.locator,
        screening=screening_table(results),
        facts=list(_facts(results)),
        summary=None if summary is None else summary_table(summary),
        figures=gallery.figures,
        tables=shown,
        explanations=list(
            dict.fromkeys(METHODS[name].words for name in METHODS if name in methods)
        ),
        sources=_sources(tables.get("sources")),
        cut_short=[
            name for name, table in tables.items() if len(table) > table_writers.MOST_SHEET_ROWS
        ],
        sheet_rows=table_writers.MOST_SHEET_ROWS,
        assumptions=list(to_check(tables.get("assumptions")).itertuples()),
        checks=list(tables["checks"].itertuples()) if "checks" in tables else [],
        results=results,
    )
    return page.encode("utf-8", "replace")


def _facts(results: Results) -> Iterator[tuple[str, str, str]]:
    def first(table: str, column: str) -> float:
        return float(results[table][column].iloc[0]) if table in results.tables else float("nan")

    def total(table: str, column: str) -> float:
        return (
            float(results[table][column].sum(min_count=1))
            if table in results.tables
            else float("nan")
        )

    area_ha = (
        first("morphometry", "area_ha")
        if "morphometry" in results.tables
        else total("areas", "flooded_ha")
    )
    surveyed = not first("morphometry", "surveyed_ha") < 0.99 * area_ha
    carbon = "Carbon flooded"
    if "cover_basis" in results.tables.get("carbon", ()):
        carbon += ", by a stand-in"
    elif total("carbon", "not_inventoried_ha") > 0.01 * area_ha:
        carbon += ", where known"
    facts = (
        ("Area", results.provenance["settings"].get("reservoir", {}).get("area_ha", area_ha), "ha"),
        (
            "Volume" if surveyed else "Volume of the surveyed part",
            first("morphometry", "volume_m3") / 1e6,
            "million m³",
        ),
        (carbon, total("carbon", "total_t_c"), "t C"),
        ("Power density", first("power_density", "power_density_w_per_m2"), "W/m²"),
    )
    yield from (
        (name, number_text(value, 3), unit) for name, value, unit in facts if pd.notna(value)
    )
    mean, low, high = (
        first("summary", f"lifetime_{end}t_co2e_per_yr") for end in ("", "site_low_", "site_high_")
    )
    for name, column, unit in (
        (f"Total over {first('summary', 'horizon_yr'):g} years", "total_t_co2e", "t CO₂e"),
        ("Lifetime intensity", "lifetime_g_co2e_per_kwh", "g CO₂e/kWh"),
    ):
        if pd.notna(value := first("summary", column)):
            doubt = abs(value / mean) * doubt_of(mean, low, high) if mean else 0.0
            yield name, f"about {rounded(value, doubt)}", unit


def _sources(table: pd.DataFrame | None) -> dict[str, Any]:
    """Rows by topic. Each publication is written out once, and rows refer to it by number."""
    rows = [] if table is None else table.to_dict("records")
    used = [title for title in data.PUBLICATIONS if any(title in row["source"] for row in rows)]
    topics: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        for number, title in enumerate(used, 1):
            row["source"] = row["source"].replace(title, f"[{number}]")
        is_method = row["topic"].partition(", ")[0] in METHODS
        topics.setdefault(
            method_name(*row["topic"].split(", ", 1)) if is_method else row["topic"], []
        ).append(row)
    return {"topics": topics, "publications": used}
