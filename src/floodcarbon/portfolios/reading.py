"""What a list of dams says of each, beyond the name, place and area that any register has."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from floodcarbon.common import limits, mention, names, vocabulary
from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.words import without_accents, words_of
from floodcarbon.engine.climate import climate_named
from floodcarbon.engine.gres import predictors, site
from floodcarbon.engine.power_plant import full_power_gwh_per_yr
from floodcarbon.errors import InputError
from floodcarbon.inventories import areas, formats, positions, years
from floodcarbon.inventories.reading import open_list
from floodcarbon.inventories.register import Register, by_value
from floodcarbon.io.crs import WGS84
from floodcarbon.io.sources import is_path, split_source
from floodcarbon.io.tables.table import Table
from floodcarbon.methods.gres.known import MONTHLY, SHARES, as_columns
from floodcarbon.portfolios.cells import Cells
from floodcarbon.portfolios.columns import CHOICES, NUMBERS
from floodcarbon.portfolios.covers import read_covers
from floodcarbon.portfolios.dams import DamList
from floodcarbon.study.methods import Gres
from floodcarbon.study.schema import Request, Study, section_in

BAD_VALUE = "bad_value"
_POSSIBLE_C, _POSSIBLE_KWH_PER_M2_DAY = (-60, 45), (0, 10)
_PURPOSE_WORDS = {"kind", "purpose", "purposes", "use", "uses", "uso", "usage", "usages", "nutzung"}
_MAKES_POWER = re.compile(
    r"\bhydro\b|h?[iy]dro.?(el|power|gen)|\bpower|electric|energ|kraft|multi(ple)?.?purpose"
)
_MAKES_NO_POWER = re.compile(r"\b(non|no|not|un|sin|sem|sans)\W?(power|h[iy]dro|electric)")
_STORES_WATER = re.compile(r"stor|reservoir|\b(sto|hdam)\b|speicher|embalse")
_NOT_FOR_THE_EMISSIONS = (
    "height_m", "level_m", "age_yr", "capacity_mw", "generation_gwh_per_yr", "plant_factor"
)  # fmt: skip
_WITH_A_DEFAULT = ("power_share", "construction_t_co2e")
"""A faulty cell of these cannot be left out, since a default would then stand for it."""


def read_dams(source: Source, request: Request, *, can_draw_pools: bool) -> DamList:
    """Read a table, a layer, or the files of RE-Emission or GeoCARET.

    A faulty cell spoils only its own dam. The list must have areas, outlines or studies, unless it
    has levels and the caller `can_draw_pools`.
    """
    expected = ["study", *(name for wanted in NUMBERS.values() for name in wanted.spellings)]
    table, layer, rows, has_own_columns = open_list(source, request, expected, limits.DAMS)
    if not len(table):
        raise InputError(f"{table.name} lists no dams.")
    if not table.find("id"):
        rows["id"] = "row " + rows["id"]
    rows[["kind", "flooded_land_ha"]] = vocabulary.RESERVOIR, math.nan
    outlines = np.full(len(table), None, dtype=object)
    register = Register(
        table, rows, positions.points_of(layer) if layer else outlines.copy(), False
    )
    if layer:
        outlines = np.where(
            shapely.get_dimensions(layer.geometries) == 2, layer.geometries, outlines
        )
    elif positions.has_positions(table):
        positions.read_positions(register, request.inventory)
    cells = Cells(register)
    for row, _, fault in cells.texts(formats.FAULT):
        register.remark([row], fault, BAD_VALUE)
    known = _read_numbers(cells)
    known["longitude"], known["latitude"] = register.centres
    folder = split_source(source).path.parent if is_path(source) else Path()
    studies = {row: str((folder / path).resolve()) for row, _, path in cells.texts("study")}
    known["study"] = [studies.get(row, "") for row in known.index]
    has_levels = known[["level_m", "height_m"]].notna().any(axis=None)
    has_outline = ~shapely.is_missing(outlines)
    is_drawn = bool(has_outline.any() or studies or (can_draw_pools and has_levels))
    known["area_ha"] = _read_areas(register, request, has_outline, is_needed=not is_drawn)
    year_column = cells.find(years.YEAR)
    rows["flooded_year"] = years.years_in(table, year_column)[0] if year_column else math.nan
    _read_choices(cells, known)
    _read_months(cells, known)
    read_covers(cells, known)
    _read_cells_of_several_numbers(cells, known)
    _read_plant(table, known)
    _report_problems(cells, known)
    if not has_own_columns:
        unused = ["age_yr", *([] if can_draw_pools else ["level_m", "height_m"])]
        cells.warn_of_unread(item for item in NUMBERS.values() if item.spellings[0] not in unused)
    return DamList(register, known.copy(), outlines, layer.crs if layer else WGS84)


def _read_areas(
    register: Register, request: Request, has_outline: Array, *, is_needed: bool
) -> Array:
    """Return each dam's area. Beside outlines, only a column with one of our names counts."""
    table = register.table
    is_named = any(map(table.name.answer_to, (areas.AREA.name, *areas.AREA.spellings)))
    is_ours = any(map(table.columns.literal, areas.AREA.spellings))
    if has_outline.all() and not (is_named or is_ours):
        return np.full(len(table), math.nan)
    try:
        area_ha = areas.listed_areas_ha(register, request, is_needed=is_needed)
    except InputError as error:
        if request.climate or table.find("climate") or np.isfinite(register.centres[0]).any():
            raise
        raise InputError(
            f"{error}\nIt has no coordinates either. {how_to_give_climate()}"
        ) from None
    return np.where(area_ha >= 0, area_ha, math.nan)


