"""The variance of a weighted mean from one stratum's sites."""

import numpy as np
from scipy.spatial.distance import cdist

from floodcarbon.common import limits
from floodcarbon.common.quantities import Array

NEIGHBOURS = 4
_TIE_TOLERANCE = 1e-12
"""A cumulative share of the weight that is this close to a half splits the weight evenly."""
_BOOTSTRAP_BATCHES, _RESAMPLES_PER_BATCH = 20, 100


def simple_variance(values: Array, weights: Array) -> float:
    """Return the variance of the weighted mean, as if the sites were independent.

    It is n / (n − 1) × Σ score², with the scores of `_scores`. For a spatially balanced design it
    errs on the high side.
    """
    scores = _scores(values, weights)
    return float(len(values) / (len(values) - 1) * scores @ scores)


def local_variance(values: Array, weights: Array, xy: Array) -> float:
    """Return the variance of the weighted mean, from contrasts among neighbouring sites.

    This is the local-neighbourhood estimator of Stevens and Olsen (2003), with four neighbours.
    `xy` holds the sites' projected coordinates, shaped (n, 2).
    """
    limits.require_within(
        len(values), limits.LOCAL_VARIANCE_SITES, "Sites in a stratum", "Use the simple variance."
    )
    scores, shares = _scores(values, weights), _neighbour_shares(weights, xy)
    return float(np.sum(shares * (scores - (shares @ scores)[:, None]) ** 2))


def _scores(values: Array, weights: Array) -> Array:
    """Return each site's score: weight × (value − weighted mean) / total weight."""
    return np.asarray(weights * (values - np.average(values, weights=weights)) / weights.sum())


def _neighbour_shares(weights: Array, xy: Array) -> Array:
    """Return each site's share in each neighbourhood (a row). Rows and columns each sum to one."""
    count = len(weights)
    distance = cdist(xy, xy) - np.eye(count)  # a site is its own nearest
    rank = np.argsort(np.argsort(distance, axis=1, kind="stable"), axis=1)
    is_member = (rank < NEIGHBOURS) | (rank < NEIGHBOURS).T
    size = is_member.sum(axis=1)
    rank_in_neighbourhood = np.argsort(
        np.argsort(np.where(is_member, rank, count), axis=1, kind="stable"), axis=1
    )
    shares = is_member * (1 - rank_in_neighbourhood / size[:, None]) * weights
    shares /= shares.sum(axis=1, keepdims=True)
    # Make the columns sum to one, and keep the rows' sums, by the least-squares change. That
    # change is a term for each column plus a term for each row.
    averaging = is_member / size[:, None]
    by_column = np.linalg.lstsq(np.diag(size) - is_member @ averaging, 1 - shares.sum(axis=0))[0]
    return np.asarray(shares + is_member * (by_column - (averaging @ by_column)[:, None]))


def weighted_median(values: Array, weights: Array) -> Array:
    """Return the weighted median along the last axis.

    It lies midway between two values that split the weight evenly.
    """
    order = np.argsort(values, axis=-1)
    ranked = np.take_along_axis(values, order, axis=-1)
    share = np.cumsum(np.take_along_axis(weights, order, axis=-1), axis=-1)
    share = share / share[..., -1:]
    middles = [
        np.argmax(share > 0.5 + nudge, axis=-1)[..., None]
        for nudge in (-_TIE_TOLERANCE, _TIE_TOLERANCE)
    ]
    return np.asarray(
        np.mean([np.take_along_axis(ranked, at, axis=-1)[..., 0] for at in middles], axis=0)
    )


def bootstrap_variance(values: Array, weights: Array, generator: np.random.Generator) -> float:
    """Return the variance of the weighted median over 2,000 bootstrap resamples."""
    batches = (
        generator.integers(len(values), size=(_RESAMPLES_PER_BATCH, len(values)))
        for _ in range(_BOOTSTRAP_BATCHES)
    )
    medians = np.concatenate([weighted_median(values[pick], weights[pick]) for pick in batches])
    return float(np.var(medians, ddof=1))
