"""The files of LI-COR's LI-8100 and Smart Chamber, which hold each closure with its own log.

The layouts and units are those of the files and readers of the R packages goFlux and fluxfinder.
"""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.campaign.readings.analysers.clocks import NO_YEAR
from floodcarbon.campaign.readings.analysers.formats import LI_8100
from floodcarbon.campaign.readings.analysers.recording import Recording
from floodcarbon.common.findings import INFERRED
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import warn
from floodcarbon.errors import InputError
from floodcarbon.fluxes.chambers.deployment import WETTEST_PPM
from floodcarbon.questions.of_field_work import FaultFlags, Moisture

_SMART_PPM_PER_UNIT = {"CO2": 1.0, "CH4": 1e-3, "N2O": 1e-3}
_POSSIBLE = {
    "volume_l": (1e-3, 1e6),
    "area_cm2": (1e-3, 1e7),
    "temperature_c": (-60, 70),
    "pressure_kpa": (40, 120),
}
"""A value outside these is an absent sensor's, such as 0 or 9999."""


@dataclass(frozen=True)
class _Closure:
    site: str
    samples: pd.DataFrame
    """With time, elapsed_s, h2o_ppm, temperature_c, pressure_kpa, is_sound and each dry gas."""
    dead_band_s: float
    volume_cm3: float
    area_cm2: float

    @cached_property
    def after_dead_band(self) -> pd.DataFrame:
        """The samples after the dead band."""
        return self.samples[self.samples["elapsed_s"] >= self.dead_band_s]


def read_closures(
    name: Input, text: str, format_name: str, moisture: str | None
) -> list[Recording]:
    """Return the file as one recording with a log of its closures; nothing if it has none.

    `moisture` is the user's answer, "dry" or "moist", or None if there is none.
    """
    try:
        reader = _of_li_8100 if format_name == LI_8100 else _of_smart_chamber
        closures = list(reader(text))
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{name} seems to be of the {format_name}, but is cut short or damaged ({error}). "
            "Download it from the instrument again."
        ) from error
    if empty := [closure.site for closure in closures if closure.after_dead_band.empty]:
        warn(f"{name}: {len(empty)} of its closures, such as {empty[0]}, hold no readings.")
    if not (closures := [closure for closure in closures if not closure.after_dead_band.empty]):
        return []
    samples = pd.concat([closure.samples for closure in closures], ignore_index=True)
    if FaultFlags.given(name) == "keep":
        samples["is_sound"] = True
    elif faults := int((~samples["is_sound"]).sum()):
        evidence = f"{faults:,} of its readings have an error code, and were left out as faults."
        FaultFlags.record(name, "drop", INFERRED, evidence)
    gases = {
        gas: samples[gas].where(samples["is_sound"] & (samples[gas] > 0)).to_numpy(float)
        for gas in _SMART_PPM_PER_UNIT
        if gas in samples
    }
    if not gases:
        raise InputError(f"{name} seems to be of the {format_name}, but has no CO2, CH4 or N2O.")
    if moisture is None:
        Moisture.record(
            name, "dry", INFERRED, f"Its gases were taken as dry, as {format_name} writes them."
        )
    vapour = samples["h2o_ppm"].where(samples["h2o_ppm"].between(1, WETTEST_PPM)).to_numpy(float)
    recording = Recording(
        name,
        format_name,
        samples["time"].to_numpy("datetime64[us]"),
        gases,
        dry=frozenset(() if moisture == "moist" else gases),
        water_vapour_ppm=vapour if np.isfinite(vapour).any() else None,
        log=pd.DataFrame(map(_log_row, closures)),
    )
    return [recording]


