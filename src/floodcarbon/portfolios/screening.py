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
from floodcarbon.portfolios.facts import OK, TIER_1_ONLY, Facts, facts_of
from floodcarbon.portfolios.reading import DamList, read_dams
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
_INNER_COLUMNS = ["remarks", "is_built", "before_co2_g_per_m2_yr", "before_ch4_g_per_m2_yr"]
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
_MOST_WARNINGS = 12
_HOURS_PER_LEAP_YR = 24 * 366


def add_portfolio(job: Job) -> None:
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
    _report(dams, listed, request)
    tables = job.results.tables
    tables["dams"] = dams[
        [
            *_FIRST_COLUMNS,
            *dams.columns.drop([*_FIRST_COLUMNS, *_INNER_COLUMNS, "message"]),
            "message",
        ]
    ]
    tables["verdicts"] = facts[["name"]].join(judged, how="inner").reset_index(drop=True)
    if dams["g_co2e_per_kwh"].notna().any():
        tables["other_generation"] = other_generation()
    if job.keeps_layers:
        _add_layer(job, dams.assign(outcome=judged["outcome"].groupby(level=0).first()))


def _facts(listed: DamList, request: Request) -> list[Facts]:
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
    """Rank from the lowest intensity. Without any generation, from the least on each m²."""
    if dams["g_co2e_per_kwh"].notna().any():
        return dams["g_co2e_per_kwh"].rank(method="min").astype("Int64")
    note("No dam has a generation, so they are ranked by their emissions on each m².")
    return (dams["t_co2e_per_yr"] / dams["area_ha"]).rank(method="min").astype("Int64")


def _report(dams: pd.DataFrame, listed: DamList, request: Request) -> None:
    """Say each thing once, with the dams that it concerns, and add it to their messages."""
    concerned: dict[str, list[int]] = defaultdict(list)
    for row, remarks in enumerate(dams["remarks"]):
        for remark in remarks:
            concerned[remark].append(row)
    by_gres = dams["status"] == OK
    most_gwh = dams["capacity_mw"] * _HOURS_PER_LEAP_YR / 1000
    findings = {
        "The generation does not fit the capacity. Check that they are in GWh a year and in MW.": (
            dams["generation_gwh_per_yr"] > most_gwh
        )
        | (dams["generation_gwh_per_yr"] < 0.01 * most_gwh),
        "The cover before flooding is not known, so the figure is gross and not net.": by_gres
        & (dams["basis"] == "gross"),
        _DEGASSING_UNKNOWN: dams["without_degassing_t_co2e_per_yr"].notna(),
        "Its name is also another dam's.": dams["name"].duplicated(keep=False),
    }
    for name, (words, least, most, unit) in assessment.FITTED.items():
        if (values := dams["area_ha"] / 100 if name == "area_km2" else dams.get(name)) is not None:
            findings[
                f"The {words} is outside the {least:g} to {most:,g}{unit} that G-res was fitted "
                "to, so the figure is an extrapolation."
            ] = by_gres & ((values < least) | (values > most))
    concerned |= {
        text: np.flatnonzero(applies).tolist()
        for text, applies in findings.items()
        if applies.any()
    }
    _report_faults(dams)
    messages, labels = dams["message"].tolist(), dams["name"].to_numpy()
    for count, (text, rows) in enumerate(sorted(concerned.items(), key=lambda pair: -len(pair[1]))):
        if count < _MOST_WARNINGS:
            warn(f"{_these(labels[rows])}: {text}", _at_stake_t(dams.iloc[rows], text))
        for row in rows:
            messages[row] = f"{messages[row]} {text}".strip()
    if len(concerned) > _MOST_WARNINGS:
        warn(
            "There are more warnings about single dams. They are in the column message of the "
            "table dams."
        )
    dams["message"] = messages
    note(assessment.CAVEAT)
    note(LIMITS)
    if (dams["land_use_intensity"] != "").any():
        cite(figures.GRES, catchment.PHOSPHORUS_EQUATION, data.RE_EMISSION)
    mapped = [
        dam
        for dam, zone in zip(listed.dams, dams["climate"], strict=True)
        if zone and "climate" not in dam.settings and not dam.study
    ]
    if mapped and request.climate in (None, "auto"):
        evidence = (
            f"For Tier 1, the climates of {len(mapped):,} dams are from their temperatures, where "
            "given, and a coarse built-in map. A column climate names them."
        )
        rests_on_it = (dams["status"] == TIER_1_ONLY).any()
        Climate.record(
            THE_RESERVOIR,
            "auto",
            DEFAULT,
            evidence,
            alert=Alert.ALWAYS if rests_on_it else Alert.NEVER,
        )


def _at_stake_t(dams: pd.DataFrame, warning: str) -> float:
    """Return the t CO2e a year that a warning about some dams puts in doubt."""
    if warning == _DEGASSING_UNKNOWN:
        doubted = dams["with_degassing_t_co2e_per_yr"] - dams["without_degassing_t_co2e_per_yr"]
        return float(doubted.sum(min_count=1))
    return float(dams["t_co2e_per_yr"].abs().sum(min_count=1))


def _these(labels: Any) -> str:
    return (
        str(labels[0]) if len(labels) == 1 else f"{len(labels):,} dams ({names.listing(labels, 3)})"
    )


def _report_faults(dams: pd.DataFrame) -> None:
    for is_partial, rows in dams[dams["status"] != OK].groupby(dams["status"] == TIER_1_ONLY):
        what = (
            "could be screened only by Tier 1, which is gross"
            if is_partial
            else "could not be screened"
        )
        first = (
            f"Of the first: {rows['message'].iloc[0]}" if len(rows) > 1 else rows["message"].iloc[0]
        )
        warn(f"{_these(rows['name'].to_numpy())} {what}. {first}")


def _add_layer(job: Job, dams: pd.DataFrame) -> None:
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
