"""The step of the command `screen`: the tables `dams` and `verdicts`, and the layer of dams."""

import datetime
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from floodcarbon.common import names, palette
from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.inputs import THE_RESERVOIR
from floodcarbon.common.notices import note, warn
from floodcarbon.common.spelling import spelled, spelling
from floodcarbon.common.vocabulary import AUTO, NATURAL, OK, REPEAT
from floodcarbon.engine.gres import site
from floodcarbon.engine.outcome import other_generation
from floodcarbon.engine.scatter import LIMITS
from floodcarbon.engine.verdicts import NOT_JUDGED, OUTCOMES, shown_outcomes
from floodcarbon.engine.warming import warming_named
from floodcarbon.errors import InputError
from floodcarbon.inventories import areas
from floodcarbon.inventories.register import Register
from floodcarbon.inventories.repeats import report_dominant, settle_repeats
from floodcarbon.io.crs import WGS84
from floodcarbon.io.saving.styles import Style
from floodcarbon.methods.gres.known import MONTHLY, typed_values
from floodcarbon.portfolios import figures, remarks, stations
from floodcarbon.portfolios.assessing import LACKS_INPUTS, TIER_1_ONLY, Assessed, assess_rows
from floodcarbon.portfolios.columns import SETTINGS
from floodcarbon.portfolios.dams import DamList
from floodcarbon.portfolios.ranking import ranks
from floodcarbon.portfolios.reading import how_to_give_climate, read_dams
from floodcarbon.questions.of_layers import Climate
from floodcarbon.reservoir.job import Job
from floodcarbon.study.schema import Request

_COLUMNS = """
name status area_ha net_t_co2e_per_yr net_g_co2e_per_m2_yr g_co2e_per_kwh rank longitude latitude
climate capacity_mw generation_gwh_per_yr power_share construction_t_co2e littoral_percent
soil_carbon_kg_per_m2 phosphorus_ug_per_l river_before_percent co2_temperature_c ch4_temperature_c
cumulative_radiance residence_yr flow_m3_per_s landscape_climate land_use_intensity
counts_degassing degassing_doubt method basis t_co2e_per_yr unallocated_g_co2e_per_kwh
site_low_t_co2e_per_yr site_high_t_co2e_per_yr likely_low_t_co2e_per_yr likely_high_t_co2e_per_yr
site_low_g_co2e_per_kwh site_high_g_co2e_per_kwh likely_low_g_co2e_per_kwh
likely_high_g_co2e_per_kwh without_degassing_t_co2e_per_yr with_degassing_t_co2e_per_yr
power_density_w_per_m2 co2_t_co2e_per_yr ch4_diffusion_t_co2e_per_yr ch4_bubbling_t_co2e_per_yr
ch4_degassing_t_co2e_per_yr natural_co2_t_co2e_per_yr landscape_t_co2e_per_yr gross_t_co2e_per_yr
tier1_t_co2e_per_yr message t_co2e_per_mw_yr ranked_by reservoir_share same_reservoir_as
flooded_year is_suspect
""".split()  # noqa: SIM905
_ON_THE_MAP = [
    *("name", "rank", "outcome", "g_co2e_per_kwh", "t_co2e_per_yr"),
    *("basis", "area_ha", "status", "message"),
]
_REGISTER_COLUMNS = {"inventory.water_before_field": "water_before_ha", "inventory.id_field": "id"}
_UNJUDGED = "not judged"
"""On the map: a dam that has no verdict, or cannot be judged."""


