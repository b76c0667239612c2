"""The estimate step: a table of site values, with weights or strata, to means and totals."""

import math
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import shapely

from floodcarbon.campaign import field_sheet
from floodcarbon.common import mention, names
from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import DAYS_PER_YEAR, M2_PER_HA, Array
from floodcarbon.common.units import M2_PER_AREA_UNIT
from floodcarbon.common.words import header_key
from floodcarbon.engine.estimation import Estimate, Estimator, equal_shares, estimate
from floodcarbon.errors import InputError
from floodcarbon.fluxes.units import FluxUnit, gas_in, parse_unit
from floodcarbon.io.tables.coordinates import COORDINATE_NAMES, Coordinates, X, Y, read_coordinates
from floodcarbon.io.tables.table import Table, read_table
from floodcarbon.io.tables.wanted import Named
from floodcarbon.io.vectors.layers import read_layer
from floodcarbon.questions.of_files import Crs
from floodcarbon.reservoir.job import Job
from floodcarbon.spatial.ground import Ground
from floodcarbon.spatial.outline import outline_of
from floodcarbon.spatial.strata import group_polygons, stratum_field
from floodcarbon.study import field

_NEVER_POOLED = ("survey", "year", "season", "gas")
_DRIFT_M = 100
"""A site may lie this far outside the strata and still be given the nearest."""
_MG_PER_TONNE = 1e9
_LARGEST_LONGITUDE, _LARGEST_LATITUDE = 360, 90


def add_estimates(job: Job) -> None:
    """Add the tables `estimates` and `stratum_estimates`, from a table of site values.

    Each group of rows gets a mean in the values' unit and, if areas are known, a total in tonnes a
    year.
    """
    settings = job.study.estimate
    if (settings.x is None) != (settings.y is None):
        raise InputError(f"Give both {mention.estimate.x} and {mention.estimate.y}, or neither.")
    named = (settings.value, settings.weight_field, settings.stratum_field, *settings.by)
    table = read_table(
        settings.table,
        [*filter(None, named), "site", *COORDINATE_NAMES],
        "table of site values",
    )
    needed = (settings.value, settings.weight_field, *settings.by)
    value_column = table.need(*filter(None, needed))[0]
    unit = _unit(str(settings.unit), value_column)
    sites = pd.DataFrame({"value": field_sheet.site_values(table, value_column)})
    _check_unit_column(table, unit, sites["value"].notna().to_numpy())
    sites["site"] = (
        table.codes("site", default="")
        if table.find("site")
        else [f"row {n + 1}" for n in range(len(table))]
    )
    if sites["value"].isna().all():
        raise InputError(
            f"{table.name} has no values in '{value_column}'. Fill them in, or name another column."
        )
    if (
        table.find("reason")
        and (lost := (table.text("reason", default="") == "no ppm") & sites["value"].isna()).any()
    ):
        warn(
            f"{table.name}: {lost.sum()} funnels with no analysis have no flux. Those are mostly "
            "the ones with little gas, so the mean of the rest is too high. Run 'flux funnel' "
            "again, which gives them the campaign's mean share."
        )
    if field_sheet.is_design(table):
        sites = pd.concat([sites, field_sheet.design_columns(table)], axis=1)
    layer_areas, ha_per_weight = None, 1.0
    if settings.strata is not None:
        layer_areas = _from_layer(table, sites, settings)
        sites["weight"] = table.numbers("weight_ha", default=0, minimum=0) if "role" in sites else 0
    else:
        ha_per_weight = _from_weights(table, sites, settings)
    if settings.variance == "local" and "x" not in sites:
        sites["x"], sites["y"] = plane_coordinates(
            table, sites["value"].notna().to_numpy(), settings.x, settings.y, settings.crs
        )
    groups = _groups(table, settings, sites["value"].notna().to_numpy())
    estimator = Estimator(settings.estimator, settings.variance, job.seed, settings.interval)
    rows, strata = [], []
    for index in sites.groupby(
        [groups[c] for c in groups] or np.zeros(len(sites)), sort=False
    ).indices.values():
        labels = groups.iloc[index[0]].to_dict()
        group_sites, label = sites.iloc[index], " ".join([*labels.values(), value_column])
        if "role" in group_sites and group_sites["value"].isna().all():
            continue  # a survey on the sheet that does not measure this
        result = estimate(
            *_weighted(group_sites, layer_areas, settings.reweight, label), estimator, label
        )
        rows.append(
            labels
            | _row(result, estimator, unit, gas_in(labels.get("gas", value_column)), ha_per_weight)
        )
        strata.append(_strata_rows(result, unit, ha_per_weight, labels))
    job.results.tables["estimates"] = pd.DataFrame(rows)
    job.results.tables["stratum_estimates"] = pd.concat(strata, ignore_index=True)


