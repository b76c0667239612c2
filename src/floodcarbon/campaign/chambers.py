"""Chamber readings, from a table or an analyser's files, to one fit for each deployment and gas."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from floodcarbon import mention, names
from floodcarbon.aliases import Source
from floodcarbon.campaign import chamber_log, logged_closures, sample_tables
from floodcarbon.campaign.analysers.files import Recording, read_recordings
from floodcarbon.campaign.chamber_log import Log
from floodcarbon.campaign.field_tables import USUAL_COLUMNS, mole_fractions
from floodcarbon.fluxes import chamber, curves
from floodcarbon.fluxes.deployment import Deployment, Trace
from floodcarbon.fluxes.readings import ACCEPTED
from floodcarbon.io.tables import Table, read_table
from floodcarbon.notices import note, warn
from floodcarbon.reservoir.job import Job

_LONG_CLOSURE_MIN = 120
_CONSTANTS = ("volume_m3", "area_m2", "temperature_c", "pressure_kpa")
_DRYING = "much of it comes from the correction for water vapour"


def chamber_fluxes(job: Job, source: Source) -> pd.DataFrame:
    """Also adds the fits for their page, the log for review, and the list of files."""
    settings = job.study.flux
    rules = chamber.Rules(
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
    given, deployments, misses = _deployments(job, source)
    labels = given.drop(
        columns=["closure_s", "file", "clock_offset_s", *_CONSTANTS], errors="ignore"
    )
    rows, fitted = [], []
    for label, deployment, miss in zip(labels.to_dict("records"), deployments, misses, strict=True):
        if miss:
            nothing = Trace(seconds=np.empty(0), ppm=np.empty(0))
            deployment = replace(deployment, traces=dict.fromkeys(deployment.traces, nothing))
        fitted.append(chamber.fit_chamber(deployment, rules))
        for gas, fit in fitted[-1].items():
            fit.remarks = [miss] if miss else fit.remarks
            _question_drying(fit, deployment.traces[gas])
            job.fits.append((" ".join([label.get("deployment") or label["site"], gas]), fit))
            rows.append(
                {
                    **label,
                    "gas": gas,
                    **fit.row(),
                    "water_vapour_corrected": deployment.traces[gas].is_dried,
                }
            )
    verdicts = [{gas: trace.verdict for gas, trace in own.traces.items()} for own in deployments]
    job.results.tables["chamber_log"] = chamber_log.for_review(given, fitted, verdicts)
    result = pd.DataFrame(rows)
    _report(result)
    if rules.takes_best and not result["best_fit"].eq(chamber.CURVED).any():
        note(f"{mention.flux.fit} changed nothing: no curve fits better than its line.")
    return result


def _deployments(job: Job, source: Source) -> tuple[pd.DataFrame, list[Deployment], list[str]]:
    settings = job.study.flux
    log = None if settings.log is None else Log.read(settings.log)
    starts = log.starts() if log and log.has_starts else np.empty(0, dtype="datetime64[us]")
    recordings = read_recordings(source, starts[~np.isnat(starts)])
    if not recordings:
        table = read_table(source, USUAL_COLUMNS, "table of chamber readings")
        if log is None or table.find("deployment", "site", "uniqueid"):
            if settings.clock_offset_s:
                warn(
                    f"{mention.flux.clock_offset_s} has no effect on a table that names its "
                    "deployments."
                )
            given, deployments = sample_tables.deployments_in(table, settings, log)
            return given, deployments, [""] * len(deployments)
        recordings = [_as_recording(table, job)]
    job.results.tables["analyser_files"] = _listed(recordings)
    if log is None:  # its times are the analyser's own
        log, settings = (
            logged_closures.own_log(recordings),
            settings.model_copy(update={"clock_offset_s": 0}),
        )
    return logged_closures.logged(recordings, log, settings)


def _as_recording(table: Table, job: Job) -> Recording:
    """A logger's plain table of times and gases."""
    gases = {gas: np.where(ppm > 0, ppm, np.nan) for gas, ppm in mole_fractions(table).items()}
    times = table.times(table.require(*sample_tables.TIMES), required=False)
    if table.find("date"):
        times = table.times("date", required=False).astype("datetime64[D]") + (
            times - times.astype("datetime64[D]")
        )
    vapour, dry = sample_tables.vapour_and_dry_gases(table, job.study.flux, gases)
    return Recording(table.name, "table", times, gases, dry, vapour)


