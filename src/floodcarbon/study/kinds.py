"""The kinds of setting. A kind says how a value is checked, and which widget QGIS shows."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from floodcarbon.common import names
from floodcarbon.common.aliases import FilePath, PlaceSource, Source
from floodcarbon.common.units import METRES_PER_LENGTH_UNIT
from floodcarbon.study.needs import Need

_LARGEST_COORDINATE = 1e9


@dataclass(frozen=True)
class Kind:
    name: str
    choices: tuple[str, ...] = ()
    catalogue: str = ""
    """For choices that are declared above the settings: their key in the context of a check."""


class Section(BaseModel):
    """A group of settings. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def setting(
    default: Any,
    meaning: str,
    *,
    name: str = "",
    flag: str = "",
    needs: Need | tuple[Need, ...] = (),
    **bounds: Any,
) -> Any:
    """Declare a setting.

    `name` is its Python keyword and `flag` its option, if not its key. `needs` are what a run must
    have for it to have an effect.
    """
    info = Field(
        default, description=meaning, json_schema_extra={"name": name, "flag": flag}, **bounds
    )
    info.metadata += needs if isinstance(needs, tuple) else [needs]
    return info


def _file(value: Any, info: ValidationInfo) -> Any:
    """Return a path joined to the study's folder, if any. Data in memory passes unchanged."""
    if not isinstance(value, str | os.PathLike):
        if isinstance(value, bool | int | float | list | dict):
            raise ValueError("should be the path of a file")
        return value
    text = str(os.fspath(value))
    path = re.split(r"::|\|", text)[0]
    suffix = text[len(path) :]
    if not path.strip():
        raise ValueError("should be the path of a file")
    folder = (info.context or {}).get("folder")
    if folder is None:
        return path + suffix
    if os.sep == "/":
        path = path.replace("\\", "/")
    return f"{Path(folder) / Path(path).expanduser()}{suffix}"


