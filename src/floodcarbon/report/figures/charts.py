"""The report's charts. Each is None when the results lack what it shows."""

import textwrap
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from floodcarbon import data
from floodcarbon.common import palette
from floodcarbon.common.quantities import POOLS
from floodcarbon.methods import CALIBRATED, METHODS
from floodcarbon.report.figures.bars import bar_axes, label_bars, label_values, with_ranges
from floodcarbon.report.figures.drawing import THOUSANDS, new_figure, short
from floodcarbon.report.numbers import chemical, words
from floodcarbon.report.pathways import change_by_pathway, term_in_words
from floodcarbon.report.rounding import Rounding
from floodcarbon.report.titles import method_name, parameter_name
from floodcarbon.results import Results

RATE = "t CO₂e a year"
_POOL_COLOURS = ("#4f9a5b", "#b9a44c", "#8a6d3b", "#54402a")
_LABEL_LETTERS = 48
_MOST_CLASSES = 15
_MOST_PARAMETERS = 10
_MOST_TERMS = 10
_LEAST_PATHWAY_SHARE = 1e-3
"""A pathway under this share of the largest gets no bar."""
_KEYS = ["method", "scenario"]


def _names(table: pd.DataFrame) -> list[str]:
    return list(map(method_name, table["method"], table["scenario"]))


def lead_rows(results: Results, name: str, like: pd.DataFrame | None = None) -> pd.DataFrame:
    """Return a table's rows for one method and scenario: its own first, or the first of `like`."""
    table = results.tables.get(name, pd.DataFrame(columns=_KEYS))
    first = (table if like is None else like)[_KEYS].head(1)
    return table.merge(first)


def methods(results: Results) -> Figure | None:
    """Chart the methods' lifetime means side by side, with their prediction intervals."""
    rows = _lifetimes(results)
    if len(rows) < 2:
        return None
    figure, axes = bar_axes(
        _names(rows), f"{RATE}, as a mean of {rows['horizon_yr'].iloc[0]:g} years"
    )
    _lifetime_bars(axes, rows, rows["lifetime_t_co2e_per_yr"], 1.0)
    ends = _ends(rows, rows["lifetime_t_co2e_per_yr"], 1.0, "site")
    label_bars(axes, *with_ranges(Rounding.of(results).tonnes, *ends))
    figure.legend(loc="outside upper right", ncols=4, fontsize=8)
    return figure


def _lifetimes(results: Results) -> pd.DataFrame:
    """Return the results that have a mean over the horizon, and so can stand side by side."""
    summary = results.tables.get("summary", pd.DataFrame(columns=["lifetime_t_co2e_per_yr"]))
    return summary.dropna(subset="lifetime_t_co2e_per_yr").reset_index(drop=True)


def _ends(rows: pd.DataFrame, values: pd.Series, per_t: float, name: str) -> list[pd.Series]:
    """Return `values`, and the lows and highs of the interval `name`: "likely" or "site".

    `per_t` converts t CO2e a year to the unit of `values`.
    """
    mean = rows["lifetime_t_co2e_per_yr"]
    shifts = (rows[f"lifetime_{name}_{end}_t_co2e_per_yr"] - mean for end in ("low", "high"))
    return [values, *(values + shift * per_t for shift in shifts)]


def _lifetime_bars(axes: Any, rows: pd.DataFrame, values: pd.Series, per_t: float) -> None:
    is_net = rows["basis"].str.startswith("net").to_numpy()
    for chosen, colour, label in ((is_net, palette.NET, "Net"), (~is_net, "#e9c46a", "Gross")):
        if chosen.any():
            axes.barh(np.flatnonzero(chosen), values[chosen], 0.62, color=colour, label=label)
    likely, very_likely = (_ends(rows, values, per_t, name)[1:] for name in ("likely", "site"))
    add_prediction_intervals(axes, likely, very_likely)


def add_prediction_intervals(axes: Any, likely: Any, very_likely: Any) -> None:
    """Draw the 67% and the 95% interval over each bar. Each is a pair of lows and highs."""
    for ends, width, label in ((likely, 2.6, "67% interval"), (very_likely, 0.8, "95% interval")):
        axes.hlines(range(len(ends[0])), *ends, color=palette.INK, linewidth=width, label=label)


def timeline(results: Results) -> Figure | None:
    """Chart each method's emissions year by year, and summed since flooding."""
    table = results.tables.get("timeline")
    if table is None or table["year"].max() < 2:
        return None
    figure, (yearly, summed) = new_figure(3.9, columns=2)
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
        if (unburied := rows.get("net_without_burial_t_co2e", tonnes)).gt(tonnes).any():
            style |= {"linestyle": ":"}
            yearly.plot(rows["year"], unburied, label=f"{label}, no burial credit", **style)
            summed.plot([0, *rows["year"]], [0, *unburied.cumsum()], **style)
        if "low_net_t_co2e" in rows and rows["low_net_t_co2e"].notna().any():
            band = rows["low_net_t_co2e"], rows["high_net_t_co2e"]
            yearly.fill_between(rows["year"], *band, color=colour, alpha=0.16, linewidth=0)
    for axes, unit in ((yearly, RATE), (summed, "t CO₂e since flooding")):
        axes.set(xlabel="Years since flooding", ylabel=unit, xlim=(0, table["year"].max()))
        axes.axhline(0, color=palette.INK, linewidth=0.7)
        axes.yaxis.set_major_formatter(THOUSANDS)
        axes.grid(axis="y")
    figure.legend(loc="outside lower center", ncols=2, fontsize=8)
    return figure


