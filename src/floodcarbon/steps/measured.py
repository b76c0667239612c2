"""The measured method's inputs: field sheets, raw readings, degassing and stated terms."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon import names
from floodcarbon.data import IEA
from floodcarbon.engine import measured
from floodcarbon.engine.checklist import Checklist
from floodcarbon.engine.estimation import Estimator, estimate
from floodcarbon.engine.measured import PATHWAYS, Area, Key, Reading
from floodcarbon.engine.outcome import Outcome
from floodcarbon.engine.uncertainty import Uncertain, effective_degrees
from floodcarbon.engine.warming import Warming
from floodcarbon.errors import InputError
from floodcarbon.fluxes.readings import JUDGED_DEGREES
from floodcarbon.fluxes.units import parse_unit
from floodcarbon.io.tables import Table, read_table
from floodcarbon.notices import cite, warn
from floodcarbon.quantities import DAYS_PER_YEAR, GASES, M2_PER_HA
from floodcarbon.steps import readings, sheet
from floodcarbon.steps.estimate import plane_coordinates
from floodcarbon.steps.job import Job
from floodcarbon.study.methods import Measured

_PATHWAY_OF_SURVEY = {
    "chambers": "diffusion",
    "funnels": "ebullition",
    "cores": "burial",
    "downstream": "downstream",
    "bank_funnels": "downstream_ebullition",
}
_AREA_OF_PATHWAY = {
    "diffusion": "reservoir",
    "surface": "reservoir",
    "ebullition": "ebullition_zone",
    "burial": "sedimentation_zone",
    "downstream": "downstream_reach",
    "downstream_ebullition": "downstream_bank_buffer",
    "river_ebullition": "flooded_river_bank_buffer",
    "lake_ebullition": "lake",
    "lake_burial": "lake",
    "floodplain_burial": "floodplain",
}
_RAW = {
    "chambers": ("chamber", "flux_mg_per_m2_day"),
    "funnels": ("funnel", "flux_mg_per_m2_day"),
    "cores": ("burial", "burial_mg_c_per_m2_day"),
}


def outcomes(job: Job, warming: Warming) -> list[Outcome]:
    settings = job.study.measured
    if settings is None:
        raise InputError(
            "measured needs a study file with [measured]. See 'floodcarbon example campaign'."
        )
    areas = _Areas(job, settings)
    found = [
        *_from_sheets(job, settings, areas),
        *_from_degassing(job, settings),
        *_from_terms(job, settings, areas),
    ]
    checklist = Checklist(**dict(settings.checklist))
    job.results.tables["unrelated_sources"] = checklist.table()
    if checklist.gases is None and not any(reading.key.period == "unrelated" for reading in found):
        warn(
            "Whether unrelated sources need estimating is undecided. Answer the questions under "
            "[measured.checklist]."
        )
    expected = measured.expected_terms(areas.known_ha, checklist.gases)
    age_yr = job.study.reservoir.age_yr
    return measured.assess(
        found, job.seasons, expected, warming, combine_years=settings.combine_years, age_yr=age_yr
    )


class _Areas:
    """The area over which each pathway emits: from the layers, else from what was sampled."""

    def __init__(self, job: Job, settings: Measured) -> None:
        self._settings = settings
        self.known_ha: dict[str, float] = {}
        if job.has_outline or job.has_landscape or job.study.reservoir.area_ha:
            self.known_ha["reservoir"] = job.area_ha
        if job.has_landscape and job.legend.classes:
            self.known_ha |= (
                job.landscape.compartments_table().set_index("compartment")["flooded_ha"].to_dict()
            )
        if job.has_outline:
            self.known_ha |= {
                name: item.area / M2_PER_HA for name, item in job.water.survey_areas.items()
            }
            if job.water.depths:
                zones = job.water.zones
                self.known_ha["ebullition_zone"] = zones.area_ha("ebullition") + zones.area_ha(
                    "no_depth_data"
                )
                if zones.area_ha("no_depth_data") >= 0.005:
                    warn("Measured ebullition is extended over the water of unknown depth too.")

    def of(
        self, pathway: str, sampled_ha: float = math.nan, stated_ha: float = math.nan
    ) -> Area | None:
        name = _AREA_OF_PATHWAY.get(pathway, pathway)
        area_ha = self.known_ha.get(name, sampled_ha) if math.isnan(stated_ha) else stated_ha
        if math.isnan(area_ha):
            return None
        words = name.replace("_", " ")
        if abs(sampled_ha - area_ha) > 0.02 * area_ha:
            warn(
                f"The sites stand for {sampled_ha:,.1f} ha, and their mean is applied to the "
                f"{area_ha:,.1f} ha of the {words}."
            )
        percent: float | None = self._settings.area_uncertainty_percent
        if name == "sedimentation_zone":
            percent = self._settings.sedimentation_area_uncertainty_percent
            if percent is None:
                warn(
                    "The sedimentation zone's area is taken as exact. Give "
                    "sedimentation_area_uncertainty_percent."
                )
        return Area(f"the {words}", area_ha, area_ha * (percent or 0) / 100)


def _when(job: Job, table: Table) -> pd.DataFrame:
    """Each row's season and year; an empty one stands for all."""
    seasons = [season.name for season in job.seasons]
    if table.find("season") and not job.study.seasons:
        stray = np.array(
            [names.key(name) not in ("", "year") for name in table.text("season", default="")]
        )
        table.refuse(
            "season", stray, "has no dates. Add each season to the study under [[seasons]]"
        )
    year = table.numbers("year", default=0, minimum=0, maximum=2199).astype(int)
    if year.any() and sheet.is_design(table):
        table.refuse("year", year == 0, "needs a year, as the other rows have")
    return pd.DataFrame({"season": table.choices("season", seasons, default=""), "year": year})


