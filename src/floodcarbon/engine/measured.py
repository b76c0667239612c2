"""Net emissions from measurements: after, less unrelated sources, less before (IEA Eq. 1 to 30)."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd
from GTC import component, reporting, ureal

from floodcarbon import data
from floodcarbon.common import mention, names
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import CO2_PER_C, COMPARTMENTS, DAYS_PER_YEAR, GASES
from floodcarbon.engine.outcome import BASE_SCENARIO, EMISSION_COLUMNS, Outcome
from floodcarbon.engine.seasons import Season
from floodcarbon.engine.uncertainty import Uncertain
from floodcarbon.engine.warming import Warming
from floodcarbon.errors import InputError

POOLING_AGE_YR = 20
PATHWAYS = {
    "pre": (
        *COMPARTMENTS,
        "lake_ebullition",
        "river_ebullition",
        "downstream",
        "floodplain_burial",
        "lake_burial",
    ),
    "post": (
        "diffusion",
        "ebullition",
        "degassing",
        "downstream",
        "downstream_ebullition",
        "burial",
    ),
    "unrelated": ("surface", "degassing", "downstream"),
}
_SIGN = {"post": 1, "unrelated": -1, "pre": -1}
_T_PER_YR_HA = 1e4 * DAYS_PER_YEAR / 1e9  # from mg/m²/day
_DISAGREEMENT_SIGMAS = 2
"""A year disagrees with the pooled years if it is over this many standard uncertainties away."""
_ROUNDING_T_PER_YR = 1e-9
_MOST_GAPS_LISTED = 40
_EQUATIONS = {
    "Net = after flooding − unrelated anthropogenic sources − before, for each gas": "Eq. 1 to 23",
    "Before = upland + floodplain + lake + river + downstream − 44/12 × burial": "Eq. 1",
    "After = diffusion + ebullition + degassing + downstream − 44/12 × burial": "Eq. 2",
    "CO2e = CO2 + λ(CH4) × CH4 + λ(N2O) × N2O": "Eq. 24",
    "Interval = net ± t(97.5%, ν) × u, with ν by Welch-Satterthwaite": "Eq. 25 to 30",
}


class Key(NamedTuple):
    """A term of the balance. The gas of a burial term is "C"."""

    period: str
    pathway: str
    gas: str

    def __str__(self) -> str:
        return f"{self.period} {self.pathway.replace('_', ' ')} {self.gas}"


@dataclass(frozen=True)
class Area:
    """An area in hectares. Terms that use the same area also share its error."""

    name: str
    ha: float
    standard_uncertainty_ha: float = 0.0


@dataclass(frozen=True)
class Reading:
    """A mean in mg/m²/day over `area`, or without one a rate in t/yr.

    With no season it holds all year, and with no year in every year.
    """

    key: Key
    mean: Uncertain
    area: Area | None = None
    season: str | None = None
    year: int | None = None
    origin: str = "measured"
    has_gaps: bool = False


def expected_terms(
    compartments_ha: Mapping[str, float], unrelated_gases: Sequence[str] | None
) -> list[Key]:
    """Return the terms that a complete balance has.

    A compartment whose area is zero needs none. `unrelated_gases` are the gases whose unrelated
    sources need estimating; None stands for all.
    """
    present = [name for name in COMPARTMENTS if compartments_ha.get(name, 1) > 0]
    keys = [Key("pre", pathway, gas) for pathway in (*present, "downstream") for gas in GASES]
    keys += [
        Key("pre", f"{name}_burial", "C") for name in ("floodplain", "lake") if name in present
    ]
    keys += [
        Key("post", pathway, gas)
        for pathway in ("diffusion", "degassing", "downstream")
        for gas in GASES
    ]
    keys += [
        Key("post", "ebullition", "CO2"),
        Key("post", "ebullition", "CH4"),
        Key("post", "burial", "C"),
    ]
    return keys + [
        Key("unrelated", "surface", gas)
        for gas in (GASES if unrelated_gases is None else unrelated_gases)
    ]


class _Balance:
    """Terms in t/yr as GTC numbers, which carry every input's share of the uncertainty."""

    def __init__(self, readings: Iterable[Reading], seasons: Sequence[Season]) -> None:
        self.inputs: dict[str, list[Any]] = defaultdict(list)
        self.gaps: dict[Key, str] = {}
        self.origins: dict[Key, set[str]] = defaultdict(set)
        self.unknown_uncertainty: set[Key] = set()
        self.skewed: list[tuple[Any, Uncertain]] = []
        self._areas: dict[Area, Any] = {}
        self._days = {season.name: season.days for season in seasons}
        grouped: dict[Key, dict[int | None, list[Reading]]] = defaultdict(lambda: defaultdict(list))
        for reading in readings:
            grouped[reading.key][reading.year].append(reading)
        self.annual = {
            key: {year: self._annual(key, rows) for year, rows in by_year.items()}
            for key, by_year in grouped.items()
        }
        for key, by_year in self.annual.items():
            if None in by_year and len(by_year) > 1:
                raise InputError(
                    f"The term '{key}' is given both with and without a year. Give each of its "
                    "rows a year, or remove those that repeat a measurement."
                )

    def _annual(self, key: Key, readings: list[Reading]) -> Any:
        """Return a term's yearly rate in t/yr: the mean of its seasons, weighted by their days."""
        seasons = [reading.season for reading in readings]
        if len(set(seasons)) < len(seasons) or (None in seasons and len(seasons) > 1):
            origins = names.listing(dict.fromkeys(reading.origin for reading in readings))
            raise InputError(
                f"The term '{key}' is given twice for one season ({origins}). Keep one."
            )
        if None not in seasons and (absent := [name for name in self._days if name not in seasons]):
            self.gaps[key] = f"not measured in {names.listing(absent)}"
        days = [self._days[season] if season else DAYS_PER_YEAR for season in seasons]
        return sum(
            self._rate(reading) * season_days
            for reading, season_days in zip(readings, days, strict=True)
        ) / sum(days)

    def _rate(self, reading: Reading) -> Any:
        """Return a reading in t/yr as a GTC number, and record its inputs, origin and gaps."""
        key, mean, area = reading.key, reading.mean, reading.area
        self.origins[key].add(reading.origin)
        if reading.has_gaps:
            self.gaps.setdefault(key, "part of its area has no values")
        if math.isnan(mean.standard_uncertainty):
            self.unknown_uncertainty.add(key)
            mean = Uncertain(mean.value, 0.0)
        rate = ureal(mean.value, mean.standard_uncertainty, mean.degrees_of_freedom)
        self.inputs[str(key)].append(rate)
        if any(mean.further):
            self.skewed.append((rate, mean))
        if area and area not in self._areas:
            self._areas[area] = ureal(area.ha, area.standard_uncertainty_ha)
            self.inputs[f"area of {area.name}"].append(self._areas[area])
        return rate * self._areas[area] * _T_PER_YR_HA if area else rate

    def figures(self, number: Any, known: bool) -> Uncertain:
        """Return a GTC number as an `Uncertain`, whose uncertainty is NaN unless it is `known`.

        Where a skewed input's interval reaches further on one side, that is added in quadrature to
        the side of the result that it moves.
        """
        if not known:
            return Uncertain(number.x, math.nan, math.nan)
        symmetric = Uncertain(number.x, number.u, number.df)
        half_width = symmetric.interval[1] - symmetric.value
        squared_reaches = [half_width**2, half_width**2]
        for rate, mean in self.skewed:
            slope = reporting.sensitivity(number, rate)
            input_half_width = mean.interval[1] - mean.value - mean.further[1]
            for side, further in enumerate(mean.further):
                squared_reaches[side if slope > 0 else 1 - side] += (
                    slope**2 * further * (further + 2 * input_half_width)
                )
        return replace(
            symmetric,
            further=(
                math.sqrt(squared_reaches[0]) - half_width,
                math.sqrt(squared_reaches[1]) - half_width,
            ),
        )

    def terms(self, weights: Mapping[int, float]) -> dict[Key, Any]:
        """Return each term in t/yr, as the weighted mean of the years that have it.

        `weights` is by year. Years before flooding count equally, whatever their weights.
        """
        rates_t_per_yr = {}
        for key, by_year in self.annual.items():
            year_weights = {
                year: 1.0 if year is None or key.period == "pre" else weights.get(year, 0.0)
                for year in by_year
            }
            if total_weight := sum(year_weights.values()):
                rates_t_per_yr[key] = sum(
                    by_year[year] * (weight / total_weight)
                    for year, weight in year_weights.items()
                    if weight
                )
        return rates_t_per_yr


