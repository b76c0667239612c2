"""The measured method's inputs: field sheets, raw readings, degassing and stated terms."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.campaign import field_sheet
from floodcarbon.campaign.readings.fluxes import fluxes_from
from floodcarbon.campaign.seasons import seasons_and_years, seasons_of
from floodcarbon.campaign.surveyed_sites import surveyed_sites
from floodcarbon.common import mention, names
from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import DAYS_PER_YEAR
from floodcarbon.engine.checklist import Checklist
from floodcarbon.engine.estimation import Estimator, estimate
from floodcarbon.engine.measured.assessment import assess
from floodcarbon.engine.measured.terms import Key, Reading, expected_terms
from floodcarbon.engine.outcome import Outcome
from floodcarbon.engine.uncertainty import Uncertain, effective_degrees
from floodcarbon.engine.warming import Warming
from floodcarbon.errors import InputError
from floodcarbon.io.tables.cell_text import NO_DATE
from floodcarbon.io.tables.table import read_table
from floodcarbon.methods.measured.stated_terms import stated_terms
from floodcarbon.methods.measured.terms import Areas, term_key
from floodcarbon.methods.measured.weights import sites_of_readings, with_weights_and_order
from floodcarbon.reservoir.job import Job
from floodcarbon.study.methods import Measured

_PATHWAY_OF_SURVEY = {
    "chambers": "diffusion",
    "funnels": "ebullition",
    "cores": "burial",
    "downstream": "downstream",
    "bank_funnels": "downstream_ebullition",
}
_RAW = {
    "chambers": ("chamber", "flux_mg_per_m2_day"),
    "dissolved": ("diffusion", "flux_mg_per_m2_day"),
    "funnels": ("funnel", "flux_mg_per_m2_day"),
    "cores": ("burial", "burial_mg_c_per_m2_day"),
}


def outcomes(method: str, job: Job, warming: Warming) -> list[Outcome]:
    """Return the measured balance, from field sheets, raw readings, degassing and stated terms."""
    settings = job.study.measured
    if settings is None:
        raise InputError(
            f"{method} needs {mention.measured}, with field sheets or stated terms. See the "
            "example 'campaign'.",
            about=mention.measured.sheets.dotted,
        )
    areas = Areas(job, settings)
    readings = [
        *_from_sheets(job, settings, areas),
        *_from_degassing(job, settings),
        *stated_terms(method, job, settings, areas),
    ]
    checklist = Checklist(**dict(settings.checklist))
    job.results.tables["unrelated_sources"] = checklist.table()
    if checklist.gases is None and not any(
        reading.key.period == "unrelated" for reading in readings
    ):
        warn(
            "Sewage or farm runoff may cause some of the measured emissions, which a net figure "
            "takes off. Whether that matters here is undecided. Answer "
            f"{mention.measured.checklist.upstream_activity} and the questions that follow it."
        )
    expected = expected_terms(areas.known_ha, checklist.gases)
    age_yr = job.study.reservoir.age_yr
    return assess(
        method,
        readings,
        seasons_of(job.study),
        expected,
        warming,
        combine_years=settings.combine_years,
        age_yr=age_yr,
        upland_ha=areas.known_ha.get("upland", areas.known_ha.get("reservoir", math.nan)),
    )


def _fill_from_readings(job: Job, sites: pd.DataFrame, key: str, fluxes: pd.DataFrame) -> None:
    """Put each site's mean accepted flux into its empty cell."""
    column = _RAW[key][1]
    keys = [
        "site",
        *(
            name
            for name in ("season", "year")
            if name in fluxes and (fluxes[name] != "").any() and sites[name].astype(bool).any()
        ),
    ]
    on_sheet = pd.Series(
        list(zip(*(sites[name].map(names.key) for name in keys), strict=True)), sites.index
    )
    read = pd.Series(
        list(zip(*(fluxes[name].map(names.key) for name in keys), strict=True)), fluxes.index
    )
    matches = read.map(on_sheet.value_counts().to_dict().get).fillna(0)
    if (matches != 1).any():
        raise InputError(
            f"The {key} table has sites that are not on the field sheets exactly once: "
            f"{names.listing(dict.fromkeys(fluxes.loc[matches != 1, 'site']))}. Correct them, or "
            "add columns season and year."
        )
    days = _days_of(fluxes) if key != "cores" else pd.Series(pd.NaT, fluxes.index)
    seasons = read.map(dict(zip(on_sheet, sites["season"], strict=True)).get)
    _question_dates(job, key, fluxes["site"], days, seasons)
    days_read = days.dropna().groupby(read).agg(lambda days: [day.date() for day in days]).to_dict()
    sites["days"] = [
        [*own, *days_read.get(visit, ())]
        for own, visit in zip(sites["days"], on_sheet, strict=True)
    ]
    valued = fluxes.dropna(subset=column)
    for gas, rows in valued.groupby(valued.get("gas", np.full(len(valued), "C"))):
        # A funnel's flux is gas over time, so a short setting must not count as a long one does.
        weights = rows.get("hours", pd.Series(1.0, rows.index))
        means = (
            (rows[column] * weights).groupby(read).sum() / weights.groupby(read).sum()
        ).to_dict()
        sites[gas] = sites[gas].fillna(on_sheet.map(means.get).astype(float))
        if len(means) < len(rows):
            weighting = ", by their hours" if "hours" in rows else ""
            note(f"The {key} table: several readings of one site were averaged{weighting}.")


