"""report.html: one file that opens offline and prints."""

import base64
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from floodcarbon import data
from floodcarbon.engine.warming import warming_named
from floodcarbon.io import table_writers
from floodcarbon.methods import METHODS
from floodcarbon.report import charts, maps
from floodcarbon.report.decision import screening_table, summary_table
from floodcarbon.report.drawing import house_style, rendered
from floodcarbon.report.headline import doubt_of, rounded
from floodcarbon.report.html import template
from floodcarbon.report.locator import locator_map
from floodcarbon.report.numbers import number_text
from floodcarbon.report.tables import shown_tables
from floodcarbon.report.titles import method_name
from floodcarbon.results import Results

Drawer = Callable[[Results], Figure | None]
_MAPS: dict[str, Drawer] = {
    "Cover before flooding": maps.cover,
    "Depth zones": maps.zones,
    "Carbon density of the flooded land": maps.carbon,
    "Strata": maps.strata,
    "Watershed": maps.watershed,
    "Base sampling sites (of the first season, in a campaign)": maps.sites,
    "Diffusive methane at the sites, all seasons": partial(maps.site_values, survey="chambers"),
    "Bubbling methane at the sites, all seasons": partial(maps.site_values, survey="funnels"),
    "The reservoirs": maps.reservoirs,
}
_CHARTS: dict[str, Drawer] = {
    "The measured balance, with the net's 95% interval": charts.waterfall,
    "Where the measured net's uncertainty comes from": charts.budget,
    "The methods on their lifetime means, with this reservoir's two ranges": charts.methods,
    "Emissions year by year, and summed. A band covers only the typed ranges": charts.timeline,
    "Emissions by pathway": charts.pathways,
    "Sensitivity of the mass balance, one parameter at a time": charts.tornado,
    "Lifetime intensity beside other kinds of generation": charts.intensity,
    "Intensity year by year, without construction": charts.yearly_intensity,
    "Carbon flooded, by class and pool": charts.carbon,
    "Area and volume against level": charts.hypsography,
    "Water levels compared": lambda results: (
        charts.levels(results) if "levels" in results.tables else None
    ),
    "The largest emitters, with the 95% intervals of their zones' mean factors": charts.ranking,
    "The series over the years, with each total's 95% interval": charts.trend,
}


def report_page(results: Results) -> bytes:
    settings, tables = results.provenance["settings"], results.tables
    summary = tables.get("summary")
    with house_style(results):
        locator = _encoded(drawn) if (drawn := locator_map(results)) else ""
        figures = {
            "Maps": list(_figures(results, _MAPS)),
            "Charts": list(_figures(results, _CHARTS)),
        }
    methods = (
        [settings["inventory"]["method"]]
        if "reservoirs" in tables
        else []
        if summary is None
        else list(summary["method"])
    )
    page = template("report.html").render(
        title=settings.get("name") or "Reservoir inventory",
        settings=settings,
        answer=tables["headline"].iloc[0] if "headline" in tables else None,
        gwp=warming_named(settings["gwp"]).name,
        locator=locator,
        screening=screening_table(results),
        facts=list(_facts(results)),
        summary=None if summary is None else summary_table(summary),
        figures=figures,
        tables=list(shown_tables(results)),
        explanations=list(
            dict.fromkeys(METHODS[name].words for name in METHODS if name in methods)
        ),
        sources=_sources(tables.get("sources")),
        cut_short=[
            name for name, table in tables.items() if len(table) > table_writers.MOST_SHEET_ROWS
        ],
        sheet_rows=table_writers.MOST_SHEET_ROWS,
        results=results,
    )
    return page.encode("utf-8", "replace")


def _figures(results: Results, drawers: dict[str, Drawer]) -> Iterator[tuple[str, str]]:
    for caption, draw in drawers.items():
        if figure := draw(results):
            if draw in (maps.zones, charts.hypsography):
                caption += f" ({results['zones']['depth_basis'].iloc[0]} depths)"
            yield caption, _encoded(figure)


def _encoded(figure: Figure) -> str:
    return base64.b64encode(rendered(figure, "svg")).decode()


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
