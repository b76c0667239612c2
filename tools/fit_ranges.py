"""Fit the ranges of one reservoir, and score every method: `python tools/fit_ranges.py FOLDER`.

FOLDER holds the measured tables. This rewrites data/scatter.csv, and the table and the plot in
docs/validation.md.
"""

import math
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd
from measured_reservoirs import (
    CALIBRATION,
    ROSENTRETER,
    SURGE,
    diffusion_by_year,
    pairs,
    variation_among_sites,
)

from floodcarbon.common import palette
from floodcarbon.engine.climate import ANY_CLIMATE
from floodcarbon.engine.ipcc.factors import FactorSet
from floodcarbon.engine.prediction import ENDS
from floodcarbon.report.figures.drawing import house_style, new_figure, rendered
from floodcarbon.report.numbers import chemical

ROOT = Path(__file__).resolve().parents[1]
CONSTANT = "A constant"
# Methane is fitted to the one table that no method was made from. Only G-res's has annual CO2.
FITTED_TO = {"CH4": SURGE, "CO2": CALIBRATION, "degassing": CALIBRATION}
_SOURCES = {
    SURGE: (
        "Fitted by floodcarbon to drafts of US EPA's Survey of Reservoir Greenhouse gas Emissions "
        "(SuRGE): US reservoirs over 40 years old, sampled once in summer and scaled to a year"
    ),
    CALIBRATION: (
        "Fitted by floodcarbon to the calibration data of Prairie et al. (2021), from which G-res "
        "and the IPCC 2019 factors were made, so their scatter may be understated"
    ),
}
_BETWEEN_YEARS = (
    "Fitted by floodcarbon to the diffusion of {reservoirs} reservoirs that were studied in "
    "several years, in the calibration data of Prairie et al. (2021). Many studies lasted only days"
)
_PONDS = (
    "Fitted by floodcarbon to a compilation of farm ponds, mostly in Australia and Canada: "
    "single measurements, with bubbling added by the compiler"
)
_POND_KG_PER_HA_YR = FactorSet(2019, ANY_CLIMATE, {})["ch4_pond_kg_per_ha_yr"].value
_FOLDS = 10
_SCORED_CHANCE = 0.8
_TABLE = re.compile(r"(?<=<!-- Written by tools/fit_ranges.py -->\n\n)(\|.*\n)*")


class Scatter(NamedTuple):
    """The normal distribution of measured less predicted: in log10, or with a scale, in asinh."""

    errors: NormalDist
    scale: float = math.nan

    def around(self, predicted: np.ndarray, share: float) -> np.ndarray:
        """Return the value under which that share of the measurements lies."""
        shift = self.errors.inv_cdf(share)
        if math.isnan(self.scale):
            return predicted * 10**shift
        return self.scale * np.sinh(np.arcsinh(predicted / self.scale) + shift)


def fit(rows: pd.DataFrame) -> Scatter:
    """Return the scatter of measurements about their predictions, with its bias.

    CO2 can be negative, so its errors are taken on an arcsinh scale, whose width is chosen by
    maximum likelihood.
    """

    def misfit(scale: float) -> float:
        spread = _root_mean_square(errors_of(rows, scale))
        return math.log(spread) + float(np.log(np.hypot(rows["measured"], scale)).mean())

    is_co2 = rows["part"].iloc[0] == "CO2"
    scale = min(np.arange(100.0, 10_001, 100), key=misfit) if is_co2 else math.nan
    return Scatter(NormalDist.from_samples(errors_of(rows, scale)), scale)


def errors_of(rows: pd.DataFrame, scale: float) -> pd.Series:
    """Return measured less predicted, on the scale on which they scatter."""
    if math.isnan(scale):
        return np.log10(rows["measured"] / rows["predicted"])
    return np.arcsinh(rows["measured"] / scale) - np.arcsinh(rows["predicted"] / scale)


def _root_mean_square(errors: pd.Series) -> float:
    return float(np.sqrt((errors**2).mean()))


