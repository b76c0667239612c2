"""Readings as yearly rates, with their uncertainty carried along (IEA Eq. 24 to 30)."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from GTC import reporting, ureal

from floodcarbon.common import names
from floodcarbon.common.quantities import CO2_PER_C, DAYS_PER_YEAR
from floodcarbon.engine.measured.terms import SIGN, Area, Key, Reading
from floodcarbon.engine.seasons import Season
from floodcarbon.engine.uncertainty import Uncertain
from floodcarbon.engine.warming import Warming
from floodcarbon.errors import InputError

_T_PER_YR_HA = 1e4 * DAYS_PER_YEAR / 1e9  # from mg/m²/day


class Balance:
    """Terms in t/yr as GTC numbers, which carry every input's share of the uncertainty."""

    def __init__(self, readings: Iterable[Reading], seasons: Sequence[Season]) -> None:
        self.inputs: dict[str, list[Any]] = defaultdict(list)
        self.gaps: dict[Key, str] = {}
        self.origins: dict[Key, set[str]] = defaultdict(set)
        self.unknown_uncertainty: set[Key] = set()
        self.skewed: list[tuple[Any, Uncertain]] = []
        self._areas: dict[Area, Any] = {}
        self.readings, self.seasons = list(readings), seasons
        self._days = {season.name: season.days for season in seasons}
        grouped: dict[Key, dict[int | None, list[Reading]]] = defaultdict(lambda: defaultdict(list))
        for reading in self.readings:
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


def as_gas(key: Key, rate: Any) -> tuple[str, Any]:
    """Return a term's gas and its rate as that gas. Buried carbon is CO2 that was not emitted."""
    return ("CO2", -CO2_PER_C * rate) if key.gas == "C" else (key.gas, rate)


def sum_co2e(terms: Mapping[Key, Any], warming: Warming, *, signed: bool = True) -> Any:
    """Return the sum of the terms in t CO2e/yr, as a GTC number (IEA Eq. 24).

    If `signed`, unrelated sources and the terms before flooding are subtracted.
    """
    total = ureal(0.0, 0.0)
    for key, rate in terms.items():
        gas, tonnes = as_gas(key, rate)
        total = total + tonnes * warming[gas] * (SIGN[key.period] if signed else 1)
    return total
