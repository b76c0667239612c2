"""How much of a year some readings cover."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from floodcarbon.common import names
from floodcarbon.common.quantities import DAYS_PER_YEAR
from floodcarbon.engine.measured.terms import Key, Reading
from floodcarbon.engine.seasons import Season

_MAX_GAP_DAYS = 122
"""Visits cover a year if no four months pass without one."""


def parts_of_year(
    readings: Sequence[Reading], seasons: Sequence[Season], year: int | None
) -> dict[Key, str]:
    """Return the days or seasons in which each term was measured, where they are not a whole year.

    The terms are one year's gases after flooding. A stated one with no season covers the year.
    """
    by_key = defaultdict(list)
    for reading in readings:
        key = reading.key
        if key.period == "post" and key.gas != "C" and reading.year in (None, year):
            by_key[key].append(reading)
    parts = {key: _part_of_year(of_term, seasons) for key, of_term in by_key.items()}
    return {key: words for key, words in parts.items() if words}


def _part_of_year(readings: Sequence[Reading], seasons: Sequence[Season]) -> str:
    if len(seasons) > 1 and (named := {reading.season for reading in readings} - {None}):
        measured = [season for season in seasons if season.name in named]
        days = sum(season.days for season in measured)
        listed = names.in_words(season.name for season in measured)
        return f"{listed} ({days} days)" if days < DAYS_PER_YEAR else ""
    if all(reading.origin == "stated" for reading in readings):
        return ""
    visits = sorted({day for reading in readings for day in reading.days})
    if not visits:
        return "one survey with no dates"
    in_year = sorted(day.timetuple().tm_yday for day in visits)
    if np.diff([*in_year, in_year[0] + DAYS_PER_YEAR]).max() <= _MAX_GAP_DAYS:
        return ""
    first, last = (f"{day.day} {day:%B %Y}" for day in (visits[0], visits[-1]))
    return f"one day ({first})" if first == last else f"{len(visits)} days ({first} to {last})"
