"""Terms of the measured balance that a table states, such as literature values."""

import math
from collections.abc import Iterator

import numpy as np

from floodcarbon.campaign.seasons import seasons_and_years
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import DAYS_PER_YEAR, GASES
from floodcarbon.data import IEA
from floodcarbon.engine.measured.terms import PATHWAYS, Reading
from floodcarbon.engine.uncertainty import Uncertain
from floodcarbon.errors import InputError
from floodcarbon.fluxes.readings import JUDGED_DEGREES
from floodcarbon.fluxes.units import parse_unit
from floodcarbon.io.tables.table import Table, read_table
from floodcarbon.methods.measured.terms import Areas, term_key
from floodcarbon.reservoir.job import Job
from floodcarbon.study.methods import Measured


def stated_terms(method: str, job: Job, settings: Measured, areas: Areas) -> Iterator[Reading]:
    """Yield a reading for each row of the table of terms: mg/m²/day if per area, or else t/yr."""
    if settings.terms is None:
        return
    table = read_table(
        settings.terms, ("period", "pathway", "gas", "value", "unit"), "table of terms"
    )
    table.need("period", "pathway", "gas", "unit")
    pathways = [name for listed in PATHWAYS.values() for name in listed]
    keys = zip(
        table.choices("period", list(PATHWAYS)),
        table.choices("pathway", pathways),
        table.choices("gas", (*GASES, "C")),
        strict=True,
    )
    means, when, units = (
        _stated_means(method, table),
        seasons_and_years(job.study, table),
        table.text("unit"),
    )
    stated_ha, sources = (
        table.numbers("area_ha", default=math.nan, minimum=0),
        table.text("source", default=table.name),
    )
    for index, parts in enumerate(keys):
        try:
            key, unit = term_key(*parts), parse_unit(units[index])
            scale = unit.mg_per_day(key.gas) * (1 if unit.area_m2 else DAYS_PER_YEAR / 1e9)
        except InputError as error:
            table.fail("unit", index, f"does not fit its row. {str(error).rstrip('.')}")
        area = areas.of(key.pathway, stated_ha=stated_ha[index]) if unit.area_m2 else None
        if unit.area_m2 and area is None:
            table.fail(
                "pathway",
                index,
                "has no area in the study's layers. Give area_ha, or a total such as t/yr",
            )
        mean, (season, year) = means[index], when.iloc[index]
        if key.gas == "C" and mean.value < 0:
            table.fail(
                "pathway", index, "is negative. Write burial as a positive rate: it is subtracted"
            )
        if area and not area.ha:
            warn(f"The stated term '{key}' counts for nothing, because {area.name} has no area.")
        cite(method, str(key), sources[index], mean.value, unit.text)
        scaled = Uncertain(
            mean.value * scale, mean.standard_uncertainty * scale, mean.degrees_of_freedom
        )
        yield Reading(key, scaled, area, season or None, int(year) or None, "stated")


def _stated_means(method: str, table: Table) -> list[Uncertain]:
    """Return each row's value with its standard uncertainty.

    Where either is missing, the row's range gives it: the value is the middle of the range, and the
    uncertainty a third of its width (IEA 3.3).
    """
    low, high, value = (
        table.numbers(column, default=math.nan) for column in ("minimum", "maximum", "value")
    )
    stated = table.numbers("standard_uncertainty", default=math.nan, minimum=0)
    degrees = table.numbers("degrees_of_freedom", default=JUDGED_DEGREES, minimum=1)
    value = np.where(np.isnan(value), (low + high) / 2, value)
    table.refuse("gas", np.isnan(value), "needs a value, or a minimum and a maximum")
    table.refuse(
        "gas", (value < low) | (value > high), "has a value outside its minimum and maximum"
    )
    if (np.isnan(stated) & (high > low)).any():
        cite(
            method,
            "Standard uncertainty of a literature range = a third of its width",
            f"{IEA}, 3.3, which gives a quarter to a third",
        )
    return list(
        map(Uncertain, value, np.where(np.isnan(stated), (high - low) / 3, stated), degrees)
    )
