"""The maps and charts of many reservoirs: an inventory's, and a portfolio's."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from floodcarbon.common import palette
from floodcarbon.common.quantities import Array
from floodcarbon.engine.climate_map import land_on_grid
from floodcarbon.report.figures.bars import bar_axes, label_bars, with_ranges
from floodcarbon.report.figures.charts import RATE, add_prediction_intervals
from floodcarbon.report.figures.drawing import SMALL_WIDTH_IN, THOUSANDS, new_figure, short
from floodcarbon.report.numbers import words
from floodcarbon.report.rounding import Rounding
from floodcarbon.results import Results

_LEAST_DEGREES = 5
"""The climate map's coasts are too coarse for a smaller region."""
_ANTIMERIDIAN_SAVING_DEGREES = 90
"""Longitudes run from 0 to 360 where that makes the map narrower by more than this."""
_MOST_RANKED = 20
_MOST_NAMED_DAMS = 30
_MOST_VECTOR_MARKS = 2000
"""More marks than this are drawn as a picture, which keeps the page small."""
_MOST_CIRCLES_IN_A_CROWD = 200
"""A map with over `_MOST_VECTOR_MARKS` has only this many circles, as more would overlap."""
_DOT: Any = {"marker": "o", "markersize": 1.5, "markeredgewidth": 0, "linestyle": "none"}


def reservoirs_map(results: Results, *, is_small: bool = False) -> Figure | None:
    """Map an inventory's reservoirs, coloured by their climate zone."""
    if (layer := results.layers.get("reservoirs")) is None:
        return None
    zones = layer["climate"].str.split(" + ", regex=False).str[0]
    names = zones[layer["t_co2e_per_yr"].notna()].value_counts().index
    classes = {
        name: (words(name), palette.SERIES[index % len(palette.SERIES)])
        for index, name in enumerate(names)
    }
    return _points_map(layer, zones, classes, is_small=is_small)


def dams_map(results: Results, *, is_small: bool = False) -> Figure | None:
    """Map a portfolio's dams, coloured by their verdict under the first scheme."""
    if (layer := results.layers.get("dams")) is None:
        return None
    style = results.styles.get("dams")
    classes = dict(style.classes) if style else {}
    if results["verdicts"].empty or not classes:
        classes = dict.fromkeys(layer["outcome"].unique(), ("", palette.SERIES[0]))
    title = results["verdicts"]["scheme"].iloc[0] if len(results["verdicts"]) else ""
    return _points_map(layer, layer["outcome"], classes, is_small=is_small, title=title)


def _points_map(
    layer: gpd.GeoDataFrame,
    kinds: pd.Series,
    classes: Mapping[Any, tuple[str, str]],
    *,
    is_small: bool,
    title: str = "",
) -> Figure:
    """Map reservoirs in longitude and latitude, with the area of each mark by its emissions."""
    bounds = shapely.bounds(np.asarray(layer.geometry.array))
    x, y = (bounds[:, 0] + bounds[:, 2]) / 2, (bounds[:, 1] + bounds[:, 3]) / 2
    crosses_antimeridian = np.ptp(x % 360) < np.ptp(x) - _ANTIMERIDIAN_SAVING_DEGREES
    x = x % 360 if crosses_antimeridian else x
    figure, axes = new_figure(2.6, width_in=SMALL_WIDTH_IN) if is_small else new_figure(4.6)
    tonnes = layer["t_co2e_per_yr"].to_numpy(float)
    top_t = float(np.nanmax(np.abs(tonnes), initial=0)) or 1.0
    least_size, size_range = (3, 70) if is_small else (8, 320)
    sizes = least_size + size_range * np.abs(tonnes) / top_t
    colours = {
        kind: palette.SERIES[0] if is_small else colour for kind, (_, colour) in classes.items()
    }
    is_shown = np.isfinite(tonnes) & kinds.isin(colours).to_numpy()
    marks = pd.DataFrame({"x": x, "y": y, "size": sizes, "colour": kinds.map(colours).to_numpy()})
    _add_marks(axes, marks[is_shown])
    for kind, (label, _) in classes.items():
        if (is_shown & (kinds == kind).to_numpy()).any():
            axes.scatter([], [], s=30, color=colours[kind], label=label)
    axes.set_aspect(
        1 / np.cos(np.radians(np.clip((y.min() + y.max()) / 2, -75, 75))), adjustable="datalim"
    )
    axes.set(xlabel="Longitude, °E", ylabel="Latitude, °N")
    _add_land(axes, x, y)
    if is_small:
        axes.locator_params(nbins=4)
        return figure
    if (absent := np.isnan(tonnes)).any():
        cross: Any = {"s": 14, "marker": "x", "color": palette.INK, "linewidths": 0.7}
        axes.scatter(x[absent], y[absent], label="Not assessed", **cross)
    for share in (0.1, 1):
        ring_t = float(f"{top_t * share:.1g}")
        ring: Any = {
            "s": least_size + size_range * ring_t / top_t,
            "color": "none",
            "edgecolors": palette.INK,
        }
        axes.scatter([], [], label=f"{ring_t:,.0f} t CO₂e/yr", **ring)
    if is_shown.sum() > _MOST_VECTOR_MARKS:
        smaller = f"All but the {_MOST_CIRCLES_IN_A_CROWD} largest"
        axes.plot([], [], color=palette.INK, label=smaller, **_DOT)
    figure.legend(loc="outside lower center", ncols=3, labelspacing=1.0, title=title or None)
    return figure


