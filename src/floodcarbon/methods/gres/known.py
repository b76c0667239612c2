"""What a study knows for G-res, under the column names that `engine.gres.site` takes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from floodcarbon.common import names
from floodcarbon.engine.gres import site
from floodcarbon.errors import InputError
from floodcarbon.study.methods import Gres
from floodcarbon.study.schema import Request

TYPED = "typed"
WHOLE_WITHIN_PERCENT = 2.5
"""Rounded shares of cover may miss 100% by this much."""
MONTHLY = {"monthly_temperature_c": site.TEMPERATURES, "radiance_kwh_per_m2_day": site.RADIANCES}
SHARES = {"cover_percent": site.COVERS_BEFORE, "catchment_cover_percent": site.CATCHMENT_COVERS}


@dataclass
class Known:
    """Values by column, each with its origin in words."""

    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)

    def add(self, origin: str, values: Mapping[str, Any]) -> None:
        """Take values from one origin, in place of any earlier ones."""
        self.values |= values
        self.origins |= dict.fromkeys(values, origin)

    def lacks(self, *columns: str) -> bool:
        """Return whether none of some columns is known."""
        return self.values.keys().isdisjoint(columns)


def typed_values(study: Request) -> dict[str, Any]:
    """Return all that a study's settings say of the reservoir, without reading any layer."""
    settings: Iterable[tuple[str, Any]] = (*study.reservoir, *study.depth, *(study.gres or Gres()))
    values: dict[str, Any] = {}
    for key, value in settings:
        if key in MONTHLY or key in SHARES:
            values |= as_columns(key, value)
        elif key in (*site.NUMBERS, *site.CHOICES) and value is not None:
            values[key] = value
    return values


def as_columns(key: str, value: Any) -> dict[str, float]:
    """Return a setting of several numbers as columns: one for each month, or for each cover."""
    if not value:
        return {}
    if key in MONTHLY:
        return dict(zip(MONTHLY[key] if len(value) > 1 else [key], value, strict=True))
    if abs((total := sum(value.values())) - 100) > WHOLE_WITHIN_PERCENT:
        raise InputError(f"{key} adds up to {total:g}, not to 100.")
    columns = SHARES[key]
    return {columns[names.choose(name, columns, "G-res cover")]: value[name] for name in value}
