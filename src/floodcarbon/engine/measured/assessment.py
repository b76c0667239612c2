"""Net emissions from measurements: after, less unrelated sources, less before (IEA Eq. 1 to 30)."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from floodcarbon import data
from floodcarbon.common import mention, names
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import CO2_PER_C
from floodcarbon.engine.measured.balance import Balance, as_gas, sum_co2e
from floodcarbon.engine.measured.coverage import parts_of_year
from floodcarbon.engine.measured.tables import by_gas, terms_table, uncertainty_budget
from floodcarbon.engine.measured.terms import Key, Reading
from floodcarbon.engine.outcome import BASE_SCENARIO, EMISSION_COLUMNS, Campaign, Outcome
from floodcarbon.engine.prediction import IF_BASELINE_HOLDS, MAX_LAND_SOURCE_G_C_PER_M2_YR, Doubt
from floodcarbon.engine.seasons import Season
from floodcarbon.engine.warming import Warming
from floodcarbon.errors import InputError

POOLING_AGE_YR = 20
_DISAGREEMENT_SIGMAS = 2
"""A year disagrees with the pooled years if it is over this many standard uncertainties away."""
_ROUNDING_T_PER_YR = 1e-9
_MOST_GAPS_LISTED = 40
_EQUATIONS = {
    "Net = after flooding − unrelated anthropogenic sources − before, for each gas": "Eq. 1 to 23",
    "Before = upland + floodplain + lake + river + downstream − 44/12 × burial": "Eq. 1",
    "After = diffusion + ebullition + degassing + downstream − 44/12 × burial": "Eq. 2",
    "CO2e = CO2 + λ(CH4) × CH4 + λ(N2O) × N2O": "Eq. 24",
    "Interval = net ± t(97.5%, ν) × u, with ν by Welch-Satterthwaite": "Eq. 25 to 30",
}


def assess(
    method: str,
    readings: Sequence[Reading],
    seasons: Sequence[Season],
    expected: Sequence[Key],
    warming: Warming,
    *,
    combine_years: str,
    age_yr: float | None,
    upland_ha: float,
) -> list[Outcome]:
    """Return one result for the pooled years, or one for each year of a young reservoir.

    Net = after flooding − unrelated sources − before, in t CO2e/yr (IEA Eq. 1 to 30). Years are not
    pooled if the reservoir was under `POOLING_AGE_YR` in the first of them (IEA 4.7).

    `expected` lists the terms of a complete balance. `combine_years` is "mean" for equal weights;
    otherwise years are weighted by inverse variance. `age_yr` is the reservoir's age in the last
    measured year, and is needed only if there are several. `upland_ha` may be NaN.
    """
    for equation, place in _EQUATIONS.items():
        cite(method, equation, f"{data.IEA}, {place}")
    if not any(reading.key.period == "post" for reading in readings):
        raise InputError(
            "The measured method has no value from after flooding. Fill in the field sheet."
        )
    balance = Balance(readings, seasons)
    doubts = _doubtful_credits(balance, upland_ha)
    outcome_of = partial(_outcome, method, balance, expected, warming, doubts)
    years = sorted(
        {
            reading.year
            for reading in readings
            if reading.year is not None and reading.key.period != "pre"
        }
    )
    if len(years) <= 1:
        basis = f"measured in {years[0]}" if years else "measured"
        return [outcome_of(BASE_SCENARIO, basis, dict.fromkeys(years, 1.0))]
    _report_odd_years(readings, years, balance)
    if age_yr is None:
        raise InputError(
            f"Several years were measured. Give {mention.reservoir.age_yr}, for the last of them."
        )
    first_age_yr = age_yr - (years[-1] - years[0])
    if first_age_yr < POOLING_AGE_YR:
        warn(
            "Emissions fall over a reservoir's first 20 years, so the measured years are not "
            "pooled. Each has its own result, and the first leads the report."
        )
        return [outcome_of(str(year), f"measured in {year}", {year: 1.0}) for year in years]
    weights = {
        year: _weight(balance, year, warming) if combine_years != "mean" else 1.0 for year in years
    }
    _report_disagreement(balance, weights, warming)
    how = "mean" if combine_years == "mean" else "inverse-variance mean"
    return [outcome_of(BASE_SCENARIO, f"{how} of {names.listing(years)}", weights)]


def _doubtful_credits(balance: Balance, upland_ha: float) -> list[Doubt]:
    """Return the credits that may not be due: a stated burial, and a large source on land."""
    doubts, terms = [], balance.terms({})
    burial, upland = Key("post", "burial", "C"), Key("pre", "upland", "CO2")
    if burial in terms and "stated" in balance.origins[burial] and terms[burial].x > 0:
        words = "the credit for burial, which was stated and not measured in cores"
        doubts.append(Doubt(words, CO2_PER_C * terms[burial].x))
    areas_ha = [
        reading.area.ha for reading in balance.readings if reading.key == upland and reading.area
    ]
    source_t, area_ha = (
        terms[upland].x if upland in terms else 0.0,
        max(areas_ha, default=upland_ha),
    )
    if area_ha and (g_c := 100 * source_t / CO2_PER_C / area_ha) > MAX_LAND_SOURCE_G_C_PER_M2_YR:
        warn(
            f"The upland before flooding is an implausibly large source, of {g_c:,.0f} g C/m² a "
            "year, which makes the net far too low. A dark chamber on the soil misses the plants' "
            "uptake, which in a living forest is about as large. Give the net exchange of both.",
            source_t,
        )
        doubts.append(Doubt(IF_BASELINE_HOLDS, source_t))
    return doubts


def _campaign(
    balance: Balance, weights: Mapping[int, float], doubts: Sequence[Doubt]
) -> tuple[Campaign, str]:
    """Return the years in `weights` as a campaign, and in words any part that stands for a year.

    A year is whole if diffusion was measured throughout. Its other terms count if they were too.
    """
    t_by_whole_year, shorter = {}, []
    for year in weights or [0]:
        parts, terms = (
            parts_of_year(balance.readings, balance.seasons, year),
            balance.terms({year: 1.0}),
        )
        emitted = [key for key in terms if key.period == "post" and key.gas != "C"]
        main = [
            key for key in emitted if key.pathway == "diffusion" and key.gas != "N2O"
        ] or emitted
        if short := [parts[key] for key in main if key in parts]:
            shorter.append(short[0])
        else:
            t_by_whole_year[year] = {
                key: as_gas(key, terms[key].x)[1] for key in terms if key not in parts
            }

    def errors_t_per_yr(warming: Warming) -> tuple[float, float]:
        net = sum_co2e(balance.terms(weights), warming)
        low, high = balance.figures(net, not balance.unknown_uncertainty).interval
        return low - net.x, high - net.x

    campaign = Campaign(list(weights), t_by_whole_year, errors_t_per_yr, doubts)
    return campaign, names.in_words(dict.fromkeys(shorter)) if shorter else ""


def _report_odd_years(readings: Sequence[Reading], years: Sequence[int], balance: Balance) -> None:
    """Warn of years that look mistyped, since a slip splits a whole year into two partial ones."""
    sampled = {reading.year for reading in readings if reading.origin != "stated"} - {None}
    if sampled and (stated := [year for year in years if year not in sampled]):
        warn(
            f"{names.listing(stated)} has stated terms only. Leave a term's year empty for it to "
            "hold in every year."
        )
    if any(gap.startswith("not measured") for gap in balance.gaps.values()):
        warn(
            "Some years lack a season. Give all the seasons of one campaign the same year, even a "
            "winter sampled after New Year."
        )


def _report_disagreement(balance: Balance, weights: Mapping[int, float], warming: Warming) -> None:
    """Warn if the years' net emissions differ by more than their errors.

    The pooled interval holds sampling error alone, while IEA 4.7 asks for the years' spread too.
    """
    pooled = sum_co2e(balance.terms(weights), warming)
    nets = {year: sum_co2e(balance.terms({year: 1.0}), warming) for year in weights}
    differences = (net - pooled for net in nets.values())
    if any(abs(gap.x) > _DISAGREEMENT_SIGMAS * gap.u + _ROUNDING_T_PER_YR for gap in differences):
        each = names.listing(f"{net.x:,.0f} in {year}" for year, net in nets.items())
        warn(
            f"The years differ by more than their errors ({each}, in t CO2e). The interval is for "
            "the mean of these years, and does not cover other years."
        )


def _weight(balance: Balance, year: int, warming: Warming) -> float:
    """Return a year's weight: the inverse variance of its CO2e after flooding."""
    after = {key: rate for key, rate in balance.terms({year: 1.0}).items() if key.period != "pre"}
    variance = float(sum_co2e(after, warming).v)
    if not variance or balance.unknown_uncertainty:
        raise InputError(
            f"The uncertainty of {year} is not known. Set "
            f"{mention.measured.combine_years.set_to('mean')}."
        )
    return 1 / variance