def _add_marks(axes: Any, marks: pd.DataFrame) -> None:
    """Draw a circle of each `size` and `colour` at `x` and `y`, with the smallest on top.

    In a crowd, all but the largest are dots.
    """
    circles = marks.sort_values("size", ascending=False, kind="stable")
    if len(marks) > _MOST_VECTOR_MARKS:
        circles, rest = circles[:_MOST_CIRCLES_IN_A_CROWD], circles[_MOST_CIRCLES_IN_A_CROWD:]
        for colour, dots in rest.groupby("colour"):
            axes.plot(dots["x"], dots["y"], color=colour, rasterized=True, zorder=0.9, **_DOT)
    axes.scatter(
        circles["x"],
        circles["y"],
        s=circles["size"],
        color=circles["colour"].tolist(),
        edgecolors="white",
        linewidths=0.4,
        alpha=0.75,
    )


def _add_land(axes: Any, x: Array, y: Array) -> None:
    """Draw the climate map's coasts, where the region is large enough for its coarse cells."""
    reach = max(np.ptp(x), np.ptp(y))
    if reach < _LEAST_DEGREES:
        axes.grid(True)
        return
    west, east, south, north = (
        x.min() - 3 * reach,
        x.max() + 3 * reach,
        max(y.min() - reach, -90),
        min(y.max() + reach, 90),
    )
    across, up = (
        np.linspace(max(west, x.max() - 360), min(east, x.min() + 360), 900),
        np.linspace(south, north, 400),
    )
    is_land = land_on_grid(across, up)
    colours = np.where(is_land[..., None], (243, 240, 231), (219, 235, 246)).astype(np.uint8)
    backdrop = AxesImage(
        axes,
        origin="lower",
        interpolation="bilinear",
        extent=(across[0], across[-1], south, north),
        zorder=0,
    )
    backdrop.set_data(colours)
    axes.add_artist(backdrop)  # not imshow, which would zoom out to all of it


def ranking(results: Results) -> Figure | None:
    """Chart an inventory's largest emitters, with their 95% intervals."""
    table = results.tables.get("reservoirs")
    if table is None or table["t_co2e_per_yr"].isna().all():
        return None
    top = table.dropna(subset="t_co2e_per_yr").nlargest(_MOST_RANKED, "t_co2e_per_yr")
    figure, axes = bar_axes(
        [
            f"{name} ({key})" if name else key
            for name, key in zip(top["name"], top["id"], strict=True)
        ],
        RATE,
    )
    axes.barh(range(len(top)), top["t_co2e_per_yr"], 0.62, color=palette.SERIES[0])
    ends = [top[f"{end}t_co2e_per_yr"] for end in ("", "low_", "high_")]
    axes.hlines(range(len(top)), *ends[1:], color=palette.INK, linewidth=1)
    label_bars(axes, *with_ranges(Rounding.of(results).tonnes, *ends))
    axes.xaxis.set_major_locator(MaxNLocator(4))
    return figure


