"""Chamber readings, from a table or an analyser's files, to one fit for each deployment and gas."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.campaign.readings.analysers.files import known_makers, read_recordings
from floodcarbon.campaign.readings.analysers.recording import Recording
from floodcarbon.campaign.readings.chambers import checks, logged_closures, sample_tables
from floodcarbon.campaign.readings.chambers.log import Log, for_review
from floodcarbon.campaign.readings.field_tables import USUAL_COLUMNS, gas_needed, mole_fractions
from floodcarbon.common import mention, names
from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import note, warn
from floodcarbon.errors import InputError
from floodcarbon.fluxes.chambers import chamber
from floodcarbon.fluxes.chambers.deployment import Trace
from floodcarbon.fluxes.chambers.fits import CURVED, FittedClosure, Rules
from floodcarbon.io.sources import is_path, split_source
from floodcarbon.io.tables.table import Table, read_table
from floodcarbon.reservoir.job import Job

_CONSTANTS = ("volume_m3", "area_m2", "temperature_c", "pressure_kpa")
_MOST_FAULTS_SHARE = 0.05
"""A file with more faulty readings of a gas than this gets a warning."""


def chamber_fluxes(job: Job, source: Source) -> pd.DataFrame:
    """Fit each deployment, and return a row for each gas with its flux in mg/m²/day.

    The job also gets the fits for their page, the log for review, and the list of files.
    """
    settings = job.study.flux
    rules = Rules(
        settings.min_r_squared,
        settings.max_p_value,
        settings.low_flux_percent / 100,
        floating=not settings.soil,
        dead_band_s=settings.dead_band_s,
        takes_best=settings.fit == "best",
    )
    rules.cite()
    if settings.soil:
        note("The chambers stood on soil, so no bubbles were sought.")
    given, deployments, misses, clock_advice = _deployments(job, source)
    labels = given.drop(
        columns=["closure_s", "file", "clock_offset_s", *_CONSTANTS], errors="ignore"
    )
    rows, fitted = [], []
    for deployment, miss in zip(deployments, misses, strict=True):
        if miss:
            empty_trace = Trace(seconds=np.empty(0), ppm=np.empty(0))
            deployment = replace(deployment, traces=dict.fromkeys(deployment.traces, empty_trace))
        fitted.append(chamber.fit_chamber(deployment, rules))
        for gas, fit in fitted[-1].items():
            fit.remarks = [miss] if miss else fit.remarks
            checks.question_drying(fit, deployment.traces[gas])
    checks.question_shared_closures(given, fitted)
    checks.question_units(fitted)
    checks.question_clock(fitted, clock_advice, has_misses=any(misses))
    records = labels.to_dict("records")
    job.fits = [
        FittedClosure(_name(label), _lake(label), deployment, fits)
        for label, deployment, fits in zip(records, deployments, fitted, strict=True)
    ]
    checks.weigh_doubts(job.fits)
    for label, deployment, fits in zip(records, deployments, fitted, strict=True):
        for gas, fit in fits.items():
            rows.append(
                {
                    **label,
                    "gas": gas,
                    **fit.row(),
                    "water_vapour_corrected": deployment.traces[gas].is_dried,
                }
            )
    verdicts = [
        {gas: trace.verdict for gas, trace in deployment.traces.items()}
        for deployment in deployments
    ]
    job.results.tables["chamber_log"] = for_review(given, fitted, verdicts)
    result = pd.DataFrame(rows)
    checks.report(result)
    if rules.takes_best and not result["best_fit"].eq(CURVED).any():
        note(f"{mention.flux.fit} changed nothing: no curve fits better than its line.")
    return result


def _name(label: Mapping[Any, Any]) -> str:
    deployment, site = label.get("deployment"), label.get("site")
    return (
        f"{site} ({deployment})"
        if site and deployment and site != deployment
        else str(deployment or site)
    )


def _lake(label: Mapping[Any, Any]) -> str:
    """Return the reservoir, year and season whose mean a deployment belongs to."""
    return ", ".join(str(label[key]) for key in ("reservoir", "year", "season") if label.get(key))


def _plain_table(source: Source) -> Table:
    """Read readings that are of no known analyser, and say so if they are no plain table either."""
    try:
        table = read_table(source, USUAL_COLUMNS, "table of chamber readings")
        if not table.find(*USUAL_COLUMNS, *gas_needed(table).spellings):
            table.need(sample_tables.TIMES, gas_needed(table))
    except InputError as error:
        if not is_path(source) or not split_source(source).path.is_file():
            raise
        raise InputError(
            f"{split_source(source).name} is in an unknown format. It is no file of an analyser "
            f"that floodcarbon reads ({known_makers()}), and no plain table with columns such as "
            f"time, ch4_ppm and co2_ppm. Export it as such a table. Read as a table: {error}"
        ) from error
    return table


def _deployments(job: Job, source: Source) -> logged_closures.Logged:
    """Read the deployments from an analyser's files or a plain table, with any log."""
    settings = job.study.flux
    log = None if settings.log is None else Log.read(settings.log)
    starts = log.starts if log and log.has_starts else np.empty(0, dtype="datetime64[us]")
    recordings = read_recordings(
        source, starts[~np.isnat(starts)], is_dry=settings.ignore_water_vapour
    )
    if not recordings:
        table = _plain_table(source)
        if log is None or table.find("deployment", "site", "uniqueid"):
            if settings.clock_offset_s:
                warn(
                    f"{mention.flux.clock_offset_s} has no effect on a table that names its "
                    "deployments."
                )
            given, deployments = sample_tables.deployments_in(table, settings, log)
            return logged_closures.Logged(given, deployments, [""] * len(deployments))
        recordings = [_as_recording(table, job)]
    job.results.tables["analyser_files"] = _listed(recordings)
    if log is None:  # its times are the analyser's own
        log, settings = (
            logged_closures.own_log(recordings, settings),
            settings.model_copy(update={"clock_offset_s": 0}),
        )
    return logged_closures.logged(recordings, log, settings)


def _as_recording(table: Table, job: Job) -> Recording:
    """Return a logger's plain table of times and gases as a recording."""
    table.need(sample_tables.TIMES, gas_needed(table))
    gases = {gas: np.where(ppm > 0, ppm, np.nan) for gas, ppm in mole_fractions(table).items()}
    times = table.times(table.require(*sample_tables.TIMES), required=False)
    if table.find("date"):
        times = table.times("date", required=False).astype("datetime64[D]") + (
            times - times.astype("datetime64[D]")
        )
    vapour, dry = sample_tables.vapour_and_dry_gases(table, job.study.flux, gases)
    return Recording(table.name, "table", times, gases, dry, vapour)


def _listed(recordings: Sequence[Recording]) -> pd.DataFrame:
    """Return a table of the files that were read, and warn of those with many faults."""
    rows = []
    for recording in recordings:
        first, last = (
            pd.Timestamp(pick(recording.times)).isoformat(" ", "milliseconds")
            for pick in (np.nanmin, np.nanmax)
        )
        lost = {
            f"{gas.lower()}_lost": int(np.isnan(ppm).sum()) for gas, ppm in recording.gases.items()
        }
        rows.append(
            {
                "file": recording.name,
                "format": recording.format_name,
                "rows": len(recording.times),
                "first_time": first,
                "last_time": last,
                **lost,
            }
        )
        if failing := [
            gas for gas, ppm in recording.gases.items() if np.isnan(ppm).mean() > _MOST_FAULTS_SHARE
        ]:
            warn(
                f"{recording.name}: over 5% of its {names.listing(failing)} readings are "
                "faults, and count as lost."
            )
    return pd.DataFrame(rows)