def _read_sheet(job: Job, source: Any, settings: Measured) -> pd.DataFrame:
    table = read_table(
        source,
        ("site", "stratum", "weight_ha", "status", *sheet.VALUE_COLUMNS.values()),
        "field sheet",
    )
    columns = {
        "site": table.codes("site"),
        "survey": table.choices("survey", sheet.SURVEYS, default="chambers"),
        "stratum": table.codes("stratum"),
        "weight": table.numbers(table.require("weight_ha"), default=0, minimum=0),
        **{gas: sheet.site_values(table, column) for gas, column in sheet.VALUE_COLUMNS.items()},
        **{column: table.numbers(column, default=math.nan) for column in ("longitude", "latitude")},
    }
    sites = pd.concat(
        [pd.DataFrame(columns), _when(job, table), sheet.design_columns(table)], axis=1
    )
    table.refuse(
        "weight_ha",
        ((sites["role"] == "base") & (sites["weight"] == 0)).to_numpy(),
        "needs a weight above zero",
    )
    before = (sites["survey"] == "pre_impoundment").to_numpy()
    table.refuse(
        "stratum",
        before & ~sites["stratum"].isin(PATHWAYS["pre"]).to_numpy(),
        "is not a compartment",
    )
    if settings.variance == "local":
        sites["x"], sites["y"] = plane_coordinates(table, np.ones(len(table), dtype=bool))
    return sites


def _fill_from_readings(job: Job, sites: pd.DataFrame, key: str, source: Any) -> None:
    """Put each site's mean accepted flux into its empty cell."""
    (kind, column), fits = _RAW[key], readings.Fits()
    fluxes = job.results.tables[kind] = readings.fluxes_from(kind, source, job.study.flux, fits)
    if fits:
        readings.add_fit_plots(job, fits)
    if "site" not in fluxes:
        raise InputError(f"The {key} table needs a column 'site', to match the field sheet.")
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
    for gas, rows in fluxes.groupby(fluxes.get("gas", np.full(len(fluxes), "C"))):
        means = rows[column].groupby(read).mean().to_dict()
        sites[gas] = sites[gas].fillna(on_sheet.map(means.get).astype(float))


def _from_sheets(job: Job, settings: Measured, areas: _Areas) -> Iterator[Reading]:
    raw = {key: getattr(settings, key) for key in _RAW if getattr(settings, key) is not None}
    if not settings.sheets:
        if raw:
            raise InputError(
                f"[measured] {names.listing(raw)} needs the field sheet, for the sites' weights. "
                "Give sheets."
            )
        return
    sites = pd.concat(
        [_read_sheet(job, source, settings) for source in settings.sheets], ignore_index=True
    )
    if (twice := sites.duplicated(["site", "survey", "season", "year"])).any():
        raise InputError(
            f"The field sheets list the sites {names.listing(sites.loc[twice, 'site'])} twice in "
            "one season. Keep one row each."
        )
    for table, source in raw.items():
        _fill_from_readings(job, sites, table, source)
    values = sites.rename(columns=sheet.VALUE_COLUMNS).dropna(
        subset=list(sheet.VALUE_COLUMNS.values()), how="all"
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
            *sheet.VALUE_COLUMNS.values(),
        ]
    ]
    how, rows = Estimator(settings.estimator, settings.variance, job.seed), []
    # Before flooding each compartment is a term of its own; afterwards each survey is one.
    sites["pathway"] = sites["survey"].map(_PATHWAY_OF_SURVEY).fillna(sites["stratum"])
    for (survey, pathway, season, year), part in sites.groupby(
        ["survey", "pathway", "season", "year"], sort=False
    ):
        for gas in (gas for gas in sheet.VALUE_COLUMNS if part[gas].notna().any()):
            key = _key("pre" if survey == "pre_impoundment" else "post", pathway, gas)
            label = " ".join(filter(None, [str(key), season, str(year or "")]))
            result = estimate(*sheet.adjusted(part.assign(value=part[gas]), label), how, label)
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
            )
            figures = (
                result.strata["n"].sum(),
                *vars(result.whole).values(),
                *result.whole.interval,
            )
            rows.append((*key, season, year or None, *figures, "mg/m2/day", area and area.ha))
    columns = (
        "period pathway gas season year n mean standard_uncertainty degrees_of_freedom low high "
        "unit area_ha"
    )
    job.results.tables["estimates"] = pd.DataFrame(rows, columns=columns.split())