def calibration(results: Results) -> Figure | None:
    """Chart the calibrated curve through the measured years, with its mean over the horizon."""
    table = results.tables.get("timeline", pd.DataFrame())
    if "measured_t_co2e" not in table:
        return None
    rows, mean = (t[t["method"] == CALIBRATED.name] for t in (table, results["summary"]))
    is_net, mean_t = mean["is_net"].iloc[0], mean["t_co2e_per_yr"].iloc[0]
    figure, axes = new_figure(3.0)
    likely_t = (mean[f"likely_{end}_t_co2e_per_yr"].iloc[0] for end in ("low", "high"))
    axes.axhspan(*likely_t, color=palette.MUTED, alpha=0.25, linewidth=0, label="Its 67% interval")
    axes.axhline(mean_t, color=palette.INK, linestyle="--", linewidth=0.9, label="Lifetime mean")
    curve_t = rows["post_t_co2e"] - rows["pre_t_co2e"].fillna(0)
    axes.plot(rows["year"], curve_t, color=palette.SERIES[0], label="Calibrated model")
    axes.plot(rows["year"], rows["measured_t_co2e"], "o", color=palette.ACCENT, label="Measured")
    axes.set(xlabel="Years since flooding", ylabel=f"{'Net' if is_net else 'Gross'} {RATE}")
    axes.set(xlim=(0, len(rows) + 1), ylim=(min(axes.get_ylim()[0], 0), None))
    axes.yaxis.set_major_formatter(THOUSANDS)
    figure.legend(loc="outside upper right", ncols=4, fontsize=8, reverse=True)
    return figure


def pathways(results: Results) -> Figure | None:
    """Chart a predicted change from flooding by pathway, or else the first predicted emissions."""
    table = results.tables.get("emissions", pd.DataFrame(columns=[*_KEYS, "period"]))
    table = table.loc[[METHODS[name].predicts for name in table["method"]]]
    if table.empty:
        return None
    before = table[table["period"] == "pre"]
    rows = lead_rows(results, "emissions", before if len(before) else table)
    change = change_by_pathway(rows)
    change = change[change.abs() > _LEAST_PATHWAY_SHARE * change.abs().max()]
    unit = "Change from flooding, mean t CO₂e a year" if len(before) else RATE
    figure, axes = bar_axes(
        [chemical(f"{words(pathway)}, {gas}") for gas, pathway in change.index],
        f"{unit} ({short(_names(rows)[0], 40)})",
    )
    axes.barh(
        range(len(change)), change, 0.62, color=[palette.GASES[gas] for gas, _ in change.index]
    )
    label_bars(axes, list(map(Rounding.of(results).tonnes, change)), np.maximum(change, 0))
    return figure


def carbon(results: Results) -> Figure | None:
    """Chart the flooded carbon of the classes that hold most, stacked by pool."""
    table = results.tables.get("carbon")
    if table is None or not (table["total_t_c"] > 0).any():
        return None
    table = table[table["total_t_c"] > 0].nlargest(_MOST_CLASSES, "total_t_c")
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
    """Chart area and volume against the water level, or against depth if that is unknown."""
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
    """Chart area, volume, flooded carbon and emissions at each of the compared water levels."""
    table = results["levels"].assign(volume_m3=results["levels"]["volume_m3"] / 1e6)
    titles = {
        "area_ha": "Area, ha",
        "volume_m3": "Volume, million m³",
        "carbon_t_c": "Carbon flooded, t C",
    }
    shown = [column for column in titles if column in table]
    emissions = results.tables.get("level_emissions")
    figure = new_figure(2.4 if emissions is None else 5.2)[0]
    figure.clear()
    grid = figure.add_gridspec(1 if emissions is None else 2, len(shown))
    for index, column in enumerate(shown):
        axes = figure.add_subplot(grid[0, index], ylabel=titles[column])
        axes.plot(table["level_m"], table[column], "o-", color=palette.SERIES[0], markersize=4)
    if emissions is not None:
        axes = figure.add_subplot(grid[1, :], ylabel=f"Lifetime mean, {RATE}")
        known = emissions.dropna(subset="lifetime_t_co2e_per_yr")
        for colour, (keys, rows) in zip(cycle(palette.SERIES), known.groupby(_KEYS, sort=False)):
            label = f"{short(method_name(*keys))}, {rows['basis'].iloc[0].split(',')[0]}"
            style: Any = {"color": colour, "markersize": 4, "label": label}
            axes.plot(rows["level_m"], rows["lifetime_t_co2e_per_yr"], "o-", **style)
        if len(known):
            figure.legend(loc="outside lower center", ncols=3, fontsize=8)
    for axes in figure.axes:
        axes.set(xlabel="Water level, m", ylim=(min(axes.get_ylim()[0], 0), None))
        axes.yaxis.set_major_formatter(THOUSANDS)
        axes.grid(axis="y")
    return figure


