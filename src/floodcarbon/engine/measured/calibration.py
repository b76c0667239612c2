"""A model's curve, scaled to whole years of measurement, as a mean over a life (IEA 2.3 A)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from statistics import fmean

import numpy as np
import pandas as pd

from floodcarbon import data
from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import Array
from floodcarbon.engine.measured.terms import Key
from floodcarbon.engine.outcome import BASE_SCENARIO, EMISSION_COLUMNS, Campaign, Curves, Outcome
from floodcarbon.engine.prediction import DEGASSING, LIFE_YR, Prediction
from floodcarbon.engine.scatter import Exposure
from floodcarbon.engine.warming import Warming

NAME = "calibrated"
_BETWEEN_YEARS = "another year"
"""The model, in data/scatter.csv, of predicting a reservoir from one of its own years."""
_BELOW_THE_DAM = ("degassing",), ("downstream", "downstream_ebullition")
_CO2 = ("diffusion",), ("ebullition", "degassing", "downstream", "downstream_ebullition")
_MEASURED_AS = {
    ("CO2", "diffusion"): _CO2,
    ("CO2", "surface"): _CO2,
    ("CH4", "diffusion"): (("diffusion",), ()),
    ("CH4", "bubbling"): (("ebullition",), ()),
    ("CH4", "surface"): (("diffusion", "ebullition"), ()),
    ("CH4", "degassing"): _BELOW_THE_DAM,
    ("CH4", "downstream"): _BELOW_THE_DAM,
}
"""For each curve of a model: the measured pathways that it needs, and those that add to them."""
_NATURAL = "CO2", "natural_flux"
Term = tuple[str, str, str]
"""A period ("pre" or "post"), a gas and a pathway."""


@dataclass(frozen=True)
class _Fit:
    """A model that was scaled to some measured years."""

    curves_t: dict[Term, Array]
    """The tonnes of gas in each year from flooding."""
    measured_t: dict[Term, dict[int, float]]
    """For each curve that was scaled, the tonnes that were measured, by the index of the year."""
    has_measured_baseline: bool

    def total_t_co2e(self, period: str, warming: Warming) -> Array:
        """Return a period's t CO2e in each year, which is NaN if it has no terms."""
        parts = [t * warming[gas] for (when, gas, _), t in self.curves_t.items() if when == period]
        return np.asarray(sum(parts) if parts else math.nan)


def calibrated(
    model: Outcome, campaigns: Sequence[Campaign], age_yr: float, warming: Warming, years: int
) -> Outcome | None:
    """Return a model's mean over `years`, with each of its curves scaled to the measurements.

    `age_yr` is the age in the last measured year. None if no curve has a whole year to go by.
    """
    assert model.curves and model.lifetime
    last_year = max(max(campaign.years, default=0) for campaign in campaigns)
    by_index = {
        max(math.ceil(age_yr - (last_year - year if year else 0)) - 1, 0): terms
        for campaign in campaigns
        for year, terms in campaign.t_by_whole_year.items()
    }
    span_yr = max(years, LIFE_YR, math.ceil(age_yr))
    curves, model_lifetime = model.curves(span_yr), model.lifetime
    if not by_index or not (fit := _fit(curves, by_index)).measured_t:
        return None

    @cache
    def lifetime(warming: Warming, years: int) -> Prediction:
        return _prediction(
            fit, curves, model_lifetime(warming, years), campaigns[-1], warming, years
        )

    rate, pre_t, post_t = (
        lifetime(warming, years),
        *(fit.total_t_co2e(p, warming) for p in ("pre", "post")),
    )
    measured_t = np.full(span_yr, math.nan)
    for index in by_index:
        measured_t[index] = (post_t - np.nan_to_num(pre_t))[index] + sum(
            (by_year[index] - fit.curves_t[term][index]) * warming[term[1]]
            for term, by_year in fit.measured_t.items()
            if index in by_year
        )
    columns = {"pre_t_co2e": pre_t, "post_t_co2e": post_t, "net_t_co2e": post_t - pre_t}
    timeline = pd.DataFrame(
        {"year": np.arange(span_yr) + 1, **columns, "measured_t_co2e": measured_t}
    )
    means_t = [(*term, t[:years].mean()) for term, t in fit.curves_t.items()]
    tables = {
        "emissions": pd.DataFrame(
            [(*row, row[3] * warming[row[1]]) for row in means_t], columns=EMISSION_COLUMNS
        ),
        "timeline": timeline.head(max(years, max(by_index) + 1)),
    }
    is_net = fit.has_measured_baseline or bool(curves.before_t)
    summary = {
        "basis": f"{'net' if is_net else 'gross'}, mean of {years} years, {curves.model} scaled to "
        "the measurements",
        "is_net": is_net,
        "t_co2e_per_yr": rate.t_co2e_per_yr,
        "horizon_yr": years,
        "total_t_co2e": rate.t_co2e_per_yr * years,
    }
    return Outcome(NAME, BASE_SCENARIO, summary, tables, rate, lifetime)