def assess(
    method: str,
    readings: Sequence[Reading],
    seasons: Sequence[Season],
    expected: Sequence[Key],
    warming: Warming,
    *,
    combine_years: str,
    age_yr: float | None,
) -> list[Outcome]:
    """Return one result for the pooled years, or one for each year of a young reservoir.

    Net = after flooding − unrelated sources − before, in t CO2e/yr (IEA Eq. 1 to 30). Years are not
    pooled if the reservoir was under `POOLING_AGE_YR` in the first of them (IEA 4.7).

    `expected` lists the terms of a complete balance. `combine_years` is "mean" for equal weights;
    otherwise years are weighted by inverse variance. `age_yr` is the reservoir's age in the last
    measured year, and is needed only if there are several.
    """
    for equation, place in _EQUATIONS.items():
        cite(method, equation, f"{data.IEA}, {place}")
    if not any(reading.key.period == "post" for reading in readings):
        raise InputError(
            "The measured method has no value from after flooding. Fill in the field sheet."
        )
    balance = _Balance(readings, seasons)
    years = sorted({r.year for r in readings if r.year is not None and r.key.period != "pre"})
    if len(years) <= 1:
        basis = f"measured in {years[0]}" if years else "measured"
        return [
            _outcome(
                method, BASE_SCENARIO, basis, balance, dict.fromkeys(years, 1.0), expected, warming
            )
        ]
    _report_odd_years(readings, years, balance)
    if age_yr is None:
        raise InputError(
            f"Several years were measured. Give {mention.reservoir.age_yr}, for the last of them."
        )
    first_age_yr = age_yr - (years[-1] - years[0])
    if first_age_yr < POOLING_AGE_YR:
        warn(
            "Emissions fall over a reservoir's first 20 years, so the measured years are not "
            "pooled. Each has its own result, and the first leads the report."
        )
        return [
            _outcome(method, str(y), f"measured in {y}", balance, {y: 1.0}, expected, warming)
            for y in years
        ]
    weights = {
        year: _weight(balance, year, warming) if combine_years != "mean" else 1.0 for year in years
    }
    _report_disagreement(balance, weights, warming)
    how = "mean" if combine_years == "mean" else "inverse-variance mean"
    return [
        _outcome(
            method,
            BASE_SCENARIO,
            f"{how} of {names.listing(years)}",
            balance,
            weights,
            expected,
            warming,
        )
    ]


