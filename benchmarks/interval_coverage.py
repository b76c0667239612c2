"""How often the 95% interval holds the truth: `python benchmarks/interval_coverage.py`.

Made-up flux fields lie over the example valley. Each of 1,000 seeded campaigns draws 30 GRTS
sites in its four strata and estimates the mean, with the routines behind `sites` and `estimate`.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from floodcarbon.common.notices import recording
from floodcarbon.engine.estimation import Estimator, estimate
from floodcarbon.sampling.allocation import allocate
from floodcarbon.sampling.design import Request, draw_sites
from floodcarbon.sampling.grts import Frame
from floodcarbon.spatial.outline import read_outline
from floodcarbon.spatial.strata import draw_strata

OUTLINE = Path(__file__).parents[1] / "sample_data" / "valley" / "outline.gpkg"
Field = Callable[[Any, Any], Any]


def smooth(x: Any, y: Any) -> Any:
    return 20 + x / 400 + 5 * np.sin(x / 600) * np.cos(y / 500)


def skewed(x: Any, y: Any) -> Any:
    """Hot spots a few hundred metres wide, as ebullition has."""
    return np.exp(
        x / 3000 + 2.2 * np.sin(x / 130) * np.sin(y / 110) + 1.2 * np.sin(x / 47 + y / 61)
    )


def simulate(fields: Mapping[str, Field], estimators: Mapping[str, Estimator]) -> pd.DataFrame:
    outline = read_outline(OUTLINE)
    west, south, east, north = outline.geometry.bounds
    x, y = (grid.ravel() for grid in np.mgrid[west:east:4, south:north:4])
    wet = shapely.contains_xy(outline.geometry, x, y)
    truths = {name: field(x[wet], y[wet]).mean() for name, field in fields.items()}
    rows = []
    with recording():
        dam = shapely.Point(west, y[wet][0])
        strata = draw_strata(
            outline,
            dam,
            forebay_share=0.15,
            upstream_share=0.33,
            cove_width_m=None,
            cove_length_m=None,
        )
        areas = {name: geometry.area for name, geometry in strata.items()}
        counts = allocate(30, areas, dict.fromkeys(areas, 2))
        requests = {
            name: Request(frame=Frame.of(strata[name]), count=counts[name]) for name in strata
        }
        for seed in range(1000):
            sites = draw_sites(requests, method="grts", spacing_m=0, seed=[seed])
            for name, field in fields.items():
                valued = sites.assign(
                    value=field(sites["x"], sites["y"]), weight=sites["weight_ha"]
                )
                for variance, how in estimators.items():
                    whole = estimate(valued, areas, how, name).whole
                    low, high = whole.interval
                    rows.append(
                        (
                            name,
                            variance,
                            whole.value / truths[name] - 1,
                            low <= truths[name] <= high,
                            (high - low) / 2 / truths[name],
                        )
                    )
    grouped = pd.DataFrame(
        rows, columns=["field", "variance", "error", "covered", "half_width"]
    ).groupby(["field", "variance"], sort=False)
    return grouped.agg(
        bias=("error", "mean"),
        bias_error=("error", "sem"),
        coverage=("covered", "mean"),
        half_width=("half_width", "mean"),
    )


if __name__ == "__main__":
    ways = {
        "simple": Estimator(),
        "local": Estimator(variance="local"),
        "skewed": Estimator(interval="skewed"),
    }
    print(simulate({"smooth": smooth, "skewed": skewed}, ways).round(4))
