"""Estimates of the mean of each stratum and of the whole area, from the values at sites."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from floodcarbon import data
from floodcarbon.common import mention, names
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import UPPER_QUANTILE_95, Array
from floodcarbon.common.spelling import Mention
from floodcarbon.engine import variance
from floodcarbon.engine.uncertainty import Uncertain, effective_degrees
from floodcarbon.errors import InputError

_TOPIC = "Estimates"
_WIDE_GAP_SHARE = 0.5
"""The mean and median differ widely if their gap is over this share of the larger."""


@dataclass(frozen=True)
class Estimator:
    """The choice of statistic, variance and interval for an estimate.

    `statistic` is mean or median, `variance` is simple or local, and `interval` is t or skewed.
    `seed` is for the median's bootstrap. `interval_setting` names the setting in warnings.
    """

    statistic: str = "mean"
    variance: str = "simple"
    seed: int = 0
    interval: str = "t"
    interval_setting: Mention = mention.estimate.interval


@dataclass(frozen=True)
class Estimate:
    """The estimate for the whole area, and for each stratum.

    `strata` has the columns stratum, area, n, mean, standard_uncertainty and degrees_of_freedom.
    """

    whole: Uncertain
    strata: pd.DataFrame
    sample_mean: float
    sample_median: float

    @property
    def area(self) -> float:
        return float(self.strata["area"].sum())

    @property
    def unsampled_area(self) -> float:
        return float(self.strata.loc[self.strata["n"] == 0, "area"].sum())


def estimate(
    sites: pd.DataFrame, areas: Mapping[str, float], how: Estimator, label: str
) -> Estimate:
    """Return the stratified mean or median of the sites' values, with its uncertainty.

    `sites` has the columns value, weight, stratum and, for the local variance, x and y. The result
    is in the unit of the values. `areas` lists every stratum, so that one without values is
    noticed. `label` names the quantity in warnings.

    Each stratum's share is that of the weights of its sites that have a value. The variance is Σ
    share² × stratum variance, with Welch-Satterthwaite degrees of freedom (IEA Eq. 27 to 30).
    """
    _cite(how)
    sites = sites[sites["value"].notna()]
    generator = np.random.default_rng(how.seed)
    sites_by_stratum = dict(list(sites.groupby("stratum")))
    strata = pd.DataFrame(
        [
            {
                "stratum": name,
                "area": areas[name],
                **_stratum(sites_by_stratum.get(name), how, generator),
            }
            for name in areas
        ]
        or {"stratum": [], "area": [], "n": []}
    )
    is_sampled = strata["n"] > 0
    if not is_sampled.any():
        warn(f"{label} has no values, so it has no estimate.")
        return Estimate(Uncertain(math.nan, math.nan, math.nan), strata, math.nan, math.nan)
    _lend_variance(strata, sites["value"].to_numpy(), label)
    sampled_strata = strata[is_sampled]
    share = (sampled_strata["weight"] / sampled_strata["weight"].sum()).to_numpy()
    variance_parts = share**2 * sampled_strata["variance"].to_numpy()
    degrees = effective_degrees(variance_parts, sampled_strata["degrees_of_freedom"].to_numpy())
    if (sampled_strata["n"] == 1).any():  # a borrowed variance adds no degrees of freedom
        degrees = (
            min(degrees, max(len(sites) - len(sampled_strata), len(sampled_strata) - 1)) or math.nan
        )
    mean, median = (
        float(np.average(sampled_strata[column], weights=sampled_strata["weight"]))
        for column in ("sample_mean", "sample_median")
    )
    whole = Uncertain(
        median if how.statistic == "median" else mean, math.sqrt(variance_parts.sum()), degrees
    )
    if how.interval == "skewed" and how.statistic == "mean":
        whole = _allowing_for_skew(whole, sites)
    strata = strata.assign(
        mean=strata[f"sample_{how.statistic}"], standard_uncertainty=np.sqrt(strata["variance"])
    )
    result = Estimate(whole, strata, mean, median)
    _report(result, how, label, sites["value"])
    return result


def _allowing_for_skew(whole: Uncertain, sites: pd.DataFrame) -> Uncertain:
    """Return the estimate with its interval widened on the side of the values' long tail.

    The far limit is that of a gamma distribution, with one more site like the one that adds most to
    the mean (after Fay and Feuer 1997). Values of both signs are counted from the lowest. Values
    whose long tail is negative are mirrored first.
    """
    rule = "The far limit is that of a gamma distribution, with one more site like the largest"
    cite(_TOPIC, rule, "After the interval of Fay and Feuer (1997) for weighted counts")
    values, shares = sites["value"].to_numpy(), (sites["weight"] / sites["weight"].sum()).to_numpy()
    sign = 1 if shares @ (values - whole.value) ** 3 >= 0 else -1
    shifted = sign * values - min((sign * values).min(), 0)
    mean = float(shares @ shifted)
    extra_site = float((shares * (shifted - mean)).max())
    if not extra_site > 0 or math.isnan(whole.standard_uncertainty):
        return whole
    scale = (whole.standard_uncertainty**2 + extra_site**2) / (mean + extra_site)
    gamma_reach = float(gammaincinv((mean + extra_site) / scale, UPPER_QUANTILE_95)) * scale - mean
    further = max(gamma_reach - (whole.interval[1] - whole.value), 0.0)
    return replace(whole, further=(0.0, further) if sign > 0 else (further, 0.0))


def _cite(how: Estimator) -> None:
    """Cite the estimator's methods, and refuse the local variance for a median."""
    cite(
        _TOPIC,
        "Interval = estimate ± t(97.5%, ν) × u, with ν by Welch-Satterthwaite",
        f"{data.IEA}, Eq. 27 to 30",
    )
    if how.variance == "local":
        if how.statistic == "median":
            raise InputError(
                "The local variance can be worked out only for a mean. Use the simple variance "
                "with the median."
            )
        cite(
            _TOPIC,
            "Variance from contrasts within neighbourhoods of four sites",
            "Stevens and Olsen (2003)",
        )