def _report_odd_years(readings: Sequence[Reading], years: Sequence[int], balance: _Balance) -> None:
    """Warn of years that look mistyped, since a slip splits a whole year into two partial ones."""
    sampled = {reading.year for reading in readings if reading.origin != "stated"} - {None}
    if sampled and (stated := [year for year in years if year not in sampled]):
        warn(
            f"{names.listing(stated)} has stated terms only. Leave a term's year empty for it to "
            "hold in every year."
        )
    if any(gap.startswith("not measured") for gap in balance.gaps.values()):
        warn(
            "Some years lack a season. Give all the seasons of one campaign the same year, even a "
            "winter sampled after New Year."
        )


def _report_disagreement(balance: _Balance, weights: Mapping[int, float], warming: Warming) -> None:
    """Warn if the years' net emissions differ by more than their errors.

    The pooled interval holds sampling error alone, while IEA 4.7 asks for the years' spread too.
    """
    pooled = _co2e(balance.terms(weights), warming)
    nets = {year: _co2e(balance.terms({year: 1.0}), warming) for year in weights}
    differences = (net - pooled for net in nets.values())
    if any(abs(gap.x) > _DISAGREEMENT_SIGMAS * gap.u + _ROUNDING_T_PER_YR for gap in differences):
        each = names.listing(f"{net.x:,.0f} in {year}" for year, net in nets.items())
        warn(
            f"The years differ by more than their errors ({each}, in t CO2e). The interval is for "
            "the mean of these years, and does not cover other years."
        )


