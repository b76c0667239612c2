"""The month that each band of a raster stands for, by its time axis or its name."""

import calendar
import re
from typing import Any

from floodcarbon.common.aliases import Source
from floodcarbon.io.rasters import datasets
from floodcarbon.io.sources import is_path, locate
from floodcarbon.io.tables.cell_text import MONTHS

_DAYS_PER_STEP = {"day": 1, "hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86_400}
_DATED = re.compile(
    r"(?<!\d)(?:19|20)\d\d([-_./]?)(?P<month>0[1-9]|1[0-2])(?:\1[0-3]\d(?:\d\d){0,3})?(?!\d)"
)
_SINCE = re.compile(r"(month|day|hour|minute|second)s? since (\d+)-(\d+)-(\d+)", re.IGNORECASE)


def band_months(source: Source) -> list[int]:
    """Return each band's month, from 1 to 12, or 0 for a band that does not say.

    The list is empty for a DataArray whose first axis is neither of dates nor named "month".
    """
    if not is_path(source):
        array: Any = source
        axis = array[array.dims[0]]
        if axis.dtype.kind == "M":
            return [int(month) for month in axis.dt.month]
        return [int(month) for month in axis] if axis.name == "month" else []
    dataset = datasets.open_variable(locate(source))[0]
    return [
        _on_time_axis(dataset.tags(band), dataset.tags())
        or month_in(dataset.descriptions[band - 1] or "")
        for band in dataset.indexes
    ]


def month_in(name: str) -> int:
    """Return the month in a name such as "Oct", "tavg_2020-10-01" or "202010"; else 0."""
    if dated := _DATED.search(name):
        return int(dated["month"])
    words = re.findall("[a-z]+", name.casefold())
    full_names = [month.casefold() for month in calendar.month_name]
    return next(
        (MONTHS.index(word[:3]) + 1 for word in words if word in MONTHS or word in full_names), 0
    )


def _on_time_axis(band_tags: dict[str, str], file_tags: dict[str, str]) -> int:
    """Return the month of a band on a NetCDF time axis, or 0 if it lies on none."""
    for tag, value in band_tags.items():
        axis = tag.removeprefix("NETCDF_DIM_")
        if axis != tag and (since := _SINCE.match(file_tags.get(f"{axis}#units", ""))):
            year, month, day = map(int, since.groups()[1:])
            if (step := since[1].casefold()) == "month":
                return (month - 1 + int(float(value) // 1)) % 12 + 1
            days = float(value) * _DAYS_PER_STEP[step]
            return _month_after((year, month, day), days, file_tags.get(f"{axis}#calendar", ""))
    return 0


def _month_after(start: tuple[int, int, int], days: float, calendar_name: str) -> int:
    """Return the month so many days after a date, in any of NetCDF's calendars; 0 if none is."""
    import cftime

    try:
        moment = cftime.num2date(
            days, "days since {}-{}-{}".format(*start), calendar_name or "standard"
        )
    except (ValueError, OverflowError):
        return 0
    return int(moment.month)
