"""Every way in which a raster marks a cell as having no value."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from floodcarbon.common.findings import INFERRED, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.questions.of_rasters import FillValues, NoData

_USUAL_NODATA = (-9999, -32767, -32768, -99999, -999999)
LIKELY_FILLS = (-999, 9999, 32767, 65535)
_MOST_FILLS_QUESTIONED = 3


@dataclass(frozen=True)
class Marks:
    """Values that mean none, and the range of those that are valid. All as they are stored."""

    fills: tuple[float, ...] = ()
    least: float = -math.inf
    most: float = math.inf

    @classmethod
    def of(cls, attributes: Mapping[str, Any], *declared: float | None) -> "Marks":
        """Return the marks from the attributes of the CF conventions, and any declared values."""

        def numbers(name: str) -> list[float]:
            value = attributes.get(name, ())
            if isinstance(value, str):  # GDAL writes a list as {0,4000}
                value = re.findall(r"[-+]?[\d.]*\d(?:[eE][-+]?\d+)?", value)
            return [float(item) for item in np.ravel(value)]

        fills = [*numbers("_FillValue"), *numbers("missing_value"), *declared]
        ends = numbers("valid_range") or [-math.inf, math.inf]
        return cls(
            tuple({fill for fill in fills if fill is not None and not math.isnan(fill)}),
            max([ends[0], *numbers("valid_min")]),
            min([ends[-1], *numbers("valid_max")]),
        )

    def valid(self, values: Array, name: Input) -> Array:
        """Return which cells hold a value: finite, in range, and no declared or usual fill."""
        is_float = values.dtype.kind == "f"
        valid = np.isfinite(values) if is_float else np.ones(values.shape, dtype=bool)
        with np.errstate(over="ignore"):
            for fill in self.fills:
                if is_float or float(fill).is_integer():
                    valid &= values != (values.dtype.type(fill) if is_float else int(fill))
            if self.least > -math.inf or self.most < math.inf:
                valid &= (values >= self.least) & (values <= self.most)
        can_hold_usual_fill = values.dtype.itemsize > (2 if values.dtype.kind == "u" else 1)
        if can_hold_usual_fill:
            valid &= ~_undeclared(values, valid, name)
        return valid


def _undeclared(values: Array, valid: Array, name: Input) -> Array:
    """Return which cells hold a usual or huge fill value that the raster does not declare."""
    suspect = valid & ((values <= max(_USUAL_NODATA)) | (values > FillValues.HUGE))
    if suspect.any():
        suspect &= np.isin(values, _USUAL_NODATA) | (np.abs(values.astype(float)) > FillValues.HUGE)
        for value in np.unique(values[suspect])[:_MOST_FILLS_QUESTIONED]:
            if not is_missing_value(name, value):
                return np.zeros_like(suspect)
    return np.asarray(suspect)


def nodata_given(name: Input, by_setting: float | None = None) -> float | None:
    """Return the nodata value that the user gave for an input."""
    given = NoData.given(name, by_setting)
    try:
        return None if given is None else float(given)
    except ValueError:
        raise InputError(f"The nodata value of {name} must be a number.") from None


def is_missing_value(name: Input, value: float) -> bool:
    """Return whether a value that looks like an undeclared fill is to be taken as no data."""
    evidence = f"It holds {value:.10g} without declaring it as nodata. That was taken as no value."
    answer = FillValues.given(name) or FillValues.record(
        name, "missing", INFERRED, evidence, alert=Alert.ALWAYS, subject=f"{value:.10g}"
    )
    return answer == "missing"


def stands_apart(values: Array, fill: float) -> bool:
    """Return whether no other value is within a fifth of `fill`, as one would be near real data."""
    others = values[values != fill].astype(float)
    if not others.size:
        return fill in LIKELY_FILLS
    return bool((np.abs(others - fill) > FillValues.APART * abs(fill)).all())


def likely_fills(values: Array, valid: Array, name: Input, more: tuple[float, ...] = ()) -> Array:
    """Return which cells hold a fill value that could be real, but stands apart from the rest.

    `more` are values to suspect besides `LIKELY_FILLS`.
    """
    known = values if valid.all() else values[valid]
    is_fill = np.zeros(values.shape, dtype=bool)
    for extreme in {float(known.min()), float(known.max())} if known.size else ():
        if (
            extreme in (*LIKELY_FILLS, *more)
            and stands_apart(known, extreme)
            and is_missing_value(name, extreme)
        ):
            is_fill |= values == extreme
    return is_fill
