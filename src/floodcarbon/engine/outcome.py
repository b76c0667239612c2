"""What every method returns, and the tables that they all share."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from floodcarbon import data
from floodcarbon.common.notices import cite, note
from floodcarbon.common.quantities import M2_PER_HA, Array, Values
from floodcarbon.engine.prediction import ENDS, Doubt, Prediction
from floodcarbon.engine.scatter import LIMITS
from floodcarbon.engine.warming import Warming

BASE_SCENARIO = "base"
SUMMARY_COLUMNS = (
    "method", "scenario", "basis", "t_co2e_per_yr", "low_t_co2e_per_yr", "high_t_co2e_per_yr",
    "horizon_yr", "total_t_co2e", "construction_t_co2e", "g_co2e_per_kwh",
    "burial_t_co2e_per_yr", "without_burial_t_co2e_per_yr", "partial", "gwp",
    *(f"{end}_t_co2e_per_yr" for end in ENDS), "lifetime_t_co2e_per_yr", "lifetime_g_co2e_per_kwh",
    *(f"lifetime_{end}_t_co2e_per_yr" for end in ENDS), "interval_covers",
)  # fmt: skip
_DOUBT_COLUMNS = ("without_degassing_t_co2e_per_yr", "with_degassing_t_co2e_per_yr")
FACT_COLUMNS = (
    "is_net", "age_yr", "measured_years", "measured_part_of_year", "depends_on",
    "without_timber_t_co2e_per_yr",
)  # fmt: skip
"""The summary's last columns, which hold the facts that its sentences are built from."""
_DEFAULTS = {"partial": False, "measured_years": "", "measured_part_of_year": "", "depends_on": ""}
EMISSION_COLUMNS = ("period", "gas", "pathway", "t_per_yr", "t_co2e_per_yr")
# The power density classes of the Clean Development Mechanism, and the middle one's intensity.
_CDM_ELIGIBLE_W_PER_M2, _CDM_NEGLIGIBLE_W_PER_M2 = 4, 10
_CDM_DEFAULT_G_PER_KWH = 90.0


class Curves(NamedTuple):
    """A model's tonnes of gas, by gas and pathway, for a campaign to calibrate."""

    after_t: dict[tuple[str, str], Array]
    """In each year from flooding."""
    before_t: dict[tuple[str, str], float]
    """What its net takes off in every year."""
    area_ha: float
    model: str
    """Its name in data/scatter.csv."""


class Campaign(NamedTuple):
    """What a measured result knows of its years."""

    years: Sequence[int]
    t_by_whole_year: dict[int, dict[Any, float]]
    """The tonnes of gas of each term, in each year that was covered whole. An unnamed one is 0."""
    errors_t_per_yr: Callable[[Warming], tuple[float, float]]
    """Gives the ends of the net's 95% interval, less the net."""
    doubts: Sequence[Doubt]


@dataclass(frozen=True)
class Outcome:
    """One method's result for one scenario: its summary figures and its tables.

    The tables have no method or scenario column; `combine` adds those.
    """

    method: str
    scenario: str
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    rate: Prediction | None = None
    """Its `t_co2e_per_yr` with the range of that, unless it was measured."""
    lifetime: Callable[[Warming, int], Prediction] | None = None
    """Gives its mean over any number of years from flooding, with any warming potentials."""
    curves: Callable[[int], Curves] | None = None
    """Gives its course over a number of years, if a campaign can calibrate it."""
    campaign: Campaign | None = None
    """What was measured, if it is a measured result."""
    is_suspect: bool = False
    """Whether the figures that it rests on contradict each other."""


def intensity_g_per_kwh(t_co2e_per_yr: Values, generation_gwh_per_yr: float | None) -> Values:
    """Return emissions over generation in g CO2e/kWh, or NaN if there is no generation.

    A tonne per GWh is a gram per kWh, so no factor is needed.
    """
    return t_co2e_per_yr / (generation_gwh_per_yr or math.nan)


def combine(
    outcomes: Iterable[Outcome],
    warming: Warming,
    generation_gwh_per_yr: float | None,
    construction_t_co2e: float = 0.0,
) -> dict[str, pd.DataFrame]:
    """Return the summary and every other table, each with the rows of all methods and scenarios.

    `construction_t_co2e` is spread over the horizon in the lifetime intensity.
    """
    rows = []
    frames: dict[str, list[pd.DataFrame]] = {}
    for outcome in outcomes:
        keys = {"method": outcome.method, "scenario": outcome.scenario}
        figures = _figures(outcome, warming, generation_gwh_per_yr, construction_t_co2e)
        rows.append({**_DEFAULTS, **keys, **outcome.summary, **figures, "gwp": warming.name})
        for name, table in outcome.tables.items():
            frames.setdefault(name, []).append(table.assign(**keys)[[*keys, *table.columns]])
    tables = {name: pd.concat(parts, ignore_index=True) for name, parts in frames.items()}
    doubt_columns = list(_DOUBT_COLUMNS) if any(_DOUBT_COLUMNS[0] in row for row in rows) else []
    columns = [*SUMMARY_COLUMNS, *doubt_columns, *FACT_COLUMNS]
    return {"summary": pd.DataFrame(rows, columns=columns), **tables}


def _figures(
    outcome: Outcome,
    warming: Warming,
    generation_gwh_per_yr: float | None,
    construction_t_co2e: float,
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
    rate, lifetime = outcome.rate, None
    if outcome.lifetime and not math.isnan(horizon_yr):
        lifetime = outcome.lifetime(warming, int(horizon_yr))
    for prefix, prediction in (("", rate), ("lifetime_", lifetime)):
        ends = prediction.ends() if prediction else {}
        figures |= {f"{prefix}{end}_t_co2e_per_yr": tonnes[0] for end, tonnes in ends.items()}
    if rate:
        figures["depends_on"] = rate.doubt_words[0]
        if not math.isnan((either_way_t := rate.without_and_with_degassing())[0]):
            figures |= zip(_DOUBT_COLUMNS, map(float, either_way_t), strict=True)
        if any("ponds" not in part.model for part in rate.exposures):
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