def trend(results: Results) -> Figure | None:
    """Chart an inventory's totals year by year, stacked by IPCC category."""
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
    totals = results["totals_by_year"].dropna(subset="low_t_co2e_per_yr")
    axes.vlines(
        totals["year"],
        totals["low_t_co2e_per_yr"],
        totals["high_t_co2e_per_yr"],
        palette.INK,
        linewidth=0.8,
    )
    axes.set(xlabel="Inventory year", ylabel=RATE)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(THOUSANDS)
    axes.grid(axis="y")
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def dams_ranked(results: Results) -> Figure | None:
    """Chart a portfolio from its lowest intensity; without any, from its least emissions."""
    if "dams" not in results.tables:
        return None
    rounding, dams = Rounding.of(results), results["dams"]
    has_intensity = dams["g_co2e_per_kwh"].notna().any()
    column = "g_co2e_per_kwh" if has_intensity else "t_co2e_per_yr"
    unit = "g CO₂e/kWh" if has_intensity else RATE
    dams = dams.dropna(subset=column).sort_values(column, kind="stable")
    ranges = {
        name: (dams[f"{name}_low_{column}"], dams[f"{name}_high_{column}"])
        for name in ("likely", "site")
    }
    linear_up_to = 10 if has_intensity else 1000
    if len(dams) <= _MOST_NAMED_DAMS:
        text = rounding.intensity if has_intensity else rounding.tonnes
        labels = [
            f"{short(name, 30)}: {text(value)}" for name, value in dams[["name", column]].to_numpy()
        ]
        figure, axes = bar_axes(labels, f"{unit}, on a log scale")
        add_prediction_intervals(axes, ranges["likely"], ranges["site"])
        dots: Any = {"color": palette.NET, "edgecolors": palette.INK, "zorder": 3}
        axes.scatter(dams[column], range(len(dams)), label="Estimate", **dots)
        axes.set_xscale("symlog", linthresh=linear_up_to)
        axes.xaxis.set_major_formatter(THOUSANDS)
        add_limit = axes.axvline
    else:
        figure, axes = new_figure(3.8)
        places = np.arange(1, len(dams) + 1)
        for name, colour, label in (("site", "#dbe9f4", "95%"), ("likely", "#a9cbe6", "67%")):
            band: Any = {
                "color": colour,
                "linewidth": 0,
                "rasterized": len(dams) > _MOST_VECTOR_MARKS,
            }
            axes.fill_between(places, *ranges[name], label=f"{label} prediction interval", **band)
        axes.plot(places, dams[column], color=palette.SERIES[0], label="Estimate")
        axes.set_yscale("symlog", linthresh=linear_up_to)
        axes.set(
            xlabel="Dams, from the lowest", ylabel=f"{unit}, on a log scale", xlim=(1, len(dams))
        )
        axes.yaxis.set_major_formatter(THOUSANDS)
        add_limit = axes.axhline
    limits = results["verdicts"]["most_g_co2e_per_kwh"].unique() if has_intensity else ()
    for limit, dashes in zip(limits, ("--", ":"), strict=False):
        add_limit(limit, color=palette.ACCENT, linestyle=dashes, label=f"Threshold of {limit:g} g")
    figure.legend(loc="outside upper right", ncols=3, fontsize=8)
    return figure


def running_total(results: Results) -> Figure | None:
    """Chart how emissions grow as dams are added in the order of their intensity."""
    dams = results.tables.get("dams")
    if dams is None or dams["g_co2e_per_kwh"].count() < 2:
        return None
    dams = dams.dropna(subset="g_co2e_per_kwh").sort_values("g_co2e_per_kwh", kind="stable")
    energy_gwh = dams["generation_gwh_per_yr"]
    charged_t = dams["g_co2e_per_kwh"] * energy_gwh  # a gram a kWh is a tonne a GWh
    figure, axes = new_figure(3.2)
    marker = "o" if len(dams) <= _MOST_NAMED_DAMS else ""
    totals = [0, *energy_gwh.cumsum()], [0, *charged_t.cumsum()]
    axes.plot(*totals, color=palette.SERIES[0], marker=marker, markersize=4)
    axes.set(xlabel="Energy, GWh a year", ylabel=f"{RATE}, charged to electricity", xlim=(0, None))
    axes.xaxis.set(major_formatter=THOUSANDS, major_locator=MaxNLocator(6))
    axes.yaxis.set_major_formatter(THOUSANDS)
    axes.grid(True)
    return figure