def _days_of(fluxes: pd.DataFrame) -> pd.Series:
    """Return the day of each reading, or NaT where it has none."""
    texts = fluxes.get("start", fluxes.get("date", pd.Series("", fluxes.index)))
    days = pd.to_datetime(texts.str[:10], format="%Y-%m-%d", errors="coerce")
    return days.where(days.dt.year > NO_DATE.year)


def _question_dates(
    job: Job, key: str, sites: pd.Series, days: pd.Series, seasons: pd.Series
) -> None:
    """Warn of readings that are dated outside their site's season.

    The ids of one place in two seasons differ by a single digit, so they are easily mistyped.
    """
    known = {season.name: season for season in seasons_of(job.study)}
    if stray := [
        f"{site} ({day:%Y-%m-%d}, {season})"
        for site, day, season in zip(sites, days, seasons, strict=True)
        if season in known and pd.notna(day) and not known[season].holds(day)
    ]:
        warn(
            f"The {key} table has readings dated outside their site's season, for which they "
            f"still count: {names.listing(dict.fromkeys(stray), 5)}. Check the sites' ids."
        )


def _fluxes_of(job: Job, key: str, source: Source) -> pd.DataFrame:
    kind = _RAW[key][0]
    fluxes = job.results.tables[kind] = fluxes_from(job, kind, source)
    if "site" not in fluxes:
        raise InputError(f"The {key} table needs a column 'site', to tell its sites apart.")
    return fluxes


def _site_values(job: Job, settings: Measured, raw: dict[str, Any]) -> pd.DataFrame:
    """Return the rows of all sheets, with empty cells filled from the raw readings."""
    sites = surveyed_sites(job).copy() if settings.sheets else None
    readings = {key: _fluxes_of(job, key, source) for key, source in raw.items()}
    if sites is None:
        by_survey = {key: sites_of_readings(job, key, readings[key]) for key in readings}
        for key, fluxes in readings.items():
            _fill_from_readings(job, by_survey[key], key, fluxes)
        sites = pd.concat(by_survey.values(), ignore_index=True)
    else:
        for key, fluxes in readings.items():
            _fill_from_readings(job, sites, key, fluxes)
    values = sites.rename(columns=field_sheet.VALUE_COLUMNS).dropna(
        subset=list(field_sheet.VALUE_COLUMNS.values()), how="all"
    )
    job.results.tables["site_values"] = values[
        [
            "site",
            "survey",
            "season",
            "year",
            "stratum",
            "longitude",
            "latitude",
            *field_sheet.VALUE_COLUMNS.values(),
        ]
    ]
    return sites


