"""The step of the command `screen`: the tables `dams` and `verdicts`, and the layer of dams."""

from collections import defaultdict
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from floodcarbon import data
from floodcarbon.common import names, palette
from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.inputs import THE_RESERVOIR
from floodcarbon.common.notices import cite, note, warn
from floodcarbon.common.quantities import M2_PER_HA
from floodcarbon.engine.gres import assessment, catchment
from floodcarbon.engine.outcome import other_generation
from floodcarbon.engine.scatter import LIMITS
from floodcarbon.engine.verdicts import OUTCOMES
from floodcarbon.engine.warming import warming_named
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84
from floodcarbon.io.saving.styles import Style
from floodcarbon.portfolios import figures
from floodcarbon.portfolios.dams import DamList
from floodcarbon.portfolios.facts import OK, TIER_1_ONLY, Facts, facts_of
from floodcarbon.portfolios.reading import read_dams
from floodcarbon.questions.of_layers import Climate
from floodcarbon.reservoir.job import Job
from floodcarbon.study.schema import Request

_PATHWAYS = (
    "co2",
    "ch4_diffusion",
    "ch4_bubbling",
    "ch4_degassing",
    "natural_co2",
    "landscape",
    "gross",
    "tier1",
)
_FIRST_COLUMNS = [
    "name",
    "status",
    "area_ha",
    "net_t_co2e_per_yr",
    "net_g_co2e_per_m2_yr",
    "g_co2e_per_kwh",
    "rank",
]
_UNSAVED_COLUMNS = ["remarks", "is_built", "before_co2_g_per_m2_yr", "before_ch4_g_per_m2_yr"]
_ON_THE_MAP = [
    "name",
    "rank",
    "outcome",
    "g_co2e_per_kwh",
    "t_co2e_per_yr",
    "basis",
    "area_ha",
    "status",
    "message",
]
NOT_JUDGED = "not judged"
_DEGASSING_UNKNOWN = (
    "Whether the water degasses below the dam is not known, so the table gives the result with and "
    "without. To settle it, give intake_depth_m and thermocline_m."
)
_ODD_GENERATION = (
    "The generation does not fit the capacity. Check that they are in GWh a year and in MW."
)
_COVER_UNKNOWN = "The cover before flooding is not known, so the figure is gross and not net."
_LEAST_PLANT_FACTOR = 0.01
_MOST_WARNINGS = 12
_HOURS_PER_LEAP_YR = 24 * 366


def add_portfolio(job: Job) -> None:
    """Screen the job's list of dams, and add the tables and the layer to its results."""
    request, listed = job.study, read_dams(job.study.portfolio.dams)
    facts = pd.DataFrame(map(vars, _facts(listed, request)))
    facts.insert(0, "name", [dam.name for dam in listed.dams])
    if not facts["status"].isin([OK, TIER_1_ONLY]).any():
        raise InputError(
            f"No dam of {listed.table.name} could be screened. Of the first, {facts['name'][0]}: "
            f"{facts['message'][0]}"
        )
    tonnes = figures.emissions(facts, warming_named(request.gwp))
    groups = [
        figures.Group(facts, tonnes, method) for method in (figures.GRES, str(figures.TIER_1))
    ]
    groups = [group for group in groups if len(group.index)]
    uncertainty = request.emissions.area_uncertainty_percent / 100
    judged = pd.concat([group.verdicts(uncertainty) for group in groups]).sort_index(kind="stable")
    dams = facts.join(pd.concat([group.figures() for group in groups])).assign(
        net_t_co2e_per_yr=tonnes["net"],
        net_g_co2e_per_m2_yr=tonnes["net"] / (facts["area_ha"] / 100),
        power_density_w_per_m2=facts["capacity_mw"] * 1e6 / (facts["area_ha"] * M2_PER_HA),
        **{f"{name}_t_co2e_per_yr": tonnes[name] for name in _PATHWAYS},
    )
    dams = dams.fillna({"method": "", "basis": ""}).assign(rank=_ranks(dams))
    _warn_of_faults(dams)
    dams["message"] = _warn_of_dams(dams)
    note(assessment.CAVEAT)
    note(LIMITS)
    if (dams["land_use_intensity"] != "").any():
        cite(figures.GRES, catchment.PHOSPHORUS_EQUATION, data.RE_EMISSION)
    if request.climate in (None, "auto"):
        _record_mapped_climates(dams, listed)
    tables = job.results.tables
    other_columns = dams.columns.drop([*_FIRST_COLUMNS, *_UNSAVED_COLUMNS, "message"])
    tables["dams"] = dams[[*_FIRST_COLUMNS, *other_columns, "message"]]
    tables["verdicts"] = facts[["name"]].join(judged, how="inner").reset_index(drop=True)
    if dams["g_co2e_per_kwh"].notna().any():
        tables["other_generation"] = other_generation()
    if job.keeps_layers:
        _add_layer(job, dams.assign(outcome=judged["outcome"].groupby(level=0).first()))