def add_portfolio(job: Job) -> None:
    """Screen the job's list of dams, and add the tables and the layer to its results."""
    request = job.study
    listed = read_dams(request.portfolio.dams, request, can_draw_pools=job.footprint.has_dem)
    stations.settle_zero_areas(listed)
    with spelled(replace(spelling(), columns=SETTINGS | _REGISTER_COLUMNS)):
        dams, by_row = _assessed(listed, request)
    tonnes = figures.emissions(dams, warming_named(request.gwp))
    if tonnes["reported"].isna().all():
        lacks_place = dams.latitude.isna().all() and not request.climate
        raise InputError(
            f"No dam of {listed.register.table.name} could be screened. Of the first, "
            f"{dams.name[0]}: {dams.message[0]} {how_to_give_climate() if lacks_place else ''}\n"
            f"Its columns are: {names.listing(listed.register.table.headers, 40)}."
        )
    first = _check_as_register(listed.register, dams, tonnes["reported"], request)
    whole = stations.joined(dams, first)
    uncertainty = request.emissions.area_uncertainty_percent / 100
    results, judged = figures.results(whole, warming_named(request.gwp), uncertainty)
    dams = dams.join(results).copy().assign(reservoir_share=whole.reservoir_share)
    dams["same_reservoir_as"] = dams.name[first].set_axis(dams.index).where(first != dams.index, "")
    dams["rank"], dams["ranked_by"] = ranks(dams)

    _warn_of_faults(dams)
    job.assumptions_of_dams = remarks.pass_on(by_row, dams)
    note(LIMITS)
    with spelled(replace(spelling(), columns=_REGISTER_COLUMNS)):
        # A dam that G-res can run for says what land it floods, and so is no natural lake.
        report_dominant(dams.assign(id=listed.register.rows["id"]), dams.status == TIER_1_ONLY)
    _record_mapped_climates(dams)
    warnings = {row: [text for _, text, _ in dam.warnings] for row, dam in by_row.items()}
    messages = zip(dams.message.tolist(), listed.register.rows["message"].tolist(), strict=True)
    dams["message"] = [
        " ".join(dict.fromkeys(filter(None, [*texts, *warnings.get(row, ())])))
        for row, texts in enumerate(messages)
    ]
    tables = job.results.tables
    tables["dams"] = dams[_COLUMNS]
    tables["verdicts"] = dams[["name"]].join(judged, how="inner").reset_index(drop=True)
    if dams["g_co2e_per_kwh"].notna().any():
        tables["other_generation"] = other_generation()
    if job.keeps_layers:
        _add_layer(job, dams.assign(outcome=shown_outcomes(judged).groupby(level=0).first()))


def _assessed(listed: DamList, request: Request) -> tuple[pd.DataFrame, dict[int, Assessed]]:
    """Return all that is known and derived of each dam, and what its assessment found."""
    known, rows, by_row = listed.known.copy(), listed.register.rows, {}
    if request.has_layers or known.study.any() or not shapely.is_missing(listed.outlines).all():
        from floodcarbon.portfolios.studies import assess_studies  # loads all that a study needs

        if not (by_row := assess_studies(listed, request)):
            warn(
                "The layers were not used. They need dams that are outlines, or points with "
                "level_m and a DEM."
            )
    _fill_in_options(known, request)
    if measured := {row: dam.measured for row, dam in by_row.items() if dam.measured}:
        found = pd.DataFrame(list(measured.values()), index=list(measured))
        known.loc[found.index, known.columns.intersection(site.NUMBERS)] = np.nan
        known = found.combine_first(known).astype({"has_turbines": bool})
    dams = site.derive(known)
    is_plain = listed.register.is_ok & ~known.index.isin(by_row) & (known.area_ha > 0)
    by_row |= assess_rows(known[is_plain], dams[is_plain], warming_named(request.gwp))
    by_row = dict(sorted(by_row.items()))

    lacks_area = (rows["status"] == OK) & known.area_ha.isna()
    no_area = "It has no area. Give one, or a level and a DEM."
    unassessed = pd.DataFrame(
        {
            "status": rows["status"].mask(lacks_area, LACKS_INPUTS),
            "message": rows["message"].where(rows["status"] != OK, "").mask(lacks_area, no_area),
            "climate": "",
            "is_climate_named": False,
            "is_suspect": False,
        }
    )
    findings = [[getattr(dam, column) for column in unassessed] for dam in by_row.values()]
    unassessed.loc[list(by_row)] = pd.DataFrame(findings, list(by_row), unassessed.columns)
    is_built = (known.age_yr > 1) | (rows["flooded_year"] < datetime.date.today().year)
    is_modelled = dams.phosphorus_ug_per_l_origin == site.MODELLED_PHOSPHORUS
    is_typical = dams.phosphorus_ug_per_l_origin == site.TYPICAL_PHOSPHORUS
    return dams.assign(
        **unassessed,
        **known[["longitude", "capacity_mw"]],
        name=listed.register.labels,
        power_share=known.power_share.fillna(1.0),
        construction_t_co2e=known.construction_t_co2e.fillna(0.0),
        land_use_intensity=dams.land_use_intensity.replace("", "low").where(is_modelled, ""),
        phosphorus_ug_per_l=dams.phosphorus_ug_per_l.mask(is_typical & (unassessed.status != OK)),
        flooded_year=np.floor(rows["flooded_year"]).astype("Int64"),
        is_built=is_built,
    ), by_row


