"""The few figures of a run by which the effect of another answer is judged."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

_MEANS = {
    **dict.fromkeys(
        ("chamber", "funnel", "diffusion"), ("flux_mg_per_m2_day", "flux", "mg/m²/day")
    ),
    "headspace": ("concentration_umol_per_l", "concentration", "µmol/L"),
    "degassing": ("degassing_kg_per_day", "degassing", "kg/day"),
    "burial": ("burial_mg_c_per_m2_day", "burial", "mg C/m²/day"),
}
EMISSIONS = "the yearly emission"


class Figure(NamedTuple):
    value: float
    unit: str
    whole: float = 0.0
    """For a part, such as a zone, the whole against which a change in it is measured."""

    def change_to(self, other: "Figure") -> float:
        """Return the size of the difference from another figure, as a share of this one."""
        size = max(abs(self.value), self.whole) or abs(other.value)
        return abs(other.value - self.value) / size if size else 0.0

    def text(self, digits: int) -> str:
        """Return the figure to so many significant digits, with its unit."""
        value, unit = self.value, self.unit
        if unit == "m³" and abs(value) >= 1e6:
            value, unit = value / 1e6, "million m³"
        places = digits - 1 - math.floor(math.log10(abs(value) or 1))
        return f"{round(value, places):,.{max(places, 0)}f} {unit}"


def main_results(tables: Mapping[str, pd.DataFrame]) -> dict[str, Figure]:
    """Return a run's main figures by their names in a sentence, the most important first."""
    return {name: figure for name, figure in _figures(tables) if math.isfinite(figure.value)}


def _figures(tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, Figure]]:
    """Yield the name and the value of each main result that a run's tables hold."""
    for name, row in (("summary", 0), ("totals_by_year", -1)):
        if len(tables.get(name, ())):
            yield EMISSIONS, Figure(float(tables[name]["t_co2e_per_yr"].iloc[row]), "t CO2e")
    if len(tables.get("totals_by_year", ())):
        yield "the area assessed", Figure(float(tables["totals_by_year"]["area_ha"].iloc[-1]), "ha")
    if "morphometry" in tables:
        shape = tables["morphometry"].iloc[0]
        yield "the area", Figure(shape["area_ha"], "ha")
        yield "the volume", Figure(shape["volume_m3"], "m³")
        yield "the maximum depth", Figure(shape["max_depth_m"], "m")
        if (littoral := tables["zones"].set_index("zone")["area_ha"].get("littoral")) is not None:
            yield "the littoral zone", Figure(littoral, "ha")
    if "carbon" in tables:
        yield "the flooded carbon", Figure(tables["carbon"]["total_t_c"].sum(min_count=1), "t C")
    if "areas" in tables:
        by_class = tables["areas"].groupby("label", sort=False)["flooded_ha"].sum()
        yield "the area", Figure(by_class.sum(), "ha")
        for label, area_ha in by_class.items():
            yield f"the class '{label}'", Figure(area_ha, "ha", by_class.sum())
    for name, key in (("strata", "stratum"), ("allocation", "stratum")):
        if name in tables and "morphometry" not in tables:
            by_stratum = tables[name].groupby(key, sort=False)["area_ha"].first()
            for label, area_ha in by_stratum.items():
                yield f"the stratum '{label}'", Figure(area_ha, "ha", by_stratum.sum())
    if "watershed" in tables:
        yield "the watershed", Figure(tables["watershed"]["area_km2"].iloc[0], "km²")
    if len(tables.get("estimates", ())):
        first = tables["estimates"].iloc[0]
        yield "the first estimate", Figure(first["mean"], first["unit"])
    yield from _means_of_readings(tables)


def _means_of_readings(tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, Figure]]:
    for kind, (column, what, unit) in _MEANS.items():
        if kind in tables and column in tables[kind]:
            table = tables[kind]
            for gas, rows in table.groupby("gas") if "gas" in table else [("carbon", table)]:
                yield f"the mean {gas} {what} ({kind})", Figure(float(rows[column].mean()), unit)
