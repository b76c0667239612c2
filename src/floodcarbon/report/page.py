"""report.html: one file that opens offline and prints."""

import base64
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from floodcarbon import data
from floodcarbon.methods import METHODS
from floodcarbon.report import charts, maps
from floodcarbon.report.drawing import house_style, rendered
from floodcarbon.report.html import template
from floodcarbon.report.numbers import cell_text, number_text
from floodcarbon.report.tables import Layout, shown, shown_tables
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
    "The methods side by side, with 95% intervals where they exist": charts.methods,
    "Emissions year by year, with any 95% band, and summed": charts.timeline,
    "Emissions by pathway": charts.pathways,
    "Sensitivity of the mass balance, one parameter at a time": charts.tornado,
    "Intensity beside other kinds of generation": charts.intensity,
    "Intensity year by year, without construction": charts.yearly_intensity,
    "Carbon flooded, by class and pool": charts.carbon,
    "Area and volume against level": charts.hypsography,
    "Water levels compared": lambda results: (
        charts.levels(results) if "levels" in results.tables else None
    ),
    "The largest emitters, with 95% intervals where they exist": charts.ranking,
    "The trend": charts.trend,
}
_SUMMARY = Layout(
    "All results",
    "Low and high bound a 95% interval, and are empty where the sources support none. "
    "Construction counts in the intensity only.",
    "gwp partial horizon_yr burial_t_co2e_per_yr without_burial_t_co2e_per_yr",
)


def report_page(results: Results) -> bytes:
    settings, tables = results.provenance["settings"], results.tables
    summary = tables.get("summary")
    with house_style():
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
        answer=_answer(results),
        facts=list(_facts(results)),
        summary=None if summary is None else shown(summary, _SUMMARY),
        figures=figures,
        tables=list(shown_tables(results)),
        explanations=list(
            dict.fromkeys(METHODS[name].words for name in METHODS if name in methods)
        ),
        sources=_sources(tables.get("sources")),
        results=results,
    )
    return page.encode("utf-8", "replace")


def _figures(results: Results, drawers: dict[str, Drawer]) -> Iterator[tuple[str, str]]:
    for caption, draw in drawers.items():
        if figure := draw(results):
            if draw in (maps.zones, charts.hypsography):
                caption += f" ({results['zones']['depth_basis'].iloc[0]} depths)"
            yield caption, base64.b64encode(rendered(figure, "svg")).decode()


def _answer(results: Results) -> dict[str, Any] | None:
    """The first method's result, or an inventory's total in its last year."""
    if "summary" in results.tables:
        row = results["summary"].iloc[0]
        label, basis = method_name(row["method"], row["scenario"]), row["basis"]
        caveat = "Partial: some terms are missing. See the warnings." if row["partial"] else ""
    elif "totals_by_year" in results.tables and len(results["totals_by_year"]):
        row = results["totals_by_year"].iloc[-1]
        label, basis = (
            method_name(row["method"]),
            f"gross, {row['reservoirs']:,} reservoirs in {row['year']}",
        )
        caveat = (
            f"Leaves out {row['missing_reservoirs']:,} reservoirs with "
            f"{row['missing_area_ha']:,.0f} ha."
            if row["missing_reservoirs"]
            else ""
        )
    else:
        return None
    value, low, high, without = (
        cell_text(row.get(f"{part}t_co2e_per_yr"), "t_co2e").replace("-", "−")
        for part in ("", "low_", "high_", "without_burial_")
    )
    return {
        "value": value,
        "low": low,
        "high": high,
        "without_burial": without,
        "label": label,
        "basis": basis,
        "caveat": caveat,
        "gwp": row["gwp"],
    }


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
    facts = (
        ("Area", results.provenance["settings"].get("reservoir", {}).get("area_ha", area_ha), "ha"),
        (
            "Volume" if surveyed else "Volume of the surveyed part",
            first("morphometry", "volume_m3") / 1e6,
            "million m³",
        ),
        ("Carbon flooded", total("carbon", "total_t_c"), "t C"),
        (
            f"Total over {first('summary', 'horizon_yr'):g} years",
            first("summary", "total_t_co2e"),
            "t CO₂e",
        ),
        ("Intensity", first("summary", "g_co2e_per_kwh"), "g CO₂e/kWh"),
        ("Power density", first("power_density", "power_density_w_per_m2"), "W/m²"),
    )
    return ((name, number_text(value, 3), unit) for name, value, unit in facts if pd.notna(value))


def _sources(table: pd.DataFrame | None) -> dict[str, Any]:
    """Rows by topic. Each publication is written out once, and rows refer to it by number."""
    titles = (data.IPCC_2019, data.IPCC_2006, data.IPCC_2003, data.IEA, data.SITE_C)
    rows = [] if table is None else table.to_dict("records")
    used = [title for title in titles if any(title in row["source"] for row in rows)]
    topics: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        for number, title in enumerate(used, 1):
            row["source"] = row["source"].replace(title, f"[{number}]")
        is_method = row["topic"].partition(", ")[0] in METHODS
        topics.setdefault(
            method_name(*row["topic"].split(", ", 1)) if is_method else row["topic"], []
        ).append(row)
    return {"topics": topics, "publications": used}
