"""Seasons, which weight campaigns by their duration."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from floodcarbon.common.quantities import DAYS_PER_YEAR
from floodcarbon.errors import InputError


def _day_of_year(text: str, season: str) -> int:
    """Days since 1 January, in a year of 365 days."""
    try:
        day = datetime.strptime("2001-" + text.replace("02-29", "02-28"), "%Y-%m-%d")
    except ValueError as error:
        raise InputError(
            f"The season '{season}' has the date '{text}'. Write month and day, as \"06-21\"."
        ) from error
    return day.timetuple().tm_yday - 1


@dataclass(frozen=True)
class Season:
    """From `start` to `end`, both included and written "MM-DD". It may span the new year."""

    name: str
    start: str
    end: str

    @property
    def days(self) -> int:
        return (
            _day_of_year(self.end, self.name) - _day_of_year(self.start, self.name)
        ) % DAYS_PER_YEAR + 1

    def holds(self, day: date) -> bool:
        since = (
            _day_of_year(f"{day:%m-%d}", self.name) - _day_of_year(self.start, self.name)
        ) % DAYS_PER_YEAR
        return since < self.days

    def middle(self, year: int) -> date:
        """The mid-season date of the season that starts in `year`."""
        first = date(2001, 1, 1) + timedelta(_day_of_year(self.start, self.name))
        middle = first + timedelta((self.days - 1) // 2)
        return middle.replace(year=year + middle.year - 2001)


WHOLE_YEAR = Season("year", "01-01", "12-31")


def require_whole_year(seasons: Sequence[Season]) -> None:
    """Seasons must cover each day once, or their weights would not make a year."""
    covered = [0] * DAYS_PER_YEAR
    for season in seasons:
        first = _day_of_year(season.start, season.name)
        for day in range(first, first + season.days):
            covered[day % DAYS_PER_YEAR] += 1
    for day, count in enumerate(covered):
        if count != 1:
            when = date(2001, 1, 1) + timedelta(day)
            raise InputError(
                f"{count} seasons cover {when:%m-%d}. Each day must be in exactly one."
            )
    if len({season.name.casefold() for season in seasons}) < len(seasons):
        raise InputError("Two seasons have the same name. Give each its own.")
