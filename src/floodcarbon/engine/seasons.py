"""Seasons, which weight campaigns by their duration."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from floodcarbon.common.quantities import DAYS_PER_YEAR
from floodcarbon.errors import InputError

_COMMON_YEAR = 2001
"""Any year of 365 days, in which to count dates that have no year."""


def _day_of_year(text: str, season: str) -> int:
    """Return the days from 1 January to an "MM-DD" date. 29 February counts as the 28th."""
    try:
        day = datetime.strptime(f"{_COMMON_YEAR}-" + text.replace("02-29", "02-28"), "%Y-%m-%d")
    except ValueError as error:
        raise InputError(
            f"The season '{season}' has the date '{text}'. Write month and day, as \"06-21\"."
        ) from error
    return day.timetuple().tm_yday - 1


@dataclass(frozen=True)
class Season:
    """The days from `start` to `end`, both included, as "MM-DD". It may span the new year."""

    name: str
    start: str
    end: str

    @property
    def days(self) -> int:
        return (
            _day_of_year(self.end, self.name) - _day_of_year(self.start, self.name)
        ) % DAYS_PER_YEAR + 1

    def holds(self, day: date) -> bool:
        """Return whether a date, in any year, falls in this season."""
        days_since_start = (
            _day_of_year(f"{day:%m-%d}", self.name) - _day_of_year(self.start, self.name)
        ) % DAYS_PER_YEAR
        return days_since_start < self.days

    def middle(self, year: int) -> date:
        """Return the mid-season date of the season that starts in `year`."""
        first = date(_COMMON_YEAR, 1, 1) + timedelta(_day_of_year(self.start, self.name))
        middle = first + timedelta((self.days - 1) // 2)
        return middle.replace(year=year + middle.year - _COMMON_YEAR)


WHOLE_YEAR = Season("year", "01-01", "12-31")


def require_whole_year(seasons: Sequence[Season]) -> None:
    """Raise an InputError unless the seasons cover each day once and have different names.

    Otherwise their weights would not add up to a year.
    """
    covered = [0] * DAYS_PER_YEAR
    for season in seasons:
        first = _day_of_year(season.start, season.name)
        for day in range(first, first + season.days):
            covered[day % DAYS_PER_YEAR] += 1
    for day, count in enumerate(covered):
        if count != 1:
            when = date(_COMMON_YEAR, 1, 1) + timedelta(day)
            raise InputError(
                f"{count} seasons cover {when:%m-%d}. Each day must be in exactly one."
            )
    if len({season.name.casefold() for season in seasons}) < len(seasons):
        raise InputError("Two seasons have the same name. Give each its own.")
