"""Which tables the report shows, and how they are laid out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from floodcarbon.methods import METHODS
from floodcarbon.report.content import Table
from floodcarbon.report.numbers import cell_text, chemical, split_unit, words
from floodcarbon.report.pathways import term_in_words
from floodcarbon.report.rounding import Rounding
from floodcarbon.report.titles import method_name
from floodcarbon.results import Results

_MOST_ROWS = 70
_FEW_ROWS, _MANY_COLUMNS = 2, 7
"""A table of so few rows, and more columns than that, reads better on its side."""
_KEY_COLUMNS = (
    "compartment",
    "cover",
    "zone",
    "pathway",
    "area",
    "level",
    "group",
    "climate",
    "survey",
    "origin",
    "role",
    "category",
    "status",
    "layer",
)
_PERIODS = {"pre": "Before", "post": "After", "unrelated": "Unrelated", "net": "Net"}


@dataclass(frozen=True)
class Layout:
    title: str
    remark: str = ""
    leave_out: str = ""
    total: str = ""
    """The columns that are summed in a last row."""


_POOLS = (
    "area_ha above_ground_t_c roots_t_c organic_horizon_t_c mineral_soil_t_c total_t_c "
    "not_inventoried_ha"
)
_INVENTORY = "method gwp n2o_t_per_yr co2_t_per_yr ch4_t_per_yr missing_reservoirs"
LAYOUTS = {
    "totals_by_category": Layout("Totals by IPCC category", leave_out=_INVENTORY),
    "totals_by_climate": Layout("Totals by climate zone", leave_out=_INVENTORY),
    "totals_by_year": Layout("Totals by year", leave_out="method gwp missing_reservoirs"),
    "crt_4d": Layout(
        "Reporting table 4.D, in the last year",
        "Areas and CO₂. NA: the method counts none. NO: not occurring.",
        "year",
    ),
    "crt_4ii": Layout(
        "Reporting table 4(II), in the last year",
        "Its CO₂ is included in 4.D. NE: not estimated. The CSV files have every column and year.",
        "year",
    ),
    "reservoirs": Layout("What was left out, the largest first"),
    "dams": Layout("Dams that were not screened in full"),
    "emissions": Layout(
        "Emissions by gas and pathway",
        "Removals are negative. An empty figure is not published or not measured.",
    ),
    "ranges": Layout(
        "Ranges",
        "The result at the published minimum and maximum of a factor. A range is not a confidence "
        "interval.",
    ),
    "gres_pathways": Layout("G-res by pathway", "Gross means over 100 years.", "method"),
    "gres_net": Layout(
        "G-res, gross to net",
        "Natural is the CO₂ of year 100. Unrelated anthropogenic sources are not taken off.",
        "method",
    ),
    "gres_predictors": Layout("G-res predictors", "To carry to the G-res Tool.", "method"),
    "balance_totals": Layout(
        "Mass balance over the horizon",
        "The last two columns give the net without any credit for buried carbon, and with it at "
        "44/12.",
    ),
    "net_balance": Layout(
        "Measured balance by gas", "Tonnes of each gas a year, with the 95% interval.", "method"
    ),
    "measured_terms": Layout("Measured terms", leave_out="method t_per_yr"),
    "uncertainty_budget": Layout("Uncertainty budget", leave_out="method"),
    "unrelated_sources": Layout("Unrelated anthropogenic sources"),
    "stock_change": Layout(
        "Biomass stock change",
        "Do not add this to the yearly figures, which already cover the decay of biomass that is "
        "left in place. IPCC 2006 keeps this one-off loss for biomass that is cleared, and warns "
        "that using both may overestimate.",
    ),
    "power_density": Layout("Power density"),
    "construction": Layout("Construction", total="t_co2e"),
    "corridors": Layout("Cleared corridors", total="area_ha above_ground_t_c"),
    "areas": Layout("Cover by class", leave_out="cover_type", total="flooded_ha buffer_ha"),
    "surface_areas": Layout(
        "Surface areas along the slope",
        "Every other figure uses map areas.",
        total="flooded_ha buffer_ha flooded_surface_ha buffer_surface_ha",
    ),
    "compartments": Layout("Flooded area by IEA compartment", total="flooded_ha"),
    "land_change": Layout(
        "The study area before and after flooding",
        "The study area is the reservoir and its buffer.",
        total="before_ha after_ha",
    ),
    "carbon": Layout(
        "Carbon flooded", "An empty pool is not inventoried.", "pools_missing class", _POOLS
    ),
    "carbon_buffer": Layout(
        "Carbon in the shoreline buffer", leave_out="pools_missing class", total=_POOLS
    ),
    "zones": Layout("Depth zones", "The ebullition zone holds the littoral."),
    "zone_cover": Layout("Cover by depth zone, in hectares"),
    "morphometry": Layout("Shape"),
    "operating_levels": Layout("Operating levels"),
    "levels": Layout(
        "Water levels compared",
        leave_out="method scenario basis not_inventoried_ha total_t_co2e max_depth_m "
        "t_co2e_per_yr low_t_co2e_per_yr high_t_co2e_per_yr",
    ),
    "level_emissions": Layout(
        "Emissions at each level",
        "A method's errors are much the same at every level, so its differences are surer than "
        "its figures.",
        "t_co2e_per_yr basis partial",
    ),
    "strata": Layout("Strata", total="area_ha"),
    "survey_areas": Layout("Other survey areas"),
    "design": Layout(
        "Sampling design",
        "The balance ratio sets the evenness of the sites against simple random sampling, which "
        "scores 1. Lower is better.",
        "year",
    ),
    "allocation": Layout(
        "Sites by stratum", "Each season has the same numbers.", "season year date"
    ),
    "watershed_shares": Layout("The watershed's cover", leave_out="class"),
    "descriptors": Layout("Descriptor sheet (IEA 2.4)"),
}


def shown_tables(results: Results, rounding: Rounding) -> Iterator[Table]:
    """Yield the report's tables in the order of `LAYOUTS`, leaving out those with no rows."""
    for name, layout in LAYOUTS.items():
        table = results.tables.get(name)
        if table is not None and len(table := _reshaped(name, table)):
            yield _shown(table, layout, rounding)