def _outcome(
    method: str,
    balance: Balance,
    expected: Sequence[Key],
    warming: Warming,
    doubts: Sequence[Doubt],
    scenario: str,
    basis: str,
    weights: Mapping[int, float],
) -> Outcome:
    """Return the result for the years in `weights`, and warn of what it lacks."""
    terms = balance.terms(weights)
    net = sum_co2e(terms, warming)
    without_uncertainty = [key for key in terms if key in balance.unknown_uncertainty]
    absent = [key for key in expected if key not in terms]
    gaps = [f"{key} ({balance.gaps[key]})" for key in terms if key in balance.gaps]
    is_gross = not any(key.period == "pre" for key in terms)
    if absent:
        warn(_what_is_missing(absent, terms, is_gross=is_gross), math.inf)
    if gaps:
        warn(
            "The measured figure is partial. These terms were measured in only some seasons or "
            f"places, and extended to the rest: {names.listing(gaps, _MOST_GAPS_LISTED)}. "
            "Measure the rest to confirm them."
        )
    campaign, part_of_year = _campaign(balance, weights, doubts)
    if part_of_year and len(balance.seasons) == 1:  # a season that was missed is among the gaps
        warn(
            f"The measured figure takes {part_of_year} for all 365 days, and its interval leaves "
            f"out the other seasons. For a year's figure, sample in each of the {mention.seasons}."
        )
    if without_uncertainty:
        warn(
            f"The measured figure has no interval, because the uncertainty of "
            f"{names.listing(without_uncertainty)} is not known. A term needs two sites or more, "
            "or a stated uncertainty."
        )
    low, high = balance.figures(net, not without_uncertainty).interval
    burial_t_per_yr = sum_co2e(
        {key: rate for key, rate in terms.items() if key.gas == "C"}, warming
    ).x
    is_sampled = any(reading.origin != "stated" for reading in balance.readings)
    has_burial = any(key.gas == "C" for key in terms)
    summary = {
        "basis": f"{'gross' if is_gross else 'net'}, {basis}"
        + ("; partial" if absent or gaps else ""),
        "is_net": not is_gross,
        "measured_years": names.in_words(map(str, weights)) if weights else "",
        "measured_part_of_year": part_of_year,
        "t_co2e_per_yr": net.x,
        "low_t_co2e_per_yr": low,
        "high_t_co2e_per_yr": high,
        "interval_covers": "the sampling of sites and " * is_sampled + "the stated uncertainties",
        "burial_t_co2e_per_yr": burial_t_per_yr if has_burial else math.nan,
        "without_burial_t_co2e_per_yr": net.x - burial_t_per_yr,
        "partial": bool(absent or gaps),
    }
    all_terms = terms_table(terms, absent, balance, warming)
    tables = {
        "emissions": all_terms[list(EMISSION_COLUMNS)],
        "measured_terms": all_terms,
        "net_balance": by_gas(terms, balance, warming),
        "uncertainty_budget": uncertainty_budget(net, balance),
    }
    return Outcome(method, scenario, summary, tables, campaign=campaign)


def _what_is_missing(absent: Sequence[Key], terms: Mapping[Key, Any], *, is_gross: bool) -> str:
    """Return the warning for terms that were not measured, naming whole pathways where it can."""
    measured = {(key.period, key.pathway) for key in terms}
    lacking = dict.fromkeys(
        key.pathway.replace("_", " ")
        + (f" of {key.gas}" if (key.period, key.pathway) in measured else "")
        + (" before flooding" if key.period == "pre" else "")
        for key in absent
        if not (is_gross and key.period == "pre")
    )
    sentences = []
    if is_gross:
        sentences.append(
            "Nothing was measured before flooding, so this figure is gross and not net."
        )
    if lacking:
        sentences.append(
            "The measured figure is partial, because these were not measured: "
            f"{names.in_words(lacking)}."
        )
    return " ".join([*sentences, "The table measured_terms lists what is missing."])
