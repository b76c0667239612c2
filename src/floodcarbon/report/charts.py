"""The report's charts. Each is None when the results lack what it shows."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from floodcarbon import palette
from floodcarbon.methods import METHODS
from floodcarbon.quantities import POOLS
from floodcarbon.report.bars import add_whiskers, bar_axes, label_bars, label_values
from floodcarbon.report.drawing import THOUSANDS, new_figure, short
from floodcarbon.report.numbers import chemical, number_text, words
from floodcarbon.report.titles import method_name
from floodcarbon.results import Results

_RATE = "t CO₂e a year"
_POOL_COLOURS = ("#4f9a5b", "#b9a44c", "#8a6d3b", "#54402a")
_MUTED = "#9fb0bd"
_KEYS = ["method", "scenario"]


def _names(table: pd.DataFrame) -> list[str]:
    return list(map(method_name, table["method"], table["scenario"]))


def _lead(results: Results, name: str, like: pd.DataFrame | None = None) -> pd.DataFrame:
    """A table's rows for one method and scenario: its own first, or the first of `like`."""
    table = results.tables.get(name, pd.DataFrame(columns=_KEYS))
    first = (table if like is None else like)[_KEYS].head(1)
    return table.merge(first)


def methods(results: Results) -> Figure | None:
    summary = results.tables.get("summary")
    if summary is None or len(summary) < 2:
        return None
    figure, axes = bar_axes(_names(summary), _RATE)
    is_net = summary["basis"].str.startswith("net").to_numpy()
    for own, colour, label in (
        (is_net, palette.SERIES[0], "Net"),
        (~is_net, _MUTED, "Gross, in the assessment year"),
    ):
        if own.any():
            axes.barh(
                np.flatnonzero(own), summary["t_co2e_per_yr"][own], 0.62, color=colour, label=label
            )
    add_whiskers(
        axes, summary["t_co2e_per_yr"], summary["low_t_co2e_per_yr"], summary["high_t_co2e_per_yr"]
    )
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def timeline(results: Results) -> Figure | None:
    table = results.tables.get("timeline")
    if table is None or table["year"].max() < 2:
        return None
    figure, (yearly, summed) = new_figure(3.5, columns=2)
    for index, ((method, scenario), rows) in enumerate(
        table.groupby(["method", "scenario"], sort=False)
    ):
        colour, is_net = (
            palette.SERIES[index % len(palette.SERIES)],
            rows["net_t_co2e"].notna().any(),
        )
        label = short(method_name(method, scenario), 52) + (", net" if is_net else ", gross")
        style = {"color": colour, "linestyle": "-" if is_net else "--", "linewidth": 1.4}
        tonnes = rows["net_t_co2e" if is_net else "post_t_co2e"]
        yearly.plot(rows["year"], tonnes, label=label, **style)
        summed.plot([0, *rows["year"]], [0, *tonnes.cumsum()], **style)
        if is_net and rows["low_net_t_co2e"].notna().any():
            band = rows["low_net_t_co2e"], rows["high_net_t_co2e"]
            yearly.fill_between(rows["year"], *band, color=colour, alpha=0.16, linewidth=0)
    for axes, unit in ((yearly, _RATE), (summed, "t CO₂e since flooding")):
        axes.set(xlabel="Years since flooding", ylabel=unit, xlim=(0, table["year"].max()))
        axes.axhline(0, color=palette.INK, linewidth=0.7)
        axes.yaxis.set_major_formatter(THOUSANDS)
        axes.grid(axis="y")
    figure.legend(loc="outside lower center", ncols=2, fontsize=8)
    return figure


def pathways(results: Results) -> Figure | None:
    """A predicted change from flooding by pathway; without one, the first predicted emissions."""
    table = results.tables.get("emissions", pd.DataFrame(columns=[*_KEYS, "period"]))
    table = table.loc[[METHODS[name].predicts for name in table["method"]]]
    if table.empty:
        return None
    before = table[table["period"] == "pre"]
    rows = _lead(results, "emissions", before if len(before) else table)
    signed = rows["t_co2e_per_yr"] * np.where(rows["period"] == "pre", -1, 1)
    # Uptake and respiration are large and nearly cancel; only their difference matters here.
    pathway = rows["pathway"].replace(["plant_uptake", "soil_respiration"], "plants_and_soil")
    change = signed.groupby([rows["gas"], pathway]).sum().sort_values(ascending=False)
    change = change[change.abs() > 1e-3 * change.abs().max()]
    unit = "Change from flooding, mean t CO₂e a year" if len(before) else _RATE
    figure, axes = bar_axes(
        [chemical(f"{words(pathway)}, {gas}") for gas, pathway in change.index],
        f"{unit} ({short(_names(rows)[0], 40)})",
    )
    axes.barh(
        range(len(change)), change, 0.62, color=[palette.GASES[gas] for gas, _ in change.index]
    )
    label_values(axes, change)
    return figure