def _from_sheets(job: Job, settings: Measured, areas: Areas) -> Iterator[Reading]:
    """Yield the mean flux (mg/m²/day) of each term, season and year. Add the table `estimates`."""
    raw = {key: getattr(settings, key) for key in _RAW if getattr(settings, key) is not None}
    if not settings.sheets and not raw:
        return
    sites = _site_values(job, settings, raw)
    # Before flooding each compartment is a term of its own; afterwards each survey is one.
    sites["pathway"] = sites["survey"].map(_PATHWAY_OF_SURVEY).fillna(sites["stratum"])
    sites = job.surveyed = with_weights_and_order(job, sites, areas)
    estimator, rows = (
        Estimator(
            settings.estimator,
            settings.variance,
            job.seed,
            settings.interval,
            mention.measured.interval,
        ),
        [],
    )
    for (survey, pathway, season, year), part in sites.groupby(
        ["survey", "pathway", "season", "year"], sort=False
    ):
        for gas in (gas for gas in field_sheet.VALUE_COLUMNS if part[gas].notna().any()):
            key = term_key("pre" if survey == "pre_impoundment" else "post", pathway, gas)
            label = " ".join(filter(None, [str(key), season, str(year or "")]))
            result = estimate(
                *field_sheet.adjusted(part.assign(value=part[gas]), label), estimator, label
            )
            if math.isnan(result.whole.value):
                continue  # every site that was visited proved dry
            area = areas.of(key.pathway, sampled_ha=result.area)
            yield Reading(
                key,
                result.whole,
                area,
                season or None,
                int(year) or None,
                has_gaps=result.unsampled_area > 0,
                days=tuple(day for days in part.loc[part[gas].notna(), "days"] for day in days),
            )
            figures = (
                result.strata["n"].sum(),
                *result.whole.figures,
                *result.whole.interval,
            )
            rows.append((*key, season, year or None, *figures, "mg/m2/day", area and area.ha))
    columns = (
        "period pathway gas season year n mean standard_uncertainty degrees_of_freedom low high "
        "unit area_ha"
    )
    job.results.tables["estimates"] = pd.DataFrame(rows, columns=columns.split())


def _from_degassing(job: Job, settings: Measured) -> Iterator[Reading]:
    """Yield the degassing (t/yr) of each gas and season, summed over turbines and spillways."""
    if settings.degassing is None:
        return
    rates = job.results.tables["degassing"] = fluxes_from(job, "degassing", settings.degassing)
    if "reservoir" in rates and rates["reservoir"].nunique() > 1:
        raise InputError(
            "The degassing table is of several reservoirs "
            f"({names.listing(rates['reservoir'].unique())}). Keep this one's rows."
        )
    when = seasons_and_years(job.study, read_table(rates, (), "degassing table"))
    to_t_per_yr = DAYS_PER_YEAR / 1000
    for (gas, season, year), rows in rates.groupby(
        [rates["gas"], when["season"], when["year"]], sort=False
    ):
        valued = rows.dropna(subset="degassing_kg_per_day")
        absent = sorted(set(rates["structure"]) - set(valued["structure"]))
        if absent:
            label = " ".join(filter(None, [gas, season, str(year or "")]))
            warn(
                f"Degassing of {label} leaves out {names.listing(absent)}. If no water passed, add "
                "its rows with a flow of 0."
            )
        if len(valued):
            variances = (valued["standard_uncertainty_kg_per_day"].to_numpy() * to_t_per_yr) ** 2
            degrees = effective_degrees(variances, valued["degrees_of_freedom"].to_numpy())
            total = Uncertain(
                valued["degassing_kg_per_day"].sum() * to_t_per_yr,
                math.sqrt(variances.sum()),
                degrees,
            )
            yield Reading(
                Key("post", "degassing", gas),
                total,
                None,
                season or None,
                int(year) or None,
                has_gaps=bool(absent),
            )