def how_to_give_climate() -> str:
    """Return the advice for dams that have no place."""
    return (
        "Add the columns longitude and latitude, or name one IPCC climate zone for all, as in "
        f"{mention.climate.set_to('warm_temperate_dry')}."
    )


def _read_numbers(cells: Cells) -> pd.DataFrame:
    """Return the columns of single numbers, each within the bounds that a study sets for it."""
    columns = {}
    for setting, wanted in NUMBERS.items():
        section, _, key = setting.rpartition(".")
        bounds = {"gt": 0.0, "le": 1.0} if key == "plant_factor" else {}
        if model := section and section_in(Study.model_fields[section].annotation):
            bounds = {
                name: getattr(constraint, name)
                for constraint in model.model_fields[key].metadata
                for name in ("gt", "ge", "le")
                if hasattr(constraint, name)
            }
        columns[key] = cells.numbers(
            wanted, bounds.get("ge", 0), bounds.get("le", math.inf), is_zero_unknown="gt" in bounds
        )
    return pd.DataFrame(columns)


def _read_choices(cells: Cells, known: pd.DataFrame) -> None:
    """Read the climate, and the settings that are one of a few words. A cell's first word decides.

    RE-Emission's climates are those of G-res's landscapes, which lack the words dry and moist.
    "Boreal" is a zone too, so a column with nothing else is RE-Emission's only beside `biome`.
    """
    columns = {key: [""] * len(known) for key in site.CHOICES}
    filled = list(cells.texts("climate", "climate_zone", "ipcc_zone"))
    words = {text.casefold() for *_, text in filled}
    may_be_zones = words == {"boreal"} and not cells.table.find("biome")
    are_landscapes = words <= set(vocabulary.LANDSCAPE_CLIMATES) and not may_be_zones
    for row, column, text in filled:
        try:
            if are_landscapes:
                columns["landscape_climate"][row] = text.casefold()
            else:
                columns["climate"][row] = climate_named(text).name
        except InputError:
            cells.fail("climate", row, column, "is not an IPCC climate zone")
    for spellings, choices in CHOICES.values():
        for row, column, text in cells.texts(*spellings):
            first_word = re.split(r"\W+", text.casefold())[0]
            choice = "none" if first_word == "no" else first_word  # as in "no treatment"
            if choice in choices:
                columns[spellings[0]][row] = choice
            else:
                cells.fail(spellings[0], row, column, f"is not one of {names.listing(choices)}")
    known[list(columns)] = pd.DataFrame(columns, dtype=object)