def _stratum(
    rows: pd.DataFrame | None, how: Estimator, generator: np.random.Generator
) -> dict[str, Any]:
    """Return one stratum's count, weight, mean, median, variance and degrees of freedom.

    `rows` is None if it has no values. The simple variance replaces a bootstrap or local variance
    of zero.
    """
    if rows is None:
        unknown = ("weight", "sample_mean", "sample_median", "variance", "degrees_of_freedom")
        return {"n": 0, **dict.fromkeys(unknown, math.nan)}
    values, weights = rows["value"].to_numpy(float), rows["weight"].to_numpy(float)
    order = np.lexsort((weights, values))  # so that the bootstrap ignores the order of rows
    stratum_variance = variance.simple_variance(values, weights) if len(values) > 1 else math.nan
    if how.statistic == "median" and len(values) > 1:
        stratum_variance = (
            variance.bootstrap_variance(values[order], weights[order], generator)
            or stratum_variance
        )
    elif how.variance == "local" and len(values) >= variance.NEIGHBOURS:
        local_variance = variance.local_variance(values, weights, rows[["x", "y"]].to_numpy(float))
        stratum_variance = local_variance if local_variance > 0 else stratum_variance
    return {
        "n": len(values),
        "weight": weights.sum(),
        "sample_mean": np.average(values, weights=weights),
        "sample_median": float(variance.weighted_median(values, weights)),
        "variance": stratum_variance,
        "degrees_of_freedom": float(len(values) - 1),
    }


def _lend_variance(strata: pd.DataFrame, values: Array, label: str) -> None:
    """Give each stratum with one value the variance among all sites, in place, and warn of it.

    That variance errs on the high side.
    """
    has_one_value = strata["n"] == 1
    if not has_one_value.any():
        return
    overall_variance = float(np.var(values, ddof=1)) if len(values) > 1 else 0.0
    strata.loc[has_one_value, "variance"] = overall_variance or math.nan
    strata.loc[has_one_value, "degrees_of_freedom"] = (len(values) - 1) or math.nan
    outcome = (
        "It takes the variance among all sites" if overall_variance else "There is no interval"
    )
    warn(
        f"{label}: the stratum {names.listing(strata.loc[has_one_value, 'stratum'])} "
        f"has one value. {outcome}."
    )


def _report(result: Estimate, how: Estimator, label: str, values: pd.Series) -> None:
    """Warn of strata without values, and of a mean and median that differ widely."""
    if result.unsampled_area:
        empty_strata = result.strata.loc[result.strata["n"] == 0, "stratum"]
        warn(
            f"{label}: the stratum {names.listing(empty_strata)} "
            f"({result.unsampled_area / result.area:.0%} of the area) has no values. It is taken "
            "at the mean of the others, and the interval does not cover that. Sample it, or merge "
            "it with another stratum."
        )
    mean, median = result.sample_mean, result.sample_median
    # Values around zero may differ so by chance. Those of one sign do so only if skewed.
    chance_gap = result.whole.standard_uncertainty if values.min() < 0 < values.max() else 0.0
    if abs(mean - median) > max(_WIDE_GAP_SHARE * max(abs(mean), abs(median)), chance_gap):
        effect = "The median misses the few large values that make up most of the total"
        if how.statistic == "mean":
            if how.interval == "skewed":
                return
            effect = (
                "With values this skewed, the true mean lies above the interval more often than it "
                f"should. For a wider one, give {how.interval_setting.set_to('skewed')}"
            )
        warn(
            f"{label}: the mean ({mean:.3g}) and the median ({median:.3g}) differ widely. {effect}."
        )


def design_weights(
    strata: Array,
    planned: Mapping[str, float],
    has_value: Array,
    non_target: Array,
    evaluated: Array,
) -> tuple[Array, dict[str, float]]:
    """Return each site's weight and each stratum's area, adjusted after the field work.

    A stratum's area is as `planned`, less the share of `evaluated` sites that proved not to belong
    to it (`non_target`). Its sites with a value, base or reserve, share that area equally. The
    arrays have an entry for each site. Strata with no area left are omitted from the areas.
    """
    areas = {}
    for name, area in planned.items():
        in_stratum = strata == name
        lost_share = non_target[in_stratum].sum() / max(evaluated[in_stratum].sum(), 1)
        areas[name] = float(area * (1 - lost_share))
    return equal_shares(strata, areas, has_value), {
        name: area for name, area in areas.items() if area
    }


def equal_shares(strata: Array, areas: Mapping[str, float], has_value: Array) -> Array:
    """Return each site's weight: its stratum's area over the number of sites with a value there."""
    counts = pd.Series(has_value).groupby(strata).transform("sum").to_numpy()
    return np.asarray(pd.Series(strata).map(areas).to_numpy(float) / np.maximum(counts, 1))
