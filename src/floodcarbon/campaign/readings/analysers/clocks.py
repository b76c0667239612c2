"""An analyser's times, whose order of day and month the file seldom states."""

import re

import numpy as np
import pandas as pd

from floodcarbon.common import mention
from floodcarbon.common.findings import INFERRED
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.sources import conventions
from floodcarbon.io.tables import cell_text
from floodcarbon.questions.of_files import DateOrder

NO_YEAR = 1904
"""A leap year, for a file that states none."""
_NEAR_THE_LOG = np.timedelta64(2, "D")
"""A date fits the log if it is closer than this to a logged start."""


def times_of(
    name: Input, columns: list[pd.Series], order: str, near: Array
) -> tuple[Array, Array | None]:
    """Return each row's time, and its closure if the file counts seconds from each one's start.

    `columns` are the texts that make up a time. `order` is the maker's order of day and month, if
    known, and `near` holds the log's starts, which can settle that order or the year.
    """
    if len(columns) > 2:
        return _from_elapsed(columns, near)
    texts = columns[0] if len(columns) == 1 else columns[0] + " " + columns[1]
    parts = texts.str.split(n=1, expand=True).reindex(columns=[0, 1]).fillna("")
    days = list(parts[0].unique())
    order = _order(name, days, order, near)
    dates = parts[0].map({day: _day(day, order) for day in days}).to_numpy("datetime64[us]")
    clocks = pd.to_timedelta(parts[1], errors="coerce").to_numpy("timedelta64[us]")
    if np.isnat(times := dates + clocks).all():
        raise InputError(f"{name}: its times, such as '{texts.iloc[0][:40]}', cannot be read.")
    return times, None


def _day(text: str, order: str) -> np.datetime64:
    try:
        return np.datetime64(cell_text.parse_time(text, order or "dmy") or "NaT", "us")
    except cell_text.CellError:
        return np.datetime64("NaT", "us")


def _order(name: Input, days: list[str], makers_order: str, near: Array) -> str:
    """Return "dmy" or "mdy": as the dates show; else by the file's name, maker, user or log."""
    if given := DateOrder.given(name):
        return given
    if not cell_text.has_day_or_month_first(days[0]):
        return makers_order
    first_days = {order: _day(days[0], order).astype("datetime64[D]") for order in ("dmy", "mdy")}
    digits_in_name = re.sub("[-_]", "", name)
    orders_by_reason = {
        "as its dates show": list(cell_text.date_orders_shown(days)),
        "which fits its name": [
            order
            for order in first_days
            if str(first_days[order]).replace("-", "") in digits_in_name
        ],
        "as its maker writes dates": [makers_order] if makers_order else [],
    }
    if not orders_by_reason["as its dates show"] and first_days["dmy"] == first_days["mdy"]:
        return makers_order
    if not any(len(orders) == 1 for orders in orders_by_reason.values()):
        if given := DateOrder.given(name, conventions().answer("date_order")):
            return given
        orders_by_reason["which fits the log"] = [
            order for order in first_days if (abs(near - first_days[order]) < _NEAR_THE_LOG).any()
        ]
    for why, orders in orders_by_reason.items():
        if len(orders) == 1:
            evidence = f"{days[0]} was read as {first_days[orders[0]]}, {why}."
            return DateOrder.record(name, orders[0], INFERRED, evidence, subject=orders[0])
    raise InputError(
        f"{name}: {days[0]} could be day first or month first. Settle it with "
        f"{mention.files.date_order.set_to('dmy')} or {mention.files.date_order.set_to('mdy')}."
    )


def _from_elapsed(columns: list[pd.Series], near: Array) -> tuple[Array, Array]:
    """Return each row's time and closure, from month, day, hour, minute and elapsed seconds.

    The seconds count from the closure's start. The file has no year, so the log's is used.
    """
    month, day, hour, minute, elapsed_s = (
        pd.to_numeric(column, errors="coerce") for column in columns
    )
    year = pd.Timestamp(near.min()).year if len(near) else NO_YEAR
    parts = {"year": year, "month": month, "day": day, "hour": hour, "minute": minute}
    closure = (~(elapsed_s.diff() > 0)).cumsum()
    minutes = (
        pd.to_datetime(pd.DataFrame(parts), errors="coerce").groupby(closure).transform("first")
    )
    return (minutes + pd.to_timedelta(elapsed_s, "s")).to_numpy(
        "datetime64[us]"
    ), closure.to_numpy()
