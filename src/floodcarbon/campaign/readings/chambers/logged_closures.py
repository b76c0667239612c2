"""Deployments cut out of an analyser's record, by a log or by the file's own marks."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np
import pandas as pd

from floodcarbon.campaign.readings.analysers.recording import Recording
from floodcarbon.campaign.readings.chambers.constants import chamber_constants, constants_needed
from floodcarbon.campaign.readings.chambers.log import SECOND, Log
from floodcarbon.common import mention, names
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import GASES, SECONDS_PER_DAY, Array
from floodcarbon.errors import InputError
from floodcarbon.fluxes.chambers import clock_shift
from floodcarbon.fluxes.chambers.chamber import LONGEST_WAIT_S
from floodcarbon.fluxes.chambers.deployment import Deployment, Trace, falls_to_nothing
from floodcarbon.io.tables.cell_text import NO_DATE
from floodcarbon.io.tables.table import table_of
from floodcarbon.study.field import Flux

_LONGEST_SEARCH_S = 600.0
"""How long after its start a closure with no known end is sought."""
_SHOWN_AROUND_S = 30.0
"""How much of the record is kept before and after a closure."""
_LARGEST_STEP_BACK_S = 6 * 3600
"""A log that steps back further probably missed midnight, or uses a 12-hour clock."""


class Logged(NamedTuple):
    """A run's deployments, with what the log says of each and why any has no samples."""

    given: pd.DataFrame
    """What the log gives of each deployment."""
    deployments: list[Deployment]
    misses: list[str]
    """For each deployment, why it has no samples, if it has none."""
    clock_advice: str = ""
    """Sentences that propose a shift of the clock, if one matches more closures than none."""


def own_log(recordings: Sequence[Recording], settings: Flux) -> Log:
    """Return the closures that the files themselves mark. A given constant overrules a file's."""
    logs = []
    for recording in recordings:
        if recording.log is not None:
            logs.append(recording.log.assign(file=recording.name))
        elif recording.closures is not None:
            ends = (
                pd.Series(recording.times).groupby(recording.closures).agg(start="min", end="max")
            )
            logs.append(ends.assign(file=recording.name))
        else:
            raise InputError(
                f"{recording.name} ({recording.format_name}, {len(recording.times):,} rows from "
                f"{_clock(np.nanmin(recording.times))} to {_clock(np.nanmax(recording.times))}) "
                f"does not say when the chamber was down. Give {mention.flux.log}: a table of site "
                "and start."
            )
    frame = pd.concat(logs).query("start < end").reset_index(drop=True)
    constants = {
        "volume_l": settings.volume_l,
        "area_cm2": settings.area_m2,
        "temperature_c": settings.temperature_c,
        "pressure_kpa": settings.pressure_kpa,
    }
    overruled = [column for column, given in constants.items() if given is not None]
    frame = frame.drop(columns=overruled, errors="ignore").dropna(axis=1, how="all")
    frame.insert(0, "deployment", np.arange(1, len(frame) + 1).astype(str))
    labels = frame[frame.columns.intersection(["deployment", "site"])].fillna("")
    return Log(table_of(frame, Input("the analyser's own closures")), labels)