def tornado(results: Results) -> Figure | None:
    """Chart how the most influential parameters each move the mass balance's net total."""
    rows = lead_rows(results, "sensitivity")
    if rows.empty:
        return None
    base = lead_rows(results, "balance_totals", rows)["net_t_co2e"].iloc[0]
    ends = (
        rows.sort_values("value")
        .groupby("parameter")[["value", "net_t_co2e"]]
        .agg(["first", "last"])
    )
    swing = (ends["net_t_co2e"] - base).abs().max(axis=1)
    ends = ends.loc[swing[swing > 0].nlargest(_MOST_PARAMETERS).index]
    labels = [
        textwrap.fill(
            f"{chemical(parameter_name(name))}: {row['value', 'first']:,.4g} to "
            f"{row['value', 'last']:,.4g}",
            _LABEL_LETTERS,
        )
        for name, row in ends.iterrows()
    ]
    figure, axes = bar_axes(labels, "Change in the net total, t CO₂e")
    figure.set_figheight(1.1 + 0.36 * len(labels))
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


def ar5_medians(results: Results) -> pd.DataFrame:
    """Return IPCC AR5's median life-cycle intensities of the kinds of generation."""
    others = results["other_generation"]
    return others[others["source"].str.startswith(data.AR5)]


def g_per_kwh_of_a_tonne(results: Results) -> float:
    """Return the intensity that one tonne of CO2e a year adds to a study's electricity."""
    reservoir = results.provenance["settings"]["reservoir"]
    return float(reservoir["power_share"] / reservoir["generation_gwh_per_yr"])


def intensity(results: Results) -> Figure | None:
    """Chart each method's lifetime g CO2e/kWh beside other kinds of generation."""
    rows = _lifetimes(results)
    if "other_generation" not in results.tables or rows.empty:
        return None
    others, per_t = ar5_medians(results), g_per_kwh_of_a_tonne(results)
    figure, axes = bar_axes([*_names(rows), *others["technology"]], "g CO₂e/kWh")
    values, medians = rows["lifetime_g_co2e_per_kwh"], others["g_co2e_per_kwh"]
    _lifetime_bars(axes, rows, values, per_t)
    places = len(rows) + np.arange(len(others))
    axes.barh(places, medians, 0.62, color=palette.MUTED, label="IPCC AR5's life-cycle median")
    texts, rights = with_ranges(Rounding.of(results).intensity, *_ends(rows, values, per_t, "site"))
    label_bars(axes, [*texts, *(f"{median:g}" for median in medians)], [*rights, *medians])
    figure.legend(loc="outside upper right", ncols=5, fontsize=8)
    return figure


def yearly_intensity(results: Results) -> Figure | None:
    """Chart the net g CO2e/kWh year by year, for the first method that has it."""
    table = results.tables.get("timeline", pd.DataFrame())
    if "net_g_co2e_per_kwh" not in table or table["net_g_co2e_per_kwh"].isna().all():
        return None
    rows = lead_rows(results, "timeline", table.dropna(subset="net_g_co2e_per_kwh"))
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
    """Chart the measured terms after flooding, less unrelated and earlier ones, to the net."""
    if "measured_terms" not in results.tables:
        return None
    terms = lead_rows(results, "measured_terms").dropna(subset="t_co2e_per_yr")
    signed = terms["t_co2e_per_yr"] * np.where(terms["period"] == "post", 1, -1)
    steps = signed.groupby([terms["period"], terms["pathway"]], sort=False).sum()
    prefixes = {"post": "After: ", "unrelated": "Less unrelated: ", "pre": "Less before: "}
    total = "Net" if (terms["period"] == "pre").any() else "Gross"
    figure, axes = bar_axes(
        [*(prefixes[period] + pathway.replace("_", " ") for period, pathway in steps.index), total],
        RATE,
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
        ends,
        np.arange(len(steps)) + 0.3,
        np.arange(len(steps)) + 0.7,
        color=palette.MUTED,
        linewidth=0.7,
    )
    axes.barh(len(steps), ends[-1], 0.62, color=palette.SERIES[0])
    axes.use_sticky_edges = False
    net = lead_rows(results, "summary", terms).iloc[0]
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
    label_bars(axes, list(map(Rounding.of(results).tonnes, (*steps, ends[-1]))), rights)
    return figure


def budget(results: Results) -> Figure | None:
    """Chart the terms that add most to the variance of the measured total."""
    rows = lead_rows(results, "uncertainty_budget").head(_MOST_TERMS)
    if rows.empty:
        return None
    figure, axes = bar_axes(
        [words(term_in_words(term).removeprefix("the ")) for term in rows["term"]],
        "Share of the variance, %",
    )
    axes.barh(range(len(rows)), 100 * rows["variance_share"], 0.62, color=palette.SERIES[0])
    label_values(axes, 100 * rows["variance_share"], digits=2)
    return figure
