"""The table `key_figures`: a study's main figures as text, which the QGIS panel lists."""

from collections.abc import Iterator

import pandas as pd

from floodcarbon.engine.verdicts import shown_outcomes
from floodcarbon.report.numbers import chemical, number_text, words
from floodcarbon.report.rounding import Rounding, power_density
from floodcarbon.report.summary.phrases import scheme_name
from floodcarbon.report.titles import method_name
from floodcarbon.results import Results

_WHOLE_SHARE = 0.99
"""A survey or an inventory that covers this much of the area counts as covering all of it."""
Row = tuple[str, str, str]


def key_figures(results: Results) -> pd.DataFrame:
    """Return a row for each figure, with its group, its name and its rounded text."""
    rounding = Rounding.of(results)
    rows = [("The reservoir", name, f"{value} {unit}") for name, value, unit in facts_of(results)]
    rows += [*_by_method(results, rounding), *_by_level(results, rounding), *_fluxes(results)]
    if "verdicts" in results.tables:
        verdicts = results["verdicts"]
        outcomes = zip(verdicts["scheme"], shown_outcomes(verdicts).str.capitalize(), strict=True)
        rows += [("Verdicts", scheme_name(scheme), outcome) for scheme, outcome in outcomes]
    return pd.DataFrame(rows, columns=["group", "name", "text"])


def _by_method(results: Results, rounding: Rounding) -> Iterator[Row]:
    for row in results.tables.get("summary", pd.DataFrame()).itertuples():
        text = f"{rounding.tonnes(row.t_co2e_per_yr) or 'none'}, {'net' if row.is_net else 'gross'}"
        text += ", partial" if row.partial else ""
        yield "Each method, t CO₂e a year", method_name(row.method, row.scenario), text


def _by_level(results: Results, rounding: Rounding) -> Iterator[Row]:
    for row in results.tables.get("levels", pd.DataFrame()).to_dict("records"):
        area = number_text(row.get("area_ha", float("nan")), 3)
        tonnes = rounding.tonnes(row.get("t_co2e_per_yr", float("nan")))
        parts = [f"{area} ha" if area else "does not hold", tonnes and f"{tonnes} t CO₂e a year"]
        yield "Water levels compared", f"{row['level_m']:,g} m", ", ".join(filter(None, parts))


def _fluxes(results: Results) -> Iterator[Row]:
    """Yield a key figure for each survey's mean flux, with its interval and number of sites."""
    table = results.tables.get("estimates", pd.DataFrame())
    labels = [name for name in ("gas", "survey", "season", "year") if name in table]
    labels = [name for name in labels if name in ("gas", "survey") or table[name].nunique() > 1]
    for row in table.to_dict("records"):
        mean, low, high = (number_text(row[column], 3) for column in ("mean", "low", "high"))
        name = ", ".join(words(str(row[label])) for label in labels if row[label])
        text = f"{mean} ({low} to {high})" if low else mean
        yield (
            "Mean fluxes, mg/m²/day, with 95% intervals",
            chemical(name),
            f"{text}, n = {row['n']}",
        )


def facts_of(results: Results) -> list[Row]:
    """Return the name, value and unit of each of a reservoir's main figures."""
    rounding = Rounding.of(results)

    def first(table: str, column: str) -> float:
        return float(results[table][column].iloc[0]) if table in results.tables else float("nan")

    def total(table: str, column: str) -> float:
        if table not in results.tables:
            return float("nan")
        return float(results[table][column].sum(min_count=1))

    has_shape = "morphometry" in results.tables
    area_ha = first("morphometry", "area_ha") if has_shape else total("areas", "flooded_ha")
    is_partly_surveyed = first("morphometry", "surveyed_ha") < _WHOLE_SHARE * area_ha
    carbon = "Carbon flooded"
    if "cover_basis" in results.tables.get("carbon", ()):
        carbon += ", by a stand-in"
    elif total("carbon", "not_inventoried_ha") > (1 - _WHOLE_SHARE) * area_ha:
        carbon += ", where known"
    typed = results.provenance["settings"].get("reservoir", {})
    facts = (
        ("Area", number_text(typed.get("area_ha", area_ha), 3), "ha"),
        (
            "Volume of the surveyed part" if is_partly_surveyed else "Volume",
            number_text(first("morphometry", "volume_m3") / 1e6, 3),
            "million m³",
        ),
        (carbon, number_text(total("carbon", "total_t_c"), 3), "t C"),
        ("Power density", power_density(first("power_density", "power_density_w_per_m2")), "W/m²"),
        (
            f"Emissions over {first('summary', 'horizon_yr'):g} years",
            rounding.tonnes(first("summary", "total_t_co2e")),
            "t CO₂e",
        ),
    )
    return [fact for fact in facts if fact[1]]