def logged(recordings: Sequence[Recording], log: Log, settings: Flux) -> Logged:
    """Cut each of a log's deployments out of the recordings."""
    log.require_columns(constants_needed(log.table, settings))
    constants, lengths_s = chamber_constants(log.table, settings), log.lengths_s()
    files = [""] * len(lengths_s)
    if log.table.find("file"):
        files = list(log.table.text("file", default=""))
    offsets_s = log.table.numbers("clock_offset_s", default=math.nan)
    clocks = _Clocks(recordings, log, files, offsets_s, settings.clock_offset_s)
    starts = clocks.dated(log.starts)
    gases = [gas for gas in GASES if any(gas in recording.gases for recording in recordings)]
    windows = {gas: log.windows_s(gas) for gas in gases}
    verdicts = {gas: log.verdicts(gas) for gas in gases}
    deployments, misses, used_s = [], [], []
    for row, row_constants in enumerate(constants.to_dict("records")):
        end_s, end_is = _end(starts, row, lengths_s[row], settings.closure_s)
        reach_s = [
            -_SHOWN_AROUND_S,
            end_s + _SHOWN_AROUND_S,
            *(end for gas in gases for end in windows[gas][row] or ()),
        ]
        shifted = clocks.since(row, starts[row], np.nanmin(reach_s), np.nanmax(reach_s))
        traces = {
            gas: replace(
                _trace(shifted, gas),
                window_s=windows[gas][row],
                verdict=verdicts[gas][row],
            )
            for gas in gases
        }
        deployments.append(
            Deployment(traces=traces, end_s=end_s, end_is=end_is, is_logged=True, **row_constants)
        )
        used_s.append(clocks.offset_used_s(row, shifted))
        # Otherwise a later closure might be taken for one that was not recorded.
        begun_s = end_s if end_is == "noted" else min(end_s, LONGEST_WAIT_S)
        is_recorded = any(
            ((seconds >= 0) & (seconds <= begun_s)).any() for _, _, seconds in shifted
        )
        misses.append("" if is_recorded else clocks.miss(row, starts[row]))
    if settings.clock_offset_s and settings.clock_offset_s not in used_s:
        warn(f"{mention.flux.clock_offset_s} had no effect: {log.table.name} has its own offsets.")
    has_own_log = any(
        recording.log is not None or recording.closures is not None for recording in recordings
    )
    advice = (
        ""
        if has_own_log and settings.log is None
        else _clock_advice(recordings, starts, used_s, settings)
    )
    _report_misses(log, misses, recordings, advice)
    given = log.labels.assign(
        start=pd.Series(starts).map(lambda time: "" if pd.isna(time) else time.isoformat())
    )
    given = given.assign(closure_s=lengths_s, file=files, clock_offset_s=used_s).join(constants)
    return Logged(given, deployments, misses, advice)


def _clock_advice(
    recordings: Sequence[Recording], starts: Array, offsets_s: list[float], settings: Flux
) -> str:
    """Return sentences that propose a shift of the clock, if one matches more of the starts."""
    zero, onsets_s = np.nanmin(recordings[0].times), [np.empty(0)]
    for recording in recordings:
        is_of_methane = "CH4" in recording.gases and not settings.soil
        gas = "CH4" if is_of_methane else next(iter(recording.gases))
        seconds = (recording.times - zero) / SECOND
        onsets_s.append(
            clock_shift.onsets_s(seconds, recording.gases[gas], only_rises=is_of_methane)
        )
    applied_s = np.nan_to_num(offsets_s)
    starts_s = (starts - zero) / SECOND - applied_s
    starts_s = starts_s[np.isfinite(starts_s)]
    if not (shift := clock_shift.best_shift(starts_s, np.concatenate(onsets_s))):
        return ""
    remedy = f"add {shift.seconds:.0f} to each clock_offset_s in the log"
    if np.all(applied_s == settings.clock_offset_s):
        offset_s = f"{settings.clock_offset_s + shift.seconds:.0f}"
        remedy = f"give {mention.flux.clock_offset_s.set_to(offset_s)}"
    return (
        f"The analyser's clock seems to be {_span(abs(shift.seconds))} "
        f"{'behind' if shift.seconds > 0 else 'ahead of'} the log's. Shifted by "
        f"{shift.seconds:,.0f} s, its record has a closure at {shift.matched} of the "
        f"{len(starts_s)} logged starts, against {shift.matched_without} now. If that is right, "
        f"{remedy}."
    )


def _end(starts: Array, row: int, noted_s: float, usual_s: float | None) -> tuple[float, str]:
    """Return the seconds from a closure's start to its end, and how well that end is known.

    It is the noted length, else the usual one, else the time to the next start, up to a limit.
    """
    if not math.isnan(noted_s):
        return noted_s, "noted"
    if usual_s:
        return usual_s, "roughly known"
    later_s = (starts - starts[row]) / SECOND
    return float(later_s[later_s > _SHOWN_AROUND_S].min(initial=_LONGEST_SEARCH_S)), "unknown"


