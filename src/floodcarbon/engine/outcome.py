"""What every method returns, and the tables that they all share."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon import data
from floodcarbon.common.notices import cite, note
from floodcarbon.common.quantities import M2_PER_HA, Values
from floodcarbon.engine.scatter import ENDS, LIMITS, Exposure, site_range

BASE_SCENARIO = "base"
SUMMARY_COLUMNS = (
    "method", "scenario", "basis", "t_co2e_per_yr", "low_t_co2e_per_yr", "high_t_co2e_per_yr",
    "horizon_yr", "total_t_co2e", "construction_t_co2e", "g_co2e_per_kwh",
    "burial_t_co2e_per_yr", "without_burial_t_co2e_per_yr", "partial", "gwp",
    *(f"{end}_t_co2e_per_yr" for end in ENDS), "lifetime_t_co2e_per_yr", "lifetime_g_co2e_per_kwh",
    *(f"lifetime_{end}_t_co2e_per_yr" for end in ENDS), "interval_covers",
)  # fmt: skip
_DOUBT_COLUMNS = ("without_degassing_t_co2e_per_yr", "with_degassing_t_co2e_per_yr")
EMISSION_COLUMNS = ("period", "gas", "pathway", "t_per_yr", "t_co2e_per_yr")


@dataclass(frozen=True)
class Doubt:
    """A term of a result that may or may not occur."""

    exposure: Exposure
    """Its size over the horizon if it does. NaN if that cannot be estimated."""
    is_counted: bool
    words: str
    """What follows "It depends on"."""

    def without_and_with(self, t_co2e_per_yr: float) -> tuple[float, float]:
        """Return a result without the term, and with it."""
        size = float(self.exposure.t_co2e_per_yr)
        without = t_co2e_per_yr - size if self.is_counted else t_co2e_per_yr
        return without, without + size


@dataclass(frozen=True)
class Outcome:
    """One method's result for one scenario: its summary figures, and tables without those keys."""

    method: str
    scenario: str
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    exposures: Sequence[Exposure] = ()
    """The parts of its rate that scatter from one reservoir to the next."""
    lifetime_exposures: Sequence[Exposure] = ()
    """The same for its mean over the horizon."""
    doubt: Doubt | None = None


def intensity_g_per_kwh(t_co2e_per_yr: Values, generation_gwh_per_yr: float | None) -> Values:
    """A tonne per GWh is a gram per kWh."""
    return t_co2e_per_yr / (generation_gwh_per_yr or math.nan)


def combine(
    outcomes: Iterable[Outcome],
    gwp: str,
    generation_gwh_per_yr: float | None,
    construction_t_co2e: float = 0.0,
) -> dict[str, pd.DataFrame]:
    """The summary and every other table, with the rows of all methods and scenarios."""
    rows = []
    frames: dict[str, list[pd.DataFrame]] = {}
    for outcome in outcomes:
        keys = {"method": outcome.method, "scenario": outcome.scenario}
        figures = _figures(outcome, generation_gwh_per_yr, construction_t_co2e)
        rows.append({"partial": False, **keys, **outcome.summary, **figures, "gwp": gwp})
        for name, table in outcome.tables.items():
            frames.setdefault(name, []).append(table.assign(**keys)[[*keys, *table.columns]])
    tables = {name: pd.concat(parts, ignore_index=True) for name, parts in frames.items()}
    doubtful = list(_DOUBT_COLUMNS) if any(_DOUBT_COLUMNS[0] in row for row in rows) else []
    return {"summary": pd.DataFrame(rows, columns=[*SUMMARY_COLUMNS, *doubtful]), **tables}


def _figures(
    outcome: Outcome, generation_gwh_per_yr: float | None, construction_t_co2e: float
) -> dict[str, Any]:
    """Intensities, the mean over the horizon, and the ranges of one reservoir."""
    summary = defaultdict(lambda: math.nan, outcome.summary)
    rate, years = summary["t_co2e_per_yr"], summary["horizon_yr"]
    lifetime = summary["total_t_co2e"] / years
    own_built = 0.0 if math.isnan(built := summary["construction_t_co2e"]) else built / years
    found: dict[str, Any] = {
        "g_co2e_per_kwh": intensity_g_per_kwh(rate + own_built, generation_gwh_per_yr),
        "lifetime_t_co2e_per_yr": lifetime,
        "lifetime_g_co2e_per_kwh": intensity_g_per_kwh(
            lifetime + construction_t_co2e / years, generation_gwh_per_yr
        ),
    }
    for prefix, centre, exposures in (
        ("", rate, outcome.exposures),
        ("lifetime_", lifetime, outcome.lifetime_exposures),
    ):
        ends = site_range(centre, exposures)
        if exposures and math.isclose(centre, rate):  # never narrower than the method's own band
            ends["site_low"] = np.fmin(ends["site_low"], summary["low_t_co2e_per_yr"])
            ends["site_high"] = np.fmax(ends["site_high"], summary["high_t_co2e_per_yr"])
        found |= {f"{prefix}{end}_t_co2e_per_yr": value for end, value in ends.items()}
    if outcome.doubt:
        found |= zip(_DOUBT_COLUMNS, outcome.doubt.without_and_with(rate), strict=True)
    if any("ponds" not in part.model for part in outcome.exposures):
        note(LIMITS)
    has_interval = not math.isnan(summary["low_t_co2e_per_yr"])
    return found | {"interval_covers": summary["interval_covers"] if has_interval else ""}


def power_density(capacity_mw: float, area_ha: float) -> pd.DataFrame:
    """Installed capacity per flooded area, and its class under the Clean Development Mechanism."""
    density = capacity_mw * 1e6 / (area_ha * M2_PER_HA)
    source = f"UNFCCC (2006), as given in {data.IEA}, 1.1"
    cite(
        "Power density",
        "Up to 4 W/m²: not eligible. Up to 10: 90 g CO2e/kWh. Above: negligible",
        source,
    )
    verdict, default = ("negligible", 0.0) if density > 10 else ("default factor", 90.0)
    if density <= 4:
        verdict, default = "not eligible", math.nan
    return pd.DataFrame(
        [(capacity_mw, area_ha, density, verdict, default)],
        columns=[
            "capacity_mw",
            "area_ha",
            "power_density_w_per_m2",
            "cdm_class",
            "cdm_g_co2e_per_kwh",
        ],
    )


def other_generation() -> pd.DataFrame:
    """Published life-cycle intensities, to set a result beside."""
    table = pd.DataFrame(list(data.rows("generation")))
    figures = [column for column in table.columns if column.endswith("kwh")]
    return table.assign(**{column: table[column].map(data.number) for column in figures})