def carbon(results: Results) -> Figure | None:
    table = results.tables.get("carbon")
    if table is None or not (table["total_t_c"] > 0).any():
        return None
    table = table[table["total_t_c"] > 0].nlargest(15, "total_t_c")
    figure, axes = bar_axes(list(table["label"]), "t C flooded")
    start = np.zeros(len(table))
    for pool, colour in zip(POOLS, _POOL_COLOURS, strict=True):
        tonnes = table[f"{pool}_t_c"].fillna(0).to_numpy()
        if tonnes.any():
            axes.barh(range(len(table)), tonnes, 0.62, start, color=colour, label=words(pool))
        start = start + tonnes
    label_values(axes, table["total_t_c"])
    figure.legend(loc="outside upper right", ncols=4)
    return figure


def hypsography(results: Results) -> Figure | None:
    table = results.tables.get("hypsography")
    if table is None:
        return None
    figure, panels = new_figure(2.9, columns=2)
    by_level = table["level_m"].notna().all()
    height = table["level_m" if by_level else "depth_m"]
    for axes, values, label in zip(
        panels,
        (table["area_ha"], table["volume_m3"] / 1e6),
        ("Area, ha", "Volume, million m³"),
        strict=True,
    ):
        axes.fill_betweenx(height, values, color=palette.WATER)
        axes.plot(values, height, color=palette.SERIES[0])
        axes.set(
            xlabel=label,
            ylabel="Water level, m" if by_level else "Depth, m",
            xlim=(0, None),
            ylim=(height.iloc[-1], height.iloc[0] + 1e-9),
        )
        axes.xaxis.set(major_formatter=THOUSANDS, major_locator=MaxNLocator(4))
        levels = results.tables.get("operating_levels", ())
        if len(levels) > 1:
            axes.axhline(
                levels["level_m"].iloc[1],
                color=palette.ACCENT,
                linestyle="--",
                linewidth=0.9,
                label="Minimum operating level",
            )
            panels[0].legend(loc="lower right", fontsize=8)
    return figure


def levels(results: Results) -> Figure:
    table = results["levels"].assign(volume_m3=results["levels"]["volume_m3"] / 1e6)
    titles = {
        "area_ha": "Area, ha",
        "volume_m3": "Volume, million m³",
        "carbon_t_c": "Carbon flooded, t C",
        "t_co2e_per_yr": _RATE,
    }
    shown = [column for column in titles if column in table]
    figure, panels = new_figure(
        2.4 if len(shown) < 4 else 4.2, *((len(shown), 1) if len(shown) < 4 else (2, 2))
    )
    for axes, column in zip(np.ravel(panels), shown, strict=True):
        axes.plot(table["level_m"], table[column], "o-", color=palette.SERIES[0], markersize=4)
        if column == "t_co2e_per_yr":
            axes.fill_between(
                table["level_m"],
                table["low_t_co2e_per_yr"],
                table["high_t_co2e_per_yr"],
                color=palette.SERIES[0],
                alpha=0.16,
                linewidth=0,
            )
            axes.set_title(method_name(table["method"].dropna().iloc[0]), fontsize=8, loc="right")
        axes.set(
            xlabel="Water level, m", ylabel=titles[column], ylim=(min(axes.get_ylim()[0], 0), None)
        )
        axes.yaxis.set_major_formatter(THOUSANDS)
        axes.grid(axis="y")
    return figure


def tornado(results: Results) -> Figure | None:
    rows = _lead(results, "sensitivity")
    if rows.empty:
        return None
    base = _lead(results, "balance_totals", rows)["net_t_co2e"].iloc[0]
    ends = (
        rows.sort_values("value")
        .groupby("parameter")[["value", "net_t_co2e"]]
        .agg(["first", "last"])
    )
    swing = (ends["net_t_co2e"] - base).abs().max(axis=1)
    ends = ends.loc[swing[swing > 0].nlargest(10).index]
    labels = [
        f"{name}: {row['value', 'first']:.3g} to {row['value', 'last']:.3g}"
        for name, row in ends.iterrows()
    ]
    figure, axes = bar_axes(labels, "Change in the net total, t CO₂e")
    axes.set_yticks(range(len(labels)), labels, fontsize=8)
    for end, colour, label, shift in (
        ("first", palette.SERIES[0], "Lowest value", -0.16),
        ("last", palette.SERIES[1], "Highest value", 0.16),
    ):
        axes.barh(
            np.arange(len(ends)) + shift,
            ends["net_t_co2e", end] - base,
            0.32,
            color=colour,
            label=label,
        )
    axes.xaxis.set_major_locator(MaxNLocator(4))
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def intensity(results: Results) -> Figure | None:
    others = results.tables.get("other_generation")
    if others is None:
        return None
    summary = results["summary"]
    figure, axes = bar_axes([*_names(summary), *others["technology"]], "g CO₂e/kWh")
    values = pd.concat([summary["g_co2e_per_kwh"], others["g_co2e_per_kwh"]]).to_numpy()
    axes.barh(
        range(len(summary)),
        values[: len(summary)],
        0.62,
        color=palette.SERIES[0],
        label="This reservoir",
    )
    axes.barh(
        range(len(summary), len(values)),
        values[len(summary) :],
        0.62,
        color=_MUTED,
        label="Published life-cycle means, with ranges",
    )
    low, high = (
        np.append(np.full(len(summary), np.nan), others[f"{end}_g_co2e_per_kwh"])
        for end in ("minimum", "maximum")
    )
    add_whiskers(axes, values, low, high)
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def yearly_intensity(results: Results) -> Figure | None:
    table = results.tables.get("timeline", pd.DataFrame())
    if "net_g_co2e_per_kwh" not in table or table["net_g_co2e_per_kwh"].isna().all():
        return None
    rows = _lead(results, "timeline", table.dropna(subset="net_g_co2e_per_kwh"))
    figure, axes = new_figure(2.4)
    axes.bar(rows["year"], rows["net_g_co2e_per_kwh"], 0.8, color=palette.SERIES[0])
    axes.set(
        xlabel=f"Years since flooding ({short(_names(rows)[0])})",
        ylabel="Net g CO₂e/kWh",
        xlim=(0, len(rows) + 1),
    )
    axes.grid(axis="y")
    return figure