def _facts(listed: DamList, request: Request) -> list[Facts]:
    """Return each dam's facts: measured where it has layers, and otherwise from its row."""
    defaults: dict[str, Any] = {
        f"gres.{key}": value
        for key, value in request.gres or ()
        if key in getattr(request.gres, "model_fields_set", ())
    }
    defaults |= {"climate": request.climate} if request.climate else {}
    on_layers: dict[int, Facts] = {}
    if any(dam.study or dam.outline is not None for dam in listed.dams) or request.has_layers:
        from floodcarbon.portfolios import measuring  # which loads all that a study needs

        rows = [
            row for row, dam in enumerate(listed.dams) if measuring.needs_measuring(dam, request)
        ]
        measured = measuring.measured_facts([listed.dams[row] for row in rows], listed.crs, request)
        on_layers = dict(zip(rows, measured, strict=True))
        if not rows:
            warn(
                "The layers were not used. They need dams that are outlines, or points with "
                "level_m and a DEM."
            )
    return [on_layers.get(row) or facts_of(dam, defaults) for row, dam in enumerate(listed.dams)]


def _ranks(dams: pd.DataFrame) -> pd.Series:
    """Return each dam's rank, from the lowest intensity, or with none the least per m²."""
    if dams["g_co2e_per_kwh"].notna().any():
        return dams["g_co2e_per_kwh"].rank(method="min").astype("Int64")
    note("No dam has a generation, so they are ranked by their emissions on each m².")
    return (dams["t_co2e_per_yr"] / dams["area_ha"]).rank(method="min").astype("Int64")


def _dams_by_warning(dams: pd.DataFrame) -> dict[str, list[int]]:
    """Return the text of each warning, with the rows of the dams that it concerns."""
    rows_by_warning: dict[str, list[int]] = defaultdict(list)
    for row, remarks in enumerate(dams["remarks"]):
        for remark in remarks:
            rows_by_warning[remark].append(row)
    by_gres = dams["status"] == OK
    generation_gwh = dams["generation_gwh_per_yr"]
    most_gwh = dams["capacity_mw"] * _HOURS_PER_LEAP_YR / 1000
    least_gwh = _LEAST_PLANT_FACTOR * most_gwh
    applies_to = {
        _ODD_GENERATION: (generation_gwh > most_gwh) | (generation_gwh < least_gwh),
        _COVER_UNKNOWN: by_gres & (dams["basis"] == "gross"),
        _DEGASSING_UNKNOWN: dams["without_degassing_t_co2e_per_yr"].notna(),
        "Its name is also another dam's.": dams["name"].duplicated(keep=False),
    }
    for name, (words, least, most, unit) in assessment.FITTED.items():
        values = dams["area_ha"] / 100 if name == "area_km2" else dams.get(name)
        if values is not None:
            text = (
                f"The {words} is outside the {least:g} to {most:,g}{unit} that G-res was fitted "
                "to, so the figure is an extrapolation."
            )
            applies_to[text] = by_gres & ((values < least) | (values > most))
    for text, applies in applies_to.items():
        if applies.any():
            rows_by_warning[text] = np.flatnonzero(applies).tolist()
    return rows_by_warning


