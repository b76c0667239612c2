"""The flooded land and its shoreline buffer, as hectares by class and compartment."""

from dataclasses import dataclass

import pandas as pd

from floodcarbon.common.quantities import COMPARTMENTS

_GROUP_OF_TYPE = {
    "forest": "forest_and_shrub",
    "shrubland": "forest_and_shrub",
    "wetland": "wetland",
    "peatland": "wetland",
    "cropland": "farmland",
    "grassland": "farmland",
    "unknown": "unmapped",
}
GROUPS = ("lake", "river", "forest_and_shrub", "wetland", "farmland", "other", "unmapped")


@dataclass(frozen=True)
class Landscape:
    """The areas of the flooded land and its buffer.

    `parts` has the columns class, label, cover_type, compartment, flooded_ha and buffer_ha.
    """

    parts: pd.DataFrame

    @property
    def area_ha(self) -> float:
        return float(self.parts["flooded_ha"].sum())

    @property
    def groups(self) -> pd.Series:
        """Each part's group in Site C Table 7.1.1a."""
        compartment = self.parts["compartment"]
        by_type = self.parts["cover_type"].map(_GROUP_OF_TYPE).fillna("other")
        return compartment.where(compartment.isin(["lake", "river"]), by_type)

    def by_class(self, column: str) -> dict[str, float]:
        """Return the hectares in `column` (flooded_ha or buffer_ha) of each class that has any."""
        totals = self.parts.groupby("class", sort=False)[column].sum()
        return {code: float(area) for code, area in totals.items() if area > 0}

    def by_group(self, column: str) -> pd.Series:
        """Return the hectares in `column` (flooded_ha or buffer_ha) of each of `GROUPS`."""
        return self.parts[column].groupby(self.groups).sum().reindex(GROUPS, fill_value=0.0)

    def areas_table(self) -> pd.DataFrame:
        columns = ["class", "label", "compartment", "flooded_ha", "buffer_ha", "cover_type"]
        return self.parts[columns].copy()

    def compartments_table(self) -> pd.DataFrame:
        """Return the flooded hectares of the standard compartments, and of others with any."""
        totals = self.parts.groupby("compartment")["flooded_ha"].sum()
        extra = [name for name in totals.index if name not in COMPARTMENTS and totals[name] > 0]
        return totals.reindex([*COMPARTMENTS, *extra], fill_value=0.0).reset_index()

    def land_change_table(self) -> pd.DataFrame:
        """Return the hectares by cover of reservoir and buffer, before and after flooding."""
        flooded, buffer = self.by_group("flooded_ha"), self.by_group("buffer_ha")
        table = pd.DataFrame({"before_ha": flooded + buffer, "after_ha": buffer})
        table.loc["reservoir"] = [0.0, self.area_ha]
        table["change_ha"] = table["after_ha"] - table["before_ha"]
        return table.rename_axis("cover").reset_index()
