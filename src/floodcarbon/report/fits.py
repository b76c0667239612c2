"""A page of small plots, one for each chamber fit, to check by eye."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from floodcarbon.fluxes.chamber import Fit
from floodcarbon.fluxes.readings import ACCEPTED
from floodcarbon.report.html import template
from floodcarbon.report.numbers import number_text

_MOST_PLOTS = 2000
_MOST_POINTS = 150


def fits_page(fits: Sequence[tuple[str, Fit]]) -> bytes:
    """Fits that need a look come first: the rejected, then those with a remark."""
    ranked = sorted(fits, key=lambda item: (item[1].status == ACCEPTED, not item[1].remarks))
    plots = [_plot(name, fit) for name, fit in ranked[:_MOST_PLOTS]]
    return template("fits.html").render(plots=plots, count=len(fits)).encode("utf-8", "replace")


def _plot(name: str, fit: Fit) -> dict[str, Any]:
    plot = {
        "name": name,
        "fit": fit,
        "flux": number_text(float(fit.row()["flux_mg_per_m2_day"]), 3),
        "points": [],
        "line": None,
    }
    if not len(fit.ppm):
        return plot
    low, high, duration = fit.ppm.min(), fit.ppm.max(), fit.seconds.max() or 1.0

    def place(seconds: Any, ppm: Any) -> Any:
        return np.round(
            [46 + 146 * seconds / duration, 88 - 78 * (ppm - low) / ((high - low) or 1)], 1
        )

    every = slice(None, None, -(-len(fit.ppm) // _MOST_POINTS))
    ends = fit.seconds[fit.used][[0, -1]]
    line = place(ends, fit.intercept_ppm + fit.slope_ppm_per_s * ends)
    return plot | {
        "points": list(
            zip(
                *place(fit.seconds[every], fit.ppm[every]).tolist(),
                fit.used[every].tolist(),
                strict=True,
            )
        ),
        "line": line.T.ravel().tolist() if np.isfinite(line).all() else None,
        "axis": (number_text(low), number_text(high), number_text(duration)),
    }