Shifted = list[tuple[Recording, Array, Array]]
"""Recordings, each with some of its rows and their seconds since a deployment's start."""


class _Clocks:
    """Converts each file's times to the crew's watch.

    An offset beside a file's name in the log holds for that whole file.
    """

    def __init__(
        self,
        recordings: Sequence[Recording],
        log: Log,
        files: Sequence[str],
        offsets_s: Array,
        usual_s: float,
    ) -> None:
        self._recordings, self._log, self._offsets_s = recordings, log, offsets_s
        self._named = [self._matching(row, file) for row, file in enumerate(files)]
        self._file_offsets_s = dict.fromkeys(range(len(recordings)), usual_s)
        for file, named, offset_s in zip(files, self._named, offsets_s, strict=True):
            if file and not math.isnan(offset_s):
                self._file_offsets_s |= dict.fromkeys(named, offset_s)
        self._spans = [
            (np.nanmin(recording.times), np.nanmax(recording.times)) for recording in recordings
        ]

    def _matching(self, row: int, file: str) -> list[int]:
        """Return the indices of the recordings that a row names; all if it names no file."""
        wanted = "/" + file.replace("\\", "/").casefold().removesuffix(".zip")
        paths = (PurePosixPath("/" + recording.name.casefold()) for recording in self._recordings)
        found = [
            index
            for index, path in enumerate(paths)
            if not file
            or any(
                str(spelling).endswith(wanted) or wanted.endswith(str(spelling))
                for spelling in (path, path.with_suffix(""))
            )
        ]
        if not found:
            listed = names.listing((recording.name for recording in self._recordings), 6)
            self._log.table.fail("file", row, f"is not among the analyser's files ({listed})")
        return found

    def _offset(self, row: int, index: int) -> np.timedelta64:
        offset_s = (
            self._file_offsets_s[index]
            if math.isnan(self._offsets_s[row])
            else self._offsets_s[row]
        )
        return np.timedelta64(round(offset_s * 1e6), "us")

    def offset_used_s(self, row: int, shifted: Shifted) -> float:
        """Return the clock offset that was used for a row, or NaN if no single one was.

        It goes into the written log, which must give the same run without the option.
        """
        if not math.isnan(self._offsets_s[row]):
            return float(self._offsets_s[row])
        met = [
            i
            for i in self._named[row]
            if any(self._recordings[i] is recording for recording, *_ in shifted)
        ]
        offsets_s = {self._file_offsets_s[index] for index in met or self._named[row]}
        return (offsets_s.pop() or math.nan) if len(offsets_s) == 1 else math.nan

    def dated(self, starts: Array) -> Array:
        """Return the starts, giving any with no date the one day that the analyser recorded."""
        undated = starts.astype("datetime64[D]") == np.datetime64(NO_DATE)
        if not undated.any():
            return starts
        days = {
            (end + self._offset(0, index)).astype("datetime64[D]")
            for index, span in enumerate(self._spans)
            for end in span
        }
        if len(days) > 1:
            raise InputError(
                f"{self._log.table.name} has times with no date, and the record spans several "
                "days. Add a column date."
            )
        return np.where(undated, days.pop() + (starts - np.datetime64(NO_DATE)), starts)

    def since(self, row: int, start: np.datetime64, first_s: float, last_s: float) -> Shifted:
        """Return the readings from `first_s` to `last_s` seconds after a row's start."""
        found = []
        for index in self._named[row]:
            zero, (earliest, latest) = start - self._offset(row, index), self._spans[index]
            if (earliest - zero) / SECOND <= last_s and (latest - zero) / SECOND >= first_s:
                seconds = (self._recordings[index].times - zero) / SECOND
                rows = np.flatnonzero((seconds >= first_s) & (seconds <= last_s))
                if rows.size:
                    found.append((self._recordings[index], rows, seconds[rows]))
        return found

    def miss(self, row: int, start: np.datetime64) -> str:
        """Return the reason why a row of the log has no readings."""
        if np.isnat(start):
            return "the log gives no start"
        gaps_s = np.concatenate(
            [
                (self._recordings[i].times - (start - self._offset(row, i))) / SECOND
                for i in self._named[row]
            ]
        )
        gap_s = float(gaps_s[np.nanargmin(np.abs(gaps_s))])
        return (
            f"not recorded: the nearest reading is {_span(abs(gap_s))} "
            f"{'later' if gap_s > 0 else 'earlier'}"
        )