def _weight(balance: _Balance, year: int, warming: Warming) -> float:
    """Return a year's weight: the inverse variance of its CO2e after flooding."""
    after = {key: rate for key, rate in balance.terms({year: 1.0}).items() if key.period != "pre"}
    variance = float(_co2e(after, warming).v)
    if not variance or balance.unknown_uncertainty:
        raise InputError(
            f"The uncertainty of {year} is not known. Set "
            f"{mention.measured.combine_years.set_to('mean')}."
        )
    return 1 / variance


def _as_gas(key: Key, rate: Any) -> tuple[str, Any]:
    """Return a term's gas and its rate as that gas. Buried carbon is CO2 that was not emitted."""
    return ("CO2", -CO2_PER_C * rate) if key.gas == "C" else (key.gas, rate)


def _co2e(terms: Mapping[Key, Any], warming: Warming, *, signed: bool = True) -> Any:
    """Return the sum of the terms in t CO2e/yr, as a GTC number (IEA Eq. 24).

    If `signed`, unrelated sources and the terms before flooding are subtracted.
    """
    total = ureal(0.0, 0.0)
    for key, rate in terms.items():
        gas, tonnes = _as_gas(key, rate)
        total = total + tonnes * warming[gas] * (_SIGN[key.period] if signed else 1)
    return total


def _outcome(
    method: str,
    scenario: str,
    basis: str,
    balance: _Balance,
    weights: Mapping[int, float],
    expected: Sequence[Key],
    warming: Warming,
) -> Outcome:
    """Return the result for the years in `weights`, and warn of what it lacks."""
    terms = balance.terms(weights)
    net = _co2e(terms, warming)
    without_uncertainty = [key for key in terms if key in balance.unknown_uncertainty]
    absent = [key for key in expected if key not in terms]
    gaps = [f"{key} ({balance.gaps[key]})" for key in terms if key in balance.gaps]
    is_gross = not any(key.period == "pre" for key in terms)
    if absent:
        warn(_what_is_missing(absent, terms, is_gross=is_gross), math.inf)
    if gaps:
        warn(
            "The measured figure is partial. These terms were measured in only some seasons or "
            f"places, and extended to the rest: {names.listing(gaps, _MOST_GAPS_LISTED)}. "
            "Measure the rest to confirm them."
        )
    if without_uncertainty:
        warn(
            f"The measured figure has no interval, because the uncertainty of "
            f"{names.listing(without_uncertainty)} is not known. A term needs two sites or more, "
            "or a stated uncertainty."
        )
    low, high = balance.figures(net, not without_uncertainty).interval
    burial_t_per_yr = _co2e({key: rate for key, rate in terms.items() if key.gas == "C"}, warming).x
    has_burial = any(key.gas == "C" for key in terms)
    summary = {
        "basis": f"{'gross' if is_gross else 'net'}, {basis}"
        + ("; partial" if absent or gaps else ""),
        "t_co2e_per_yr": net.x,
        "low_t_co2e_per_yr": low,
        "high_t_co2e_per_yr": high,
        "interval_covers": "the sampling of sites and the stated uncertainties",
        "burial_t_co2e_per_yr": burial_t_per_yr if has_burial else math.nan,
        "without_burial_t_co2e_per_yr": net.x - burial_t_per_yr,
        "partial": bool(absent or gaps),
    }
    terms_table = _terms_table(terms, absent, balance, warming)
    tables = {
        "emissions": terms_table[list(EMISSION_COLUMNS)],
        "measured_terms": terms_table,
        "net_balance": _by_gas(terms, balance, warming),
        "uncertainty_budget": _budget(net, balance),
    }
    return Outcome(method, scenario, summary, tables)


