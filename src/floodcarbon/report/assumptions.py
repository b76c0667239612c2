"""What a reader should check: the warnings, and the assumptions that the inputs left open."""

import math
from typing import Any, NamedTuple

import pandas as pd

from floodcarbon.common.findings import TO_CHECK
from floodcarbon.common.inputs import THE_RESERVOIR
from floodcarbon.common.notices import STAKES
from floodcarbon.results import Results

_SMALL_PERCENT = 1.0
"""A doubt that is known to move the result by less comes after those of unknown size."""


class Doubt(NamedTuple):
    is_warning: bool
    text: str
    at_stake_t_co2e_per_yr: float = math.nan
    """Infinite where a term of unknown size was left out; NaN where it was not worked out."""
    at_stake_percent: float = math.nan
    """Of whichever main result it changes most, which may be an area or a volume."""

    @property
    def rank(self) -> tuple[int, float, float]:
        """A key that sorts the doubts with the most at stake first."""
        tonnes, percent = (0.0 if math.isnan(size) else size for size in self[2:])
        if self.at_stake_percent < _SMALL_PERCENT:
            return 2, -tonnes, -percent
        if tonnes or percent:
            return 0, -tonnes, -percent
        return (1 if self.is_warning else 3), 0, 0


def to_check(assumptions: pd.DataFrame | None) -> pd.DataFrame:
    """Return the rows to check, with those first that change the result most."""
    if assumptions is None:
        return pd.DataFrame(columns=["input", "evidence", "to_change"])
    rows = assumptions[assumptions["basis"].isin(TO_CHECK)].drop_duplicates(["input", "evidence"])
    return rows.sort_values("largest_change_percent", ascending=False, kind="stable")


def _sentences(row: Any) -> str:
    """Return a row of the table `assumptions` in words, after the dams and the input concerned."""
    subjects = (getattr(row, "dams", ""), "" if row.input == THE_RESERVOIR else row.input)
    about = "".join(f"{subject}: " for subject in subjects if subject)
    change = f'"{row.to_change}"' if "|" in row.to_change else row.to_change
    return f"{about}{row.evidence} To change: {change}"


def lines_to_check(assumptions: pd.DataFrame | None, warnings: list[str]) -> list[str]:
    """Return a sentence for each assumption to check that no warning already tells."""
    return [
        _sentences(row)
        for row in to_check(assumptions).itertuples()
        if not any(row.evidence in warning for warning in warnings)
    ]


def doubts_of(results: Results) -> list[Doubt]:
    """Return the warnings and the assumptions to check, with the most tonnes at stake first."""
    stakes = {text: math.inf if t is None else t for text, t in results.provenance.get(STAKES, ())}
    doubts = {text: Doubt(True, text, stakes.get(text, math.nan)) for text in results.warnings}
    for row in to_check(results.tables.get("assumptions")).itertuples():
        warning = next((text for text in results.warnings if row.evidence in text), "")
        text = warning or _sentences(row)
        tonnes = stakes.get(text, abs(row.change_t_co2e_per_yr))
        doubts[text] = Doubt(bool(warning), text, tonnes, row.largest_change_percent)
    return sorted(doubts.values(), key=lambda doubt: doubt.rank)