def waterfall(results: Results) -> Figure | None:
    """From the terms after flooding, less unrelated sources and those before, to the net."""
    if "measured_terms" not in results.tables:
        return None
    terms = _lead(results, "measured_terms").dropna(subset="t_co2e_per_yr")
    signed = terms["t_co2e_per_yr"] * np.where(terms["period"] == "post", 1, -1)
    steps = signed.groupby([terms["period"], terms["pathway"]], sort=False).sum()
    prefixes = {"post": "After: ", "unrelated": "Less unrelated: ", "pre": "Less before: "}
    figure, axes = bar_axes(
        [*(prefixes[period] + pathway.replace("_", " ") for period, pathway in steps.index), "Net"],
        _RATE,
    )
    ends = steps.cumsum().to_numpy()
    axes.barh(
        range(len(steps)),
        steps,
        0.62,
        ends - steps.to_numpy(),
        color=np.where(steps > 0, palette.SERIES[1], palette.SERIES[2]),
    )
    axes.vlines(
        ends, np.arange(len(steps)) + 0.3, np.arange(len(steps)) + 0.7, color=_MUTED, linewidth=0.7
    )
    axes.barh(len(steps), ends[-1], 0.62, color=palette.SERIES[0])
    axes.use_sticky_edges = False
    net = _lead(results, "summary", terms).iloc[0]
    if pd.notna(net["low_t_co2e_per_yr"]):
        axes.errorbar(
            ends[-1],
            len(steps),
            xerr=ends[-1] - net["low_t_co2e_per_yr"],
            fmt="none",
            ecolor=palette.INK,
            capsize=3,
        )
    rights = [
        *np.maximum(ends, ends - steps.to_numpy()),
        np.fmax(ends[-1], net["high_t_co2e_per_yr"]),
    ]
    label_bars(axes, [number_text(value, 3) for value in (*steps, ends[-1])], rights)
    return figure


def budget(results: Results) -> Figure | None:
    rows = _lead(results, "uncertainty_budget").head(10)
    if rows.empty:
        return None
    figure, axes = bar_axes(
        [
            chemical(term).replace("post ", "after: ").replace("pre ", "before: ")
            for term in rows["term"]
        ],
        "Share of the net's variance, %",
    )
    axes.barh(range(len(rows)), 100 * rows["variance_share"], 0.62, color=palette.SERIES[0])
    label_values(axes, 100 * rows["variance_share"], digits=2)
    return figure


def ranking(results: Results) -> Figure | None:
    table = results.tables.get("reservoirs")
    if table is None or table["t_co2e_per_yr"].isna().all():
        return None
    top = table.dropna(subset="t_co2e_per_yr").nlargest(20, "t_co2e_per_yr")
    figure, axes = bar_axes(
        [
            f"{name} ({key})" if name else key
            for name, key in zip(top["name"], top["id"], strict=True)
        ],
        _RATE,
    )
    axes.barh(range(len(top)), top["t_co2e_per_yr"], 0.62, color=palette.SERIES[0])
    add_whiskers(axes, top["t_co2e_per_yr"], top["low_t_co2e_per_yr"], top["high_t_co2e_per_yr"])
    axes.xaxis.set_major_locator(MaxNLocator(4))
    return figure


def trend(results: Results) -> Figure | None:
    table = results.tables.get("totals_by_category")
    if table is None or table["year"].nunique() < 2 or table["t_co2e_per_yr"].isna().all():
        return None
    figure, axes = new_figure(3.2)
    by_year = table.dropna(subset="t_co2e_per_yr").pivot_table(
        "t_co2e_per_yr", "year", "category", fill_value=0
    )
    start = np.zeros(len(by_year))
    for category, colour in zip(by_year.columns, palette.SERIES, strict=False):
        axes.bar(by_year.index, by_year[category], 0.85, start, color=colour, label=words(category))
        start = start + by_year[category].to_numpy()
    axes.set(xlabel="Inventory year", ylabel=_RATE)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(THOUSANDS)
    axes.grid(axis="y")
    figure.legend(loc="outside upper right", ncols=2)
    return figure