def _what_is_missing(absent: Sequence[Key], terms: Mapping[Key, Any], *, is_gross: bool) -> str:
    """Return the warning for terms that were not measured, naming whole pathways where it can."""
    measured = {(key.period, key.pathway) for key in terms}
    lacking = dict.fromkeys(
        key.pathway.replace("_", " ")
        + (f" of {key.gas}" if (key.period, key.pathway) in measured else "")
        + (" before flooding" if key.period == "pre" else "")
        for key in absent
        if not (is_gross and key.period == "pre")
    )
    sentences = []
    if is_gross:
        sentences.append(
            "Nothing was measured before flooding, so this figure is gross and not net."
        )
    if lacking:
        sentences.append(
            "The measured figure is partial, because these were not measured: "
            f"{names.in_words(lacking)}."
        )
    return " ".join([*sentences, "The table measured_terms lists what is missing."])


def _terms_table(
    terms: Mapping[Key, Any], absent: Sequence[Key], balance: _Balance, warming: Warming
) -> pd.DataFrame:
    """Return a row for each term, measured or absent, with its rate, uncertainty and status."""
    rows = []
    for key in sorted(
        [*terms, *absent],
        key=lambda k: (list(_SIGN).index(k.period), PATHWAYS[k.period].index(k.pathway)),
    ):
        gas, tonnes = _as_gas(key, terms.get(key, 0.0))
        figures, status = Uncertain(math.nan, math.nan, math.nan), "not measured"
        if key in terms:
            figures = balance.figures(tonnes, key not in balance.unknown_uncertainty)
            status = "; ".join(filter(None, [*sorted(balance.origins[key]), balance.gaps.get(key)]))
        co2e = figures.value * warming[gas], figures.standard_uncertainty * warming[gas]
        rows.append(
            (key.period, gas, key.pathway, figures.value, *co2e, figures.degrees_of_freedom, status)
        )
    return pd.DataFrame(
        rows,
        columns=[
            *EMISSION_COLUMNS,
            "standard_uncertainty_t_co2e_per_yr",
            "degrees_of_freedom",
            "status",
        ],
    )


def _by_gas(terms: Mapping[Key, Any], balance: _Balance, warming: Warming) -> pd.DataFrame:
    """Return the total of each period and the net, in tonnes a year of each gas and of CO2e."""
    rows = []
    for gas in (*GASES, "CO2e"):
        for period in (*_SIGN, "net"):
            selected_terms = {
                key: rate
                for key, rate in terms.items()
                if gas in ("CO2e", _as_gas(key, 0)[0]) and period in ("net", key.period)
            }
            if selected_terms:
                total = _co2e(
                    selected_terms,
                    warming if gas == "CO2e" else Warming("mass", 1, 1),
                    signed=period == "net",
                )
                figures = balance.figures(
                    total, not balance.unknown_uncertainty & selected_terms.keys()
                )
                rows.append((gas, period, *figures.figures, *figures.interval))
    columns = [
        "t_per_yr",
        "standard_uncertainty_t_per_yr",
        "degrees_of_freedom",
        "low_t_per_yr",
        "high_t_per_yr",
    ]
    return pd.DataFrame(rows, columns=["gas", "period", *columns])


def _budget(net: Any, balance: _Balance) -> pd.DataFrame:
    """Return each input's share of the variance of the net emissions, largest first."""
    variances = {
        name: sum(component(net, gtc_input) ** 2 for gtc_input in inputs)
        for name, inputs in balance.inputs.items()
    }
    rows = [
        (name, math.sqrt(variance), variance / net.v)
        for name, variance in sorted(variances.items(), key=lambda item: -item[1])
        if variance
    ]
    return pd.DataFrame(
        rows, columns=["term", "standard_uncertainty_t_co2e_per_yr", "variance_share"]
    )
