"""A list of dams once it is read, and one of its rows as the settings of a study."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import CRS

from floodcarbon.common.quantities import Array
from floodcarbon.inventories.register import Register
from floodcarbon.methods.gres.known import MONTHLY, SHARES
from floodcarbon.portfolios.columns import SETTINGS
from floodcarbon.study.methods import Gres
from floodcarbon.study.schema import Request


@dataclass(frozen=True)
class Dam:
    """One row of the list. Its `repr` holds all that a result for it depends on."""

    settings: dict[str, Any]
    """What the row gives, by each setting's name in a study, such as "reservoir.area_ha"."""
    place: tuple[float, float] | None
    """Longitude and latitude."""
    outline: tuple[bytes, str] | None
    """As WKB, with its CRS as WKT."""
    study: str
    """The path of a study that describes it."""
    has_turbines: bool

    @property
    def has_level(self) -> bool:
        return not self.settings.keys().isdisjoint(("reservoir.level_m", "reservoir.height_m"))

    def applied_to(self, study: Request) -> Request:
        """Return a study with this row's outline and values. Its own survey keeps its depths."""
        climate = self.settings.get("climate", study.climate)
        changes = {"gres": study.gres or Gres(), "has_turbines": self.has_turbines}
        study = study.model_copy(update=changes | {"climate": climate})
        if self.outline and not self.study:
            polygons, crs = shapely.from_wkb([self.outline[0]]), self.outline[1]
            study = study.with_values(
                "reservoir", outline=gpd.GeoDataFrame(geometry=polygons, crs=crs)
            )
        has_survey = study.floods or study.depth.layer is not None
        for setting, value in self.settings.items():
            section, _, key = setting.rpartition(".")
            if section and not (has_survey and section == "depth"):
                study = study.with_values(section, **{key: value})
        if study.reservoir.level_m is not None:  # in a register, a height is then the wall's
            study = study.with_values("reservoir", height_m=None)
        return study


@dataclass(frozen=True)
class DamList:
    """The dams as a register, with what each row says for G-res and for the verdicts."""

    register: Register
    known: pd.DataFrame
    """The columns that `engine.gres.site` takes, and those of the plant, place and study."""
    outlines: Array
    """A polygon or None for each dam."""
    crs: CRS
    """That of the outlines."""

    def dam(self, row: int) -> Dam:
        """Return one row as the settings of a study."""
        cells = {
            key: cell for key, cell in self.known.loc[row].dropna().to_dict().items() if cell != ""
        }
        settings: dict[str, Any] = {}
        value: Any
        for setting, key in SETTINGS.items():
            if key in SHARES:
                value = {cover: cells[name] for cover, name in SHARES[key].items() if name in cells}
            elif key in MONTHLY:
                value = [cells[name] for name in (*MONTHLY[key], key) if name in cells]
            else:
                value = cells.get(key)
            if value or value == 0:
                settings[setting] = value
        outline = self.outlines[row]
        return Dam(
            settings,
            (cells["longitude"], cells["latitude"]) if "longitude" in cells else None,
            None if outline is None else (outline.wkb, self.crs.to_wkt()),
            cells.get("study", ""),
            bool(cells["has_turbines"]),
        )
