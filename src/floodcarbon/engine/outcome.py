"""What every method returns, and the tables that they all share."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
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
# The power density classes of the Clean Development Mechanism, and the middle one's intensity.
_CDM_ELIGIBLE_W_PER_M2, _CDM_NEGLIGIBLE_W_PER_M2 = 4, 10
_CDM_DEFAULT_G_PER_KWH = 90.0


@dataclass(frozen=True)
class Doubt:
    """A term of a result that may or may not occur."""

    exposure: Exposure
    """Its size over the horizon if it does. NaN if that cannot be estimated."""
    is_counted: bool
    words: str
    """The term in words that complete the sentence "It depends on ..."."""

    def without_and_with(self, t_co2e_per_yr: float) -> tuple[float, float]:
        """Return a result without the term, and with it."""
        size = float(self.exposure.t_co2e_per_yr)
        without = t_co2e_per_yr - size if self.is_counted else t_co2e_per_yr
        return without, without + size


@dataclass(frozen=True)
class Outcome:
    """One method's result for one scenario: its summary figures and its tables.

    The tables have no method or scenario column; `combine` adds those.
    """

    method: str
    scenario: str
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    exposures: Sequence[Exposure] = ()
    """The parts of its rate that scatter from one reservoir to the next."""
    lifetime_exposures: Sequence[Exposure] = ()
    """The same for its mean over the horizon."""
    doubt: Doubt | None = None
    is_suspect: bool = False
    """Whether the figures that it rests on contradict each other."""


def intensity_g_per_kwh(t_co2e_per_yr: Values, generation_gwh_per_yr: float | None) -> Values:
    """Return emissions over generation in g CO2e/kWh, or NaN if there is no generation.

    A tonne per GWh is a gram per kWh, so no factor is needed.
    """
    return t_co2e_per_yr / (generation_gwh_per_yr or math.nan)


def combine(
    outcomes: Iterable[Outcome],
    gwp: str,
    generation_gwh_per_yr: float | None,
    construction_t_co2e: float = 0.0,
) -> dict[str, pd.DataFrame]:
    """Return the summary and every other table, each with the rows of all methods and scenarios.

    `gwp` is the name of the warming potentials. `construction_t_co2e` is spread over the horizon in
    the lifetime intensity.
    """
    rows = []
    frames: dict[str, list[pd.DataFrame]] = {}
    for outcome in outcomes:
        keys = {"method": outcome.method, "scenario": outcome.scenario}
        figures = _figures(outcome, generation_gwh_per_yr, construction_t_co2e)
        rows.append({"partial": False, **keys, **outcome.summary, **figures, "gwp": gwp})
        for name, table in outcome.tables.items():
            frames.setdefault(name, []).append(table.assign(**keys)[[*keys, *table.columns]])
    tables = {name: pd.concat(parts, ignore_index=True) for name, parts in frames.items()}
    doubt_columns = list(_DOUBT_COLUMNS) if any(_DOUBT_COLUMNS[0] in row for row in rows) else []
    return {"summary": pd.DataFrame(rows, columns=[*SUMMARY_COLUMNS, *doubt_columns]), **tables}


def _figures(
    outcome: Outcome, generation_gwh_per_yr: float | None, construction_t_co2e: float
) -> dict[str, Any]:
    """Return the derived summary figures: intensities, lifetime mean and prediction intervals."""
    summary = defaultdict(lambda: math.nan, outcome.summary)
    rate_t_per_yr, horizon_yr = summary["t_co2e_per_yr"], summary["horizon_yr"]
    lifetime_t_per_yr = summary["total_t_co2e"] / horizon_yr
    built_t = summary["construction_t_co2e"]
    built_t_per_yr = 0.0 if math.isnan(built_t) else built_t / horizon_yr
    figures: dict[str, Any] = {
        "g_co2e_per_kwh": intensity_g_per_kwh(
            rate_t_per_yr + built_t_per_yr, generation_gwh_per_yr
        ),
        "lifetime_t_co2e_per_yr": lifetime_t_per_yr,
        "lifetime_g_co2e_per_kwh": intensity_g_per_kwh(
            lifetime_t_per_yr + construction_t_co2e / horizon_yr, generation_gwh_per_yr
        ),
    }
    # Most methods' rate is their lifetime mean, and its range need not be worked out twice.
    range_of = cache(site_range)
    for prefix, centre, exposures in (
        ("", rate_t_per_yr, outcome.exposures),
        ("lifetime_", lifetime_t_per_yr, outcome.lifetime_exposures),
    ):
        ends = dict(range_of(centre, tuple(exposures)))
        # The range is never narrower than the method's own band.
        if exposures and math.isclose(centre, rate_t_per_yr):
            ends["site_low"] = np.fmin(ends["site_low"], summary["low_t_co2e_per_yr"])
            ends["site_high"] = np.fmax(ends["site_high"], summary["high_t_co2e_per_yr"])
        figures |= {f"{prefix}{end}_t_co2e_per_yr": value for end, value in ends.items()}
    if outcome.doubt:
        figures |= zip(_DOUBT_COLUMNS, outcome.doubt.without_and_with(rate_t_per_yr), strict=True)
    if any("ponds" not in part.model for part in outcome.exposures):
        note(LIMITS)
    has_interval = not math.isnan(summary["low_t_co2e_per_yr"])
    return figures | {"interval_covers": summary["interval_covers"] if has_interval else ""}


def power_density(capacity_mw: float, area_ha: float) -> pd.DataFrame:
    """Return the capacity per flooded area in W/m², and its Clean Development Mechanism class.

    The table has one row. The classes are those of UNFCCC (2006), as given in IEA 1.1.
    """
    density_w_per_m2 = capacity_mw * 1e6 / (area_ha * M2_PER_HA)
    source = f"UNFCCC (2006), as given in {data.IEA}, 1.1"
    cite(
        "Power density",
        "Up to 4 W/m²: not eligible. Up to 10: 90 g CO2e/kWh. Above: negligible",
        source,
    )
    if density_w_per_m2 <= _CDM_ELIGIBLE_W_PER_M2:
        cdm_class, default_g_per_kwh = "not eligible", math.nan
    elif density_w_per_m2 > _CDM_NEGLIGIBLE_W_PER_M2:
        cdm_class, default_g_per_kwh = "negligible", 0.0
    else:
        cdm_class, default_g_per_kwh = "default factor", _CDM_DEFAULT_G_PER_KWH
    return pd.DataFrame(
        [(capacity_mw, area_ha, density_w_per_m2, cdm_class, default_g_per_kwh)],
        columns=[
            "capacity_mw",
            "area_ha",
            "power_density_w_per_m2",
            "cdm_class",
            "cdm_g_co2e_per_kwh",
        ],
    )


def other_generation() -> pd.DataFrame:
    """Return the published life-cycle intensities of power sources, to compare a result with."""
    table = pd.DataFrame(list(data.rows("generation")))
    figures = [column for column in table.columns if column.endswith("kwh")]
    return table.assign(**{column: table[column].map(data.number) for column in figures})