def _unit(text: str, column: str) -> FluxUnit:
    """Parse the unit of the values, and warn if the column's name states another."""
    unit = parse_unit(text)
    if unit.area_m2 is None:
        raise InputError(
            f"The unit '{text}' is not per area. Write it as, for example, 'mg CH4/m2/d'."
        )
    stated = re.search(r"(?<![a-z])((?:[mku]?g|[mun]?mol)[_ /].*)$", column.casefold())
    try:
        column_unit = parse_unit(stated[1]) if stated else unit
    except InputError:
        return unit
    if _scale(column_unit) != _scale(unit):
        warn(
            f"The column '{column}' seems to be in another unit than '{text}', which was used. "
            f"Check {mention.estimate.unit}."
        )
    return unit


def _scale(unit: FluxUnit) -> tuple[Any, ...]:
    """Return the parts of a unit that must be equal for two units to be interchangeable."""
    by_mass = not unit.amount.endswith("mol")
    return unit.amount, unit.area_m2, unit.days, by_mass and unit.element


def _check_unit_column(table: Table, unit: FluxUnit, has_value: Array) -> None:
    """Warn if a row states a unit that differs from the one given."""
    column = table.find("unit", "units")
    stated = table.text(column, default="")[has_value] if column else ()
    for text in filter(None, dict.fromkeys(stated)):
        with suppress(InputError):
            if _scale(parse_unit(text)) != _scale(unit):
                warn(
                    f"{table.name} has rows in '{text}', but all were taken as '{unit.text}'. "
                    "Convert them first."
                )


def _groups(table: Table, settings: field.Estimate, has_value: Array) -> pd.DataFrame:
    """Return each row's labels. Rows with the same labels are estimated together.

    Gases are always kept apart, as are a field sheet's surveys, years and seasons.
    """
    columns = [table.header(name) for name in settings.by]
    for name in _NEVER_POOLED if field_sheet.is_design(table) else ("gas",):
        column = table.find(name)
        if (
            column
            and column not in columns
            and (name == "gas" or len(set(table.codes(column, default=""))) > 1)
        ):
            note(f"{table.name}: each {name} is estimated separately.")
            columns.append(column)
    groups = pd.DataFrame(
        {str(column): table.codes(column, default="") for column in columns},
        index=range(len(table)),
    )
    for column in filter(None, map(table.find, (*_NEVER_POOLED, "reservoir"))):
        pooled = groups.assign(_other=table.codes(column, default=""))[has_value].drop_duplicates()
        if len(pooled) > (len(groups[has_value].drop_duplicates()) if columns else 1):
            warn(
                f"{table.name}: rows of more than one {column} were pooled, and their weights "
                f"added up. Keep them apart with {mention.estimate.by}."
            )
    if table.find("site"):
        valued = groups.assign(_site=table.codes("site", default=""))[has_value]
        if (twice := valued.duplicated() & (valued["_site"] != "")).any():
            warn(
                f"{table.name}: the sites "
                f"{names.listing(dict.fromkeys(valued.loc[twice, '_site']), 5)} have several "
                "values, each counted as a site of its own. Average replicates first, or tell the "
                f"groups apart with {mention.estimate.by}."
            )
    return groups


