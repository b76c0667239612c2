"""How evenly sites cover a frame, by their Voronoi shares (Stevens and Olsen, 2004)."""

import numpy as np
from scipy.spatial import KDTree

from floodcarbon.common.quantities import Array
from floodcarbon.sampling import grts


def spatial_balance(frame: grts.Frame, sites: Array) -> tuple[float, float]:
    """The variance of the sites' shares, each relative to an equal one; and the same over its
    mean for simple random samples of that size. Lower is more even.
    """
    count = len(sites)
    if count < 2:
        return np.nan, np.nan
    generator = np.random.default_rng(0)
    probes = int(np.clip(40 * count, 4000, 400_000))
    line = grts.string_cells(frame, probes // 32, generator)
    cloud = line.points_at((np.arange(probes) + 0.5) / probes, generator)

    def variance(points: Array) -> float:
        nearest = KDTree(points).query(cloud)[1]
        return float(np.var(np.bincount(nearest, minlength=count) * count / probes))

    trials = int(np.clip(600 // count, 2, 30))
    chance = np.mean(
        [variance(cloud[generator.choice(probes, count, replace=False)]) for _ in range(trials)]
    )
    own = variance(sites)
    return own, own / float(chance)
