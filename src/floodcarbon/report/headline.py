"""The one figure that a run leads with, rounded to the digits that its range supports."""

import math
from typing import Any

import pandas as pd

from floodcarbon.common.vocabulary import NO_FAULTS
from floodcarbon.engine.ipcc.national import area_left_out
from floodcarbon.report.titles import method_name
from floodcarbon.results import Results


def rounded(value: float, doubt: float) -> str:
    """To the first digit that `doubt` makes unsure, and never to less than one digit."""
    if not value:
        return "0"
    magnitude = math.floor(math.log10(abs(value)))
    place = min(math.floor(math.log10(doubt)), magnitude) if doubt > 0 else magnitude - 2
    return f"{round(value, -place):,.{max(-place, 0)}f}".replace("-", "−")


def span(value: float, low: float, high: float, doubt: float) -> str:
    ends = (rounded(end, max(doubt, abs(end - value) / 10)) for end in (low, high))
    return " to ".join(ends) if low < high else ""


def doubt_of(value: float, low: float, high: float) -> float:
    """About one standard deviation, on the narrower side of a 95% range."""
    return min(value - low, high - value) / 2 if low < value < high else 0.0


def add_headline(results: Results) -> None:
    """The table `headline`: the first method's result, or an inventory's in its last year."""
    if "summary" in results.tables:
        row = results["summary"].iloc[0]
        about = f"{method_name(row['method'], row['scenario'])}: {row['basis']}"
        caveat = "Partial: some terms are missing. See the warnings." if row["partial"] else ""
        if basis := row.get("cover_basis"):
            caveat = f"{caveat} The flooded land is a {basis}.".strip()
    elif len(results.tables.get("totals_by_year", ())):
        row = results["totals_by_year"].iloc[-1]
        about = (
            f"{method_name(row['method'])}: gross, {row['reservoirs']:,} reservoirs in "
            f"{row['year']}"
        )
        caveat, count = "", int(row["missing_reservoirs"])
        if count:
            reservoirs = results["reservoirs"]
            areas_ha = reservoirs.loc[~reservoirs["status"].isin(NO_FAULTS), "area_ha"]
            caveat = f"Leaves out {count:,} reservoir{'s' * (count > 1)} {area_left_out(areas_ha)}."
        if pd.notna(own := row.get("anthropogenic_t_co2e_per_yr")):
            caveat = f"{caveat} Without the water that was there before: {rounded(own, 0)}.".strip()
    else:
        return
    if pd.notna(row["t_co2e_per_yr"]):
        texts = {**_figures(row), "about": about, "caveat": caveat}
        results.tables["headline"] = pd.DataFrame([texts])


def _figures(row: Any) -> dict[str, str]:
    def ends(prefix: str) -> tuple[float, float]:
        low, high = (row.get(f"{prefix}{end}_t_co2e_per_yr", math.nan) for end in ("low", "high"))
        return float(low), float(high)

    value, predicted = float(row["t_co2e_per_yr"]), not math.isnan(ends("site_")[0])
    doubt = doubt_of(value, *ends("site_" if predicted else ""))
    if predicted:
        sentence = (
            f"If measured, this reservoir would give {span(value, *ends('site_'), doubt)} in 95 "
            f"cases of 100, and {span(value, *ends('likely_'), doubt)} in two of three."
        )
    elif interval := span(value, *ends(""), doubt):
        covers = row.get("interval_covers", "the zones' mean factors and the areas")
        sentence = f"95% interval: {interval}. It covers {covers}."
    else:
        sentence = "The sources and inputs support no 95% interval."
    without = row.get("without_burial_t_co2e_per_yr", math.nan)
    return {
        "figure": rounded(value, doubt),
        "range": sentence,
        "without_burial": rounded(without, doubt) if pd.notna(without) else "",
    }


def headline_lines(results: Results) -> list[str]:
    if "headline" not in results.tables:
        return []
    row = results["headline"].iloc[0]
    without = f" Without the burial credit: {row['without_burial']}." * bool(row["without_burial"])
    lines = [f"About {row['figure']} t CO2e a year. {row['about']}.{without}", row["range"]]
    return [line.replace("−", "-") for line in (*lines, row["caveat"]) if line]