def _log_row(closure: _Closure) -> dict[str, Any]:
    """Return a closure as a row of a log, with NaN for a constant that is impossible."""
    samples = closure.after_dead_band
    constants = {
        "volume_l": closure.volume_cm3 / 1000,
        "area_cm2": closure.area_cm2,
        **samples[["temperature_c", "pressure_kpa"]].median(),
    }
    for column, (least, most) in _POSSIBLE.items():
        if not least <= constants[column] <= most:
            constants[column] = math.nan
    times = samples["time"]
    return {"site": closure.site, "start": times.min(), "end": times.max(), **constants}


def _numbers(table: pd.DataFrame, column: str) -> pd.Series:
    """Return a column as numbers, with NaN for other cells or if the column is absent."""
    return pd.to_numeric(table.reindex(columns=[column])[column], errors="coerce")


def _of_li_8100(text: str) -> Iterator[_Closure]:
    """Yield the closures of an LI-8100 file.

    Each observation has lines of "key:", then rows, of which those of type 1 are readings.
    """
    for observation in re.split(r"(?m)^(?=LI-8100[^\t\n]*:)", text):
        lines = [line.split("\t") for line in observation.splitlines()]
        header = next((cells for cells in lines if cells[:2] == ["Type", "Etime"]), None)
        if header is None:
            continue
        stated = {
            cells[0][:-1]: cells[1] for cells in lines if cells[0].endswith(":") and cells[1:]
        }
        # The last column, Annotation, is mostly absent. A shorter row was cut off.
        whole_rows = (cells for cells in lines if cells[0] == "1" and len(cells) >= len(header) - 1)
        rows = pd.DataFrame(
            [dict(zip(header, cells, strict=False)) for cells in whole_rows], columns=header
        )
        samples = pd.DataFrame(
            {
                "time": pd.to_datetime(rows["Date"], format="ISO8601", errors="coerce"),
                "elapsed_s": _numbers(rows, "Etime"),
                "CO2": _numbers(rows, "Cdry"),
                "h2o_ppm": _numbers(rows, "H2O") * 1000,
                "temperature_c": _numbers(rows, stated.get("TSource", "Tcham")),
                "pressure_kpa": _numbers(rows, "Pressure"),
                "is_sound": True,
            }
        )
        minutes, _, seconds = stated.get("Dead Band", "0:0").partition(":")
        yield _Closure(
            stated.get("Label") or stated.get("Obs#", ""),
            samples.dropna(subset="time"),
            60 * float(minutes) + float(seconds),
            float(stated.get("Vtotal", "nan")),
            float(stated.get("Area", "nan")),
        )


def _of_smart_chamber(text: str) -> Iterator[_Closure]:
    """Yield the closures of a Smart Chamber file.

    It is JSON, with repetitions under each label. Their times count from the header's date.
    """
    undated = pd.Timestamp(NO_YEAR, 1, 1)
    for dataset in json.loads(text)["datasets"]:
        for label, content in dataset.items():
            for repetition in (content.get("reps") or {}).values():
                header, rows = (
                    repetition.get("header", {}),
                    pd.DataFrame(repetition.get("data", {})),
                )
                undated += pd.Timedelta(hours=1)
                elapsed_s = _numbers(rows, "timestamp")
                gases = {
                    gas: _numbers(rows, gas.lower()) * ppm
                    for gas, ppm in _SMART_PPM_PER_UNIT.items()
                    if gas.lower() in rows
                }
                samples = pd.DataFrame(
                    {
                        "time": pd.Timestamp(header.get("Date", undated))
                        + pd.to_timedelta(elapsed_s, "s"),
                        "elapsed_s": elapsed_s,
                        "h2o_ppm": _numbers(rows, "h2o") * 1000,
                        "temperature_c": _numbers(rows, "chamber_t"),
                        "pressure_kpa": _numbers(rows, "chamber_p"),
                        "is_sound": _numbers(rows, "err").fillna(0) == 0,
                        **gases,
                    }
                )
                sizes = (float(header.get(key, "nan")) for key in ("TotalVolume", "Area"))
                yield _Closure(label, samples, float(header.get("DeadBand", 0)), *sizes)