def _not_true_or_false(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _listed(value: Any) -> Any:
    """Return a list, from one item or from text with commas."""
    items = value if isinstance(value, list | tuple | range) else [value]
    return [
        part
        for item in items
        for part in (map(str.strip, item.split(",")) if isinstance(item, str) else [item])
    ]


def _mapped(value: Any) -> Any:
    """Return a mapping, from text such as "forebay=4,coves=6"."""
    if not isinstance(value, str):
        return value
    pairs = [item.rsplit("=", 1) for item in _listed(value)]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError("should be written as NAME=VALUE,NAME=VALUE")
    return dict(pairs)


def _place(value: Any, info: ValidationInfo) -> Any:
    """Return coordinates as a flat tuple of x, y, x, y and so on; or else a layer."""
    if isinstance(value, str) and re.fullmatch(r"[-+\d\s.,eE]+", value):
        value = re.split(r"[\s,]+", value.strip(", "))
    if not isinstance(value, list | tuple):
        return _file(value, info)
    flat = [
        number for item in value for number in (item if isinstance(item, list | tuple) else [item])
    ]
    try:
        numbers = tuple(float(number) for number in flat)
    except (TypeError, ValueError):
        numbers = ()
    if (
        not numbers
        or len(numbers) % 2
        or not all(abs(number) < _LARGEST_COORDINATE for number in numbers)
    ):
        raise ValueError("should be coordinates as X,Y (or X1,Y1,X2,Y2 for a line), or a layer")
    return numbers


def _years(value: Any) -> Any:
    """Return the sorted years, from single ones and from spans such as 2000-2020."""
    spans = [re.fullmatch(r"(\d{4})(?:\s*[-:–]\s*(\d{4}))?", str(item)) for item in _listed(value)]
    if not spans or not all(span and span[1] <= (span[2] or span[1]) for span in spans):
        raise ValueError("should be a year, a list of years, or a span such as 2000-2020")
    return sorted(
        {
            year
            for span in spans
            if span
            for year in range(int(span[1]), int(span[2] or span[1]) + 1)
        }
    )


def one_of(what: str, *choices: str) -> tuple[Kind, BeforeValidator]:
    """Return annotations for a choice that ignores case, spaces, hyphens and underscores."""
    return Kind("choice", choices), BeforeValidator(
        lambda value: None if value is None else names.choose(value, choices, what)
    )


def figures_named(*choices: str) -> tuple[Kind, BeforeValidator]:
    """Return annotations for numbers by name, where each name is one of some choices."""

    def check(value: Any) -> Any:
        figures = _mapped(value)
        if not isinstance(figures, dict):
            return figures
        return {names.choose(key, choices, "figure"): number for key, number in figures.items()}

    return Kind("text"), BeforeValidator(check)


def counted(*counts: int, least: float, most: float) -> AfterValidator:
    """Return an annotation for a list of one of the lengths `counts`, within two bounds."""

    def check(numbers: list[float]) -> list[float]:
        if len(numbers) not in counts or not all(least <= number <= most for number in numbers):
            raise ValueError(
                f"should be {' or '.join(map(str, counts))} numbers from {least:g} to {most:g}"
            )
        return numbers

    return AfterValidator(check)


def from_catalogue(
    what: str, catalogue: str, *, several: bool = False
) -> tuple[Kind, BeforeValidator]:
    """Return annotations for a name, or several, from a list in the validation context."""

    def check(value: Any, info: ValidationInfo) -> str | list[str]:
        choices = (info.context or {})[catalogue]
        if not several:
            return names.choose(value, choices, what)
        return list(dict.fromkeys(names.choose(item, choices, what) for item in _listed(value)))

    return Kind("choices" if several else "choice", catalogue=catalogue), BeforeValidator(check)


def name_or_table(what: str, *choices: str) -> tuple[Kind, BeforeValidator]:
    """Return annotations for a built-in table's name, or the user's file."""

    def check(value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str) and not re.search(r"[./\\]", value):
            return names.choose(value, choices, f"{what} (a table needs its file ending)")
        return _file(value, info)

    return Kind("name_or_table", choices), BeforeValidator(check)


_AS_FILE, _AS_LIST = BeforeValidator(_file), BeforeValidator(_listed)
_AS_NUMBER = BeforeValidator(_not_true_or_false)

Polygons = Annotated[Source | None, Kind("polygons"), _AS_FILE]
Vector = Annotated[Source | None, Kind("vector"), _AS_FILE]
RasterLayer = Annotated[Source | None, Kind("raster"), _AS_FILE]
AnyLayer = Annotated[Source | None, Kind("layer"), _AS_FILE]
TableFile = Annotated[Source | None, Kind("table"), _AS_FILE]
Readings = Annotated[Source | None, Kind("readings"), _AS_FILE]
Folder = Annotated[FilePath | None, Kind("folder"), _AS_FILE]
Point = Annotated[PlaceSource | None, Kind("point"), BeforeValidator(_place)]
PointOrLine = Annotated[PlaceSource | None, Kind("point_or_line"), BeforeValidator(_place)]
Number = Annotated[float, Kind("number"), _AS_NUMBER]
MaybeNumber = Annotated[float | None, Kind("number"), _AS_NUMBER]
Integer = Annotated[int, Kind("integer"), _AS_NUMBER]
MaybeInteger = Annotated[int | None, Kind("integer"), _AS_NUMBER]
Flag = Annotated[bool, Kind("flag")]
Text = Annotated[str | None, Kind("text")]
Crs = Annotated[
    str | None, Kind("crs"), BeforeValidator(lambda crs: None if crs is None else str(crs))
]
Column = Annotated[str | None, Kind("field")]
Columns = Annotated[list[str], Kind("fields"), _AS_LIST]
Codes = Annotated[
    list[str], Kind("text"), BeforeValidator(lambda codes: list(map(names.code, _listed(codes))))
]
Numbers = Annotated[list[float], Kind("text"), _AS_LIST]
Years = Annotated[list[int], Kind("text"), BeforeValidator(_years)]
ByName = Annotated[dict[str, Annotated[float, Field(ge=0)]], Kind("text"), BeforeValidator(_mapped)]
CountsByName = Annotated[
    dict[str, Annotated[int, Field(ge=1)]], Kind("text"), BeforeValidator(_mapped)
]


VerticalUnit = Annotated[str | None, *one_of("vertical unit", *METRES_PER_LENGTH_UNIT)]
VERTICAL_UNIT_MEANING = "Unit of its values. By default the one that the file states, else metres."