def _fill_in_options(known: pd.DataFrame, request: Request) -> None:
    """Give each dam the command's settings, where its row has none of its own."""
    has_radiance = known[["radiance_kwh_per_m2_day", site.RADIANCES[0]]].notna().any(axis=1)
    for column, value in typed_values(request).items():
        is_radiance = column in ("radiance_kwh_per_m2_day", *MONTHLY["radiance_kwh_per_m2_day"])
        known.loc[~has_radiance if is_radiance else known[column].isna(), column] = value
    if request.climate not in (None, AUTO):
        known["climate"] = known.climate.replace("", request.climate)


def _check_as_register(
    register: Register, dams: pd.DataFrame, t_co2e_per_yr: pd.Series, request: Request
) -> pd.Series:
    """Make an inventory's checks of the dams, and return the first station on each's reservoir.

    Natural lakes, and any repeats that are to count once, get that as their status.
    """
    rows, is_screened = register.rows, t_co2e_per_yr.notna()
    rows["area_ha"], rows["status"] = dams.area_ha, dams.status.mask(is_screened, OK)
    places = dams[["longitude", "latitude"]].dropna()
    points = pd.Series(shapely.points(places.to_numpy()), places.index).reindex(dams.index)
    register = replace(register, geometries=points.where(points.notna(), None).to_numpy())
    areas.read_water_before(register, request.inventory)
    first = stations.first_stations(register, dams, t_co2e_per_yr)
    is_first = register.is_ok & (first == dams.index).to_numpy()
    with spelled(replace(spelling(), columns=_REGISTER_COLUMNS)):
        settle_repeats(register, None, is_first, are_shapes=False)
    areas.check_areas(register)
    dams["is_suspect"] |= rows["is_suspect"]
    is_set_aside = rows["status"].isin([NATURAL, REPEAT])
    dams.loc[is_set_aside, ["status", "message"]] = rows.loc[is_set_aside, ["status", "message"]]
    return first


def _record_mapped_climates(dams: pd.DataFrame) -> None:
    """Record that some dams' climates are from the map. That is a warning where Tier 1 judges."""
    is_mapped = (dams.climate != "") & ~dams.is_climate_named
    if is_mapped.any():
        evidence = (
            f"For Tier 1, the climate of {names.counted(is_mapped.sum(), 'dam')} is from a coarse "
            "built-in map, and from the temperatures where they are given. To name it, add a "
            "column 'climate'."
        )
        alert = Alert.ALWAYS if (dams.status[is_mapped] == TIER_1_ONLY).any() else Alert.NEVER
        Climate.record(THE_RESERVOIR, AUTO, DEFAULT, evidence, alert=alert)


def _warn_of_faults(dams: pd.DataFrame) -> None:
    """Warn of the dams that could not be screened, and of those that G-res could not run for."""
    is_lost = ~dams.status.isin([OK, TIER_1_ONLY, NATURAL, REPEAT])
    lost = dams[is_lost]
    kinds = lost.groupby([lost.status, lost.area_ha.isna()], sort=False)
    fates = [("could not be screened", faulty) for _, faulty in kinds]
    fates.append(
        ("could be screened only by Tier 1, which is gross", dams[dams.status == TIER_1_ONLY])
    )
    for fate, faulty in fates:
        if len(faulty):
            opening = "Of the first: " if faulty.message.nunique() > 1 else ""
            warn(f"{remarks.named(faulty.name)} {fate}. {opening}{faulty.message.iloc[0]}")


def _add_layer(job: Job, dams: pd.DataFrame) -> None:
    """Add the dams that have a place as a layer of points, coloured by their first verdict."""
    placed = dams.dropna(subset=["longitude", "latitude"])
    if placed.empty:
        return
    points = shapely.points(placed[["longitude", "latitude"]].to_numpy())
    columns = placed[_ON_THE_MAP].round(1).reset_index(drop=True)
    columns["outcome"] = columns["outcome"].replace(NOT_JUDGED, _UNJUDGED).fillna(_UNJUDGED)
    columns["label"] = (columns["rank"].astype("string") + ". ").fillna("") + columns["name"]
    job.results.layers["dams"] = gpd.GeoDataFrame(columns, geometry=points, crs=WGS84)
    colours = dict(zip((*OUTCOMES, _UNJUDGED), palette.VERDICTS, strict=True))
    classes = {outcome: (outcome.capitalize(), colour) for outcome, colour in colours.items()}
    job.results.styles["dams"] = Style("outcome", classes, label_column="label")