def _reshaped(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows and columns of a results table that the report shows."""
    if name == "emissions":  # measured terms have a table of their own, and scenarios differ little
        first = table.groupby("method")["scenario"].transform("first")
        return table[
            table["method"].map(lambda name: METHODS[name].predicts) & (table["scenario"] == first)
        ]
    if name == "reservoirs":
        faulty = ~table["status"].isin(["ok", "not_yet_flooded"])
        shown = table.loc[faulty, ["id", "name", "status", "area_ha", "message"]]
        return shown.sort_values("area_ha", ascending=False, kind="stable")
    if name == "dams":
        return table.loc[table["status"] != "ok", ["name", "status", "message"]]
    if name == "net_balance":  # the row of CO2e repeats the summary, which rounds it
        return table[table["gas"] != "CO2e"]
    if name == "uncertainty_budget":
        return table.assign(
            term=[words(term_in_words(t).removeprefix("the ")) for t in table["term"]]
        )
    if name.startswith("crt_"):
        last = table[table["year"] == table["year"].max()]
        wanted = [
            "total_area_kha",
            "mineral_soils_kt_c",
            "net_co2_kt",
            "area_kha",
            "ch4_kg_per_ha",
            "n2o_kt",
            "ch4_kt",
        ]
        last = last[last["soil"] == "mineral"] if "soil" in last else last
        return last[["category", "subdivision", *last.columns.intersection(wanted)]]
    if name == "zone_cover":
        keys = ["label", *table.columns.intersection(["cover_basis"])]
        wide = table.pivot_table("area_ha", keys, "zone", "sum", fill_value=0.0, sort=False)
        return (
            wide.add_suffix("_ha").reset_index()
            if "no_depth_data" not in wide or wide.shape[1] > 1
            else table[:0]
        )
    if name in ("totals_by_category", "totals_by_climate"):
        return table[table["year"] == table["year"].max()]
    if name == "allocation" and "season" in table:
        return table[table["season"] == table["season"].iloc[0]]
    if name == "construction":
        return table.groupby(["category", "fuel"], as_index=False, sort=False)[
            ["litres", "kwh", "t_co2e"]
        ].sum(min_count=1)
    if name == "gres_predictors":
        return table.assign(predictor=[split_unit(key)[0] for key in table["predictor"]])
    if name == "descriptors":
        parts = [split_unit(key) for key in table["descriptor"]]
        values = [
            text or cell_text(value)
            for text, value in zip(table["text"], table["value"], strict=True)
        ]
        columns = {
            "descriptor": [part[0] for part in parts],
            "value": values,
            "unit": [part[1] for part in parts],
        }
        return table.assign(**columns)[["group", *columns, "origin"]]
    return table


def _shown(table: pd.DataFrame, layout: Layout, rounding: Rounding) -> Table:
    """Return a table as the report prints it: in words, rounded, and with any total."""
    table = table.drop(columns=layout.leave_out.split(), errors="ignore")
    if "scenario" in table and "method" in table:
        named = list(map(method_name, table["method"], table["scenario"]))
        table = table.assign(method=named).drop(columns="scenario")
    elif "scenario" in table and set(table["scenario"]) == {"base"}:
        table = table.drop(columns="scenario")
    table = table.loc[
        :, [table[c].notna().any() and (table[c].astype(str) != "").any() for c in table.columns]
    ]
    head = [split_unit(column) for column in table.columns]
    rows = [
        [_cell(cell, column, rounding) for column, cell in zip(table.columns, row, strict=True)]
        for row in table.head(_MOST_ROWS).itertuples(index=False)
    ]
    if len(rows) <= _FEW_ROWS and len(head) > _MANY_COLUMNS:
        turned = [
            [f"{name} ({unit})" if unit else name, *cells]
            for (name, unit), *cells in zip(head, *rows, strict=True)
        ]
        is_numeric = [False] + [True] * len(rows)
        return Table(
            caption=layout.title, remark=layout.remark, head=[], is_numeric=is_numeric, rows=turned
        )
    if summed := layout.total.split():
        sums = [
            _cell(table[c].sum(), c, rounding) if c in summed else "" for c in table.columns[1:]
        ]
        rows.append(["Total", *sums])
    more = len(table) - _MOST_ROWS
    return Table(
        caption=layout.title,
        remark=layout.remark + (f" Its CSV file has {more:,} more rows." if more > 0 else ""),
        head=head,
        is_numeric=[
            dtype.kind in "fiu" or column.endswith(("_kt", "_kt_c", "_kha", "_per_ha"))
            for column, dtype in table.dtypes.items()
        ],
        rows=rows,
        has_total=bool(summed),
    )


def _cell(value: object, column: str, rounding: Rounding) -> str:
    if isinstance(value, float):
        rounded = rounding.of_column(value, column)
        return re.sub("^-", "−", cell_text(value, column)) if rounded is None else rounded
    text = cell_text(value, column)
    if column == "period":
        return _PERIODS.get(text, text)
    if column in ("gas", "term", "basis", "answer"):
        return chemical(text)
    return words(text) if column in _KEY_COLUMNS else text
