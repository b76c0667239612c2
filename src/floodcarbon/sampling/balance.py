"""How evenly sites cover a frame, by their Voronoi shares (Stevens and Olsen, 2004)."""

import numpy as np
from scipy.spatial import KDTree

from floodcarbon.common.quantities import Array
from floodcarbon.sampling import grts

# Voronoi shares are estimated by counting the probe points that lie nearest to each site.
_PROBES_PER_SITE, _FEWEST_PROBES, _MOST_PROBES = 40, 4000, 400_000
_PROBES_PER_GRID_SITE = 32
"""The probes' grid is laid as for one site per this many probes, so about a cell for each probe."""
# The simple random samples for comparison have about `_TRIAL_SITES` sites among them.
_TRIAL_SITES, _FEWEST_TRIALS, _MOST_TRIALS = 600, 2, 30


def spatial_balance(frame: grts.Frame, sites: Array) -> tuple[float, float]:
    """Return the variance of the sites' Voronoi shares, and its ratio to that of random sites.

    Each share is relative to an equal one. The ratio divides by the mean variance of simple random
    samples of the same size. Lower is more even. `sites` holds coordinates, shaped (n, 2). Both
    results are NaN for fewer than two sites.
    """
    count = len(sites)
    if count < 2:
        return np.nan, np.nan
    generator = np.random.default_rng(0)
    probes = int(np.clip(_PROBES_PER_SITE * count, _FEWEST_PROBES, _MOST_PROBES))
    line = grts.string_cells(frame, probes // _PROBES_PER_GRID_SITE, generator)
    probe_points = line.points_at((np.arange(probes) + 0.5) / probes, generator)

    def variance(points: Array) -> float:
        nearest = KDTree(points).query(probe_points)[1]
        return float(np.var(np.bincount(nearest, minlength=count) * count / probes))

    trials = int(np.clip(_TRIAL_SITES // count, _FEWEST_TRIALS, _MOST_TRIALS))
    random_variance = np.mean(
        [
            variance(probe_points[generator.choice(probes, count, replace=False)])
            for _ in range(trials)
        ]
    )
    design_variance = variance(sites)
    return design_variance, design_variance / float(random_variance)
