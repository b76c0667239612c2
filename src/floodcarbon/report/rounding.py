"""The one way in which a report rounds emissions, intensities and power densities."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import combinations

import pandas as pd

from floodcarbon import data
from floodcarbon.results import Results

USUAL_DIGITS = 2
"""No method here is surer than two significant digits of one reservoir."""
_INVENTORY_DIGITS = 3
_MOST_DIGITS = 6
_VISIBLE_DIFFERENCE = 0.01
"""Figures that a reader compares print differently if they differ by more than this share."""
_COMPARED = ("t_co2e_per_yr", "lifetime_t_co2e_per_yr", "lifetime_g_co2e_per_kwh")
_NEGLIGIBLE = 1e-6


def significant(value: float, digits: int) -> str:
    """Return a number to so many significant digits, with a true minus sign. NaN is empty."""
    if not math.isfinite(value):
        return ""
    if abs(value) < _NEGLIGIBLE:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    decimals = max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)
    return f"{rounded:,.{decimals}f}".replace("-", "−")


def beside_limits(value: float, digits: int, limits: Iterable[float]) -> str:
    """Return a number with as many digits as it takes not to be mistaken for any of the limits."""
    others = [limit for limit in limits if limit != value]
    while digits < 15 and float(f"{value:.{digits}g}") in others:
        digits += 1
    return significant(value, digits)


@cache
def _lenders_limits(column: str) -> frozenset[float]:
    return frozenset(float(scheme[column]) for scheme in data.rows("thresholds"))


def power_density(w_per_m2: float) -> str:
    return beside_limits(w_per_m2, USUAL_DIGITS, _lenders_limits("power_density_w_per_m2"))


@dataclass(frozen=True)
class Rounding:
    """Rounds every figure of one result alike, in its sentences, tables and charts."""

    digits: int = USUAL_DIGITS

    @classmethod
    def of(cls, results: Results) -> "Rounding":
        """Choose the fewest digits that tell apart the figures that a reader will compare."""
        least = _INVENTORY_DIGITS if "totals_by_year" in results.tables else USUAL_DIGITS
        pairs = [
            (first, second)
            for group in _compared(results)
            for first, second in combinations(group, 2)
            if abs(first - second) > _VISIBLE_DIFFERENCE * max(abs(first), abs(second))
        ]
        for digits in range(least, _MOST_DIGITS):
            if all(
                significant(first, digits) != significant(second, digits) for first, second in pairs
            ):
                return cls(digits)
        return cls(_MOST_DIGITS)

    def tonnes(self, value: float) -> str:
        return significant(value, self.digits)

    def difference(self, larger: float, smaller: float) -> str:
        """Return the difference of two tonnages as they print, so that the three add up."""
        exact = Decimal(f"{larger:.{self.digits}g}") - Decimal(f"{smaller:.{self.digits}g}")
        return f"{exact:,f}".replace("-", "−")

    def intensity(self, g_per_kwh: float) -> str:
        return beside_limits(g_per_kwh, self.digits, _lenders_limits("g_co2e_per_kwh"))

    def span(self, low: float, high: float, *, is_intensity: bool = False) -> str:
        """Return "low to high", or nothing where there is no range."""
        text = self.intensity if is_intensity else self.tonnes
        return f"{text(low)} to {text(high)}" if low < high else ""

    def of_column(self, value: float, column: str) -> str | None:
        """Return a table's number as text, or None if its column holds some other quantity."""
        if column.endswith("g_co2e_per_kwh"):
            return self.intensity(value)
        if column.endswith("w_per_m2"):
            return power_density(value)
        return self.tonnes(value) if "_co2e" in column else None


def _compared(results: Results) -> Iterator[Sequence[float]]:
    """Yield each group of figures that stand side by side: scenarios, levels, a range's ends."""
    for name, keys in (("summary", ["method"]), ("level_emissions", ["method", "scenario"])):
        table = results.tables.get(name, pd.DataFrame(columns=keys))
        for _, rows in table.groupby(keys):
            yield from (rows[column].tolist() for column in _COMPARED if column in rows)
    if "summary" in results.tables:
        columns = ["low_t_co2e_per_yr", "t_co2e_per_yr", "high_t_co2e_per_yr"]
        yield from results["summary"][columns].to_numpy().tolist()