def _key(period: str, pathway: str, gas: str) -> Key:
    if period == "pre" and gas == "C" and not pathway.endswith("burial"):
        pathway += "_burial"
    if pathway not in PATHWAYS[period] or pathway.endswith("burial") != (gas == "C"):
        raise InputError(
            f"There is no term '{period} {pathway} {gas}'. The pathways are "
            f"{names.listing(PATHWAYS[period])}; burial is of C, and the others are of CO2, CH4 or "
            "N2O. Check the column that the value is in."
        )
    return Key(period, pathway, gas)


def _from_degassing(job: Job, settings: Measured) -> Iterator[Reading]:
    """The sum over turbines and spillways, for each gas and season."""
    if settings.degassing is None:
        return
    rates = job.results.tables["degassing"] = readings.fluxes_from(
        "degassing", settings.degassing, job.study.flux, []
    )
    if "reservoir" in rates and rates["reservoir"].nunique() > 1:
        raise InputError(
            "The degassing table is of several reservoirs "
            f"({names.listing(rates['reservoir'].unique())}). Keep this one's rows."
        )
    when = _when(job, read_table(rates, (), "degassing table"))
    to_t_per_yr = DAYS_PER_YEAR / 1000
    for (gas, season, year), rows in rates.groupby(
        [rates["gas"], when["season"], when["year"]], sort=False
    ):
        good = rows.dropna(subset="degassing_kg_per_day")
        absent = sorted(set(rates["structure"]) - set(good["structure"]))
        if absent:
            label = " ".join(filter(None, [gas, season, str(year or "")]))
            warn(
                f"Degassing of {label} leaves out {names.listing(absent)}. If no water passed, add "
                "its rows with a flow of 0."
            )
        if len(good):
            variances = (good["standard_uncertainty_kg_per_day"].to_numpy() * to_t_per_yr) ** 2
            degrees = effective_degrees(variances, good["degrees_of_freedom"].to_numpy())
            total = Uncertain(
                good["degassing_kg_per_day"].sum() * to_t_per_yr,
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


def _from_terms(job: Job, settings: Measured, areas: _Areas) -> Iterator[Reading]:
    if settings.terms is None:
        return
    table = read_table(
        settings.terms, ("period", "pathway", "gas", "value", "unit"), "table of terms"
    )
    pathways = [name for listed in PATHWAYS.values() for name in listed]
    keys = zip(
        table.choices("period", list(PATHWAYS)),
        table.choices("pathway", pathways),
        table.choices("gas", (*GASES, "C")),
        strict=True,
    )
    means, when, units = _stated_means(table), _when(job, table), table.text("unit")
    stated_ha, sources = (
        table.numbers("area_ha", default=math.nan, minimum=0),
        table.text("source", default=table.name),
    )
    for index, parts in enumerate(keys):
        try:
            key, unit = _key(*parts), parse_unit(units[index])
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
        cite("measured", str(key), sources[index], mean.value, unit.text)
        scaled = Uncertain(
            mean.value * scale, mean.standard_uncertainty * scale, mean.degrees_of_freedom
        )
        yield Reading(key, scaled, area, season or None, int(year) or None, "stated")


def _stated_means(table: Table) -> list[Uncertain]:
    """A value with its uncertainty, or a range: its middle, and a third of its width (IEA 3.3)."""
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
            "measured",
            "Standard uncertainty of a literature range = a third of its width",
            f"{IEA}, 3.3, which gives a quarter to a third",
        )
    return list(
        map(Uncertain, value, np.where(np.isnan(stated), (high - low) / 3, stated), degrees)
    )