def _fit(curves: Curves, by_index: Mapping[int, Mapping[Key, float]]) -> _Fit:
    """Scale each curve to what was measured of it. Measured terms with no curve stay constant."""
    keys = dict.fromkeys(key for terms in by_index.values() for key in terms)
    mean_t = {key: fmean(terms[key] for terms in by_index.values() if key in terms) for key in keys}
    if curves.before_t and Key("pre", "upland", "CO2") not in mean_t:
        # Without the land itself, what was measured before flooding is no baseline.
        mean_t = {key: tonnes for key, tonnes in mean_t.items() if key.period != "pre"}
    constant_t = {}
    for (period, pathway, gas), tonnes in mean_t.items():
        if period != "post" or gas in ("C", "N2O"):
            name = f"unrelated_{pathway}" if period == "unrelated" else pathway
            term = "post" if period == "post" else "pre", "CO2" if gas == "C" else gas, name
            constant_t[term] = tonnes
    baseline_t = [t for (period, _, gas), t in mean_t.items() if period == "pre" and gas == "CO2"]
    before_t = {} if baseline_t else dict(curves.before_t)
    curves_t, measured_t = {}, {}
    for (gas, pathway), curve_t in curves.after_t.items():
        needed, added = (
            [Key("post", name, gas) for name in names] for names in _MEASURED_AS[gas, pathway]
        )
        sums_t = {
            index: sum(terms.get(key, 0.0) for key in needed + added)
            for index, terms in by_index.items()
        }
        # A measurement that lacks a pathway can raise a curve, but cannot lower it.
        usable_t = {
            index: tonnes
            for index, tonnes in sums_t.items()
            if all(key in by_index[index] for key in needed)
            or (tonnes > curve_t[index] and tonnes > 0)
        }
        if usable_t:
            if pathway == DEGASSING and not curve_t.any():
                curve_t = curves.after_t["CH4", "diffusion"]  # which it follows as it ages
            # Tier 1 ends its CO2 after 20 years, and what the land gave off before goes on.
            floor_t = max(sum(baseline_t), 0) if gas == "CO2" and not curve_t[-1] else 0.0
            scale, shift_t = _scale_and_shift(curve_t, usable_t, floor_t)
            item = f"Multiple of {curves.model}'s curve of {gas} {pathway}"
            cite(NAME, item, f"the measurements, as in {data.IEA}, 2.3 A", scale)
            if shift_t:
                cite(
                    NAME,
                    f"Added to its curve of {gas} {pathway}",
                    "the measurements",
                    shift_t,
                    "t/yr",
                )
            curve_t, measured_t["post", gas, pathway] = scale * curve_t + shift_t, usable_t
            if gas == "CO2" and _NATURAL in before_t:
                before_t[_NATURAL] = scale * before_t[_NATURAL] + shift_t
        curves_t["post", gas, pathway] = curve_t
    constant_t |= {("pre", *key): tonnes for key, tonnes in before_t.items()}
    curves_t |= {term: np.full(len(curve_t), tonnes) for term, tonnes in constant_t.items()}
    return _Fit(curves_t, measured_t, bool(baseline_t))


def _scale_and_shift(
    curve_t: Array, measured_t: Mapping[int, float], floor_t: float
) -> tuple[float, float]:
    """Return the factor, and the tonnes to add, that take a curve through the measured mean.

    Only what lies above `floor_t` is scaled. Where no factor would do it, the curve is shifted.
    """
    mean_t, modelled_t = np.mean(list(measured_t.values())), curve_t[list(measured_t)].mean()
    if modelled_t > 0 and mean_t >= floor_t:
        return float((mean_t - floor_t) / modelled_t), floor_t
    return 1.0, float(mean_t - modelled_t)


def _prediction(
    fit: _Fit, curves: Curves, model: Prediction, campaign: Campaign, warming: Warming, years: int
) -> Prediction:
    """Return the fit's mean. What was scaled scatters as years do, and the rest as the model."""
    means_t = {term: float(t[:years].mean()) * warming[term[1]] for term, t in fit.curves_t.items()}
    exposures = []
    for gas, pathway in curves.after_t:
        tonnes, is_scaled = means_t["post", gas, pathway], ("post", gas, pathway) in fit.measured_t
        part = DEGASSING if pathway == DEGASSING and not is_scaled else gas
        natural_t = means_t.get(("pre", *_NATURAL), 0.0) if gas == "CO2" else 0.0
        share = min(max(1 - natural_t / tonnes, 0), 1) if tonnes else 1.0
        exposures.append(
            Exposure(
                _BETWEEN_YEARS if is_scaled else curves.model, part, tonnes, curves.area_ha, share
            )
        )
    is_degassing_measured = ("post", "CH4", DEGASSING) in fit.measured_t
    doubts = [
        doubt
        for doubt in model.doubts
        if not (is_degassing_measured if doubt.part == DEGASSING else fit.has_measured_baseline)
    ]
    net_t = sum(t if period == "post" else -t for (period, *_), t in means_t.items())
    return Prediction(
        net_t, exposures, [*doubts, *campaign.doubts], campaign.errors_t_per_yr(warming)
    )