def _listed(recordings: Sequence[Recording]) -> pd.DataFrame:
    rows = []
    for own in recordings:
        first, last = (
            pd.Timestamp(pick(own.times)).isoformat(" ", "milliseconds")
            for pick in (np.nanmin, np.nanmax)
        )
        lost = {f"{gas.lower()}_lost": int(np.isnan(ppm).sum()) for gas, ppm in own.gases.items()}
        rows.append(
            {
                "file": own.name,
                "format": own.format_name,
                "rows": len(own.times),
                "first_time": first,
                "last_time": last,
                **lost,
            }
        )
        if failing := [gas for gas, ppm in own.gases.items() if np.isnan(ppm).mean() > 0.05]:
            warn(
                f"{own.name}: over 5% of its {names.listing(failing)} readings are faults, and "
                "count as lost."
            )
    return pd.DataFrame(rows)


def _question_drying(fit: chamber.Fit, trace: Trace) -> None:
    """Where the correction makes much of the flux, it had better not be a second one."""
    used = fit.used
    if trace.is_dried and fit.status == ACCEPTED:
        moist = curves.line(used.seconds, used.ppm * (1 - trace.vapour_at(used.seconds)))
        shift = abs(moist.slope_ppm_per_s - fit.line.slope_ppm_per_s)
        if shift > max(0.25 * abs(fit.line.slope_ppm_per_s), 2 * fit.line.slope_error):
            fit.doubt(_DRYING)


def _report(result: pd.DataFrame) -> None:
    def count(words: str) -> int:
        return int(result["reason"].str.contains(words, regex=False).sum())

    if (longest_min := result["duration_min"].max()) > _LONG_CLOSURE_MIN:
        warn(
            f"A chamber was closed for {longest_min / 60:.1f} hours. Times such as 02:00 are read "
            "as "
            "hours and minutes; for minutes and seconds write 00:02:00, or use elapsed_min."
        )
    if bubbling := int((result["bubbles"] > 0).sum()):
        warn(
            f"Bubbles entered {bubbling} of the chambers. Their gas is in the column of "
            "ebullition and "
            "not in the diffusive flux; a total needs both, or funnels."
        )
    if curved := count("curved:"):
        warn(
            f"Some records ({curved}) flatten, so their straight lines are over 10% below the "
            "flux at "
            f"closing. hm_mg_per_m2_day has that flux, and {mention.flux.fit.set_to('best')} "
            "takes it."
        )
    if strict := count(chamber.ONLY_P):
        warn(
            f"Some fits ({strict}) are straight, and fail only IEA's rule for p, which four "
            "samples meet "
            "only "
            f"with R² above 0.996. To accept them, raise {mention.flux.max_p_value}."
        )
    if dried := count(_DRYING):
        warn(
            f"The correction for water vapour changes {dried} of the fluxes by over a quarter. If "
            "the "
            "gas is dry "
            "already, name its column like co2_dry_ppm, or give "
            f"{mention.flux.ignore_water_vapour}."
        )
    if cut := count("cut at the lifting") + count("unsteady part"):
        warn(f"Records were cut to their steady part ({cut}). Look at them in chamber_fits.html.")
    if doubtful := int(result["doubtful"].sum()):
        note(
            f"Doubtful fits ({doubtful}) come first in chamber_fits.html. To move a "
            "window, or "
            "to accept or reject a fit, edit a copy of chamber_log.csv and give it as "
            f"{mention.flux.log}."
        )
