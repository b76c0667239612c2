"""The log of deployments: as a crew writes it, and as a run writes it for review."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from floodcarbon.campaign.readings.field_tables import dated_times, labels_of
from floodcarbon.common.aliases import Source
from floodcarbon.common.quantities import GASES, SECONDS_PER_DAY, Array
from floodcarbon.fluxes.chambers.deployment import ACCEPT, REJECT
from floodcarbon.fluxes.chambers.fits import Fit
from floodcarbon.io.tables.table import Table, read_table
from floodcarbon.io.tables.wanted import Named

FORMAT_VERSION = 1
_IDS = ("deployment", "uniqueid", "id", "closure")
_STARTS = ("start", "start_time", "field_start", "time_start", "begin", "closed", "time")
_ENDS = ("end", "end_time", "field_end", "time_end", "stop", "stop_time", "lifted")
_LENGTHS_S = {
    **dict.fromkeys(("closure_s", "duration_s", "length_s", "obs_length"), 1.0),
    **dict.fromkeys(("closure_min", "duration_min", "length_min"), 60.0),
}
_VERDICTS = {
    **dict.fromkeys((ACCEPT, "accepted", "yes", "keep", "ok"), ACCEPT),
    **dict.fromkeys((REJECT, "rejected", "no", "drop"), REJECT),
}
SECOND = np.timedelta64(1, "s")
_EARLIEST_BEFORE_START_S = 3600
"""A time of day up to this long before a start belongs to that day, and not to the next."""


@dataclass(frozen=True)
class Log:
    """A log with a row for each closure of a chamber. Times are on the crew's watch."""

    table: Table
    labels: pd.DataFrame

    @classmethod
    def read(cls, source: Source) -> "Log":
        """Read a log, each row of which must name a deployment, a site or a plot."""
        table = read_table(source, (*_IDS, "site", "plot", "date", *_STARTS, *_ENDS), "log")
        version = table.numbers("log_format", default=FORMAT_VERSION)
        table.refuse(
            "log_format", version != FORMAT_VERSION, "is a later format. Upgrade floodcarbon"
        )
        labels = labels_of(table).drop(columns="sample", errors="ignore")
        column = table.find(*_IDS)
        if not column and "site" not in labels:
            column = table.require("site", "plot", "deployment")
        if column:
            labels.insert(0, "deployment", table.codes(column))
        return cls(table, labels)

    def require_columns(self, others: Sequence[Named]) -> None:
        """Refuse a log that lacks its starts or any of some other columns, naming all at once."""
        self.table.need(*([] if self.has_starts else [_STARTS[:2]]), *others)

    def _times(self, *spellings: str) -> Array:
        return dated_times(self.table, spellings, ("date", "start_date"))

    @property
    def has_starts(self) -> bool:
        return bool(self.table.find(*_STARTS, *(f"{gas}_start" for gas in GASES)))

    @cached_property
    def starts(self) -> Array:
        """Return each closure's start. A row with none takes that of its earliest window."""
        windows = [self._times(f"{gas}_start") for gas in GASES]
        if not self.has_starts:
            self.table.require(*_STARTS[:2])
        starts = self._times(*_STARTS)
        return np.where(np.isnat(starts), np.fmin.reduce(windows), starts)

    def _since_start(self, *spellings: str) -> Array:
        """Return the seconds from each row's start to its time in a column.

        A time of day with no date is the next such time, counted from an hour before the start.
        """
        seconds: Array = (self._times(*spellings) - self.starts) / SECOND
        return np.where(
            np.abs(seconds) > SECONDS_PER_DAY / 2,
            (seconds + _EARLIEST_BEFORE_START_S) % SECONDS_PER_DAY - _EARLIEST_BEFORE_START_S,
            seconds,
        )

    def lengths_s(self) -> Array:
        """Return each closure's length in seconds, or NaN if no end or length was noted."""
        stated = self.table.numbers_in(_LENGTHS_S, default=math.nan, minimum=1)
        if not (column := self.table.find(*_ENDS)):
            return stated
        seconds = self._since_start(*_ENDS)
        self.table.refuse(column, seconds <= 0, "is not after the start")
        return np.where(np.isnan(seconds), stated, seconds)

    def windows_s(self, gas: str) -> list[tuple[float, float] | None]:
        """Return each closure's window for fitting a gas, or None if it is to be found.

        A window is in seconds from the start, given as such or as times. One end may be left open,
        as NaN. A window that a run found and nobody moved or accepted is found anew, so that it
        follows a corrected start, end or setting.
        """
        ends = []
        for end in ("start", "end"):
            column = self.table.find(f"{gas}_{end}_s")
            stated_s = (
                self.table.numbers(column, default=math.nan)
                if column
                else np.full(len(self.table), np.nan)
            )
            from_times_s = (
                self._since_start(f"{gas}_{end}") if self.table.find(f"{gas}_{end}") else np.nan
            )
            ends.append(np.where(np.isnan(stated_s), from_times_s, stated_s))
        if column := self.table.find(f"{gas}_end_s", f"{gas}_end"):
            self.table.refuse(column, ends[1] <= ends[0], "is not after the window's start")
        found_windows = (
            self.table.text("found_windows", default="")
            if self.table.find("found_windows")
            else [""] * len(self.table)
        )
        return [
            None
            if (math.isnan(start) and math.isnan(end))
            or (_as_found(gas, start, end) in listed.split(" | ") and verdict != ACCEPT)
            else (start, end)
            for start, end, listed, verdict in zip(
                ends[0].tolist(), ends[1].tolist(), found_windows, self.verdicts(gas), strict=True
            )
        ]

    def verdicts(self, gas: str) -> Array:
        """Return each row's verdict on a gas: from its column, else from one for all gases."""
        for_gas, for_all = (
            self.table.choices(column, _VERDICTS, default="")
            if self.table.find(column)
            else np.full(len(self.table), "", dtype=object)
            for column in (f"{gas}_review", "review")
        )
        return np.where(for_gas == "", for_all, for_gas)