def _with_constant(found: pd.DataFrame) -> pd.DataFrame:
    """Add the plainest prediction: the median of the fitted table's other folds."""
    parts = [found]
    for part, model in (("CH4", "IPCC 2019"), ("CO2", "G-res")):
        rows = found[(found["part"] == part) & (found["model"] == model)]
        fitted = rows[rows["table"] == FITTED_TO[part]]
        medians = {
            fold: fitted.loc[fitted["fold"] != fold, "measured"].median() for fold in range(_FOLDS)
        }
        parts.append(rows.assign(model=CONSTANT, predicted=rows["fold"].map(medians)))
    return pd.concat(parts, ignore_index=True)


def cross_validated(folder: Path) -> pd.DataFrame:
    """Return each pair with the ends of its ranges, fitted without its reservoir's fold."""
    found = pairs(folder)
    found = _with_constant(found.assign(fold=found["group"] % _FOLDS))
    for (_, part), rows in found.groupby(["model", "part"]):
        for fold, held in rows.groupby("fold"):
            fitted_rows = rows[(rows["table"] == FITTED_TO[part]) & (rows["fold"] != fold)]
            scatter = fit(fitted_rows)
            for end, share in ENDS.items():
                found.loc[held.index, end] = scatter.around(held["predicted"].to_numpy(), share)
            # The chance that would have been given of lying under what was then measured.
            errors = errors_of(held, scatter.scale)
            found.loc[held.index, "chance_under"] = errors.map(scatter.errors.cdf)
    return found


def scores(found: pd.DataFrame) -> pd.DataFrame:
    """Return each model's bias and error on each table, and how often its ranges hold."""
    rows = []
    for (part, table, model), group in found.groupby(["part", "table", "model"], sort=False):
        positive = group[(group["measured"] > 0) & (group["predicted"] > 0)]
        errors = np.log10(positive["predicted"] / positive["measured"])
        held = [
            group["measured"].between(group[f"{name}_low"], group[f"{name}_high"]).mean()
            for name in ("site", "likely")
        ]
        rows.append(
            (
                part,
                table,
                model,
                len(group),
                errors.mean(),
                _root_mean_square(errors),
                *held,
                (group["chance_under"] < _SCORED_CHANCE).mean(),
            )
        )
    columns = [
        "part",
        "table",
        "model",
        "rows",
        "bias",
        "error",
        "in_site",
        "in_likely",
        "under_80",
    ]
    order = {
        name: index for index, name in enumerate([*FITTED_TO, SURGE, CALIBRATION, ROSENTRETER])
    }
    return pd.DataFrame(rows, columns=columns).sort_values(
        ["part", "table"], key=lambda names: names.map(order), kind="stable"
    )


def _between_years(folder: Path) -> Iterator[tuple[object, ...]]:
    """Yield the rows for the scatter of G-res's error between the years of one reservoir.

    It is the pooled standard deviation within the reservoirs that were studied in several years.
    """
    for part, records in diffusion_by_year(folder).groupby("part"):
        scale = fit(records).scale
        by_year = errors_of(records, scale).groupby([records["group"], records["year"]]).mean()
        years = by_year.groupby("group").agg(["var", "count"]).dropna()
        deviation = round(math.sqrt(np.average(years["var"], weights=years["count"] - 1)), 3)
        source = _BETWEEN_YEARS.format(reservoirs=len(years))
        yield "another year", part, deviation, scale, 0.0, deviation, years["count"].sum(), source


def scatter_csv(folder: Path) -> str:
    """Return the text of data/scatter.csv, fitted to all of each table."""
    rows = []
    for (part, model), group in pairs(folder).groupby(["part", "model"]):
        used = group[group["table"] == FITTED_TO[part]]
        scatter = fit(used)
        errors = errors_of(used, scatter.scale)
        rows.append(
            (
                model,
                part,
                round(_root_mean_square(errors), 3),
                scatter.scale,
                *errors.agg(["mean", "std"]).round(3),
                len(used),
                _SOURCES[FITTED_TO[part]],
            )
        )
    ponds = pd.read_csv(folder / "farm_ponds.csv")["ch4_with_bubbling_mg_m2_day"].loc[
        lambda flux: flux > 0
    ]
    errors = np.log10(ponds / (_POND_KG_PER_HA_YR / 3.65))
    spread, moments = _root_mean_square(errors), errors.agg(["mean", "std"]).round(3)
    rows.append(
        ("IPCC 2019 ponds", "CH4", round(spread, 3), math.nan, *moments, len(ponds), _PONDS)
    )
    rows += _between_years(folder)
    variation, surveys = variation_among_sites(folder)
    rows.append(("sites", "CH4", round(variation, 2), *[math.nan] * 3, surveys, _SOURCES[SURGE]))
    columns = [
        "model",
        "part",
        "spread",
        "scale_mg_per_m2_day",
        "bias",
        "deviation",
        "rows",
        "source",
    ]
    return str(pd.DataFrame(rows, columns=columns).to_csv(index=False, lineterminator="\n"))


