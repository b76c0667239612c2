"""Site values to stratum means, and to a mean for the whole with its uncertainty."""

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
from floodcarbon.common.quantities import Array
from floodcarbon.common.spelling import Mention
from floodcarbon.engine import variance
from floodcarbon.engine.uncertainty import Uncertain, effective_degrees
from floodcarbon.errors import InputError

_TOPIC = "Estimates"


@dataclass(frozen=True)
class Estimator:
    statistic: str = "mean"
    variance: str = "simple"
    seed: int = 0
    interval: str = "t"
    interval_setting: Mention = mention.estimate.interval


@dataclass(frozen=True)
class Estimate:
    """`strata` has stratum, area, n, mean, standard_uncertainty and degrees_of_freedom."""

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
    """The estimate from `sites`: value, weight, stratum and, for the local variance, x and y.

    Strata count by the weights of their sites that have a value. `areas` lists every stratum,
    so that one without values is noticed.
    """
    _cite(how)
    sites = sites[sites["value"].notna()]
    generator = np.random.default_rng(how.seed)
    by_name = dict(list(sites.groupby("stratum")))
    strata = pd.DataFrame(
        [
            {"stratum": name, "area": areas[name], **_stratum(by_name.get(name), how, generator)}
            for name in areas
        ]
        or {"stratum": [], "area": [], "n": []}
    )
    sampled = strata["n"] > 0
    if not sampled.any():
        warn(f"{label} has no values, so it has no estimate.")
        return Estimate(Uncertain(math.nan, math.nan, math.nan), strata, math.nan, math.nan)
    _lend_variance(strata, sites["value"].to_numpy(), label)
    used = strata[sampled]
    share = (used["weight"] / used["weight"].sum()).to_numpy()
    parts = share**2 * used["variance"].to_numpy()
    degrees = effective_degrees(parts, used["degrees_of_freedom"].to_numpy())
    if (used["n"] == 1).any():  # a lent variance brings no freedom of its own
        degrees = min(degrees, max(len(sites) - len(used), len(used) - 1)) or math.nan
    mean, median = (
        float(np.average(used[column], weights=used["weight"]))
        for column in ("sample_mean", "sample_median")
    )
    whole = Uncertain(
        median if how.statistic == "median" else mean, math.sqrt(parts.sum()), degrees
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
    """The upper limit is a gamma's, had there been one more site like the weightiest.

    Values of both signs are counted from the lowest, or mirrored if their long tail is negative.
    """
    rule = "The far limit is that of a gamma distribution, with one more site like the largest"
    cite(_TOPIC, rule, "After the interval of Fay and Feuer (1997) for weighted counts")
    values, shares = sites["value"].to_numpy(), (sites["weight"] / sites["weight"].sum()).to_numpy()
    sign = 1 if shares @ (values - whole.value) ** 3 >= 0 else -1
    above = sign * values - min((sign * values).min(), 0)
    mean = float(shares @ above)
    extra = float((shares * (above - mean)).max())
    if not extra > 0 or math.isnan(whole.standard_uncertainty):
        return whole
    scale = (whole.standard_uncertainty**2 + extra**2) / (mean + extra)
    reach = float(gammaincinv((mean + extra) / scale, 0.975)) * scale - mean
    further = max(reach - (whole.interval[1] - whole.value), 0.0)
    return replace(whole, further=(0.0, further) if sign > 0 else (further, 0.0))


def _cite(how: Estimator) -> None:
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
    if rows is None:
        unknown = ("weight", "sample_mean", "sample_median", "variance", "degrees_of_freedom")
        return {"n": 0, **dict.fromkeys(unknown, math.nan)}
    values, weights = rows["value"].to_numpy(float), rows["weight"].to_numpy(float)
    order = np.lexsort((weights, values))  # so that the bootstrap ignores the order of rows
    spread = variance.simple_variance(values, weights) if len(values) > 1 else math.nan
    if how.statistic == "median" and len(values) > 1:
        spread = variance.bootstrap_variance(values[order], weights[order], generator) or spread
    elif how.variance == "local" and len(values) >= variance.NEIGHBOURS:
        local = variance.local_variance(values, weights, rows[["x", "y"]].to_numpy(float))
        spread = local if local > 0 else spread
    return {
        "n": len(values),
        "weight": weights.sum(),
        "sample_mean": np.average(values, weights=weights),
        "sample_median": float(variance.weighted_median(values, weights)),
        "variance": spread,
        "degrees_of_freedom": float(len(values) - 1),
    }


def _lend_variance(strata: pd.DataFrame, values: Array, label: str) -> None:
    """A stratum with one value takes the variance among all sites, which errs on the high side."""
    single = strata["n"] == 1
    if not single.any():
        return
    spread = float(np.var(values, ddof=1)) if len(values) > 1 else 0.0
    strata.loc[single, "variance"] = spread or math.nan
    strata.loc[single, "degrees_of_freedom"] = (len(values) - 1) or math.nan
    outcome = "It takes the variance among all sites" if spread else "There is no interval"
    warn(
        f"{label}: the stratum {names.listing(strata.loc[single, 'stratum'])} has one value. "
        f"{outcome}."
    )


def _report(result: Estimate, how: Estimator, label: str, values: pd.Series) -> None:
    if result.unsampled_area:
        empty = result.strata.loc[result.strata["n"] == 0, "stratum"]
        warn(
            f"{label}: the stratum {names.listing(empty)} "
            f"({result.unsampled_area / result.area:.0%} of the area) has no values. It is taken "
            "at the mean of the others, and the interval does not cover that. Sample it, or merge "
            "it with another stratum."
        )
    mean, median = result.sample_mean, result.sample_median
    # Values around zero may differ so by chance. Those of one sign do so only if skewed.
    chance = result.whole.standard_uncertainty if values.min() < 0 < values.max() else 0.0
    if abs(mean - median) > max(0.5 * max(abs(mean), abs(median)), chance):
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
    """Weights and stratum areas after the field work.

    A stratum's area is as `planned`, less the share of evaluated sites that proved
    not to belong to it. Its sites with a value, base or reserve, share that area equally.
    """
    areas = {}
    for name, area in planned.items():
        own = strata == name
        lost = non_target[own].sum() / max(evaluated[own].sum(), 1)
        areas[name] = float(area * (1 - lost))
    return equal_shares(strata, areas, has_value), {
        name: area for name, area in areas.items() if area
    }


def equal_shares(strata: Array, areas: Mapping[str, float], has_value: Array) -> Array:
    """Each stratum's area, shared among its sites that have a value."""
    counts = pd.Series(has_value).groupby(strata).transform("sum").to_numpy()
    return np.asarray(pd.Series(strata).map(areas).to_numpy(float) / np.maximum(counts, 1))