def _warn_of_dams(dams: pd.DataFrame) -> list[str]:
    """Give each warning once, with the dams that it concerns, and return each dam's message.

    Only the commonest are given as warnings, but the messages have them all.
    """
    commonest_first = sorted(_dams_by_warning(dams).items(), key=lambda pair: -len(pair[1]))
    messages: list[str] = dams["message"].tolist()
    for text, rows in commonest_first[:_MOST_WARNINGS]:
        concerned = dams.iloc[rows]
        warn(f"{_named(concerned)}: {text}", _at_stake_t(concerned, text))
    if len(commonest_first) > _MOST_WARNINGS:
        warn(
            "There are more warnings about single dams. They are in the column message of the "
            "table dams."
        )
    for text, rows in commonest_first:
        for row in rows:
            messages[row] = f"{messages[row]} {text}".strip()
    return messages


def _record_mapped_climates(dams: pd.DataFrame, listed: DamList) -> None:
    """Record as an assumption that some dams' climates come from the built-in map.

    It is a warning only if a dam is judged by Tier 1, since G-res does not use the zone.
    """
    mapped_count = sum(
        bool(zone) and "climate" not in dam.settings and not dam.study
        for dam, zone in zip(listed.dams, dams["climate"], strict=True)
    )
    if not mapped_count:
        return
    evidence = (
        f"For Tier 1, the climate of {names.counted(mapped_count, 'dam')} is from a coarse "
        "built-in map, and from the temperatures where they are given. To name it, add a column "
        "'climate'."
    )
    alert = Alert.ALWAYS if (dams["status"] == TIER_1_ONLY).any() else Alert.NEVER
    Climate.record(THE_RESERVOIR, "auto", DEFAULT, evidence, alert=alert)


def _at_stake_t(dams: pd.DataFrame, warning: str) -> float:
    """Return the t CO2e a year that a warning about some dams puts in doubt."""
    if warning == _DEGASSING_UNKNOWN:
        doubted = dams["with_degassing_t_co2e_per_yr"] - dams["without_degassing_t_co2e_per_yr"]
        return float(doubted.sum(min_count=1))
    return float(dams["t_co2e_per_yr"].abs().sum(min_count=1))


def _named(dams: pd.DataFrame) -> str:
    """Return one dam's name, or the number of several with their first names."""
    if len(dams) == 1:
        return str(dams["name"].iloc[0])
    return f"{len(dams):,} dams ({names.listing(dams['name'], 3)})"


def _warn_of_faults(dams: pd.DataFrame) -> None:
    """Warn of the dams that could not be screened, and of those that G-res could not run for."""
    faulty_by_fate = {
        "could not be screened": dams[~dams["status"].isin([OK, TIER_1_ONLY])],
        "could be screened only by Tier 1, which is gross": dams[dams["status"] == TIER_1_ONLY],
    }
    for fate, faulty in faulty_by_fate.items():
        if len(faulty):
            opening = "Of the first: " if len(faulty) > 1 else ""
            warn(f"{_named(faulty)} {fate}. {opening}{faulty['message'].iloc[0]}")


def _add_layer(job: Job, dams: pd.DataFrame) -> None:
    """Add the dams that have a place as a layer of points, coloured by their first verdict."""
    placed = dams.dropna(subset=["longitude", "latitude"]).fillna({"outcome": NOT_JUDGED})
    if placed.empty:
        return
    points = shapely.points(placed[["longitude", "latitude"]].to_numpy())
    columns = placed[_ON_THE_MAP].round(1).reset_index(drop=True)
    columns["label"] = (columns["rank"].astype("string") + ". ").fillna("") + columns["name"]
    job.results.layers["dams"] = gpd.GeoDataFrame(columns, geometry=points, crs=WGS84)
    colours = dict(zip((*OUTCOMES, NOT_JUDGED), palette.VERDICTS, strict=True))
    classes = {outcome: (outcome.capitalize(), colour) for outcome, colour in colours.items()}
    job.results.styles["dams"] = Style("outcome", classes, label_column="label")
