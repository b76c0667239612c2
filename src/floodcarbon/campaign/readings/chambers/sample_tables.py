"""A plain table of chamber samples, cut into its deployments."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.campaign.readings.chambers.constants import chamber_constants, constants_needed
from floodcarbon.campaign.readings.chambers.log import Log
from floodcarbon.campaign.readings.field_tables import (
    gas_needed,
    labels_of,
    mole_fractions,
    row_groups,
    says_moisture,
    without_faults,
)
from floodcarbon.common import mention, names
from floodcarbon.common.findings import DEFAULT, STATED, Alert
from floodcarbon.common.notices import note
from floodcarbon.common.quantities import SECONDS_PER_DAY, Array
from floodcarbon.fluxes.chambers.deployment import WETTEST_PPM, Deployment, Trace, from_first_sample
from floodcarbon.io.tables.table import Table
from floodcarbon.questions.of_field_work import Moisture
from floodcarbon.study.field import Flux

_VAPOUR_PPM = {"h2o_ppm": 1.0, "h2o_mmol_per_mol": 1e3, "h2o_percent": 1e4}
_ELAPSED_S = {
    **dict.fromkeys(("elapsed_s", "time_s", "seconds", "etime"), 1.0),
    **dict.fromkeys(("elapsed_min", "time_min", "minutes"), 60.0),
}
TIMES = ("time", "timestamp", "datetime")
_LONGEST_STEP_OVER_MIDNIGHT_S = 3600


def deployments_in(
    table: Table, settings: Flux, log: Log | None
) -> tuple[pd.DataFrame, list[Deployment]]:
    """Return a table of the deployments' labels, and the deployments with their samples.

    A log, if there is one, supplies windows and verdicts.
    """
    if not table.find("deployment") and (unique_id := table.find("uniqueid")):
        table.columns.alias(unique_id, "deployment")
    wanted = ("deployment", "site"), (*_ELAPSED_S, *TIMES), gas_needed(table)
    table.text(table.need(*wanted, *constants_needed(table, settings))[0])
    labels = labels_of(table, "deployment").drop(columns="sample", errors="ignore")
    if "deployment" in labels:  # the other labels may stand on its first row only
        labels = (
            labels.replace("", None).groupby(labels["deployment"].to_numpy()).ffill().fillna("")
        )
    seconds = _seconds(table)
    if "deployment" in labels and "date" in labels:
        labels["date"] = _starting_dates(labels, seconds)
    constants = chamber_constants(table, settings)
    gases, groups = mole_fractions(table), list(row_groups(labels))
    vapour, dry = vapour_and_dry_gases(table, settings, gases)
    deployment_of = np.empty(len(table), dtype=int)
    for index, (_, rows) in enumerate(groups):
        deployment_of[rows] = index
    given = pd.DataFrame([label for label, _ in groups])
    reviews = _reviews(log, given, list(gases))
    deployments = []
    means = constants.groupby(deployment_of).mean().to_dict("records")
    for (_, rows), mean_constants, review in zip(groups, means, reviews, strict=True):
        traces = {}
        for gas, ppm in gases.items():
            if len(gas_rows := rows[ppm[rows] != -np.inf]):
                is_moist = (
                    vapour is not None and np.isfinite(vapour[gas_rows] + seconds[gas_rows]).any()
                )
                traces[gas] = Trace(
                    seconds=from_first_sample(seconds[gas_rows]),
                    ppm=ppm[gas_rows],
                    water_vapour_ppm=vapour[gas_rows] if vapour is not None and is_moist else None,
                    is_dry=gas in dry,
                    **review.get(gas, {}),
                )
        deployments.append(
            Deployment(traces=traces, end_s=settings.closure_s or math.inf, **mean_constants)
        )
    return given, deployments


def vapour_and_dry_gases(
    table: Table, settings: Flux, gases: Iterable[str]
) -> tuple[Array | None, frozenset[str]]:
    """Return each row's water vapour in ppm, if the table has any, and the gases that are dry."""
    by_header = {gas: says_moisture(table, gas) for gas in gases}
    given = Moisture.given(table.name, "dry" if settings.ignore_water_vapour else None)
    if table.name.answer_to(Moisture.name):  # with the path, it overrules the columns' names too
        by_header = dict.fromkeys(by_header, "")
    dry = frozenset(gas for gas in by_header if (by_header[gas] or given) == "dry")
    if not table.find(*_VAPOUR_PPM):
        if settings.ignore_water_vapour:
            note(f"{mention.flux.ignore_water_vapour} was not needed: {table.name} has no h2o_ppm.")
        return None, dry
    if unsaid := [gas for gas in by_header if not by_header[gas]]:
        evidence = (
            f"Its {names.in_words(unsaid)} was taken as moist air, and dried. A column named like "
            "co2_dry_ppm is taken as dry."
        )
        Moisture.record(table.name, "moist", DEFAULT, evidence, alert=Alert.IF_IT_MATTERS)
    else:
        Moisture.record(table.name, "dry" if dry else "moist", STATED, "Its columns' names say so.")
    return without_faults(table, _VAPOUR_PPM, WETTEST_PPM), dry


def _reviews(
    log: Log | None, given: pd.DataFrame, gases: list[str]
) -> list[dict[str, dict[str, Any]]]:
    """Return the log's window and verdict for each deployment and gas."""
    reviews: list[dict[str, dict[str, Any]]] = [{} for _ in range(len(given))]
    if log is None:
        return reviews
    shared = [column for column in given if column in log.labels]
    given_keys, logged_keys = (
        list(labels[shared].map(names.key).itertuples(index=False))
        for labels in (given, log.labels)
    )
    counts, places = Counter(given_keys), {key: index for index, key in enumerate(given_keys)}
    name = log.table.require("deployment", "site", "uniqueid", "id")
    stray = np.array([counts[key] != 1 for key in logged_keys] or [True] * len(log.table))
    log.table.refuse(name, stray, "is not exactly one deployment of the readings")
    for gas in gases:
        for key, window_s, verdict in zip(
            logged_keys, log.windows_s(gas), log.verdicts(gas), strict=True
        ):
            reviews[places[key]][gas] = {"window_s": window_s, "verdict": verdict}
    return reviews


def _seconds(table: Table) -> Array:
    """Return each sample's time in seconds: as elapsed, or else since the start of 2000."""
    column = table.require(*_ELAPSED_S, *TIMES)
    if table.find(*_ELAPSED_S):
        return table.numbers_in(_ELAPSED_S, default=math.nan)
    if table.is_numeric(column):
        table.fail(
            column, 0, "is a number of unknown unit. Name the column elapsed_s or elapsed_min"
        )
    return np.asarray(
        (table.times(column, required=False) - np.datetime64("2000-01-01")) / np.timedelta64(1, "s")
    )


def _starting_dates(labels: pd.DataFrame, seconds: Array) -> pd.Series:
    """Return each row's date. A deployment that passes midnight keeps the date of its start."""
    is_same_deployment = labels["deployment"] == labels["deployment"].shift()
    time_of_day_s = pd.Series(seconds % SECONDS_PER_DAY)
    passes_midnight = is_same_deployment & (
        time_of_day_s.diff() < _LONGEST_STEP_OVER_MIDNIGHT_S - SECONDS_PER_DAY
    )
    continues = passes_midnight | (is_same_deployment & (labels["date"] == labels["date"].shift()))
    return labels["date"].mask(continues).ffill()