def _trace(shifted: Shifted, gas: str) -> Trace:
    """Return one gas's trace, joining files that follow one another.

    Of two files that overlap in time, the one with more readings is used.
    """
    with_gas = [
        (recording, rows, seconds) for recording, rows, seconds in shifted if gas in recording.gases
    ]
    fullest_first = sorted(with_gas, key=lambda part: -len(part[1]))
    parts: Shifted = []
    for recording, rows, seconds in fullest_first:
        overlapping = [
            kept
            for kept, _, kept_s in parts
            if seconds.min() < kept_s.max() and kept_s.min() < seconds.max()
        ]
        if overlapping:
            warn(
                f"{recording.name} and {overlapping[0].name} both hold {gas} at the same times, "
                "and the second was used. Choose with a column 'file' in the log."
            )
        elif not parts or recording.format_name == parts[0][0].format_name:
            parts.append((recording, rows, seconds))
    if not parts:
        return Trace(seconds=np.empty(0), ppm=np.empty(0))
    parts.sort(key=lambda part: part[2].min())
    first, rows, seconds = parts[0]
    start_row = rows[np.abs(seconds).argmin()]
    vapour = np.concatenate(
        [
            np.full(len(rows), np.nan)
            if recording.water_vapour_ppm is None
            else recording.water_vapour_ppm[rows]
            for recording, rows, _ in parts
        ]
    )
    return Trace(
        seconds=np.concatenate([seconds for *_, seconds in parts]),
        ppm=np.concatenate([recording.gases[gas][rows] for recording, rows, _ in parts]),
        water_vapour_ppm=vapour if np.isfinite(vapour).any() else None,
        is_dry=gas in first.dry,
        precision_ppm=first.precision_ppm.get(gas, math.nan),
        air_ppm=first.air_ppm.get(gas, math.nan),
        drifts=gas in first.impossible and falls_to_nothing(first.gases[gas][start_row:], gas),
    )


def _report_misses(
    log: Log, misses: list[str], recordings: Sequence[Recording], clock_advice: str
) -> None:
    """Warn if some logged closures lie outside the record, and raise InputError if all do."""
    count = sum(map(bool, misses))
    if not count:
        return
    first, last = (
        pick([pick(recording.times[~np.isnat(recording.times)]) for recording in recordings])
        for pick in (min, max)
    )
    text = (
        f"{count} of the {len(misses)} closures in {log.table.name} miss the record, which runs "
        f"from {_clock(first)} to {_clock(last)} on the analyser's clock. The first is "
        f"{next(filter(None, misses))}."
    )
    if (np.diff(log.starts) / SECOND < -_LARGEST_STEP_BACK_S).any():
        text += (
            " The log's times step back: change the date at midnight, and write 13:00 or 1:00 PM."
        )
    if count < len(misses):
        warn(text)
        return
    if clock_advice:
        raise InputError(f"{text} {clock_advice}")
    lead_s = (np.nanmin(log.starts) - first) / SECOND
    raise InputError(
        f"{text} The log begins {abs(lead_s):,.0f} s ({_span(abs(lead_s))}) "
        f"{'after' if lead_s > 0 else 'before'} the record does. If the clocks differ, give "
        f"{mention.flux.clock_offset_s}, or columns file and clock_offset_s in the log."
    )


def _clock(time: np.datetime64) -> str:
    return str(time.astype("datetime64[s]")).replace("T", " ")


def _span(seconds: float) -> str:
    """Return a duration as text, in the largest unit of which it holds at least two."""
    for size, unit in ((SECONDS_PER_DAY, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.0f} s"
