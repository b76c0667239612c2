"""chamber_fits.html: a page on which to move windows, accept or reject fits, and save the log."""

import base64
import csv
import hashlib
import io
import json
import math
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from floodcarbon.common.quantities import SECONDS_PER_DAY, Array
from floodcarbon.common.vocabulary import REVIEWED_LOG
from floodcarbon.fluxes.chambers.deployment import Trace
from floodcarbon.fluxes.chambers.fits import Fit, FittedClosure
from floodcarbon.fluxes.readings import ACCEPTED
from floodcarbon.io.saving.table_writers import csv_lines
from floodcarbon.report.html import template

_MOST_CLOSURES = 3000
_MOST_SAMPLES = 3_000_000
"""Closures past either limit are left off the page, the least doubtful first. The log keeps all."""


def review_page(closures: Sequence[FittedClosure], log: pd.DataFrame, *, takes_best: bool) -> bytes:
    """Return the page. `log` has a row for each of the closures, in their order."""
    order = sorted(range(len(closures)), key=lambda row: _urgency(closures[row]))
    sizes = [sum(len(fit.record.ppm) for fit in closures[row].fits.values()) for row in order]
    shown = order[: min(_MOST_CLOSURES, int(np.searchsorted(np.cumsum(sizes), _MOST_SAMPLES)) + 1)]
    header, *rows = csv.reader(io.StringIO("".join(csv_lines(log)), newline=""))
    on_page = set(shown)
    content = {
        "takesBest": takes_best,
        "fileName": REVIEWED_LOG,
        "log": {"header": header, "rows": rows},
        "closures": [_described(row, closures[row], is_drawn=row in on_page) for row in order],
    }
    # No "<" is left that could close the script's element.
    text = json.dumps(content, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    script = files("floodcarbon.report").joinpath("templates/review.js").read_text("utf-8")
    page = template("review.html").render(
        content=text,
        content_id=hashlib.sha256(text.encode()).hexdigest()[:16],
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        left_out=len(closures) - len(shown),
    )
    return page.encode("utf-8", "replace")


def _urgency(closure: FittedClosure) -> tuple[bool, float]:
    """Return a key that puts doubtful closures first, by their effect on a mean."""
    doubtful = [fit for fit in closure.fits.values() if fit.is_doubtful]
    effects = [fit.effect_percent for fit in doubtful if math.isfinite(fit.effect_percent)]
    return not doubtful, -max(effects, default=0.0)


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _listed(values: Array, decimals: int) -> list[float]:
    return list(np.round(values, decimals).tolist())


def _described(row: int, closure: FittedClosure, *, is_drawn: bool) -> dict[str, Any]:
    """Return a closure as the review page's script reads it. Only one that is drawn has samples."""
    traces = closure.deployment.traces
    described: dict[str, Any] = {
        "row": row,
        "name": closure.name,
        "lake": closure.lake,
        "isDrawn": is_drawn,
        "fits": [
            _of_fit(gas, fit, traces[gas], is_drawn=is_drawn) for gas, fit in closure.fits.items()
        ],
    }
    moist = next((trace for trace in traces.values() if trace.water_vapour_ppm is not None), None)
    if is_drawn and moist is not None:
        seconds = np.sort(moist.seconds[np.isfinite(moist.seconds)])
        described["vapour"] = {
            "seconds": _listed(seconds, 3),
            "ppm": _listed(moist.vapour_at(seconds) * 1e6, 0),
        }
    return described


def _of_fit(gas: str, fit: Fit, trace: Trace, *, is_drawn: bool) -> dict[str, Any]:
    """Return one gas's fit for the review page, with all that it needs to fit another window."""
    seconds, used = fit.record.seconds, fit.used.seconds
    described: dict[str, Any] = {
        "gas": gas,
        "flux": _finite(fit.flux_mg_per_m2_day),
        "isAccepted": fit.status == ACCEPTED,
        "isDoubtful": fit.is_doubtful,
        "effectPercent": _finite(fit.effect_percent),
        "reason": "; ".join(fit.remarks),
        "verdict": trace.verdict,
    }
    if not is_drawn:
        return described
    dry_share = 1 - float(trace.vapour_at(used[0] if len(used) else 0.0))
    window = np.searchsorted(seconds, used[0]) + np.array([0, len(used) - 1]) if len(used) else None
    return described | {
        "seconds": _listed(seconds, 6),
        "ppm": _listed(fit.record.ppm, 9),
        "vapour": None if trace.water_vapour_ppm is None else _listed(trace.vapour_at(seconds), 8),
        "window": None if window is None else window.tolist(),
        "fluxPerSlope": _finite(fit.mg_per_m2_per_ppm / dry_share * SECONDS_PER_DAY),
        "precisionPpm": _finite(trace.precision_ppm),
    }
