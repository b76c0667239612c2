"""How many sites each stratum gets, and how many a wanted precision needs."""

import heapq
import math
from collections.abc import Mapping

import numpy as np
from scipy.special import stdtrit

from floodcarbon.common import limits, mention, names
from floodcarbon.common.quantities import UPPER_QUANTILE_95
from floodcarbon.errors import InputError


def by_stratum(
    given: Mapping[str, float], strata: Mapping[str, float], what: str
) -> dict[str, float]:
    """Return the user's value for each stratum, keyed by the names as `strata` spells them.

    A stratum without a value is an InputError, in which `what` names the values.
    """
    values = {
        names.choose(name, strata, f"stratum in the {what}"): value for name, value in given.items()
    }
    if absent := [name for name in strata if name not in values]:
        raise InputError(
            f"The {what} leave out the strata {names.listing(absent)}. Give a value for each."
        )
    return {name: values[name] for name in strata}


def shares_of(
    areas: Mapping[str, float], rule: str, deviations: Mapping[str, float]
) -> dict[str, float]:
    """Return the number that each stratum's count of sites should be proportional to.

    It is 1 for the rule "equal", the area for "proportional", and otherwise the area × the standard
    deviation in `deviations` (Neyman allocation).
    """
    if rule == "equal":
        return dict.fromkeys(areas, 1.0)
    if rule == "proportional":
        return dict(areas)
    if not any(deviations.values()):
        raise InputError(
            f"Neyman allocation needs earlier standard deviations. Give {mention.sites.deviations}."
        )
    stratum_deviations = by_stratum(deviations, areas, "deviations")
    return {name: area * stratum_deviations[name] for name, area in areas.items()}


def allocate(
    total: int, shares: Mapping[str, float], minimums: Mapping[str, int]
) -> dict[str, int]:
    """Return whole counts that add up to `total`, as near to proportion as the minimums allow.

    Above the minimums, sites are shared out by the Sainte-Laguë rule: each goes to the stratum with
    the largest share / (count + 0.5).
    """
    if sum(minimums.values()) > total:
        raise InputError(
            f"{total} sites in all are too few: the strata {names.listing(shares)} need at least "
            f"{sum(minimums.values())}. Raise {mention.sites.count}, which is the total, or lower "
            f"{mention.sites.minimum}."
        )
    counts = dict(minimums)
    queue = [(-share / (counts[name] + 0.5), name) for name, share in shares.items()]
    heapq.heapify(queue)
    for _ in range(total - sum(counts.values())):
        name = queue[0][1]
        counts[name] += 1
        heapq.heapreplace(queue, (-shares[name] / (counts[name] + 0.5), name))
    return counts


def half_width(
    counts: Mapping[str, int], areas: Mapping[str, float], deviations: Mapping[str, float]
) -> float:
    """Return the expected half-width of the 95% interval of the mean, for independent sites.

    It is t × √Σ((area share × standard deviation)² / count), in the unit of `deviations`.
    """
    total_area = sum(areas.values())
    variance = sum(
        (areas[name] / total_area * deviations[name]) ** 2 / counts[name] for name in counts
    )
    degrees_of_freedom = max(sum(counts.values()) - len(counts), 1)
    return float(stdtrit(degrees_of_freedom, UPPER_QUANTILE_95)) * math.sqrt(variance)


def count_for(
    wanted: float,
    areas: Mapping[str, float],
    deviations: Mapping[str, float],
    shares: Mapping[str, float],
    minimum: int,
) -> int:
    """Return the fewest sites whose 95% interval is expected to be no wider than ± `wanted`.

    `wanted` is in the unit of `deviations`, and `minimum` is the least count in each stratum. The
    search doubles the total until it is enough, then bisects.
    """
    minimums = dict.fromkeys(areas, minimum)

    def enough(total: int) -> bool:
        return half_width(allocate(total, shares, minimums), areas, deviations) <= wanted

    low, high = minimum * len(areas) - 1, minimum * len(areas)
    while not enough(high):
        limits.require_within(
            high + 1,
            limits.SITES,
            "Sites for that precision",
            f"Ask for a wider interval, or check {mention.sites.variation}: it is a ratio, such "
            "as 0.6.",
        )
        low, high = high, int(np.minimum(2 * high, limits.SITES))
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