def _from_weights(table: Table, sites: pd.DataFrame, settings: field.Estimate) -> float:
    """Set each site's stratum and weight from the table, and return hectares per unit of weight.

    The result is NaN if there are no weights, or their unit is unknown.
    """
    stratum = table.choose(Named(("stratum",)), settings.stratum_field)
    column = table.choose(Named(("weight_ha",)), settings.weight_field)
    if column is None and stratum and len(set(table.codes(stratum, default=""))) > 1:
        raise InputError(
            f"{table.name} has several strata, whose areas are needed. Give "
            f"{mention.estimate.weight_field} or {mention.estimate.strata}."
        )
    sites["stratum"] = table.codes(stratum, default="all") if stratum else "all"
    if column is None:
        warn(
            f"{table.name}: with no {mention.estimate.weight_field} or {mention.estimate.strata}, "
            "every site counts equally and there is no total. Give either to get one."
        )
        sites["weight"] = 1.0
        return math.nan
    sites["weight"] = table.numbers(column, default=0, minimum=0)
    needs_weight = sites["role"] == "base" if "role" in sites else sites["value"].notna()
    table.refuse(
        column, (needs_weight & (sites["weight"] == 0)).to_numpy(), "needs a weight above zero"
    )
    fitting = [unit for unit in M2_PER_AREA_UNIT if header_key(column.spelling).endswith(unit)]
    unit = max(fitting, key=len, default=None)
    if unit is None:
        warn(
            f"There is no total, because the unit of '{column}' is not known. End its name in _ha, "
            "_km2 or _m2."
        )
    return M2_PER_AREA_UNIT[unit] / M2_PER_HA if unit else math.nan


def _from_layer(table: Table, sites: pd.DataFrame, settings: field.Estimate) -> dict[str, float]:
    """Set each site's stratum from its cell or its coordinates, and return the strata's ha."""
    if settings.weight_field:
        raise InputError(
            f"Give {mention.estimate.weight_field} or {mention.estimate.strata}, not both."
        )
    layer = read_layer(settings.strata, "polygons", "strata")
    outline = outline_of(layer)
    layer_field = (
        stratum_field(layer, settings.stratum_field, mention.estimate.stratum_field)
        if settings.stratum_field or len(layer.frame) > 1
        else None
    )
    strata = (
        group_polygons(layer, layer_field, outline) if layer_field else {"all": outline.geometry}
    )
    column = table.find(str(layer_field)) if layer_field else None
    stated = (
        table.choices(column, list(strata), default="")
        if column
        else np.full(len(table), "", dtype=object)
    )
    unplaced = (stated == "") & sites["value"].notna().to_numpy()
    if settings.x or (unplaced.any() and (layer_field or table.find(X))):
        place = _coordinates(table, settings.x, settings.y, settings.crs)
        x, y, _ = outline.place_points(table.name, place.x, place.y, place.crs)
        sites["x"], sites["y"] = x, y
        gaps_m = np.nan_to_num(
            [shapely.distance(geometry, shapely.points(x, y)) for geometry in strata.values()],
            nan=np.inf,
        )
        nearest = np.array(list(strata), dtype=object)[gaps_m.argmin(axis=0)]
        if (far := unplaced & (gaps_m.min(axis=0) > _DRIFT_M)).any():
            raise InputError(
                f"{table.name}: the sites {names.listing(sites.loc[far, 'site'])} have no "
                f"coordinates, or lie over {_DRIFT_M} m outside {layer.name}. Correct them, or "
                f"name their stratum in a column '{layer_field}'."
            )
        for marked, problem in (
            (
                unplaced & (gaps_m.min(axis=0) > 0),
                "lie just outside the strata, and were given the nearest",
            ),
            (
                (stated != "") & (stated != nearest) & (gaps_m.min(axis=0) == 0),
                "lie in another stratum than the table states, which was kept",
            ),
        ):
            if marked.any():
                warn(
                    f"{table.name}: the sites {names.listing(sites.loc[marked, 'site'])} {problem}."
                )
        stated = np.where(stated == "", nearest, stated)
    sites["stratum"] = np.where(stated == "", next(iter(strata)), stated)
    return {name: geometry.area / M2_PER_HA for name, geometry in strata.items()}


def _coordinates(table: Table, x: str | None, y: str | None, crs: str | None) -> Coordinates:
    columns = (table.columns.chosen(X, x), table.columns.chosen(Y, y)) if x and y else None
    return read_coordinates(table, columns, crs)