def _read_months(cells: Cells, known: pd.DataFrame) -> None:
    """Read the weather from a column for each month, or RE-Emission's three means of radiance."""
    for key, bounds in zip(MONTHLY, (_POSSIBLE_C, _POSSIBLE_KWH_PER_M2_DAY), strict=True):
        columns = MONTHLY[key]
        months = np.column_stack([cells.numbers(column, *bounds) for column in columns])
        counts = np.isfinite(months).sum(axis=1)
        for row in np.flatnonzero((counts > 0) & (counts < len(columns))).tolist():
            problem = f"Only {counts[row]} of its twelve columns {columns[0]} and on are filled in."
            cells.problems[key][row], months[row] = problem, math.nan
        known[columns] = months
    means = (
        cells.numbers(name, *_POSSIBLE_KWH_PER_M2_DAY)
        for name in ("radiance_year", "radiance_may_sep", "radiance_nov_mar")
    )
    seasonal = predictors.for_latitude(known.latitude, *means)
    known["radiance_kwh_per_m2_day"] = np.where(known[site.RADIANCES[0]].isna(), seasonal, math.nan)


def _read_cells_of_several_numbers(cells: Cells, known: pd.DataFrame) -> None:
    """Read the weather and the covers from single cells, which are written as in a study."""
    for key in (*MONTHLY, *SHARES):
        column = cells.find(key)
        if key in known and column and cells.table.is_numeric(column):  # one mean radiance
            means = pd.Series(cells.numbers(key, *_POSSIBLE_KWH_PER_M2_DAY))
            known[key] = means.where(known[site.RADIANCES[0]].isna()).fillna(known[key])
            continue
        by_text: dict[str, dict[str, float]] = {}
        by_row = {}
        for row, column, text in cells.texts(key):
            try:
                if text not in by_text:
                    by_text[text] = as_columns(key, getattr(Gres.model_validate({key: text}), key))
                by_row[row] = by_text[text]
            except (InputError, ValueError):
                form = "twelve numbers with commas between, in that unit"
                if key in SHARES:
                    form = "covers that add up to 100, as in forest=60,cropland=40"
                cells.fail(key, row, column, f"should be {form}")
        if by_row:
            replaced = list(SHARES[key].values()) if key in SHARES else MONTHLY[key]
            typed = pd.DataFrame(list(by_row.values()), index=list(by_row))
            typed = typed.reindex(columns=[*replaced, *([key] if key in known else [])])
            known.loc[typed.index, typed.columns] = typed


def _read_plant(table: Table, known: pd.DataFrame) -> None:
    """Add the generation from a plant factor, and what the columns of type and purpose say."""
    by_factor_gwh = full_power_gwh_per_yr(known.capacity_mw) * known.pop("plant_factor")
    known["generation_gwh_per_yr"] = known.generation_gwh_per_yr.fillna(by_factor_gwh)
    known["has_turbines"] = known[["capacity_mw", "generation_gwh_per_yr"]].notna().any(axis=1)
    known["stores_water"] = known[["volume_m3", "max_depth_m", "mean_depth_m"]].notna().any(axis=1)
    for column in table.headers:
        words = set(words_of(column))
        if words & _PURPOSE_WORDS and not words & {"source", "owner", "land"}:
            texts = table.text(column, default="")
            known["has_turbines"] |= by_value(texts, _makes_power, bool)
            known["stores_water"] |= by_value(texts, _stores_water, bool)


def _makes_power(purpose: str) -> bool:
    text = without_accents(purpose).casefold()
    return bool(_MAKES_POWER.search(text) and not _MAKES_NO_POWER.search(text))


def _stores_water(kind: str) -> bool:
    return bool(_STORES_WATER.search(kind.casefold()))


def _report_problems(cells: Cells, known: pd.DataFrame) -> None:
    """Fault each dam with a faulty cell that its emissions rest on. Others are taken as unknown.

    Only a row that has temperatures is meant for G-res, and Tier 1 needs none of these cells.
    """
    register, has_weather = cells.register, known[site.TEMPERATURES[0]].notna().to_numpy()
    for quantity, problems in cells.problems.items():
        rows, texts = np.array(list(problems), int), np.array(list(problems.values()), object)
        is_needed = quantity in (*_WITH_A_DEFAULT, "climate") or "temperature" in quantity
        spoils = is_needed | (has_weather[rows] & (quantity not in _NOT_FOR_THE_EMISSIONS))
        register.remark(rows[spoils], texts[spoils], BAD_VALUE)
        register.remark(rows[~spoils], texts[~spoils])
        if not spoils.all():
            warn(
                f"{texts[~spoils][0]} Such cells were taken as unknown, for "
                f"{names.listing(register.labels[rows[~spoils]], 5)}."
            )
