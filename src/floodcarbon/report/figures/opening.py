"""The small map and chart that stand beside a report's summary."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure

from floodcarbon.common import palette
from floodcarbon.methods import METHODS
from floodcarbon.report.figures import charts, many, maps
from floodcarbon.report.figures.bars import bar_axes, label_bars
from floodcarbon.report.figures.drawing import SMALL_WIDTH_IN
from floodcarbon.report.figures.locator import locator_map
from floodcarbon.report.figures.mapsheet import MapSheet
from floodcarbon.report.numbers import chemical, words
from floodcarbon.report.pathways import change_by_pathway
from floodcarbon.report.rounding import Rounding
from floodcarbon.results import Results

_MOST_BARS = 6
_SHORT_NAMES = {
    "Coal": "Coal",
    "Gas, combined cycle": "Gas",
    "Solar, utility scale": "Solar",
    "Hydropower": "Typical hydro",
    "Wind, onshore": "Wind",
}


def small_map(results: Results) -> Figure | None:
    """Map the dams, the reservoirs or the one outline; with none of them, only the place."""
    if "dams" in results.layers:
        return many.dams_map(results, is_small=True)
    if "reservoirs" in results.layers:
        return many.reservoirs_map(results, is_small=True)
    if (outline := maps.outline_layer(results)) is None:
        return locator_map(results) if "place" in results.provenance else None
    framed = [outline, *([results.layers["dam"]] if "dam" in results.layers else [])]
    sheet = MapSheet(framed, width_in=SMALL_WIDTH_IN, most_height_in=2.7, relief=results.relief)
    sheet.fill(outline, palette.POOL)
    maps.add_shore(sheet, results)
    if "sites" in results.layers:
        sites = results.layers["sites"]
        placed = sheet.placed(sites[sites["role"] == "base"] if "role" in sites else sites)
        sheet.points(shapely.get_coordinates(placed), "Sites", color="white", s=6)
    return sheet.finish()


def map_caption(results: Results) -> str:
    """Return the caption of `small_map`."""
    if "dams" in results.layers:
        return "The dams, sized by their emissions"
    return (
        "The reservoirs, sized by emissions" if "reservoirs" in results.layers else "The reservoir"
    )


def _lead_intensity(results: Results) -> tuple[float, float, float]:
    """Return the leading result's g CO2e/kWh, and the ends of the range that goes with it."""
    if "summary" not in results.tables or "other_generation" not in results.tables:
        return np.nan, np.nan, np.nan
    lead, per_t = results["summary"].iloc[0], charts.g_per_kwh_of_a_tonne(results)
    if pd.notna(lead["lifetime_g_co2e_per_kwh"]):
        grams, tonnes = lead["lifetime_g_co2e_per_kwh"], lead["lifetime_t_co2e_per_yr"]
        prefix = "lifetime_site_"
    else:
        grams, tonnes = lead["g_co2e_per_kwh"], lead["t_co2e_per_yr"]
        prefix = "site_" if METHODS[lead["method"]].predicts else ""
    low, high = (lead[f"{prefix}{end}_t_co2e_per_yr"] - tonnes for end in ("low", "high"))
    return grams, grams + low * per_t, grams + high * per_t


def chart_caption(results: Results) -> str:
    """Return the caption of `small_chart`."""
    if "summary" not in results.tables:
        return "The largest emitters"
    if np.isnan(_lead_intensity(results)[0]):
        return "What makes up the figure"
    return (
        "Emissions for each kWh, with this reservoir's 95% interval, beside typical values (IPCC "
        "AR5)"
    )


def small_chart(results: Results) -> Figure | None:
    """Chart the intensity beside other generation; without one, the largest parts of the total."""
    rounding = Rounding.of(results)
    grams, low, high = _lead_intensity(results)
    if not np.isnan(grams):
        others = charts.ar5_medians(results).set_index("technology")["g_co2e_per_kwh"]
        others = others[list(_SHORT_NAMES)].rename(_SHORT_NAMES)
        figure, axes = bar_axes(["This reservoir", *others.index], "g CO₂e/kWh", is_small=True)
        colours = [palette.SERIES[0], *[palette.MUTED] * len(others)]
        axes.barh(range(len(others) + 1), [grams, *others], 0.62, color=colours)
        axes.hlines(0, low, high, color=palette.INK, linewidth=1)
        span = rounding.span(low, high, is_intensity=True)
        text = rounding.intensity(grams) + (f" ({span})" if span else "")
        label_bars(
            axes, [text, *(f"{g:g}" for g in others)], [np.fmax(max(grams, 0), high), *others]
        )
        return figure
    if (yearly_t := _largest_parts(results)).empty:
        return None
    figure, axes = bar_axes(list(yearly_t.index), charts.RATE, is_small=True)
    axes.barh(range(len(yearly_t)), yearly_t, 0.62, color=palette.SERIES[0])
    label_bars(axes, list(map(rounding.tonnes, yearly_t)), np.maximum(yearly_t, 0))
    return figure


def _largest_parts(results: Results) -> pd.Series:
    """Return the t CO2e a year of the largest pathways of one reservoir, or the largest of many."""
    if "emissions" in results.tables:
        change = change_by_pathway(charts.lead_rows(results, "emissions", results["summary"]))
        largest = change[change.abs().nlargest(_MOST_BARS).index].sort_values(ascending=False)
        labels = [chemical(f"{words(pathway)}, {gas}") for gas, pathway in largest.index]
        return largest.set_axis(labels)[lambda tonnes: tonnes != 0]
    table = results.tables.get("dams", results.tables.get("reservoirs"))
    if table is None:
        return pd.Series(dtype=float)
    top = table.dropna(subset="t_co2e_per_yr").nlargest(_MOST_BARS, "t_co2e_per_yr")
    labels = top["name"].where(top["name"] != "", top.get("id", ""))
    return top["t_co2e_per_yr"].set_axis(labels.astype(str))