def _as_found(gas: str, start_s: float, end_s: float) -> str:
    """Return the text by which the column `found_windows` records a window that a run found."""
    return f"{gas} {start_s:.2f} to {end_s:.2f}"


def for_review(
    given: pd.DataFrame, fits: Sequence[Mapping[str, Fit]], verdicts: Sequence[Mapping[str, str]]
) -> pd.DataFrame:
    """Return the log for review: the `given` rows, with each gas's window and verdict cell."""
    rows = []
    for by_gas, decided in zip(fits, verdicts, strict=True):
        row: dict[str, object] = {}
        unchosen = []
        for gas, fit in by_gas.items():
            seconds, name = fit.used.seconds, gas.lower()
            start_s = math.floor(seconds[0] * 100) / 100 if len(seconds) else math.nan
            end_s = math.ceil(seconds[-1] * 100) / 100 if len(seconds) else math.nan
            row |= {
                f"{name}_start_s": start_s,
                f"{name}_end_s": end_s,
                f"{name}_review": decided.get(gas, ""),
            }
            if len(seconds) > 0 and not fit.is_chosen:
                unchosen.append(_as_found(gas, start_s, end_s))
        row["found_windows"] = " | ".join(unchosen)
        row["remarks"] = " | ".join(
            f"{gas} {fit.status}: {'; '.join(fit.remarks)}"
            for gas, fit in by_gas.items()
            if fit.is_doubtful
        )
        rows.append(row)
    reviews = pd.DataFrame(rows)
    last_columns = ["remarks", "found_windows"]
    reviews = reviews[[*reviews.columns.drop(last_columns), *last_columns]]
    return pd.concat([given.reset_index(drop=True), reviews], axis=1).assign(
        log_format=FORMAT_VERSION
    )
