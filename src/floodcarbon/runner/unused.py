"""Settings that were given and that the run had no use for. Each declares its own needs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd
from pydantic import BaseModel

from floodcarbon.common import mention, names
from floodcarbon.common.notices import note, warn
from floodcarbon.common.spelling import Mention
from floodcarbon.io.rasters.opening import is_raster
from floodcarbon.io.sources import conventions
from floodcarbon.io.tables.table import is_table
from floodcarbon.methods import chosen_for
from floodcarbon.reservoir.job import Job
from floodcarbon.study.needs import Need, spelt_out
from floodcarbon.study.schema import Request


def report_unused(command: str, job: Job) -> None:
    """Warn of each given setting whose needs the run did not meet."""
    for name, value in job.study.files:
        if value is not None and name not in conventions().used:
            note(f"{getattr(mention.files, name)} was not needed: no file left that open.")
    run, by_need = _FinishedRun(command, job), defaultdict(list)
    for setting, need in _needs_of_given(job.study):
        if not need.commands or command in need.commands:
            by_need[need].append(setting)
    for need, settings in by_need.items():
        if need.is_met(run):
            continue
        if need.is_harmless:
            note(f"{names.listing(settings)} was not needed: {spelt_out(need)}.")
        else:
            verb = "have" if len(settings) > 1 else "has"
            warn(f"{names.listing(settings)} {verb} no effect {spelt_out(need)}.")


def _needs_of_given(section: BaseModel, above: str = "") -> Iterator[tuple[Mention, Need]]:
    """Yield the needs of each setting that is not at its default, which a form may send along."""
    for key, value in section:
        info = type(section).model_fields[key]
        if isinstance(value, BaseModel):
            yield from _needs_of_given(value, f"{above}{key}.")
            continue
        needs = [item for item in info.metadata if isinstance(item, Need)]
        if needs and (value is not None if info.default is None else value != info.default):
            yield from ((Mention(above + key), need) for need in needs)


@dataclass(frozen=True)
class _FinishedRun:
    """Answers what the settings' needs ask: see `study.needs.Run`."""

    command: str
    job: Job

    @property
    def study(self) -> Request:
        return self.job.study

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        return self.job.results.tables

    @property
    def has_depths(self) -> bool:
        """Whether there are depths. True also with no outline, which gets an error of its own."""
        return not self.job.footprint.has_outline or self.job.water.depths is not None

    @property
    def has_survey_points(self) -> bool:
        """Whether the survey is of soundings or contours, and not a raster."""
        depth = self.study.depth
        survey = depth.bed if depth.layer is None else depth.layer
        return survey is not None and not is_raster(survey)

    @property
    def has_water_in_doubt(self) -> bool:
        """Whether the legend leaves any class without a compartment. True with no areas."""
        if "areas" not in self.tables:
            return True
        legend = self.job.land.legend
        return any(not legend[code].compartment for code in self.tables["areas"]["class"])

    @property
    def measures_outlines(self) -> bool:
        """Whether an inventory's areas are measured from outlines, and not read from a field."""
        settings, layer = self.study.inventory, self.job.results.layers.get("reservoirs")
        reads_areas = settings.area_field or settings.water_before_field
        return not reads_areas and layer is not None and layer.geom_type.iloc[0] != "Point"

    @property
    def reads_table_of_reservoirs(self) -> bool:
        return is_table(self.study.inventory.reservoirs)

    @property
    def floods(self) -> bool:
        return self.job.footprint.floods

    @property
    def uses_flooded_land(self) -> bool:
        """Whether a chosen method, or the stock change, uses the area of flooded land."""
        chosen = chosen_for(self.study)
        by_a_method = any(method.tier and method.uses_cover(self.study) for method in chosen)
        return by_a_method or "stock_change" in self.tables