def _lines(scored: pd.DataFrame) -> Iterator[str]:
    """Yield the lines of the manual's table of scores."""
    yield (
        "| Flux | Measured in | Predicted by | Records | Predicted / measured | Typical error | "
        "In the 95% range | In the two-in-three | Under the level given 80% |"
    )
    yield "| --- | --- | --- |" + " ---: |" * 6
    for row in scored.itertuples():
        part = {"CH4": "CH₄", "CO2": "CO₂", "degassing": "Degassing"}[row.part]
        yield (
            f"| {part} | {row.table} | {row.model} | {row.rows} | {10**row.bias:.2f} | "
            f"×{10**row.error:.1f} | {row.in_site:.0%} | {row.in_likely:.0%} | {row.under_80:.0%} |"
        )


def with_table(page: str, scored: pd.DataFrame) -> str:
    return _TABLE.sub("".join(f"{line}\n" for line in _lines(scored)), page)


def plot(found: pd.DataFrame) -> bytes:
    """Return a PNG of measured against predicted fluxes, with a panel for each model."""
    panels = found[found["part"] != "degassing"].sort_values("part", kind="stable")
    with house_style():
        figure = new_figure(7.6)[0]
        figure.clear()
        axes = figure.subplots(3, 4)
        grouped = panels.groupby(["part", "model"], sort=False)
        for panel, ((part, model), rows) in zip(axes.flat, grouped, strict=True):
            ends, kind = (
                ((0.1, 3000), {"value": "log"})
                if part == "CH4"
                else ((-5000, 30_000), {"value": "asinh", "linear_width": 1000})
            )
            panel.set_xscale(**kind)
            panel.set_yscale(**kind)
            line = np.geomspace(*ends) if part == "CH4" else np.linspace(*ends, 700)
            scatter = fit(rows[rows["table"] == FITTED_TO[part]])
            for name in ("site", "likely"):
                band = (scatter.around(line, ENDS[f"{name}_{end}"]) for end in ("low", "high"))
                panel.fill_between(line, *band, color=palette.INK, alpha=0.08, linewidth=0)
            panel.plot(ends, ends, color=palette.INK, linewidth=0.6)
            for table, colour in zip(
                (SURGE, CALIBRATION, ROSENTRETER), palette.SERIES, strict=False
            ):
                points = rows[rows["table"] == table]
                panel.scatter(
                    points["predicted"], points["measured"], 5, colour, label=table, linewidths=0
                )
            ticks = [1, 30, 1000] if part == "CH4" else [-2000, 0, 2000, 20_000]
            for axis in (panel.xaxis, panel.yaxis):
                axis.set_ticks(ticks, [f"{tick:,}" for tick in ticks], fontsize=7)
            panel.set(xlim=ends, ylim=ends)
            panel.minorticks_off()
            panel.set_title(chemical(f"{part}: {model}").replace(" with ", "\nwith "), fontsize=8)
        figure.supxlabel("Predicted, mg/m²/day. The bands are the two ranges", fontsize=9)
        figure.supylabel("Measured, mg/m²/day", fontsize=9)
        figure.legend(
            *axes.flat[0].get_legend_handles_labels(),
            loc="outside upper center",
            ncols=3,
            markerscale=2.5,
        )
        return rendered(figure, "png")


if __name__ == "__main__":
    measured, page = Path(sys.argv[1]), ROOT / "docs" / "validation.md"
    (ROOT / "src/floodcarbon/data/scatter.csv").write_text(
        scatter_csv(measured), "utf-8", newline="\n"
    )
    held_out = cross_validated(measured)
    page.write_text(with_table(page.read_text("utf-8"), scores(held_out)), "utf-8", newline="\n")
    (ROOT / "docs/images/accuracy.png").write_bytes(plot(held_out))
