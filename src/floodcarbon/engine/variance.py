"""The variance of a weighted mean from one stratum's sites."""

import numpy as np
from scipy.spatial.distance import cdist

from floodcarbon.common import limits
from floodcarbon.common.quantities import Array

NEIGHBOURS = 4


def simple_variance(values: Array, weights: Array) -> float:
    """As if the sites were independent. For a balanced design it errs on the high side."""
    scores = _scores(values, weights)
    return float(len(values) / (len(values) - 1) * scores @ scores)


def local_variance(values: Array, weights: Array, xy: Array) -> float:
    """The local-neighbourhood estimator of Stevens and Olsen (2003), with four neighbours."""
    limits.require_within(
        len(values), limits.LOCAL_VARIANCE_SITES, "Sites in a stratum", "Use the simple variance."
    )
    scores, shares = _scores(values, weights), _neighbour_shares(weights, xy)
    return float(np.sum(shares * (scores - (shares @ scores)[:, None]) ** 2))


def _scores(values: Array, weights: Array) -> Array:
    return np.asarray(weights * (values - np.average(values, weights=weights)) / weights.sum())


def _neighbour_shares(weights: Array, xy: Array) -> Array:
    """Each site's share in each neighbourhood (a row), such that rows and columns sum to one."""
    count = len(weights)
    distance = cdist(xy, xy) - np.eye(count)  # a site is its own nearest
    rank = np.argsort(np.argsort(distance, axis=1, kind="stable"), axis=1)
    member = (rank < NEIGHBOURS) | (rank < NEIGHBOURS).T
    size = member.sum(axis=1)
    place = np.argsort(np.argsort(np.where(member, rank, count), axis=1, kind="stable"), axis=1)
    shares = member * (1 - place / size[:, None]) * weights
    shares /= shares.sum(axis=1, keepdims=True)
    # The least change that fixes the columns' sums and keeps the rows': one term for each of both.
    averaging = member / size[:, None]
    by_column = np.linalg.lstsq(np.diag(size) - member @ averaging, 1 - shares.sum(axis=0))[0]
    return np.asarray(shares + member * (by_column - (averaging @ by_column)[:, None]))


def weighted_median(values: Array, weights: Array) -> Array:
    """The median along the last axis; midway between two values that split the weight evenly."""
    order = np.argsort(values, axis=-1)
    ranked = np.take_along_axis(values, order, axis=-1)
    share = np.cumsum(np.take_along_axis(weights, order, axis=-1), axis=-1)
    share = share / share[..., -1:]
    middles = [np.argmax(share > 0.5 + nudge, axis=-1)[..., None] for nudge in (-1e-12, 1e-12)]
    return np.asarray(
        np.mean([np.take_along_axis(ranked, at, axis=-1)[..., 0] for at in middles], axis=0)
    )


def bootstrap_variance(values: Array, weights: Array, generator: np.random.Generator) -> float:
    """The variance of the median over 2,000 resamples."""
    batches = (generator.integers(len(values), size=(100, len(values))) for _ in range(20))
    medians = np.concatenate([weighted_median(values[pick], weights[pick]) for pick in batches])
    return float(np.var(medians, ddof=1))
