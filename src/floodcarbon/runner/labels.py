"""The mark on every table that rests on a stand-in for the flooded land."""

from floodcarbon.cover.stand_in import BASIS
from floodcarbon.methods import METHODS
from floodcarbon.reservoir.job import Job

_OF_THE_LAND = (
    "areas", "compartments", "land_change", "surface_areas", "carbon", "zone_cover", "zone_carbon",
    "stock_change", "levels",
)  # fmt: skip


def label_stand_in(job: Job) -> None:
    """Mark every table that rests on a stand-in for the cover of the flooded land."""
    if not job.land.is_stand_in:
        return
    resting = {name: BASIS for name, method in METHODS.items() if method.uses_cover(job.study)}
    for name, table in job.results.tables.items():
        if name in _OF_THE_LAND:
            table["cover_basis"] = BASIS
        elif "method" in table and table["method"].isin(list(resting)).any():
            table["cover_basis"] = table["method"].map(resting).fillna("")
        elif name == "descriptors":
            table.loc[table["descriptor"] == "land_cover", "text"] += f" ({BASIS})"