def plane_coordinates(
    table: Table, needed: Array, x: str | None = None, y: str | None = None, crs: str | None = None
) -> tuple[Array, Array]:
    """Return the sites' x and y in a plane, where the local variance can compare distances.

    `needed` marks the rows that must have coordinates. `x` and `y` name their columns. Degrees are
    projected to metres, and other coordinates are returned as they are.
    """
    place = _coordinates(table, x, y, crs)
    xs, ys, known_crs = place.x, place.y, place.crs
    table.refuse(
        place.columns[0],
        needed & np.isnan(xs + ys),
        "and its pair need a value for the local variance",
    )
    could_be_degrees = (
        known_crs is None
        and np.nanmax(np.abs(xs)) <= _LARGEST_LONGITUDE
        and np.nanmax(np.abs(ys)) <= _LARGEST_LATITUDE
    )
    if could_be_degrees:
        evidence = "Its x and y were taken as plane coordinates, although they could be degrees."
        Crs.record(
            table.name,
            "plane",
            DEFAULT,
            evidence,
            other="EPSG:4326",
            alert=Alert.ALWAYS,
            setting=mention.estimate.crs,
        )
    if known_crs is None or not known_crs.is_geographic:
        return xs, ys
    return Ground.around(shapely.points(xs[needed], ys[needed]), known_crs, table.name).xy_from(
        known_crs, xs, ys
    )


def _weighted(
    sites: pd.DataFrame, areas: dict[str, float] | None, reweight: bool, label: str
) -> tuple[pd.DataFrame, dict[str, float]]:
    """Return the sites with their final weights, and the area of each stratum.

    Without `areas`, a stratum's area is the sum of its weights. `reweight` gives the weight of
    sites with no value to the rest of their stratum. `label` names the group in messages.
    """
    if "role" in sites:
        return field_sheet.adjusted(sites, label, areas)
    if areas is None:
        areas = {
            name: area
            for name, area in sites.groupby("stratum", sort=False)["weight"].sum().items()
            if area
        }
        if reweight and sites["value"].notna().all():
            note(f"{label}: every site has a value, so there was no weight to share out.")
        if not reweight:
            if idle_weight := sites.loc[sites["value"].isna(), "weight"].sum():
                warn(
                    f"{label}: sites with no value hold {idle_weight / sum(areas.values()):.0%} "
                    "of the weight. The total covers their area at the mean of the rest; "
                    f"{mention.estimate.reweight} gives it to their own strata."
                )
            return sites, areas
    return sites.assign(
        weight=equal_shares(sites["stratum"].to_numpy(), areas, sites["value"].notna().to_numpy())
    ), areas


def _row(
    result: Estimate, estimator: Estimator, unit: FluxUnit, gas: str | None, ha_per_weight: float
) -> dict[str, Any]:
    """Return one row of the table `estimates`. Total (t/yr) = mean flux × area × one year."""
    whole, (low, high) = result.whole, result.whole.interval
    gas = gas or unit.gas
    area_ha = result.area * ha_per_weight
    t_per_yr = unit.mg_per_day(gas) * area_ha * M2_PER_HA * DAYS_PER_YEAR / _MG_PER_TONNE
    return {
        "n": int(result.strata["n"].sum()),
        "mean": whole.value,
        "standard_uncertainty": whole.standard_uncertainty,
        "degrees_of_freedom": whole.degrees_of_freedom,
        "low": low,
        "high": high,
        "unit": unit.text,
        "estimator": estimator.statistic,
        "variance": "bootstrap" if estimator.statistic == "median" else estimator.variance,
        "sample_mean": result.sample_mean,
        "sample_median": result.sample_median,
        "area_ha": area_ha,
        "unsampled_ha": result.unsampled_area * ha_per_weight,
        "total_t_per_yr": whole.value * t_per_yr,
        "low_total_t_per_yr": low * t_per_yr,
        "high_total_t_per_yr": high * t_per_yr,
        "total_of": gas or unit.element or "the measured substance",
    }


def _strata_rows(
    result: Estimate, unit: FluxUnit, ha_per_weight: float, labels: dict[str, str]
) -> pd.DataFrame:
    """Return one group's rows of the table `stratum_estimates`."""
    columns = ["stratum", "area_ha", "n", "mean", "standard_uncertainty", "degrees_of_freedom"]
    table = result.strata.assign(area_ha=result.strata["area"] * ha_per_weight).reindex(
        columns=columns
    )
    return table.assign(**labels, unit=unit.text)[list(dict.fromkeys([*labels, *columns, "unit"]))]
